//! Programs of the shapes on which a pass could take quadratic time, and the budget for making a circuit.
//!
//! Nothing is timed. The tests ask that the methods for large programs give the right answers, and count what they make.

#[path = "../common/folder.rs"]
#[expect(dead_code, reason = "other binaries use the rest")]
mod folder;

use folder::{Folder, SYNCHRO};
use synchro_backends::c::Goal;
use synchro_frontends::Dialect;
use synchro_ir::Sources;
use synchro_model::Budget;
use synchro_pipeline::{Causality, Program, Tuning};

/// The standard output of a command on one program, or its standard error if it fails or warns.
fn synchro(command: &str, extension: &str, body: &str, trace: &str) -> Result<String, String> {
    let (folder, name) = (Folder::empty(), format!("m.{extension}"));
    folder.write(&name, format!("module M: input A, B; output O;\n{body}\nend module"));
    folder.write("m.esi", trace);
    let output = folder.launch(SYNCHRO, &format!("{command} {name}")).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    if output.status.success() && err.is_empty() { Ok(out) } else { Err(err) }
}

fn each(count: usize, separator: &str, text: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(text)).join(separator)
}

#[test]
fn an_emission_comes_before_the_tests_in_all_the_parallels_around_it() {
    let (test, emit) = ("await S; emit O", "every A do emit S end");
    let emitted_outside = format!("{}nothing{} || {emit}", format!("[{test} || ").repeat(500), "]".repeat(500));
    let emitted_last = format!("{}{emit}{}", format!("[{test} || ").repeat(500), "]".repeat(500));
    let emitted_first = format!("{}{emit}{}", "[".repeat(500), format!(" || {test}]").repeat(500));
    for body in [emitted_outside, emitted_last, emitted_first] {
        let reactions = synchro("run --input m.esi", "strl", &format!("signal S in {body} end"), "; B; A; A;");
        assert_eq!(reactions.unwrap(), "0: ->\n1: B ->\n2: A -> O\n3: A ->\n");
    }
}

/// Two threads that write `x` in each instant: one the number of the instant, and the other what `second` makes of it.
fn initialisations(count: usize, second: impl Fn(usize) -> usize) -> String {
    let first = each(count, "; pause; ", |instant| format!("x := {instant}"));
    let second = each(count, "; pause; ", |instant| format!("x := {}", second(instant)));
    format!("var x: integer in [{first} || {second}]; if x = 1 then emit O end end")
}

#[test]
fn any_two_of_many_initialisations_conflict() {
    let check = |body: String| synchro("check -w", "scest", &body, "");
    assert_eq!(check(initialisations(20, |instant| instant)), Ok(String::new()));
    for (instant, other) in [(1, 2), (3, 19), (10, 9), (19, 0), (7, 100)] {
        let error = check(initialisations(20, |each| if each == instant { other } else { each })).unwrap_err();
        assert!(error.contains("concurrent writes must be confluent"), "{error}");
    }
}

#[test]
fn the_dependencies_of_many_initialisations_grow_slowly() {
    let size =
        |count| synchro("show --stage graph", "scest", &initialisations(count, |instant| instant), "").unwrap().len();
    assert!(size(1024) < 8 * size(256));
}

#[test]
fn code_is_dead_only_after_the_trap_that_nothing_exits() {
    let nest = |count: usize, skipped: usize| {
        let exit =
            |trap| if trap == skipped { String::new() } else { format!("present [A or B] then exit T{trap} end;") };
        let (open, exits) = (each(count, " ", |trap| format!("trap T{trap} in loop")), each(count, " ", exit));
        format!("{open} {exits} pause {}", "end end; emit O; pause\n".repeat(count))
    };
    assert_eq!(synchro("check", "strl", &nest(300, 300), ""), Ok(String::new()));
    let warnings = synchro("check", "strl", &nest(300, 100), "").unwrap_err();
    assert_eq!(warnings.matches("this statement can never run").count(), 1, "{warnings}");
}

/// Each thread wakes two others, one of which `A` chooses, so the cycle needs many rounds. Nothing emits `O`.
fn slow_cycle() -> String {
    let thread = |own: usize| {
        let [one, other] = [(7 * own + 1) % 100, (11 * own + 5) % 100];
        format!("loop wait S{own}; emit S{one}; stop end || loop wait A; wait S{own}; emit S{other}; stop end")
    };
    let (signals, threads) = (each(100, ", ", |own| format!("S{own}")), each(100, " || ", thread));
    format!("signal {signals} in {threads} || loop wait B; emit S0; stop end end")
}

#[test]
fn a_given_budget_covers_the_making_of_the_circuit() {
    let body = slow_cycle();
    let verify = |options: &str, body: &str| synchro(&format!("verify --never O {options}"), "sl", body, "");
    assert!(verify("--budget 0", "stop").unwrap().starts_with("proved"));
    assert!(verify("--budget 0", &body).unwrap_err().contains("error[limit]"));
    assert!(verify("", &body).unwrap().starts_with("proved"));
}

#[test]
fn a_given_budget_covers_the_circuit_of_an_automaton() {
    // It has one state, so only its circuit takes work.
    let automaton = |options: &str| synchro(&format!("automaton {options}"), "sl", &slow_cycle(), "");
    assert!(automaton("--budget 0.01").unwrap_err().contains("error[limit]"));
    assert!(automaton("").unwrap().starts_with("M: 1 state"));
}

/// A ring of stations that pass a token, which has a reaction only if one `starts` with it.
fn ring(starts: bool) -> Program {
    const STATIONS: usize = 250;
    let station = |own: usize| {
        let next = (own + 1) % STATIONS;
        format!(
            "loop present [T{own} or P{own}] then present A then emit O else emit P{next} end end; pause end
            || loop present T{own} then pause; emit T{next} else pause end end"
        )
    };
    let (signals, start) =
        (each(STATIONS, ", ", |own| format!("T{own}, P{own}")), if starts { "emit T0 ||" } else { "" });
    let mut sources = Sources::default();
    let body = format!("signal {signals} in {start} {} end", each(STATIONS, " || ", station));
    sources.add("m.strl", format!("module M: input A, B; output O; {body} end module"));
    Program::new(sources.into(), Dialect::Esterel, None, None).unwrap()
}

#[test]
fn a_step_that_is_made_during_the_verdict_is_the_same() {
    let (program, plain) = (ring(true), Tuning { optimise: false, ..Tuning::default() });
    assert!(program.graph().unwrap().nodes.len() > 5_000, "it is too small for a second thread");
    let wish = Some((Goal::Speed, Tuning::default()));
    let Ok(checked) = program.check_for(wish, Causality::Static, Budget::default(), &mut |_| ()) else {
        panic!("refused")
    };
    let [other, ahead, again] =
        [plain, Tuning::default(), Tuning::default()].map(|tuning| checked.clone().step(tuning).to_string());
    assert!(ahead == again && ahead != other);
    assert!(ring(false).check_for(wish, Causality::Static, Budget::default(), &mut |_| ()).is_err());
}

#[test]
fn a_large_program_is_warned_of_as_it_is_compiled() {
    let warnings = synchro("compile -o m.c", "strl", &each(3_000, "; ", |_| "await A; emit O".into()), "").unwrap_err();
    assert_eq!(warnings.matches("the input `B` is never used").count(), 1, "{warnings}");
}
