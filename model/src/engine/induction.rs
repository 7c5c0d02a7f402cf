//! Proof by induction, with the invariant found on the way.
//!
//! This is IC3 (Bradley, "SAT-Based Model Checking without Unrolling"). It first asks whether any state at all can make
//! the target true. It then learns just the facts about the latches that the proof needs, such as that two are
//! exclusive, so a local reason stays cheap in a large program. Obligations are never moved to a later frame, so the
//! runs that it finds are shortest.

use super::turn::{Answer, Engine, Stop, Turn};
use crate::aig::{Aig, Lit, Node};
use crate::cone::Cone;
use crate::invariant::{Formula, States};
use crate::sat::Sat;

/// After this many latches in a row that a lemma needs, the rest are kept untried. Each try costs a query, and each
/// latch that stays makes the lemma weaker.
const PATIENCE: usize = 12;
/// After this many clauses that served one question each, the solver is made afresh. They slow every query, but a new
/// solver has to encode and learn again.
const MOST_SPENT_CLAUSES: usize = 500;

/// The states in which all these latches, or negated latches, are true. It is sorted.
type Cube = Vec<Lit>;

/// States from which `inputs` lead into the previous obligation, or make the target true if there is none.
struct Obligation {
    states: Cube,
    inputs: Vec<usize>,
}

/// Frame `n` holds the cubes known to be out of reach for `n` instants, and not known to be so for longer.
struct Frame {
    blocked: Vec<Cube>,
    /// Switches on the clauses of this frame and of the later ones.
    switch: Lit,
}

pub(super) struct Induction<'a> {
    cone: &'a Cone,
    /// The cone's gates, followed by the switches.
    aig: Aig,
    sat: Option<Sat>,
    spent_clauses: usize,
    frames: Vec<Frame>,
    /// The cubes that are out of reach for ever.
    invariant: Vec<Cube>,
    /// The first is for the last frame, and each further one for the frame before.
    obligations: Vec<Obligation>,
    /// While lemmas are being moved forward: the frame, and how many of its lemmas have to stay.
    moving: Option<(usize, usize)>,
}

fn excludes_start(cube: &[Lit]) -> bool {
    cube.iter().any(|lit| !lit.is_negated())
}

impl<'a> Induction<'a> {
    pub fn new(cone: &'a Cone) -> Self {
        let (frames, invariant, obligations) = Default::default();
        Self { cone, aig: Aig::default(), sat: None, spent_clauses: 0, frames, invariant, obligations, moving: None }
    }

    fn require(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.sat.get_or_insert_default().require(&self.aig, clause);
    }

    fn forbid(&mut self, switch: Lit, cube: &[Lit]) {
        self.require(cube.iter().chain([&switch]).map(|&lit| !lit));
    }

    fn add_frame(&mut self, blocked: Vec<Cube>) {
        let switch = self.aig.push(Node::Input);
        if let Some(previous) = self.frames.last() {
            self.require([!previous.switch, switch]);
        }
        blocked.iter().for_each(|cube| self.forbid(switch, cube));
        self.frames.push(Frame { blocked, switch });
    }

    fn restart_solver(&mut self) {
        self.aig.nodes.truncate(self.cone.aig.nodes.len());
        (self.sat, self.spent_clauses) = (None, 0);
        self.require([self.cone.assumed]);
        self.require([self.cone.known]);
        self.invariant.clone().iter().for_each(|cube| self.forbid(Lit::TRUE, cube));
        for frame in std::mem::take(&mut self.frames) {
            self.add_frame(frame.blocked);
        }
    }

    fn solve(&mut self, lits: &[Lit], turn: &mut Turn) -> Result<bool, Stop> {
        let sat = self.sat.get_or_insert_default();
        let answer = sat.solve(&self.aig, lits, turn.allowed);
        turn.spent += sat.take_work();
        answer.ok_or(Stop::Paused)
    }

    fn latch(&self, lit: Lit) -> usize {
        let Node::Latch(latch) = self.aig.nodes[lit.node()] else { unreachable!("a cube holds only latches") };
        latch as usize
    }

    fn next(&self, lit: Lit) -> Lit {
        self.aig.latches[self.latch(lit)].next.negate_if(lit.is_negated())
    }

