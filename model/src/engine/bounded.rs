//! The circuit is unrolled one instant at a time, and a SAT solver looks for a run whose last instant alone is bad.
//!
//! From the start, that is bounded model checking. It proves nothing, but finds short runs in circuits that are too wide
//! for the other methods. From any state, it is k-induction: if there is no such run of some length, the target can
//! only be true in the first few instants, which the checker looks at.

use super::turn::{Answer, Engine, Stop, Turn};
use crate::aig::{Aig, Lit, Node};
use crate::cone::Cone;
use crate::invariant::States;
use crate::sat::Sat;

/// The solver keeps every instant, so this bounds its memory. Runs that need more are left to the other methods.
const MOST_NODES: usize = 1_500_000;

pub(super) struct Bounded<'a> {
    cone: &'a Cone,
    is_from_start: bool,
    unrolled: Aig,
    sat: Option<Sat>,
    /// The inputs of each instant so far.
    inputs: Vec<Vec<Lit>>,
    /// The latches after those instants.
    state: Vec<Lit>,
    /// The target in the last of them, until it is ruled out.
    target: Option<Lit>,
}

impl<'a> Bounded<'a> {
    pub fn new(cone: &'a Cone) -> Self {
        let state = vec![Lit::FALSE; cone.aig.latches.len()];
        Self { cone, is_from_start: true, unrolled: Aig::default(), sat: None, inputs: Vec::new(), state, target: None }
    }

    pub fn from_any_state(cone: &'a Cone) -> Self {
        let mut unrolled = Aig::default();
        let state = cone.aig.latches.iter().map(|_| unrolled.push(Node::Input)).collect();
        Self { is_from_start: false, unrolled, state, ..Self::new(cone) }
    }

    /// Adds an instant, and returns its target.
    fn unroll(&mut self) -> Lit {
        let cone = self.cone;
        let mut images = Vec::with_capacity(cone.aig.nodes.len());
        for &node in &cone.aig.nodes {
            images.push(match node {
                Node::False => Lit::FALSE,
                Node::Input | Node::Guess => self.unrolled.push(node),
                Node::Latch(latch) => self.state[latch as usize],
                Node::And(left, right) => self.unrolled.and(left.through(&images), right.through(&images)),
            });
        }
        self.inputs.push(cone.inputs.iter().map(|input| input.through(&images)).collect());
        self.state = cone.aig.latches.iter().map(|latch| latch.next.through(&images)).collect();
        for wire in [cone.assumed, if self.is_from_start { Lit::TRUE } else { cone.known }] {
            self.sat.get_or_insert_default().require(&self.unrolled, [wire.through(&images)]);
        }
        cone.target.through(&images)
    }
}

impl Engine for Bounded<'_> {
    fn advance(&mut self, turn: &mut Turn) -> Result<Answer, Stop> {
        while self.unrolled.nodes.len() < MOST_NODES {
            turn.proceed()?;
            let target = self.target.take().unwrap_or_else(|| {
                turn.spent += 40 * self.cone.aig.nodes.len() as u64;
                self.unroll()
            });
            let sat = self.sat.get_or_insert_default();
            let found = sat.solve(&self.unrolled, &[target], turn.allowed);
            turn.spent += sat.take_work();
            match found {
                Some(true) if !self.is_from_start => sat.require(&self.unrolled, [!target]),
                Some(false) if !self.is_from_start => return Ok(Answer::Never(States::SafeFor(self.inputs.len() - 1))),
                Some(true) => {
                    let given = |inputs: &Vec<Lit>| (0..inputs.len()).filter(|&at| sat.holds(inputs[at])).collect();
                    return Ok(Answer::Run(self.inputs.iter().map(given).collect()));
                }
                Some(false) => {
                    sat.require(&self.unrolled, [!target]);
                    turn.instants = self.inputs.len();
                }
                None => self.target = Some(target),
            }
        }
        Err(Stop::Beaten)
    }
}
