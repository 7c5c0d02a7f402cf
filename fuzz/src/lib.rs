//! What the fuzz targets do with their bytes. Any refusal is fine; a panic or a failed `verify` is a fault.

mod mutate;
mod program;
mod trace;

pub use mutate::mutate;
pub use program::compile;
pub use trace::read_trace;
