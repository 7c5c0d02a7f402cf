//! Guesses facts about the state, and keeps those that together imply themselves one instant later (the method known
//! as Houdini).
//!
//! An *atom* is a Boolean latch, a bound such as `x < 2`, or the equality of two variables. A fact is an atom, its
//! negation, or a disjunction of two of those, such as `dirty < 1 or shared < 1`. All are taken to hold after the first
//! instant. Random runs strike out most, and a SAT solver finds the reactions that break others, until there is none.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::samples::Sampler;
use crate::aig::{Aig, Lit, Node};
use crate::arithmetic::Arithmetic;
use crate::cone::Cone;
use crate::invariant::Formula;
use crate::sat::Sat;
use crate::word::{INTEGER_BITS, Word};

/// The bounds that are tried in disjunctions: they tell negative, none, one and many apart.
const PAIRED_BOUNDS: [i32; 3] = [0, 1, 2];
/// So many atoms are tried in disjunctions, and so many of the program's constants as bounds.
const MOST_PAIRED: usize = 64;
const MOST_LIMITS: usize = 12;
/// The work after which a question about several facts is split, and that after which one fact is given up.
const BATCH_WORK: u64 = 30_000_000;
const FACT_WORK: u64 = 200_000_000;
/// How far a reaction that the solver finds is followed at random, to strike out more facts at once.
const SEQUEL: usize = 6;

/// What an atom is about.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Subject {
    /// The group of latches that it bounds. The atoms of one group are neighbours, each implying the next.
    Group(u32),
    Equality,
}

struct Atom {
    subject: Subject,
    is_paired: bool,
}

/// An atom or its negation, where the index of the atom stands for the node.
type Claim = Lit;
/// A disjunction. That of a claim with itself is the claim.
type Fact = [Claim; 2];

/// True if `word < limit`. It reads the highest bit first, so that the tests for small limits share most of their gates.
fn is_below(aig: &mut Aig, word: &Word, limit: i32) -> Lit {
    let (mut is_less, mut is_same) = (Lit::FALSE, Lit::TRUE);
    for place in (0..INTEGER_BITS).rev() {
        let (is_set, is_sign) = (limit >> place & 1 == 1, place + 1 == INTEGER_BITS);
        let agrees = word.bit(place).negate_if(!is_set);
        if is_set != is_sign {
            let decides = aig.and(is_same, !agrees);
            is_less = aig.or(is_less, decides);
        }
        is_same = aig.and(is_same, agrees);
    }
    is_less
}

