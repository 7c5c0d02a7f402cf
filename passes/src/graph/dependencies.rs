//! Adds the dependencies between accesses to a numbered graph.
//!
//! Concurrent accesses go init, update, read, as in Smyth et al., *SCEst*, section 2. That order also suits every
//! constructive program and every SL program, where a write that comes after a read in sequence changes nothing. So
//! the discipline only decides the verdict, and one schedule serves all three.
//!
//! A waiter in one thread of a fork waits for two groups, the writers of the threads before it and of those after it,
//! which keeps the number of edges linear in the number of threads.

use rustc_hash::FxHashMap;
use synchro_ir::entity::EntityRef;
use synchro_ir::graph::{AccessKind, CellId, CellKind, Graph, Group, NodeId, Reason, Source, ThreadId, Wait};
use synchro_ir::tables::{Lists, count_while};

/// Up to so many classes of writes each wait for all the others directly. That takes fewer groups than halving, but its
/// time grows with the square of their number.
const FEW_CLASSES: usize = 16;

/// The nodes that access one cell, in ascending order.
#[derive(Default)]
struct Uses {
    reads: Vec<NodeId>,
    inits: Vec<(NodeId, AccessKind)>,
    updates: Vec<(NodeId, AccessKind)>,
}

/// Calls `visit` with the uses of each cell that has several.
fn for_each_cell(graph: &mut Graph, mut visit: impl FnMut(&mut Graph, CellId, &Uses)) {
    let mut accesses = Vec::new();
    for (id, node) in &graph.nodes {
        accesses.extend((0u32..).zip(&node.accesses).map(|(index, access)| (access.cell, (id, index))));
    }
    let (accesses, mut uses) = (Lists::new(graph.cells.len(), &accesses), Uses::default());
    for cell in graph.cells.keys().filter(|&cell| accesses[cell].len() > 1) {
        for &(node, index) in &accesses[cell] {
            match &graph.nodes[node].accesses[index as usize].kind {
                AccessKind::Read => uses.reads.push(node),
                kind @ AccessKind::Init(_) => uses.inits.push((node, kind.clone())),
                kind @ AccessKind::Update(_) => uses.updates.push((node, kind.clone())),
            }
        }
        visit(graph, cell, &uses);
        uses.reads.clear();
        uses.inits.clear();
        uses.updates.clear();
    }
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
    for_each_cell(graph, |graph, cell, Uses { reads, inits, updates }| {
        link(graph, reads.clone(), nodes(inits.iter().chain(updates)), Reason::WriteRead(cell));
        link(graph, nodes(updates), nodes(inits), Reason::InitUpdate(cell));
        for writes in [inits, updates] {
            exclude(graph, writes, Reason::Conflict(cell));
        }
    });
}

/// Makes each read of a signal wait for all its emissions too, which is Esterel's rule.
pub fn order_emissions(graph: &mut Graph) {
    for_each_cell(graph, |graph, cell, uses| {
        if graph.cells[cell].kind != CellKind::Variable && !uses.reads.is_empty() && !uses.updates.is_empty() {
            let members = uses.updates.iter().map(|&(node, _)| Source::Node(node)).collect();
            let on = Source::Group(graph.groups.push(Group { members, fork: NodeId::new(0) }));
            uses.reads
                .iter()
                .for_each(|&read| graph.nodes[read].waits.push(Wait { on, reason: Reason::Emission(cell) }));
        }
    });
}

/// Makes writes of one phase wait for each other unless they are confluent, and so in one *class*.
fn exclude(graph: &mut Graph, writes: &[(NodeId, AccessKind)], reason: Reason) {
    let unique = AccessKind::Init(None);
    if writes.iter().all(|(_, kind)| *kind == writes[0].1 && *kind != unique) {
        return;
    }
    let mut classes: FxHashMap<&AccessKind, Vec<NodeId>> = FxHashMap::default();
    writes.iter().for_each(|(node, kind)| classes.entry(kind).or_default().push(*node));
    // A class whose members are all in one thread may as well wait for itself, so all such classes go together.
    let (mut loners, mut shared) = (Vec::new(), Vec::new());
    for (kind, members) in classes {
        if *kind == unique || members.iter().all(|&node| graph.nodes[node].thread == graph.nodes[members[0]].thread) {
            loners.extend(members);
        } else {
            shared.push(members);
        }
    }
    exclude_classes(graph, &shared, &loners, reason);
    link(graph, loners, nodes(writes), reason);
}

