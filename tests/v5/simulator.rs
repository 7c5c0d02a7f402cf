//! The terminal simulator. `session.txt` is what that of Esterel v5_100 prints for the same commands, less a
//! stray "No error message" that follows its breakpoints.

use crate::{CC, Folder};

#[test]
fn its_transcript_is_that_of_v5() {
    let folder = Folder::with(&[]);
    folder.run(&format!("cp '{}'/tests/v5/session/* .", env!("CARGO_MANIFEST_DIR")));
    folder.run(&format!(
        "esterel -simul press.strl; {CC} press.c -Lv5/lib -lcsimul; c++ -fsyntax-only -Wall -Werror -x c++ press.c"
    ));
    assert_eq!(folder.run("./a.out commands.esi 2>&1 | sed 's/ $//'"), folder.read("session.txt"));
}

#[test]
fn only_that_of_option_i_stops_at_a_second_emission() {
    let folder = Folder::with(&[("p.strl", "module P: output O : integer; emit O(1); emit O(1) end module")]);
    let simulate = |option| folder.run(&format!("esterel -simul {option} p.strl; cc p.c; echo ';' | ./a.out"));
    assert_eq!(["-L", "-I"].map(simulate), ["P> ;\n--- Output: O(1) \n", "P> ;\n"]);
}

#[test]
fn it_goes_on_after_a_mistake() {
    let folder = Folder::with(&[
        ("p.strl", "module P: input A; output O; sustain O end module"),
        ("self", "! load \"self\";\n"),
    ]);
    folder.write("own.c", "void P_O_O(void) {}\n");
    folder.write("events", "(\n\"a;b\";\n! nothing;\n! load \"self\";\n! set breakpoint halt 9;\nA;\nA");
    let outcome = folder.shell(&format!("esterel -simul p.strl; {CC} p.c own.c; ./a.out events"));
    assert_eq!((outcome.status, outcome.errors.matches("***").count()), (Some(0), 4), "{}", outcome.errors);
    assert!(
        outcome.out.starts_with("P> (\nrecover> ") && outcome.out.ends_with("P> A;\n--- Output: O \nP> A"),
        "{}",
        outcome.out
    );
}
