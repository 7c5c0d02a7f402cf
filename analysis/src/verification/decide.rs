//! The way to a verdict: the stages of a system in order, the replay of their traces, and last a simulation.

use synchro_ir::{Class, Diagnostic};
use synchro_model::{Budget, Data, Outcome, Pairing, Progress};

use super::calls::has_host_values;
use super::first_values;
use super::model::Model;
use super::simulation::Simulation;
use super::system::{Stage, System};
use super::verdict::{Counterexample, Doubt, Proof, Reason, Verdict};

/// Requires that the program and its environment never wait for each other.
pub(super) fn require_causality(
    system: &System,
    budget: Budget,
    progress: &mut dyn FnMut(Progress),
) -> Result<(), Diagnostic> {
    if system.has_feedback() {
        let model = Model::new(system, Stage { is_complete: false, ..Stage::plain(Data::Finite) });
        if let Outcome::Reached(trace) = model.circuit.search(model.undecided, budget.scaled(0.25), progress) {
            let message = "the program and its environment wait for each other within one instant";
            return Err(Diagnostic::error(Class::Causality, message)
                .note(format!("that can first happen in instant {}", trace.instants() - 1))
                .help("let the environment read the program's outputs through `pre`, or answer them after a `pause`"));
        }
    }
    Ok(())
}

pub(super) fn decide(system: &System, budget: Budget, progress: &mut dyn FnMut(Progress)) -> Verdict {
    let (mut simulation, has_calls) = (None, system.compares_calls());
    let (mut reason, mut instants, mut lacks_circuit) = (Reason::Budget, 0, true);
    // The share of the budget that no stage has used. One that follows integers may have it.
    let mut unused: f64 = 1.0;
    // Whether more budget might let some stage settle the question.
    let mut ran_out = false;
    for (stage, share) in system.stages() {
        let model = Model::within(system, stage, budget.scaled(share));
        lacks_circuit &= model.circuit.truncated;
        let Stage { is_complete, data, pairing } = stage;
        let follows_all = model.unfollowed.is_empty() && !has_calls;
        if !is_complete && follows_all {
            break;
        }
        let (share, mut spent) = (if data == Data::Integers { unused.max(share) } else { share }, 0.0);
        let outcome = model.search(budget.scaled(share), &mut |so_far| {
            spent = so_far.spent;
            progress(so_far);
        });
        unused -= share * spent;
        let trace = match outcome {
            Outcome::Proved if is_complete => {
                let assumes_functions =
                    pairing != Pairing::Wary && system.subjects().any(|it| has_host_values(it.step));
                return Verdict::Proved(Proof { assumes_functions, assumes_calls: has_calls, emptiness: None });
            }
            Outcome::Proved => {
                reason = Reason::Values { outputs: model.unfollowed, ran_out };
                break;
            }
            Outcome::Unknown { instants: cleared } => {
                instants = instants.max(if is_complete { cleared } else { 0 });
                ran_out |= is_complete;
                // If control alone is too hard, more data will not help.
                if data == Data::Finite && pairing != Pairing::Every {
                    break;
                }
                continue;
            }
            Outcome::Reached(trace) => trace,
        };
        instants = instants.max(if is_complete { trace.instants() - 1 } else { 0 });
        let choices = model.choices(system, &trace);
        let inputs = choices.iter().map(|instant| instant[system.program].clone()).collect();
        let unreplayed = first_values::tell(system, &choices, Counterexample { inputs, ..Counterexample::default() });
        let faults = &system.parts[system.program].subject.step.frame.faults;
        let replaying = simulation.get_or_insert_with(|| Simulation::new(system)).as_mut().ok();
        let confirmed = match replaying.map(|it| (it.run(choices, model.is_certain()), it.has_refused)) {
            Some((run, false)) => run,
            _ => ((!is_complete || follows_all) && model.is_certain()).then(|| Counterexample {
                failed_observer: system.failed_observer(|part| {
                    !trace.holds(model.circuit.failed()) && model.fault(part, &trace).is_some()
                }),
                fault: model.fault(system.program, &trace).map(|fault| faults[fault].clone()),
                ..unreplayed.clone()
            }),
        };
        match confirmed {
            Some(run) => {
                return Verdict::Refuted(Counterexample { is_shortest: run.inputs.len() <= instants + 1, ..run });
            }
            None => reason = Reason::Unconfirmed(unreplayed.inputs),
        }
        // Such a stage knows all that the earlier ones do, so they would find no proof either.
        ran_out &= !(is_complete && data == Data::Integers);
    }
    if ran_out && matches!(reason, Reason::Unconfirmed(_)) {
        reason = Reason::Budget;
    }
    let simulated = match simulation.unwrap_or_else(|| Simulation::new(system)) {
        Ok(mut simulation) => match simulation.explore(instants, budget) {
            Ok(run) => return Verdict::Refuted(run),
            Err(tried) => Ok(tried),
        },
        Err(why) => Err(why),
    };
    Verdict::Open(Doubt { reason, instants, lacks_circuit, simulated, has_calls })
}
