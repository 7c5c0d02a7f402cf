//! Each method alone, against the others, on random circuits.

use super::*;
use crate::Budget;
use crate::aig::{Aig, Node};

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

/// The length of the run that a method finds, once that run has been checked.
fn shortest(cone: &Cone, mut engine: impl Engine) -> Option<usize> {
    loop {
        // Short turns, so that every method has to resume.
        match engine.advance(&mut Turn { allowed: 5_000, spent: 0, instants: 0 }) {
            Ok(Answer::Never) => return None,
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
        let mut account = Account { budget: Budget::default(), spent: 0, instants: 0, progress: &mut |_| {} };
        let merged = correspondence::merge_latches(&cone, &mut account);
        assert_eq!(shortest(&merged, explicit::Explicit::new(&merged)), expected, "seed {seed}");
        smaller += usize::from(merged.aig.latches.len() < cone.aig.latches.len());
        proved += usize::from(expected.is_none());
        long += usize::from(expected > Some(3));
    }
    assert!(proved > 50 && long > 20 && smaller > 50, "{proved} proofs, {long} long runs, {smaller} merged");
}
