//! Removes the latches that only tell whether one of a few others is set.
//!
//! It assumes a circuit whose equal latches have been [merged](super::latches). It guarantees the same wires in every
//! reachable state. A thread's parent is paused in a parallel exactly while one of the branches is, so that bit says
//! nothing of its own (Berry, *The Foundations of Esterel*, section 6.4). In ABRO, "paused in the parallel" is "waits
//! for A, or waits for B", which leaves three latches of four.
//!
//! Simulation proposes such definitions, and a [search](Circuit::search) proves them, so each passes the checker.

use fastrand::Rng;

use super::aig::{Aig, Lit, Node};
use super::budget::Budget;
use super::circuit::{Circuit, Data};
use super::latches::{Merged, noise};
use super::search::Outcome;

/// The most latches whose disjunction replaces one. More would trade a register for a longer path.
const MOST_OPERANDS: usize = 4;
/// How many instants are simulated, in each lane.
/// With fewer, more false proposals would be left for the costly proof to refute.
const INSTANTS: usize = 128;
/// How often the proposals that a trace refutes are dropped, and the rest tried again.
/// Each attempt is a whole search, and can save only a few registers.
const ATTEMPTS: usize = 8;

/// A latch, and those of which it seems to be the disjunction.
type Definition = (usize, Vec<usize>);

/// The values of each latch in some random runs.
fn histories(aig: &Aig) -> Vec<Vec<u64>> {
    let (mut values, mut random) = (vec![0; aig.nodes.len()], Rng::with_seed(0));
    let mut histories = vec![Vec::new(); aig.latches.len()];
    for _ in 0..INSTANTS {
        for (value, _) in
            values.iter_mut().zip(&aig.nodes).filter(|(_, node)| matches!(node, Node::Input | Node::Guess))
        {
            *value = noise(&mut random);
        }
        aig.simulate(&mut values);
        aig.clock(&mut values);
        histories.iter_mut().zip(&aig.latches).for_each(|(history, latch)| history.push(latch.current.lanes(&values)));
    }
    histories
}

/// The definitions that hold in the simulation, each after those of its operands.
fn propose(aig: &Aig, is_read: impl Fn(usize) -> bool) -> Vec<Definition> {
    let histories = histories(aig);
    let count = |latch: usize| histories[latch].iter().map(|lanes| lanes.count_ones()).sum::<u32>();
    let mut latches: Vec<(u32, usize)> = (0..histories.len()).map(|latch| (count(latch), latch)).collect();
    latches.retain(|&(count, latch)| count > 0 && is_read(latch));
    latches.sort_unstable();
    let define = |&(count, latch): &(u32, usize)| {
        let (own, mut missing, mut operands) = (&histories[latch], histories[latch].clone(), Vec::new());
        for &(_, other) in latches[..latches.partition_point(|&(fewer, _)| fewer < count)].iter().rev() {
            let has_any =
                |set: &[u64], invert: u64| histories[other].iter().zip(set).any(|(a, b)| a & (b ^ invert) != 0);
            if operands.len() < MOST_OPERANDS && !has_any(own, !0) && has_any(&missing, 0) {
                missing.iter_mut().zip(&histories[other]).for_each(|(missing, lanes)| *missing &= !lanes);
                operands.push(other);
            }
        }
        missing.iter().all(|&lanes| lanes == 0).then_some((latch, operands))
    };
    latches.iter().filter_map(define).collect()
}

/// Those of the definitions that hold in every reachable state, or none if that is not found out within the budget.
fn prove(aig: &Aig, mut definitions: Vec<Definition>, budget: Budget) -> Vec<Definition> {
    let mut circuit = Circuit::empty(Data::Finite);
    circuit.aig = aig.clone();
    for _ in 0..ATTEMPTS {
        let is_wrong = |(latch, operands): &Definition| {
            let any = circuit.any(operands.iter().map(|&operand| aig.latches[operand].current));
            circuit.xor(aig.latches[*latch].current, any)
        };
        let wrong: Vec<Lit> = definitions.iter().map(is_wrong).collect();
        let target = circuit.any(wrong.iter().copied());
        match circuit.search(target, budget.scaled(1.0 / ATTEMPTS as f64), &mut |_| {}) {
            Outcome::Proved => return definitions,
            Outcome::Reached(trace) => {
                let tried = definitions.into_iter().zip(wrong);
                definitions = tried.filter_map(|(it, wrong)| (!trace.holds(wrong)).then_some(it)).collect();
            }
            Outcome::Unknown { .. } => break,
        }
    }
    Vec::new()
}

/// The same circuit, in which nothing reads the redundant latches. Only those that the `roots` depend on are operands.
pub fn remove(merged: Merged, roots: impl Iterator<Item = Lit>, budget: Budget) -> Merged {
    let aig = &merged.aig;
    let work = INSTANTS * aig.nodes.len() + aig.latches.len().pow(2);
    let is_read = aig.influence(roots.map(|root| merged.image(root)));
    let is_read = |latch: usize| is_read[aig.latches[latch].current.node()];
    let proposed = if 10 * work as u64 <= budget.work { propose(aig, is_read) } else { Vec::new() };
    let definitions = if proposed.is_empty() { proposed } else { prove(aig, proposed, budget) };
    if definitions.is_empty() {
        return merged;
    }
    let (mut smaller, mut images) = (Aig::default(), vec![Lit::FALSE; aig.nodes.len()]);
    for (image, &node) in images.iter_mut().zip(&aig.nodes) {
        match node {
            Node::Input | Node::Guess => *image = smaller.push(node),
            Node::Latch(latch) => *image = smaller.latch(aig.latches[latch as usize].group),
            Node::False | Node::And(..) => {}
        }
    }
    for (latch, operands) in definitions {
        let any = smaller.any(operands.iter().map(|&operand| aig.latches[operand].current.through(&images)));
        images[aig.latches[latch].current.node()] = any;
    }
    for (index, &node) in aig.nodes.iter().enumerate() {
        if let Node::And(left, right) = node {
            images[index] = smaller.and(left.through(&images), right.through(&images));
        }
    }
    smaller.latches.iter_mut().zip(&aig.latches).for_each(|(copy, latch)| copy.next = latch.next.through(&images));
    Merged { aig: smaller, images: merged.images.iter().map(|image| image.through(&images)).collect() }
}
