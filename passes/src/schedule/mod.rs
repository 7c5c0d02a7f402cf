//! From graph to step: interleaves the threads of an acyclic graph into sequential control flow.
//!
//! It assumes a numbered graph whose dependencies form no cycle. It guarantees a step in which each node runs after the
//! nodes that lead to it, and after those that it waits for. `validate.rs` checks that, without knowing how it was done.
//!
//! # Rule
//!
//! Threads are concurrent, but what they do in an instant has a causal order. In Esterel, every emission of a signal
//! comes before any test of it (Berry, *The Foundations of Esterel*, section 5.7). In SCEst, concurrent accesses to a
//! variable go initialisations, updates, reads (Smyth et al., *SCEst: Sequentially Constructive Esterel*, section 2).
//! The graph holds both as dependencies, so any order that obeys those gives the same reaction.
//!
//! # Example
//!
//! ```text
//!    emit S; present T then emit O end          thread 1, visit 0:  emit S
//! ||                                            thread 2, visit 0:  present S then emit T end
//!    present S then emit T end                  thread 1, visit 1:  present T then emit O end
//! ```
//!
//! Neither thread can run whole before the other. A *visit* is a stretch of one thread that runs without a switch to
//! its siblings. Each thread gets as few as its dependencies allow, and most get one. A thread that is cut saves in a
//! temporary where it got to, and its next visit branches on that.
//!
//! The visits of a fork's threads are nested in those of the thread that forks them, so a fork that is not reached costs
//! nothing. `plan.rs` gives each node its visit, with `crossings.rs` or `interleave.rs` for each fork, and `emit.rs`
//! writes the blocks.

mod crossings;
mod emit;
mod interleave;
mod plan;
#[cfg(test)]
mod tests;
mod validate;

use synchro_ir::graph::Graph;
use synchro_ir::step::Step;

/// Schedules a numbered graph whose dependencies form no cycle. A build with debug assertions validates the result.
pub fn sequentialise(graph: Graph) -> Step {
    let plan = plan::Plan::new(&graph);
    let demands = cfg!(debug_assertions).then(|| validate::Demands::of(&graph));
    let mut step = emit::emit(graph, &plan);
    if let Some(demands) = demands {
        assert_eq!(demands.validate(&step), Ok(()), "the schedule is wrong");
    }
    crate::tidy::tidy(&mut step);
    step
}
