//! What `verify` and `equiv` make of properties, assertions and undefined first values.

use crate::{Folder, synchro};

/// Gives `files` to a command, whose status and phrases must be as said. It returns their folder.
#[track_caller]
fn expect(files: &[(&str, &str)], arguments: &str, status: i32, phrases: &[&str]) -> Folder {
    let folder = Folder::empty();
    files.iter().for_each(|(name, text)| folder.write(name, text));
    let (found, text) = synchro(&folder, arguments);
    assert_eq!(found, status, "{arguments}\n{text}");
    for phrase in phrases {
        let (phrase, is_wanted) = phrase.strip_prefix('!').map_or((*phrase, true), |phrase| (phrase, false));
        assert_eq!(text.contains(phrase), is_wanted, "{phrase:?} in:\n{text}");
    }
    folder
}

#[track_caller]
fn verify(body: &str, options: &str, status: i32, phrases: &[&str]) -> Folder {
    let text = format!("type t = enum {{A, B, C}};\nnode n(b: bool; x: int) returns (y: int); {body}\ntel\n");
    expect(&[("p.lus", &text)], &format!("verify p.lus --budget 2 {options}"), status, phrases)
}

#[test]
fn each_property_gets_a_verdict() {
    let body = "let y = if b then 1 else 2; --%PROPERTY y > 0;\n--%PROPERTY \"small\" y < 2;";
    verify(body, "", 4, &["proved: `y > 0` always holds", "refuted: `small` is false", "32 bits"]);
    verify(body, "--always y<3", 0, &["!small"]);
    verify("let y = x;", "", 2, &["--%PROPERTY"]);
}

#[test]
fn integers_wrap() {
    verify("let y = x + 1; --%PROPERTY y > x;", "", 4, &["x(2147483647)", "integers have 32 bits"]);
}

#[test]
fn a_property_holds_on_its_clock_and_in_every_copy() {
    let text = "node positive(x: int) returns (y: int); let y = x; --%PROPERTY x > 0;\ntel
        node n(x: int) returns (y: int); var c: bool; let c = x > 0; y = merge c (positive(x when c)) 0 + positive(K); tel";
    expect(&[("p.lus", &text.replace('K', "1"))], "verify p.lus", 0, &["proved"]);
    expect(&[("p.lus", &text.replace('K', "0"))], "verify p.lus", 4, &["refuted"]);
}

#[test]
fn assertions_are_assumed() {
    verify(
        "let assert x > 5; y = x; --%PROPERTY y > 4;",
        "",
        0,
        &["proved", "each `assert` holds", "!run-time error", "!empty"],
    );
    verify("let y = 5; --%PROPERTY y > 4;", "", 0, &["proved", "!assuming"]);
    verify("let assert x > 5; y = x; --%PROPERTY y > 6;", "", 4, &["x(6)"]);
    verify("let y = 1 / x; assert x <> 0;", "--no-errors", 0, &["proved"]);
    verify("let y = 1 / x; assert x <> 1;", "--no-errors", 4, &["division by zero"]);
    verify("let assert b and not b; y = x; --%PROPERTY y = 0;", "", 0, &["the proof is empty"]);
}

#[test]
fn the_range_of_an_input_is_assumed_and_that_of_a_flow_is_proved() {
    let text = "node n(x: subrange [1, 9] of int) returns (y: subrange [2, K] of int); let y = x + 1; --%PROPERTY y < 10 or x = 9;\ntel";
    expect(&[("p.lus", &text.replace('K', "10"))], "verify p.lus", 0, &["no run reaches a run-time error"]);
    expect(&[("p.lus", &text.replace('K', "9"))], "verify p.lus", 4, &["`y` is outside its range", "x(9)"]);
}

