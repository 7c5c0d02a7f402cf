//! Removes the parts of a graph that no run can reach, and the choices and forks that are left with nothing to do.
//!
//! It finds the least set of nodes, register values and present signals that justify one another. It assumes a
//! numbered graph without dependencies, and leaves one.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::data::{BinaryOp, UnaryOp};
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::graph::{CellKind, Code, Graph, NodeId, NodeKind};
use synchro_ir::step::{Expr, Op, SlotId, Storage};

use super::order::renumber;
use crate::algebra::{binary, is_pure, not};

/// How far pruning may go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Causality {
    /// It is still to be decided, so every test stays: even one that chooses nothing must wait for its signals, and a
    /// signal that only its own presence could emit is not thereby absent.
    Open,
    /// The program is known to have a reaction in every instant.
    Settled,
}

/// Prunes a graph.
pub fn prune(graph: &mut Graph, causality: Causality) {
    let reach = Reach::new(graph, causality);
    let mut forward: SecondaryMap<NodeId, Option<NodeId>> = SecondaryMap::new();
    for id in graph.nodes.keys().rev().filter(|id| reach.reached[id.index()]) {
        let node = &mut graph.nodes[id];
        let live = |index: &usize| reach.edges(id)[*index];
        match &mut node.kind {
            NodeKind::Dispatch { ranges, .. } => {
                *ranges = (0..ranges.len()).filter(live).map(|index| ranges[index].clone()).collect();
            }
            NodeKind::Join(codes) => *codes = (0..codes.len()).filter(live).map(|index| codes[index]).collect(),
            NodeKind::Test(formula) => {
                *formula = reach.simplify(std::mem::replace(formula, false.into()));
                let mut read = FxHashSet::default();
                formula.walk(&mut |expr| read.extend(if let Expr::Load(slot) = expr { Some(*slot) } else { None }));
                node.accesses.retain(|access| read.contains(&graph.cells[access.cell].slot));
            }
            _ => {}
        }
        if is_choice(&node.kind) {
            let mut taken = reach.edges(id).iter();
            node.next.retain(|_| taken.next() == Some(&true));
        }
        node.next.iter_mut().for_each(|next| *next = forward[*next].unwrap_or(*next));
        let droppable = match &node.kind {
            NodeKind::Dispatch { .. } => true,
            NodeKind::Test(formula) => causality == Causality::Settled || formula.as_integer().is_some(),
            NodeKind::Branch(condition) => {
                is_pure(condition) && (causality == Causality::Settled || node.accesses.is_empty())
            }
            _ => false,
        };
        if droppable && node.next.iter().all(|&next| next == node.next[0]) {
            forward[id] = Some(node.next[0]);
        } else if matches!(node.kind, NodeKind::Test(_) | NodeKind::Branch(_)) && node.next.len() == 1 {
            node.next.push(node.next[0]);
        } else if matches!(node.kind, NodeKind::Fork { .. }) && id.index() > 0 {
            forward[id] = thin_fork(graph, id);
        }
    }
    renumber(graph, NodeId::new(0));
}

fn is_choice(kind: &NodeKind) -> bool {
    matches!(kind, NodeKind::Test(_) | NodeKind::Branch(_) | NodeKind::Dispatch { .. } | NodeKind::Join(_))
}

/// Drops the threads of a fork that do nothing. If at most one is left, it returns what can replace the fork.
fn thin_fork(graph: &mut Graph, fork: NodeId) -> Option<NodeId> {
    let join = graph.join(fork);
    let (NodeKind::Join(codes), after) = (graph.nodes[join].kind.clone(), graph.nodes[join].next.clone()) else {
        return None;
    };
    let mut entries = std::mem::take(&mut graph.nodes[fork].next);
    entries.retain(|&mut entry| !matches!(graph.nodes[entry].kind, NodeKind::Complete(code) if code <= codes[0]));
    graph.nodes[fork].next = entries.clone();
    match entries[..] {
        [] => after.first().copied(),
        [only] => {
            for id in (fork.index()..join.index()).map(NodeId::new) {
                let node = &mut graph.nodes[id];
                if let (NodeKind::Complete(code), true) = (&node.kind, node.next[..] == [join]) {
                    node.next[0] = after[code.rank(&codes).min(after.len() - 1)];
                    node.kind = NodeKind::Action(Vec::new());
                }
            }
            Some(only)
        }
        _ => None,
    }
}

