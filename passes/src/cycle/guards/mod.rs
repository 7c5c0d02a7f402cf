//! The guard equations of one cycle, in three-valued logic.
//!
//! Control flow follows the circuit of Berry, *The Foundations of Esterel*, section 5.6.

mod solution;
mod status;

pub use solution::{Probe, Stuck};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use synchro_ir::data::{BinaryOp, UnaryOp};
use synchro_ir::graph::{AccessKind, CellId, CellKind, Code, Graph, Incoming, NodeId, NodeKind, Reason, Source};
use synchro_ir::step::{Allocate, Expr, Op, SlotId, Storage};

use super::border::Border;
use super::component::Cycle;
use super::rails::{Gate, Network, Rail};
use super::stores::Stores;
use crate::algebra::{all, compare, not};
use crate::graph::embedded::embeds;

/// A three-valued wire.
#[derive(Clone, Copy)]
struct Wire {
    /// It is known to be true.
    yes: Rail,
    /// It is known to be false.
    no: Rail,
}

impl std::ops::Not for Wire {
    type Output = Self;

    fn not(self) -> Self {
        Self { yes: self.no, no: self.yes }
    }
}

/// The rails of one node. They are made first and defined later, as they refer to one another.
#[derive(Clone)]
struct Rails {
    /// Whether control reaches it.
    guard: Wire,
    /// It has happened.
    done: Rail,
    /// Whether control leaves by each edge.
    edges: SmallVec<[Wire; 2]>,
}

/// What is known of a set of writes to a status.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Writes {
    /// One of its emissions has happened.
    emitted: Rail,
    /// Each of its emissions has happened or cannot.
    emits_settled: Rail,
    /// None of its emissions can happen.
    emits_dead: Rail,
    /// Each of its unemits has happened or cannot.
    unemits_settled: Rail,
}

/// Builds the network of a cycle.
pub struct Guards<'a> {
    graph: &'a mut Graph,
    cycle: &'a Cycle,
    incoming: &'a Incoming,
    border: &'a Border,
    stores: &'a Stores,
    network: Network,
    nodes: FxHashMap<NodeId, Rails>,
    /// The nodes of the cycle that write each status.
    writers: FxHashMap<CellId, Vec<NodeId>>,
    /// The statuses that one of them unemits.
    lowered: FxHashSet<CellId>,
    statuses: FxHashMap<CellId, Wire>,
    settled: FxHashMap<Source, Rail>,
    concurrent: FxHashMap<(Source, CellId), Option<Writes>>,
    earlier: FxHashMap<(NodeId, CellId), Option<Writes>>,
    /// Where each branch keeps its decision.
    outcomes: FxHashMap<NodeId, SlotId>,
}

impl<'a> Guards<'a> {
    /// Builds the equations.
    pub fn new(
        graph: &'a mut Graph,
        cycle: &'a Cycle,
        incoming: &'a Incoming,
        border: &'a Border,
        stores: &'a Stores,
    ) -> Self {
        let (network, nodes, writers, lowered, statuses, settled, concurrent, earlier, outcomes) = Default::default();
        let mut this = Self {
            graph,
            cycle,
            incoming,
            border,
            stores,
            network,
            nodes,
            writers,
            lowered,
            statuses,
            settled,
            concurrent,
            earlier,
            outcomes,
        };
        this.nodes.reserve(cycle.nodes.len());
        for &id in &cycle.nodes {
            let node = &this.graph.nodes[id];
            let mut rail = || this.network.add(Gate::Any(smallvec![]));
            let (guard, done) = (Wire { yes: rail(), no: rail() }, rail());
            let rails =
                Rails { guard, done, edges: node.next.iter().map(|_| Wire { yes: rail(), no: rail() }).collect() };
            this.nodes.insert(id, rails);
            for access in node.accesses.iter().filter(|access| access.kind != AccessKind::Read) {
                this.writers.entry(access.cell).or_default().push(id);
                this.lowered.extend(matches!(access.kind, AccessKind::Init(_)).then_some(access.cell));
            }
        }
        cycle.nodes.iter().for_each(|&node| this.define(node));
        this
    }

