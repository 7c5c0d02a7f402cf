//! Checks a proof again, by plain SAT queries on the circuit of the question.
//!
//! It assumes nothing about the invariant, and shares only the gates and the solver with the methods that find one. So
//! a fault in a search, in the cone of influence or in the merging of latches cannot give a false proof. The rule is
//! induction over instants. The target is never true if
//!
//! 1. the invariant holds in the first state, where every latch is false;
//! 2. no state of the invariant makes the target true;
//! 3. each state of the invariant leads only to states of the invariant.
//!
//! Take two latches with `a' = not a` and `b' = a`, and the target `a and b`. The invariant `not (a and b)` meets all
//! three rules. The invariant `not b` meets the first two, but the state `a` leads out of it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::aig::{Aig, Lit, Node};
use super::invariant::{Formula, Invariant, State, States, bit};
use super::sat::Sat;

/// The work of copying one node, in the unit of `Budget`.
const NODE: u64 = 10;

/// Can `target` become true while `assumed` always is?
#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    pub circuit: &'a Aig,
    pub target: Lit,
    pub assumed: Lit,
}

/// Why an invariant is not believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Objection {
    ExcludesStart,
    AllowsTarget,
    NotInductive,
    /// The work that was allowed ran out.
    Unfinished,
}

/// Succeeds only if the invariant proves that the answer is no. What it does is taken from `allowance`.
pub(crate) fn check(question: Question, invariant: &Invariant, allowance: &mut u64) -> Result<(), Objection> {
    let mut checker = Checker::new(question, invariant, allowance);
    match &invariant.states {
        States::Described(formula) => checker.described(formula),
        States::Listed(states) => checker.listed(states),
        States::SafeFor(instants) => checker.safe_for(*instants),
    }
}

/// Succeeds only if the target is false in each reaction that gives a latch some value, and the latch then keeps that
/// value. A run that reaches the target has no such reaction.
pub(crate) fn check_dead_end(
    question: Question,
    latch: usize,
    value: bool,
    allowance: &mut u64,
) -> Result<(), Objection> {
    let invariant = Invariant { merged: Vec::new(), latches: vec![latch], states: States::SafeFor(0) };
    let (mut checker, latches) = (Checker::new(question, &invariant, allowance), &question.circuit.latches);
    let enters = latches[latch].next.negate_if(!value);
    // What every reaction sets is set after one.
    let set = (0..latches.len()).filter(|&other| latches[other].next == Lit::TRUE).map(|other| (other, true));
    let mut inside = checker.instant(&set.chain([(latch, value)]).collect());
    let leaves = !enters.through(&inside.images);
    checker.rule_out(&mut inside, leaves, Objection::NotInductive)?;
    let mut any = checker.instant(&FxHashMap::default());
    let both = any.gates.and(enters.through(&any.images), question.target.through(&any.images));
    checker.rule_out(&mut any, both, Objection::AllowsTarget)
}

struct Checker<'a> {
    question: Question<'a>,
    invariant: &'a Invariant,
    /// The nodes that the question or the invariant depends on.
    matters: Vec<bool>,
    allowance: &'a mut u64,
}

/// One instant of the circuit, without latches, in which what is assumed holds.
#[derive(Default)]
struct Instant {
    gates: Aig,
    sat: Sat,
    /// The wire for each node of the circuit.
    images: Vec<Lit>,
}

impl<'a> Checker<'a> {
    fn new(question: Question<'a>, invariant: &'a Invariant, allowance: &'a mut u64) -> Self {
        let Question { circuit, target, assumed } = question;
        let merged = invariant.merged.iter().flat_map(|&(latch, leader)| [Some(latch), leader]).flatten();
        let mentioned = merged.chain(invariant.latches.iter().copied()).map(|latch| circuit.latches[latch].current);
        Self { question, invariant, matters: circuit.influence(mentioned.chain([target, assumed])), allowance }
    }

    /// All the states at once.
    fn described(&mut self, formula: &Formula) -> Result<(), Objection> {
        let at_start = formula.substitute(&mut Aig::default(), |_| Lit::FALSE);
        if at_start.iter().any(|&conjunct| conjunct != Lit::TRUE) {
            return Err(Objection::ExcludesStart);
        }
        let mut instant = self.instant(&FxHashMap::default());
        let latch = |variable: usize| self.question.circuit.latches[self.invariant.latches[variable]];
        let Instant { gates, sat, images } = &mut instant;
        let before = formula.substitute(gates, |variable| latch(variable).current.through(images));
        let after = formula.substitute(gates, |variable| latch(variable).next.through(images));
        before.into_iter().for_each(|conjunct| sat.require(gates, [conjunct]));
        self.is_safe(&mut instant)?;
        self.stays_merged(&mut instant)?;
        after.into_iter().try_for_each(|conjunct| self.rule_out(&mut instant, !conjunct, Objection::NotInductive))
    }