/// Makes the members of each class wait for those of the other classes, and for the `outsiders`.
fn exclude_classes(graph: &mut Graph, classes: &[Vec<NodeId>], outsiders: &[NodeId], reason: Reason) {
    if classes.len() <= FEW_CLASSES {
        for (index, members) in classes.iter().enumerate() {
            let others = classes[..index].iter().chain(&classes[index + 1..]).flatten().chain(outsiders);
            link(graph, members.clone(), others.copied().collect(), reason);
        }
        return;
    }
    let (first, second) = classes.split_at(classes.len() / 2);
    for (own, other) in [(first, second), (second, first)] {
        link(graph, own.concat(), other.iter().flatten().chain(outsiders).copied().collect(), reason);
        exclude_classes(graph, own, &[], reason);
    }
}

/// Makes each waiter wait for the writers that are concurrent with it.
fn link(graph: &mut Graph, mut waiters: Vec<NodeId>, mut writers: Vec<NodeId>, reason: Reason) {
    for nodes in [&mut waiters, &mut writers] {
        nodes.sort();
        nodes.dedup();
    }
    Linker { graph, reason }.within(Parties { waiters: &waiters, writers: &writers });
}

/// The waiters and the writers in some range of nodes. Both lists ascend.
#[derive(Clone, Copy)]
struct Parties<'a> {
    waiters: &'a [NodeId],
    writers: &'a [NodeId],
}

impl Parties<'_> {
    fn first(self) -> Option<NodeId> {
        self.waiters.first().into_iter().chain(self.writers.first()).min().copied()
    }

    /// Takes those before `end` off the front.
    fn take_before(&mut self, end: NodeId) -> Self {
        let [waiters, writers] = [&mut self.waiters, &mut self.writers]
            .map(|nodes| nodes.split_off(..count_while(nodes, |&node| node < end)).unwrap_or_default());
        Self { waiters, writers }
    }
}

struct Linker<'a> {
    graph: &'a mut Graph,
    reason: Reason,
}

impl Linker<'_> {
    /// Links the parties among themselves.
    fn within(&mut self, mut parties: Parties) {
        let (Some(first), Some(&waiter), Some(&writer)) =
            (parties.first(), parties.waiters.last(), parties.writers.last())
        else {
            return;
        };
        let holds_all = |thread: ThreadId| self.graph.threads[thread].nodes.contains(&waiter.max(writer));
        let common = self.graph.nesting.lowest(self.graph.nodes[first].thread, holds_all);
        while let Some(node) = parties.first() {
            match self.graph.child(common, node).and_then(|child| self.graph.threads[child].fork) {
                Some(fork) => {
                    let inside = parties.take_before(self.graph.join(fork));
                    synchro_ir::deep(|| self.across(common, fork, inside));
                }
                None => _ = parties.take_before(NodeId::new(node.index() + 1)),
            }
        }
    }

    /// Links parties that are all inside one fork of `parent`.
    fn across(&mut self, parent: ThreadId, fork: NodeId, mut parties: Parties) {
        if parties.waiters.is_empty() || parties.writers.is_empty() {
            return;
        }
        let mut threads = Vec::new();
        while let Some(child) = parties.first().and_then(|node| self.graph.child(parent, node)) {
            let own = parties.take_before(self.graph.threads[child].nodes.end);
            self.within(own);
            threads.push(own);
        }
        for _ in ["the threads before", "the threads after"] {
            // What stands for the writers of the threads up to `gathered`.
            let (mut behind, mut gathered) = (None, 0);
            for (index, own) in threads.iter().enumerate().filter(|(_, own)| !own.waiters.is_empty()) {
                let since = threads[gathered..index].iter().flat_map(|thread| thread.writers);
                let members: Vec<_> = behind.into_iter().chain(since.map(|&writer| Source::Node(writer))).collect();
                gathered = index;
                let on = match members[..] {
                    [] => continue,
                    [only] => only,
                    _ => Source::Group(self.graph.groups.push(Group { members, fork })),
                };
                behind = Some(on);
                let wait = Wait { on, reason: self.reason };
                own.waiters.iter().for_each(|&waiter| self.graph.nodes[waiter].waits.push(wait));
            }
            threads.reverse();
        }
    }
}
