//! Renaming, which keeps the meaning or is refused.

use crate::client::Editor;

/// In the files, the name at the `^` becomes `New` wherever it has a `$`, and nowhere else. Gives the warnings.
fn renames(files: &[(&str, &str)]) -> Vec<String> {
    let plain: Vec<_> = files.iter().map(|(_, text)| text.replace(['^', '$'], "")).collect();
    let mut editor =
        Editor::with(&files.iter().zip(&plain).map(|(file, text)| (file.0, text.as_str())).collect::<Vec<_>>());
    let edit = editor.ask("rename", files[0].0, &files[0].1.replace('$', ""), "New").expect(files[0].1);
    editor.apply(&edit);
    for (name, text) in files {
        assert_eq!(editor.texts[*name], text.replace('^', "").replace("$Old", "New"));
    }
    editor.unread.iter().filter_map(|message| message["params"]["message"].as_str()).map(String::from).collect()
}

fn is_refused(files: &[(&str, &str)], new: &str, reason: &str) {
    let first = files[0].1.replace('^', "");
    let mut editor = Editor::with(&[&[(files[0].0, first.as_str())], &files[1..]].concat());
    let error = editor.ask("rename", files[0].0, files[0].1, new).expect_err(files[0].1);
    assert!(error["message"].as_str().unwrap().contains(reason), "{}: {error}", files[0].1);
}

#[test]
fn in_every_dialect() {
    for file in [
        (
            "m.strl",
            "module M: output ^$Old; %{ 😀 Old }% emit $Old; signal Old in emit Old end; var Old : integer in halt end.",
        ),
        (
            "m.strl",
            "module M: constant $Old = 1 : integer; run P. module P: constant $Old : integer; await ^$Old tick.",
        ),
        ("m.catch", "module M: gotopause ^$Old; $Old: pause."),
        ("m.scest", "await $Old; if ^$Old then emit O end"),
        ("m.sl", "extern module $Old; main module M: run ^$Old() end; module $Old: stop end"),
        (
            "m.scl",
            "module M { output int Old; run P(Old); run P(Old to $Old); } module P { output int ^$Old; $Old = 1; }",
        ),
        (
            "m.lus",
            "type t = enum { $Old, B }; node N(c: t) returns (y: int); let y = merge c (^$Old -> 1) (B -> 2); tel",
        ),
    ] {
        assert_eq!(renames(&[file]), [""; 0]);
    }
}

#[test]
fn a_binding_by_name_is_followed_and_a_renaming_is_not() {
    let warnings = renames(&[
        ("a.strl", "module A: output $Old; emit ^$Old end module"),
        (
            "b.strl",
            "module B: signal $Old in run A || run C end || signal Old in run A [signal Old / $Old] end end module",
        ),
        ("sub/c.strl", "module C: input $Old; run Node end module"),
        ("sub/node.lus", "node Node($Old: bool) returns (); let assert $Old; tel"),
        ("d.scest", "module D: input $Old; run C end module"),
        ("e.strl", "module E: output Old; emit Old end module"),
    ]);
    assert_eq!(warnings, ["the port at d.scest:1 is renamed too: its traces and its C must follow"]);
    renames(&[
        ("a.strl", "module ^$Old: halt."),
        ("b.strl", "module B: run Copy / $Old."),
        ("c.strl", "module C: run $Old. module Z: run B."),
    ]);
}

#[test]
fn a_caller_follows_the_nearest_of_two_modules() {
    renames(&[
        ("a/p.strl", "module ^$Old: halt."),
        ("a/m.strl", "module M: run $Old."),
        ("b/p.strl", "module Old: halt."),
    ]);
    renames(&[
        ("b/p.strl", "module ^$Old: halt."),
        ("a/m.strl", "module M: run Old."),
        ("a/p.strl", "module Old: halt."),
    ]);
}

#[test]
fn what_lies_outside_the_workspace_is_told() {
    let host = renames(&[(
        "m.strl",
        "module M: procedure $Old()(); call ^$Old()(); run P. module P: procedure $Old()(); halt.",
    )]);
    assert_eq!(host, ["the host's code defines `Old`: rename it there too"]);
    let absent = renames(&[("m.strl", "module M: input ^$Old; run Absent end module")]);
    assert_eq!(absent, ["`Absent` is not in the workspace, and may have a port `Old`"]);
}

#[test]
fn a_change_of_meaning_is_refused() {
    let part = ("part.strl", "module Part: output O; emit O end module");
    let refused = |text, new, reason| is_refused(&[("m.strl", text), part], new, reason);
    refused("module M: output ^S; emit S.", "loop", "is a keyword");
    refused("module M: output ^S; emit S.", "A, B", "is not a name");
    refused("module M: output ^S; emit S.", "1st", "cannot be a name");
    refused("module M: output ^S; emit S.", "tick", "is predefined");
    refused("module M: output O, ^S; emit S.", "O", "declared twice");
    refused("module M: output O; signal ^S in emit O; emit S end.", "O", "the name at m.strl:1");
    refused("module M: output ^O; signal S in emit O; emit S end.", "S", "the name at m.strl:1");
    refused("module M: output O; signal ^S in emit S; run Part end.", "O", "the `run` at m.strl:1");
    refused(
        "module M: constant ^C = 1 : integer; run P. module P: constant D : integer; halt.",
        "D",
        "one with another",
    );
    refused("module M: run P; run Part. module ^P: halt.", "Part", "another file");
    refused("module M: output O; em^it O.", "P", "no declared name");
    is_refused(&[("m.strl", "module ^M: halt."), ("user.strl", "module U: run Absent.")], "Absent", "another file");
    let user = ("m.strl", "module M: output O; signal S in run Part end.");
    is_refused(&[("part.strl", "module Part: output ^O; emit O."), user], "S", "the `run` at m.strl:1");
    is_refused(&[("m.strl", "module M: output ^O; run Part."), part, ("twin.strl", part.1)], "P", "several files");
    let node =
        "function ^f(x: real) returns (y: real); let y = x; tel node N() returns (y: real); let y = f(sin(1.0)); tel";
    is_refused(&[("m.lus", node)], "sin", "another `sin`");
}

#[test]
fn a_syntax_error_stops_a_rename_only_if_it_leaves_a_doubt() {
    renames(&[(
        "m.strl",
        "module M: output ^$Old : integer; emit $Old(1 +); lop emit $Old(2) end. module P: input Old; await Old (.",
    )]);
    renames(&[("m.lus", "node N(^$Old: int) returns (y: int); let y = $Old + ; tel")]);
    is_refused(&[("m.strl", "module M: output ^O; signal O in emit O( end.")], "P", "in doubt");
    let user = ("user.strl", "module U: output O; run Part [signal end module");
    is_refused(&[("part.strl", "module Part: output ^O; emit O."), user], "P", "the `Part` at user.strl:1 in doubt");
}