    /// One state at a time. The solver finds its successors one by one, and each must be in the list.
    fn listed(&mut self, states: &[State]) -> Result<(), Objection> {
        let (circuit, latches) = (self.question.circuit, &self.invariant.latches);
        let known: FxHashSet<&[u64]> = states.iter().map(|state| &state[..]).collect();
        let mut successor = vec![0; latches.len().div_ceil(64)];
        if !known.contains(&successor[..]) {
            return Err(Objection::ExcludesStart);
        }
        for state in states {
            let fixed = latches.iter().enumerate().map(|(variable, &latch)| (latch, bit(state, variable))).collect();
            let mut instant = self.instant(&fixed);
            self.is_safe(&mut instant)?;
            self.stays_merged(&mut instant)?;
            let next: Vec<Lit> =
                latches.iter().map(|&latch| circuit.latches[latch].next.through(&instant.images)).collect();
            next.iter().for_each(|&wire| instant.sat.include(&instant.gates, wire));
            while self.can_hold(&mut instant, Lit::TRUE)? {
                let values: Vec<bool> = next.iter().map(|&wire| instant.sat.holds(wire)).collect();
                for (word, bits) in successor.iter_mut().zip(values.chunks(64)) {
                    *word = bits.iter().rev().fold(0, |word, &value| word << 1 | u64::from(value));
                }
                if !known.contains(&successor[..]) {
                    return Err(Objection::NotInductive);
                }
                instant.sat.require(&instant.gates, next.iter().zip(values).map(|(wire, value)| wire.negate_if(value)));
            }
        }
        Ok(())
    }

    /// The target is false in so many first instants, and in each instant that follows so many in which it is false.
    fn safe_for(&mut self, instants: usize) -> Result<(), Objection> {
        let Question { circuit, target, .. } = self.question;
        let mut instant = self.instant(&(0..circuit.latches.len()).map(|latch| (latch, false)).collect());
        for _ in 0..instants {
            self.is_safe(&mut instant)?;
            self.advance(&mut instant);
        }
        let mut instant = self.instant(&FxHashMap::default());
        self.stays_merged(&mut instant)?;
        for _ in 0..instants {
            instant.sat.require(&instant.gates, [!target.through(&instant.images)]);
            self.advance(&mut instant);
        }
        self.is_safe(&mut instant).map_err(|it| if it == Objection::Unfinished { it } else { Objection::NotInductive })
    }

    /// An instant from any state in which some latches are `fixed`, and each merged latch equals its leader. Those
    /// equalities hold by construction, so two copies of one computation become the same gates.
    fn instant(&mut self, fixed: &FxHashMap<usize, bool>) -> Instant {
        let mut instant = Instant::default();
        self.add_reaction(&mut instant, fixed, |gates, _| gates.push(Node::Input));
        instant
    }

    /// Goes on to the next instant.
    fn advance(&mut self, instant: &mut Instant) {
        let (latches, before) = (&self.question.circuit.latches, std::mem::take(&mut instant.images));
        self.add_reaction(instant, &FxHashMap::default(), |_, latch| latches[latch].next.through(&before));
    }

    /// `state` gives the wire of each latch that is neither fixed nor merged.
    fn add_reaction(
        &mut self,
        instant: &mut Instant,
        fixed: &FxHashMap<usize, bool>,
        state: impl Fn(&mut Aig, usize) -> Lit,
    ) {
        let circuit = self.question.circuit;
        let leaders: FxHashMap<usize, Option<usize>> = self.invariant.merged.iter().copied().collect();
        let (gates, mut images) = (&mut instant.gates, Vec::<Lit>::with_capacity(circuit.nodes.len()));
        for (&node, &matters) in circuit.nodes.iter().zip(&self.matters) {
            images.push(match node {
                _ if !matters => Lit::FALSE,
                Node::False => Lit::FALSE,
                Node::Input | Node::Guess => gates.push(Node::Input),
                Node::And(left, right) => gates.and(left.through(&images), right.through(&images)),
                Node::Latch(latch) => match (fixed.get(&(latch as usize)), leaders.get(&(latch as usize))) {
                    (Some(&value), _) => value.into(),
                    (None, Some(None)) => Lit::FALSE,
                    (None, Some(&Some(leader))) if leader < latch as usize => {
                        circuit.latches[leader].current.through(&images)
                    }
                    _ => state(gates, latch as usize),
                },
            });
        }
        *self.allowance = self.allowance.saturating_sub(NODE * images.len() as u64);
        instant.sat.require(gates, [self.question.assumed.through(&images)]);
        instant.images = images;
    }

