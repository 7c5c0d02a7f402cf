//! Programs past the limits get a refusal, and deep ones within them overflow no stack.

use crate::{BACKENDS, Folder};

fn program(body: &str) -> Folder {
    Folder::new().with("m.strl", format!("module M: input I; output O; {body} end module"))
}

#[test]
fn a_million_brackets() {
    let body = format!("{} emit O {}", "[".repeat(1_000_000), "]".repeat(1_000_000));
    program(&body).run("check m.strl").says(1, &["error[limit]", "nested too deeply"]);
}

#[test]
fn a_source_of_many_megabytes() {
    program(&" ".repeat(20 << 20)).run("check m.strl").says(1, &["error[limit]", "too large"]);
}

#[test]
fn modules_that_double_or_recur() {
    let double = |n| format!("module M{n}: output O; run M{0}; run M{0} end module\n", n + 1);
    let doubling = (0..60).map(double).collect::<String>() + "module M60: output O; emit O end module";
    Folder::new().with("m.strl", doubling).run("check m.strl").says(1, &["error[limit]"]);
    program("pause; run M").run("check m.strl").says(1, &["error[", "`M`"]);
}

#[test]
fn deep_nesting_runs() {
    let folder = program(&format!("{} emit O {}", "present I then ".repeat(3000), "end ".repeat(3000)));
    for backend in BACKENDS {
        assert_eq!(folder.feed(&format!("run m.strl --backend {backend}"), "I;").ok(), "0: I -> O [terminated]\n");
    }
}
