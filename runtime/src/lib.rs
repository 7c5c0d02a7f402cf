//! Synchro's machines, values, traces and host code.

pub mod host;
mod machine;

pub use machine::{Flags, Machine, Snapshot, Status, Value};
