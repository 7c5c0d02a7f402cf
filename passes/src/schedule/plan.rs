//! Decides which visit of its thread runs each node, from the outermost fork inwards.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::digraph::Digraph;
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::graph::{Graph, NodeId, Source, ThreadId};

use super::interleave::{Item, Shape, interleave};
use crate::graph::vertices::Vertices;

/// One visit of a thread.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Visit {
    pub thread: ThreadId,
    /// How many visits of that thread come before it.
    pub rank: u32,
}

/// What a fork's threads do during one visit of the thread that forks them.
pub struct ForkVisit {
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
    /// The visits of each fork, in order.
    pub fork_visits: FxHashMap<NodeId, Vec<ForkVisit>>,
}

impl Plan {
    /// Plans an acyclic graph.
    pub fn new(graph: &Graph) -> Self {
        let vertices = Vertices::of(graph);
        let prerequisites = vertices.prerequisites(graph);
        let order = prerequisites.components_from(0..graph.nodes.len()).into_order();
        let mut members: Vec<_> =
            (0..).zip(order).map(|(time, vertex)| Member::new(graph, vertices, vertex, time)).collect();
        let crossed = crossed_forks(graph, vertices, &prerequisites, &members);
        members.sort_unstable();
        let local = vec![None; vertices.count()];
        let mut planner = Planner { graph, prerequisites, crossed, local, plan: Plan::default() };
        planner.visit(ThreadId::new(0), &mut members);
        planner.plan
    }
}

/// A node or a group. In their own order, those inside one thread or one fork are consecutive.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    /// The node, or the fork that the group belongs to.
    anchor: NodeId,
    is_group: bool,
    /// Its place in a topological order.
    time: u32,
    vertex: usize,
}

impl Member {
    fn new(graph: &Graph, vertices: Vertices, vertex: usize, time: u32) -> Self {
        match vertices.source(vertex) {
            Source::Node(anchor) => Self { anchor, is_group: false, time, vertex },
            Source::Group(group) => Self { anchor: graph.groups[group].fork, is_group: true, time, vertex },
        }
    }
}

/// The forks whose threads may wait for one another.
fn crossed_forks(graph: &Graph, vertices: Vertices, prerequisites: &Digraph, members: &[Member]) -> FxHashSet<NodeId> {
    let mut crossed = FxHashSet::default();
    for member in members.iter().filter(|member| member.is_group || !graph.nodes[member.anchor].waits.is_empty()) {
        crossed.extend(member.is_group.then_some(member.anchor));
        for before in prerequisites.edges(member.vertex) {
            crossed.insert(graph.fork_around(member.anchor, Member::new(graph, vertices, before, 0).anchor));
        }
    }
    crossed
}

/// Takes the members before `end` off the front of a list.
fn take_before<'a>(members: &mut &'a mut [Member], end: NodeId) -> &'a mut [Member] {
    members.split_off_mut(..members.partition_point(|member| member.anchor < end)).unwrap_or_default()
}

struct Planner<'a> {
    graph: &'a Graph,
    prerequisites: Digraph,
    crossed: FxHashSet<NodeId>,
    /// The position of each vertex in the part of a fork that is being interleaved.
    local: Vec<Option<u32>>,
    plan: Plan,
}

impl Planner<'_> {
    /// Plans the next visit of a thread, which runs the given members.
    fn visit(&mut self, thread: ThreadId, mut members: &mut [Member]) -> Visit {
        let (graph, rank) = (self.graph, self.plan.visits[thread]);
        self.plan.visits[thread] += 1;
        while let Some(&first) = members.first() {
            let fork = graph.child(thread, first.anchor).and_then(|child| graph.threads[child].fork);
            let Some(fork) = fork.or(first.is_group.then_some(first.anchor)) else {
                self.plan.ranks[first.anchor] = rank;
                members = &mut members[1..];
                continue;
            };
            let inside = take_before(&mut members, graph.join(fork));
            let visits = synchro_ir::deep(|| self.visit_fork(fork, inside));
            if !visits.is_empty() {
                self.plan.fork_visits.entry(fork).or_default().push(ForkVisit { rank, visits });
            }
        }
        Visit { thread, rank }
    }

    /// Plans the part of a fork that consists of the given members.
    fn visit_fork(&mut self, fork: NodeId, mut members: &mut [Member]) -> Vec<Visit> {
        let graph = self.graph;
        let threads = || graph.nodes[fork].next.iter().map(|&entry| graph.nodes[entry].thread);
        if !self.crossed.contains(&fork) {
            let runs = threads().map(|thread| (thread, take_before(&mut members, graph.threads[thread].nodes.end)));
            return runs
                .filter(|(_, run)| run.iter().any(|member| !member.is_group))
                .map(|(thread, run)| self.visit(thread, run))
                .collect();
        }
        let threads: Vec<_> = threads().collect();
        let runs = self.interleave(fork, members);
        let visit = |(branch, length)| self.visit(threads[branch], members.split_off_mut(..length).unwrap_or_default());
        runs.into_iter().map(visit).collect()
    }

    /// Puts the members in the order of the runs of a fork's threads, in place, since forks may nest deeply. It gives
    /// for each run its thread's position in the fork, and its length.
    fn interleave(&mut self, fork: NodeId, ordered: &mut [Member]) -> Vec<(usize, usize)> {
        let (graph, mut members) = (self.graph, ordered.to_vec());
        let entries = &graph.nodes[fork].next;
        members.sort_unstable_by_key(|member| member.time);
        (0..).zip(&members).for_each(|(index, member)| self.local[member.vertex] = Some(index));
        let (mut items, mut edges) = (Vec::with_capacity(members.len()), Vec::new());
        for (index, member) in members.iter().enumerate() {
            let branch = entries.partition_point(|&entry| entry <= member.anchor).checked_sub(1);
            let shape = if member.is_group { Shape::Group } else { Shape::of(graph, member.anchor) };
            items.push(Item { branch, shape, node: member.anchor });
            let before = self.prerequisites.edges(member.vertex).filter_map(|before| self.local[before]);
            edges.extend(before.map(|before| (index, before as usize)));
        }
        members.iter().for_each(|member| self.local[member.vertex] = None);
        let mut rest = ordered;
        let place = |(branch, indices): (usize, Vec<usize>)| {
            let run = rest.split_off_mut(..indices.len()).unwrap_or_default();
            run.iter_mut().zip(indices).for_each(|(member, index)| *member = members[index]);
            run.sort_unstable();
            (branch, run.len())
        };
        interleave(graph, &items, &Digraph::new(items.len(), &edges), entries.len()).into_iter().map(place).collect()
    }
}
