//! Bounded model checking: the circuit is unrolled one instant at a time, and a SAT solver looks for a run.
//!
//! It proves nothing, but finds short runs in circuits that are too wide for the other methods.

use super::turn::{Answer, Engine, Stop, Turn};
use crate::aig::{Aig, Lit, Node};
use crate::cone::Cone;
use crate::sat::Sat;

/// The solver keeps every instant, so this bounds its memory. Runs that need more are left to the other methods.
const MOST_NODES: usize = 1_500_000;

pub(super) struct Bounded<'a> {
    cone: &'a Cone,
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
        Self { cone, unrolled: Aig::default(), sat: None, inputs: Vec::new(), state, target: None }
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
        self.sat.get_or_insert_default().require(&self.unrolled, [cone.assumed.through(&images)]);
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
