//! The model checker: programs as sequential circuits, and the search for an instant in which a wire is true.
//!
//! It assumes steps, and knows no language. It guarantees that a [`Circuit`] has every run of its steps. It has more runs
//! only where it *guesses*: where a program tests data that the circuit does not follow. So a proof holds for the
//! programs, while a trace that rests on a guess has to be replayed.
//!
//! # Rule
//!
//! A synchronous program is a circuit: its state is the latches, and one reaction is one clock cycle (Berry, *The
//! Foundations of Esterel*, section 5.4). A safety property says that some wire is never true, so it holds exactly if no
//! reachable state and no input make that wire true (section 7.2). The causality verdict, `verify` and `equiv` differ only
//! in the wire: "a solver is stuck", "the observer emits", "the two programs differ".
//!
//! # Example
//!
//! ```text
//! if waiting then                       O       = waiting & A
//!   if A then O = true; waiting = 0     waiting' = waiting & !A
//! ```
//!
//! Each block of the step gets a wire that tells whether control reaches it, and a store becomes a choice between the
//! new value and the old. Asked for an instant with `O`, the search gives the shortest inputs that lead to one. Asked
//! for `O` without `A`, it gives a proof.
//!
//! # Engines
//!
//! No one method is best, so those in `engine/` take turns, each for a share of one [`Budget`]. Work is counted rather
//! than timed, so the answer is the same on every machine. A proof comes with an invariant, a set of states that holds
//! the first one and that no reaction leaves. `checker.rs` confirms that by plain SAT queries before the proof is believed.
//! Questions about integers that get no quick answer are first made easier, in `numbers/`.
//!
//! Simulation tries 64 runs at once. A *lane* is one of them: the same bit of the word that each wire has.

pub mod aig;
mod aiger;
mod arithmetic;
mod budget;
mod build;
mod checker;
mod circuit;
mod cone;
pub mod diagrams;
mod engine;
mod invariant;
pub mod latches;
mod numbers;
mod product;
pub mod redundant;
mod sat;
mod search;
mod terms;
mod trace;
mod word;

pub use aig::{Aig, Lit, Node};
pub use aiger::Encoding;
pub use budget::{Budget, Progress};
pub use circuit::{Circuit, Data, Ports, Usage, Wire};
pub use engine::order;
pub use sat::Sat;
pub use search::Outcome;
pub use terms::{Pairing, TermId};
pub use trace::{Given, Trace};
pub use word::Word;
