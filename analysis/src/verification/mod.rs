//! Safety properties and the equivalence of programs.
//!
//! Both are searches for a bad instant in a *system* of programs that react together. The symbolic engine follows
//! finite data exactly and guesses at the rest, so its proofs hold, while its traces are replayed on real machines. When
//! a trace does not replay, the search is repeated with integers followed exactly, and last of all by simulation.

mod locals;
mod simulation;
mod stimulus;
mod system;

use synchro_ir::data::Type;
use synchro_ir::interface::{InputId, RelationKind};
use synchro_ir::step::{Fault, Step};
use synchro_ir::{Class, Diagnostic};
pub use synchro_model::{Budget, Progress};
use synchro_model::{Circuit, Data, Lit, Outcome};
use synchro_runtime::Machine;
use synchro_runtime::trace::{Instant, Reaction};

pub use self::locals::expose;
use self::simulation::Simulation;
use self::system::{Model, Source, System, Values};

/// A program to be verified.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// Its unoptimised step.
    pub step: &'a Step,
    /// Makes a machine for it, or says why that cannot be done. It is called at most once, and not for a proof.
    pub machine: &'a dyn Fn() -> Result<Box<dyn Machine>, String>,
}

/// What a search has found out.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// The property holds in every instant of every run.
    Proved,
    /// It does not.
    Refuted(Counterexample),
    /// Neither could be shown.
    Open(Doubt),
}

/// A run whose last instant breaks the property.
#[derive(Clone, Debug)]
pub struct Counterexample {
    /// What the program, or the first of the two, is given.
    pub inputs: Vec<Instant>,
    /// How the programs react in each instant: the verified one and then its observers, or the two that are compared.
    /// It is empty if they cannot be run, which is allowed only for a run that rests on no guess.
    pub reactions: Vec<Vec<Result<Reaction, Fault>>>,
    /// Whether no shorter run exists.
    pub is_shortest: bool,
    /// Whether it was found by simulation.
    pub is_random: bool,
}

/// What is known when there is neither a proof nor a counterexample.
#[derive(Clone, Debug)]
pub struct Doubt {
    /// Why neither was found.
    pub reason: Reason,
    /// The property holds in this many first instants of every run.
    pub instants: usize,
    /// How many random instants showed nothing, or why the programs cannot be run.
    pub simulated: Result<usize, String>,
}

/// Why a question stays open.
#[derive(Clone, Debug)]
pub enum Reason {
    /// The budget ran out.
    Budget,
    /// These inputs break the property if tests on data go a certain way, but a replay does not bear that out.
    Unconfirmed(Vec<Instant>),
    /// The programs are proved to react alike, but for the values of these outputs.
    Values(Vec<String>),
}

/// The programs around one that is verified. Their ports are connected by name.
#[derive(Clone, Copy, Default)]
pub struct Bench<'a> {
    /// Drives inputs of the program, and may read its outputs.
    pub environment: Option<Subject<'a>>,
    /// Read any port of the others.
    pub observers: &'a [Subject<'a>],
}

/// Whether none of the named outputs, of the program or its bench, is ever emitted.
pub fn never(
    program: Subject,
    bench: Bench,
    signals: &[String],
    budget: Budget,
    progress: &mut dyn FnMut(Progress),
) -> Result<Verdict, Diagnostic> {
    let system = System::watched(program, bench, signals)?;
    if system.has_feedback() {
        let model = system.model(Data::Finite, Values::Ignored);
        if let Outcome::Reached(trace) = model.circuit.search(model.undecided, budget.scaled(0.25), progress) {
            let message = "the program and its environment wait for each other within one instant";
            return Err(Diagnostic::error(Class::Causality, message)
                .note(format!("that can first happen in instant {}", trace.instants() - 1))
                .help("let the environment read the program's outputs through `pre`, or answer them after a `pause`"));
        }
    }
    Ok(decide(&system, budget, progress))
}

