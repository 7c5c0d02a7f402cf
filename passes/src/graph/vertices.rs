//! The nodes and groups of a graph as one directed graph, whose edges are control flow and dependencies alike.

use synchro_ir::digraph::Digraph;
use synchro_ir::entity::EntityRef;
use synchro_ir::graph::{Graph, GroupId, NodeId, Source};

/// Numbers the nodes, then the groups.
#[derive(Clone, Copy)]
pub struct Vertices {
    nodes: usize,
    groups: usize,
}

impl Vertices {
    /// The numbering for a graph as it is now.
    pub fn of(graph: &Graph) -> Self {
        Self { nodes: graph.nodes.len(), groups: graph.groups.len() }
    }

    /// How many there are.
    pub fn count(self) -> usize {
        self.nodes + self.groups
    }

    /// The number of a node or a group.
    pub fn index(self, source: Source) -> usize {
        match source {
            Source::Node(node) => node.index(),
            Source::Group(group) => self.nodes + group.index(),
        }
    }

    /// The node or group of a number.
    pub fn source(self, index: usize) -> Source {
        match index.checked_sub(self.nodes) {
            Some(group) => Source::Group(GroupId::new(group)),
            None => Source::Node(NodeId::new(index)),
        }
    }

    /// The graph with an edge from each vertex to everything that must come before it.
    pub fn prerequisites(self, graph: &Graph) -> Digraph {
        let mut edges = Vec::with_capacity(2 * self.count());
        for (id, node) in &graph.nodes {
            edges.extend(node.next.iter().map(|next| (next.index(), id.index())));
        }
        for (id, node) in &graph.nodes {
            edges.extend(node.waits.iter().map(|wait| (id.index(), self.index(wait.on))));
        }
        for (id, group) in &graph.groups {
            edges.extend(group.members.iter().map(|&member| (self.index(Source::Group(id)), self.index(member))));
        }
        Digraph::new(self.count(), &edges)
    }
}
