//! Interleaves the threads of one fork. Each of them, with all the threads inside it, is a *branch*.
//!
//! Branches that do not wait for one another in a circle run whole, one after the other. The others take *turns*, round
//! and round, and each turn in which something runs becomes a visit. Three steps keep those few:
//!
//! 1. Everything runs as early as it can. That shows how many turns are needed.
//! 2. Everything runs as late as those turns allow. That empties the turns that were not needed.
//! 3. Whatever can be finished in an earlier turn moves back, if the thread then has no more places to resume at.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use synchro_ir::digraph::Digraph;
use synchro_ir::graph::{Graph, NodeId, NodeKind};

/// A node or a group to be placed.
pub struct Item {
    /// Its branch. The groups of the fork itself have none.
    pub branch: Option<usize>,
    pub shape: Shape,
    /// The node, unless it is a group.
    pub node: NodeId,
}

/// What it costs to run an item in another turn than what follows it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// Nothing: it is a group.
    Group,
    /// Nothing more than running it with what follows: it has one successor.
    Straight,
    /// A resumption point for each successor.
    Choice,
    /// Nothing: it ends its thread.
    Last,
}

impl Shape {
    /// The shape of a node.
    pub fn of(graph: &Graph, node: NodeId) -> Self {
        match graph.nodes[node].kind {
            NodeKind::Complete(_) => Self::Last,
            NodeKind::Action(_) | NodeKind::Select { .. } => Self::Straight,
            _ => Self::Choice,
        }
    }
}

/// The runs of the branches, in order: each a branch and its items. Items are in topological order, and have edges to what
/// comes before them.
pub fn interleave(graph: &Graph, items: &[Item], before: &Digraph, branches: usize) -> Vec<(usize, Vec<usize>)> {
    // Each branch is one vertex, and so is each item without a branch.
    let (mut vertices, mut members) = (Vec::with_capacity(items.len()), vec![Vec::new(); branches]);
    for (index, item) in items.iter().enumerate() {
        let vertex = item.branch.unwrap_or(members.len());
        members.resize_with(members.len().max(vertex + 1), Vec::new);
        members[vertex].push(index);
        vertices.push(vertex);
    }
    let mut edges = Vec::new();
    for (index, &vertex) in vertices.iter().enumerate() {
        edges.extend(before.edges(index).map(|other| (vertex, vertices[other])).filter(|(from, to)| from != to));
    }
    let mut runs = Vec::new();
    for component in Digraph::new(members.len(), &edges).components_from(0..branches).iter() {
        let circle: Vec<_> = component.iter().copied().filter(|&vertex| vertex < branches).collect();
        match circle[..] {
            [] => {}
            [branch] => runs.push((branch, std::mem::take(&mut members[branch]))),
            _ => {
                let mut chosen: Vec<_> =
                    component.iter().flat_map(|&vertex| std::mem::take(&mut members[vertex])).collect();
                chosen.sort_unstable();
                runs.extend(Circle::new(graph, items, before, chosen).take_turns(circle));
            }
        }
    }
    runs.retain(|(_, run)| run.iter().any(|&index| items[index].shape != Shape::Group));
    runs
}

/// The number of a turn. With `n` branches, turn `t` is for the branch at position `t % n`.
type Turn = usize;
/// Those of one branch, which are mostly one or two.
type Turns = SmallVec<[Turn; 2]>;

/// Branches that wait for one another.
struct Circle<'a> {
    /// Its items, in topological order, and their indices among all items.
    items: Vec<&'a Item>,
    indices: Vec<usize>,
    /// For each item, those that must come before it, and those of them that control comes from.
    before: Digraph,
    control: Digraph,
    /// Whether each item starts a thread.
    starts: Vec<bool>,
}

impl<'a> Circle<'a> {
    fn new(graph: &Graph, all: &'a [Item], all_before: &Digraph, indices: Vec<usize>) -> Self {
        let items: Vec<_> = indices.iter().map(|&index| &all[index]).collect();
        let position: FxHashMap<u32, u32> = indices.iter().map(|&index| index as u32).zip(0..).collect();
        let (mut before, mut control) = (Vec::new(), Vec::new());
        let starts: Vec<_> =
            items.iter().map(|item| graph.threads[graph.nodes[item.node].thread].nodes.start == item.node).collect();
        for (own, &index) in indices.iter().enumerate() {
            for other in all_before.edges(index).filter_map(|other| Some(*position.get(&(other as u32))? as usize)) {
                before.push((own, other));
                let nodes = items[own].shape != Shape::Group && items[other].shape != Shape::Group;
                // Nothing waits for a node with many successors, so those need no search.
                let next = &graph.nodes[items[other].node].next;
                if nodes && (next.len() > 2 || next.contains(&items[own].node)) {
                    control.push((own, other));
                }
            }
        }
        let [before, control] = [before, control].map(|edges| Digraph::new(items.len(), &edges));
        Self { items, indices, before, control, starts }
    }

