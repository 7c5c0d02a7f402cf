//! Breadth-first search over single states, trying 64 inputs at a time. It needs no set-up, and depth costs it little.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::turn::{Answer, Engine, Stop, Turn};
use crate::cone::Cone;
use crate::invariant::States;

/// Each further input doubles the work for every state.
const MOST_INPUTS: usize = 16;
/// The memory for states. More would reach deeper into long counts, at the cost of the methods that run beside it.
const MOST_BYTES: usize = 200 << 20;
/// States that take more gates than this to describe are checked one by one. That is linear in their number, while one
/// query about them all can be quadratic.
const MOST_GATES: usize = 5_000;

/// Lane `n` of entry `k` is bit `k` of `n`.
const PATTERNS: [u64; 6] = [
    0xAAAA_AAAA_AAAA_AAAA,
    0xCCCC_CCCC_CCCC_CCCC,
    0xF0F0_F0F0_F0F0_F0F0,
    0xFF00_FF00_FF00_FF00,
    0xFFFF_0000_FFFF_0000,
    0xFFFF_FFFF_0000_0000,
];

struct State {
    latches: Rc<[u64]>,
    /// The state from which it was first reached, and the inputs that led here.
    parent: usize,
    inputs: usize,
    depth: usize,
}

pub(super) struct Explicit<'a> {
    cone: &'a Cone,
    states: Vec<State>,
    seen: FxHashSet<Rc<[u64]>>,
    /// The state being explored, and the first of its inputs that is still to be tried.
    current: usize,
    inputs: usize,
}

impl<'a> Explicit<'a> {
    pub fn new(cone: &'a Cone) -> Self {
        let latches: Rc<[u64]> = vec![0; cone.aig.latches.len().div_ceil(64)].into();
        let seen = [latches.clone()].into_iter().collect();
        Self { cone, states: vec![State { latches, parent: 0, inputs: 0, depth: 0 }], seen, current: 0, inputs: 0 }
    }

    fn run(&self, last: usize) -> Answer {
        let path = std::iter::successors(Some(self.current), |&state| Some(self.states[state].parent));
        let earlier = path.take_while(|&state| state != 0).map(|state| self.states[state].inputs);
        let unpack = |inputs: usize| (0..self.cone.inputs.len()).filter(|input| inputs >> input & 1 == 1).collect();
        let mut run: Vec<_> = [last].into_iter().chain(earlier).map(unpack).collect();
        run.reverse();
        Answer::Run(run)
    }
}

impl Engine for Explicit<'_> {
    fn advance(&mut self, turn: &mut Turn) -> Result<Answer, Stop> {
        let Cone { aig, inputs, target, assumed, .. } = self.cone;
        let mut next = vec![0u64; aig.latches.len().div_ceil(64)];
        if inputs.len() > MOST_INPUTS || self.states.len() * (next.len() * 8 + 100) > MOST_BYTES {
            return Err(Stop::Beaten);
        }
        let mut values = vec![0; aig.nodes.len()];
        let everywhere = |bit: u64| (bit & 1).wrapping_neg();
        while let Some(state) = self.states.get(self.current) {
            turn.instants = state.depth;
            turn.proceed()?;
            for (index, latch) in aig.latches.iter().enumerate() {
                values[latch.current.node()] = everywhere(state.latches[index / 64] >> (index % 64));
            }
            for (index, input) in inputs.iter().enumerate() {
                values[input.node()] = PATTERNS.get(index).copied().unwrap_or(everywhere(self.inputs as u64 >> index));
            }
            aig.simulate(&mut values);
            turn.spent += 2 * aig.nodes.len() as u64;
            let mut lanes = assumed.lanes(&values);
            let hits = lanes & target.lanes(&values);
            if hits != 0 {
                return Ok(self.run(self.inputs + hits.trailing_zeros() as usize));
            }
            while lanes != 0 {
                let lane = lanes.trailing_zeros();
                let mut others = 0;
                next.fill(0);
                for (index, latch) in aig.latches.iter().enumerate() {
                    let bits = latch.next.lanes(&values);
                    next[index / 64] |= (bits >> lane & 1) << (index % 64);
                    others |= bits ^ everywhere(bits >> lane);
                }
                lanes &= others;
                turn.spent += 60 + 2 * aig.latches.len() as u64;
                if !self.seen.contains(&next[..]) {
                    let (latches, inputs) = (Rc::<[u64]>::from(&next[..]), self.inputs + lane as usize);
                    self.seen.insert(latches.clone());
                    self.states.push(State { latches, parent: self.current, inputs, depth: turn.instants + 1 });
                    turn.spent += 200;
                }
            }
            self.inputs += 64;
            if self.inputs >> inputs.len() != 0 {
                (self.current, self.inputs) = (self.current + 1, 0);
            }
        }
        let reached = self.states.iter().map(|state| state.latches.clone()).collect();
        Ok(Answer::Never(States::of(reached, aig.latches.len(), MOST_GATES)))
    }
}
