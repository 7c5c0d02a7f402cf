//! Questions whose state has integers of 32 bits.
//!
//! The methods of the [engine] see single bits, and learn slowly that a count stays small or that a sum stays the same.
//! So where they give no quick answer, the question is made easier in three steps, and they are asked again.
//!
//! | Step | Example | Why it can be believed |
//! |---|---|---|
//! | Runs are cut where they enter a *dead end* | The premise of `sofar(env) => p` has been false | The checker confirms it |
//! | Sums get registers (`totals`), among them those that seem never to change (`samples`) | `idle + busy` | Algebra (`linear`) |
//! | Facts are guessed and sifted (`facts`), and are then known to the solver | `0 <= busy`, `idle + busy = n` | The checker confirms them |
//!
//! No step loses a run that reaches the target, or adds one, so the runs that are found are still shortest.

mod facts;
mod linear;
mod samples;
mod totals;

use fastrand::Rng;

use self::samples::Sampler;
use crate::aig::{Aig, Lit};
use crate::arithmetic::Arithmetic;
use crate::budget::Account;
use crate::checker::{self, Question};
use crate::cone::Cone;
use crate::engine::{self, Decision};
use crate::invariant::{Invariant, States};
use crate::word::INTEGER_BITS;

/// The work that the question gets as it stands, and what each node adds to that. Most need no more.
const PLAIN_ATTEMPT: u64 = 30_000_000;
const PLAIN_ATTEMPT_PER_NODE: u64 = 3_000;
/// What the random runs and the new gates cost for each node, roughly. The steps are left out if that is too much.
const STEPS_PER_NODE: u64 = 5_000;
/// Copying a node of the whole circuit, and trying the copy.
const REWRITING_PER_NODE: u64 = 200;
/// The work that the checker may spend on one dead end.
const DEAD_END_WORK: u64 = 20_000_000;

/// Like [`engine::decide`].
pub(super) fn decide(
    question: Question,
    cone: &Cone,
    arithmetic: &Arithmetic,
    product: bool,
    account: &mut Account,
) -> Option<Decision> {
    let nodes = cone.aig.nodes.len() as u64;
    let cost = STEPS_PER_NODE * nodes + REWRITING_PER_NODE * question.circuit.nodes.len() as u64;
    if cone.aig.numbers().next().is_none() || cost > account.left() / 4 {
        return engine::decide(question, cone, product, account);
    }
    let plain = (PLAIN_ATTEMPT + PLAIN_ATTEMPT_PER_NODE * nodes).min(account.left() / 4);
    if let Some(decision) = account.within(plain, |account| engine::decide(question, cone, product, account)) {
        return Some(decision);
    }
    let mut easier =
        Easier { aig: question.circuit.clone(), target: question.target, assumed: question.assumed, known: Lit::TRUE };
    for dead_end in dead_ends(question, cone, account) {
        easier.assumed = easier.aig.and(easier.assumed, !dead_end);
    }
    easier.keep_totals(arithmetic, account);
    easier.learn_facts(arithmetic, account);
    let (new, assumed) = (easier.cone(), easier.aig.and(easier.assumed, easier.known));
    let question = Question { circuit: &easier.aig, target: easier.target, assumed };
    let mut decision = engine::decide(question, &new, product, account)?;
    if let Decision::Run(run) = &mut decision {
        for given in run {
            *given = given.iter().filter_map(|&input| cone.origins.binary_search(&new.origins[input]).ok()).collect();
        }
    }
    Some(decision)
}

