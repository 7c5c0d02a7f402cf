//! Safety properties and the equivalence of programs.
//!
//! Both are searches for a bad instant in a *system* of programs that react together. The symbolic engine follows
//! finite data exactly and guesses at the rest, so its proofs hold, while its traces are replayed on real machines. When
//! a trace does not replay, the search is repeated with integers followed exactly, and last of all by simulation.

mod bench;
mod objects;
mod simulation;
mod stimulus;
mod system;
mod verdict;
mod wiring;

use synchro_ir::data::Type;
use synchro_ir::interface::{InputId, RelationKind};
use synchro_ir::{Class, Diagnostic};
pub use synchro_model::{Budget, Progress};
use synchro_model::{Circuit, Data, Lit, Outcome};
use synchro_runtime::trace::Instant;

pub use self::bench::{Bench, Forbidden};
use self::simulation::Simulation;
pub use self::system::Subject;
use self::system::{Model, Source, System, Values};
pub use self::verdict::{Counterexample, Doubt, Reason, Verdict};
pub use self::wiring::{Request, connect};

/// Whether nothing that a bench forbids ever happens, and none of its observers fails. The subjects are its programs.
pub fn never(
    bench: &Bench,
    subjects: &[Subject],
    budget: Budget,
    progress: &mut dyn FnMut(Progress),
) -> Result<Verdict, Diagnostic> {
    let system = bench.system(subjects);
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
pub fn caveats(bench: &Bench, subjects: &[Subject], budget: Budget) -> Vec<String> {
    let mut system = bench.system(subjects);
    let first_instant = |circuit: &Circuit, lit| match circuit.search(lit, budget.scaled(0.05), &mut |_| {}) {
        Outcome::Reached(trace) if circuit.is_exact(lit) => Some(trace.instants() - 1),
        _ => None,
    };
    let mut caveats = Vec::new();
    let Model { circuit, .. } = system.model(Data::Finite, Values::Ignored);
    if let Some(instant) = first_instant(&circuit, circuit.failed()) {
        caveats.push(format!("a run-time error can end a run, as early as in instant {instant}"));
    }
    system.parts[system.program].assumed.relations.clear();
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
    caveats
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
        let replaying = simulation.get_or_insert_with(|| Simulation::new(system)).as_mut().ok();
        let confirmed = match replaying.map(|simulation| (simulation.run(choices), simulation.has_refused)) {
            Some((run, false)) => run,
            _ => (!is_complete || model.unfollowed.is_empty())
                .then(|| Counterexample {
                    inputs: inputs.clone(),
                    reactions: Vec::new(),
                    is_shortest: false,
                    is_random: false,
                    failed_observer: system.failed_observer(|part| model.fails(part, &trace)),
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
