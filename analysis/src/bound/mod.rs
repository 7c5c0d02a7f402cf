//! The most work that one reaction can do.
//!
//! A program is only synchronous if each reaction ends before the next is due, so an implementation needs a bound on
//! the time of one (Berry, *The Foundations of Esterel*, section 3.2). This one counts the operations of a step. It
//! holds for every run from the initial state whose inputs obey the relations, whatever host code returns.
//!
//! The bound only comes down by a proof, and the witness only goes up by a replay:
//!
//! 1. `meter` makes the step count its work. Its longest path is the first bound.
//! 2. `probes` and `savings` turn that count into wires of the step's circuit.
//! 3. `cores` takes off what cannot happen in one instant, from any state.
//! 4. The model checker is asked whether a reaction can do so much. A proof lowers the bound, and a trace is replayed.
//! 5. `climb` looks for heavier reactions on the real machine.
//!
//! If the two have not met, steps 2 to 5 are repeated with integers followed exactly.

mod climb;
mod cores;
mod costs;
mod draw;
mod meter;
mod probes;
mod replay;
mod savings;

use std::rc::Rc;

use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::step::{Expr, Step};
use synchro_ir::{Class, Diagnostic};
use synchro_model::{Budget, Circuit, Data, Lit, Outcome, Progress};
use synchro_runtime::host::HostCode;

use self::climb::Climber;
pub use self::costs::Costs;
use self::meter::{MOST_WORK, Metered};
pub use self::replay::Witness;
use self::replay::{Replayer, StandIn};
use self::savings::Model;

/// The work of making or copying one node of a circuit, in the unit of [`Budget`].
const NODE: u64 = 100;
/// The share of the budget that goes to climbing, and the fewest and the most reactions that it gets.
const CLIMBING: (f64, u64, u64) = (0.15, 400, 1_000_000);

/// What is known of the heaviest reaction.
#[derive(Clone, Debug)]
pub struct Bound {
    /// No reaction does more.
    pub work: u64,
    /// The bound before it was tightened.
    pub longest_path: u64,
    /// The heaviest run that was found.
    pub witness: Witness,
    /// Why the bound is only known to be safe. With none, the witness reaches it.
    pub gap: Option<Gap>,
    /// The host calls that were given no cost, and so count as 1.
    pub uncosted: Vec<String>,
}

/// Why a bound may be higher than any reaction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Gap {
    /// The budget ran out.
    Budget,
    /// It is reached if tests on data go a certain way, but no replay bears that out.
    Guesses,
    /// The work depends on host code, which cannot be run for this reason. The witness ran with code that gives zeros.
    NoHost(String),
}

/// Loads host code afresh, or says why that cannot be done.
pub type LoadHost<'a> = &'a dyn Fn() -> Result<Rc<dyn HostCode>, String>;

/// Bounds the work of the reactions of a step. Host code is loaded only if that work may depend on what it gives.
pub fn bound(
    step: &Step,
    costs: &Costs,
    load_host: LoadHost,
    budget: Budget,
    progress: &mut dyn FnMut(Progress),
) -> Result<Bound, Diagnostic> {
    let metered = Metered::new(step, costs);
    let longest_path = metered.longest_path();
    if longest_path >= MOST_WORK {
        let error = Diagnostic::error(Class::Limit, "the work of one reaction is too great to count");
        return Err(error.help("give the costs in a larger unit"));
    }
    let finite = Model::new(&metered, Data::Finite, budget);
    let mut is_exact = finite.as_ref().is_some_and(|model| model.is_exact);
    let loaded = (metered.asks_host && !is_exact).then(load_host).transpose();
    let real_host = loaded.clone().ok().flatten();
    let host = real_host.clone().unwrap_or_else(|| Rc::new(StandIn(step.frame.host.clone())));

    let (share, fewest, most) = CLIMBING;
    let reaction = 1_000 + 4 * step.blocks.len() as u64 + 50 * step.frame.interface.inputs.len() as u64;
    let reactions = (budget.scaled(share).work / reaction).clamp(fewest, most);
    let climber = Climber::new(Replayer::new(&metered, host)?, reactions);
    let budget = budget.scaled(1.0 - share);
    let mut search = Search { climber, reactions, most: longest_path, budget, spent: 0, progress };

    // The circuit with integers is left out if it would take much of the budget just to build it.
    let tries_integers = !is_exact && integer_gates(step).is_some_and(|gates| gates * NODE <= budget.work / 4);
    let allowed = if tries_integers { budget.work / 2 } else { budget.work };
    let mut is_settled = finite.is_some_and(|model| search.tighten(model, allowed));
    search.climb(reactions / 2);
    if tries_integers
        && (search.climber.best.work < search.most || loaded.is_err())
        && let Some(model) = Model::new(&metered, Data::Integers, budget)
    {
        is_exact = model.is_exact;
        is_settled |= search.tighten(model, budget.work);
    }
    search.climb(reactions / 4);
    search.climber.shorten(reactions / 4);

    let Search { climber: Climber { best: mut witness, .. }, most: mut work, .. } = search;
    // Only host code that breaks the rules of the language, as with a constant that changes, can do that.
    debug_assert!(witness.work <= work, "a reaction does {}, above the bound of {work}", witness.work);
    if witness.work > work {
        work = longest_path;
    }
    // Host code may keep a state, which the search has changed and a user's replay will not have.
    if real_host.is_some() {
        let host = load_host().map_err(|why| Diagnostic::error(Class::Host, why))?;
        witness = Replayer::new(&metered, host)?.replay(witness.inputs);
    }
    let gap = match loaded {
        Err(why) if !is_exact => Some(Gap::NoHost(why)),
        _ if witness.work == work => None,
        _ if is_settled && !is_exact => Some(Gap::Guesses),
        _ => Some(Gap::Budget),
    };
    Ok(Bound { work, longest_path, witness, gap, uncosted: metered.uncosted.iter().cloned().collect() })
}

