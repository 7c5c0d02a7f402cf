//! `translate`: on chosen programs through the command line, and on random ones against their sources. `SYNCHRO_CASES`
//! and `SYNCHRO_SEED` work as in the differential tests.

// Each module of the differential tests serves that binary in full, and this one in part.
#![allow(dead_code)]

#[path = "../common/folder.rs"]
mod folder;
#[path = "../differential/generate.rs"]
mod generate;
#[path = "../differential/harness.rs"]
mod harness;
#[path = "../bound/host.rs"]
mod host;
#[path = "../differential/print.rs"]
mod print;
#[path = "../differential/run.rs"]
mod run;
#[path = "../differential/shrink.rs"]
mod shrink;
#[path = "../differential/toolchain.rs"]
mod toolchain;
#[path = "../differential/tree.rs"]
mod tree;

mod command;
mod property;
