//! Files as people save them give what the clean file gives, line numbers included.

use crate::{Folder, Outcome};

/// Other ways to save an ASCII text, whose comments start with `%`.
fn variants(clean: &str) -> Vec<Vec<u8>> {
    let windows = format!("\u{FEFF}{}", clean.replace('\n', "\r\n"));
    let (before, after) = clean.rsplit_once('\n').unwrap().0.split_once('\n').unwrap();
    vec![
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        clean.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.into(),
        clean.replace('\n', "\r").into(),
        clean.replace(' ', "\u{A0}").into(),
        clean.replace(' ', "\t").into(),
        [before.as_bytes(), b" % d\xE9j\xE0 vu\n", after.as_bytes()].concat(),
    ]
}

#[test]
fn sources() {
    let clean = Folder::new().read("oven.strl");
    for (good, bad) in variants(&clean).into_iter().zip(variants(&clean.replace("emit Bell", "emit Bel"))) {
        let folder = Folder::new().with("oven.strl", good).with("bad.strl", bad);
        folder.run("test oven.strl").ok();
        folder.run("check bad.strl").says(1, &["bad.strl:40:14"]);
    }
}

#[test]
fn traces() {
    let folder = Folder::new();
    let clean = format!("% The oven.\n{}", folder.read("oven.eso"));
    for (good, bad) in variants(&clean).into_iter().zip(variants(&clean.replace("Close;", " Clos;"))) {
        assert_eq!(folder.feed("test oven.strl --input -", good).ok(), "ok: 12 of 12 reactions as expected\n");
        folder.feed("run oven.strl", bad).says(1, &["<stdin>:7:2"]);
    }
}

#[test]
fn pasted_and_appended_text() {
    let module = |body| format!("\u{FEFF}module N: halt end module\n\u{FEFF}module M: {body} end module");
    let check = |body| Folder::new().with("m.strl", module(body)).run("check m.strl");
    check("run\u{2009}N\u{200B}").ok();
    check("emit O(\u{201C}a\u{201D})").says(1, &["typographic quote", "m.strl:2:19"]);
    check("output Arr\u{EA}t; halt").says(1, &["not ASCII"]);
    check("\u{1B}[31mhalt").says(1, &["escape code"]);
}

#[test]
fn paths_with_spaces_and_capitals() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("my files (2)")).unwrap();
    for (from, to) in
        [("meter.strl", "a b.STRL"), ("meter.h", "a b.h"), ("meter.eso", "a b.eso"), ("meter_host.c", "é.c")]
    {
        std::fs::rename(folder.path(from), folder.path("my files (2)").join(to)).unwrap();
    }
    Outcome::of(folder.command("test").args(["my files (2)/a b.STRL", "--host", "my files (2)/é.c"]), b"").ok();
}

#[test]
fn several_files_and_a_chosen_module() {
    let folder = Folder::new().with("top.scest", "module Top: input A, B, R; output O; run ABRO || emit O end module");
    assert_eq!(folder.feed("run top.scest abro.strl", ";").ok(), "0: -> O\n");
    assert_eq!(folder.feed("run top.scest abro.strl --main ABRO", ";").ok(), "0: ->\n");
    folder.run("check abro.strl --main ABR").says(1, &["error[name]", "ABRO"]);
}

#[test]
fn binary_and_empty_files_are_refused() {
    let binary = b"\x7FELF\x02\x01\x01\0\0\0";
    let folder = Folder::new().with("binary.strl", binary).with("empty.strl", "");
    folder.run("check binary.strl").says(1, &["error[syntax]", "not text"]);
    folder.run("check empty.strl").says(1, &["error[syntax]", "empty.strl"]);
    folder.feed("run abro.strl", binary).says(1, &["error[trace]", "not text"]);
}