/// About how many gates it takes to follow the integers of a step, if it has any that are not followed anyway.
fn integer_gates(step: &Step) -> Option<u64> {
    let mut gates = 0;
    let count = |expr: &Expr| {
        gates += match expr {
            Expr::Binary(BinaryOp::Divide | BinaryOp::Modulo, _) => 12_000,
            Expr::Binary(BinaryOp::Multiply, _) => 3_000,
            _ => 50,
        }
    };
    crate::walk::walk(step, |_| {}, count);
    step.frame.slots.values().any(|slot| slot.ty == Type::Integer && slot.bound.is_none()).then_some(gates)
}

struct Search<'a> {
    climber: Climber<'a>,
    /// About how many reactions all climbing may take.
    reactions: u64,
    /// The bound so far.
    most: u64,
    budget: Budget,
    spent: u64,
    progress: &'a mut dyn FnMut(Progress),
}

impl Search<'_> {
    fn climb(&mut self, reactions: u64) {
        self.climber.climb(self.climber.best.clone(), reactions, self.most);
    }

    /// Lowers the bound until the work spent comes to `end`. It tells whether the model has a run that reaches it.
    fn tighten(&mut self, mut model: Model, end: u64) -> bool {
        self.spent += NODE * model.circuit.aig.nodes.len() as u64;
        let allowed = end.saturating_sub(self.spent);
        let after_failure = std::mem::take(&mut model.after_failure);
        let failed = model.circuit.failed;
        if failed != Lit::FALSE && !matches!(self.ask(&model.circuit, failed, allowed / 16), Outcome::Proved) {
            after_failure.into_iter().for_each(|(wire, work)| model.add(wire, work));
        }
        self.spent += cores::lower_ceiling(&mut model, allowed / 4);
        self.most = self.most.min(model.ceiling);
        self.climb(self.reactions / 50);
        self.bisect(&model, end)
    }

    /// Asks the model checker for heavier and heavier reactions. The best one so far is often the heaviest, so every
    /// other question is about just one unit more, and the rest halve the interval that is open. After one that is too
    /// hard comes one near the bound, since a proof is easiest there.
    fn bisect(&mut self, model: &Model, end: u64) -> bool {
        // The model has a run that does `possible`. A question about `too_hard` got no answer, so lower ones would not.
        let (mut possible, mut too_hard) = (self.climber.best.work, 0);
        let (mut is_hopeful, mut has_given_up) = (true, false);
        while possible < self.most && self.spent < end {
            let (low, left) = (possible.max(too_hard), end - self.spent);
            let is_last = low + 1 >= self.most;
            let goal = match is_last {
                true => self.most,
                false if is_hopeful && too_hard <= possible => low + 1,
                false if has_given_up => self.most - (self.most - low) / 8,
                false => low + (self.most - low).div_ceil(2),
            };
            (is_hopeful, has_given_up) = (!is_hopeful, false);
            let (circuit, target) = model.at_least(goal);
            match self.ask(&circuit, target, if is_last { left } else { left / 4 }) {
                Outcome::Proved => self.most = goal - 1,
                Outcome::Reached(trace) if model.work(&trace) >= goal => {
                    let interface = &self.climber.replayer.metered.step.frame.interface;
                    let given = trace.inputs(&circuit, &model.ports, interface);
                    let inputs = synchro_pipeline::instants(interface, &given);
                    self.climber.climb_from(inputs, self.reactions / 200, self.most);
                    possible = model.work(&trace).max(self.climber.best.work);
                }
                _ if is_last => break,
                _ => (too_hard, has_given_up) = (goal, true),
            }
        }
        possible >= self.most
    }

    /// Searches for a run that makes a wire true, with so much work, and accounts for what that takes.
    fn ask(&mut self, circuit: &Circuit, target: Lit, work: u64) -> Outcome {
        self.spent += NODE * circuit.aig.nodes.len() as u64;
        let (start, mut budget) = (self.spent, self.budget);
        budget.work = work;
        circuit.search(target, budget, &mut |Progress { spent, instants }| {
            self.spent = start + (spent * work as f64) as u64;
            let spent = (self.spent as f64 / self.budget.work.max(1) as f64).min(1.0);
            (self.progress)(Progress { spent, instants });
        })
    }
}
