//! The question "can this wire become true?", its budget and its answers.

use super::aig::Lit;
use super::circuit::Circuit;
use super::cone::Cone;
use super::engine::{self, Answer};
use super::trace::Trace;

/// How much work a search may do. Work is counted, not timed, so an answer does not depend on the machine or its load.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Budget {
    /// One unit takes about a nanosecond.
    pub work: u64,
}

impl Budget {
    /// The work that an optimised build does in about this time.
    pub fn seconds(seconds: f64) -> Self {
        Self { work: (seconds * 1e9) as u64 }
    }

    /// The time that it stands for.
    pub fn as_seconds(self) -> f64 {
        self.work as f64 / 1e9
    }

    /// A share, or a multiple, of this budget.
    #[must_use]
    pub fn scaled(self, factor: f64) -> Self {
        Self { work: (self.work as f64 * factor) as u64 }
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self::seconds(20.0)
    }
}

/// How far a search has come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    /// The share of the budget that is spent, from 0 to 1.
    pub spent: f64,
    /// No trace of up to this many instants exists.
    pub instants: usize,
}

/// The result of a search.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// The wire is false in every instant of every run.
    Proved,
    /// It is true in the last instant of this trace, and no trace is shorter.
    Reached(Trace),
    /// The budget ran out.
    Unknown {
        /// No trace of up to this many instants exists.
        instants: usize,
    },
}

/// What is left of a budget, and whom to tell.
pub(crate) struct Account<'a> {
    pub budget: Budget,
    pub spent: u64,
    pub instants: usize,
    pub progress: &'a mut dyn FnMut(Progress),
}

impl Account<'_> {
    pub fn left(&self) -> u64 {
        self.budget.work.saturating_sub(self.spent)
    }

    pub fn charge(&mut self, work: u64) {
        self.spent += work;
        let spent = (self.spent as f64 / self.budget.work.max(1) as f64).min(1.0);
        (self.progress)(Progress { spent, instants: self.instants });
    }
}

impl Circuit {
    /// Looks for a shortest run that makes `target` true, in which no earlier reaction fails.
    pub fn search(&self, target: Lit, budget: Budget, progress: &mut dyn FnMut(Progress)) -> Outcome {
        self.find(target, false, budget, progress)
    }

    /// Like [`search`](Self::search), but the last reaction must not fail either.
    pub fn search_without_failure(&self, target: Lit, budget: Budget, progress: &mut dyn FnMut(Progress)) -> Outcome {
        self.find(target, true, budget, progress)
    }

    fn find(&self, target: Lit, must_succeed: bool, budget: Budget, progress: &mut dyn FnMut(Progress)) -> Outcome {
        if self.truncated {
            return Outcome::Unknown { instants: 0 };
        }
        let mut account = Account { budget, spent: 0, instants: 0, progress };
        // Failures can depend on the whole program, so they are only brought in if a trace runs into one.
        let mut cone = Cone::new(&self.aig, target, self.assumed);
        loop {
            let mut run = match engine::decide(&cone, self.programs > 1, &mut account) {
                Some(Answer::Never) => return Outcome::Proved,
                Some(Answer::Run(run)) => run,
                None => return Outcome::Unknown { instants: account.instants },
            };
            cone.thin(&mut run);
            let choices = run.iter().map(|given| given.iter().map(|&input| cone.origins[input]).collect()).collect();
            if let Some(trace) = Trace::new(self, choices).filter(|trace| !(must_succeed && trace.holds(self.failed))) {
                debug_assert!(trace.holds(target) && trace.holds(self.assumed));
                return Outcome::Reached(trace);
            }
            let mut aig = self.aig.clone();
            let may_go_on = if must_succeed { !self.failed } else { aig.or(target, !self.failed) };
            let assumed = aig.and(self.assumed, may_go_on);
            cone = Cone::new(&aig, target, assumed);
        }
    }
}
