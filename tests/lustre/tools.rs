//! Lustre through the library, the tables that tools build on, and the form of the C.

use synchro_frontends::{Dialect, UseKind, resolve};
use synchro_ir::Sources;

use crate::{Folder, synchro};

const TANK: &str = include_str!("../../examples/tank.lus");

#[test]
fn the_library_has_the_predefined_functions() {
    let text = "node n(x: real) returns (y: real); let y = sqrt(x) + (0.0 fby pow(real(int(x + 0.5)), 2.0)); tel";
    let mut machine = synchro::Compiler::new().source("n", text).dialect(synchro::Dialect::Lustre).compile().unwrap();
    for expected in [3.0, 84.0] {
        assert_eq!(machine.give_value("x", 9.0).unwrap().react().unwrap().value("y").unwrap(), Some(expected.into()));
    }
}

#[test]
fn names_are_resolved_around_errors() {
    let mut sources = Sources::default();
    sources.add(
        "p.lus",
        "const k = 1; node f(x: int) returns (y, z: int); let y = x + ; z = g(k, y); tel
        node g(a, b: int) returns (c: int); let c = a; tel",
    );
    let resolved = resolve(&sources, Dialect::Lustre, None);
    assert_eq!(resolved.errors.len(), 1);
    let uses = resolved.names.uses.iter().map(|it| (resolved.names.definitions[it.definition].name, it.kind));
    let (write, read, call) = (UseKind::Write, UseKind::Read, UseKind::Call);
    let expected = [("y", write), ("z", write), ("g", call), ("k", read), ("y", read), ("c", write), ("a", read)];
    assert_eq!(uses.collect::<Vec<_>>(), expected);
}

/// Each word of an example is dropped, doubled or replaced in turn.
#[test]
fn any_slip_leaves_every_token_in_the_tree() {
    let words: Vec<&str> = TANK.split_inclusive([' ', '\n']).filter(|word| *word != " ").collect();
    let visible = |text: &str| text.bytes().filter(u8::is_ascii_graphic).count();
    for (place, word) in words.iter().enumerate() {
        let slip =
            ["", &word.repeat(2), "( ", "; ", "tel ", "when ", "pre ", "1 ", "--%PROPERTY "][place % 9].to_owned();
        let text = words[..place].concat() + &slip + &words[place + 1..].concat();
        let mut sources = Sources::default();
        sources.add("p.lus", &text);
        let resolved = resolve(&sources, Dialect::Lustre, None);
        let tree = &resolved.trees[0];
        let spans = tree.root().tokens().map(|token| token.span()).chain(tree.comments().iter().copied());
        assert_eq!(spans.map(|span| visible(sources.text(span))).sum::<usize>(), visible(&text), "{text}");
        if let Ok(program) = synchro_frontends::lower(&sources, Dialect::Lustre, None) {
            assert_eq!(program.verify(), Ok(()), "{text}");
        }
    }
}

/// A grammar that tried a failed operand again at each level would never finish.
#[test]
fn a_deep_syntax_error_is_found_once() {
    for open in ["(", "f(", "if c then 0 else if c then 1 else x + (", "merge c (true -> ", "merge(c; ", "merge c ("] {
        let mut sources = Sources::default();
        sources
            .add("p.lus", format!("node n(c: bool; x: int) returns (y: int); let y = {} then tel", open.repeat(100)));
        assert!(!resolve(&sources, Dialect::Lustre, None).errors.is_empty());
    }
}

#[test]
fn the_step_of_a_node_on_one_clock_is_one_block() {
    let folder = Folder::empty();
    folder.write(
        "p.lus",
        "node sum(x: int) returns (y: int); let y = x -> pre y + x; tel
        node n(x: int) returns (y: int); let y = sum(sum(x)) - (0 fby x); --%PROPERTY y <> 3;\ntel",
    );
    let (status, step) = synchro(&folder, "show --stage step p.lus");
    assert!(status == 0 && step.contains("block0") && !step.contains("block1") && !step.contains("state0"), "{step}");
}
