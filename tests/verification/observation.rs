//! What `--never`, an observer, an environment and `--keep` see of a program, and how its objects are named.

use crate::{Folder, Output};

const ALWAYS: (&str, &str) =
    ("always.strl", "module Always: input S; output Bad; loop present S else emit Bad end each tick end module");
const WATCHED: &str = "--observer Always --never Bad";

/// Runs a command on all of some files.
fn synchro(command: &str, files: &[(&str, &str)], options: &str) -> Output {
    let names: Vec<&str> = files.iter().map(|(name, _)| *name).collect();
    Folder::with(files).synchro(&format!("{command} {} {options}", names.join(" ")))
}

fn verify(files: &[(&str, &str)], options: &str) -> Output {
    synchro("verify", files, options)
}

#[test]
fn a_signal_is_seen_as_it_ends_the_instant() {
    let taken_back = ("m.scest", "module M: signal S in loop emit S; unemit S each tick end end module");
    verify(&[taken_back, ALWAYS], WATCHED).expect(4, "trace of 1 instant;");
    verify(&[taken_back], "--never S").expect(0, "proved");
    synchro("automaton", &[taken_back], "--keep S").expect(0, "1 state, 0 transitions");
    let input = ("m.scest", "module M: input S; loop emit S each tick end module");
    verify(&[input, ALWAYS], WATCHED).expect(0, "proved");
}

#[test]
fn every_incarnation_counts_and_the_last_present_one_gives_the_value() {
    let program = |body: &str| format!("module M: loop signal S := 7 : integer in {body} end end end module");
    let reads = |test: &str| {
        format!("module W: input S: integer; output Bad; loop if {test} then emit Bad end each tick end module")
    };
    let check =
        |body, test| verify(&[("m.scest", &program(body)), ("w.strl", &reads(test))], "--observer W --never Bad");
    check("pause; emit S(1)", "?S = 1").expect(4, "trace of 2 instants");
    check("pause; emit S(1)", "?S <> 1 and ?S <> 7").expect(0, "proved");
    check("emit S(2); pause; emit S(1)", "?S <> 2").expect(0, "proved");
    check("emit S(2); unemit S; pause; emit S(1)", "?S = 1").expect(4, "trace of 2 instants");
    verify(&[("m.scest", &program("emit S(2); pause; emit S(1); unemit S")), ALWAYS], WATCHED).expect(0, "proved");
}

#[test]
fn an_observer_reads_the_value_that_the_program_does() {
    let reads = |port: &str, value: &str| {
        format!(
            "module W: input {port}: integer; output Bad; loop if {value} = 0 then emit Bad end each tick end module"
        )
    };
    for declaration in ["output S := 5 : integer;", "input S := 5 : integer;"] {
        let program = format!("module M: {declaration} halt end module");
        for value in ["?S", "pre(?S)"] {
            let answer = verify(&[("m.strl", &program), ("w.strl", &reads("S", value))], "--observer W --never Bad");
            if declaration.starts_with("input") {
                answer.expect(4, "S(0)")
            } else {
                answer.expect(0, "proved")
            };
        }
    }
    let unset = ("m.strl", "module M: output S: integer; pause; emit S(1) end module");
    verify(&[unset, ("w.strl", &reads("S", "?S"))], "--observer W --never Bad").expect(4, "trace of 1 instant;");
    verify(&[unset, ("w.strl", &reads("S := 9", "?S"))], "--observer W --never Bad").expect(0, "proved");
}

const NAMESAKES: (&str, &str) = (
    "m.strl",
    "module Cell: input Go; signal S in await immediate Go; sustain S end end module
     module Pair: input Go; run Cell end module
     module M: signal S, Go in run Cell [signal tick / Go] || run Pair || signal S in emit S end end end module",
);

#[test]
fn a_name_that_fits_several_signals_is_refused_with_their_places() {
    let refusals = [
        verify(&[NAMESAKES], "--never S"),
        verify(&[NAMESAKES, ALWAYS], WATCHED),
        synchro("automaton", &[NAMESAKES], "--keep S"),
    ];
    for refusal in refusals {
        refusal
            .expect(1, "error[name]: `S` fits 4 objects")
            .expect(1, "`M.S@1` is declared at m.strl:3:23\n")
            .expect(1, "`Cell@2.S` is declared at m.strl:1:31, run at m.strl:2:33, run at m.strl:3:67\n");
    }
    verify(&[NAMESAKES], "--never Cell.S").expect(1, "fits 2 objects");
    verify(&[NAMESAKES], "--never Cell@3.S").expect(1, "is no output or local signal").expect(1, "`Cell@1.S`");
}

#[test]
fn modules_and_numbers_choose_among_namesakes() {
    for (name, status) in
        [("M.S@1", 0), ("M.S@2", 4), ("Cell@1.S", 4), ("Cell@2.S", 0), ("Pair.Cell.S", 0), ("M.Cell.S", 4)]
    {
        verify(&[NAMESAKES], &format!("--never {name}")).expect(status, name);
    }
    verify(&[NAMESAKES, ALWAYS], &format!("{WATCHED} --connect S=Cell@1.S")).expect(0, "proved");
    verify(&[NAMESAKES, ALWAYS], &format!("{WATCHED} --connect S=M.S@2")).expect(4, "trace of 2 instants");
    verify(&[NAMESAKES, ALWAYS], &format!("{WATCHED} --connect T=M.S@2")).expect(1, "`T` is no input");
    synchro("automaton", &[NAMESAKES], "--keep Cell@1.S").expect(0, "tick / Cell@1.S -> 0");
    let sl = ("m.sl", "module N: signal S in emit S end end module main module M: signal S in run N() end end module");
    verify(&[sl], "--never M.S").expect(0, "proved");
    verify(&[sl], "--never N.S").expect(4, "% N.S");
}

