//! The causality verdict is exact, and accepted programs are determinate.

use synchro_backends::interp::Interpreter;
use synchro_frontends::Dialect::{Catch, Esterel, Scest, Scl};

use crate::harness::{Checked, Failure, Outcome, check, ensure};
use crate::run::{Reaction, agree, react, run};
use crate::search::{instants, named, shortest_dead_end};
use crate::toolchain::{Semantics, Unfolded};
use crate::tree::Case;

/// Compares the verdict on a pure program with a search of all its states, and tells whether it is accepted.
fn verdict_is_exact(case: &Case, program: &Unfolded) -> Checked<bool> {
    let interface = &program.kernel.interface;
    let stuck = shortest_dead_end(&program.kernel, &instants(&case.program, interface), |machine, instant| {
        let mut next = machine.clone();
        (react(&mut next, interface, instant) != Reaction::Stuck).then_some(next)
    });
    let Some(refusal) = program.refusal()? else {
        return ensure(stuck.is_none(), "an accepted program is never stuck", || format!("{stuck:?}")).map(|()| true);
    };
    let shortest = stuck.ok_or_else(|| Failure::new("a refused program gets stuck", refusal.error.headline()))?;
    let witness = refusal.witness.ok_or_else(|| Failure::new("a refusal has a witness", refusal.error.headline()))?;
    let witness = named(interface, &witness);
    let evidence = || format!("witness {witness:?}, shortest {shortest:?}");
    ensure(witness.iter().all(|instant| case.program.allows(instant)), "a witness obeys the relations", evidence)?;
    ensure(witness.len() == shortest.len(), "a witness is shortest", evidence)?;
    ensure(program.interpret(&witness).last() == Some(&Reaction::Stuck), "a witness replays", evidence)?;
    Ok(false)
}

#[test]
fn refusals_have_shortest_witnesses() {
    check(&[(Esterel, false), (Catch, false), (Scest, false)], 150, 3, |case| {
        Ok((!verdict_is_exact(case, &Unfolded::new(&case.program)?)?).into())
    });
}

/// Few programs have a static cycle and yet are constructive, so this looks through many for those.
#[test]
fn accepted_cycles_are_constructive() {
    check(&[(Esterel, false), (Catch, false)], 200, 8, |case| {
        let program = Unfolded::new(&case.program)?;
        let acyclic = program.under(Semantics::Acyclic)?.expect("the discipline is the program's own");
        if acyclic.is_accepted()? {
            return Ok(Outcome::Vacuous);
        }
        let accepted = verdict_is_exact(case, &program)?;
        if let Some(found) = program.compile_and_run(&case.trace)? {
            agree("code for a cycle reacts as the interpreter", &program.interpret(&case.trace), &found)?;
        }
        Ok(accepted.into())
    });
}

/// Refused programs count too: even where an instant is stuck, that does not depend on the schedule.
pub fn is_determinate(case: &Case) -> Checked {
    let program = Unfolded::new(&case.program)?;
    let compiled = program.compile_and_run(&case.trace)?;
    let accepted = compiled.is_some();
    let expected = compiled.unwrap_or_else(|| program.interpret(&case.trace));
    for seed in 0..4 {
        let mut shuffled = Interpreter::new(program.kernel.clone(), None).with_random_schedule(seed);
        agree("every schedule reacts alike", &expected, &run(&mut shuffled, &program.kernel.interface, &case.trace))?;
    }
    Ok(accepted.into())
}

#[test]
fn init_update_read_is_determinate() {
    check(&[(Scest, false), (Scest, true), (Scl, true)], 90, 30, is_determinate);
}
