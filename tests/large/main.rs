//! Programs of the shapes on which a pass could take quadratic time, and the budget for making a circuit.
//!
//! Nothing is timed. The tests ask that the methods for large programs give the right answers, and count what they make.

#[path = "../common/folder.rs"]
#[expect(dead_code, reason = "other binaries use the rest")]
mod folder;

use folder::{Folder, SYNCHRO};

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

#[test]
fn a_given_budget_covers_the_making_of_the_circuit() {
    // Each thread wakes two others, one of which `A` chooses, so the cycle needs many rounds. Nothing emits `O`, so the
    // proof itself takes no work.
    let thread = |own: usize| {
        let [one, other] = [(7 * own + 1) % 100, (11 * own + 5) % 100];
        format!("loop wait S{own}; emit S{one}; stop end || loop wait A; wait S{own}; emit S{other}; stop end")
    };
    let (signals, threads) = (each(100, ", ", |own| format!("S{own}")), each(100, " || ", thread));
    let body = format!("signal {signals} in {threads} || loop wait B; emit S0; stop end end");
    let verify = |options: &str, body: &str| synchro(&format!("verify --never O {options}"), "sl", body, "");
    assert!(verify("--budget 0", "stop").unwrap().starts_with("proved"));
    assert!(verify("--budget 0", &body).unwrap_err().contains("error[limit]"));
    assert!(verify("", &body).unwrap().starts_with("proved"));
}
