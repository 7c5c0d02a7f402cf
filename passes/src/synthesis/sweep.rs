//! Merges the latches that are always false or always equal, by van Eijk, "Sequential Equivalence Checking Based on
//! Structural Similarities".
//!
//! All latches start false, so they start in one class with the constant. Random runs split the classes, and then
//! counterexamples to induction do, until the classes are an invariant. That holds for all inputs, even those that break
//! a relation. If the budget runs out first, nothing is merged.

use rustc_hash::FxHashMap;

use crate::model::{Aig, Lit, Node, Sat};

/// The work that simulation, and then induction, may take, in the unit of the model's budgets.
const SIMULATION_WORK: usize = 30_000_000;
const INDUCTION_WORK: u64 = 5_000_000_000;
/// The work of one question to the solver, and of copying one node.
const QUESTION_WORK: u64 = 50_000_000;
const NODE_WORK: u64 = 50;
/// The instants after which random runs end if no class has split.
const PATIENCE: usize = 64;

/// A circuit made from another.
pub(super) struct Swept {
    pub aig: Aig,
    images: Vec<Lit>,
}

impl Swept {
    /// The wire that stands for one of the original.
    pub fn image(&self, lit: Lit) -> Lit {
        lit.through(&self.images)
    }
}

/// For each latch, the first of its class, or none for the class of the constant.
struct Classes(Vec<Option<usize>>);

impl Classes {
    /// Splits the classes by a key, which is zero for the constant. Tells whether that changed any.
    fn split(&mut self, key: impl Fn(usize) -> u64) -> bool {
        let mut firsts = FxHashMap::default();
        firsts.insert((None, 0), None);
        let mut changed = false;
        for (latch, leader) in self.0.iter_mut().enumerate() {
            let first = *firsts.entry((*leader, key(latch))).or_insert(Some(latch));
            changed |= std::mem::replace(leader, first) != first;
        }
        changed
    }

    /// The circuit in which each class is one latch.
    fn merge(&self, whole: &Aig) -> Swept {
        let (mut aig, mut images) = (Aig::default(), Vec::with_capacity(whole.nodes.len()));
        let mut kept = Vec::new();
        for &node in &whole.nodes {
            images.push(match node {
                Node::False => Lit::FALSE,
                Node::Input | Node::Guess => aig.push(node),
                Node::And(left, right) => aig.and(left.through(&images), right.through(&images)),
                Node::Latch(latch) => match self.0[latch as usize] {
                    None => Lit::FALSE,
                    Some(leader) if leader != latch as usize => whole.latches[leader].current.through(&images),
                    Some(leader) => {
                        kept.push(whole.latches[leader].next);
                        aig.latch(latch)
                    }
                },
            });
        }
        aig.latches.iter_mut().zip(kept).for_each(|(latch, next)| latch.next = next.through(&images));
        Swept { aig, images }
    }
}

/// The next of a fixed sequence of random words, by Marsaglia's xorshift.
fn random(state: &mut u64) -> u64 {
    *state ^= *state << 13;
    *state ^= *state >> 7;
    *state ^= *state << 17;
    *state
}

pub(super) fn merge_latches(aig: &Aig) -> Swept {
    let mut classes = Classes(vec![None; aig.latches.len()]);
    let mut seed = 0x9e37_79b9_7f4a_7c15;
    simulate(aig, &mut classes, &mut seed);
    induce(aig, &mut classes, &mut seed)
        .unwrap_or_else(|| Classes((0..aig.latches.len()).map(Some).collect()).merge(aig))
}

/// Splits the classes by 64 runs from the reset, in half of which inputs are rare.
fn simulate(aig: &Aig, classes: &mut Classes, seed: &mut u64) {
    let mut values = vec![0; aig.nodes.len()];
    let mut quiet = 0;
    for _ in 0..SIMULATION_WORK / (aig.nodes.len() + 20 * aig.latches.len()) {
        for (value, _) in values.iter_mut().zip(&aig.nodes).filter(|(_, node)| **node == Node::Input) {
            *value = random(seed) & (random(seed) & random(seed) | u64::from(u32::MAX));
        }
        aig.simulate(&mut values);
        aig.clock(&mut values);
        quiet = if classes.split(|latch| aig.latches[latch].current.lanes(&values)) { 0 } else { quiet + 1 };
        if quiet == PATIENCE {
            return;
        }
    }
}

/// Splits the classes until they are inductive, and merges them.
fn induce(aig: &Aig, classes: &mut Classes, seed: &mut u64) -> Option<Swept> {
    let mut budget = INDUCTION_WORK;
    loop {
        let mut swept = classes.merge(aig);
        budget = budget.checked_sub(NODE_WORK * aig.nodes.len() as u64)?;
        let nexts: Vec<Lit> = aig.latches.iter().map(|latch| swept.image(latch.next)).collect();
        let (mut solver, mut settled) = (Sat::default(), true);
        for latch in 0..nexts.len() {
            loop {
                let expected = classes.0[latch].map_or(Lit::FALSE, |leader| nexts[leader]);
                let differs = swept.aig.xor(nexts[latch], expected);
                let answer = if differs == Lit::FALSE {
                    Some(false)
                } else {
                    solver.solve(&swept.aig, &[differs], QUESTION_WORK)
                };
                budget = budget.checked_sub(solver.take_work())?;
                match answer {
                    Some(false) => break,
                    None => _ = classes.split(|other| u64::from(other == latch)),
                    Some(true) => {
                        // The first lane is the counterexample, and the others are states near it.
                        let lanes = |node| {
                            let flips = random(seed) & random(seed) & random(seed) & !1;
                            u64::from(solver.holds(Lit::of(node))).wrapping_neg() ^ flips
                        };
                        let mut values: Vec<u64> =
                            [0].into_iter().chain((1..swept.aig.nodes.len()).map(lanes)).collect();
                        swept.aig.simulate(&mut values);
                        classes.split(|other| nexts[other].lanes(&values));
                        budget = budget.checked_sub(10 * values.len() as u64)?;
                    }
                }
                settled = false;
            }
        }
        if settled {
            return Some(swept);
        }
    }
}