/// What a proof by [`never`] does not cover, as far as a short search tells: the runs that are cut short.
pub fn caveats(program: Subject, bench: Bench, budget: Budget) -> Result<Vec<String>, Diagnostic> {
    let mut system = System::watched(program, bench, &[])?;
    let first_instant = |circuit: &Circuit, lit| match circuit.search(lit, budget.scaled(0.05), &mut |_| {}) {
        Outcome::Reached(trace) if circuit.is_exact(lit) => Some(trace.instants() - 1),
        _ => None,
    };
    let mut caveats = Vec::new();
    let Model { circuit, .. } = system.model(Data::Finite, Values::Ignored);
    if let Some(instant) = first_instant(&circuit, circuit.failed()) {
        caveats.push(format!("a run-time error can end a run, as early as in instant {instant}"));
    }
    system.parts[system.program].restricts = false;
    let Model { mut circuit, mut ports, .. } = system.model(Data::Finite, Values::Ignored);
    let (part, mut driven) = (&system.parts[system.program], ports.swap_remove(system.program));
    // Inputs that the environment does not drive are not its fault: they are made to suit each relation.
    let is_driven = |input: InputId| matches!(part.sources[input], Source::Output(..));
    driven.inputs.iter_mut().filter(|(input, _)| !is_driven(*input)).for_each(|(_, wire)| wire.present = Lit::FALSE);
    let relations = part.interface().relations.iter().map(|relation| &relation.kind);
    let relations =
        relations.filter(|kind| !matches!(kind, RelationKind::Implication(_, effect) if !is_driven(*effect)));
    let breaches: Vec<Lit> = relations.map(|relation| circuit.breaks(relation, &driven)).collect();
    let breach = circuit.any(breaches);
    if let Some(instant) = first_instant(&circuit, breach) {
        caveats
            .push(format!("the environment can break a relation, which ends a run, as early as in instant {instant}"));
    }
    Ok(caveats)
}

/// Whether two programs with the same ports report the same outputs and values, and end in the same way, for all
/// inputs that the relations of both allow. If not, the counterexample is a shortest input on which they differ.
pub fn equivalent(
    programs: [Subject; 2],
    budget: Budget,
    progress: &mut dyn FnMut(Progress),
) -> Result<Verdict, Diagnostic> {
    Ok(decide(&System::compared(programs)?, budget, progress))
}

fn decide(system: &System, budget: Budget, progress: &mut dyn FnMut(Progress)) -> Verdict {
    // The attempts, each with its share of the budget.
    const ATTEMPTS: [(Data, Values, f64); 4] = [
        (Data::Finite, Values::Suspected, 1.0),
        (Data::Integers, Values::Suspected, 0.5),
        (Data::Finite, Values::Ignored, 0.25),
        (Data::Integers, Values::Ignored, 0.25),
    ];
    let mut slots = system.subjects().flat_map(|subject| subject.step.frame.slots.values());
    let has_integers = slots.any(|slot| slot.ty == Type::Integer && slot.bound.is_none());
    let mut simulation = None;
    let (mut reason, mut instants) = (Reason::Budget, 0);
    for (data, values, share) in ATTEMPTS.into_iter().filter(|&(data, ..)| data == Data::Finite || has_integers) {
        let model = system.model(data, values);
        let is_complete = values == Values::Suspected;
        if !is_complete && model.unfollowed.is_empty() {
            break;
        }
        let trace = match model.search(budget.scaled(share), progress) {
            Outcome::Proved if is_complete => return Verdict::Proved,
            Outcome::Proved => {
                reason = Reason::Values(model.unfollowed);
                break;
            }
            Outcome::Unknown { instants: cleared } => {
                instants = instants.max(if is_complete { cleared } else { 0 });
                if data == Data::Finite {
                    break;
                }
                continue;
            }
            Outcome::Reached(trace) => trace,
        };
        instants = instants.max(if is_complete { trace.instants() - 1 } else { 0 });
        let choices = system.choices(&model, &trace);
        let inputs: Vec<Instant> = choices.iter().map(|instant| instant[system.program].clone()).collect();
        let confirmed = match simulation.get_or_insert_with(|| Simulation::new(system)) {
            Ok(simulation) => simulation.run(choices),
            Err(_) => (!is_complete || model.unfollowed.is_empty())
                .then(|| Counterexample {
                    inputs: inputs.clone(),
                    reactions: Vec::new(),
                    is_shortest: false,
                    is_random: false,
                })
                .filter(|_| is_certain(&model)),
        };
        match confirmed {
            Some(run) => {
                return Verdict::Refuted(Counterexample { is_shortest: run.inputs.len() <= instants + 1, ..run });
            }
            None => reason = Reason::Unconfirmed(inputs),
        }
    }
    let simulated = match simulation.unwrap_or_else(|| Simulation::new(system)) {
        Ok(mut simulation) => match simulation.explore(instants, budget) {
            Ok(run) => return Verdict::Refuted(run),
            Err(tried) => Ok(tried),
        },
        Err(why) => Err(why),
    };
    Verdict::Open(Doubt { reason, instants, simulated })
}

/// Whether the programs are sure to follow any trace of the model.
fn is_certain(model: &Model) -> bool {
    [model.target, model.circuit.failed()].into_iter().all(|wire| model.circuit.is_exact(wire))
}