    fn is_safe(&mut self, instant: &mut Instant) -> Result<(), Objection> {
        self.rule_out(instant, self.question.target.through(&instant.images), Objection::AllowsTarget)
    }

    fn stays_merged(&mut self, instant: &mut Instant) -> Result<(), Objection> {
        let circuit = self.question.circuit;
        for &(latch, leader) in &self.invariant.merged {
            let next = |latch: usize| circuit.latches[latch].next.through(&instant.images);
            let (own, leaders) = (next(latch), leader.map_or(Lit::FALSE, next));
            let parts = instant.gates.xor(own, leaders);
            self.rule_out(instant, parts, Objection::NotInductive)?;
        }
        Ok(())
    }

    fn rule_out(&mut self, instant: &mut Instant, wire: Lit, otherwise: Objection) -> Result<(), Objection> {
        if wire != Lit::FALSE && self.can_hold(instant, wire)? { Err(otherwise) } else { Ok(()) }
    }

    fn can_hold(&mut self, instant: &mut Instant, wire: Lit) -> Result<bool, Objection> {
        if *self.allowance == 0 {
            return Err(Objection::Unfinished);
        }
        let answer = instant.sat.solve(&instant.gates, &[wire], *self.allowance);
        *self.allowance = self.allowance.saturating_sub(instant.sat.take_work());
        answer.ok_or(Objection::Unfinished)
    }
}

#[cfg(test)]
mod tests {
    use super::Objection::*;
    use super::*;

    /// Checks a claim about the circuit at the top of this file, with a third latch that is a copy of `b`.
    fn verdict(merged: &[(usize, Option<usize>)], states: States, mut allowance: u64) -> Result<(), Objection> {
        let mut circuit = Aig::default();
        let [a, _, copy] = [0, 1, 2].map(|group| circuit.latch(group));
        circuit.latches.iter_mut().zip([!a, a, a]).for_each(|(latch, next)| latch.next = next);
        let target = circuit.and(a, copy);
        let invariant = Invariant { merged: merged.to_vec(), latches: vec![0, 1], states };
        check(Question { circuit: &circuit, target, assumed: Lit::TRUE }, &invariant, &mut allowance)
    }

    #[test]
    fn of_all_sets_of_states_only_the_inductive_one_is_believed() {
        for set in 0..16 {
            // The states are 0, `a`, `b` and `a b`.
            let states: Vec<State> = (0..4).filter(|state| set >> state & 1 == 1).map(|state| [state].into()).collect();
            for states in [States::Listed(states.clone()), States::of(states, 2, 100)] {
                let found = verdict(&[(2, Some(1))], states, u64::MAX);
                match set {
                    0b0111 => assert_eq!(found, Ok(())),
                    0b1111 => assert_eq!(found, Err(AllowsTarget)),
                    0b0011 => assert_eq!(found, Err(NotInductive)),
                    0b0110 => assert_eq!(found, Err(ExcludesStart)),
                    _ => assert!(found.is_err(), "{set:b}"),
                }
            }
        }
    }

    fn not_both() -> States {
        let mut formula = Formula::new(2);
        formula.exclude([(0, true), (1, true)]);
        States::Described(formula)
    }

    #[test]
    fn a_wrong_or_missing_equality_is_not_believed() {
        assert_eq!(verdict(&[(2, Some(1))], not_both(), u64::MAX), Ok(()));
        assert_eq!(verdict(&[], not_both(), u64::MAX), Err(AllowsTarget));
        assert_eq!(verdict(&[(2, None)], not_both(), u64::MAX), Err(NotInductive));
        assert_eq!(verdict(&[(2, Some(1)), (1, Some(0))], not_both(), u64::MAX), Err(NotInductive));
    }

    #[test]
    fn induction_over_several_instants_needs_enough_of_them() {
        assert_eq!(verdict(&[], States::SafeFor(0), u64::MAX), Err(NotInductive));
        assert_eq!(verdict(&[], States::SafeFor(1), u64::MAX), Ok(()));
        assert_eq!(verdict(&[(2, None)], States::SafeFor(1), u64::MAX), Err(NotInductive));
    }

    #[test]
    fn a_check_that_is_cut_short_is_not_believed() {
        assert_eq!(verdict(&[(2, Some(1))], not_both(), 1), Err(Unfinished));
    }
}