/// The codes that the threads of a fork have been seen to complete with.
#[derive(Default)]
struct Completions {
    codes: Vec<Code>,
    lowest: FxHashMap<usize, Code>,
    /// How many threads have each lowest code.
    floors: std::collections::BTreeMap<Code, usize>,
}

struct Reach {
    causality: Causality,
    reached: Vec<bool>,
    /// Whether each edge out of a choice can be taken, and where each node's edges start in that list.
    taken: Vec<bool>,
    first_edges: Vec<usize>,
    /// The statuses that nothing reached makes present.
    absent: SecondaryMap<SlotId, bool>,
}

/// The state of the search for a [`Reach`].
#[derive(Default)]
struct Search {
    work: Vec<NodeId>,
    /// The choices that have been reached, and not yet found to have a way out.
    choices: Vec<NodeId>,
    values: FxHashMap<SlotId, Vec<u32>>,
    written: FxHashSet<(SlotId, u32)>,
    /// The reached tests and dispatches that read each slot.
    readers: FxHashMap<SlotId, Vec<NodeId>>,
    joins: FxHashMap<NodeId, Completions>,
}

impl Reach {
    fn new(graph: &Graph, causality: Causality) -> Self {
        let mut absent = SecondaryMap::new();
        for cell in graph.cells.values().filter(|cell| cell.kind == CellKind::Status) {
            let given = matches!(graph.frame.slots[cell.slot].storage, Storage::Input(_));
            absent[cell.slot] = causality == Causality::Settled && !given;
        }
        let reached = vec![false; graph.nodes.len()];
        let mut first_edges = vec![0];
        graph.nodes.values().for_each(|node| first_edges.push(first_edges[first_edges.len() - 1] + node.next.len()));
        let taken = vec![false; first_edges[graph.nodes.len()]];
        let mut reach = Self { causality, reached, taken, first_edges, absent };
        let mut search = Search { work: vec![NodeId::new(0)], ..Search::default() };
        // The program's own register starts at zero. All others are written before they are read.
        if let NodeKind::Dispatch { register, .. } = graph.nodes[graph.nodes[NodeId::new(0)].next[0]].kind {
            reach.write(graph, &mut search, register, 0);
        }
        reach.run(graph, &mut search);
        // No run gets to a choice that is left with no way out, as after a `gotopause` has overruled a register. But
        // the graph must stay whole, so it keeps one.
        while let Some(node) = search.choices.pop() {
            if !reach.edges(node).contains(&true) {
                reach.take(graph, &mut search, node, 0);
                reach.run(graph, &mut search);
            }
        }
        reach
    }

    fn run(&mut self, graph: &Graph, search: &mut Search) {
        while let Some(node) = search.work.pop() {
            if !std::mem::replace(&mut self.reached[node.index()], true) {
                self.visit(graph, search, node);
            }
        }
    }

    fn edges(&self, node: NodeId) -> &[bool] {
        &self.taken[self.first_edges[node.index()]..self.first_edges[node.index() + 1]]
    }

    fn take(&mut self, graph: &Graph, search: &mut Search, node: NodeId, index: usize) {
        if !std::mem::replace(&mut self.taken[self.first_edges[node.index()] + index], true) {
            search.work.push(graph.nodes[node].next[index]);
        }
    }

