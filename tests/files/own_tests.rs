//! The runner's own tests: a wrong file fails, and an update changes only what it may.

use std::fs;

use libtest_mimic::Trial;

use crate::verify::{self, Switches};

const ECHO: &str = "% An echo.\nmodule M: input I; output O; loop present I then emit O end; pause end end module\n";
const SPIN: &str = "% A bad loop.\nmodule M: output O; loop emit O end end module\n";

pub fn trials() -> [Trial; 2] {
    let trial = |name, test: fn()| {
        Trial::test(name, move || {
            test();
            Ok(())
        })
    };
    [
        trial("runner/no-update-mends-an-outside-answer", no_update_mends_an_outside_answer),
        trial("runner/an-update-fills-in-diagnostics-and-levels", an_update_fills_in_diagnostics_and_levels),
    ]
}

/// The outcome of a test with this text, and its text afterwards.
fn outcome(text: &str, update: bool) -> (Result<(), String>, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("test.strl");
    fs::write(&path, text).unwrap();
    (verify::file(&path, Switches { update, on_c: false }), fs::read_to_string(path).unwrap())
}

fn no_update_mends_an_outside_answer() {
    for (program, expectations, complaint) in [
        (ECHO, "", "no expectation"),
        ("module M: halt end module\n", "% == accepted\n", "opens with a comment"),
        (ECHO, "% == reaction\n", "none of the headings"),
        (ECHO, "% == accepted\nemit O\n", "no comment"),
        (ECHO, "% == reactions\n", "no instant"),
        (ECHO, "% == reactions\n% I;\n", "not of the form"),
        (ECHO, "% == reactions\n% 0: I ->\n", "+0: I -> O"),
        (SPIN, "% == reactions\n% 0: -> O\n", "+0: -> error[loop]"),
        (ECHO, "% == refused loop\n", "is `accepted`"),
        (SPIN, "% == refused causality\n", "is `refused loop`"),
        (SPIN, "% == accepted\n", "is `refused loop`"),
        (SPIN, "% == step\n", "ends with status"),
    ] {
        let text = format!("{program}\n{expectations}");
        let (result, after) = outcome(&text, true);
        assert!(result.as_ref().is_err_and(|error| error.contains(complaint)), "{text}\n{result:?}");
        assert_eq!(after, text);
    }
}

fn an_update_fills_in_diagnostics_and_levels() {
    for (program, heading, words) in [(SPIN, "refused loop", "% error[loop]: "), (ECHO, "kernel", "emit O;")] {
        let stale = format!("{program}\n% == {heading}\n% stale\n");
        let (result, after) = outcome(&stale, false);
        assert!(result.unwrap_err().contains("-stale") && after == stale);
        let (result, updated) = outcome(&stale, true);
        assert!(result.is_ok() && updated.starts_with(program) && updated.contains(words), "{updated}");
        assert_eq!(outcome(&updated, false).0, Ok(()));
    }
}
