//! The validator accepts what the scheduler makes, and rejects schedules that are spoilt.

use synchro_frontends::{Dialect, lower};
use synchro_ir::Sources;
use synchro_ir::graph::Graph;
use synchro_ir::step::{Exit, Step};

use super::emit::emit;
use super::plan::Plan;
use super::validate::Demands;
use crate::graph::dependencies;

/// The first thread asks and the second answers, so one of them must be cut.
const DIALOG: &str = "emit Q; present R then emit O end || present Q then emit R end";

fn graph(body: &str) -> Graph {
    let mut sources = Sources::default();
    sources.add("test", format!("module M: output O, Q, R; {body} end module"));
    crate::unfold(&lower(&sources, Dialect::Scest, None).unwrap()).unwrap()
}

fn blocks(graph: &Graph) -> Step {
    emit(graph.clone(), &Plan::new(graph))
}

#[test]
fn a_schedule_that_ignores_a_dependency_is_rejected() {
    let through_a_group = "present O then emit R end || emit O || emit O";
    let update_before_init = "var x : integer in x += 1 || x = 2 end";
    for body in [DIALOG, through_a_group, update_before_init] {
        let mut graph = graph(body);
        let demands = Demands::of(&graph);
        assert_eq!(demands.validate(&blocks(&graph)), Ok(()), "{body}");
        dependencies::clear(&mut graph);
        assert!(demands.validate(&blocks(&graph)).unwrap_err().contains("runs before what it waits for"), "{body}");
    }
}

#[test]
fn visits_in_the_wrong_order_are_rejected() {
    let graph = graph("emit Q || present Q then emit R end");
    let mut plan = Plan::new(&graph);
    plan.fork_visits.values_mut().flatten().for_each(|fork_visit| fork_visit.visits.reverse());
    assert!(Demands::of(&graph).validate(&emit(graph, &plan)).unwrap_err().contains("runs before"));
}

#[test]
fn a_schedule_that_leaves_out_a_node_is_rejected() {
    let graph = graph(DIALOG);
    let mut step = blocks(&graph);
    for block in step.blocks.values_mut() {
        if let Exit::Branch(_, [_, otherwise]) = block.exit {
            block.exit = Exit::Jump(otherwise);
        }
    }
    assert!(Demands::of(&graph).validate(&step).unwrap_err().contains("never runs"));
}
