//! Diagnostics, their fixes, and the check in the background.

use serde_json::{Value, json};

use crate::client::Editor;

fn related(editor: &Editor, diagnostic: &Value) -> Vec<String> {
    let places = diagnostic["relatedInformation"].as_array().unwrap().iter();
    places.map(|it| format!("{}: {}", editor.show(&it["location"]), it["message"].as_str().unwrap())).collect()
}

#[test]
fn each_fix_mends_its_error() {
    let module = |body: &str| {
        format!(
            "module M: input A, B, Level : integer; output Alarm; procedure p()(integer);\n\
             var x : integer in {body} end end module\n\
             module Part: input I; output Alarms; halt end module"
        )
    };
    let bodies = [
        ("emit Alram", "emit Alarm"),
        ("emitt Alarm", "emit Alarm"),
        ("x = 1", "x := 1"),
        ("if x == 1 then pause end", "if x = 1 then pause end"),
        ("if true&&false then pause end", "if true and false then pause end"),
        ("x := Level", "x := ?Level"),
        ("p(1)", "call p()(1)"),
        ("pause pause", "pause; pause"),
        ("pause;; pause", "pause; pause"),
        ("await A or not B; pause", "await [A or not B]; pause"),
        ("await immediate not A", "await immediate [not A]"),
        ("present !A then pause end", "present not A then pause end"),
        ("run Prat [signal A / I, B / Alarms]", "run Part [signal A / I, B / Alarms]"),
        ("run Part [signal A / I]", "run Part [signal A / I; signal Alarm / Alarms]"),
    ];
    let node = |body: &str| format!("node N(count: int) returns (y: real); let {body} tel");
    let mut cases = Vec::from(bodies.map(|(wrong, right)| ("m.strl", module(wrong), module(right))));
    cases.extend(
        [("y := 1.0;", "y = 1.0;"), ("y = 1;", "y = 1.0;")].map(|(wrong, right)| ("m.lus", node(wrong), node(right))),
    );
    let others = [
        ("m.strl", "module M: halt end", "module M: halt end module"),
        ("m.strl", "module M: input A output O; halt.", "module M: input A; output O; halt."),
        ("m.strl", "module M: inptu A; output O; halt.", "module M: input A; output O; halt."),
        ("m.sl", "module M: stop stop end", "module M: stop; stop end"),
        ("m.scl", "module M { output int total; totla = 1; }", "module M { output int total; total = 1; }"),
        ("m.catch", "module M: gotopause Strat; Start: pause.", "module M: gotopause Start; Start: pause."),
    ];
    cases.extend(others.map(|(name, wrong, right)| (name, wrong.into(), right.into())));

    let mut editor = Editor::with(&[]);
    let mut unmended = Vec::new();
    for (name, wrong, right) in cases {
        editor.write(name, &wrong);
        let errors = editor.diagnostics(name);
        let error = errors.iter().find(|it| it["severity"] == 1).or(errors.first()).expect(&wrong);
        let request = json!({ "textDocument": { "uri": editor.uri(name) }, "range": error["range"], "context": { "diagnostics": [] } });
        let actions = editor.request("textDocument/codeAction", request).unwrap();
        actions.get(0).into_iter().for_each(|action| editor.apply(&action["edit"]));
        if editor.texts[name] != right || !editor.diagnostics(name).is_empty() {
            unmended.push((editor.texts[name].clone(), error["message"].clone()));
        }
    }
    assert!(unmended.is_empty(), "{unmended:#?}");
}

#[test]
fn a_cycle_shows_its_steps_across_files_and_no_host_code_is_built() {
    let main =
        "module Main: function f() : boolean; signal A, B in\npresent A then emit B end ||\nrun Part end end module";
    let part = "module Part: input B; output A; function f() : boolean;\npresent B then\nif f() then emit A end end end module";
    let mut editor = Editor::with(&[("main.strl", main), ("part.strl", part), ("main.h", "#error never read")]);
    assert!(editor.diagnostics("main.strl").is_empty());
    let found = editor.diagnostics("main.strl");
    assert_eq!((found.len(), &found[0]["code"]), (1, &json!("causality")));
    let steps = related(&editor, &found[0]);
    assert_eq!(steps.len(), 4, "{steps:?}");
    assert!(steps.iter().zip(1..).all(|(step, number)| step.contains(&format!(": {number}. this"))), "{steps:?}");
    assert!(steps.iter().any(|step| step.starts_with("part.strl:3 emit A")), "{steps:?}");

    editor.write("part.strl", &part.replace("present B", "present pre(B)"));
    assert!(editor.diagnostics("main.strl").is_empty());
}

