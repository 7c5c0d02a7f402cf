//! The life cycle, and input that is wrong or too large.

use serde_json::json;

use crate::client::Editor;

const ECHO: &str = "module Echo: input I; output O; every I do emit O end end module";

#[test]
fn the_life_cycle() {
    let mut editor = Editor::start();
    assert_eq!(editor.request("textDocument/hover", json!({})).unwrap_err()["code"], -32002);
    assert_eq!(editor.request("initialize", json!(null)).unwrap()["capabilities"]["positionEncoding"], "utf-16");
    assert_eq!(editor.request("initialize", json!({})).unwrap_err()["code"], -32600);
    assert_eq!(editor.request("shutdown", json!(null)), Ok(json!(null)));
    assert_eq!(editor.request("textDocument/hover", json!({})).unwrap_err()["code"], -32600);
    editor.notify("exit", json!(null));
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));

    let mut editor = Editor::with(&[]);
    editor.server.stdin.take();
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}

#[test]
fn a_malformed_message_is_refused_and_the_next_is_served() {
    let mut editor = Editor::with(&[("m.strl", ECHO)]);
    let long_line = [&[b'x'; 200_000][..], b"\r\n\r\n"].concat();
    let slips: [(&[u8], &str); 8] = [
        (b"Content-Length: 5\r\n\r\n{\"a\":", "-32700"),
        (b"Content-Length: 2\r\n\r\n\xFF\xFE", "-32700"),
        (b"Content-Length: 3\r\n\r\n{\"longer\": \"than it said\"}", "-32700"),
        (b"Content-Length: many\r\n\r\n{}", "-32700"),
        (b"Content-Length: 99999999999\r\n\r\n{}", "at most 64 MiB"),
        (&long_line, "-32700"),
        (b"content-length:2\n\n[]", "-32600"),
        (b"Content-Length: 2\r\nContent-Type: any\r\n\r\n{}", "-32600"),
    ];
    for (bytes, error) in slips {
        editor.send_bytes(bytes);
        assert_eq!(editor.list("definition", "m.strl", "emit ^O").len(), 1);
        let answer = editor.wait(|message| message["unreadable"].is_string()).to_string();
        assert!(answer.contains(error), "{answer}");
    }
    editor.send("[".repeat(100_000));
    editor.notify("textDocument/didOpen", json!(7));
    editor.notify(
        "textDocument/didChange",
        json!({ "textDocument": { "uri": "a:b", "version": 1 }, "contentChanges": [] }),
    );
    assert_eq!(editor.request("textDocument/hover", json!([1])).unwrap_err()["code"], -32602);
    assert_eq!(editor.request("textDocument/dance", json!({})).unwrap_err()["code"], -32601);
    let far =
        json!({ "textDocument": { "uri": editor.uri("m.strl") }, "position": { "line": u32::MAX, "character": 9 } });
    assert_eq!(editor.request("textDocument/hover", far), Ok(json!(null)));
}

#[test]
fn an_oversized_file_gets_an_error_and_empty_answers() {
    let mut editor = Editor::with(&[("m.strl", &(ECHO.to_owned() + &" ".repeat(7 << 20)))]);
    assert_eq!(editor.diagnostics("m.strl")[0]["code"], "limit");
    for method in ["completion", "documentSymbol", "references"] {
        assert!(editor.list(method, "m.strl", "emit ^O").is_empty());
    }
    assert!(editor.ask("formatting", "m.strl", "", "").is_err());
    editor.write("m.strl", ECHO);
    assert!(editor.diagnostics("m.strl").is_empty());
}

#[test]
fn an_unsaved_document_goes_by_its_language_and_takes_a_change_of_a_range() {
    let mut editor = Editor::with(&[]);
    let text = "module M: output O;\r\n%{ 😀 }% emit O end module";
    let document = json!({ "uri": "untitled:1", "languageId": "esterel", "version": 1, "text": text });
    editor.notify("textDocument/didOpen", json!({ "textDocument": document }));
    let range = json!({ "start": { "line": 1, "character": 14 }, "end": { "line": 1, "character": 15 } });
    let document = json!({ "uri": "untitled:1", "version": 2 });
    let changes = json!([{ "range": range, "text": "X" }]);
    editor.notify("textDocument/didChange", json!({ "textDocument": document, "contentChanges": changes }));
    let error = &editor.wait(|message| message["params"]["version"] == 2)["params"]["diagnostics"][0];
    assert_eq!((&error["message"], &error["range"]), (&json!("unknown signal `X`"), &range));
    assert!(editor.request("synchro/program", json!({ "uri": "untitled:1" })).is_err());
}

/// A failure would be the error of a panic.
#[test]
fn every_request_is_answered_in_damaged_examples() {
    let (mut editor, mut random) = (Editor::with(&[]), fastrand::Rng::with_seed(1));
    let cases = std::env::var("SYNCHRO_CASES").map_or(2, |cases| cases.parse().unwrap());
    let examples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
    let mut paths: Vec<_> = examples.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    for path in paths.iter().filter(|path| synchro_frontends::Dialect::of_file(path).is_some()) {
        let (name, whole) = (path.file_name().unwrap().to_str().unwrap(), std::fs::read_to_string(path).unwrap());
        for _ in 0..cases {
            let mut words: Vec<_> = whole.split_inclusive([' ', '(', '\n']).collect();
            let at = random.usize(..words.len());
            words[at] = random.choice(["", "(", "é😀 ", "end ", "; ", "run "]).unwrap();
            editor.write(name, &words.concat());
            let cursor = words[..random.usize(at.saturating_sub(3)..=at)].concat().replace('^', "") + "^";
            let methods = "completion definition references documentHighlight hover rename documentSymbol \
                           semanticTokens/full codeAction formatting";
            for method in methods.split(' ') {
                let error = editor.ask(method, name, &cursor, "Fresh").err();
                assert!(error.is_none_or(|error| error["code"] == -32803), "{method} in {}", words.concat());
            }
        }
    }
}
