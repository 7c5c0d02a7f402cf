//! Esterel text under delayed absence, and what a discipline cannot express.

use std::rc::Rc;

use synchro_backends::interp::Interpreter;
use synchro_frontends::Dialect::{Catch, Esterel, Scest};
use synchro_ir::kernel::Discipline::{Constructive, DelayedAbsence};
use synchro_passes::reading::{Construct, apply};
use synchro_runtime::trace::{Instant, Reaction};

use crate::kernel;

/// The reactions under delayed absence. Signals are letters, and instants are separated by commas.
fn reactions(body: &str, inputs: &str) -> String {
    let program = Rc::new(apply(kernel(Esterel, body).1, DelayedAbsence).unwrap());
    assert_eq!((program.verify(), synchro_passes::check::errors(&program)), (Ok(()), Vec::new()));
    let (interface, mut machine) = (&program.interface, Interpreter::new(program.clone(), None));
    let react = |given: &str| {
        let (mut instant, mut reaction) = (Instant::new(interface), Reaction::new(interface));
        interface
            .inputs
            .iter()
            .filter(|(_, port)| given.contains(&port.name))
            .for_each(|(id, _)| instant.give(id, None));
        reaction.record(&mut machine, interface, &instant).unwrap();
        reaction.reported.iter().map(|output| interface.outputs[output].name.as_str()).collect::<String>()
    };
    inputs.split(',').map(react).collect::<Vec<_>>().join(",")
}

#[test]
fn absence_takes_effect_in_the_next_instant() {
    let mixed = "loop present [A and not B] then emit O else emit P end; pause end";
    let previous = "pause; present [pre(A) and B] then emit O else emit P end";
    let cases = "await case A do emit O case B do emit P end";
    for (body, inputs, expected) in [
        ("present O else emit O end", ",,", ",O,"),
        ("present [not A] then emit O else emit P end", "A,", "P,"),
        (mixed, "B,A,B,,A,AB", "P,,O,,P,P"),
        (previous, ",,", ",P,"),
        (previous, "A,B,", ",O,"),
        (previous, "A,,B", ",,P"),
        ("pause; present [pre(A) and not B] then emit O else emit P end", "A,,", ",,O"),
        ("await A; emit O", "A,,A", ",,O"),
        ("await immediate [not A]; emit O", "A,A,,A", ",,,O"),
        ("await 2 [not A]; emit O", ",,A,,", ",,,,O"),
        (cases, ",AB,", ",O,"),
        (cases, ",B,A", ",,P"),
        ("abort sustain O when A; emit P", "A,,A,,", "O,O,O,P,"),
        ("abort sustain O when immediate A do emit P end", "A,", "O,P"),
        ("weak abort sustain O when 2 A; emit P", "A,A,A,", "O,O,O,P"),
        ("abort pause; emit O when A do emit P end", ",A,", ",O,"),
        ("abort sustain O when pre(A); emit P", "A,,,", "O,O,P,"),
        ("trap T, U in exit U handle T do emit O handle U do emit P end; emit V(1)", ",", "PV,"),
    ] {
        assert_eq!(reactions(body, inputs), expected, "{body} on {inputs}");
    }
}

#[test]
fn no_branch_is_copied() {
    let body = format!("{}emit O{}", "present [A and not B] then ".repeat(100), " end".repeat(100));
    assert!(apply(kernel(Esterel, &body).1, DelayedAbsence).unwrap().preorder().len() < 100 * 40);
}

#[test]
fn the_inexpressible_is_named_and_located() {
    for (dialect, body, discipline, construct, text) in [
        (Esterel, "suspend halt when A", DelayedAbsence, Construct::Suspend, "suspend"),
        (Esterel, "trap T in halt || exit T end", DelayedAbsence, Construct::ExitAcrossParallel, "exit T"),
        (Esterel, "if ?V > 0 then emit O end", DelayedAbsence, Construct::Value, "?V"),
        (Catch, "trap T in catch T end", DelayedAbsence, Construct::Catch, "catch T"),
        (Catch, "gotopause 1; 1: pause", DelayedAbsence, Construct::GotoPause, "gotopause 1"),
        (Scest, "var x : integer in x := 1 || emit V(x) end", DelayedAbsence, Construct::SharedVariable, "x := 1"),
        (Scest, "unemit O", Constructive, Construct::Unemit, "unemit O"),
        (Scest, "set V(1)", Constructive, Construct::Set, "set V(1)"),
    ] {
        let (sources, program) = kernel(dialect, body);
        let found = apply(program, discipline).unwrap_err();
        assert_eq!((found.construct, sources.text(found.span)), (construct, text));
    }
}
