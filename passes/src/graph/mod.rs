//! Passes from graph to graph.

pub mod dependencies;
pub mod embedded;
pub mod emissions;
mod idle;
pub mod order;
pub mod prune;
pub mod reach;
pub mod registers;
pub mod states;
pub mod vertices;