    fn all(&mut self, rails: impl IntoIterator<Item = Rail>) -> Rail {
        self.network.add(Gate::All(rails.into_iter().collect()))
    }

    fn any(&mut self, rails: impl IntoIterator<Item = Rail>) -> Rail {
        self.network.add(Gate::Any(rails.into_iter().collect()))
    }

    fn known(&mut self, expr: Expr) -> Wire {
        Wire { yes: self.network.add(Gate::Known(expr.clone())), no: self.network.add(Gate::Known(not(expr))) }
    }

    /// The value of a flag, once a rail tells that it has been written.
    fn after(&mut self, rail: Rail, flag: SlotId) -> Wire {
        let [yes, no] = [flag.into(), not(flag.into())].map(|is| self.network.add(Gate::Holds(rail, is)));
        Wire { yes, no }
    }

    fn and(&mut self, wires: &[Wire]) -> Wire {
        Wire { yes: self.all(wires.iter().map(|wire| wire.yes)), no: self.any(wires.iter().map(|wire| wire.no)) }
    }

    fn or(&mut self, wires: &[Wire]) -> Wire {
        Wire { yes: self.any(wires.iter().map(|wire| wire.yes)), no: self.all(wires.iter().map(|wire| wire.no)) }
    }

    fn connect(&mut self, wire: Wire, to: Wire) {
        self.network.define(wire.yes, Gate::Any(smallvec![to.yes]));
        self.network.define(wire.no, Gate::Any(smallvec![to.no]));
    }

    fn define(&mut self, id: NodeId) {
        let Rails { guard, done, edges } = self.nodes[&id].clone();
        let mut ways_in: Vec<_> =
            self.incoming[id].iter().filter_map(|(from, edge)| Some(self.nodes.get(from)?.edges[*edge])).collect();
        ways_in.extend(self.border.arrival(id).map(|arrived| self.known(arrived)));
        let kind = self.graph.nodes[id].kind.clone();
        let ways_out = match &kind {
            NodeKind::Join(codes) => {
                let ways_out = self.join(id, codes);
                ways_in = ways_out.clone();
                ways_out
            }
            NodeKind::Test(formula) => {
                let holds = self.formula(id, formula);
                let decided = self.any([holds.yes, holds.no]);
                self.network.define(done, Gate::All(smallvec![guard.yes, decided]));
                vec![self.and(&[guard, holds]), self.and(&[guard, !holds])]
            }
            NodeKind::Branch(condition) => {
                let outcome = self.graph.frame.flag("outcome");
                self.outcomes.insert(id, outcome);
                self.perform(id, vec![Op::Store(outcome, condition.clone())]);
                let holds = self.after(done, outcome);
                [holds, !holds].map(|taken| Wire { no: self.any([guard.no, taken.no]), ..taken }).to_vec()
            }
            NodeKind::Action(ops) => {
                self.perform(id, ops.clone());
                vec![Wire { yes: done, ..guard }]
            }
            NodeKind::Dispatch { register, ranges } => {
                // The ranges are widened to cover every value, so that even a state that no run reaches is decided.
                let from = |index: usize| match ranges.get(index) {
                    Some(range) if index > 0 => compare(BinaryOp::GreaterOrEqual, *register, range.start),
                    range => range.is_some().into(),
                };
                let arm = |index| {
                    let chosen = self.known(all([from(index), not(from(index + 1))]));
                    self.and(&[guard, chosen])
                };
                (0..ranges.len()).map(arm).collect()
            }
            _ => vec![guard; edges.len()],
        };
        if !matches!(kind, NodeKind::Test(_) | NodeKind::Branch(_) | NodeKind::Action(_)) {
            self.network.define(done, Gate::Any(smallvec![guard.yes]));
        }
        let reached = self.or(&ways_in);
        self.connect(guard, reached);
        edges.into_iter().zip(ways_out).for_each(|(edge, wire)| self.connect(edge, wire));
    }