    fn visit(&mut self, graph: &Graph, search: &mut Search, id: NodeId) {
        let node = &graph.nodes[id];
        match &node.kind {
            NodeKind::Test(_) | NodeKind::Branch(_) => {
                for access in &node.accesses {
                    search.readers.entry(graph.cells[access.cell].slot).or_default().push(id);
                }
                self.choose(graph, search, id);
            }
            NodeKind::Dispatch { register, .. } => {
                search.readers.entry(*register).or_default().push(id);
                for value in search.values.get(register).cloned().unwrap_or_default() {
                    self.dispatch(graph, search, id, value);
                }
            }
            NodeKind::Select { register, value } => self.write(graph, search, *register, *value),
            NodeKind::Action(ops) => {
                for &slot in ops.iter().flat_map(Op::writes) {
                    if std::mem::take(&mut self.absent[slot]) {
                        for test in search.readers.remove(&slot).unwrap_or_default() {
                            self.choose(graph, search, test);
                        }
                    }
                }
            }
            NodeKind::Complete(code) => self.complete(graph, search, id, *code),
            NodeKind::Fork { .. } | NodeKind::Join(_) | NodeKind::Return { .. } => {}
        }
        if is_choice(&node.kind) { search.choices.push(id) } else { search.work.extend(&node.next) }
    }

    fn choose(&mut self, graph: &Graph, search: &mut Search, id: NodeId) {
        let known = match &graph.nodes[id].kind {
            NodeKind::Test(formula) => self.simplify(formula.clone()).as_integer(),
            NodeKind::Branch(condition) if self.causality == Causality::Settled => condition.as_integer(),
            _ => None,
        };
        for index in [0, 1].into_iter().filter(|&index| known.is_none_or(|value| (value == 0) == (index == 1))) {
            self.take(graph, search, id, index);
        }
    }

    fn write(&mut self, graph: &Graph, search: &mut Search, register: SlotId, value: u32) {
        if search.written.insert((register, value)) {
            search.values.entry(register).or_default().push(value);
            for dispatch in search.readers.get(&register).cloned().unwrap_or_default() {
                self.dispatch(graph, search, dispatch, value);
            }
        }
    }

    fn dispatch(&mut self, graph: &Graph, search: &mut Search, id: NodeId, value: u32) {
        let NodeKind::Dispatch { ranges, .. } = &graph.nodes[id].kind else { return };
        let index = ranges.partition_point(|range| range.end <= value);
        if ranges.get(index).is_some_and(|range| range.contains(&value)) {
            self.take(graph, search, id, index);
        }
    }

    /// A join can give a code once one thread has, and each other has given that or a lower one.
    fn complete(&mut self, graph: &Graph, search: &mut Search, id: NodeId, code: Code) {
        let (thread, join) = (graph.nodes[id].thread, graph.nodes[id].next[0]);
        let (NodeKind::Join(codes), Some(fork)) = (&graph.nodes[join].kind, graph.threads[thread].fork) else { return };
        let seen = search.joins.entry(join).or_default();
        if !seen.codes.contains(&code) {
            seen.codes.push(code);
        }
        let old = seen.lowest.get(&thread.index()).copied();
        if old.is_none_or(|old| code < old) {
            seen.lowest.insert(thread.index(), code);
            *seen.floors.entry(code).or_default() += 1;
            old.into_iter().for_each(|old| *seen.floors.entry(old).or_default() -= 1);
        }
        if seen.lowest.len() == graph.nodes[fork].next.len() {
            let floor = seen.floors.iter().rfind(|&(_, &threads)| threads > 0).map_or(code, |(&floor, _)| floor);
            let possible: Vec<_> =
                seen.codes.iter().filter(|&&code| code >= floor.max(Code::TERMINATED)).copied().collect();
            possible.into_iter().for_each(|code| self.take(graph, search, join, code.rank(codes)));
        }
    }

    /// A formula without the signals that are absent.
    fn simplify(&self, formula: Expr) -> Expr {
        synchro_ir::deep(|| match formula {
            Expr::Load(slot) if self.absent[slot] => false.into(),
            Expr::Unary(UnaryOp::Not, operand) => not(self.simplify(*operand)),
            Expr::Binary(op @ (BinaryOp::And | BinaryOp::Or), operands) => {
                let [left, right] = *operands;
                binary(op, self.simplify(left), self.simplify(right))
            }
            formula => formula,
        })
    }
}
