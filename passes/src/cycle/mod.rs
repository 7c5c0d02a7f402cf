//! Makes a graph acyclic, by giving each of its cycles a solver.
//!
//! A *cycle* is a strongly connected component of control flow and dependencies. Its solver is one action, in a thread
//! of its own, that runs once control has arrived at the cycle's borders. It evaluates the cycle's guards in
//! three-valued logic, and performs each action as soon as that is allowed. Control then runs through the cycle's
//! nodes as ordinary code that follows the solver's decisions. All other code is left as it was.

mod explain;
mod guards;
mod rails;

pub use explain::{explain, explain_static, list};

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::Span;
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::graph::{Code, Graph, Node, NodeId, NodeKind, Reason, Source, Wait};
use synchro_ir::step::{Op, SlotId};

use crate::algebra::when;
use crate::graph::order::renumber;
use crate::graph::vertices::Vertices;
use crate::slots::Allocate;
use guards::Guards;

/// Whether a solver may find an instant stuck.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stuck {
    /// It may, and then fails the reaction.
    Checked,
    /// It is known not to.
    Impossible,
}

/// A strongly connected component.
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

/// The flags that tell a solver where control has arrived from outside its cycle: at a node of the cycle, or at a
/// completion that leads to a join of the cycle.
type Arrivals = FxHashMap<NodeId, SlotId>;

/// The cycles of a numbered graph with dependencies.
pub fn find(graph: &Graph) -> Vec<Cycle> {
    if graph.nodes.values().all(|node| node.waits.is_empty()) {
        return Vec::new();
    }
    let vertices = Vertices::of(graph);
    let edges = vertices.prerequisites(graph);
    let cycle = |component: &[usize]| {
        let mut nodes: Vec<_> = component.iter().filter(|&&v| v < graph.nodes.len()).map(|&v| NodeId::new(v)).collect();
        nodes.sort_unstable();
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
        Cycle { nodes, members, cut }
    };
    edges.components().iter().filter(|component| edges.is_cyclic(component)).map(cycle).collect()
}

/// Solves the cycles of a graph, and renumbers it. Only dependencies between concurrent nodes are left.
///
/// It returns, in ascending order, a probe for each node of the cycles that could get stuck. A cycle of nodes is not always one of guards,
/// for a join is one node but has a guard for each code.
pub fn solve(graph: &mut Graph, cycles: &[Cycle], stuck: Stuck) -> Vec<Probe> {
    let mut probes = Vec::new();
    if !cycles.is_empty() {
        let incoming = graph.incoming();
        // Every solver is built from the graph as it was, before any is put in.
        let solve = |cycle| {
            let arrivals = arrivals(graph, cycle, &incoming);
            let solution = Guards::new(graph, cycle, &incoming, &arrivals).solve(stuck, &mut probes);
            (cycle, arrivals, solution, graph.fork_around(cycle.nodes[0], cycle.nodes[cycle.nodes.len() - 1]))
        };
        let solutions: Vec<_> = cycles.iter().map(solve).collect();
        for (cycle, arrivals, solution, fork) in solutions {
            let armed = graph.frame.flag("armed");
            let arrivals = announce(graph, cycle, &incoming, &arrivals, armed);
            let mut ops = Vec::new();
            when(&mut ops, armed.into(), solution.ops);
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

fn arrivals(graph: &mut Graph, cycle: &Cycle, incoming: &Incoming) -> Arrivals {
    let mut arrivals = Arrivals::default();
    for &node in &cycle.nodes {
        for &(from, _) in incoming[node].iter().filter(|&&(from, _)| !cycle.holds(from)) {
            let place = if matches!(graph.nodes[node].kind, NodeKind::Join(_)) { from } else { node };
            arrivals.entry(place).or_insert_with(|| graph.frame.flag("arrived"));
        }
    }
    arrivals
}

/// Puts an action that raises its flag on each way into a cycle, and returns those actions.
fn announce(graph: &mut Graph, cycle: &Cycle, incoming: &Incoming, arrivals: &Arrivals, armed: SlotId) -> Vec<Source> {
    let announce = |(&place, &flag): (&NodeId, &SlotId)| {
        let raise = NodeKind::Action([flag, armed].map(|flag| Op::Store(flag, true.into())).to_vec());
        let arrival = graph.nodes.push(Node::new(raise, vec![place], graph.nodes[place].span));
        for &(from, index) in incoming[place].iter().filter(|&&(from, _)| !cycle.holds(from)) {
            graph.nodes[from].next[index] = arrival;
        }
        Source::Node(arrival)
    };
    arrivals.iter().map(announce).collect()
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
