//! Compiled code reacts as the interpreter does.

use synchro_frontends::Dialect::{Catch, Esterel, Scest, Scl, Sl};
use synchro_ir::step::Step;

use crate::harness::{Checked, Flavour, Outcome, check, ensure};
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

type Backend = fn(&Unfolded, &Step, &[Instant]) -> Checked<Vec<Reaction>>;

/// Compares with and without optimisation. Static causality leaves out the programs that it refuses.
fn compare(program: &Unfolded, trace: &[Instant], causality: Causality, backend: Backend) -> Checked {
    let expected = program.interpret(trace);
    if causality == Causality::Static {
        if !program.is_accepted()? {
            return Ok(Outcome::Vacuous);
        }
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

#[test]
fn the_jit_agrees_with_the_interpreter() {
    check(&FLAVOURS, 320, 40, agrees(Causality::Static, Unfolded::run_jit));
}

#[test]
fn c_agrees_with_the_interpreter() {
    check(&FLAVOURS, 16, 40, |case| {
        let program = Unfolded::new(&case.program)?;
        let causality = if program.is_accepted()? { Causality::Static } else { Causality::Dynamic };
        compare(&program, &case.trace, causality, Unfolded::run_c)
    });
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
