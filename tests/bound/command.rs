//! The command, on programs whose heaviest reaction is plain. Calls cost thousands, and the rest far less.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::folder::{Folder, SYNCHRO};

const DECLARATIONS: &str = "type T; procedure p()(), q()(); function f(integer): integer, g(T): boolean; task K()();";

fn program(text: &str) -> Folder {
    let folder = Folder::empty();
    folder.write("m.strl", format!("module M: {DECLARATIONS} {text}\nend module\n"));
    folder
}

/// The exit status, and all that is printed.
fn run(command: &mut Command) -> (i32, String) {
    let output = command.output().unwrap();
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

fn answer(folder: &Folder, options: &str) -> Value {
    let budget = if options.contains("--budget") { "" } else { "--budget 0.5" };
    let arguments = format!("bound m.strl -f json --cost p=1000 --cost q=2000 --cost f=4000 {budget} {options}");
    let (status, text) = run(&mut folder.launch(SYNCHRO, &arguments));
    assert_eq!(status, 0, "{text}");
    serde_json::from_str(&text).unwrap()
}

/// The thousands of the longest path and of the bound, and why that is not reached.
fn summary(answer: &Value) -> (u64, u64, &str) {
    assert_eq!(answer["reached"], answer["reason"].is_null());
    let [longest, bound] = ["longest_path", "bound"].map(|key| answer[key].as_u64().unwrap() / 1000);
    (longest, bound, answer["reason"].as_str().unwrap_or("reached"))
}

#[track_caller]
fn expect(text: &str, options: &str, expected: (u64, u64, &str)) {
    let answer = answer(&program(text), options);
    assert_eq!(summary(&answer), expected, "{answer}");
}

const BOTH: &str = "every A do call p()() end || every B do call q()() end";

#[test]
fn calls_are_added_up_unless_a_relation_keeps_them_apart() {
    expect(&format!("input A, B; {BOTH}"), "", (3, 3, "reached"));
    expect(&format!("input A, B; relation A # B; {BOTH}"), "", (3, 2, "reached"));
    expect(&format!("input A, B; relation A # B; {BOTH}"), "--budget 0", (3, 3, "budget"));
}

#[test]
fn calls_that_only_the_state_keeps_apart_are_not_added_up() {
    let text = "input A; loop await A; call p()(); await A end || loop await 2 A; call q()() end";
    expect(text, "", (3, 2, "reached"));
    expect(text, "--no-optimise", (3, 2, "reached"));
}

#[test]
fn the_witness_leads_to_a_rare_meeting() {
    let folder = program("input A; output O; every 13 A do call p()() end || every 17 A do call q()() end");
    let answer = answer(&folder, "--witness w.esi");
    assert_eq!(summary(&answer), (3, 3, "reached"));
    assert!(folder.read("w.esi").matches("A;").count() >= 13 * 17);
}

#[test]
fn host_code_that_gives_nothing_is_not_needed() {
    expect("input X: float; every X do if ?X > 2.5f then call p()() end end", "", (1, 1, "reached"));
}

#[test]
fn integers_are_followed() {
    let tests = |other| {
        format!(
            "input X: integer; every X do if ?X * 3 = 370371 then call p()() end; if {other} then call q()() end end"
        )
    };
    expect(&tests("?X > 9"), "", (3, 3, "reached"));
    expect(&tests("?X < 9"), "", (3, 2, "reached"));
}

#[test]
fn a_call_counts_only_where_its_operand_is_evaluated() {
    let text = "input X: boolean; output O;
        every X do if ?X and f(1) > 0 then emit O end; if ?X or f(2) > 0 then emit O end end";
    let folder = program(text);
    folder.write("m.h", "#define f(x) (x)\n");
    assert_eq!(summary(&answer(&folder, "")), (8, 4, "reached"));
}

#[test]
fn a_bound_that_rests_on_a_guess_is_only_safe() {
    let folder = program("input A; every A do if f(1) > 5 then call p()() end end");
    assert_eq!(summary(&answer(&folder, "")), (5, 5, "host"));
    folder.write("m.h", "#define f(x) (x)\n#define p() ((void)0)\n");
    let unconfirmed = answer(&folder, "--budget 0.05");
    assert_eq!(summary(&unconfirmed), (5, 5, "guesses"));
    assert_eq!(unconfirmed["witness_work"].as_u64().unwrap() / 1000, 4);
    assert_eq!(unconfirmed["inputs"], json!([[], ["A"]]));
    folder.write("m.h", "#define f(x) 9\n#define p() ((void)0)\n");
    assert_eq!(summary(&answer(&folder, "")), (5, 5, "reached"));
}

#[test]
fn a_reaction_that_fails_counts_up_to_its_error() {
    let text = "input A; output V: integer;
        loop present A then call q()(); emit V(1) end; emit V(2); present A then call p()() end; pause end";
    expect(text, "--no-optimise", (3, 2, "reached"));
    expect(text, "--api v5", (3, 3, "reached"));
}

#[test]
fn host_types_and_ports_have_costs() {
    let text = "input I: T; output O: T; every I do emit O(?I) end";
    expect(text, "--cost _T=1000", (2, 2, "reached"));
    expect(text, "--cost O=7000", (7, 7, "reached"));
    let answer = answer(&program(text), "");
    assert_eq!((&answer["uncosted"], &answer["state_host_values"]), (&json!(["_T"]), &json!({"T": 2})));
}

#[test]
fn wrong_usage_is_explained() {
    let folder = program("input Alarm; halt");
    for (options, status, message) in [
        ("--cost Alram=3", 1, "did you mean `Alarm`?"),
        ("--cost K=3", 1, "a task runs between reactions"),
        ("--cost p", 2, "a name and its cost"),
        ("--cost p=-1", 2, "a whole number"),
        ("--witness m.strl", 2, "would overwrite"),
    ] {
        let (found, text) = run(&mut folder.launch(SYNCHRO, &format!("bound m.strl {options}")));
        assert!(found == status && text.contains(message), "{options}: {text}");
    }
}

#[test]
fn the_bytes_of_state_are_those_of_the_struct() {
    let folder = Folder::empty();
    folder.write(
        "size.c",
        "#include <stdio.h>\n#include \"m.h\"\nint main(void) { printf(\"%d\", (int)sizeof(M_state)); }",
    );
    for text in [
        "input A; output O; loop await 300 A; emit O end",
        "input X: integer, N: string, F: float; output D: double, B: boolean; every X do emit D(1.0); emit B(?N = \"a\") end",
    ] {
        folder.write("m.strl", format!("module M: {text}\nend module\n"));
        for goal in ["speed", "size"] {
            assert_eq!(run(&mut folder.launch(SYNCHRO, &format!("compile m.strl -o m.c --optimise {goal}"))).0, 0);
            assert_eq!(run(&mut folder.launch("cc", "size.c -o size")).0, 0);
            let (_, answer) =
                run(&mut folder.launch(SYNCHRO, &format!("bound m.strl -f json --budget 0 --optimise {goal}")));
            let bytes = serde_json::from_str::<Value>(&answer).unwrap()["state_bytes"].to_string();
            assert_eq!(bytes, run(&mut folder.launch(folder.path("size"), "")).1);
        }
    }
}

#[test]
fn the_witness_is_among_the_slowest_on_a_simulated_board() {
    if ["python3", "avr-gcc", "simavr"].iter().any(|tool| Command::new(tool).arg("--help").output().is_err()) {
        return println!("skipped: it needs python3, avr-gcc and simavr");
    }
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let mut script = Command::new("python3");
    script.arg(examples.join("avr_cycles.py")).arg(examples.join("lift.strl"));
    let (status, text) = run(script.args(["--instants", "3000", "--synchro", SYNCHRO]));
    assert_eq!(status, 0, "{text}");
}
