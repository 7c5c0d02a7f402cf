//! `synchro verify`.

use crate::{Folder, module};

fn verify(text: &str, options: &str) -> crate::Output {
    Folder::with(&[("m.strl", &module(text))]).synchro(&format!("verify m.strl {options}"))
}

#[test]
fn the_lift_is_safe_and_its_twin_is_not() {
    let folder = Folder::with(&[
        ("lift.strl", include_str!("../../examples/lift.strl")),
        ("faulty.strl", include_str!("../../examples/lift-faulty.strl")),
        ("safety.strl", include_str!("../../examples/lift-safety.strl")),
    ]);
    let bench = "safety.strl --environment Door --observer Interlock --never Danger";
    folder.synchro(&format!("verify lift.strl {bench}")).expect(0, "proved: `Danger` is never emitted");
    folder.synchro(&format!("verify faulty.strl {bench} --witness w.esi")).expect(4, "none is shorter");
    let replay = folder.synchro("run faulty.strl --input w.esi --format jsonl").stdout;
    assert!(
        replay.lines().last().unwrap().contains("Up") && !folder.read("w.esi").lines().last().unwrap().contains("Shut")
    );
    // Without its environment, the door may open by itself.
    folder.synchro("verify lift.strl safety.strl --main Lift --observer Interlock --never Danger").expect(4, "refuted");
}

/// Stations that may ask for a bus, in a ring that has some tokens, and an observer of their grants.
fn arbiter(stations: usize, tokens: &[usize]) -> String {
    let list = |prefix: &str| (0..stations).map(|at| format!("{prefix}{at}")).collect::<Vec<_>>().join(", ");
    let station = |at: usize| {
        let next = (at + 1) % stations;
        let start = if tokens.contains(&at) { format!("emit T{at};") } else { String::new() };
        format!(
            "{start} loop await immediate T{at}; pause; emit T{next} end
            || every immediate [T{at} or Free{at}] do present Ask{at} then emit Go{at} else emit Free{next} end end"
        )
    };
    let count = |at: usize| format!("present Go{at} then if seen then emit Clash end; seen := true end;");
    format!(
        "module Ring: input {}; output {go}; signal {}, {} in {} end end module
        module Mutex: input {go}; output Clash; loop var seen := false : boolean in {} end each tick end module",
        list("Ask"),
        list("T"),
        list("Free"),
        (0..stations).map(station).collect::<Vec<_>>().join(" || "),
        (0..stations).map(count).collect::<String>(),
        go = list("Go"),
    )
}

#[test]
fn a_ring_grants_once_unless_it_has_two_tokens() {
    let folder = Folder::with(&[("one.strl", &arbiter(20, &[0])), ("two.strl", &arbiter(20, &[0, 9]))]);
    folder.synchro("verify one.strl --observer Mutex --never Clash").expect(0, "proved");
    folder.synchro("verify two.strl --observer Mutex --never Clash --witness w.esi").expect(4, "trace of 1 instant;");
    assert_eq!(folder.read("w.esi").matches("Ask").count(), 2);
}

#[test]
fn relations_are_assumed_of_the_program_but_not_of_an_observer() {
    let both = "output O; every [A and B] do emit O end";
    verify(&format!("input A, B; {both}"), "--never O").expect(4, "A B;");
    verify(&format!("input A, B; relation A # B; {both}"), "--never O").expect(0, "proved");
    let watched = format!("input A, B; halt end module module Watch: input A, B; relation A # B; {both}");
    verify(&watched, "--observer Watch --never O").expect(4, "A B;");
}

#[test]
fn counts_and_booleans_are_exact() {
    let answer = verify("input A; output O; await 1000 A; emit O", "--never O --format json").json();
    assert_eq!(answer["inputs"].as_array().unwrap().len(), 1001);
    let flip = "input X: boolean; output O; var b := false : boolean in every X do";
    verify(&format!("{flip} b := ?X; if b and not ?X then emit O end end end"), "--never O").expect(0, "proved");
    verify(&format!("{flip} if b and not ?X then emit O end; b := ?X end end"), "--never O").expect(4, "X(false);");
}

#[test]
fn a_trace_that_does_not_replay_leads_to_exact_integers() {
    verify("input X: integer; output O; await X; if ?X * 3 = 123456 then emit O end", "--never O")
        .expect(4, "X(41152)");
    let cycle = "output O; var n := 0 : integer in loop n := (n + 1) mod 5; if n > LIMIT then emit O end each tick end";
    verify(&cycle.replace("LIMIT", "3"), "--never O").expect(4, "trace of 4 instants; none is shorter");
    verify(&cycle.replace("LIMIT", "4"), "--never O").expect(0, "proved");
}

#[test]
fn floats_are_simulated_or_leave_the_answer_inconclusive() {
    let test = |condition| format!("input X: double; output O; every X do if {condition} then emit O end end");
    verify(&test("?X > 7.5"), "--never O").expect(4, "found by simulation");
    verify(&test("?X * ?X < 0.0"), "--never O --budget 1").expect(1, "inconclusive").expect(1, "error[limit]");
}

#[test]
fn a_question_about_integers_alone_stays_open_only_for_lack_of_budget() {
    let count =
        |step| format!("input A; output O, V: integer; var n := 0 : integer in every A do n := n + 1; {step} end end");
    let (late, never) = (count("if n = 1000000 then emit O end"), count("emit V(n)"));
    verify(&late, "--never O --budget 0.01").expect(1, "unknown: the budget ran out").expect(1, "--budget SECONDS");
    let folder = Folder::with(&[("a.strl", &module(&never)), ("b.strl", &module(&count("emit V(n mod 1000000)")))]);
    folder.synchro("equiv a.strl b.strl --budget 0.02").expect(1, "unknown: the budget ran out");
}

