//! The validator accepts what the scheduler makes, and rejects schedules that are spoilt.

use synchro_frontends::{Dialect, lower};
use synchro_ir::Sources;
use synchro_ir::graph::Graph;
use synchro_ir::step::{Exit, Step};

use super::emit::emit;
use super::plan::Plan;
use super::validate::Demands;
use crate::cycle::{self, Stuck};
use crate::graph::dependencies;

/// The first thread asks and the second answers, so one of them must be cut.
const DIALOG: &str = "emit Q; present R then emit O end || present Q then emit R end";

fn graph(dialect: Dialect, body: &str) -> Graph {
    let mut sources = Sources::default();
    sources.add("test", format!("module M: output O, Q, R; {body} end module"));
    crate::unfold(&lower(&sources, dialect, None).unwrap()).unwrap()
}

fn blocks(graph: &Graph) -> Step {
    emit(graph.clone(), &Plan::new(graph))
}

#[test]
fn a_schedule_that_ignores_a_dependency_is_rejected() {
    let through_a_group = "present O then emit R end || emit O || emit O";
    let update_before_init = "var x : integer in x += 1 || x = 2 end";
    for body in [DIALOG, through_a_group, update_before_init] {
        let mut graph = graph(Dialect::Scest, body);
        let demands = Demands::of(&graph);
        assert_eq!(demands.validate(&blocks(&graph)), Ok(()), "{body}");
        dependencies::clear(&mut graph);
        assert!(demands.validate(&blocks(&graph)).unwrap_err().contains("runs before what it waits for"), "{body}");
    }
}

#[test]
fn visits_in_the_wrong_order_are_rejected() {
    let graph = graph(Dialect::Scest, "emit Q || present Q then emit R end");
    let mut plan = Plan::new(&graph);
    plan.fork_visits.values_mut().flatten().for_each(|fork_visit| fork_visit.visits.reverse());
    assert!(Demands::of(&graph).validate(&emit(graph, &plan)).unwrap_err().contains("runs before"));
}

#[test]
fn a_schedule_that_leaves_out_a_node_is_rejected() {
    let graph = graph(Dialect::Scest, DIALOG);
    let mut step = blocks(&graph);
    for block in step.blocks.values_mut() {
        if let Exit::Branch(_, [_, otherwise]) = block.exit {
            block.exit = Exit::Jump(otherwise);
        }
    }
    assert!(Demands::of(&graph).validate(&step).unwrap_err().contains("never runs"));
}

/// The solver of the first instant waits for an emission of later ones, and their solver for one of the first.
#[test]
fn waits_between_instants_ask_for_no_order() {
    let body = "pause; await immediate R; emit R || present Q then emit R; sustain Q else pause end";
    let mut graph = graph(Dialect::Esterel, body);
    let cycles = cycle::find(&graph);
    cycle::solve(&mut graph, &cycles, Stuck::Checked);
    assert_eq!((cycles.len(), Demands::of(&graph).validate(&blocks(&graph))), (2, Ok(())));
}
