//! The dependencies between the threads of each fork.
//!
//! Where a fork's threads do not wait for one another in a circle, each runs whole, and these alone tell in which order.
//! So forks that nest deeply are planned without a look at all the nodes inside each.

use rustc_hash::FxHashMap;
use synchro_ir::digraph::Digraph;
use synchro_ir::entity::EntityRef;
use synchro_ir::graph::{Graph, NodeId, Source};

use crate::graph::vertices::Vertices;

/// What waits, and what for. They are in different threads of a fork, or one of them is a group of that fork.
pub type Crossing = [Source; 2];

/// The node itself, or the fork that a group belongs to.
pub fn anchor(graph: &Graph, source: Source) -> NodeId {
    match source {
        Source::Node(node) => node,
        Source::Group(group) => graph.groups[group].fork,
    }
}

/// The position among the threads of a fork of the one that a node is inside. The fork itself is in none.
pub fn branch(graph: &Graph, fork: NodeId, node: NodeId) -> Option<usize> {
    graph.nodes[fork].next.partition_point(|&entry| entry <= node).checked_sub(1)
}

/// The crossings of each fork that has any, in the `order` of what waits.
pub fn find(graph: &Graph, vertices: Vertices, order: &[usize]) -> FxHashMap<NodeId, Vec<Crossing>> {
    // A group is as far inside its fork as the node that starts the first thread.
    let place = |source| match source {
        Source::Node(node) => node,
        Source::Group(group) => NodeId::new(graph.groups[group].fork.index() + 1),
    };
    let mut crossings: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for waiter in order.iter().map(|&vertex| vertices.source(vertex)) {
        let mut add = |awaited| {
            let fork = graph.fork_around(place(waiter), place(awaited));
            let [from, to] = [waiter, awaited].map(|end| branch(graph, fork, anchor(graph, end)));
            if from != to || from.is_none() {
                crossings.entry(fork).or_default().push([waiter, awaited]);
            }
        };
        match waiter {
            Source::Node(node) => graph.nodes[node].waits.iter().for_each(|wait| add(wait.on)),
            Source::Group(group) => graph.groups[group].members.iter().copied().for_each(add),
        }
    }
    crossings
}

/// The positions of a fork's threads, each after those that it waits for, unless some wait for one another in a circle.
pub fn order(graph: &Graph, fork: NodeId, crossings: impl Iterator<Item = Crossing>) -> Option<Vec<usize>> {
    let branches = graph.nodes[fork].next.len();
    let mut groups = FxHashMap::default();
    let mut vertex = |end| {
        let fresh = branches + groups.len();
        branch(graph, fork, anchor(graph, end)).unwrap_or_else(|| *groups.entry(end).or_insert(fresh))
    };
    let edges: Vec<(usize, usize)> = crossings.map(|ends| ends.map(&mut vertex).into()).collect();
    if edges.is_empty() {
        return Some((0..branches).collect());
    }
    let mut order = Vec::with_capacity(branches);
    for component in Digraph::new(branches + groups.len(), &edges).components_from(0..branches).iter() {
        let before = order.len();
        order.extend(component.iter().filter(|&&vertex| vertex < branches));
        if order.len() > before + 1 {
            return None;
        }
    }
    Some(order)
}
