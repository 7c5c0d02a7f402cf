//! The hardware of random programs, against the interpreter.

use synchro_backends::hardware::synthesis::{Integers, netlist};
use synchro_backends::hardware::{Language, unsupported};
use synchro_frontends::Dialect::{Catch, Esterel, Scest, Scl, Sl};
use synchro_runtime::Status;

use crate::evaluate::Evaluator;
use crate::harness::{Failure, Flavour, Outcome, check};
use crate::run::{Reaction, agree, run};
use crate::toolchain::{Causality, Unfolded};

const FLAVOURS: [Flavour; 5] = [(Sl, false), (Esterel, true), (Catch, true), (Scest, true), (Scl, true)];

#[test]
fn netlists_react_as_the_interpreter_does() {
    check(&FLAVOURS, 100, 30, |case| {
        let without_doubles = case.program.to_string().replace("double", "integer").replace('.', "");
        let program = Unfolded::parse(case.program.dialect, without_doubles)?;
        if !unsupported(&program.kernel, Language::Verilog).is_empty() {
            return Ok(Outcome::Vacuous);
        }
        let [step, _] = program.steps(if program.is_accepted()? { Causality::Static } else { Causality::Dynamic })?;
        let mut expected = program.interpret(&case.trace);
        for reaction in &mut expected {
            if let Reaction::Outputs(_, status) = reaction {
                *status = Status::Alive;
            }
        }
        for integers in [Integers::Words, Integers::Bits] {
            let netlist = netlist(&step, integers).map_err(|error| Failure::new("it has a netlist", error.message))?;
            let found = run(&mut Evaluator::new(&netlist), &netlist.interface, &case.trace);
            agree("the netlist reacts as the interpreter", &expected, &found)?;
        }
        Ok(Outcome::Exercised)
    });
}
