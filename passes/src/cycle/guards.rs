//! The guard equations of one cycle, in three-valued logic.
//!
//! Control flow follows the circuit of Berry, *The Foundations of Esterel*, section 5.6. The disciplines differ only
//! in when a test knows a status:
//!
//! - constructive: present once an emission has happened, absent once none can;
//! - init-update-read: likewise, but only the writes that are concurrent or earlier in sequence count;
//! - delayed absence: present once an emission has happened, and never absent while the solver runs.

use rustc_hash::FxHashMap;
use synchro_ir::data::{BinaryOp, UnaryOp};
use synchro_ir::graph::{AccessKind, CellId, CellKind, Code, Graph, NodeId, NodeKind, Reason, Source};
use synchro_ir::kernel::Discipline;
use synchro_ir::step::{Expr, Fault, FaultKind, Op, SlotId};

use super::rails::{Gate, Network, Rail};
use super::{Arrivals, Cycle, Incoming, Probe, Stuck};
use crate::algebra::{all, compare, not, when};
use crate::slots::Allocate;

/// A three-valued wire: known true, and known false.
type Wire = [Rail; 2];

/// A solver, and what the nodes of its cycle become.
pub struct Solution {
    pub ops: Vec<Op>,
    pub replay: Vec<(NodeId, NodeKind)>,
}

/// The rails of one node. They are made first and defined later, as they refer to one another.
#[derive(Clone)]
struct Rails {
    /// Whether control reaches it.
    guard: Wire,
    /// It has happened.
    done: Rail,
    /// Whether control leaves by each edge.
    edges: Vec<Wire>,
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
    arrivals: &'a Arrivals,
    network: Network,
    nodes: FxHashMap<NodeId, Rails>,
    /// The nodes of the cycle that write each status.
    writers: FxHashMap<CellId, Vec<NodeId>>,
    statuses: FxHashMap<CellId, Wire>,
    settled: FxHashMap<Source, Rail>,
    concurrent: FxHashMap<(Source, CellId), Option<Writes>>,
    earlier: FxHashMap<(NodeId, CellId), Option<Writes>>,
    /// Where each branch keeps its decision.
    outcomes: FxHashMap<NodeId, SlotId>,
}

