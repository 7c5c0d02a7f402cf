//! Decides which visit of its thread runs each node, from the outermost fork inwards.

use rustc_hash::FxHashMap;
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::graph::{Graph, NodeId, NodeKind, Source, ThreadId};

use super::interleave::{Item, Shape, interleave};
use crate::digraph::Digraph;
use crate::graph::vertices::Vertices;

/// One visit of a thread.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Visit {
    pub thread: ThreadId,
    /// How many visits of that thread come before it.
    pub rank: u32,
}

/// What a fork's threads do during one visit of the thread that forks them.
pub struct Piece {
    /// The rank of that visit.
    pub rank: u32,
    /// Their visits, in order.
    pub visits: Vec<Visit>,
}

/// A schedule.
#[derive(Default)]
pub struct Plan {
    /// The rank of the visit that runs each node.
    pub ranks: SecondaryMap<NodeId, u32>,
    /// How many visits each thread has.
    pub visits: SecondaryMap<ThreadId, u32>,
    /// The pieces of each fork, in order.
    pub pieces: FxHashMap<NodeId, Vec<Piece>>,
}

impl Plan {
    /// Plans an acyclic graph.
    pub fn new(graph: &Graph) -> Self {
        let vertices = Vertices::of(graph);
        let prerequisites = vertices.prerequisites(graph);
        let order = prerequisites.components_from(0..graph.nodes.len()).into_order();
        let mut forks: SecondaryMap<ThreadId, Vec<NodeId>> = SecondaryMap::new();
        for (id, node) in graph.nodes.iter().filter(|(_, node)| matches!(node.kind, NodeKind::Fork { .. })) {
            forks[node.thread].push(id);
        }
        let local = vec![None; vertices.count()];
        let mut planner = Planner { graph, vertices, prerequisites, forks, local, plan: Plan::default() };
        planner.visit(ThreadId::new(0), order);
        planner.plan
    }
}

struct Planner<'a> {
    graph: &'a Graph,
    vertices: Vertices,
    prerequisites: Digraph,
    /// The forks of each thread, in ascending order.
    forks: SecondaryMap<ThreadId, Vec<NodeId>>,
    /// The position of each vertex in the piece that is being interleaved.
    local: Vec<Option<u32>>,
    plan: Plan,
}

impl Planner<'_> {
    /// A node, or the fork that a group belongs to.
    fn anchor(&self, vertex: usize) -> NodeId {
        match self.vertices.source(vertex) {
            Source::Node(node) => node,
            Source::Group(group) => self.graph.groups[group].fork,
        }
    }

    /// Plans the next visit of a thread, which runs the given vertices. They are in topological order.
    fn visit(&mut self, thread: ThreadId, vertices: Vec<usize>) -> Visit {
        let rank = self.plan.visits[thread];
        self.plan.visits[thread] += 1;
        let mut pieces: FxHashMap<NodeId, Vec<usize>> = FxHashMap::default();
        for vertex in vertices {
            let anchor = self.anchor(vertex);
            if anchor.index() == vertex && self.graph.nodes[anchor].thread == thread {
                self.plan.ranks[anchor] = rank;
            } else {
                let forks = &self.forks[thread];
                pieces.entry(forks[forks.partition_point(|&fork| fork <= anchor) - 1]).or_default().push(vertex);
            }
        }
        for (fork, vertices) in pieces {
            let visits = synchro_ir::deep(|| self.piece(fork, vertices));
            if !visits.is_empty() {
                self.plan.pieces.entry(fork).or_default().push(Piece { rank, visits });
            }
        }
        Visit { thread, rank }
    }

    /// Plans the part of a fork that consists of the given vertices.
    fn piece(&mut self, fork: NodeId, vertices: Vec<usize>) -> Vec<Visit> {
        let graph = self.graph;
        let entries = &graph.nodes[fork].next;
        vertices.iter().enumerate().for_each(|(index, &vertex)| self.local[vertex] = Some(index as u32));
        let (mut items, mut edges) = (Vec::with_capacity(vertices.len()), Vec::new());
        for (index, &vertex) in vertices.iter().enumerate() {
            let anchor = self.anchor(vertex);
            let lane = entries.partition_point(|&entry| entry <= anchor).checked_sub(1);
            let shape = match self.vertices.source(vertex) {
                Source::Group(_) => Shape::Group,
                Source::Node(node) => Shape::of(graph, node),
            };
            items.push(Item { lane, shape, node: anchor });
            let before = self.prerequisites.edges(vertex).filter_map(|before| self.local[before]);
            edges.extend(before.map(|before| (index, before as usize)));
        }
        vertices.iter().for_each(|&vertex| self.local[vertex] = None);

        let runs = interleave(graph, &items, &Digraph::new(items.len(), &edges), entries.len());
        drop((items, edges));
        let visit = |(lane, run): (usize, Vec<usize>)| {
            let run = run.into_iter().map(|index| vertices[index]).collect();
            self.visit(graph.nodes[entries[lane]].thread, run)
        };
        runs.into_iter().map(visit).collect()
    }
}
