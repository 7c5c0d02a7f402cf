//! Which of the [`Paths`] are still open, and what closed the others.
//!
//! A decided test closes its other side. A node is dead when every way to it is closed. A join is dead when no branch
//! can still end with its code, or when some branch is bound to exceed that.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::entity::PrimaryMap;

use super::paths::{NodeId, Paths};
use crate::interp::control::Step;

/// Counts the decisions and the steps of an instant.
pub type Time = u32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Open,
    Done(Time),
    /// With the first node of the straight line that died with it.
    Dead(Time, NodeId),
}

pub struct Fates {
    pub now: Time,
    fates: PrimaryMap<NodeId, Fate>,
    /// How many open ways lead to each node. For a join, how many ends that have its code are not dead.
    ways: PrimaryMap<NodeId, usize>,
    /// When each test was decided, and the node that it closed the way to.
    closed: FxHashMap<NodeId, (Time, Option<NodeId>)>,
    /// The ends that each dead join lacks.
    lacks: FxHashMap<NodeId, Vec<NodeId>>,
}

/// The ways to a node. Only the ends that have its code count for a join.
fn ways<'p>(paths: &'p Paths, node: NodeId) -> impl Iterator<Item = NodeId> + 'p {
    let join = paths.nodes[node].join;
    let counts = move |&end: &NodeId| join.is_none_or(|(_, code)| paths.ends[paths.thread(end)].contains(&(code, end)));
    paths.before(node).filter(counts)
}

impl Fates {
    pub fn new(paths: &Paths) -> Self {
        let fates = paths.nodes.keys().map(|_| Fate::Open).collect();
        let ways = paths.nodes.keys().map(|node| ways(paths, node).count()).collect();
        Self { now: 0, fates, ways, closed: FxHashMap::default(), lacks: FxHashMap::default() }
    }

    /// The fate that a node had at some time.
    pub fn at(&self, node: NodeId, time: Time) -> Fate {
        match self.fates[node] {
            Fate::Done(since) | Fate::Dead(since, _) if since > time => Fate::Open,
            fate => fate,
        }
    }

    pub fn is_open(&self, node: NodeId) -> bool {
        self.fates[node] == Fate::Open
    }

    fn is_dead(&self, node: NodeId, time: Time) -> bool {
        matches!(self.at(node, time), Fate::Dead(..))
    }

    fn is_closed(&self, from: NodeId, to: NodeId, time: Time) -> bool {
        self.closed.get(&from).is_some_and(|&(since, side)| since <= time && side == Some(to))
    }

    /// Notes that a thread has made the step of a node.
    pub fn pass(&mut self, node: NodeId) {
        self.now += 1;
        self.fates[node] = Fate::Done(self.now);
    }

    /// Notes the outcome of a test, unless that is known already.
    pub fn decide(&mut self, paths: &Paths, test: NodeId, holds: bool) {
        let Step::Branch(_, sides) = paths.step(test) else { unreachable!("only tests are decided") };
        if self.closed.contains_key(&test) {
            return;
        }
        self.now += 1;
        let side = paths.next(test).find(|&next| paths.nodes[next].point == sides[usize::from(holds)]);
        self.closed.insert(test, (self.now, side));
        let mut closing = Vec::from_iter(side.map(|side| (test, side)));
        while let Some((from, to)) = closing.pop() {
            if !self.is_open(to) || !self.loses_last_way(paths, from, to) {
                continue;
            }
            let is_straight = paths.nodes[to].join.is_none() && paths.before(to).count() == 1;
            let first = match self.fates[from] {
                Fate::Dead(_, first) if is_straight => first,
                _ => to,
            };
            self.fates[to] = Fate::Dead(self.now, first);
            closing.extend(paths.next(to).filter(|&next| !self.is_closed(to, next, self.now)).map(|next| (to, next)));
        }
    }

