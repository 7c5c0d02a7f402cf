//! Synchro's JIT, C and hardware back ends, and its reference interpreter.

pub mod c;
pub mod hardware;
pub mod interp;
pub mod jit;
mod outcome;
mod plan;
mod saved;
mod script;
