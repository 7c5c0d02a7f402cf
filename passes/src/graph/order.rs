//! Numbers the nodes and threads of a graph, and drops the nodes that control cannot reach.
//!
//! Afterwards each node comes after those that lead to it, and the nodes of each thread, with those of the threads
//! inside it, are consecutive. So "is inside" is a comparison of numbers.

use synchro_ir::ancestry::Ancestry;
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::graph::{Graph, Node, NodeId, NodeKind, Source, Thread, ThreadId};
use synchro_ir::tables::reorder;

/// Renumbers the nodes that `entry` leads to. Dependencies may only name such nodes.
pub fn renumber(graph: &mut Graph, entry: NodeId) {
    let mut numbering = Numbering {
        nodes: &graph.nodes,
        seen: vec![false; graph.nodes.len()],
        order: Vec::with_capacity(graph.nodes.len()),
        places: vec![None; graph.nodes.len()],
        threads: PrimaryMap::with_capacity(graph.threads.len()),
        nesting: Ancestry::with_room(ThreadId::new(0), graph.threads.len()),
        unplaced: Vec::new(),
        path: Vec::new(),
    };
    numbering.thread(entry, None);
    let Numbering { order, places, threads, nesting, .. } = numbering;

    let renamed = |old: NodeId| places[old.index()].map_or(entry, |(new, _)| new);
    let rename = |source: &mut Source| {
        if let Source::Node(node) = source {
            *node = renamed(*node);
        }
    };
    for (node, place) in graph.nodes.values_mut().zip(&places) {
        let Some((_, thread)) = *place else { continue };
        node.thread = thread;
        node.next.iter_mut().for_each(|next| *next = renamed(*next));
        node.waits.iter_mut().for_each(|wait| rename(&mut wait.on));
        if let NodeKind::Fork { join } = &mut node.kind {
            *join = renamed(*join);
        }
    }
    for group in graph.groups.values_mut() {
        group.fork = renamed(group.fork);
        group.members.iter_mut().for_each(rename);
    }
    reorder(&mut graph.nodes, &order);
    (graph.threads, graph.nesting) = (threads, nesting);
}

struct Numbering<'a> {
    nodes: &'a PrimaryMap<NodeId, Node>,
    seen: Vec<bool>,
    /// For each new number, the old one.
    order: Vec<NodeId>,
    /// For each old number, the new one and the thread.
    places: Vec<Option<(NodeId, ThreadId)>>,
    threads: PrimaryMap<ThreadId, Thread>,
    nesting: Ancestry<ThreadId>,
    /// The nodes of the threads in hand that have no number yet, the next one last.
    unplaced: Vec<NodeId>,
    /// The path of a search, with the successors that are left to try at each node.
    path: Vec<(NodeId, &'a [NodeId])>,
}

impl Numbering<'_> {
    /// Numbers a thread, given the fork that starts it and the thread of that fork.
    fn thread(&mut self, entry: NodeId, origin: Option<(NodeId, ThreadId)>) {
        let first = NodeId::new(self.order.len());
        let thread = self.threads.push(Thread { fork: origin.map(|(fork, _)| fork), nodes: first..first });
        origin.into_iter().for_each(|(_, parent)| self.nesting.attach(thread, parent));
        for _ in 0..self.search(entry) {
            let old = self.unplaced.pop().expect("the search has found so many");
            let place = Some((NodeId::new(self.order.len()), thread));
            self.places[old.index()] = place;
            self.order.push(old);
            if let NodeKind::Fork { .. } = self.nodes[old].kind {
                for &branch in &self.nodes[old].next {
                    synchro_ir::deep(|| self.thread(branch, place));
                }
            }
        }
        self.threads[thread].nodes.end = NodeId::new(self.order.len());
    }

    /// Adds the thread's own nodes to the unplaced ones, each after those that it leads to, and tells how many they are.
    fn search(&mut self, entry: NodeId) -> usize {
        let (nodes, before) = (self.nodes, self.unplaced.len());
        let successors = |node: NodeId| match &nodes[node].kind {
            NodeKind::Fork { join } => std::slice::from_ref(join),
            NodeKind::Complete(_) => &[],
            _ => &nodes[node].next[..],
        };
        self.path.push((entry, successors(entry)));
        while let Some((node, rest)) = self.path.last_mut() {
            match rest.split_off_last() {
                Some(&next) if !std::mem::replace(&mut self.seen[next.index()], true) => {
                    self.path.push((next, successors(next)));
                }
                Some(_) => {}
                None => {
                    self.unplaced.push(*node);
                    self.path.pop();
                }
            }
        }
        self.unplaced.len() - before
    }
}
