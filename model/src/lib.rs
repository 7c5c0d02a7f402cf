//! The symbolic engine: programs as sequential circuits, and the search for an instant in which a wire is true.
//!
//! A [`Circuit`] is made from unoptimised steps. It has every run of theirs, and more runs only where it *guesses*:
//! where a program tests data that the circuit does not follow. So a proof holds for the programs, while a trace that
//! rests on a guess has to be replayed. The causality check, `verify`, `equiv` and `automaton` all start here.

pub mod aig;
mod budget;
mod build;
mod checker;
mod circuit;
mod cone;
pub mod diagrams;
mod engine;
mod invariant;
pub mod latches;
mod product;
mod sat;
mod search;
mod trace;
mod word;

pub use aig::{Aig, Lit, Node};
pub use budget::{Budget, Progress};
pub use circuit::{Circuit, Data, Ports, Usage, Wire};
pub use engine::order;
pub use sat::Sat;
pub use search::Outcome;
pub use trace::{Given, Trace};
pub use word::Word;
