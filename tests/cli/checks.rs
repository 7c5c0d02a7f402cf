//! `compile --prove-checks`.

use crate::{Folder, Outcome};

/// The messages of the checks that the C of a module has, and the warnings.
fn kept(declarations: &str, body: &str, options: &str) -> ([bool; 2], String) {
    let text =
        format!("module M: input A, B, N: integer; output O: integer; {declarations} loop {body} each tick end module");
    let folder = Folder::empty().with("m.strl", text);
    let outcome = folder.run(&format!("compile m.strl -o m.c {options}"));
    assert_eq!(outcome.status, Some(0), "{}", outcome.err);
    let code = folder.read("m.c");
    (["division by zero", "emitted twice"].map(|message| code.contains(message)), outcome.err)
}

#[test]
fn only_the_checks_that_are_proved_needless_are_left_out() {
    let body = "present A then emit O(1) end || present B then if ?N > 0 then emit O(60 / ?N) end end";
    assert_eq!(kept("relation A # B;", body, "-w").0, [true, true]);
    assert_eq!(kept("relation A # B;", body, "--prove-checks -w").0, [false, false]);
    let (checks, warnings) = kept("", body, "--prove-checks");
    assert!(checks == [false, true] && warnings.contains("in the last instant of the inputs `A B N("), "{warnings}");
    let (checks, warnings) = kept("relation A # B;", &body.replace("> 0", ">= 0"), "--prove-checks");
    assert!(checks == [true, false] && warnings.contains("division by zero are kept"), "{warnings}");
}

#[test]
fn nothing_is_assumed_of_host_code() {
    let (checks, warnings) = kept("function f(): integer;", "if f() > 0 then emit O(60 / f()) end", "--prove-checks");
    assert!(checks[0] && warnings.contains("for lack of a proof"), "{warnings}");
    let host = "type T; constant C: integer, D: boolean, K: T; procedure p()();";
    assert!(kept(host, "if C = 0 else call p()(); emit O(60 / C) end", "--prove-checks").0[0]);
    for test in ["D", "C > 0", "x = y"] {
        let body = format!("if {test} then emit O(1) end; call p()(); if {test} else emit O(2) end");
        assert!(kept(host, &format!("var x := K : T, y := K : T in {body} end"), "--prove-checks").0[1], "{test}");
    }
    // A proof that needs nothing of the host is still found.
    let body = "var n := C : integer in if n > 0 then emit O(60 / n) else emit O(C) end end";
    assert_eq!(kept(host, body, "--prove-checks").0, [false, false]);
}

#[test]
fn a_check_that_is_kept_still_reports_its_own_error() {
    let body = "if ?N > 0 then emit O(60 / ?N) end; present A then emit O(1) end";
    let text = format!("module M: input A, N: integer; output O: integer; loop {body} each tick end module");
    let folder = Folder::empty().with("m.strl", text);
    folder.run("compile m.strl -o m.c --with-main --prove-checks -w").ok();
    Outcome::of(&mut folder.launch("cc", "m.c -o m"), b"").ok();
    let reactions = Outcome::of(&mut folder.launch(folder.path("m"), ""), b"N(0); N(7); N(2) A;");
    assert!(reactions.says(3, &["emitted twice"]).contains("O(8)"));
}
