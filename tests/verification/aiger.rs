//! `compile --emit aiger`, against ABC.

use crate::{Folder, module};

#[test]
fn abc_gives_the_same_verdicts_and_lengths() {
    let divide = "input X: integer; output V: integer, O; every X do emit V(8 / ?X); if ?X = 0 then emit O end end";
    let folder = Folder::with(&[
        ("abro.strl", include_str!("../../examples/abro.strl")),
        ("lift.strl", include_str!("../../examples/lift.strl")),
        ("faulty.strl", include_str!("../../examples/lift-faulty.strl")),
        ("safety.strl", include_str!("../../examples/lift-safety.strl")),
        ("divide.strl", &module(divide)),
    ]);
    if folder.launch("berkeley-abc", "-c quit").output().is_err() {
        return eprintln!("skipped: there is no berkeley-abc");
    }
    for question in [
        "lift.strl safety.strl --environment Door --observer Interlock --never Danger",
        "faulty.strl safety.strl --environment Door --observer Interlock --never Danger",
        "abro.strl --always 'responds(A, O, 5)'",
        "abro.strl --never O --assume 'once(A) => not B, once(B) => not A'",
        "divide.strl --no-errors",
        "divide.strl --no-errors --assume '?X > 0'",
        "divide.strl --never O",
    ] {
        let ours = folder.synchro(&format!("verify {question} --format json")).json();
        folder.synchro(&format!("compile {question} --emit aiger -o q.aig")).expect(0, "");
        let (method, expected) = match ours["inputs"].as_array() {
            Some(trace) => ("bmc3 -F 20", format!("asserted in frame {}.", trace.len() - 1)),
            None => ("pdr", "Property proved".into()),
        };
        let theirs = folder.launch("berkeley-abc", "-c").arg(format!("read q.aig; {method}")).output().unwrap().stdout;
        let theirs = String::from_utf8_lossy(&theirs);
        assert!(theirs.contains(&expected), "{question}: {ours}\n{theirs}");
    }
}

#[test]
fn a_circuit_is_that_of_one_property() {
    let folder = Folder::with(&[("m.strl", &module("input A; output O; halt"))]);
    folder.synchro("compile m.strl --emit aiger --never A -o q.aag").expect(0, "");
    assert!(folder.read("q.aag").starts_with("aag ") && folder.read("q.aag").contains("\ni0 A\n"));
    folder.synchro("compile m.strl --emit aiger -o q.aig").expect(2, "exactly one property");
    folder.synchro("compile m.strl --never O -o m.c").expect(2, "only to `--emit aiger`");
}
