//! Adds the dependencies between accesses to a numbered graph.
//!
//! Concurrent accesses go init, update, read, as in Smyth et al., *SCEst*, section 2. That order also suits every
//! constructive program and every SL program, where a write that comes after a read in sequence changes nothing. So
//! the discipline only decides the verdict, and one schedule serves all three.
//!
//! A waiter in one thread of a fork waits for two groups, the writers of the threads before it and of those after it,
//! which keeps the number of edges linear in the number of threads.

use rustc_hash::FxHashMap;
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::graph::{AccessKind, CellId, CellKind, Graph, Group, NodeId, Reason, Source, ThreadId, Wait};

/// The nodes that access one cell, in ascending order.
#[derive(Clone, Default)]
struct Uses {
    reads: Vec<NodeId>,
    inits: Vec<(NodeId, AccessKind)>,
    updates: Vec<(NodeId, AccessKind)>,
}

fn uses(graph: &Graph) -> SecondaryMap<CellId, Uses> {
    let mut uses: SecondaryMap<CellId, Uses> = SecondaryMap::with_capacity(graph.cells.len());
    for (id, node) in &graph.nodes {
        for access in &node.accesses {
            match access.kind {
                AccessKind::Read => uses[access.cell].reads.push(id),
                AccessKind::Init(_) => uses[access.cell].inits.push((id, access.kind.clone())),
                AccessKind::Update(_) => uses[access.cell].updates.push((id, access.kind.clone())),
            }
        }
    }
    uses
}

fn nodes<'a>(writes: impl IntoIterator<Item = &'a (NodeId, AccessKind)>) -> Vec<NodeId> {
    writes.into_iter().map(|&(node, _)| node).collect()
}

/// Removes all dependencies.
pub fn clear(graph: &mut Graph) {
    graph.groups.clear();
    graph.nodes.values_mut().for_each(|node| node.waits.clear());
}

/// Orders the concurrent accesses.
pub fn order_concurrent(graph: &mut Graph) {
    for (cell, Uses { reads, inits, updates }) in uses(graph).iter() {
        link(graph, reads, &nodes(inits.iter().chain(updates)), Reason::WriteRead(cell));
        link(graph, &nodes(updates), &nodes(inits), Reason::InitUpdate(cell));
        for writes in [inits, updates] {
            exclude(graph, writes, cell);
        }
    }
}

/// Makes each read of a signal wait for all its emissions too, which is Esterel's rule.
pub fn order_emissions(graph: &mut Graph) {
    for (cell, uses) in uses(graph).iter() {
        if graph.cells[cell].kind != CellKind::Variable && !uses.reads.is_empty() && !uses.updates.is_empty() {
            let members = uses.updates.iter().map(|&(node, _)| Source::Node(node)).collect();
            let on = Source::Group(graph.groups.push(Group { members, fork: NodeId::new(0) }));
            uses.reads
                .iter()
                .for_each(|&read| graph.nodes[read].waits.push(Wait { on, reason: Reason::Emission(cell) }));
        }
    }
}

/// Makes writes of one phase wait for each other unless they are confluent.
fn exclude(graph: &mut Graph, writes: &[(NodeId, AccessKind)], cell: CellId) {
    let unique = AccessKind::Init(None);
    if writes.iter().all(|(_, kind)| *kind == writes[0].1 && *kind != unique) {
        return;
    }
    let mut classes: FxHashMap<&AccessKind, Vec<NodeId>> = FxHashMap::default();
    writes.iter().for_each(|(node, kind)| classes.entry(kind).or_default().push(*node));
    // A class whose members are all in one thread may as well wait for itself, so all such classes go together.
    let mut loners = Vec::new();
    for (kind, members) in classes {
        if *kind == unique || members.iter().all(|&node| graph.nodes[node].thread == graph.nodes[members[0]].thread) {
            loners.extend(members);
        } else {
            link(graph, &members, &nodes(writes.iter().filter(|(_, other)| other != kind)), Reason::Conflict(cell));
        }
    }
    link(graph, &loners, &nodes(writes), Reason::Conflict(cell));
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Waiter,
    Writer,
}

/// Makes each waiter wait for the writers that are concurrent with it.
fn link(graph: &mut Graph, waiters: &[NodeId], writers: &[NodeId], reason: Reason) {
    if waiters.is_empty() || writers.is_empty() {
        return;
    }
    let waiters = waiters.iter().map(|&node| (node, Role::Waiter));
    let mut parties: Vec<_> = waiters.chain(writers.iter().map(|&node| (node, Role::Writer))).collect();
    parties.sort_unstable();
    parties.dedup();
    Linker { graph, reason }.within(&parties);
}

struct Linker<'a> {
    graph: &'a mut Graph,
    reason: Reason,
}

impl Linker<'_> {
    /// Links the parties among themselves, and returns their writers.
    fn within(&mut self, mut parties: &[(NodeId, Role)]) -> Vec<Source> {
        let (first, last) = (parties[0].0, parties[parties.len() - 1].0);
        let holds_all = |&thread: &ThreadId| self.graph.threads[thread].nodes.contains(&last);
        let common = self.graph.ancestors(self.graph.nodes[first].thread).find(holds_all).unwrap_or(ThreadId::new(0));
        let mut writers = Vec::new();
        while let Some(&(node, role)) = parties.first() {
            let taken = match self.graph.child(common, node).and_then(|child| self.graph.threads[child].fork) {
                Some(fork) => {
                    let inside = parties.partition_point(|&(node, _)| node < self.graph.join(fork));
                    writers.extend(synchro_ir::deep(|| self.across(common, fork, &parties[..inside])));
                    inside
                }
                None => {
                    writers.extend((role == Role::Writer).then_some(Source::Node(node)));
                    1
                }
            };
            parties = &parties[taken..];
        }
        writers
    }

    /// Links parties that are all inside one fork of `parent`, and returns their writers.
    fn across(&mut self, parent: ThreadId, fork: NodeId, mut parties: &[(NodeId, Role)]) -> Vec<Source> {
        let mut threads = Vec::new();
        while let Some(child) = parties.first().and_then(|&(node, _)| self.graph.child(parent, node)) {
            let end = self.graph.threads[child].nodes.end;
            let (own, rest) = parties.split_at(parties.partition_point(|&(node, _)| node < end));
            threads.push((own, self.within(own)));
            parties = rest;
        }
        for _ in ["the threads before", "the threads after"] {
            let mut behind = Vec::new();
            for (own, writers) in &threads {
                for &(waiter, _) in own.iter().filter(|(_, role)| *role == Role::Waiter) {
                    if behind.len() > 1 {
                        let members = std::mem::take(&mut behind);
                        behind.push(Source::Group(self.graph.groups.push(Group { members, fork })));
                    }
                    self.graph.nodes[waiter].waits.extend(behind.first().map(|&on| Wait { on, reason: self.reason }));
                }
                behind.extend(writers);
            }
            threads.reverse();
        }
        threads.into_iter().flat_map(|(_, writers)| writers).collect()
    }
}