#[test]
fn a_proof_holds_for_any_first_value() {
    let body = "let y = pre x; --%PROPERTY (y <> 7) -> true;";
    let folder = verify(body, "--witness w.esi", 4, &["if `pre x`, at p.lus:2:", "starts as 7\n", "!first_"]);
    assert_eq!(synchro(&folder, "run p.lus --input w.esi").0, 0);
    verify(body, "-f json", 4, &[r#""first_values":[{"#, r#""value":"7""#]);
    verify("let y = pre x; --%PROPERTY y = pre x;", "", 0, &["proved"]);
    verify("var e: t; let e = pre e; y = 0; --%PROPERTY e = A or e = B or e = C;", "", 0, &["proved"]);
    verify("var e: t; let e = pre e; y = 0; --%PROPERTY e <> C;", "", 4, &["starts as 2"]);
    verify("let y = current (1 when b); --%PROPERTY y < 2;", "", 4, &["if `current (1 when b)`"]);
    verify("var g: bool; let g = pre false; y = 0;", "--never g", 4, &["starts as true"]);
    verify("let y = if pre false then 1 / 0 else 0;", "--no-errors", 4, &["starts as true"]);
}

#[test]
fn a_counterexample_names_only_the_first_values_that_it_needs() {
    verify("let y = pre 1 + pre 2; --%PROPERTY pre 3 <> 4 or y = 5;", "", 4, &["`pre 3`", "!`pre 1`", "!`pre 2`"]);
    verify("let y = pre x; --%PROPERTY y <> 7;", "", 4, &["2 instants", "x(7)", "!starts as", "may be a shorter"]);
}

const PULSE: &str = "module Pulse: input I; output O; loop await I; emit O; pause end end module";

#[test]
fn a_node_observes_a_module() {
    let observer =
        "node Twice(O: bool) returns (bad: bool); let bad = O and (false -> pre O); --%PROPERTY not bad;\ntel
        node Loose(O: bool) returns (bad: bool); let bad = pre O and not (false fby true); tel";
    let files = [("m.strl", PULSE), ("o.lus", observer)];
    expect(&files, "verify m.strl o.lus --observer Twice", 0, &["`not bad` always holds"]);
    expect(&files, "verify m.strl o.lus --observer Twice --never bad", 0, &["proved"]);
    expect(&files, "verify m.strl o.lus --observer Loose --never bad", 4, &["if `pre O`, at o.lus:3:"]);
}

#[test]
fn a_node_is_the_environment_of_a_module() {
    let environment = "node Once(O, go: bool) returns (I: bool); var done: bool; let done = false fby (done or O); I = go and not done; tel
        node Calm(go: bool) returns (I: bool); let assert not go; I = go; tel";
    let files = [("m.strl", PULSE), ("e.lus", environment)];
    expect(&files, "verify m.strl e.lus --environment Once --always O=>not(pre(once(O)))", 0, &["proved"]);
    expect(&files, "verify m.strl e.lus --environment Once --never O", 4, &["refuted"]);
    expect(&files, "verify m.strl e.lus --environment Calm --never O", 0, &["proved"]);
}

#[test]
fn the_observer_of_a_node_may_be_the_last_node_or_a_module() {
    let text = "node edge(x: bool) returns (y: bool); let y = false -> x and not pre x; tel
        node both(a, b: bool) returns (c: bool); let c = a and b; tel
        node watch(y: bool) returns (bad: bool); let bad = both(y, false fby y); tel";
    let module =
        "module Watch: input x, y; output Bad; loop present y and not x then emit Bad end each tick end module";
    let files = [("p.lus", text), ("w.strl", module)];
    expect(&files, "verify p.lus --observer watch --never bad", 0, &["proved"]);
    expect(&files, "verify p.lus w.strl --main edge --observer Watch --never Bad", 0, &["proved"]);
}

#[test]
fn a_node_that_is_run_again_starts_with_any_value_again() {
    let node = "node hold(on: bool) returns (O: bool); let O = on and pre O; tel";
    let module = "module M: input R; output O; await R; run hold [signal tick / on] end module";
    expect(&[("m.strl", module), ("n.lus", node)], "verify m.strl n.lus --never O", 4, &["`pre O`", "starts as true"]);
}

#[test]
fn the_two_styles_are_proved_equal() {
    let abro = "node abro(A, B, R: bool) returns (O: bool); var a, b: bool;
        let a = false -> not R and (A or pre a); b = false -> not R and (B or pre b); O = a and b and (true -> not pre (a and b)); tel";
    let wrong = abro.replace("not pre (a and b)", "true");
    let files = [("a.strl", include_str!("../../examples/abro.strl")), ("a.lus", abro), ("w.lus", &wrong)];
    expect(&files, "equiv a.strl a.lus", 0, &["proved"]);
    expect(&files, "equiv a.lus a.strl", 0, &["proved"]);
    expect(&files, "equiv a.lus w.lus", 4, &["differ"]);
}

#[test]
fn an_equivalence_assumes_assertions_and_no_first_value() {
    let node = |body: &str| format!("node n(x: bool) returns (y: bool); let {body} tel");
    let texts = ["y = false fby x;", "y = pre x;", "assert not x; y = false;"].map(node);
    let files = [("a.lus", &*texts[0]), ("b.lus", &texts[1]), ("c.lus", &texts[2])];
    expect(&files, "equiv a.lus b.lus", 4, &["if `pre x`, at b.lus:1:"]);
    expect(&files, "equiv a.lus c.lus", 0, &["proved"]);
    expect(&files, "equiv c.lus a.lus", 0, &["proved"]);
}
