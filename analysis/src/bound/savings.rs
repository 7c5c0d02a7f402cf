//! The work of a reaction as wires of its circuit.
//!
//! A *saving* is a wire that is true when a reaction does less than it might, with the work that it spares: a branch
//! goes the shorter way, a guard is false, a loop has ended, a port is absent, or the reaction has already failed. In
//! every state and for all inputs,
//!
//! ```text
//! work = ceiling - the sum of the savings that are true
//! ```
//!
//! Take `if A then (10 units) else (3 units)`, followed by `if B then (5 units)`. The ceiling is 15, `not A` saves 7
//! and `not B` saves 5. To ask for work near the ceiling is then to ask for a small sum, which rules most paths out at
//! once.

use std::collections::BTreeMap;

use synchro_ir::data::BinaryOp;
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::step::{BlockId, FaultId};
use synchro_model::{Budget, Circuit, Data, Lit, Node, Ports, Trace, Word};

use super::meter::Metered;
use super::probes::{Probe, Probed};

/// The sums in a question have at most so many bits, which keeps them within an `integer`.
const SUM_BITS: u32 = 29;

/// A metered step as a circuit.
pub(super) struct Model {
    pub circuit: Circuit,
    pub ports: Ports,
    pub ceiling: u64,
    /// In the order of the code. None is a constant or is worth nothing.
    pub savings: BTreeMap<Lit, u64>,
    /// The savings of the code that follows a failure, which the circuit runs all the same. They are yet to be added.
    pub after_failure: Vec<(Lit, u64)>,
    /// Whether the work of each reaction follows from the inputs alone, with no guess.
    pub is_exact: bool,
}

impl Model {
    /// The model, unless the circuit is too large, or too slow to make for the budget.
    pub fn new(metered: &Metered, data: Data, budget: Budget) -> Option<Self> {
        let probed = Probed::new(metered);
        let mut circuit = Circuit::empty(data).within(budget);
        let ports = circuit.add_observer(&probed.step, |_| None);
        circuit.obey(&probed.step.frame.interface, &ports);
        if circuit.truncated {
            return None;
        }
        // Its many small questions must not each pay for the making again.
        let circuit = circuit.within(Budget::default());
        let (savings, after_failure) = Default::default();
        let mut model = Self { circuit, ports, ceiling: 0, savings, after_failure, is_exact: false };
        let mut savings = model.of_code(metered, |fault| probed.probe(fault));
        model.ceiling += metered.all_ports();
        savings.extend(metered.inputs.iter().map(|(input, &cost)| (!model.ports.inputs[input].present, cost)));
        for (output, &cost) in metered.outputs.iter().filter(|&(_, &cost)| cost > 0) {
            let present = model.ports.outputs[output].present;
            savings.push((!present, cost));
            model.after_failure.push((model.circuit.and(present, model.circuit.failed), cost));
        }
        savings.into_iter().for_each(|(wire, work)| model.add(wire, work));

        let wires = model.savings.keys().chain(model.after_failure.iter().map(|(wire, _)| wire)).copied();
        let aig = &model.circuit.aig;
        let influence = aig.influence(wires.chain([model.circuit.failed]));
        model.is_exact = !aig.nodes.iter().zip(influence).any(|(&node, matters)| matters && node == Node::Guess);
        Some(model)
    }

    /// Sets the ceiling of the code and the wire of failure, and gives the savings of guards and branches.
    fn of_code(&mut self, metered: &Metered, probe: impl Fn(FaultId) -> Option<Probe>) -> Vec<(Lit, u64)> {
        let Self { circuit, ports, after_failure, .. } = self;
        let (mut savings, mut edges) = (Vec::new(), Vec::new());
        // A block weighs as much as all its charges, each once for each round that the circuit has of its loop.
        let mut weights = SecondaryMap::<BlockId, u64>::new();
        let (mut block, mut entered) = (BlockId::new(0), Lit::TRUE);
        for &(fault, passed) in &ports.faults {
            match probe(fault) {
                None => circuit.failed = circuit.aig.or(circuit.failed, passed),
                Some(Probe::Block(id)) => (block, entered) = (id, passed),
                Some(Probe::Edge(target)) => edges.push((block, target, passed)),
                Some(Probe::Charge(work)) => {
                    weights[block] += work;
                    savings.push((circuit.and(entered, !passed), work));
                    after_failure.push((circuit.and(passed, circuit.failed), work));
                }
            }
        }
        let from = metered.longest_from(|block| weights[block]);
        savings.extend(edges.into_iter().map(|(block, to, taken)| (taken, from[block] - weights[block] - from[to])));
        self.ceiling = from[BlockId::new(0)];
        savings
    }

    /// Adds a saving.
    pub fn add(&mut self, wire: Lit, work: u64) {
        match wire {
            Lit::TRUE => self.ceiling -= work,
            _ if wire != Lit::FALSE && work > 0 => *self.savings.entry(wire).or_default() += work,
            _ => {}
        }
    }

    /// The work of the last reaction of a trace, if the guesses go as they do there.
    pub fn work(&self, trace: &Trace) -> u64 {
        self.ceiling - self.savings.iter().filter(|&(&wire, _)| trace.holds(wire)).map(|(_, work)| work).sum::<u64>()
    }

    /// The circuit with one more wire, which is true in every reaction that does at least `goal`. If the goal is so far
    /// below the ceiling that the sums have to be rounded, it is true in some that do a little less too.
    pub fn at_least(&self, goal: u64) -> (Circuit, Lit) {
        let mut circuit = self.circuit.clone();
        let (aig, spare) = (&mut circuit.aig, self.ceiling - goal);
        let bits = u64::BITS - spare.leading_zeros();
        let (width, dropped) = (bits.min(SUM_BITS), bits.saturating_sub(SUM_BITS));
        let number = |work: u64| Word::constant((work >> dropped) as i32);
        let (mut too_much, mut sums) = (Vec::new(), Vec::new());
        for (&wire, &work) in &self.savings {
            if work > spare { too_much.push(wire) } else { sums.push(number(work).map(|bit| aig.and(bit, wire))) }
        }
        // Neighbours are added first, since what they have in common is what a proof has to find.
        let mask = Word::constant((1 << width) - 1);
        while sums.len() > 1 {
            let add = |pair: &[Word]| {
                let [left, right] = pair else { return pair[0].clone() };
                let sum = aig.apply(BinaryOp::Add, left, right);
                too_much.push(sum.bit(width as usize));
                aig.apply(BinaryOp::BitAnd, &sum, &mask)
            };
            sums = sums.chunks(2).map(add).collect();
        }
        too_much.extend(sums.first().map(|total| aig.apply(BinaryOp::Greater, total, &number(spare)).bit(0)));
        let target = !aig.any(too_much);
        (circuit, target)
    }
}
