//! Each method alone, against the others, on random circuits.

use super::*;
use crate::aig::{Aig, Node};
use crate::{Budget, Progress};

fn random_question(seed: u64) -> Cone {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut below = |bound: usize| random.usize(..bound);
    let mut aig = Aig::default();
    let mut wires: Vec<Lit> = (0..3 + below(8)).map(|group| aig.latch(group as u32 / 2)).collect();
    let latches = wires.len();
    wires.extend((0..below(9)).map(|_| aig.push(Node::Input)));
    for _ in 0..30 {
        let [a, b, c] = [(); 3].map(|()| wires[below(wires.len())].negate_if(below(2) == 0));
        wires.push(if below(2) == 0 { aig.and(a, b) } else { aig.select(a, b, c) });
    }
    for latch in &mut aig.latches {
        latch.next = wires[below(wires.len())];
    }
    let target = (0..4).fold(wires[below(wires.len())], |all, _| aig.and(all, wires[below(latches)]));
    let assumed = aig.or(wires[below(wires.len())], !wires[below(wires.len())]);
    Cone::new(&aig, target, assumed)
}

fn account(progress: &mut dyn FnMut(Progress)) -> Account<'_> {
    Account { budget: Budget::default(), spent: 0, ceiling: u64::MAX, instants: 0, progress }
}

fn judge(cone: &Cone) -> Judge<'_> {
    let question = Question { circuit: &cone.aig, target: cone.target, assumed: cone.assumed };
    Judge { question, merged: Vec::new(), latches: (0..cone.aig.latches.len()).collect() }
}

fn shortest(cone: &Cone, engine: impl Engine) -> Option<usize> {
    judged(cone, &judge(cone), engine)
}

/// The length of the run that a method finds, once that run or its invariant has been checked.
fn judged(cone: &Cone, judge: &Judge, mut engine: impl Engine) -> Option<usize> {
    loop {
        // Short turns, so that every method has to resume.
        match engine.advance(&mut Turn { allowed: 5_000, spent: 0, instants: 0 }) {
            Ok(Answer::Never(states)) => {
                assert!(judge.believes(states, &mut account(&mut |_| {})));
                return None;
            }
            Ok(Answer::Run(mut run)) => {
                cone.thin(&mut run);
                let mut values = vec![0; cone.aig.nodes.len()];
                for (instant, given) in run.iter().enumerate() {
                    for (index, input) in cone.inputs.iter().enumerate() {
                        values[input.node()] = given.contains(&index).into();
                    }
                    cone.aig.simulate(&mut values);
                    assert_eq!(cone.assumed.lanes(&values) & 1, 1);
                    assert_eq!(cone.target.lanes(&values) & 1 == 1, instant + 1 == run.len());
                    cone.aig.clock(&mut values);
                }
                return Some(run.len());
            }
            Err(Stop::Paused) => {}
            Err(Stop::Beaten) => panic!("the circuit is small"),
        }
    }
}

#[test]
fn the_methods_agree_on_verdicts_and_lengths() {
    let (mut proved, mut long, mut smaller) = (0, 0, 0);
    for seed in 0..600 {
        let cone = random_question(seed);
        let expected = shortest(&cone, explicit::Explicit::new(&cone));
        assert_eq!(shortest(&cone, induction::Induction::new(&cone)), expected, "seed {seed}");
        if seed % 4 == 0 {
            let order = if seed % 8 == 0 { Order::Source } else { Order::Traversal };
            assert_eq!(shortest(&cone, symbolic::Symbolic::new(&cone, order)), expected, "seed {seed}");
        }
        if expected.is_some() {
            assert_eq!(shortest(&cone, bounded::Bounded::new(&cone)), expected, "seed {seed}");
        }
        let (merged, leaders) = correspondence::merge_latches(&cone, &mut account(&mut |_| {}));
        let judge = Judge { merged: leaders, latches: merged.latch_origins.clone(), ..judge(&cone) };
        assert_eq!(judged(&merged, &judge, explicit::Explicit::new(&merged)), expected, "seed {seed}");
        smaller += usize::from(merged.aig.latches.len() < cone.aig.latches.len());
        proved += usize::from(expected.is_none());
        long += usize::from(expected > Some(3));
    }
    assert!(proved > 50 && long > 20 && smaller > 50, "{proved} proofs, {long} long runs, {smaller} merged");
}

#[test]
fn no_depth_of_induction_and_no_dead_end_hides_a_run() {
    let (mut proofs, mut dead_ends) = (0, 0);
    for seed in 0..200 {
        // A latch that stays true once it is set. That is a dead end only where it also keeps the target false.
        let Cone { mut aig, target, assumed, inputs, .. } = random_question(seed);
        let (last, stuck) = (aig.latches.len(), aig.latch(u32::MAX));
        let stays = aig.or(stuck, inputs.first().copied().unwrap_or(stuck));
        aig.latches[last].next = stays;
        let target = aig.and(target, stays.negate_if(seed % 2 == 0));
        let cone = Cone::new(&aig, target, assumed);
        let expected = shortest(&cone, explicit::Explicit::new(&cone));
        for depth in 0..4 {
            let is_believed = judge(&cone).believes(States::SafeFor(depth), &mut account(&mut |_| {}));
            assert!(!is_believed || expected.is_none(), "seed {seed}");
            proofs += usize::from(is_believed);
        }
        for (latch, value) in (0..cone.aig.latches.len()).flat_map(|latch| [(latch, false), (latch, true)]) {
            if checker::check_dead_end(judge(&cone).question, latch, value, &mut { u64::MAX }).is_ok() {
                let mut aig = cone.aig.clone();
                let assumed = aig.and(cone.assumed, aig.latches[latch].next.negate_if(value));
                let cut = Cone::new(&aig, cone.target, assumed);
                assert_eq!(shortest(&cut, explicit::Explicit::new(&cut)), expected, "seed {seed}");
                dead_ends += usize::from(expected.is_some());
            }
        }
    }
    assert!(proofs > 50 && dead_ends > 5, "{proofs} proofs, {dead_ends} dead ends");
}

/// A method that claims at once that only these states are reachable.
struct Liar(Option<States>);

impl Engine for Liar {
    fn advance(&mut self, _: &mut Turn) -> Result<Answer, Stop> {
        self.0.take().map(Answer::Never).ok_or(Stop::Beaten)
    }
}

#[test]
fn a_false_claim_never_becomes_a_proof_and_the_search_goes_on() {
    let mut refuted = 0;
    for seed in 0..200 {
        let cone = random_question(seed);
        let Some(expected) = shortest(&cone, explicit::Explicit::new(&cone)) else { continue };
        let (variables, mut random) = (cone.aig.latches.len(), fastrand::Rng::with_seed(seed));
        let some = (0..1 << variables).filter(|&state| state == 0 || random.u8(..4) == 0);
        let some: Vec<_> = some.map(|state| [state][..variables.min(1)].into()).collect();
        let claims =
            [States::Described(Formula::new(0)), States::Listed(some.clone()), States::of(some, variables, 9_999)];
        let liars = claims.map(|claim| Player { engine: Box::new(Liar(Some(claim))), handicap: 0, rate: 1 });
        let mut all = liars.into_iter().chain(players(&cone, false, 1)).collect();
        let decision = take_turns(&mut all, &judge(&cone), &mut account(&mut |_| {}), u64::MAX);
        assert!(matches!(decision, Some(Decision::Run(run)) if run.len() == expected), "seed {seed}");
        refuted += 1;
    }
    assert!(refuted > 50, "{refuted}");
}
