//! Synchro's machines, values, traces and host code.

pub mod host;
mod machine;
mod saving;
pub mod shortage;
mod text;
pub mod trace;

pub use machine::{Flags, Machine, Snapshot, Status, Value};
pub use saving::save_like;
pub use text::{TextError, read_text};
