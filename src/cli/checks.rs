//! Run-time checks that a search shows to be needless: `compile --prove-checks` and `esterel -single`.
//!
//! The search is that of `verify --no-errors`, for one kind of error at a time. It runs no host code and assumes nothing
//! of it, but it takes the inputs to obey their relations.

use synchro_analysis::verification::{self, Budget, Counterexample, Subject, Verdict};
use synchro_ir::diagnostic::Severity;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::step::{Fault, FaultId, FaultKind, Frame, Op, Step};
use synchro_ir::{Class, Diagnostic};
use synchro_pipeline::{Checked, Tuning};
use synchro_runtime::trace::inputs_text;

use super::console::Console;

/// How many instants of a trace a diagnostic spells out.
const SHOWN: usize = 12;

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
    let instants = run.inputs.iter().take(SHOWN).map(|instant| inputs_text(&step.frame.interface, instant) + ";");
    let mut inputs = instants.collect::<Vec<_>>().join(" ");
    if run.inputs.len() > SHOWN {
        inputs += &format!(" ... ({} instants)", run.inputs.len());
    }
    let error = Diagnostic::error(Class::Runtime, fault.kind.to_string()).label(fault.span, "");
    Some(error.note(format!("that happens in the last instant of the inputs `{inputs}`")))
}

/// Removes the checks of divisors from a step. That comes after optimisation, for which a check is what keeps a
/// division behind the tests that make it safe.
pub(super) fn drop_division_checks(step: &mut Step) {
    let frame = &mut step.frame;
    let faults = std::mem::take(&mut frame.faults);
    let keep = |fault: Fault| (fault.kind != FaultKind::DivisionByZero).then(|| frame.faults.push(fault));
    let new_ids: NewIds = faults.into_iter().map(|(_, fault)| fault).map(keep).collect();
    for block in step.blocks.values_mut() {
        block.retain(|_, op| is_left(op, frame, &new_ids));
    }
}

/// The id that each fault has among those that are kept.
type NewIds = PrimaryMap<FaultId, Option<FaultId>>;

/// Removes the checks of divisors from inside an operation, and tells whether it still has anything to do.
fn is_left(op: &mut Op, frame: &Frame, new_ids: &NewIds) -> bool {
    let thin = |body: &mut Vec<Op>| body.retain_mut(|op| synchro_ir::deep(|| is_left(op, frame, new_ids)));
    match op {
        Op::Fail(fault) => new_ids[*fault].map(|id| *fault = id).is_some(),
        Op::When(condition, body) => {
            thin(body);
            !body.is_empty() || !condition.is_total(frame)
        }
        Op::Repeat { body, .. } => {
            thin(body);
            true
        }
        _ => true,
    }
}
