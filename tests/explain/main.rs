//! Explanations: on random programs against the JIT and a checker of their own, and as the text that users read.
//! `SYNCHRO_CASES` and `SYNCHRO_SEED` work as in the differential tests.

// Each module that is borrowed serves its own binary in full, and this one in part.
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

mod checker;
mod history;
mod property;
mod words;
