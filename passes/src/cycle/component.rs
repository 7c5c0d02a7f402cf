//! Finds the cycles of a graph.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use synchro_ir::digraph::Digraph;
use synchro_ir::entity::EntityRef;
use synchro_ir::graph::{Graph, NodeId, NodeKind, Source};

use crate::graph::vertices::Vertices;

/// A strongly connected component, with the dispatches that only lead into it.
pub struct Cycle {
    /// Its nodes, in ascending order.
    pub nodes: Vec<NodeId>,
    pub(super) members: FxHashSet<Source>,
    /// Nodes without which it has no circular path, in ascending order.
    pub(super) cut: Vec<NodeId>,
}

impl Cycle {
    pub(super) fn holds(&self, node: NodeId) -> bool {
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

/// The cycles of a numbered graph with dependencies.
pub fn find(graph: &Graph) -> Vec<Cycle> {
    if !graph.has_dependencies() {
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