impl<'a> Guards<'a> {
    /// Builds the equations.
    pub fn new(graph: &'a mut Graph, cycle: &'a Cycle, incoming: &'a Incoming, arrivals: &'a Arrivals) -> Self {
        let (network, nodes, writers, statuses, settled, concurrent, earlier, outcomes) = Default::default();
        let mut this = Self {
            graph,
            cycle,
            incoming,
            arrivals,
            network,
            nodes,
            writers,
            statuses,
            settled,
            concurrent,
            earlier,
            outcomes,
        };
        for &id in &cycle.nodes {
            let node = &this.graph.nodes[id];
            let mut rail = || this.network.add(Gate::Any(Vec::new()));
            let rails = Rails {
                guard: [rail(), rail()],
                done: rail(),
                edges: node.next.iter().map(|_| [rail(), rail()]).collect(),
            };
            this.nodes.insert(id, rails);
            for access in node.accesses.iter().filter(|access| access.kind != AccessKind::Read) {
                this.writers.entry(access.cell).or_default().push(id);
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
        [expr.clone(), not(expr)].map(|expr| self.network.add(Gate::Known(expr)))
    }

    fn and(&mut self, wires: &[Wire]) -> Wire {
        [self.all(wires.iter().map(|wire| wire[0])), self.any(wires.iter().map(|wire| wire[1]))]
    }

    fn or(&mut self, wires: &[Wire]) -> Wire {
        [self.any(wires.iter().map(|wire| wire[0])), self.all(wires.iter().map(|wire| wire[1]))]
    }

    fn connect(&mut self, rails: Wire, to: Wire) {
        (0..2).for_each(|rail| self.network.define(rails[rail], Gate::Any(vec![to[rail]])));
    }

    fn define(&mut self, id: NodeId) {
        let Rails { guard, done, edges } = self.nodes[&id].clone();
        let mut ways_in: Vec<_> =
            self.incoming[id].iter().filter_map(|(from, edge)| Some(self.nodes.get(from)?.edges[*edge])).collect();
        ways_in.extend(self.arrivals.get(&id).map(|&flag| self.known(flag.into())));
        let kind = self.graph.nodes[id].kind.clone();
        let ways_out = match &kind {
            NodeKind::Join(codes) => {
                let ways_out = self.join(id, codes);
                ways_in = ways_out.clone();
                ways_out
            }
            NodeKind::Test(formula) => {
                let [holds, fails] = self.formula(id, formula);
                let decided = self.any([holds, fails]);
                self.network.define(done, Gate::All(vec![guard[0], decided]));
                vec![self.and(&[guard, [holds, fails]]), self.and(&[guard, [fails, holds]])]
            }
            NodeKind::Branch(condition) => {
                let outcome = self.graph.frame.flag("outcome");
                self.outcomes.insert(id, outcome);
                self.perform(id, vec![Op::Store(outcome, condition.clone())]);
                let [holds, fails] =
                    [outcome.into(), not(outcome.into())].map(|is| self.network.add(Gate::Holds(done, is)));
                vec![[holds, self.any([guard[1], fails])], [fails, self.any([guard[1], holds])]]
            }
            NodeKind::Action(ops) => {
                self.perform(id, ops.clone());
                vec![[done, guard[1]]]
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
            self.network.define(done, Gate::Any(vec![guard[0]]));
        }
        let reached = self.or(&ways_in);
        self.connect(guard, reached);
        edges.into_iter().zip(ways_out).for_each(|(edge, wire)| self.connect(edge, wire));
    }

    /// Performs operations once control reaches their node and all that it waits for is settled.
    fn perform(&mut self, id: NodeId, ops: Vec<Op>) {
        let waits = self.graph.nodes[id].waits.clone();
        let mut conditions: Vec<_> = waits.iter().filter_map(|wait| self.settled(wait.on)).collect();
        conditions.push(self.nodes[&id].guard[0]);
        let (ready, node) = (self.all(conditions), &self.graph.nodes[id]);
        // Raising a flag again is harmless, unless something else in the cycle lowers it.
        let lowered = |cell| self.writers[&cell].iter().any(|&writer| self.unemits(writer, cell));
        let gate = match (&ops[..], &node.accesses[..]) {
            ([Op::Store(flag, _)], [access]) if self.is_emission(id) && !lowered(access.cell) => {
                Gate::Raise(ready, *flag)
            }
            _ => Gate::Once(ready, ops),
        };
        self.network.define(self.nodes[&id].done, gate);
    }

    fn is_emission(&self, node: NodeId) -> bool {
        self.graph.nodes[node].accesses.iter().any(|access| {
            access.kind == AccessKind::Update(None) && self.graph.cells[access.cell].kind == CellKind::Status
        })
    }

    fn unemits(&self, node: NodeId, status: CellId) -> bool {
        self.graph.nodes[node]
            .accesses
            .iter()
            .any(|access| access.cell == status && matches!(access.kind, AccessKind::Init(_)))
    }

    /// Whether each node of `source` has happened or cannot. Those outside the cycle are settled before it starts.
    fn settled(&mut self, source: Source) -> Option<Rail> {
        if !self.cycle.members.contains(&source) {
            return None;
        }
        if !self.settled.contains_key(&source) {
            let rail = match source {
                Source::Node(node) => self.any([self.nodes[&node].done, self.nodes[&node].guard[1]]),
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
                None => self.known(self.arrivals[&from].into()),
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
            Expr::Unary(UnaryOp::Not, operand) => {
                let [holds, fails] = self.formula(test, operand);
                [fails, holds]
            }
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

    /// What a test knows of a status that the cycle writes.
    fn status(&mut self, test: NodeId, cell: CellId) -> Wire {
        if self.graph.discipline == Discipline::InitUpdateRead {
            return self.sequential_status(test, cell);
        }
        if !self.statuses.contains_key(&cell) {
            let mut emissions = vec![self.known(self.graph.cells[cell].slot.into())];
            emissions.extend(self.writers[&cell].iter().map(|writer| self.nodes[writer].edges[0]));
            let mut wire = self.or(&emissions);
            if self.graph.discipline == Discipline::DelayedAbsence {
                wire[1] = self.any([]);
            }
            self.statuses.insert(cell, wire);
        }
        self.statuses[&cell]
    }

    fn sequential_status(&mut self, test: NodeId, cell: CellId) -> Wire {
        let status = self.graph.cells[cell].slot;
        let waits = self.graph.nodes[test].waits.clone();
        let mut parts = vec![self.earlier(test, cell)];
        parts.extend(
            waits
                .iter()
                .filter(|wait| wait.reason == Reason::WriteRead(cell))
                .map(|wait| self.concurrent(wait.on, cell)),
        );
        let writes = self.union(parts);
        if !self.writers[&cell].iter().any(|&writer| self.unemits(writer, cell)) {
            let wires = [Some(self.known(status.into())), writes.map(|writes| [writes.emitted, writes.emits_dead])];
            return self.or(&wires.into_iter().flatten().collect::<Vec<_>>());
        }
        let Some(writes) = writes else { return self.known(status.into()) };
        let into = self.graph.frame.flag("sample");
        let stays = [writes.unemits_settled, writes.emits_settled];
        let writes = self.writers[&cell].iter().map(|writer| self.nodes[writer].done).collect();
        let sampled = self.network.add(Gate::Sample { status, into, stays, writes });
        [into.into(), not(into.into())].map(|is| self.network.add(Gate::Holds(sampled, is)))
    }

    /// The writes of the cycle to a status among the nodes of `source`.
    fn concurrent(&mut self, source: Source, cell: CellId) -> Option<Writes> {
        let settled = self.settled(source)?;
        if !self.concurrent.contains_key(&(source, cell)) {
            let writes = match source {
                Source::Node(node) => {
                    let ([yes, no], [emitted, emits_dead]) = (self.known(true.into()), self.nodes[&node].edges[0]);
                    Some(match self.unemits(node, cell) {
                        true => Writes { emitted: no, emits_settled: yes, emits_dead: yes, unemits_settled: settled },
                        false => Writes { emitted, emits_settled: settled, emits_dead, unemits_settled: yes },
                    })
                }
                Source::Group(group) => {
                    let members = self.graph.groups[group].members.clone();
                    let parts =
                        members.into_iter().map(|member| synchro_ir::deep(|| self.concurrent(member, cell))).collect();
                    self.union(parts)
                }
            };
            self.concurrent.insert((source, cell), writes);
        }
        self.concurrent[&(source, cell)]
    }

    /// The writes of the cycle to a status that control can pass on its way to `node`.
    fn earlier(&mut self, node: NodeId, cell: CellId) -> Option<Writes> {
        if !self.earlier.contains_key(&(node, cell)) {
            let mut parts = Vec::new();
            let (incoming, cycle) = (self.incoming, self.cycle);
            for &(from, edge) in incoming[node].iter().filter(|&&(from, _)| cycle.holds(from)) {
                if let NodeKind::Join(codes) = self.graph.nodes[from].kind.clone() {
                    for &(complete, _) in incoming[from].iter().filter(|&&(from, _)| cycle.holds(from)) {
                        if matches!(self.graph.nodes[complete].kind, NodeKind::Complete(code) if code <= codes[edge]) {
                            parts.push(synchro_ir::deep(|| self.earlier(complete, cell)));
                        }
                    }
                    continue;
                }
                parts.push(synchro_ir::deep(|| self.earlier(from, cell)));
                if self.writers[&cell].binary_search(&from).is_ok() {
                    parts.push(self.concurrent(Source::Node(from), cell));
                }
            }
            let writes = self.union(parts);
            self.earlier.insert((node, cell), writes);
        }
        self.earlier[&(node, cell)]
    }

    fn union(&mut self, parts: Vec<Option<Writes>>) -> Option<Writes> {
        let mut parts: Vec<_> = parts.into_iter().flatten().collect();
        parts.dedup();
        if parts.len() <= 1 {
            return parts.pop();
        }
        Some(Writes {
            emitted: self.any(parts.iter().map(|part| part.emitted)),
            emits_settled: self.all(parts.iter().map(|part| part.emits_settled)),
            emits_dead: self.all(parts.iter().map(|part| part.emits_dead)),
            unemits_settled: self.all(parts.iter().map(|part| part.unemits_settled)),
        })
    }

    /// Turns the equations into code.
    pub fn solve(mut self, stuck: Stuck, probes: &mut Vec<Probe>) -> Solution {
        let delayed = self.graph.discipline == Discipline::DelayedAbsence;
        let checked = stuck == Stuck::Checked && !delayed && self.network.is_cyclic();
        let mut wanted = Vec::new();
        for &id in &self.cycle.nodes {
            let Rails { guard, done, ref edges } = self.nodes[&id];
            match self.graph.nodes[id].kind {
                NodeKind::Action(_) | NodeKind::Branch(_) if delayed => wanted.push(done),
                NodeKind::Test(_) if !delayed => wanted.push(edges[0][0]),
                _ => {}
            }
            if checked {
                wanted.extend([guard[0], guard[1], done]);
            }
        }
        let (mut ops, values) = std::mem::take(&mut self.network).compile(&wanted, &mut self.graph.frame);
        let value = |rail: Rail| values[rail].clone().expect("the rail was wanted");
        let (mut replay, mut checks) = (Vec::new(), Vec::new());
        for &id in &self.cycle.nodes {
            let Rails { guard, done, ref edges } = self.nodes[&id];
            let emission = self.is_emission(id) && self.graph.nodes[id].accesses.len() == 1;
            let mut decide = |name: &str, value: Expr| {
                let slot = self.graph.frame.flag(name);
                ops.push(Op::Store(slot, value));
                slot
            };
            // What only an absence leads to is left for the replay.
            replay.extend(match &self.graph.nodes[id].kind {
                NodeKind::Action(body) if delayed && !emission => {
                    let late = not(decide("done", value(done)).into());
                    Some((id, NodeKind::Action(vec![Op::When(late, body.clone())])))
                }
                NodeKind::Branch(condition) if delayed => {
                    let early = decide("done", value(done)).into();
                    Some((
                        id,
                        NodeKind::Branch(Expr::Select(Box::new([early, self.outcomes[&id].into(), condition.clone()]))),
                    ))
                }
                NodeKind::Action(_) => Some((id, NodeKind::Action(Vec::new()))),
                NodeKind::Branch(_) => Some((id, NodeKind::Branch(self.outcomes[&id].into()))),
                NodeKind::Test(_) if !delayed => {
                    Some((id, NodeKind::Branch(decide("outcome", value(edges[0][0])).into())))
                }
                _ => None,
            });
            if checked {
                let open = all([not(value(done)), not(value(guard[1]))]);
                let probe = Probe { node: id, reached: decide("reached", value(guard[0])), open: decide("open", open) };
                probes.push(probe);
                self.check(probe, &mut checks);
            }
        }
        ops.extend(checks);
        Solution { ops, replay }
    }

    /// Fails the reaction if control waits at a node for ever.
    fn check(&mut self, probe: Probe, ops: &mut Vec<Op>) {
        let node = &self.graph.nodes[probe.node];
        let waits = node.waits.iter().filter(|wait| self.cycle.members.contains(&wait.on));
        let mut names: Vec<_> =
            waits.filter_map(|wait| Some(self.graph.cells[wait.reason.cell()?].name.clone())).collect();
        names.sort();
        names.dedup();
        if !names.is_empty() {
            let fault = self.graph.frame.faults.push(Fault { kind: FaultKind::Stuck(names), span: node.span });
            when(ops, all([probe.reached.into(), probe.open.into()]), vec![Op::Fail(fault)]);
        }
    }
}
