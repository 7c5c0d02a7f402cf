//! Synchro's passes from kernel to step, and its model checker.

pub mod model;
