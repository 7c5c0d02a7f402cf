//! Compiled code reacts as the interpreter does.

use synchro_frontends::Dialect::{Catch, Esterel, Scest, Scl, Sl};
use synchro_ir::step::Step;

use crate::generate::Family;
use crate::harness::{Checked, Flavour, Outcome, check, check_family, ensure};
use crate::run::{Reaction, agree};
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

type Backend = fn(&Unfolded, &Step, &[Instant]) -> Checked<Vec<Reaction>>;

/// Compares with and without optimisation. Static causality leaves out the programs that it refuses.
fn compare(program: &Unfolded, trace: &[Instant], causality: Causality, backend: Backend) -> Checked {
    if causality == Causality::Static && !program.is_accepted()? {
        return Ok(Outcome::Vacuous);
    }
    let expected = program.interpret(trace);
    if causality == Causality::Static {
        ensure(!expected.contains(&Reaction::Stuck), "an accepted program is never stuck", || format!("{expected:?}"))?;
    }
    let [plain, optimised] = program.steps(causality)?;
    agree("plain code reacts as the interpreter", &expected, &backend(program, &plain, trace)?)?;
    agree("optimised code reacts as the interpreter", &expected, &backend(program, &optimised, trace)?)?;
    Ok(Outcome::Exercised)
}

fn agrees(causality: Causality, backend: Backend) -> impl Fn(&Case) -> Checked {
    move |case| compare(&Unfolded::new(&case.program)?, &case.trace, causality, backend)
}

/// Compares the code that a user would run, and counts the programs that get through half of their trace.
fn agrees_either_way(backend: Backend) -> impl Fn(&Case) -> Checked {
    move |case| {
        let program = Unfolded::new(&case.program)?;
        if compare(&program, &case.trace, Causality::Static, backend)? == Outcome::Vacuous {
            compare(&program, &case.trace, Causality::Dynamic, backend)?;
        }
        Ok((program.interpret(&case.trace).len() * 2 > case.trace.len()).into())
    }
}

#[test]
fn the_jit_agrees_with_the_interpreter() {
    check(&FLAVOURS, 320, 40, agrees(Causality::Static, Unfolded::run_jit));
}

#[test]
fn c_agrees_with_the_interpreter() {
    check(&FLAVOURS, 16, 30, agrees_either_way(Unfolded::run_c));
}

#[test]
fn the_jit_agrees_on_networks() {
    check_family(Family::Network, &NETWORKS, 40, 40, agrees_either_way(Unfolded::run_jit));
}

#[test]
fn c_agrees_on_networks() {
    check_family(Family::Network, &NETWORKS, 4, 40, agrees_either_way(Unfolded::run_c));
}

#[test]
fn dynamic_causality_agrees_with_the_interpreter() {
    check(&FLAVOURS, 160, 100, agrees(Causality::Dynamic, Unfolded::run_jit));
}

#[test]
fn esterel_with_delayed_absence_agrees_with_the_interpreter() {
    check(&[(Esterel, false), (Esterel, true)], 80, 25, |case| {
        let Some(delayed) = Unfolded::new(&case.program)?.under(Semantics::Sl)? else { return Ok(Outcome::Vacuous) };
        ensure(delayed.is_accepted()?, "delayed absence refuses nothing", String::new)?;
        compare(&delayed, &case.trace, Causality::Static, Unfolded::run_jit)
    });
}
