//! `run`, `test` and `bench`: formats, streaming, and run-time errors.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::{BACKENDS, Folder, Outcome};

const ECHO: &str = "module Echo:
input N: integer, F: double, S: string; sensor T: boolean;
output M: integer, G: double, U: string, B: boolean;
abort
  loop
    present N then emit M(100 / ?N); emit B(?T) end;
    present F then emit G(1.0 / ?F) end;
    present S then emit U(?S) end;
    pause
  end
when 3 tick
end module";

fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn jsonl_has_values_termination_and_nothing_for_a_reset() {
    let folder = Folder::new().with("echo.strl", ECHO);
    for backend in BACKENDS {
        let trace = r#"T(true) N(7); N=-50, S("a ""b"" \ é"); F(0); ; N(1); ! reset; F(4) N(1)"#;
        let out = folder.feed(&format!("run echo.strl --format jsonl --backend {backend}"), trace).ok();
        let line =
            |instant, outputs, terminated| json!({"instant": instant, "outputs": outputs, "terminated": terminated});
        let expected = [
            line(0, json!({"M": 14, "B": true}), false),
            line(1, json!({"M": -2, "U": "a \"b\" \\ é", "B": true}), false),
            line(2, json!({"G": "inf"}), false),
            line(3, json!({}), true),
            line(4, json!({}), true),
            line(0, json!({"M": 100, "G": 0.25, "B": false}), false),
        ];
        assert_eq!(json_lines(&out), expected, "{backend}");
    }
}

#[test]
fn a_recorded_trace_passes_until_it_is_changed() {
    let folder = Folder::new().with("echo.strl", ECHO);
    let recorded = folder.feed("run echo.strl --format eso", r#"N(3) F(3) S("% ;""");! reset; N(4);"#).ok();
    assert_eq!(folder.feed("test echo.strl --input -", &recorded).ok(), "ok: 2 of 2 reactions as expected\n");
    let phrases = ["<stdin>:4:", "expected: M(26) B(false)", "found: M(25) B(false)"];
    let out = folder.feed("test echo.strl --input -", recorded.replace("M(25)", "M(26)")).says(4, &phrases);
    assert_eq!(out, "FAILED: 1 of 2 reactions not as expected\n");
}

#[test]
fn a_test_that_compares_nothing_is_refused() {
    let folder = Folder::new();
    folder.feed("test abro.strl -i -", "A; B;").says(1, &["error[trace]", "0 `% Output:` comment"]);
    folder.feed("test abro.strl -i -", "% Empty").says(1, &["error[trace]", "nothing to compare"]);
}

#[test]
fn instants_cuts_or_pads_the_trace() {
    let folder = Folder::new().with("tick.sl", "module M: output O; loop emit O; stop; stop end end module");
    assert_eq!(folder.feed("run tick.sl --instants 3", "unread").ok(), "0: -> O\n1: ->\n2: -> O\n");
    assert_eq!(folder.feed("run abro.strl --instants 3", "; A B").ok(), "0: ->\n1: A B -> O\n2: ->\n");
    assert_eq!(folder.feed("run abro.strl --instants 1", "A; unread").ok(), "0: A ->\n");
}

#[test]
fn errors_come_after_the_earlier_reactions() {
    let twice = "module M: input A; output V: integer; pause; emit V(1); present A then emit V(2) end end module";
    let folder = Folder::new().with("echo.strl", ECHO).with("twice.strl", twice);
    for backend in BACKENDS {
        let phrases = ["error[runtime]: division by zero", "echo.strl:6:", "in instant 1", "<stdin>:2:1"];
        let out = folder.feed(&format!("run echo.strl --backend {backend}"), "N(5);\nN(0);\nN(5);").says(3, &phrases);
        assert_eq!(out, "0: N(5) -> M(20) B(false)\n");
        let phrases = ["error[runtime]", "`V` is emitted twice"];
        assert_eq!(folder.feed(&format!("run twice.strl --backend {backend}"), "; A;").says(3, &phrases), "0: ->\n");
    }
    let phrases = ["error[trace]: `Secnod` is not an input", "<stdin>:2:2", "did you mean `Second`?"];
    assert_eq!(folder.feed("run oven.strl", ";\n Secnod;").says(1, &phrases), "0: ->\n");
    folder.feed("run oven.strl", "Open Close;").says(1, &["error[trace]", "relation Open # Close"]);
}

#[test]
fn another_program_can_drive_a_pipe() {
    let folder = Folder::new();
    let mut child = folder.command("run abro.strl").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut lines) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    // Neither a missing line end nor the start of the next instant holds a reaction back.
    for (sent, reaction) in [(";", "0: ->"), ("A;\r\nB", "1: A ->"), (";", "2: B -> O")] {
        input.write_all(sent.as_bytes()).unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), reaction);
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let folder = Folder::new().with("wrong.eso", "; % Output: O");
    let closed = |arguments: &str| {
        let (_, pipe) = std::io::pipe().unwrap();
        Outcome::of(folder.command(arguments).stdout(pipe), b"")
    };
    let endless = "run abro.strl --instants 1000000000000";
    for arguments in [endless, "show abro.strl", "compile abro.strl --api v5 -o -", "completions bash", "--help"] {
        closed(arguments).ok();
    }
    closed("test abro.strl --input wrong.eso").says(4, &["other outputs"]);
    let (_, pipe) = std::io::pipe().unwrap();
    assert_eq!(folder.command("check fallback.strl").stderr(pipe).status().unwrap().code(), Some(1));
}

#[test]
fn bench_gives_its_figures() {
    let report = &json_lines(&Folder::new().run("bench oven.strl --input oven.eso --format json").ok())[0];
    assert_eq!(report["instants"], 12);
    assert!(report["ns_per_instant"].as_f64().unwrap() > 0.0 && report["compile_ms"].as_f64().unwrap() > 0.0);
    let folder = Folder::new().with("echo.strl", ECHO);
    folder.feed("bench echo.strl --input -", "; ! reset; ; N(0);").says(3, &["division by zero", "in instant 1"]);
}

#[test]
fn only_host_code_needs_a_c_compiler() {
    let folder = Folder::new();
    let without_cc = |arguments| Outcome::of(folder.command(arguments).env("CC", "no-such-cc"), b"");
    without_cc("test oven.strl").ok();
    without_cc("check meter.strl").ok();
    without_cc("test meter.strl --host meter_host.c").says(1, &["error[host]", "no-such-cc"]);
    folder.run("test meter.strl").says(1, &["error[host]", "tariff"]);
}
