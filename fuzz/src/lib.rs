//! What the fuzz targets do with their bytes. Any refusal is fine; a panic or a failed `verify` is a fault.

mod program;
mod trace;

pub use program::compile;
pub use trace::read_trace;
