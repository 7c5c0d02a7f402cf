//! Synchro compiles synchronous programs, in SL, Esterel, SCEst, SCL and Lustre, to machine code.
//!
//! A [`Compiler`] takes source text and gives a [`Machine`]. Give the machine the inputs of an instant by name, make
//! it react, and read its outputs:
//!
//! ```
//! let source = "
//!     module ABRO:
//!     input A, B, R;
//!     output O;
//!     loop [await A || await B]; emit O each R
//!     end module";
//! let mut abro = synchro::Compiler::new().source("abro.strl", source).compile()?;
//!
//! abro.react()?;
//! abro.give("A")?.react()?;
//! assert!(!abro.is_present("O")?);
//! abro.give("B")?.react()?;
//! assert!(abro.is_present("O")?);
//! # Ok::<(), synchro::Error>(())
//! ```
//!
//! Where each nanosecond counts, look the ports up once: see [`Machine::input`].
//!
//! The functions, procedures, constants and types that a program declares are Rust closures and values here: see
//! [`Compiler::function`]. No C compiler is needed, and no file is read.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod compiler;
mod diagnostic;
mod machine;
mod value;

pub use compiler::{Compiler, Dialect};
pub use diagnostic::{Diagnostic, Error, Location};
pub use machine::{Input, Machine, Output, PortType, Pure, Snapshot};
pub use value::Value;

/// Runs the examples of the manual as doc tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;
