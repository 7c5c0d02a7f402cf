//! Makes a graph acyclic, by giving each of its cycles a solver.
//!
//! A *cycle* is a strongly connected component of control flow and dependencies. Its solver is one action, in a thread
//! of its own, that runs once control has arrived at the cycle's borders. It evaluates the cycle's guards in
//! three-valued logic, and performs each action as soon as that is allowed. Control then runs through the cycle's
//! nodes as ordinary code that follows the solver's decisions. All other code is left as it was.

mod border;
mod explain;
mod guards;
mod rails;

pub use explain::{explain, explain_static};

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use synchro_ir::Span;
use synchro_ir::digraph::Digraph;
use synchro_ir::entity::{EntityRef, PrimaryMap, SecondaryMap};
use synchro_ir::graph::{Code, Graph, Node, NodeId, NodeKind, Reason, Source, Wait};
use synchro_ir::step::{Op, SlotId};

use crate::algebra::when;
use crate::graph::order::renumber;
use crate::graph::vertices::Vertices;
use border::Border;
use guards::Guards;

/// Whether a solver may find an instant stuck.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stuck {
    /// It may, and then fails the reaction.
    Checked,
    /// It is known not to.
    Impossible,
}

/// A strongly connected component, with the dispatches that only lead into it.
pub struct Cycle {
    /// Its nodes, in ascending order.
    pub nodes: Vec<NodeId>,
    members: FxHashSet<Source>,
    /// Nodes without which it has no circular path, in ascending order.
    cut: Vec<NodeId>,
}

impl Cycle {
    fn holds(&self, node: NodeId) -> bool {
        self.members.contains(&Source::Node(node))
    }

    /// Adds the dispatches that only lead into the cycle. A solver reads a register more cheaply than a thread tells it
    /// where it has arrived.
    fn take_in_dispatches(&mut self, graph: &Graph, prerequisites: &Digraph) {
        let dispatches_to = |node: NodeId| {
            let before = prerequisites.edges(node.index()).filter(|&vertex| vertex < graph.nodes.len());
            before.map(NodeId::new).filter(|&node| matches!(graph.nodes[node].kind, NodeKind::Dispatch { .. }))
        };
        let mut candidates: BTreeSet<_> = self.nodes.iter().flat_map(|&node| dispatches_to(node)).collect();
        while let Some(node) = candidates.pop_last() {
            if !self.holds(node) && graph.nodes[node].next.iter().all(|&next| self.holds(next)) {
                self.nodes.push(node);
                self.members.insert(Source::Node(node));
                candidates.extend(dispatches_to(node));
            }
        }
    }
}

/// How far a node of a cycle has got when its solver ends.
#[derive(Clone, Copy)]
pub struct Probe {
    /// The node, as numbered before solving.
    pub node: NodeId,
    /// Control is known to reach it.
    pub reached: SlotId,
    /// It has not happened, and still may.
    pub open: SlotId,
    /// Whether it is in the cycle's cut. The solver is stuck exactly if one of those nodes is left open.
    pub is_cut: bool,
}

/// The edges that lead to each node.
type Incoming = PrimaryMap<NodeId, Vec<(NodeId, usize)>>;

/// How many operations write each slot.
type Stores = SecondaryMap<SlotId, usize>;

/// The cycles of a numbered graph with dependencies.
pub fn find(graph: &Graph) -> Vec<Cycle> {
    if graph.nodes.values().all(|node| node.waits.is_empty()) {
        return Vec::new();
    }
    let vertices = Vertices::of(graph);
    let edges = vertices.prerequisites(graph);
    let cycle = |component: &[usize]| {
        let nodes = component.iter().filter(|&&v| v < graph.nodes.len()).map(|&v| NodeId::new(v)).collect();
        let members: FxHashSet<_> = component.iter().map(|&vertex| vertices.source(vertex)).collect();
        // An edge that does not go to an earlier vertex closes a circle, and its end is cut.
        let (mut uncut, mut ends) = (members.clone(), Vec::new());
        for &vertex in component {
            ends.extend(edges.edges(vertex).map(|end| vertices.source(end)).filter(|end| uncut.remove(end)));
            uncut.remove(&vertices.source(vertex));
        }
        let (mut cut, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(end) = ends.pop() {
            match end {
                _ if !members.contains(&end) || !seen.insert(end) => {}
                Source::Node(node) => cut.push(node),
                Source::Group(group) => ends.extend(&graph.groups[group].members),
            }
        }
        cut.sort_unstable();
        let mut cycle = Cycle { nodes, members, cut };
        cycle.take_in_dispatches(graph, &edges);
        cycle.nodes.sort_unstable();
        cycle
    };
    edges.components().iter().filter(|component| edges.is_cyclic(component)).map(cycle).collect()
}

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

fn stores(graph: &Graph) -> Stores {
    let mut stores = Stores::new();
    graph.nodes.values().flat_map(written).for_each(|slot| stores[slot] += 1);
    stores
}

/// The slots that a node writes, registers aside.
fn written(node: &Node) -> Vec<SlotId> {
    let mut slots = Vec::new();
    if let NodeKind::Action(ops) = &node.kind {
        ops.iter().for_each(|op| op.walk(&mut |op| slots.extend(op.writes())));
    }
    slots
}

fn add_solver(graph: &mut Graph, fork: NodeId, ops: Vec<Op>, span: Span) -> NodeId {
    let complete = graph.nodes.push(Node::new(NodeKind::Complete(Code::IDLE), vec![graph.join(fork)], span));
    let solver = graph.nodes.push(Node::new(NodeKind::Action(ops), vec![complete], span));
    graph.nodes[fork].next.push(solver);
    solver
}

/// Makes the solver wait for `before` and for whatever its cycle waited for, and the cycle wait for the solver alone.
fn contract(graph: &mut Graph, cycle: &Cycle, mut before: Vec<Source>, solver: NodeId) {
    let chosen = |on| Wait { on, reason: Reason::Chosen };
    for &member in &cycle.members {
        match member {
            Source::Node(node) => {
                let waits = std::mem::replace(&mut graph.nodes[node].waits, vec![chosen(Source::Node(solver))]);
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
