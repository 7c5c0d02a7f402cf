//! What some run of a graph may reach: the least set of nodes, register values and present signals that justify one
//! another.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use synchro_ir::data::{BinaryOp, UnaryOp};
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::graph::{CellKind, Code, Graph, NodeId, NodeKind, ThreadId};
use synchro_ir::step::{Expr, Op, SlotId, Storage};

use super::registers;
use crate::algebra::{binary, not};

/// What is known of causality.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Causality {
    /// It is still to be decided, so every test stays: even one that chooses nothing must wait for its signals, and a
    /// signal that only its own presence could emit is not thereby absent.
    Open,
    /// The program is known to have a reaction in every instant.
    Settled,
}

/// Whether control leaves a node by just one of its edges, of which it may have several.
pub fn is_choice(kind: &NodeKind) -> bool {
    matches!(kind, NodeKind::Test(_) | NodeKind::Branch(_) | NodeKind::Dispatch { .. } | NodeKind::Join(_))
}

/// The codes that the threads of a fork have been seen to complete with.
#[derive(Default)]
struct Completions {
    codes: Vec<Code>,
    /// How many threads have completed, and how many have each code as their lowest.
    threads: usize,
    floors: BTreeMap<Code, usize>,
}

/// What has been reached of the uses of a slot.
#[derive(Clone, Default)]
struct Uses {
    /// The values that are written to it, if it is a register, and for each value whether it is.
    values: SmallVec<[u32; 4]>,
    is_written: SmallVec<[bool; 16]>,
    /// The dispatches that read it, or the tests that took it to be absent.
    readers: SmallVec<[NodeId; 4]>,
}

/// The nodes and edges that a run may take.
pub struct Reach {
    causality: Causality,
    reached: Vec<bool>,
    /// Whether each edge out of a choice can be taken, and where each node's edges start in that list.
    taken: Vec<bool>,
    first_edges: Vec<u32>,
    /// The statuses that nothing reached makes present.
    absent: SecondaryMap<SlotId, bool>,
}

/// The state of the search for a [`Reach`].
#[derive(Default)]
struct Search {
    work: Vec<NodeId>,
    /// The choices that have been reached, and not yet found to have a way out.
    choices: Vec<NodeId>,
    slots: SecondaryMap<SlotId, Uses>,
    /// The lowest code of each thread.
    lowest: SecondaryMap<ThreadId, Option<Code>>,
    joins: FxHashMap<NodeId, Completions>,
}

impl Reach {
    /// Searches a numbered graph.
    pub fn new(graph: &Graph, causality: Causality) -> Self {
        let mut absent = SecondaryMap::new();
        for cell in graph.cells.values().filter(|cell| cell.kind == CellKind::Status) {
            let given = matches!(graph.frame.slots[cell.slot].storage, Storage::Input(_));
            absent[cell.slot] = causality == Causality::Settled && !given;
        }
        let reached = vec![false; graph.nodes.len()];
        let (mut first_edges, mut edges) = (vec![0], 0);
        first_edges.extend(graph.nodes.values().map(|node| {
            edges += node.next.len() as u32;
            edges
        }));
        let taken = vec![false; edges as usize];
        let mut reach = Self { causality, reached, taken, first_edges, absent };
        let mut search = Search { work: vec![NodeId::new(0)], ..Search::default() };
        search.slots.resize(graph.frame.slots.len());
        search.lowest.resize(graph.threads.len());
        if let Some(register) = registers::root(graph) {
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

    /// Whether control may get to a node.
    pub fn is_reached(&self, node: NodeId) -> bool {
        self.reached[node.index()]
    }

    /// Whether it may get to every node.
    pub fn is_everywhere(&self) -> bool {
        !self.reached.contains(&false)
    }

    /// Whether each edge out of a choice may be taken.
    pub fn edges(&self, node: NodeId) -> &[bool] {
        &self.taken[self.first_edges[node.index()] as usize..self.first_edges[node.index() + 1] as usize]
    }

    fn take(&mut self, graph: &Graph, search: &mut Search, node: NodeId, index: usize) {
        if !std::mem::replace(&mut self.taken[self.first_edges[node.index()] as usize + index], true) {
            search.work.push(graph.nodes[node].next[index]);
        }
    }

    fn visit(&mut self, graph: &Graph, search: &mut Search, id: NodeId) {
        let node = &graph.nodes[id];
        match &node.kind {
            NodeKind::Test(_) | NodeKind::Branch(_) => {
                let read = node.accesses.iter().map(|access| graph.cells[access.cell].slot);
                read.filter(|&slot| self.absent[slot]).for_each(|slot| search.slots[slot].readers.push(id));
                self.choose(graph, search, id);
            }
            NodeKind::Dispatch { register, .. } => {
                search.slots[*register].readers.push(id);
                for index in 0..search.slots[*register].values.len() {
                    self.dispatch(graph, search, id, search.slots[*register].values[index]);
                }
            }
            NodeKind::Select { register, value } => self.write(graph, search, *register, *value),
            NodeKind::Action(ops) => {
                for &slot in ops.iter().flat_map(Op::writes) {
                    if std::mem::take(&mut self.absent[slot]) {
                        for test in std::mem::take(&mut search.slots[slot].readers) {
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
        let Uses { values, is_written, .. } = &mut search.slots[register];
        if is_written.len() <= value as usize {
            is_written.resize(value as usize + 1, false);
        }
        if !std::mem::replace(&mut is_written[value as usize], true) {
            values.push(value);
            for index in 0..search.slots[register].readers.len() {
                self.dispatch(graph, search, search.slots[register].readers[index], value);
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
        let old = search.lowest[thread];
        if old.is_none_or(|old| code < old) {
            search.lowest[thread] = Some(code);
            seen.threads += usize::from(old.is_none());
            *seen.floors.entry(code).or_default() += 1;
            old.into_iter().for_each(|old| *seen.floors.entry(old).or_default() -= 1);
        }
        if seen.threads == graph.nodes[fork].next.len() {
            let floor = seen.floors.iter().rfind(|&(_, &threads)| threads > 0).map_or(code, |(&floor, _)| floor);
            let possible: SmallVec<[_; 4]> =
                seen.codes.iter().filter(|&&code| code >= floor.max(Code::TERMINATED)).copied().collect();
            possible.into_iter().for_each(|code| self.take(graph, search, join, code.rank(codes)));
        }
    }

    /// A formula without the signals that are absent.
    pub fn simplify(&self, formula: Expr) -> Expr {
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
