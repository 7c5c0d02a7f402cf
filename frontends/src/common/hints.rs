//! Guesses the cause of a syntax error from the text around it.

use crate::Dialect;

/// Words that give another language away when they open a statement, and the dialects in which they do.
const FOREIGN_WORDS: &[(&str, &[Dialect], &[&str])] = {
    use Dialect::*;
    &[
        ("SL", &[Esterel, Catch, Scest, Scl], &["stop", "wait", "kill", "extern"]),
        ("the catch dialect", &[Sl, Esterel, Scest, Scl], &["catch", "gotopause"]),
        ("SCEst", &[Sl, Esterel, Catch, Scl], &["unemit", "set"]),
        ("SCEst", &[Sl, Esterel, Catch], &["goto"]),
        ("SCL", &[Sl, Esterel, Catch, Scest], &["fork", "par", "join", "while"]),
        ("Esterel", &[Sl], &["pause", "exec", "relation", "sensor", "inputoutput"]),
        ("Esterel", &[Scl], &["emit", "await", "loop", "signal", "halt", "run"]),
        (
            "Esterel",
            &[Sl, Scl],
            &["present", "abort", "every", "trap", "exit", "suspend", "sustain", "var", "watching", "each", "upto"],
        ),
        (
            "Esterel v7, and only v5 is supported",
            &[Esterel, Catch, Scest],
            &[
                "interface",
                "extends",
                "data",
                "port",
                "mirror",
                "reg",
                "temp",
                "unsigned",
                "signed",
                "next",
                "always",
                "for",
                "dopar",
                "finalize",
                "map",
                "enum",
                "assert",
                "generic",
                "host",
                "refine",
                "switch",
                "value",
            ],
        ),
    ]
};

pub fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// A fault at `at` that no list of expected tokens would explain.
pub fn lexical(text: &str, at: usize, dialect: Dialect) -> Option<&'static str> {
    let (before, rest) = text.split_at(at);
    let opens_line = before.rsplit('\n').next().is_some_and(|line| line.trim().is_empty());
    let c_comments = dialect == Dialect::Scl;
    // A slash is an operator, so the parser may get one character into a C comment.
    let from_slash = if before.ends_with('/') { &text[at - 1..] } else { rest };
    Some(if text.trim().is_empty() {
        "the file is empty: expected a module"
    } else if text.contains('\0') {
        "this is a binary file, not a program"
    } else if rest.starts_with('#') && opens_line {
        "C preprocessor lines are not supported: run the preprocessor first"
    } else if (!c_comments && rest.starts_with("%{")) || (c_comments && from_slash.starts_with("/*")) {
        "this comment is never closed"
    } else if !c_comments && (from_slash.starts_with("//") || from_slash.starts_with("/*")) {
        "comments start with `%`: `//` and `/*` belong to C and Esterel v7"
    } else if rest.starts_with('"') && !rest[1..].lines().next().is_some_and(|line| line.contains('"')) {
        "this string is not closed on its line"
    } else if rest.starts_with("-[") && dialect == Dialect::Sl && !rest.contains("]-") {
        "this C code is never closed by `]-`"
    } else {
        return None;
    })
}

/// The other language that `token`, found at `at`, or the word before it comes from.
pub fn foreign(text: &str, at: usize, token: &str, dialect: Dialect) -> Option<String> {
    let before = text[..at].trim_end();
    let previous = &before[before.len() - before.bytes().rev().take_while(|&byte| is_word_byte(byte)).count()..];
    if matches!(dialect, Dialect::Esterel | Dialect::Catch | Dialect::Scest) {
        let touches = !previous.is_empty() && before.len() == at;
        let v7 = match (previous, token) {
            ("emit" | "sustain", "{" | "?") => Some("this form of emission"),
            (_, "<=") if !previous.is_empty() => Some("an equation"),
            ("weak", "suspend") => Some("`weak suspend`"),
            ("if", "case") => Some("`if case`"),
            (_, "[") if touches => Some("an array"),
            (_, "main") => return Some("`main module` belongs to SL and Esterel v7".into()),
            _ => None,
        };
        if let Some(form) = v7 {
            return Some(format!("{form} belongs to Esterel v7, and only v5 is supported"));
        }
    }
    [previous, token].into_iter().find_map(|word| {
        let (home, ..) =
            FOREIGN_WORDS.iter().find(|(_, guests, words)| guests.contains(&dialect) && words.contains(&word))?;
        Some(format!("`{word}` belongs to {home}"))
    })
}