/// The atoms, and a formula with the wire of each as a conjunct.
fn atoms(cone: &Cone, arithmetic: &Arithmetic, sampler: &mut Sampler) -> (Vec<Atom>, Formula) {
    let (mut atoms, mut formula) = (Vec::new(), Formula::new(cone.aig.latches.len()));
    let mut limits: Vec<i32> = arithmetic.limits.iter().copied().collect();
    limits.sort_by_key(|limit| limit.unsigned_abs());
    let limits = limits.into_iter().take(MOST_LIMITS).flat_map(|limit| [limit, limit.saturating_add(1)]);
    let bounds: BTreeSet<i32> = limits.chain(PAIRED_BOUNDS).chain([3, 4, 8, 16]).collect();
    let word = |formula: &Formula, first: usize, width: usize| {
        Word::unsigned((first..first + width).map(|latch| formula.variable(latch)))
    };
    for (first, width) in cone.aig.groups() {
        let (subject, word) = (Subject::Group(cone.aig.latches[first].group), word(&formula, first, width));
        for &bound in &bounds {
            let wire = is_below(&mut formula.aig, &word, bound);
            if wire.node() != 0 {
                atoms.push(Atom { subject, is_paired: PAIRED_BOUNDS.contains(&bound) });
                formula.conjuncts.push(wire);
            }
        }
    }
    // Variables that are equal in all samples get the same hash.
    let mut hashes: Vec<(usize, u64)> = cone.aig.numbers().map(|first| (first, 0)).collect();
    sampler.explore(&cone.aig, &mut |values, valid| {
        for (first, hash) in &mut hashes {
            for latch in &cone.aig.latches[*first..][..INTEGER_BITS] {
                *hash = (hash.rotate_left(5) ^ (latch.next.lanes(values) & valid)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            }
        }
    });
    let mut leaders = FxHashMap::default();
    for (first, hash) in hashes {
        let leader = *leaders.entry(hash).or_insert(first);
        if leader != first {
            let [one, other] = [leader, first].map(|first| word(&formula, first, INTEGER_BITS));
            atoms.push(Atom { subject: Subject::Equality, is_paired: false });
            formula.conjuncts.push(formula.aig.equal(&one, &other));
        }
    }
    (atoms, formula)
}

fn all_facts(atoms: &[Atom]) -> Vec<Fact> {
    let claims = |atom: usize| [Lit::of(atom), !Lit::of(atom)];
    let mut facts: Vec<Fact> = (0..atoms.len()).flat_map(claims).map(|claim| [claim; 2]).collect();
    let paired: Vec<Claim> =
        (0..atoms.len()).filter(|&it| atoms[it].is_paired).take(MOST_PAIRED).flat_map(claims).collect();
    for (index, &one) in paired.iter().enumerate() {
        let others = paired[..index].iter().filter(|other| atoms[other.node()].subject != atoms[one.node()].subject);
        facts.extend(others.map(|&other| [one, other]));
    }
    facts
}

/// The facts that do not plainly follow from a single claim among the others.
fn strongest(facts: &[Fact], atoms: &[Atom]) -> Vec<Fact> {
    let single: FxHashSet<Claim> = facts.iter().filter(|[one, other]| one == other).map(|&[one, _]| one).collect();
    let has_tighter = |claim: Claim| {
        let (own, subject) = (claim.node(), atoms[claim.node()].subject);
        let tighter = if claim.is_negated() { own + 1 } else { own.wrapping_sub(1) };
        subject != Subject::Equality
            && atoms.get(tighter).is_some_and(|atom| atom.subject == subject)
            && single.contains(&Lit::of(tighter).negate_if(claim.is_negated()))
    };
    let follows = |&[one, other]: &Fact| {
        if one == other { has_tighter(one) } else { single.contains(&one) || single.contains(&other) }
    };
    facts.iter().filter(|fact| !follows(fact)).copied().collect()
}

/// Keeps the facts that hold in some lanes, given the wire of each atom.
fn strike_out(facts: &mut Vec<Fact>, wires: &[Lit], values: &[u64], lanes: u64) {
    facts.retain(|fact| fact.iter().fold(lanes, |broken, claim| broken & !claim.through(wires).lanes(values)) == 0);
}

/// An invariant over the latches of a cone, unless finding it takes more than about `most_work`, and the work done.
pub(super) fn find(cone: &Cone, arithmetic: &Arithmetic, most_work: u64) -> (Option<Formula>, u64) {
    let mut sampler = Sampler::new(cone, arithmetic);
    let (atoms, mut formula) = atoms(cone, arithmetic, &mut sampler);
    let (mut aig, latches, begun) = (cone.aig.clone(), &cone.aig.latches, cone.aig.has_begun());
    let before = formula.substitute(&mut aig, |latch| latches[latch].current);
    let after = formula.substitute(&mut aig, |latch| latches[latch].next);

    let mut facts = all_facts(&atoms);
    let mut start = vec![0; aig.nodes.len()];
    aig.simulate(&mut start);
    strike_out(&mut facts, &before, &start, begun.lanes(&start));
    sampler.explore(&aig, &mut |values, valid| strike_out(&mut facts, &after, values, valid));

    let mut sat = Sat::default();
    [cone.assumed, cone.known].into_iter().for_each(|wire| sat.require(&aig, [wire]));
    latches.iter().for_each(|latch| sat.require(&aig, [begun, !latch.current]));
    // How many facts are asked about at once, and where the last round was cut short.
    let (mut batch, mut position) = (usize::MAX, 0);
    let kept = 'rounds: loop {
        let (mut kept, premise) = (strongest(&facts, &atoms), aig.push(Node::Input));
        for [one, other] in &kept {
            sat.require(&aig, [!premise, !begun, one.through(&before), other.through(&before)]);
        }
        sampler.work += 100 * kept.len() as u64 + 20 * facts.len() as u64;
        position = position.min(kept.len());
        kept.rotate_left(position);
        let mut rest = &kept[..];
        loop {
            if rest.is_empty() {
                break 'rounds kept;
            } else if sampler.work >= most_work {
                return (None, sampler.work);
            }
            let (asked, question) = (&rest[..batch.min(rest.len())], aig.push(Node::Input));
            let broken = asked.iter().map(|[one, other]| aig.and(!one.through(&after), !other.through(&after)));
            let clause: Vec<Lit> = broken.chain([!question]).collect();
            sat.require(&aig, clause);
            let allowed = if asked.len() == 1 { FACT_WORK } else { BATCH_WORK };
            let answer = sat.solve(&aig, &[premise, question], allowed.min(most_work - sampler.work));
            sampler.work += sat.take_work();
            let model: Option<Vec<u64>> = (answer == Some(true))
                .then(|| (0..aig.nodes.len()).map(|node| u64::from(sat.holds(Lit::of(node))).wrapping_neg()).collect());
            sat.require(&aig, [!question]);
            match (answer, model) {
                (Some(false), _) => rest = &rest[asked.len()..],
                (None, _) if asked.len() > 1 => batch = asked.len().div_ceil(4),
                (_, model) => {
                    match model {
                        Some(model) => sampler.walk(&aig, model, SEQUEL, &mut |values, valid| {
                            strike_out(&mut facts, &after, values, valid)
                        }),
                        None => facts.retain(|fact| *fact != asked[0]),
                    }
                    position = (position + kept.len() - rest.len()) % kept.len();
                    sat.require(&aig, [!premise]);
                    break;
                }
            }
        }
    };

    let wires = std::mem::take(&mut formula.conjuncts);
    let begun = latches.iter().position(|latch| latch.current == begun).map_or(Lit::TRUE, |it| formula.variable(it));
    let variables: Vec<Lit> = (0..latches.len()).map(|latch| formula.variable(latch)).collect();
    let has_moved = formula.aig.any(variables);
    formula.conjuncts.push(formula.aig.or(begun, !has_moved));
    for [one, other] in kept {
        formula.conjuncts.push(formula.aig.any([one.through(&wires), other.through(&wires), !begun]));
    }
    (Some(formula), sampler.work)
}