    /// The proof by the lemmas that hold for ever, and those of some last frames.
    fn proof(&self, frames: &[Frame]) -> Answer {
        let mut formula = Formula::new(self.aig.latches.len());
        for cube in self.invariant.iter().chain(frames.iter().flat_map(|frame| &frame.blocked)) {
            formula.exclude(cube.iter().map(|&lit| (self.latch(lit), !lit.is_negated())));
        }
        Answer::Never(States::Described(formula))
    }

    /// If no state of `frame` outside the cube leads into it, a cube at least as large of which the same is true.
    /// A frame past the last holds every state that the invariant allows.
    fn unreachable(&mut self, cube: &[Lit], frame: usize, turn: &mut Turn) -> Result<Option<Cube>, Stop> {
        if self.spent_clauses > MOST_SPENT_CLAUSES {
            self.restart_solver();
        }
        let outside = self.aig.push(Node::Input);
        self.forbid(outside, cube);
        self.spent_clauses += 1;
        let mut lits = vec![self.frames.get(frame).map_or(Lit::TRUE, |frame| frame.switch), outside];
        lits.extend(cube.iter().map(|&lit| self.next(lit)));
        let core = self.solve(&lits, turn).map(|reachable| {
            let sat = self.sat.as_ref().filter(|_| !reachable)?;
            let mut core: Cube = cube.iter().copied().filter(|&lit| sat.is_blamed(self.next(lit))).collect();
            if !excludes_start(&core) {
                core.extend(cube.iter().find(|lit| !lit.is_negated()));
                core.sort_unstable();
            }
            Some(core)
        });
        self.require([!outside]);
        core
    }

    /// Widens the solver's state to the latches that, with the same inputs, are enough to make `goals` true.
    fn lift(&self, mut goals: Vec<Lit>, turn: &mut Turn) -> Obligation {
        let sat = self.sat.as_ref().expect("a question has been answered");
        let nodes = &self.aig.nodes;
        // An estimate of the latches needed to explain each node.
        let mut cost = vec![0f32; nodes.len()];
        let mut values = vec![false; nodes.len()];
        let holds = |values: &[bool], lit: Lit| values[lit.node()] != lit.is_negated();
        let reason = |cost: &[f32], values: &[bool], left: Lit, right: Lit| {
            let is_cheaper = !holds(values, right) && cost[right.node()] < cost[left.node()];
            if holds(values, left) || is_cheaper { right } else { left }
        };
        for &node in sat.encoded() {
            (values[node], cost[node]) = match nodes[node] {
                Node::And(left, right) if holds(&values, left) && holds(&values, right) => {
                    (true, cost[left.node()] + cost[right.node()])
                }
                Node::And(left, right) => (false, cost[reason(&cost, &values, left, right).node()]),
                leaf => (sat.holds(Lit::of(node)), if matches!(leaf, Node::Latch(_)) { 1.0 } else { 0.0 }),
            };
        }
        turn.spent += 15 * sat.encoded().len() as u64 + nodes.len() as u64 / 4;
        goals.push(self.cone.assumed);
        let mut states = Vec::new();
        while let Some(goal) = goals.pop() {
            // What is explained once costs nothing more.
            if std::mem::replace(&mut cost[goal.node()], 0.0) == 0.0 {
                continue;
            }
            let wire = Lit::of(goal.node());
            match nodes[goal.node()] {
                Node::And(left, right) if holds(&values, wire) => goals.extend([left, right]),
                Node::And(left, right) => goals.push(reason(&cost, &values, left, right)),
                _ => states.push(wire.negate_if(!sat.holds(wire))),
            }
        }
        states.sort_unstable();
        Obligation { states, inputs: self.cone.given(|input| sat.holds(input)) }
    }

    /// Makes a cube that `frame` cannot reach as large as it can be.
    fn widen(&mut self, mut cube: Cube, frame: usize, turn: &mut Turn) -> Cube {
        let mut needed = 0;
        for lit in cube.clone().into_iter().rev() {
            if needed == PATIENCE {
                break;
            }
            let Ok(index) = cube.binary_search(&lit) else { continue };
            let wider = [&cube[..index], &cube[index + 1..]].concat();
            if excludes_start(&wider) {
                match self.unreachable(&wider, frame, turn) {
                    Ok(Some(core)) => (cube, needed) = (core, 0),
                    Ok(None) => needed += 1,
                    Err(_) => break,
                }
            }
        }
        cube
    }

