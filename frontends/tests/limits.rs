//! Programs at and beyond the limits.

mod common;

use common::{errors, lower_files, module, refuse};
use synchro_frontends::Dialect::{self, Esterel, Scest, Sl};
use synchro_frontends::limits::{MAX_COPIED_STRING_BYTES, MAX_ERRORS, MAX_NESTING, MAX_SOURCE_BYTES, MAX_STRING_BYTES};
use synchro_ir::Class;

#[track_caller]
fn exceeds(dialect: Dialect, text: &str, words: &str) {
    let errors = errors(dialect, text);
    assert!(errors.len() == 1 && errors[0].class == Class::Limit && errors[0].message.contains(words), "{errors:?}");
}

fn nested(open: &str, inside: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + inside + &close.repeat(depth)
}

#[test]
fn nesting_is_bounded() {
    let depth = MAX_NESTING + 1;
    assert!(lower_files(Esterel, &[&module(&nested("[", "halt", "]", MAX_NESTING - 1))], None).is_ok());
    for body in [
        nested("[", "halt", "]", depth),
        "[".repeat(1_000_000),
        format!("emit W(1{})", "+1".repeat(depth)),
        format!("if true {} end", "elsif true ".repeat(depth)),
    ] {
        exceeds(Esterel, &module(&body), "nested too deeply");
    }
}

#[test]
fn sizes_are_bounded() {
    exceeds(Esterel, &" ".repeat(MAX_SOURCE_BYTES + 1), "too large");
    exceeds(Esterel, &module(&format!("emit W(\"{}\")", "x".repeat(MAX_STRING_BYTES + 1))), "too long");
    let uses = "emit T(Text);".repeat(MAX_COPIED_STRING_BYTES / MAX_STRING_BYTES + 9);
    let constant = format!("constant Text = \"{}\" : string;", "x".repeat(MAX_STRING_BYTES));
    exceeds(Esterel, &module(&format!("output T : string; {constant} {uses}")), "used too often");
    let doubling: String = (0..60).map(|n| format!("module M{n}: run M{0}; run M{0} end module\n", n + 1)).collect();
    for dialect in [Esterel, Sl] {
        exceeds(dialect, &format!("{doubling}module M60: nothing end module"), "once expanded");
    }
}

#[test]
fn errors_are_bounded() {
    assert_eq!(errors(Esterel, &module(&"emit X;".repeat(2 * MAX_ERRORS))).len(), MAX_ERRORS);
}

/// A grammar that tried a failed statement again at each level would never finish.
#[test]
fn a_deep_syntax_error_is_found_once() {
    for open in ["await I do ", "abort halt when I do ", "present I then if (true) halt else ", "[", "loop "] {
        refuse(Scest, &module(&format!("{}emit )", open.repeat(100))), Class::Syntax, ")", "expected");
    }
}

#[test]
fn what_is_no_program_is_named() {
    for dialect in Dialect::ALL {
        refuse(dialect, "", Class::Syntax, "", "empty");
        refuse(dialect, "\u{7f}ELF\0\0", Class::Syntax, "\u{7f}", "binary");
    }
    assert!(lower_files(Esterel, &[], None).is_err());
}