#[test]
fn the_checks_on_the_kernel_come_too() {
    let mut editor = Editor::with(&[("m.scest", "module M: output O; loop emit O end end module")]);
    editor.diagnostics("m.scest");
    assert_eq!(editor.diagnostics("m.scest")[0]["code"], "loop");
}

#[test]
fn a_long_check_ends_when_it_is_cancelled_or_its_program_changes() {
    let hard = "module M: input I; await 2000000000 I; signal S in present S else emit S end end end module";
    let mut editor = Editor::with(&[("m.strl", hard)]);
    for is_cancelled in [true, false] {
        let request = editor.wait(|message| message["method"] == "window/workDoneProgress/create");
        editor.send(json!({ "jsonrpc": "2.0", "id": request["id"], "result": null }));
        let begin = editor.wait(|message| message["params"]["value"]["kind"] == "begin");
        assert_eq!(begin["params"]["value"]["cancellable"], true);
        assert_eq!(editor.list("definition", "m.strl", "emit ^S").len(), 1);
        if is_cancelled {
            editor.notify("window/workDoneProgress/cancel", request["params"].clone());
        } else {
            editor.write("m.strl", "module M:");
        }
        editor.wait(|message| message["params"]["value"]["kind"] == "end");
        assert!(editor.unread.iter().all(|message| !message.to_string().contains("budget")));
        editor.write("m.strl", hard);
    }
}

#[test]
fn a_module_is_found_in_the_workspace_as_that_changes() {
    let part = "module Part: halt end module";
    let mut editor = Editor::with(&[("app/main.strl", "module Main: run Part end module"), ("other.sl", part)]);
    assert_eq!(editor.diagnostics("app/main.strl")[0]["message"], "unknown module `Part`");
    let save = |editor: &mut Editor, name, text| {
        editor.save(name, text);
        editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
        editor.diagnostics("app/main.strl")
    };
    assert!(save(&mut editor, "lib/far.strl", part).is_empty());

    let found = save(&mut editor, "app/near.strl", "module Part: emit X end module");
    assert_eq!(found[0]["message"], "`Part` is defined in 2 files of the workspace");
    let places = ["app/near.strl:1 Part: this one is taken", "lib/far.strl:1 Part: also defined here"];
    assert_eq!(related(&editor, &found[0]), places);
    assert_eq!(editor.diagnostics("app/near.strl")[0]["message"], "unknown signal `X`");
    let program = editor.request("synchro/program", json!({ "uri": editor.uri("app/main.strl") })).unwrap();
    let files = ["app/main.strl", "app/near.strl"].map(|name| editor.folder.path().join(name));
    assert_eq!(program, json!({ "files": files, "dialect": "esterel", "main": "Main" }));

    editor.notify("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri("app/main.strl") } }));
    assert!(editor.diagnostics("app/near.strl").is_empty());
}

#[test]
fn lustre_takes_constants_only_from_a_file_without_nodes() {
    let mut editor = Editor::with(&[
        ("main.lus", "node Main(x: int) returns (y: int); let y = Twice(x) + TOP + OTHER; tel"),
        ("twice.lus", "node Twice(x: int) returns (y: int); let y = 2 * x; tel"),
        ("limits.lus", "const TOP = 9;"),
        ("other.lus", "const OTHER = 1; node Other() returns (y: int); let y = OTHER; tel"),
    ]);
    let found = editor.diagnostics("main.lus");
    assert_eq!(found.iter().map(|it| &it["message"]).collect::<Vec<_>>(), ["unknown variable `OTHER`"]);
}
