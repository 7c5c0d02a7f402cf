//! Numbers the nodes and threads of a graph, and drops the nodes that control cannot reach.
//!
//! Afterwards each node comes after those that lead to it, and the nodes of each thread, with those of the threads
//! inside it, are consecutive. So "is inside" is a comparison of numbers.

use synchro_ir::entity::{EntityRef, PrimaryMap, SecondaryMap};
use synchro_ir::graph::{Graph, Node, NodeId, NodeKind, Source, Thread, ThreadId};

/// Renumbers the nodes that `entry` leads to. Dependencies may only name such nodes.
pub fn renumber(graph: &mut Graph, entry: NodeId) {
    let mut numbering = Numbering {
        nodes: &graph.nodes,
        seen: vec![false; graph.nodes.len()],
        order: PrimaryMap::with_capacity(graph.nodes.len()),
        threads: PrimaryMap::new(),
    };
    numbering.thread(entry, None);
    let Numbering { order, threads, .. } = numbering;

    let mut renamed = SecondaryMap::with_default(entry);
    order.iter().for_each(|(new, &(old, _))| renamed[old] = new);
    let rename = |source: &mut Source| {
        if let Source::Node(node) = source {
            *node = renamed[*node];
        }
    };
    let moved = |&(old, thread): &(NodeId, ThreadId)| {
        let hole = Node::new(NodeKind::Return { alive: false }, Vec::new(), graph.nodes[old].span);
        let mut node = std::mem::replace(&mut graph.nodes[old], hole);
        node.thread = thread;
        node.next.iter_mut().for_each(|next| *next = renamed[*next]);
        node.waits.iter_mut().for_each(|wait| rename(&mut wait.on));
        if let NodeKind::Fork { join } = &mut node.kind {
            *join = renamed[*join];
        }
        node
    };
    graph.nodes = order.values().map(moved).collect();
    graph.threads = threads;
    for group in graph.groups.values_mut() {
        group.fork = renamed[group.fork];
        group.members.iter_mut().for_each(rename);
    }
}

struct Numbering<'a> {
    nodes: &'a PrimaryMap<NodeId, Node>,
    seen: Vec<bool>,
    /// For each new number, the old one and the thread.
    order: PrimaryMap<NodeId, (NodeId, ThreadId)>,
    threads: PrimaryMap<ThreadId, Thread>,
}

impl Numbering<'_> {
    fn thread(&mut self, entry: NodeId, fork: Option<NodeId>) {
        let first = self.order.next_key();
        let thread = self.threads.push(Thread { fork, nodes: first..first });
        for old in self.postorder(entry).into_iter().rev() {
            let new = self.order.push((old, thread));
            if let NodeKind::Fork { .. } = self.nodes[old].kind {
                for &branch in &self.nodes[old].next {
                    synchro_ir::deep(|| self.thread(branch, Some(new)));
                }
            }
        }
        self.threads[thread].nodes.end = self.order.next_key();
    }

    /// The thread's own nodes, each after those that it leads to.
    fn postorder(&mut self, entry: NodeId) -> Vec<NodeId> {
        let nodes = self.nodes;
        let successors = |node: NodeId| match &nodes[node].kind {
            NodeKind::Fork { join } => std::slice::from_ref(join).iter(),
            NodeKind::Complete(_) => [].iter(),
            _ => nodes[node].next.iter(),
        };
        let (mut order, mut stack) = (Vec::new(), vec![(entry, successors(entry))]);
        while let Some((node, rest)) = stack.last_mut() {
            match rest.next_back() {
                Some(&next) if !std::mem::replace(&mut self.seen[next.index()], true) => {
                    stack.push((next, successors(next)));
                }
                Some(_) => {}
                None => {
                    order.push(*node);
                    stack.pop();
                }
            }
        }
        order
    }
}
