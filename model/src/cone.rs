//! The part of a circuit that can influence one question.

use super::aig::{Aig, Lit, Node};

/// The inputs that are true in each instant, by their index in [`Cone::inputs`].
pub(crate) type Run = Vec<Vec<usize>>;

/// The question "can `target` become true while `assumed` always is?", with only the gates that bear on it.
pub(crate) struct Cone {
    pub aig: Aig,
    pub target: Lit,
    pub assumed: Lit,
    /// What has been shown to hold in every instant of every run. It may help a solver, and no answer depends on it.
    pub known: Lit,
    /// The inputs and the guesses.
    pub inputs: Vec<Lit>,
    /// What each of those is in the whole circuit.
    pub origins: Vec<Lit>,
    /// The index of each latch in the whole circuit.
    pub latch_origins: Vec<usize>,
}

impl Cone {
    pub fn new(whole: &Aig, target: Lit, assumed: Lit) -> Self {
        Self::knowing(whole, target, assumed, Lit::TRUE)
    }

    pub fn knowing(whole: &Aig, target: Lit, assumed: Lit, known: Lit) -> Self {
        let influence = whole.influence([target, assumed, known]);
        let (mut aig, mut inputs, mut origins) = (Aig::default(), Vec::new(), Vec::new());
        let mut images = vec![Lit::FALSE; whole.nodes.len()];
        for (index, &node) in whole.nodes.iter().enumerate().filter(|&(index, _)| influence[index]) {
            images[index] = match node {
                Node::False => Lit::FALSE,
                Node::Input | Node::Guess => {
                    origins.push(Lit::of(index));
                    inputs.push(aig.push(node));
                    inputs[inputs.len() - 1]
                }
                Node::Latch(latch) => aig.latch(whole.latches[latch as usize].group),
                Node::And(left, right) => aig.and(left.through(&images), right.through(&images)),
            };
        }
        let latch_origins: Vec<usize> =
            (0..whole.latches.len()).filter(|&latch| influence[whole.latches[latch].current.node()]).collect();
        for (copy, &latch) in aig.latches.iter_mut().zip(&latch_origins) {
            copy.next = whole.latches[latch].next.through(&images);
        }
        let [target, assumed, known] = [target, assumed, known].map(|wire| wire.through(&images));
        Self { aig, target, assumed, known, inputs, origins, latch_origins }
    }

    /// The inputs that a valuation makes true.
    pub fn given(&self, holds: impl Fn(Lit) -> bool) -> Vec<usize> {
        (0..self.inputs.len()).filter(|&input| holds(self.inputs[input])).collect()
    }

    /// Takes from a run that reaches the target the inputs that it does not need, as far as a fixed effort allows.
    pub fn thin(&self, run: &mut Run) {
        let mut passes = 100_000_000 / (run.len() * self.aig.nodes.len());
        loop {
            let mut given: Vec<(usize, usize)> =
                run.iter().enumerate().flat_map(|(at, inputs)| inputs.iter().map(move |&input| (at, input))).collect();
            let count = given.len();
            while !given.is_empty() && passes > 0 {
                passes -= 1;
                let batch = &given[given.len().saturating_sub(32)..];
                let reached = self.reaches_without(run, batch);
                // Drop the longest tail that can go. Failing that, skip to the last input that can go alone.
                let (dropped, tried) = match (reached as u32, (reached >> 32) as u32) {
                    (0, 0) => (0..0, batch.len()),
                    (alone, 0) => {
                        (alone.ilog2() as usize..alone.ilog2() as usize + 1, batch.len() - alone.ilog2() as usize)
                    }
                    (_, tails) => {
                        (tails.trailing_zeros() as usize..batch.len(), batch.len() - tails.trailing_zeros() as usize)
                    }
                };
                for &(at, dropped) in &batch[dropped] {
                    run[at].retain(|&input| input != dropped);
                }
                given.truncate(given.len() - tried);
            }
            if run.iter().map(Vec::len).sum::<usize>() == count {
                return;
            }
        }
    }

    /// Which variants of a run still reach the target: lane `n` lacks `batch[n]`, and lane `32 + n` lacks `batch[n..]`.
    fn reaches_without(&self, run: &Run, batch: &[(usize, usize)]) -> u64 {
        let mut values = vec![0; self.aig.nodes.len()];
        let mut valid = ((1 << batch.len()) - 1) * (1 << 32 | 1);
        for (instant, given) in run.iter().enumerate() {
            if instant > 0 {
                self.aig.clock(&mut values);
            }
            self.inputs.iter().for_each(|input| values[input.node()] = 0);
            given.iter().for_each(|&input| values[self.inputs[input].node()] = !0);
            for (lane, &(_, input)) in batch.iter().enumerate().filter(|(_, (at, _))| *at == instant) {
                values[self.inputs[input].node()] = !(1 << lane | ((2 << lane) - 1) << 32);
            }
            self.aig.simulate(&mut values);
            valid &= self.assumed.lanes(&values);
        }
        valid & self.target.lanes(&values)
    }
}