    /// Performs operations once control reaches their node and all that it waits for is settled.
    fn perform(&mut self, id: NodeId, ops: Vec<Op>) {
        let waits = self.graph.nodes[id].waits.clone();
        let needed = waits.iter().filter(|wait| wait.reason != Reason::Chosen);
        let mut conditions: Vec<_> = needed.filter_map(|wait| self.settled(wait.on)).collect();
        conditions.push(self.nodes[&id].guard.yes);
        let (ready, node) = (self.all(conditions), &self.graph.nodes[id]);
        // Raising a flag again is harmless, unless something else in the cycle lowers it.
        let gate = match (&ops[..], &node.accesses[..]) {
            ([Op::Store(flag, _)], [access]) if self.is_emission(id) && !self.lowered.contains(&access.cell) => {
                if self.stores[*flag] == 1 && self.graph.frame.slots[*flag].storage == Storage::Temporary {
                    Gate::Show(ready, *flag)
                } else {
                    Gate::Raise(ready, *flag)
                }
            }
            _ => Gate::Once(ready, ops),
        };
        self.network.define(self.nodes[&id].done, gate);
        if embeds(&node.kind) {
            self.network.enqueue(self.nodes[&id].done);
        }
    }

    fn is_emission(&self, node: NodeId) -> bool {
        self.graph.nodes[node].accesses.iter().any(|access| {
            access.kind == AccessKind::Update(None) && self.graph.cells[access.cell].kind == CellKind::Status
        })
    }

    /// Whether each node of `source` has happened or cannot. Those outside the cycle are settled before it starts.
    fn settled(&mut self, source: Source) -> Option<Rail> {
        if !self.cycle.members.contains(&source) {
            return None;
        }
        if !self.settled.contains_key(&source) {
            let rail = match source {
                Source::Node(node) => self.any([self.nodes[&node].done, self.nodes[&node].guard.no]),
                Source::Group(group) => {
                    let members = self.graph.groups[group].members.clone();
                    let each: Vec<_> =
                        members.into_iter().filter_map(|member| synchro_ir::deep(|| self.settled(member))).collect();
                    self.all(each)
                }
            };
            self.settled.insert(source, rail);
        }
        Some(self.settled[&source])
    }

    /// The synchroniser: a code is the highest if some thread gives it, and each gives it or a lower one.
    fn join(&mut self, join: NodeId, codes: &[Code]) -> Vec<Wire> {
        let mut threads: Vec<Vec<(usize, Wire)>> = Vec::new();
        let mut last = None;
        for &(from, _) in &self.incoming[join] {
            let (NodeKind::Complete(code), thread) =
                (self.graph.nodes[from].kind.clone(), self.graph.nodes[from].thread)
            else {
                continue;
            };
            let wire = match self.nodes.get(&from) {
                Some(rails) => rails.edges[0],
                None => self.known(self.border.arrival(from).expect("it leads into the cycle")),
            };
            if last.replace(thread) != Some(thread) {
                threads.push(Vec::new());
            }
            threads.last_mut().into_iter().for_each(|completions| completions.push((code.rank(codes), wire)));
        }
        let way_out = |rank: usize| {
            let wires = |completions: &[(usize, Wire)], lowest: usize| -> Vec<Wire> {
                completions.iter().filter(|(own, _)| (lowest..=rank).contains(own)).map(|&(_, wire)| wire).collect()
            };
            let mut conditions: Vec<_> = threads.iter().map(|thread| self.or(&wires(thread, 0))).collect();
            if rank > 0 {
                conditions.push(self.or(&threads.iter().flat_map(|thread| wires(thread, rank)).collect::<Vec<_>>()));
            }
            self.and(&conditions)
        };
        (0..codes.len()).map(way_out).collect()
    }

    fn formula(&mut self, test: NodeId, formula: &Expr) -> Wire {
        synchro_ir::deep(|| match formula {
            Expr::Unary(UnaryOp::Not, operand) => !self.formula(test, operand),
            Expr::Binary(op, operands) => {
                let wires = [self.formula(test, &operands[0]), self.formula(test, &operands[1])];
                if *op == BinaryOp::And { self.and(&wires) } else { self.or(&wires) }
            }
            _ => {
                let mut cells = self.graph.nodes[test].accesses.iter().map(|access| access.cell);
                match cells.find(|&cell| *formula == Expr::Load(self.graph.cells[cell].slot)) {
                    Some(cell) if self.writers.contains_key(&cell) => self.status(test, cell),
                    _ => self.known(formula.clone()),
                }
            }
        })
    }
}
