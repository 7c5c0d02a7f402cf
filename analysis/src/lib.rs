//! Questions about programs, which the model checker answers and real machines confirm.

pub mod automaton;
pub mod bound;
pub mod comparison;
pub mod coverage;
pub mod explanation;
pub mod translation;
pub mod verification;

mod names;
mod walk;
