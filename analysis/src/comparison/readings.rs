//! The verdict of each semantics on one program, and which of the accepted readings share their code.

use std::rc::Rc;

use synchro_ir::Class;
use synchro_ir::step::{FaultKind, Step};
use synchro_model::{Budget, Circuit, Outcome, Progress};
use synchro_pipeline::{Causality, Error, Program, Refusal, Semantics, Tuning};
use synchro_runtime::Machine;
use synchro_runtime::trace::Instant;

/// Makes a machine from a step of a program.
pub type Builder<'a> = &'a dyn Fn(&Program, &Step) -> Result<Box<dyn Machine>, Error>;

/// What one semantics makes of the program.
pub struct Reading {
    /// The semantics.
    pub semantics: Semantics,
    /// What it makes of the program.
    pub verdict: Verdict,
}

/// Whether a semantics accepts a program.
pub enum Verdict {
    /// It does.
    Accepted(Rc<Accepted>),
    /// It refuses the program.
    Rejected(Refusal),
    /// The program uses a statement that has no meaning under it.
    Inexpressible(Error),
    /// A limit was reached.
    Unknown(Error),
}

/// The code of an accepted reading. Readings that are known to react alike share one.
pub struct Accepted {
    pub(super) program: Program,
    pub(super) step: Step,
    /// The text of the step without its checks of single emissions.
    unchecked: String,
}

impl Verdict {
    fn refused(refusal: Refusal) -> Self {
        match refusal.error.class() {
            Class::Inexpressible => Self::Inexpressible(refusal.error),
            Class::Limit => Self::Unknown(refusal.error),
            _ => Self::Rejected(refusal),
        }
    }

    /// The verdict in one word.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Accepted(_) => "accepted",
            Self::Rejected(_) => "rejected",
            Self::Inexpressible(_) => "inexpressible",
            Self::Unknown(_) => "unknown",
        }
    }

    /// Why the program is not accepted, if it is not.
    pub fn error(&self) -> Option<&Error> {
        match self {
            Self::Accepted(_) => None,
            Self::Rejected(Refusal { error, .. }) | Self::Inexpressible(error) | Self::Unknown(error) => Some(error),
        }
    }
}

impl Accepted {
    fn new(program: Program, budget: Budget, progress: &mut dyn FnMut(Progress)) -> Result<Self, Refusal> {
        let checked = program.check(Causality::Static, budget, progress)?;
        let unchecked = checked.clone().step(Tuning { optimise: false, check_single_emission: false }).to_string();
        let step = checked.step(Tuning { optimise: false, check_single_emission: true });
        Ok(Self { program, step, unchecked })
    }

    /// Whether the two have the same code, but for checks that never fail. That is a proof for any data.
    fn has_code_of(&self, other: &Self, budget: Budget) -> bool {
        let emits_once = |step: &Step| {
            let is_twice = |kind: &FaultKind| matches!(kind, FaultKind::EmittedTwice(_));
            !step.frame.faults.values().any(|fault| is_twice(&fault.kind)) || {
                let (mut circuit, ports) = Circuit::new(step);
                let twice = circuit.raises(&ports, |fault| is_twice(&step.frame.faults[fault].kind));
                matches!(circuit.search(twice, budget.scaled(0.1), &mut |_| ()), Outcome::Proved)
            }
        };
        self.unchecked == other.unchecked
            && (self.step.blocks == other.step.blocks || emits_once(&self.step) && emits_once(&other.step))
    }
}

/// The verdict on each program, which are one text under semantics in ascending order.
pub fn judge(
    programs: Vec<(Semantics, Result<Program, Error>)>,
    budget: Budget,
    progress: &mut dyn FnMut(Progress),
) -> Vec<Reading> {
    let mut readings: Vec<Reading> = Vec::new();
    for (semantics, program) in programs {
        let earlier: Vec<&Rc<Accepted>> = accepted(&readings).map(|(_, code)| code).collect();
        let code = program.map_err(|error| Refusal { error, witness: None }).and_then(|program| {
            // Each of the first three semantics extends the one before it.
            if let Some(&code) = earlier.first().filter(|_| semantics <= Semantics::Logical) {
                return Ok(Rc::clone(code));
            }
            let code = Accepted::new(program, budget, progress)?;
            let same = earlier.iter().find(|other| code.has_code_of(other, budget));
            Ok(same.map_or_else(|| Rc::new(code), |&same| Rc::clone(same)))
        });
        readings.push(Reading { semantics, verdict: code.map_or_else(Verdict::refused, Verdict::Accepted) });
    }
    readings
}

/// The accepted readings.
pub fn accepted(readings: &[Reading]) -> impl Iterator<Item = (Semantics, &Rc<Accepted>)> {
    readings.iter().filter_map(|reading| match &reading.verdict {
        Verdict::Accepted(code) => Some((reading.semantics, code)),
        _ => None,
    })
}

/// The accepted readings whose code no other stands for. `esterel` comes first, as the one that users know best.
pub(super) fn distinct(readings: &[Reading]) -> Vec<(Semantics, &Rc<Accepted>)> {
    let mut all: Vec<_> = accepted(readings).collect();
    all.sort_by_key(|&(semantics, _)| semantics != Semantics::Esterel);
    let is_first = |index: &usize| !all[..*index].iter().any(|(_, code)| Rc::ptr_eq(code, all[*index].1));
    (0..all.len()).filter(is_first).map(|index| all[index]).collect()
}

/// Inputs in whose last instant two readings first react differently.
pub struct Difference {
    /// The two readings.
    pub between: [Semantics; 2],
    /// What both are given, from the first instant.
    pub inputs: Vec<Instant>,
    /// Whether no two readings differ on a shorter input.
    pub is_shortest: bool,
    /// Whether it was found by simulation.
    pub is_random: bool,
}
