//! Run-time checks that a search shows to be needless: `compile --prove-checks` and `esterel -single`.
//!
//! The search is that of `verify --no-errors`, for one kind of error at a time. It runs no host code and assumes nothing
//! of it, but it takes the inputs to obey their relations.

use synchro_analysis::verification::{self, Budget, Counterexample, Subject, Verdict};
use synchro_ir::diagnostic::Severity;
use synchro_ir::step::{FaultKind, Step};
use synchro_ir::text::in_last_instant;
use synchro_ir::{Class, Diagnostic};
use synchro_pipeline::{Checked, Tuning};
use synchro_runtime::trace::inputs_text;

use super::console::Console;

/// A kind of run-time check.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Check {
    SingleEmission,
    Division,
}

/// Why the checks of one kind are needed.
pub(super) enum Need {
    /// One of them fires, which this error shows.
    Fires(Box<Diagnostic>),
    /// The search could not tell.
    Unknown,
}

impl Check {
    fn test(self) -> fn(&FaultKind) -> bool {
        match self {
            Self::SingleEmission => |kind| matches!(kind, FaultKind::EmittedTwice(_)),
            Self::Division => |kind| *kind == FaultKind::DivisionByZero,
        }
    }

    /// Proves that no such check fires in the code that `tuning` gives.
    pub(super) fn prove(self, checked: &Checked, tuning: Tuning, budget: Budget, console: Console) -> Result<(), Need> {
        let step = &checked.clone().step(Tuning { optimise: false, ..tuning });
        if !step.frame.faults.values().any(|fault| self.test()(&fault.kind)) {
            return Ok(());
        }
        let subject = Subject { step, machine: &|| Err("this command runs no program".into()) };
        match console.search("proving checks", |tell| verification::no_errors(subject, self.test(), budget, tell)) {
            Verdict::Proved(proof) if !proof.assumes_functions => Ok(()),
            Verdict::Refuted(run) => Err(firing(step, &run).map_or(Need::Unknown, |error| Need::Fires(error.into()))),
            Verdict::Proved(_) | Verdict::Open(_) => Err(Need::Unknown),
        }
    }

    /// What a user is told about checks of this kind that stay in the code.
    pub(super) fn kept(self, need: Need) -> Diagnostic {
        let kept = match self {
            Self::SingleEmission => "the checks for a second emission are kept",
            Self::Division => "the checks for a division by zero are kept",
        };
        match need {
            Need::Fires(error) => Diagnostic { severity: Severity::Warning, ..error.note(kept) },
            Need::Unknown => Diagnostic::warning(Class::Limit, format!("{kept}, for lack of a proof that none fires"))
                .help("`synchro verify --no-errors` also runs the host code, and may find a trace"),
        }
    }
}

/// The error that ends a run, with the inputs that lead to it.
fn firing(step: &Step, run: &Counterexample) -> Option<Diagnostic> {
    let fault = run.fault.as_ref()?;
    let instants = run.inputs.iter().map(|instant| inputs_text(&step.frame.interface, instant));
    let error = Diagnostic::error(Class::Runtime, fault.kind.to_string()).label(fault.span, "");
    Some(error.note(in_last_instant("that happens", instants)))
}
