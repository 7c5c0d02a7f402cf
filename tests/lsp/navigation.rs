//! Definitions, references, hover, the outline, semantic tokens and formatting.

use serde_json::{Value, json};

use crate::client::{Editor, bytes};

const MAIN: &str = "\
module Main: input Go; output Done, Other;
run Timer [signal Done / Ring] ||
run Timer [signal Other / Ring] ||
run Lamp [signal Done / On] ||
emit Other
end module";
const TIMER: &str = "module Timer: input Go; output Ring;\nawait Go;\nemit Ring\nend module";
const LAMP: &str = "module Lamp: input On;\nawait On\nend module";

fn workspace() -> Editor {
    Editor::with(&[("main.strl", MAIN), ("lib/timer.strl", TIMER), ("lib/lamp.strl", LAMP)])
}

fn places(editor: &mut Editor, method: &str, name: &str, pattern: &str) -> Vec<String> {
    let found = editor.list(method, name, pattern);
    let kind = |place: &Value| place["kind"].as_str().map_or(String::new(), |kind| format!(" {kind}"));
    found.iter().map(|place| editor.show(place) + &kind(place)).collect()
}

#[test]
fn definitions_cross_files_and_renamings() {
    let mut editor = workspace();
    assert_eq!(places(&mut editor, "definition", "main.strl", "run Ti^mer"), ["lib/timer.strl:1 Timer"]);
    assert_eq!(places(&mut editor, "definition", "main.strl", "Done^ /"), ["main.strl:1 Done"]);
    assert_eq!(places(&mut editor, "definition", "main.strl", "/ ^Ring"), ["lib/timer.strl:1 Ring"]);
    assert_eq!(
        places(&mut editor, "definition", "lib/timer.strl", "^Ring;"),
        ["main.strl:1 Done", "main.strl:1 Other"]
    );
    assert!(places(&mut editor, "definition", "main.strl", "em^it").is_empty());
}

#[test]
fn references_follow_runs_and_tell_emissions_from_tests() {
    let mut editor = workspace();
    let found = places(&mut editor, "references", "lib/lamp.strl", "await ^On");
    let expected = [
        "lib/lamp.strl:1 On declaration",
        "lib/timer.strl:1 Ring declaration",
        "main.strl:1 Done declaration",
        "lib/timer.strl:3 Ring emission",
        "lib/lamp.strl:2 On test",
        "main.strl:2 Done renaming",
        "main.strl:2 Ring renaming",
        "main.strl:3 Ring renaming",
        "main.strl:4 Done renaming",
        "main.strl:4 On renaming",
    ];
    assert_eq!(found, expected);
    assert_eq!(places(&mut editor, "implementation", "lib/lamp.strl", "await ^On"), [expected[3]]);

    editor.write("m.sl", "module M: output S; emit S; wait S end");
    let kinds: Vec<_> = editor.list("documentHighlight", "m.sl", "^S").iter().map(|it| it["kind"].clone()).collect();
    assert_eq!(kinds, [1, 3, 2]);
}

#[test]
fn hover_in_every_dialect_with_and_without_syntax_errors() {
    let cases = [
        (
            "m.strl",
            "module M:\n% Lost.\n\n% How fast,\n% in m/s.\ninput V : integer;\nawait ^V.",
            "input signal V : integer",
            "How fast,\nin m/s.",
        ),
        ("m.strl", "module M: output A, % First.\n B; % Second.\nemit ^B(1 +", "output signal B", "Second."),
        ("m.strl", "module M: output A; % First.\noutput B;\nlop emit ^B end", "output signal B", ""),
        ("m.strl", "%{ Waits. }%\nmodule ^M: sensor T : float; halt.", "module M\n  sensor T : float", "Waits."),
        ("m.strl", "module M: procedure p(integer)(float); call ^p(", "procedure p(integer)(float)", ""),
        ("m.catch", "module M:\n% Out.\ntrap T in exit ^T; catch T end.", "trap T", "Out."),
        ("m.scest", "module M:\n// Sum.\nint x; ^x += 1.", "variable x : integer", "Sum."),
        ("m.sl", "module M:\n% Key.\ninput I; wait ^I; ; emit", "input signal I", "Key."),
        (
            "m.scl",
            "module M {\n/** Both\n * ways. */\ninput output bool b; ^b = ; }",
            "inputoutput variable b : bool",
            "Both\nways.",
        ),
        ("m.lus", "node N(\n-- Seen.\nx: real) returns (y: real); let y = ^x + ; tel", "input flow x : real", "Seen."),
    ];
    let mut editor = Editor::with(&[]);
    for (name, text, signature, comment) in cases {
        editor.write(name, &text.replace('^', ""));
        let hover = editor.ask("hover", name, text, "").unwrap();
        let shown = hover["contents"]["value"].as_str().expect(text).split_once('\n').unwrap().1;
        assert_eq!(shown, format!("{signature}\n```\n{comment}").trim_end(), "{text}");
    }
}