#[test]
fn a_proof_says_that_it_takes_a_constant_to_keep_its_value() {
    let text = "constant C: boolean; procedure p()(); output O; if C then call p()(); if C else emit O end end";
    verify(text, "--never O").expect(0, "assuming that host functions");
}

#[test]
fn host_code_is_needed_only_to_replay_a_guess() {
    let header = "function f(): boolean; procedure p()(); input A; output O; await A;";
    verify(&format!("{header} call p()(); emit O"), "--never O").expect(4, "refuted");
    let guessing = module(&format!("{header} if f() then emit O end"));
    Folder::with(&[("m.strl", &guessing)]).synchro("verify m.strl --never O").expect(1, "nothing could be replayed");
    Folder::with(&[("m.strl", &guessing), ("m.h", "#define f() 1\n")])
        .synchro("verify m.strl --never O")
        .expect(4, "A;");
}

#[test]
fn a_run_ends_with_a_run_time_error() {
    let twice = "input A; output O, V: integer; emit V(1); present A else emit V(2) end;";
    verify(&format!("{twice} pause; emit O"), "--never O").expect(4, "  A;");
    verify(&format!("{twice} present A else emit O end"), "--never O")
        .expect(0, "proved")
        .expect(0, "a run-time error can end");
}

#[test]
fn an_environment_that_breaks_a_relation_is_pointed_out() {
    let bench =
        |body| format!("input A, B, C; output O; relation A # B # C; halt end module module E: output A, B; {body}");
    verify(&bench("sustain A || pause; emit B"), "--environment E --never O").expect(0, "as early as in instant 1");
    assert_eq!(verify(&bench("emit A; pause; emit B"), "--environment E --never O").expect(0, "proved").stderr, "");
}

#[test]
fn local_signals_can_be_watched() {
    let locals = "input A; loop signal S, T in await A; emit S; present S else emit T end end end";
    verify(locals, "--never T").expect(0, "proved");
    verify(locals, "--never S").expect(4, "A;  % S");
    let watched = format!("{locals} end module module W: input A, S; output Bug; await [S and not A]; emit Bug");
    verify(&watched, "--observer W --never Bug").expect(0, "proved");
}

#[test]
fn a_small_budget_ends_in_unknown() {
    let long = "input A; output O; await 2000000000 A; emit O";
    verify(long, "--never O --budget 0.01").expect(1, "unknown").expect(1, "error[limit]");
}

#[test]
fn an_environment_may_answer_in_the_same_instant_but_not_in_a_circle() {
    let bench = |program: &str, environment: &str| {
        let text = format!(
            "input Reply; output Ask, O; loop {program} each tick end module
            module E: input Ask; output Reply; loop {environment} each tick"
        );
        verify(&text, "--environment E --never O")
    };
    bench("emit Ask; present Reply else emit O end", "present Ask then emit Reply end").expect(0, "proved");
    bench("emit Ask; present Reply then emit O end", "present Ask then emit Reply end").expect(4, "Reply;");
    bench("present Reply then emit Ask end", "present Ask else emit Reply end").expect(1, "error[causality]");
}

#[test]
fn an_observer_may_be_in_another_dialect() {
    let folder = Folder::with(&[
        ("p.sl", "main module P: input A; output O; wait A; emit O end module"),
        ("o.strl", "module Watch: input A, O; output Bug; await immediate [O and not A]; emit Bug end module"),
    ]);
    folder.synchro("verify p.sl o.strl --observer Watch --never Bug").expect(0, "proved");
}

#[test]
fn a_wrong_name_or_type_is_refused() {
    let watched = |ports: &str| format!("output Alarm; halt end module module W: {ports}; output Bug; halt");
    verify("output Alarm; halt", "--never Alram").expect(1, "did you mean `Alarm`?");
    verify(&watched("input Alram"), "--observer W --never Bug").expect(1, "did you mean `Alarm`?");
    verify(&watched("input Alarm: integer"), "--observer W --never Bug").expect(1, "error[type]");
    verify(&watched("input Alarm"), "--environment W --never Alarm").expect(1, "no output of the environment");
    verify("output O; halt", "--observer W --never O").expect(1, "no module `W`");
    verify("output O; emit O", "--never O --witness m.strl").expect(2, "would overwrite");
}

#[test]
fn one_kind_of_error_can_be_ruled_out_alone() {
    use synchro_analysis::verification::{Budget, Subject, Verdict, no_errors};
    use synchro_ir::step::FaultKind::{DivisionByZero, EmittedTwice};

    use crate::toolchain::{Causality, Unfolded};

    let text = module("input A; output V: integer; emit V(1); await A; emit V(2); emit V(3)");
    let program = Unfolded::parse(synchro_frontends::Dialect::Esterel, text).unwrap();
    let [step, _] = &program.steps(Causality::Static).unwrap();
    let subject = Subject { step, machine: &|| Err("none is needed".into()) };
    let verdict = |is_chosen| no_errors(subject, is_chosen, Budget::default(), &mut |_| {});
    assert!(matches!(verdict(|kind| *kind == DivisionByZero), Verdict::Proved(_)));
    assert!(matches!(verdict(|kind| matches!(kind, EmittedTwice(_))), Verdict::Refuted(run) if run.inputs.len() == 2));
}

#[test]
fn a_signal_that_unrolling_finds_unreachable_can_be_named() {
    let body = "int i = 0; L: i += 1; if (i < 2) goto L; if (i > 2) { signal S in emit S end }";
    let folder = Folder::with(&[("m.scest", &format!("module M: output O; emit O; {body} end module"))]);
    folder.synchro("verify m.scest --never S").expect(0, "proved");
}