#[test]
fn a_port_hides_a_local_signal_with_a_warning() {
    let program = ("m.strl", "module M: output S; signal S in emit S end end module");
    verify(&[program], "--never S").expect(0, "proved").expect(0, "is taken to mean `M.S@1`");
    assert_eq!(verify(&[program], "--never S@2").expect(4, "refuted").stderr, "");
}

#[test]
fn an_output_of_an_observer_hides_nothing() {
    let local = ("m.strl", "module M: output S; signal Bad in emit Bad; sustain S end end module");
    verify(&[local, ALWAYS], WATCHED)
        .expect(1, "`Bad` fits 2 objects")
        .expect(1, "`Always.Bad` is declared at always.strl");
    verify(&[local, ALWAYS], "--observer Always --never Always.Bad").expect(0, "proved");
    let output = ("m.strl", "module M: output S, Bad; emit Bad; sustain S end module");
    verify(&[output, ALWAYS], WATCHED).expect(4, "is taken to mean `M.Bad` or `Always.Bad`");
    verify(&[output, ALWAYS], "--observer Always --never Always.Bad").expect(0, "proved");
    let silent = ("m.strl", "module M: signal S in halt end end module module Loud: output S; sustain S end module");
    verify(&[silent, ALWAYS], "--observer Loud,Always --never Bad").expect(1, "`S` fits 2 objects");
}

#[test]
fn a_boolean_variable_is_observed_by_its_value() {
    let program =
        |head: &str, value: &str| format!("module M input bool a; {head} while (true) {{ S = {value}; pause }}");
    for head in ["output bool S;", "bool S;"] {
        verify(&[("m.scl", &program(head, "a & !a"))], "--never S").expect(0, "`S` is never true");
        verify(&[("m.scl", &program(head, "a"))], "--never S").expect(4, "a(true);");
        verify(&[("m.scl", &program(head, "a | !a")), ALWAYS], WATCHED).expect(0, "proved");
        verify(&[("m.scl", &program(head, "!a")), ALWAYS], WATCHED).expect(4, "a(true);");
    }
    verify(&[("m.scl", "module M input bool S; S = false; pause"), ALWAYS], WATCHED).expect(4, "trace of 1 instant;");
    verify(&[("m.scl", &program("int S;", "0"))], "--never S").expect(1, "error[type]");
    verify(&[("m.scl", &program("output int S;", "0"))], "--never S")
        .expect(4, "warning[type]")
        .expect(4, "`S` is emitted");
}

#[test]
fn a_boolean_variable_and_a_pure_signal_stand_for_each_other() {
    let echo = ("m.strl", "module M: input A; output O; loop present A else emit O end each tick end module");
    let never_gives = ("e.scl", "module E output bool A; while (true) { A = false; pause }");
    verify(&[echo, never_gives], "--environment E --never O").expect(4, "trace of 1 instant;");
    let both = ("w.scl", "module W input bool A, O; output bool Bad; while (true) { Bad = A == O; pause }");
    verify(&[echo, both], "--observer W --never Bad").expect(0, "proved");
}

#[test]
fn an_environment_reads_a_local_signal_only_if_it_is_connected() {
    let program = "module M: input A; output O; signal S in emit S; pause; present A then emit O end end end module";
    let environment = ("e.strl", "module E: input S; output A; loop present S then emit A end each tick end module");
    verify(&[("m.strl", program), environment], "--environment E --never O").expect(4, "is free, although");
    let meant = verify(&[("m.strl", program), environment], "--environment E --never O --connect S=S");
    assert_eq!(meant.expect(0, "proved").stderr, "");
}

#[test]
fn the_relations_of_an_environment_do_not_bind_the_program() {
    let program = ("m.strl", "module M: input A; output O, P; emit O; emit P end module");
    let environment =
        ("e.strl", "module E: input O, P, Choice; output A; relation O # P # Choice; sustain A end module");
    verify(&[program, environment], "--environment E --never O").expect(4, "refuted");
}

#[test]
fn an_observer_that_fails_proves_nothing() {
    let program = ("m.strl", "module M: input A, B; output O; await 3 tick; emit O end module");
    let twice = ("w.strl", "module W: output V: integer; pause; emit V(1); emit V(2) end module");
    verify(&[program, twice], "--observer W --never O").expect(4, "the observer `W` stops with a run-time error");
    let stuck = "module W: input A, B; output Bad; relation A # B;
        signal S in present [A and B and not S] then emit S end end end module";
    verify(&[program, ("w.strl", stuck)], "--observer W --never Bad").expect(4, "the instant is stuck");
}

#[test]
fn an_observer_in_scest_leaves_the_program_in_esterel() {
    let program = ("m.strl", "module M: output S, V: integer; emit V(1); emit V(2) end module");
    verify(&[program, ("always.scest", ALWAYS.1)], WATCHED).expect(0, "a run-time error can end a run");
}

#[test]
fn a_text_that_the_host_refuses_is_never_converted() {
    let program = "module M: type T; input I: T; output O; await I; emit O end module";
    for (valid, trace) in [("1", "I(\"1\");"), ("(1, 2)", "trace of 2 instants")] {
        let header = format!(
            "#include <stdlib.h>\ntypedef int T;\n#define _T(to, from) (*(to) = (from))
            static int _check_T(char *text) {{ return !strcmp(text, \"{valid}\"); }}
            static void _text_to_T(T *to, char *text) {{ if (!_check_T(text)) abort(); *to = 1; }}\n"
        );
        let folder = Folder::with(&[("m.strl", program), ("m.h", &header)]);
        folder.synchro("verify m.strl --never O").expect(4, trace);
    }
}