/// The next values of latches, or their negations, that keep the target false from the instant in which they are true.
fn dead_ends(question: Question, cone: &Cone, account: &mut Account) -> Vec<Lit> {
    let flags = cone.aig.groups().filter(|&(_, width)| width == 1);
    let mut candidates: Vec<(usize, bool)> = flags.flat_map(|(latch, _)| [(latch, false), (latch, true)]).collect();
    let mut random = Rng::with_seed(0);
    for _ in 0..8 {
        let mut values: Vec<u64> =
            (0..cone.aig.nodes.len()).map(|node| if node == 0 { 0 } else { random.u64(..) }).collect();
        cone.aig.latches.iter().filter(|it| it.next == Lit::TRUE).for_each(|it| values[it.current.node()] = !0);
        cone.aig.simulate(&mut values);
        candidates.retain(|&(latch, value)| {
            let latch = cone.aig.latches[latch];
            let [is_in, enters] = [latch.current, latch.next].map(|wire| wire.negate_if(!value).lanes(&values));
            let objections = is_in & !enters | enters & cone.target.lanes(&values);
            latch.next.node() != 0 && objections & cone.assumed.lanes(&values) == 0
        });
    }
    let (mut dead_ends, spared) = (Vec::new(), account.left() / 10 * 9);
    for (latch, value) in candidates {
        let (latch, allowed) = (cone.latch_origins[latch], DEAD_END_WORK.min(account.left().saturating_sub(spared)));
        let mut allowance = allowed;
        if allowed > 0 && checker::check_dead_end(question, latch, value, &mut allowance).is_ok() {
            dead_ends.push(question.circuit.latches[latch].next.negate_if(!value));
        }
        account.charge(allowed - allowance);
    }
    dead_ends
}

/// A question with the same answer, on a circuit with the same inputs.
struct Easier {
    aig: Aig,
    target: Lit,
    assumed: Lit,
    /// As in a [`Cone`].
    known: Lit,
}

impl Easier {
    fn cone(&self) -> Cone {
        Cone::knowing(&self.aig, self.target, self.assumed, self.known)
    }

    fn keep_totals(&mut self, arithmetic: &Arithmetic, account: &mut Account) {
        let cone = self.cone();
        let mut sampler = Sampler::new(&cone, arithmetic);
        let conserved = sampler.conserved();
        let matters = self.aig.influence([self.target, self.assumed]);
        let rewritten = totals::rewrite(&self.aig, arithmetic, &matters, &conserved);
        let nodes = rewritten.as_ref().map_or(&self.aig, |it| &it.aig).nodes.len();
        account.charge(sampler.work + REWRITING_PER_NODE * nodes as u64);
        let Some(totals::Rewritten { aig, images, registers, wanted }) = rewritten else { return };
        (self.aig, self.target, self.assumed) = (aig, self.target.through(&images), self.assumed.through(&images));
        // A link must not bring back the variables that have dropped out.
        let matters = self.aig.influence([self.target, self.assumed]);
        for (index, register) in registers.iter().enumerate() {
            let is_read = |first: usize| matters[self.aig.latches[first + INTEGER_BITS - 1].current.node()];
            if (index < wanted || is_read(register.latch)) && register.total.iter().all(|&(it, _)| is_read(it)) {
                self.known = self.aig.and(self.known, register.link);
            }
        }
    }

    fn learn_facts(&mut self, arithmetic: &Arithmetic, account: &mut Account) {
        let cone = self.cone();
        let (formula, work) = facts::find(&cone, arithmetic, account.left() / 2);
        account.charge(work);
        let Some(formula) = formula else { return };
        let state: Vec<Lit> = cone.latch_origins.iter().map(|&latch| self.aig.latches[latch].current).collect();
        let facts = formula.substitute(&mut self.aig, |variable| state[variable]);
        let invariant =
            Invariant { merged: Vec::new(), latches: cone.latch_origins, states: States::Described(formula) };
        let assumed = self.aig.and(self.assumed, self.known);
        let question = Question { circuit: &self.aig, target: Lit::FALSE, assumed };
        if checker::check(question, &invariant, &mut account.budget.checking).is_ok() {
            self.known = facts.into_iter().fold(self.known, |known, fact| self.aig.and(known, fact));
        }
    }
}
