//! Compiled code reacts as the interpreter does.

mod batches;

use synchro_frontends::Dialect::{Catch, Esterel, Scest, Scl, Sl};
use synchro_ir::step::{Expr, Role, Step, Storage};
use synchro_passes::Checks;

use crate::generate::Family;
use crate::harness::{Checked, Flavour, Outcome, check, check_family, check_few, ensure};
use crate::run::{Reaction, agree, extends, goes_far};
use crate::toolchain::{Causality, Semantics, Unfolded};
use crate::tree::{Case, Instant};

const FLAVOURS: [Flavour; 8] = [
    (Sl, false),
    (Esterel, false),
    (Esterel, true),
    (Catch, false),
    (Catch, true),
    (Scest, false),
    (Scest, true),
    (Scl, true),
];

const NETWORKS: [Flavour; 4] = [(Sl, false), (Esterel, false), (Esterel, true), (Scest, false)];

const SEQUENCES: [Flavour; 4] = [(Sl, false), (Esterel, false), (Esterel, true), (Catch, false)];

const REALS: [Flavour; 2] = [(Esterel, true), (Scest, true)];

type Backend = fn(&Unfolded, &Step, &[Instant]) -> Checked<Vec<Reaction>>;

/// Compares with and without optimisation, and returns the reactions.
fn compare(program: &Unfolded, trace: &[Instant], causality: Causality, backend: Backend) -> Checked<Vec<Reaction>> {
    let expected = program.interpret(trace);
    let may_get_stuck = causality == Causality::Dynamic;
    let is_stuck = expected.contains(&Reaction::Stuck);
    ensure(may_get_stuck || !is_stuck, "an accepted program is never stuck", || format!("{expected:?}"))?;
    let [plain, optimised] = program.steps(causality)?;
    agree("plain code reacts as the interpreter", &expected, &backend(program, &plain, trace)?)?;
    agree("optimised code reacts as the interpreter", &expected, &backend(program, &optimised, trace)?)?;
    Ok(expected)
}

/// A program that is refused runs under dynamic causality.
pub fn agrees(backend: Backend) -> impl Fn(&Case) -> Checked {
    move |Case { program, trace }| {
        let program = Unfolded::new(program)?;
        Ok(goes_far(&compare(&program, trace, program.causality()?, backend)?, trace).into())
    }
}

#[test]
fn the_jit_agrees_with_the_interpreter() {
    check(&FLAVOURS, 280, 40, agrees(Unfolded::run_jit));
}

/// Each of these takes two runs of the C compiler. The many programs are in `batches`.
#[test]
fn loaded_c_agrees_with_the_interpreter() {
    check_few(Family::Mixed, &FLAVOURS, 4, agrees(Unfolded::run_c));
}

#[test]
fn the_jit_agrees_on_networks() {
    check_family(Family::Network, &NETWORKS, 32, 40, agrees(Unfolded::run_jit));
}

#[test]
fn the_jit_agrees_on_long_sequences() {
    check_family(Family::Periodic, &SEQUENCES, 32, 60, agrees(Unfolded::run_jit));
}

#[test]
fn the_jit_agrees_where_it_skips_silent_instants() {
    check_family(Family::Waiting, &[(Esterel, false), (Esterel, true)], 100, 10, |Case { program, trace }| {
        let program = Unfolded::new(program)?;
        let [_, step] = program.steps(program.causality()?)?;
        agree("skipping changes no reaction", &program.interpret(trace), &program.run_jit(&step, trace)?)?;
        // The test for rest is the only one of inputs that comes before that of the first instant.
        let mut tests_inputs = false;
        step.blocks.values().next().and_then(|entry| entry.exit.expr()).expect("it does not only jump").walk(
            &mut |expr| {
                tests_inputs |=
                    matches!(expr, Expr::Load(slot) if matches!(step.frame.slots[*slot].storage, Storage::Input(_)));
            },
        );
        Ok(tests_inputs.into())
    });
}

#[test]
fn the_jit_agrees_where_only_it_makes_an_automaton() {
    check_family(Family::Waiting, &[(Esterel, false)], 40, 5, |Case { program, trace }| {
        let program = Unfolded::new(program)?;
        let [plain, usual] = program.steps(program.causality()?)?;
        let step = Unfolded::with_cheap_bytes(&plain)?;
        agree("large tables change no reaction", &program.interpret(trace), &program.run_jit(&step, trace)?)?;
        Ok((step.blocks.len() == 1 && usual.blocks.len() > 1).into())
    });
}

#[test]
fn the_jit_agrees_where_threads_are_bits() {
    check_family(Family::Row, &[(Esterel, false)], 60, 30, |Case { program, trace }| {
        let program = Unfolded::new(program)?;
        let [_, step] = program.steps(program.causality()?)?;
        agree("a row reacts as its threads", &program.interpret(trace), &program.run_jit(&step, trace)?)?;
        Ok(step
            .frame
            .slots
            .values()
            .any(|slot| slot.storage == Storage::State && matches!(slot.role, Role::Bits))
            .into())
    });
}

#[test]
fn the_jit_agrees_on_reals() {
    check_family(Family::Floats, &REALS, 40, 40, agrees(Unfolded::run_jit));
}

#[test]
fn dynamic_causality_agrees_with_the_interpreter() {
    check(&FLAVOURS, 80, 100, |Case { program, trace }| {
        compare(&Unfolded::new(program)?, trace, Causality::Dynamic, Unfolded::run_jit).map(|_| Outcome::Exercised)
    });
}

/// Esterel v5's interface lets a second emission pass, so the optimiser meets other code there.
#[test]
fn code_that_does_not_check_emissions_agrees_until_an_error() {
    check(&[(Esterel, true), (Scest, true)], 30, 40, |Case { program, trace }| {
        let program = Unfolded::new(program)?;
        let checks = Checks { causality: !program.is_accepted()?, emissions: false };
        let ([_, step], expected) = (program.steps_with(checks)?, program.interpret(trace));
        extends("unchecked code reacts as the interpreter", &expected, &program.run_jit(&step, trace)?)?;
        Ok(goes_far(&expected, trace).into())
    });
}

#[test]
fn esterel_with_delayed_absence_agrees_with_the_interpreter() {
    check(&[(Esterel, false), (Esterel, true)], 80, 15, |Case { program, trace }| {
        let Some(delayed) = Unfolded::new(program)?.under(Semantics::Sl)? else { return Ok(Outcome::Vacuous) };
        ensure(delayed.is_accepted()?, "delayed absence refuses nothing", String::new)?;
        compare(&delayed, trace, Causality::Static, Unfolded::run_jit).map(|_| Outcome::Exercised)
    });
}