    /// The runs for the best of a few orders of the branches.
    fn take_turns(&self, mut branches: Vec<usize>) -> Vec<(usize, Vec<usize>)> {
        let searched = self.turns(&branches);
        branches.sort_unstable();
        let forwards = self.turns(&branches);
        branches.reverse();
        let turns = [forwards, searched, self.turns(&branches)].into_iter().min_by_key(|turns| self.cost(turns));
        let mut runs: std::collections::BTreeMap<Turn, (usize, Vec<usize>)> = std::collections::BTreeMap::new();
        for ((item, &index), turn) in self.items.iter().zip(&self.indices).zip(turns.unwrap_or_default()) {
            if let Some(branch) = item.branch {
                runs.entry(turn).or_insert((branch, Vec::new())).1.push(index);
            }
        }
        runs.into_values().collect()
    }

    /// How many control edges and turns there are to save and resume.
    fn cost(&self, turns: &[Turn]) -> usize {
        let cuts = (0..turns.len()).filter(|&item| self.control.edges(item).any(|from| turns[from] != turns[item]));
        let used: FxHashSet<_> =
            turns.iter().zip(&self.items).filter(|(_, item)| item.branch.is_some()).map(|(turn, _)| turn).collect();
        cuts.count() + 2 * used.len()
    }

    /// The turn of each item, if the branches take turns in the given order.
    fn turns(&self, branches: &[usize]) -> Vec<Turn> {
        let position: FxHashMap<usize, usize> =
            branches.iter().enumerate().map(|(position, &branch)| (branch, position)).collect();
        let branch_of: Vec<_> = self.items.iter().map(|item| item.branch.map(|branch| position[&branch])).collect();
        let used = |turns: &[Turn]| {
            let mut used = vec![Turns::new(); branches.len()];
            for (&turn, &branch) in turns.iter().zip(&branch_of) {
                if let Some(branch) = branch.filter(|&branch| used[branch].last() != Some(&turn)) {
                    used[branch].push(turn);
                }
            }
            for turns in &mut used {
                turns.sort_unstable();
                turns.dedup();
            }
            used
        };
        let count = branches.len();
        let mut early = self.earliest(&branch_of, |branch, from| from + (branch + count - from % count) % count);
        let late = self.latest(&branch_of, &used(&early));
        let open = used(&late);
        early =
            self.earliest(&branch_of, |branch, from| open[branch][open[branch].partition_point(|&turn| turn < from)]);
        let late = self.latest(&branch_of, &used(&early));
        self.pull_back(&branch_of, &early, late)
    }

    /// Runs each item in the first turn that `next` offers its branch once all that it waits for has run.
    fn earliest(&self, branch_of: &[Option<usize>], next: impl Fn(usize, Turn) -> Turn) -> Vec<Turn> {
        let mut turns: Vec<Turn> = Vec::with_capacity(branch_of.len());
        for (item, branch) in branch_of.iter().enumerate() {
            let from = self.before.edges(item).map(|other| turns[other]).max().unwrap_or(0);
            turns.push(branch.map_or(from, |branch| next(branch, from)));
        }
        turns
    }

    /// Runs each item in the last of its branch's `open` turns before anything needs it.
    fn latest(&self, branch_of: &[Option<usize>], open: &[Turns]) -> Vec<Turn> {
        let mut turns = vec![Turn::MAX; branch_of.len()];
        for (item, branch) in branch_of.iter().enumerate().rev() {
            if let Some(open) = branch.map(|branch| &open[branch]) {
                turns[item] = open[open.partition_point(|&turn| turn <= turns[item]) - 1];
            }
            self.before.edges(item).for_each(|other| turns[other] = turns[other].min(turns[item]));
        }
        turns
    }

    /// Moves an item to the turn in which control arrives at it, if that adds no resumption point: when it is not a
    /// choice, or when its thread can run from it to the end.
    fn pull_back(&self, branch_of: &[Option<usize>], early: &[Turn], mut turns: Vec<Turn>) -> Vec<Turn> {
        // The earliest turn by which each item's thread can end; for a thread inside the branch, by which the branch can.
        let mut ends = early.to_vec();
        for item in (0..ends.len()).rev() {
            self.control.edges(item).for_each(|from| ends[from] = ends[from].max(ends[item]));
        }
        for item in 0..turns.len() {
            let ready = self.before.edges(item).map(|other| turns[other]).max();
            let arrival = self.control.edges(item).map(|from| turns[from]).max();
            let free = !self.starts[item] && self.items[item].shape != Shape::Choice;
            turns[item] = match (self.items[item].shape, arrival) {
                (Shape::Group, _) if branch_of[item].is_none() => ready.unwrap_or(0),
                (Shape::Group, _) if self.before.edges(item).all(|other| branch_of[other] == branch_of[item]) => {
                    ready.unwrap_or(turns[item])
                }
                (_, Some(arrival)) if ready <= Some(arrival) && (free || ends[item] <= arrival) => arrival,
                _ => turns[item],
            };
        }
        turns
    }
}
