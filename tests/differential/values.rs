//! Compiled code computes the values that the interpreter does.

use synchro_backends::interp::Interpreter;
use synchro_frontends::Dialect::Scest;

use crate::dialects::compiled_as_interpreted;
use crate::generate::Family;
use crate::harness::check_family;
use crate::run::{agree, run};
use crate::toolchain::Unfolded;

#[test]
fn signals_that_are_unemitted_and_set_have_one_value_under_every_schedule() {
    check_family(Family::Retractions, &[(Scest, true)], 50, 40, |case| {
        let program = Unfolded::new(&case.program)?;
        let mut shuffled = Interpreter::new(program.kernel.clone(), None).with_random_schedule(0);
        let found = run(&mut shuffled, &program.kernel.interface, &case.trace);
        agree("every schedule reacts alike", &program.interpret(&case.trace), &found)?;
        compiled_as_interpreted(case)
    });
}
