//! `finalize`. The reactions are those of Esterel v5_100.

use crate::Folder;

/// A statement, its inputs, and its outputs in each instant.
const CASES: &[(&str, &str, &str)] = &[
    ("finalize emit O; pause with emit F end finalize; emit G", ";;", "O|F G"),
    ("abort finalize sustain O with emit F end when A do emit G end", ";A;", "O|F G"),
    ("weak abort finalize sustain O with emit F end when A do emit G end", ";A;", "O|O F G"),
    ("abort finalize sustain O with emit F end when immediate A do emit G end", "A;", "G"),
    ("weak abort finalize sustain O with emit F end when immediate A", "A;", "O F"),
    ("trap T in finalize pause; exit T with emit F end; emit O end; emit G", ";;", "|F G"),
    ("trap T in finalize sustain O with emit F end || exit T end", ";", "O F"),
    ("trap T in finalize await B with emit F end; exit T || await A; exit T end; emit G", ";B;", "|F G"),
    ("trap T in suspend finalize sustain O with emit F end when B || await A; exit T end", ";B;;A B;", "O||O|F"),
    ("suspend abort finalize sustain O with emit F end when A when B", ";A B;A;", "O||F"),
    ("loop finalize sustain O with emit F end each 2 A", ";A;A;;", "O|O|O F|O"),
    ("weak abort finalize halt with emit F end || every F do emit O end when A", ";A;", "|O F"),
    (
        "abort signal S in finalize halt with emit S end || finalize halt with present S then emit F end end end when A",
        ";A;",
        "|F",
    ),
    ("abort finalize finalize halt with x := 1 end with x := 10 * x + 2 end when A; emit V(x)", ";A;", "|V(12)"),
    ("weak abort finalize loop x := x + 1; pause end with emit V(x) end when A", ";;A;", "||V(3)"),
    ("trap T in loop finalize pause with x := x + 1 end end || await A; exit T end; emit V(x)", ";A;", "|V(2)"),
    ("abort finalize x := 5; halt with emit F end when (x + 2) A", ";A;A;", "||F"),
];

fn module(body: &str) -> String {
    format!("module M: input A, B; output O, F, G, V : integer; var x := 0 : integer in {body} end end module")
}

#[test]
fn a_finalizer_runs_once_however_its_body_ends() {
    let folder = Folder::with(&[]);
    for (body, inputs, expected) in CASES {
        folder.write("m.strl", module(body));
        for options in ["--backend jit", "--backend interp", "--dialect scest"] {
            let reactions =
                folder.run(&format!("echo '{inputs}' | synchro run m.strl {options}")).replace("[terminated]", "");
            let outputs: Vec<_> = reactions.lines().map(|line| line.split_once("->").unwrap().1.trim()).collect();
            assert_eq!(outputs.join("|"), *expected, "{body} with {options}");
        }
    }
}

#[test]
fn what_cannot_be_finalized_is_refused() {
    let folder = Folder::with(&[]);
    for (body, words) in [
        ("finalize pause with pause end", "may not wait"),
        ("trap T in finalize pause with exit T end end", "may not wait"),
        ("finalize pause end", "`with`"),
        ("loop finalize emit O with emit F end end", "error[loop]"),
        ("abort finalize halt with emit F end when F", "error[causality]"),
        ("suspend signal S in finalize await pre(S) with emit F end end when A", "error[limit]"),
        ("trap T in finalize catch T; pause; exit T with emit F end end", "error[jump]"),
    ] {
        folder.write("m.catch", module(body));
        folder.says("synchro check m.catch", 1, words);
    }
}

#[test]
fn the_word_is_not_reserved() {
    let source = module("signal finalize in var finalize : integer in finalize := 1; emit finalize end end");
    Folder::with(&[("m.strl", &source)]).run("synchro check m.strl");
}
