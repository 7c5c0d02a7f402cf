//! Makes a graph acyclic, by giving each of its cycles a solver.
//!
//! It assumes a numbered graph with dependencies. It guarantees one that can be scheduled, and that reacts as the
//! constructive semantics says in every instant that has a reaction. Code outside the cycles is left as it was.
//!
//! # Example
//!
//! ```text
//! present A then present S then emit T end
//!           else present T then emit S end end
//! ```
//!
//! The test of `S` must wait for `emit S`, which is behind the test of `T`, which must wait for `emit T`, which is
//! behind the test of `S`. That is a *cycle*: a strongly connected component of control flow and dependencies. No one
//! order of the four statements suits every instant. Yet each instant has an order: if `A` is present, control cannot
//! reach `emit S`, so `S` is absent, so control cannot reach `emit T`.
//!
//! # Rule
//!
//! That reasoning is the constructive semantics of Berry, *The Foundations of Esterel*, section 5.7. A signal is
//! present once an emission *must* run, and absent once none *can*. Nothing is guessed, so a fact is unknown until it
//! follows from others. If a test is still waiting when no more follows, the instant is *stuck*.
//!
//! # Method
//!
//! A cycle's *solver* is one action, in a thread of its own, that reasons so at run time.
//!
//! 1. `border.rs` sets flags that tell the solver where control has come into the cycle.
//! 2. `guards/` writes the facts down. Each node has two Booleans, or *rails*: control is known to reach it, and control
//!    is known not to. While both are false, that is unknown.
//! 3. `rails.rs` makes code that derives all the facts, and performs each action as soon as it is allowed.
//! 4. Control then runs through the cycle's nodes as ordinary code, which follows the solver's decisions.
//!
//! Whether an instant can be stuck is a question about that code, which [`decide`](crate::decide()) asks.

mod border;
mod component;
mod explain;
mod guards;
mod rails;
mod stores;

pub use component::{Cycle, find};
pub use explain::{explain, explain_static};
pub use guards::{Probe, Stuck};

use synchro_ir::Span;
use synchro_ir::entity::EntityRef;
use synchro_ir::graph::{Code, Graph, Node, NodeId, NodeKind, Reason, Source, Wait};
use synchro_ir::step::Op;

use crate::algebra::when;
use crate::graph::order::renumber;
use border::Border;
use guards::Guards;
use stores::stores;

/// Solves the cycles of a graph, and renumbers it. Only dependencies between concurrent nodes are left.
///
/// It returns, in ascending order, a probe for each node of the cycles that could get stuck. A cycle of nodes is not
/// always one of guards, for a join is one node but has a guard for each code.
pub fn solve<'a>(graph: &mut Graph, cycles: &'a [Cycle], stuck: Stuck) -> Vec<Probe> {
    let mut probes = Vec::new();
    if !cycles.is_empty() {
        let (incoming, stores) = (graph.incoming(), stores(graph));
        // Every solver is built from the graph as it was, before any is put in.
        let solve = |cycle: &'a Cycle| {
            let fork = graph.fork_around(cycle.nodes[0], cycle.nodes[cycle.nodes.len() - 1]);
            let border = Border::new(graph, cycle, &incoming, fork);
            let solution = Guards::new(graph, cycle, &incoming, &border, &stores).solve(stuck, &mut probes);
            (cycle, border, solution, fork)
        };
        let solutions: Vec<_> = cycles.iter().map(solve).collect();
        for (cycle, border, solution, fork) in solutions {
            let arrivals = border.announce(graph, cycle, &incoming);
            let mut ops = Vec::new();
            when(&mut ops, border.is_crossed(), solution.ops);
            let solver = add_solver(graph, fork, ops, graph.nodes[cycle.nodes[0]].span);
            solution.replay.into_iter().for_each(|(node, kind)| graph.nodes[node].kind = kind);
            contract(graph, cycle, arrivals, solver);
        }
    }
    for node in graph.nodes.values_mut() {
        node.waits.retain(|wait| !matches!(wait.reason, Reason::Emission(_)));
    }
    if !cycles.is_empty() {
        renumber(graph, NodeId::new(0));
    }
    probes.sort_unstable_by_key(|probe| probe.node);
    probes
}

fn add_solver(graph: &mut Graph, fork: NodeId, ops: Vec<Op>, span: Span) -> NodeId {
    let complete = graph.nodes.push(Node::new(NodeKind::Complete(Code::IDLE), &[graph.join(fork)], span));
    let solver = graph.nodes.push(Node::new(NodeKind::Action(ops), &[complete], span));
    graph.nodes[fork].next.push(solver);
    solver
}

/// Makes the solver wait for `before` and for whatever its cycle waited for, and the cycle wait for the solver alone.
fn contract(graph: &mut Graph, cycle: &Cycle, mut before: Vec<Source>, solver: NodeId) {
    let chosen = |on| Wait { on, reason: Reason::Chosen };
    for &member in &cycle.members {
        match member {
            Source::Node(node) => {
                let waits = std::mem::replace(&mut graph.nodes[node].waits, [chosen(Source::Node(solver))].into());
                before.extend(
                    waits.iter().filter(|wait| !matches!(wait.reason, Reason::Emission(_))).map(|wait| wait.on),
                );
            }
            Source::Group(group) => {
                before.extend(std::mem::replace(&mut graph.groups[group].members, vec![Source::Node(solver)]));
            }
        }
    }
    before.retain(|source| !cycle.members.contains(source));
    before.sort_unstable();
    before.dedup();
    graph.nodes[solver].waits.extend(before.into_iter().map(chosen));
}