    /// Blocks `states`, which lie in a cube that `frame` cannot reach, for as long as that holds.
    fn learn(&mut self, states: &[Lit], cube: Cube, mut frame: usize, turn: &mut Turn) {
        // Widening within a frame can lose what made a cube inductive, and leave one lemma to learn for each instant.
        if let Ok(Some(core)) = self.unreachable(states, usize::MAX, turn) {
            let cube = self.widen(core, usize::MAX, turn);
            self.forbid(Lit::TRUE, &cube);
            return self.invariant.push(cube);
        }
        let mut cube = self.widen(cube, frame, turn);
        while frame + 2 < self.frames.len()
            && let Ok(Some(core)) = self.unreachable(&cube, frame + 1, turn)
        {
            (cube, frame) = (core, frame + 1);
        }
        for earlier in &mut self.frames[1..=frame + 1] {
            turn.spent += 10 * earlier.blocked.len() as u64;
            earlier.blocked.retain(|other| !cube.iter().all(|lit| other.binary_search(lit).is_ok()));
        }
        self.block(cube, frame + 1);
    }

    fn block(&mut self, cube: Cube, frame: usize) {
        self.forbid(self.frames[frame].switch, &cube);
        self.frames[frame].blocked.push(cube);
    }

    /// Moves lemmas to the next frame where they hold there. A frame that is left with none is an invariant.
    fn converged(&mut self, turn: &mut Turn) -> Result<Option<usize>, Stop> {
        while let Some((frame, staying)) = self.moving {
            turn.proceed()?;
            self.moving = match self.frames[frame].blocked.get(staying).cloned() {
                _ if frame + 1 == self.frames.len() => None,
                None if staying == 0 => return Ok(Some(frame)),
                None => Some((frame + 1, 0)),
                Some(cube) => {
                    let lits: Vec<Lit> =
                        [self.frames[frame].switch].into_iter().chain(cube.iter().map(|&lit| self.next(lit))).collect();
                    let stays = self.solve(&lits, turn)?;
                    if !stays {
                        self.frames[frame].blocked.swap_remove(staying);
                        self.block(cube, frame + 1);
                    }
                    Some((frame, staying + usize::from(stays)))
                }
            };
        }
        Ok(None)
    }
}

impl Engine for Induction<'_> {
    fn advance(&mut self, turn: &mut Turn) -> Result<Answer, Stop> {
        let target = self.cone.target;
        if self.sat.is_none() {
            self.aig = self.cone.aig.clone();
            self.restart_solver();
        }
        if self.frames.is_empty() {
            if !self.solve(&[target], turn)? {
                return Ok(self.proof(&[]));
            }
            self.add_frame(self.aig.latches.iter().map(|latch| vec![latch.current]).collect());
        }
        loop {
            if let Some(frame) = self.converged(turn)? {
                return Ok(self.proof(&self.frames[frame..]));
            }
            turn.proceed()?;
            let last = self.frames.len() - 1;
            match self.obligations.last().map(|obligation| obligation.states.clone()) {
                Some(states) if !excludes_start(&states) || self.obligations.len() > last => {
                    return Ok(Answer::Run(self.obligations.drain(..).rev().map(|step| step.inputs).collect()));
                }
                Some(states) => {
                    let frame = last - self.obligations.len();
                    if let Some(core) = self.unreachable(&states, frame, turn)? {
                        self.obligations.pop();
                        let lemmas = self.invariant.len();
                        self.learn(&states, core, frame, turn);
                        if self.invariant.len() > lemmas
                            && self.obligations.is_empty()
                            && !self.solve(&[target], turn)?
                        {
                            return Ok(self.proof(&[]));
                        }
                    } else {
                        let goals = states.iter().map(|&lit| self.next(lit)).collect();
                        self.obligations.push(self.lift(goals, turn));
                    }
                }
                None if self.solve(&[self.frames[last].switch, target], turn)? => {
                    self.obligations.push(self.lift(vec![target], turn));
                }
                None => {
                    turn.instants = self.frames.len();
                    self.add_frame(Vec::new());
                    self.moving = Some((1, 0));
                }
            }
        }
    }
}
