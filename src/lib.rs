//! Synchro compiles imperative synchronous programs, in SL, Esterel, SCEst and SCL.

#[doc(hidden)]
pub mod cli;
mod diagnostic;
mod pipeline;

pub use diagnostic::{Diagnostic, Error, Location};
