//! Synchro's passes from kernel to step.
//!
//! The pipeline is [`unroll()`], [`check::errors`], [`unfold`], [`decide`], [`minimise`], [`schedule`] and [`optimise`].

pub mod check;
pub mod logical;
pub mod reading;

mod algebra;
mod automaton;
mod causality;
mod cycle;
mod divisions;
mod graph;
mod optimise;
mod schedule;
mod tidy;
mod tree;
mod unfold;
mod unordered;
mod unroll;

pub use automaton::automaton;
pub use causality::{Refusal, decide, decide_after, require_acyclic};
pub use divisions::drop_division_checks;
pub use optimise::{Bytes, optimise, shrink};
pub use unfold::MAX_NODES;
pub use unordered::unordered_calls;
pub use unroll::unroll;

use synchro_ir::Diagnostic;
use synchro_ir::graph::Graph;
use synchro_ir::kernel::{Discipline, Program, Watch};
use synchro_ir::step::Step;

use cycle::Stuck;
use graph::prune::prune;
use graph::reach::Causality;
use graph::{dependencies, embedded, emissions, order, registers, states};

/// The graph of a program that has passed [`check::errors`], with the dependencies of its discipline.
pub fn unfold(program: &Program) -> Result<Graph, Diagnostic> {
    unfold_watching(program, &[])
}

/// The same with one more output for each watch.
pub fn unfold_watching(program: &Program, watches: &[Watch]) -> Result<Graph, Diagnostic> {
    let (mut graph, entry) = unfold::unfold(program, watches)?;
    order::renumber(&mut graph, entry);
    prune(&mut graph, Causality::Open);
    registers::compact(&mut graph);
    dependencies::order_concurrent(&mut graph);
    if graph.discipline == Discipline::Constructive {
        dependencies::order_emissions(&mut graph);
    }
    Ok(graph)
}

/// Merges the states and the nodes of a graph that react alike. It is only for a graph that [`decide`] or
/// [`require_acyclic`] accepts, and leaves one that is only for [`schedule`] without the check of causality.
pub fn minimise(graph: &mut Graph) {
    dependencies::clear(graph);
    states::merge(graph);
}

/// The errors that a step looks for as it runs, beside division by zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checks {
    /// A stuck instant. This may be left out only for a graph that [`decide`] or [`require_acyclic`] accepts.
    pub causality: bool,
    /// A single-valued signal that is emitted twice. Without this check, the later emission wins.
    pub emissions: bool,
}

/// The unoptimised step of a graph.
pub fn schedule(mut graph: Graph, checks: Checks) -> Step {
    let stuck = if checks.causality { Stuck::Checked } else { Stuck::Impossible };
    if stuck == Stuck::Impossible {
        dependencies::clear(&mut graph);
        prune(&mut graph, Causality::Settled);
        registers::compact(&mut graph);
        dependencies::order_concurrent(&mut graph);
    }
    if checks.emissions {
        emissions::check(&mut graph);
    }
    embedded::left_to_right(&mut graph);
    let cycles = cycle::find(&graph);
    cycle::solve(&mut graph, &cycles, stuck);
    schedule::sequentialise(graph)
}
