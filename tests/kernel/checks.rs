//! Errors and warnings, with the places that they show.

use synchro_frontends::Dialect::{self, Catch, Esterel, Scest};
use synchro_ir::kernel::Program;
use synchro_ir::{Class, Diagnostic};
use synchro_passes::check::{errors, warnings};

use crate::kernel;

/// Each diagnostic as its class and the texts of its places. That the common ports are unused is left out.
fn found(check: fn(&Program) -> Vec<Diagnostic>, dialect: Dialect, body: &str) -> String {
    let (sources, program) = kernel(dialect, body);
    let in_body = |found: &Diagnostic| sources.position(found.labels[0].span).line > 1;
    let lines = check(&program).into_iter().filter(in_body).map(|found| {
        let places: Vec<_> = found.labels.iter().map(|label| sources.text(label.span)).collect();
        format!("{}: {}", found.class.name(), places.join(", "))
    });
    lines.collect::<Vec<_>>().join("; ")
}

#[test]
fn instantaneous_loops() {
    for (dialect, body, expected) in [
        (Esterel, "loop present A then pause end end", "loop: loop, A"),
        (Esterel, "loop [emit O || pause] end", ""),
        (Esterel, "loop repeat 2 times pause end end", "loop: loop, repeat 2 times"),
        (Esterel, "loop await immediate A end", "loop: loop, A"),
        (Esterel, "loop trap T in [exit T || pause] end end", "loop: loop, exit T"),
        (Esterel, "trap U in loop trap T in [exit T || exit U] end end end", ""),
        (Esterel, "loop weak abort pause when immediate B end", "loop: loop, B"),
        (Esterel, "loop suspend pause when immediate tick end", ""),
        (Esterel, "run N || run N end module module N: loop nothing end end module", "loop: loop"),
        (Catch, "trap T in exit T; catch T; pause; exit T end", ""),
        (Catch, "trap T in pause; [catch T || pause]; exit T end", "loop: catch T, exit T"),
        (
            Catch,
            "trap T in trap U in catch T; exit U; catch U; exit T end end",
            "loop: catch T, exit U, catch U, exit T",
        ),
        (Catch, "trap T in loop present A then exit T end; pause; catch T end end", "loop: catch T, A, exit T"),
    ] {
        assert_eq!(found(errors, dialect, body), expected, "{body}");
    }
}

#[test]
fn a_loop_that_can_never_start_is_no_error() {
    for (body, starts) in [
        ("halt; LOOP", false),
        ("[halt || pause]; LOOP", false),
        ("abort nothing when A do LOOP end", false),
        ("abort pause when A do LOOP end", true),
        ("trap T in trap U in [pause; exit T || pause; exit U] end; LOOP end", false),
        ("trap T in trap U in [pause; exit T || exit U] end; LOOP end", true),
        ("present tick else LOOP end", false),
        ("loop present tick else LOOP end end", true),
        ("if false then LOOP end", true),
    ] {
        assert_eq!(!found(errors, Esterel, &body.replace("LOOP", "loop emit O end")).is_empty(), starts, "{body}");
    }
}

#[test]
fn a_long_way_round_is_cut_short() {
    let states = 0..1000;
    let traps: String = states.clone().map(|state| format!("trap T{state} in ")).collect();
    let jumps: String = states.map(|state| format!("catch T{state}; exit T{};", (state + 1) % 1000)).collect();
    let found = errors(&kernel(Catch, &format!("{traps}{jumps}{}", " end".repeat(1000))).1);
    assert!(matches!(&found[..], [error] if error.class == Class::Loop && error.labels.len() < 20), "{found:?}");
}

#[test]
fn jumps_and_sharing() {
    for (dialect, body, expected) in [
        (Catch, "[gotopause 1 || gotopause 2]; [1: pause || 2: pause]", ""),
        (
            Catch,
            "[gotopause 1 || gotopause 2]; 1: pause; 2: pause",
            "jump: gotopause 1, 1: pause, gotopause 2, 2: pause",
        ),
        (Catch, "[gotopause 1 || halt]; 1: pause", "jump: gotopause 1, 1: pause, halt"),
        (Catch, "gotopause 1 || 1: pause", "jump: gotopause 1, 1: pause"),
        (Catch, "[gotopause 1 || emit O]; 1: pause", ""),
        (Esterel, "var x := 0 : integer in emit V(x) || x := 1 end", "sharing: x := 1, x, x"),
        (Esterel, "var x := 0 : integer in [emit V(x) || if x > 0 then emit O end]; x := 1 end", ""),
        (Scest, "var x := 0 : integer in emit V(x) || x := 1 end", ""),
    ] {
        assert_eq!(found(errors, dialect, body), expected, "{body}");
    }
}

#[test]
fn warnings_are_shown_facts_about_the_users_text() {
    for (dialect, body, expected) in [
        (Esterel, "signal S in var x : integer in x := 1 end end", "unused: S; unused: x"),
        (Esterel, "sustain O; emit P; emit O", "unreachable: emit P, sustain O"),
        (Esterel, "every A do sustain O end || loop halt each B || repeat 2 times halt end", ""),
        (Esterel, "trap T, U in halt handle T do emit O handle U do emit P end", ""),
        (Esterel, "run N || halt; run N end module module N: pause end module", ""),
        (Catch, "trap T in exit T; suspend catch T; pause when A end", ""),
        (Esterel, "var x : integer in loop x := x + 1; pause end end", "uninitialised: x, x"),
        (Esterel, "var x : integer in loop present A then emit V(x) end; x := 1; pause end end", ""),
        (Esterel, "signal S : integer in emit V(?S) || emit S(1) end", ""),
        (Esterel, "emit V(1); present A then emit V(2) end", "runtime: emit V(2), emit V(1)"),
        (Esterel, "emit V(1); pause || emit V(2)", "runtime: emit V(2), emit V(1)"),
        (Esterel, "present A then emit V(1) else emit V(2) end; await immediate B; emit V(3)", ""),
        (Esterel, "pause; emit V(1) || emit V(2)", ""),
        (Scest, "emit V(1); emit V(2)", ""),
    ] {
        assert_eq!(found(warnings, dialect, body), expected, "{body}");
    }
}
