//! The optimised step of a pure program is proved equal to the unoptimised one: in every state, for every input.

use synchro_frontends::Dialect::{Catch, Esterel, Scest, Scl, Sl};
use synchro_ir::step::{Expr, Step, Storage};
use synchro_model::{Budget, Circuit, Data, Outcome};

use crate::generate::Family;
use crate::harness::{Checked, Failure, Flavour, check_family};
use crate::search::named;
use crate::toolchain::Unfolded;
use crate::tree::Case;

const SIGNALS: [Flavour; 4] = [(Esterel, false), (Sl, false), (Catch, false), (Scest, false)];

/// Whether the model checker could tell that two steps report, terminate and fail alike. It must not tell them apart.
fn is_proved_equal(plain: &Step, optimised: &Step) -> Checked<bool> {
    let interface = &plain.frame.interface;
    let mut circuit = Circuit::empty(Data::Integers);
    let first = circuit.add(plain, |_| None);
    circuit.obey(interface, &first);
    let second = circuit.add(optimised, |input| Some(first.inputs[input].clone()));
    let mut differences = vec![circuit.xor(first.alive, second.alive)];
    differences.extend(first.outputs.values().zip(second.outputs.values()).map(|(a, b)| circuit.differ(a, b)));
    let (differ, fails) = (circuit.any(differences), [&first, &second].map(|ports| circuit.raises(ports, |_| true)));
    let causes = [circuit.xor(fails[0], fails[1]), circuit.and(differ, !circuit.failed())];
    let target = circuit.any(causes);
    match circuit.search(target, Budget::seconds(0.5), &mut |_| {}) {
        Outcome::Proved => Ok(true),
        Outcome::Unknown { .. } => Ok(false),
        Outcome::Reached(trace) => {
            let given = trace.inputs(&circuit, &first, interface);
            let inputs = named(interface, &synchro_pipeline::instants(interface, &given));
            Err(Failure::new("optimisation changes no reaction", format!("{inputs:?}\n{optimised}")))
        }
    }
}

/// A temporary starts at zero in a circuit. In this step it starts as the last reaction left it, as it also may.
fn with_leftovers(step: &Step) -> Step {
    let mut step = step.clone();
    let temporaries = step.frame.slots.values_mut().filter(|slot| slot.storage == Storage::Temporary);
    temporaries.for_each(|slot| slot.storage = Storage::State);
    step
}

/// The optimised step, if it is proved right.
fn proved(case: &Case) -> Checked<Option<Step>> {
    let unfolded = Unfolded::new(&case.program)?;
    let [plain, optimised] = unfolded.steps(unfolded.causality()?)?;
    let is_proved = is_proved_equal(&plain, &optimised)? && is_proved_equal(&plain, &with_leftovers(&optimised))?;
    Ok(is_proved.then_some(optimised))
}

#[test]
fn optimisation_is_proved_right_on_mixed_programs() {
    let flavours = [&SIGNALS[..], &[(Scl, false)]].concat();
    check_family(Family::Mixed, &flavours, 50, 80, |case| Ok(proved(case)?.is_some().into()));
}

#[test]
fn optimisation_is_proved_right_on_networks() {
    check_family(Family::Network, &SIGNALS, 4, 50, |case| Ok(proved(case)?.is_some().into()));
}

#[test]
fn optimisation_is_proved_right_on_rows_of_threads() {
    check_family(Family::Row, &SIGNALS[..1], 10, 20, |case| Ok(proved(case)?.is_some().into()));
}

fn looks_up(step: &Step) -> bool {
    let is_lookup = |expr: &Expr| expr.any(|expr| matches!(expr, Expr::Lookup(..)));
    step.blocks.values().flat_map(|block| &block.ops).any(|op| op.exprs().iter().any(is_lookup))
}

#[test]
fn optimisation_is_proved_right_where_it_makes_tables() {
    let has_regions = |step: Step| looks_up(&step) && step.blocks.len() > 1;
    check_family(Family::Periodic, &SIGNALS[..1], 10, 20, |case| Ok(proved(case)?.is_some_and(has_regions).into()));
}

#[test]
fn optimisation_is_proved_right_where_it_makes_an_automaton() {
    let is_automaton = |step: Step| looks_up(&step) && step.blocks.len() == 1;
    check_family(Family::Mixed, &SIGNALS[..1], 20, 20, |case| Ok(proved(case)?.is_some_and(is_automaton).into()));
}
