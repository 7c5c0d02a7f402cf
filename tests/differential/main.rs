//! Differential and property tests on random programs, with the reference interpreter as the oracle.
//!
//! Each case comes from one seed, and a failure is shrunk before it is reported. For a long run, set the number of
//! cases for each test and the first seed:
//!
//! ```text
//! SYNCHRO_CASES=10000 SYNCHRO_SEED=1000 cargo test --release --test differential -- --nocapture
//! ```

mod backends;
#[path = "../common/boards.rs"]
mod boards;
mod causality;
mod dialects;
mod embedded;
mod generate;
mod harness;
mod host;
mod jumps;
mod logical;
mod modules;
mod optimiser;
mod oracle;
mod outline;
mod passes;
mod print;
mod run;
mod search;
mod shrink;
mod toolchain;
mod tree;
mod values;
