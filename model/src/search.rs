//! The question "can this wire become true?" and its answers.

use std::borrow::Cow;

use super::aig::Lit;
use super::budget::{Account, Budget, Progress};
use super::checker::Question;
use super::circuit::Circuit;
use super::cone::Cone;
use super::engine::Decision;
use super::numbers;
use super::trace::Trace;

/// The result of a search.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// The wire is false in every instant of every run. The invariant that shows it has been checked.
    Proved,
    /// It is true in the last instant of this trace, and no trace is shorter.
    Reached(Trace),
    /// The budget ran out.
    Unknown {
        /// No trace of up to this many instants exists.
        instants: usize,
    },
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
        let mut account =
            Account { budget: self.making.rest_of(budget), spent: 0, ceiling: u64::MAX, instants: 0, progress };
        // Failures can depend on the whole program, so they are only brought in if a trace runs into one.
        let (mut aig, mut assumed) = (Cow::Borrowed(&self.aig), self.assumed);
        loop {
            let (question, cone) = (Question { circuit: &aig, target, assumed }, Cone::new(&aig, target, assumed));
            let mut run = match numbers::decide(question, &cone, &self.arithmetic, self.programs > 1, &mut account) {
                Some(Decision::Proved) => return Outcome::Proved,
                Some(Decision::Run(run)) => run,
                None => return Outcome::Unknown { instants: account.instants },
            };
            cone.thin(&mut run);
            let choices = run.iter().map(|given| given.iter().map(|&input| cone.origins[input]).collect()).collect();
            if let Some(trace) = Trace::new(self, choices).filter(|trace| !(must_succeed && trace.holds(self.failed))) {
                debug_assert!(trace.holds(target) && trace.holds(self.assumed));
                return Outcome::Reached(trace);
            }
            let aig = aig.to_mut();
            let may_go_on = if must_succeed { !self.failed } else { aig.or(target, !self.failed) };
            assumed = aig.and(self.assumed, may_go_on);
        }
    }
}
