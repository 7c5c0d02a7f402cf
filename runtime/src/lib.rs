//! Synchro's machines, values, traces and host code.

pub mod host;
mod machine;
pub mod shortage;
mod text;
pub mod trace;

pub use machine::{Flags, Machine, Snapshot, Status, Value};
pub use text::{TextError, read_text};
