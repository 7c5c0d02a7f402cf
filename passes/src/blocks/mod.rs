//! The control flow of a step, for all who make, improve or read one.

mod dominators;
mod tidy;

pub use dominators::{dominators, postdominators};
pub use tidy::tidy;