#[test]
fn the_outline_has_modules_and_what_they_declare() {
    fn flat(symbol: &Value) -> String {
        let children: Vec<_> = symbol["children"].as_array().unwrap().iter().map(flat).collect();
        format!("{}({})", symbol["name"].as_str().unwrap(), children.join(" ")).replace("()", "")
    }
    let cases = [
        ("m.strl", "module A: input I; signal S in emit ) end. module B: trap T in halt end.", "A(I S) B(T)"),
        ("m.lus", "type t = enum { U, V }; node N(x: t) returns (y: t); let y = x; tel", "t U V N(x y)"),
        ("m.scest", "await I; emit O", "I O"),
    ];
    let mut editor = Editor::with(&[]);
    for (name, text, expected) in cases {
        editor.write(name, text);
        assert_eq!(editor.list("documentSymbol", name, "").iter().map(flat).collect::<Vec<_>>().join(" "), expected);
    }
}

#[test]
fn semantic_tokens_are_in_utf_16_and_on_one_line_each() {
    let text = "module M: output O : string; %{ é\r\n😀 }% emit O(\"😀\"); emit O(not 1 +";
    let mut editor = Editor::start();
    let legend =
        editor.request("initialize", json!({})).unwrap()["capabilities"]["semanticTokensProvider"]["legend"].take();
    editor.write("m.strl", text);
    let data = editor.ask("semanticTokens/full", "m.strl", "", "").unwrap()["data"].take();
    let (mut line, mut column, mut found) = (0, 0, Vec::new());
    for token in serde_json::from_value::<Vec<usize>>(data).unwrap().chunks(5) {
        (line, column) = (line + token[0], if token[0] == 0 { column + token[1] } else { token[1] });
        let [start, end] = [column, column + token[2]].map(|column| json!({ "line": line, "character": column }));
        let modifiers = (0..4).filter(|bit| token[4] >> bit & 1 == 1).map(|bit| &legend["tokenModifiers"][bit]);
        let names: Vec<_> =
            [&legend["tokenTypes"][token[3]]].into_iter().chain(modifiers).filter_map(Value::as_str).collect();
        found.push(format!("{}={}", &text[bytes(text, &json!({ "start": start, "end": end }))], names.join(".")));
    }
    let expected = "module=keyword M=class.declaration output=keyword O=event.declaration string=type.defaultLibrary \
                    %{ é=comment 😀 }%=comment emit=keyword O=event.modification \"😀\"=string \
                    emit=keyword O=event not=keyword 1=number";
    assert_eq!(found.join(" "), expected);
}

#[test]
fn formatting_is_that_of_fmt_and_keeps_line_ends() {
    let text = "% 😀\r\nmodule M:\r\noutput O;   loop emit O;pause end\r\nend module\r\n";
    let mut editor = Editor::with(&[("m.strl", text)]);
    let edits = editor.list("formatting", "m.strl", "");
    editor.apply(&json!({ "changes": { editor.uri("m.strl"): edits } }));
    let formatted = synchro_frontends::format(&text.replace('\r', ""), synchro_frontends::Dialect::Esterel).unwrap();
    assert_eq!(editor.texts["m.strl"], formatted.replace('\n', "\r\n"));
    assert!(editor.list("formatting", "m.strl", "").is_empty());

    editor.write("m.strl", "module M: emit end module");
    assert_eq!(
        editor.ask("formatting", "m.strl", "", "").unwrap_err()["message"],
        "cannot format: expected a name, found `end`"
    );
}
