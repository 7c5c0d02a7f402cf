//! Synchro's passes from kernel to step, and its model checker.

pub mod automaton;
pub mod model;

pub mod check;
pub mod reading;
pub mod synthesis;
