//! Merges the latches that are equal in every reachable state, and drops those that stay false.
//!
//! All start in one class with the constant false. Simulation, then counterexamples to induction, split the classes
//! until the equalities imply themselves one instant later (van Eijk, "Sequential Equivalence Checking without State
//! Space Traversal"). Two versions of one program often collapse into a single circuit this way.

use rustc_hash::FxHashMap;

use crate::model::aig::{Aig, Lit, Node};
use crate::model::cone::Cone;
use crate::model::sat::Sat;
use crate::model::search::Account;

/// Simulation stops after this many instants in a row that split no class.
const PATIENCE: usize = 16;
/// The work that the proof for one latch may take.
const QUESTION_WORK: u64 = 20_000_000;

struct Classes<'a> {
    aig: &'a Aig,
    /// For each latch, the first that it may equal, or false.
    leaders: Vec<Lit>,
    noise: u64,
    work: u64,
}

impl Classes<'_> {
    /// Random lanes, of which the lower half are mostly false, since a signal that is often present can hide the rest.
    fn noise(&mut self) -> u64 {
        let [dense, a, b, c] = [(); 4].map(|()| {
            self.noise ^= self.noise << 13;
            self.noise ^= self.noise >> 7;
            self.noise ^= self.noise << 17;
            self.noise
        });
        dense & (a & b & c | !0 << 32)
    }

    /// Runs on from some states and inputs, splitting classes as their latches part.
    fn split(&mut self, mut values: Vec<u64>, inputs: &[Lit], account: &Account) {
        let mut quiet = 0;
        while quiet < PATIENCE && self.work < account.left() / 4 {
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
            inputs.iter().for_each(|input| values[input.node()] = self.noise());
        }
    }

    /// The circuit in which each latch is read from its leader, and the image of each node. Inputs keep their order.
    fn merged(&mut self) -> (Aig, Vec<Lit>) {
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
        (merged, images)
    }
}

/// The same question on as few latches as a quarter of the account can justify. Its origins are inputs of `cone`.
pub(super) fn merge_latches(cone: &Cone, account: &mut Account) -> Cone {
    let aig = &cone.aig;
    let mut classes =
        Classes { aig, leaders: vec![Lit::FALSE; aig.latches.len()], noise: 0x9E37_79B9_7F4A_7C15, work: 0 };
    classes.split(vec![0; aig.nodes.len()], &cone.inputs, account);
    let mut result = None;
    while result.is_none() && classes.work < account.left() / 4 {
        let (mut merged, images) = classes.merged();
        let mut sat = Sat::default();
        let mut stable = true;
        for (index, latch) in aig.latches.iter().enumerate() {
            let leaders_next = match aig.nodes[classes.leaders[index].node()] {
                Node::Latch(leader) => merged.latches[leader as usize].next,
                _ => Lit::FALSE,
            };
            let parts = merged.xor(latch.next.through(&images), leaders_next);
            if parts == Lit::FALSE {
                continue;
            }
            let answer = sat.solve(&merged, &[parts], QUESTION_WORK);
            classes.work += sat.take_work();
            match answer {
                _ if classes.work >= account.left() / 4 => {
                    stable = false;
                    break;
                }
                Some(false) => continue,
                Some(true) => {
                    let values = images.iter().map(|&image| u64::from(sat.holds(image)).wrapping_neg()).collect();
                    classes.split(values, &cone.inputs, account);
                }
                None => classes.leaders[index] = latch.current,
            }
            stable = false;
        }
        result = stable.then(|| {
            let mut smaller = Cone::new(&merged, cone.target.through(&images), cone.assumed.through(&images));
            for origin in &mut smaller.origins {
                *origin = cone.inputs[cone.inputs.partition_point(|input| input.through(&images) < *origin)];
            }
            smaller
        });
    }
    account.charge(classes.work);
    result.unwrap_or_else(|| Cone::new(aig, cone.target, cone.assumed))
}
