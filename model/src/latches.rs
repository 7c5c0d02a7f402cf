//! Merges the latches that are equal in every reachable state, and drops those that stay false.
//!
//! All start in one class with the constant false. Simulation, then counterexamples to induction, split the classes
//! until the equalities imply themselves one instant later (van Eijk, "Sequential Equivalence Checking without State
//! Space Traversal"). They then hold for all inputs, even those that break a relation.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::aig::{Aig, Lit, Node};
use super::sat::Sat;

/// Simulation stops after this many instants in a row that split no class. With fewer, the solver has more to split.
const PATIENCE: usize = 16;
/// The work that the proof for one latch may take. More would merge harder pairs, but let one of them starve the rest.
const QUESTION_WORK: u64 = 20_000_000;

/// A circuit made from another. Its inputs keep their order, and a latch that is merged stays, but nothing reads it.
pub struct Merged {
    /// The new circuit.
    pub aig: Aig,
    pub(crate) images: Vec<Lit>,
}

impl Merged {
    /// A copy in which nothing is merged.
    pub fn nothing(aig: &Aig) -> Self {
        Self { aig: aig.clone(), images: (0..aig.nodes.len()).map(Lit::of).collect() }
    }

    /// The wire that stands for one of the original.
    pub fn image(&self, lit: Lit) -> Lit {
        lit.through(&self.images)
    }
}

/// Random lanes, of which the lower half are mostly false, since a signal that is often present can hide the rest.
pub(crate) fn noise(random: &mut Rng) -> u64 {
    let [dense, a, b, c] = [(); 4].map(|()| random.u64(..));
    dense & (a & b & c | !0 << 32)
}

struct Classes<'a> {
    aig: &'a Aig,
    inputs: Vec<usize>,
    /// For each latch, the first that it may equal, or false.
    leaders: Vec<Lit>,
    random: Rng,
    work: u64,
    most_work: u64,
}

impl Classes<'_> {
    /// Runs on from some states and inputs, splitting classes as their latches part.
    fn split(&mut self, mut values: Vec<u64>) {
        let mut quiet = 0;
        while quiet < PATIENCE && self.work < self.most_work {
            self.aig.simulate(&mut values);
            self.aig.clock(&mut values);
            self.work += 2 * values.len() as u64 + 8 * self.leaders.len() as u64;
            let mut parted = FxHashMap::default();
            for (leader, latch) in self.leaders.iter_mut().zip(&self.aig.latches) {
                let lanes = latch.current.lanes(&values);
                if lanes != leader.lanes(&values) {
                    *leader = *parted.entry((*leader, lanes)).or_insert(latch.current);
                }
            }
            quiet = if parted.is_empty() { quiet + 1 } else { 0 };
            self.inputs.iter().for_each(|&input| values[input] = noise(&mut self.random));
        }
    }

    /// The circuit in which each latch is read from its leader.
    fn merged(&mut self) -> Merged {
        let mut merged = Aig::default();
        let mut images = Vec::with_capacity(self.aig.nodes.len());
        for &node in &self.aig.nodes {
            images.push(match node {
                Node::False => Lit::FALSE,
                Node::Input | Node::Guess => merged.push(node),
                Node::Latch(index) => {
                    let own = merged.latch(self.aig.latches[index as usize].group);
                    images.get(self.leaders[index as usize].node()).copied().unwrap_or(own)
                }
                Node::And(left, right) => merged.and(left.through(&images), right.through(&images)),
            });
        }
        for (copy, latch) in merged.latches.iter_mut().zip(&self.aig.latches) {
            copy.next = latch.next.through(&images);
        }
        self.work += 40 * images.len() as u64;
        Merged { aig: merged, images }
    }

    /// The merged circuit, if the equalities imply themselves. If they do not, it splits some classes.
    fn induce(&mut self) -> Option<Merged> {
        let (aig, mut merged, mut sat) = (self.aig, self.merged(), Sat::default());
        let mut stable = true;
        for (index, latch) in aig.latches.iter().enumerate() {
            let leaders_next = match aig.nodes[self.leaders[index].node()] {
                Node::Latch(leader) => merged.aig.latches[leader as usize].next,
                _ => Lit::FALSE,
            };
            let parts = merged.aig.xor(merged.image(latch.next), leaders_next);
            if parts == Lit::FALSE {
                continue;
            }
            let answer = sat.solve(&merged.aig, &[parts], QUESTION_WORK);
            self.work += sat.take_work();
            match answer {
                _ if self.work >= self.most_work => return None,
                Some(false) => continue,
                Some(true) => {
                    self.split(merged.images.iter().map(|&image| u64::from(sat.holds(image)).wrapping_neg()).collect());
                }
                None => self.leaders[index] = latch.current,
            }
            stable = false;
        }
        stable.then_some(merged)
    }
}

/// The circuit on fewer latches, unless finding it takes more than about `most_work`, and the work that was done.
pub fn merge(aig: &Aig, most_work: u64) -> (Option<Merged>, u64) {
    let inputs = (0..aig.nodes.len()).filter(|&node| matches!(aig.nodes[node], Node::Input | Node::Guess)).collect();
    let leaders = vec![Lit::FALSE; aig.latches.len()];
    let mut classes = Classes { aig, inputs, leaders, random: Rng::with_seed(0), work: 0, most_work };
    classes.split(vec![0; aig.nodes.len()]);
    let mut merged = None;
    while merged.is_none() && classes.work < most_work {
        merged = classes.induce();
    }
    (merged, classes.work)
}
