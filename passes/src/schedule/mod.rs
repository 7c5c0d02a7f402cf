//! From graph to step: interleaves the threads of an acyclic graph into sequential control flow.
//!
//! Each thread runs in as few *visits* as its dependencies allow, most in one. A thread that is cut saves where it
//! got to, and its next visit goes on from there. The visits of a fork's threads are nested in those of the thread that
//! forks them, so a fork that is not reached costs nothing.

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
