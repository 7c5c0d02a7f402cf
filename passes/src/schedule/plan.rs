//! Decides which visit of its thread runs each node, from the outermost fork inwards.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;
use synchro_ir::digraph::Digraph;
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::graph::{Graph, GroupId, NodeId, Source, ThreadId};
use synchro_ir::tables::count_while;

use super::crossings::{self, Crossing};
use super::interleave::{Item, Shape, interleave};
use crate::graph::vertices::Vertices;

/// A fork with so many members for each crossing is first tried without interleaving. With fewer, interleaving costs
/// little more than the try.
const SPARSE: usize = 8;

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
        let prerequisites = OnceCell::new();
        let order = if graph.has_dependencies() {
            prerequisites
                .get_or_init(|| vertices.prerequisites(graph))
                .components_from(0..graph.nodes.len())
                .into_order()
        } else {
            (0..graph.nodes.len()).collect()
        };
        let crossings = crossings::find(graph, vertices, &order);
        let member =
            |(time, vertex)| Member { key: Key::new(graph, vertices.source(vertex)), time, vertex: vertex as u32 };
        let mut members: Vec<_> = (0..).zip(order).map(member).collect();
        members.sort();
        let local = vec![None; vertices.count()];
        let mut planner = Planner { graph, prerequisites, crossings, local, plan: Plan::default() };
        planner.plan.ranks.resize(graph.nodes.len());
        planner.visit(ThreadId::new(0), &mut members);
        planner.plan
    }
}

/// A node or a group. In their own order, those inside one thread or one fork are consecutive.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    /// The node, or the fork that the group belongs to.
    anchor: NodeId,
    group: Option<GroupId>,
}

impl Key {
    fn new(graph: &Graph, source: Source) -> Self {
        let group = if let Source::Group(group) = source { Some(group) } else { None };
        Self { anchor: crossings::anchor(graph, source), group }
    }
}

/// One to be planned.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    key: Key,
    /// Its place in a topological order.
    time: u32,
    vertex: u32,
}

/// Takes the members before `end` off the front of a list.
fn take_before<'a>(members: &mut &'a mut [Member], end: NodeId) -> &'a mut [Member] {
    let count = count_while(members, |member| member.key.anchor < end);
    members.split_off_mut(..count).unwrap_or_default()
}

struct Planner<'a> {
    graph: &'a Graph,
    prerequisites: OnceCell<Digraph>,
    crossings: FxHashMap<NodeId, Vec<Crossing>>,
    /// The position of each vertex in the part of a fork that is being interleaved.
    local: Vec<Option<u32>>,
    plan: Plan,
}

impl Planner<'_> {
    /// Plans the next visit of a thread, which runs the given members.
    fn visit(&mut self, thread: ThreadId, mut members: &mut [Member]) -> Visit {
        let (graph, rank) = (self.graph, self.plan.visits[thread]);
        self.plan.visits[thread] += 1;
        while let Some(&Member { key: first, .. }) = members.first() {
            let fork = graph.child(thread, first.anchor).and_then(|child| graph.threads[child].fork);
            let Some(fork) = fork.or(first.group.map(|_| first.anchor)) else {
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
        let thread = |branch: usize| graph.nodes[graph.nodes[fork].next[branch]].thread;
        let Some(order) = self.whole_runs(fork, members) else {
            let runs = self.interleave(fork, members);
            let visit =
                |(branch, length)| self.visit(thread(branch), members.split_off_mut(..length).unwrap_or_default());
            return runs.into_iter().map(visit).collect();
        };
        take_before(&mut members, graph.nodes[fork].next[0]);
        let mut runs: Vec<_> =
            (0..order.len()).map(|branch| take_before(&mut members, graph.threads[thread(branch)].nodes.end)).collect();
        let runs = order.into_iter().map(|branch| (branch, std::mem::take(&mut runs[branch])));
        runs.filter(|(_, run)| run.iter().any(|member| member.key.group.is_none()))
            .map(|(branch, run)| self.visit(thread(branch), run))
            .collect()
    }

    /// The order in which the threads of a fork can each run all their members at once, if that is quickly found.
    fn whole_runs(&self, fork: NodeId, members: &[Member]) -> Option<Vec<usize>> {
        let all = self.crossings.get(&fork).map_or(&[][..], Vec::as_slice);
        if SPARSE * all.len() > members.len() {
            return None;
        }
        let is_member = |&end: &Source| members.binary_search_by_key(&Key::new(self.graph, end), |it| it.key).is_ok();
        crossings::order(self.graph, fork, all.iter().copied().filter(|ends| ends.iter().all(is_member)))
    }

    /// Puts the members in the order of the runs of a fork's threads, in place, since forks may nest deeply. It gives
    /// for each run its thread's position in the fork, and its length.
    fn interleave(&mut self, fork: NodeId, ordered: &mut [Member]) -> Vec<(usize, usize)> {
        let (graph, mut members) = (self.graph, ordered.to_vec());
        members.sort_unstable_by_key(|member| member.time);
        (0..).zip(&members).for_each(|(index, member)| self.local[member.vertex as usize] = Some(index));
        let (mut items, mut before) = (Vec::with_capacity(members.len()), Digraph::with_capacity(members.len()));
        let prerequisites = self.prerequisites.get_or_init(|| Vertices::of(graph).prerequisites(graph));
        for &Member { key: Key { anchor, group }, vertex, .. } in &members {
            let shape = if group.is_some() { Shape::Group } else { Shape::of(graph, anchor) };
            items.push(Item { branch: crossings::branch(graph, fork, anchor), shape, node: anchor });
            before.push(prerequisites.edges(vertex as usize).filter_map(|other| Some(self.local[other]? as usize)));
        }
        members.iter().for_each(|member| self.local[member.vertex as usize] = None);
        let mut rest = ordered;
        let place = |(branch, indices): (usize, Vec<usize>)| {
            let run = rest.split_off_mut(..indices.len()).unwrap_or_default();
            run.iter_mut().zip(indices).for_each(|(member, index)| *member = members[index]);
            run.sort_unstable();
            (branch, run.len())
        };
        interleave(graph, &items, &before, graph.nodes[fork].next.len()).into_iter().map(place).collect()
    }
}