    fn loses_last_way(&mut self, paths: &Paths, from: NodeId, to: NodeId) -> bool {
        let Some((_, code)) = paths.nodes[to].join else {
            self.ways[to] -= 1;
            return self.ways[to] == 0;
        };
        let ends = &paths.ends[paths.thread(from)];
        self.ways[to] -= usize::from(ends.contains(&(code, from)));
        let low_enough = ends.iter().filter(|&&(own, _)| own <= code).map(|&(_, end)| end);
        if low_enough.clone().all(|end| self.is_dead(end, self.now)) {
            self.lacks.insert(to, low_enough.collect());
        } else if self.ways[to] == 0 {
            self.lacks.insert(to, ways(paths, to).collect());
        }
        self.lacks.contains_key(&to)
    }

    /// The tests that closed the ways to a dead node. All were decided before it died, so none depends on that.
    pub fn cuts(&self, paths: &Paths, node: NodeId) -> Vec<NodeId> {
        let Fate::Dead(time, _) = self.fates[node] else { unreachable!("only a dead node is cut off") };
        let (mut cuts, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![node]);
        while let Some(node) = pending.pop() {
            match (self.at(node, time), paths.nodes[node].join) {
                _ if !seen.insert(node) => {}
                (Fate::Open | Fate::Done(_), _) => cuts.push(node),
                (Fate::Dead(_, first), _) if first != node => pending.push(first),
                (_, Some((fork, _))) if self.is_dead(fork, time) => pending.push(fork),
                (_, Some(_)) => pending.extend(&self.lacks[&node]),
                (_, None) => pending.extend(paths.before(node)),
            }
        }
        cuts
    }

    /// The nodes that control could go on to from some nodes at a time.
    pub fn downstream(&self, paths: &Paths, mut pending: Vec<NodeId>, time: Time) -> FxHashSet<NodeId> {
        let mut found = FxHashSet::default();
        while let Some(node) = pending.pop() {
            let is_way = |&next: &NodeId| !self.is_closed(node, next, time) && !self.is_dead(next, time);
            pending.extend(paths.next(node).filter(is_way).filter(|&next| found.insert(next)));
        }
        found
    }

    /// The tests that had closed a way from an open node by some time, among those that could have led to `goal`.
    pub fn cuts_after(&self, paths: &Paths, start: NodeId, goal: NodeId, time: Time) -> Vec<NodeId> {
        let mut cuts = Vec::new();
        for node in self.downstream(paths, vec![start], time).into_iter().chain([start]) {
            for next in paths.next(node).filter(|&next| paths.nodes[next].rank <= paths.nodes[goal].rank) {
                if self.is_closed(node, next, time) {
                    cuts.push(node);
                } else if self.is_dead(next, time) {
                    cuts.extend(self.cuts(paths, next));
                }
            }
        }
        cuts
    }

    /// The ways into a node at a time: the nodes from which one was open, and the tests that had closed the others.
    pub fn ways_in(&self, paths: &Paths, node: NodeId, time: Time) -> (Vec<NodeId>, Vec<NodeId>) {
        let (mut open, mut cuts) = (Vec::new(), Vec::new());
        for before in paths.before(node) {
            match self.at(before, time) {
                Fate::Dead(..) => cuts.extend(self.cuts(paths, before)),
                _ if self.is_closed(before, node, time) => cuts.push(before),
                Fate::Open => open.push(before),
                Fate::Done(_) => {}
            }
        }
        (open, cuts)
    }

    /// A node that is `wanted`, on an open way to an open node, or that node itself.
    pub fn upstream(&self, paths: &Paths, node: NodeId, is_wanted: impl Fn(NodeId) -> bool) -> Option<NodeId> {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![node]);
        while let Some(node) = pending.pop() {
            if is_wanted(node) {
                return Some(node);
            }
            let is_way = |&before: &NodeId| self.is_open(before) && !self.is_closed(before, node, self.now);
            pending.extend(paths.before(node).filter(is_way).filter(|&before| seen.insert(before)));
        }
        None
    }
}
