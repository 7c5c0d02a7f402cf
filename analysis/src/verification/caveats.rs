//! What a proof is worth: whether it is empty, and which runs it does not cover. Short searches tell, and run no host code.

use synchro_ir::interface::{InputId, RelationKind};
use synchro_model::{Budget, Lit, Outcome, Pairing};

use super::bench::{Bench, Compiled, Premise, Topic};
use super::model::Model;
use super::part::{Part, Source};
use super::system::{Stage, System};
use super::verdict::Emptiness;

/// The share of the budget that one such search may take.
/// It only adds a note to a proof, and must not delay that much.
const SHARE: f64 = 0.05;
/// Assumptions that end every run within so many instants are pointed out.
/// Each further instant is one more copy of the circuit to solve.
const HORIZON: usize = 16;

/// When a wire can be true.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Finding {
    Never,
    FirstIn(usize),
    Unknown,
}

/// Asks about a wire in the `stages` of a system that pass a test.
fn glance(system: &System, stages: fn(&Stage) -> bool, budget: Budget, wire: impl Fn(&mut Model) -> Lit) -> Finding {
    for (stage, _) in system.stages().into_iter().filter(|(stage, _)| stage.is_complete && stages(stage)) {
        let mut model = Model::new(system, stage);
        let wire = wire(&mut model);
        match model.circuit.search(wire, budget.scaled(SHARE), &mut |_| {}) {
            Outcome::Proved => return Finding::Never,
            Outcome::Reached(trace) if model.circuit.is_exact(wire) => return Finding::FirstIn(trace.instants() - 1),
            Outcome::Reached(_) => {}
            Outcome::Unknown { .. } => break,
        }
    }
    Finding::Unknown
}

/// A wire that is true from the instant with this number on.
fn from_instant(model: &mut Model, number: usize) -> Lit {
    let aig = &mut model.circuit.aig;
    (0..number).fold(Lit::TRUE, |earlier, _| {
        let index = aig.latches.len();
        let later = aig.latch(index as u32);
        aig.latches[index].next = earlier;
        later
    })
}

/// Why the proof about a system says less than it seems to, if it does. The premises are those of its last part.
pub(super) fn emptiness(system: &System, premises: &[Premise], budget: Budget) -> Option<Emptiness> {
    let is_never = |wire: &dyn Fn(&mut Model) -> Lit| glance(system, |_| true, budget, wire) == Finding::Never;
    let ends_before = |number: usize| is_never(&|model| from_instant(model, number));
    let assumes = system.assumptions().next().is_some() || system.parts.iter().any(Part::asserts);
    if assumes && ends_before(HORIZON) {
        return Some(Emptiness::ShortRuns((0..HORIZON).find(|&number| ends_before(number)).unwrap_or(HORIZON)));
    }
    // An implication comes after those inside it.
    let premise = premises.iter().rev().find(|premise| {
        is_never(&|model| {
            let holds = model.ports[system.parts.len() - 1].outputs[premise.output].present;
            model.circuit.and(holds, !model.circuit.failed())
        })
    })?;
    Some(Emptiness::Premise { text: premise.text.clone(), is_outermost: premise.is_outermost })
}

/// What the proofs about a bench do not cover: the runs that are cut short.
pub fn caveats(bench: &Bench, compiled: Compiled, budget: Budget) -> Vec<String> {
    let (mut system, mut caveats) = (bench.system(None, compiled), Vec::new());
    let assumes_nothing = |stage: &Stage| stage.pairing == Pairing::Wary;
    // The errors of the program may have a verdict of their own.
    let are_asked_about = bench.questions.iter().any(|it| matches!(it.topic, Topic::NoErrors | Topic::Alike));
    let fails = |model: &mut Model| match bench.program {
        _ if !are_asked_about => model.circuit.failed(),
        0 => Lit::FALSE,
        _ => model.circuit.raises(&model.ports[0], |_| true),
    };
    let can_fail = !are_asked_about || bench.program > 0;
    match if can_fail { glance(&system, assumes_nothing, budget, fails) } else { Finding::Never } {
        Finding::Never => {}
        Finding::FirstIn(instant) => {
            caveats.push(format!("a run-time error can end a run, as early as in instant {instant}"));
        }
        Finding::Unknown if are_asked_about => {
            caveats.push("run-time errors of the environment were not ruled out".into())
        }
        Finding::Unknown => {
            caveats.push("run-time errors, which end a run, were not ruled out: `--no-errors` searches for one".into());
        }
    }
    if bench.program == 0 {
        return caveats;
    }
    system.parts[bench.program].assumed.relations.clear();
    let part = &system.parts[bench.program];
    let is_driven = |input: InputId| matches!(part.sources[input], Source::Output(..));
    let breach = |model: &mut Model| {
        // Inputs that the environment does not drive are not its fault: they are made to suit each relation.
        let mut driven = model.ports[bench.program].clone();
        driven
            .inputs
            .iter_mut()
            .filter(|(input, _)| !is_driven(*input))
            .for_each(|(_, wire)| wire.present = Lit::FALSE);
        let relations = part.interface().relations.iter().map(|relation| &relation.kind);
        let relations =
            relations.filter(|kind| !matches!(kind, RelationKind::Implication(_, effect) if !is_driven(*effect)));
        let breaches: Vec<Lit> = relations.map(|relation| model.circuit.breaks(relation, &driven)).collect();
        model.circuit.any(breaches)
    };
    if let Finding::FirstIn(instant) = glance(&system, assumes_nothing, budget, breach) {
        caveats
            .push(format!("the environment can break a relation, which ends a run, as early as in instant {instant}"));
    }
    caveats
}
