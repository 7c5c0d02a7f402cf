//! Finds the Esterel statement that is still open at a syntax error, which pest does not tell.
//!
//! It assumes that the text is right up to there, so keywords alone give the nesting.

use std::ops::Range;

use super::hints::is_word_char;

/// The words and signs of `text`, with their offsets. Comments and strings are left out.
fn tokens(text: &str) -> Vec<(usize, &str)> {
    let (mut tokens, mut at, mut comments) = (Vec::new(), 0, 0);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        at += match first {
            '%' if rest.starts_with("%{") => {
                comments += 1;
                2
            }
            '}' if comments > 0 && rest.starts_with("}%") => {
                comments -= 1;
                2
            }
            _ if comments > 0 || first.is_whitespace() => first.len_utf8(),
            '%' => rest.find('\n').unwrap_or(rest.len()),
            '"' => rest[1..].find('"').map_or(rest.len(), |length| length + 2),
            _ => {
                let length = rest.find(|char| !is_word_char(char)).unwrap_or(rest.len()).max(first.len_utf8());
                tokens.push((at, &rest[..length]));
                length
            }
        };
    }
    tokens
}

/// The keyword or the bracket that opens the innermost unfinished statement at the end of `text`.
pub fn innermost_open(text: &str) -> Option<Range<usize>> {
    let tokens = tokens(text);
    let word = |index: usize| tokens.get(index).map_or("", |&(_, word)| word);
    // A `waiting` statement has reached its delay, and needs an `end` only if a `do` or a `case` comes next.
    let (mut open, mut waiting) = (Vec::new(), None);
    for index in 1..tokens.len() {
        let previous = word(index - 1);
        if previous == "end" && !matches!(word(index), "end" | "each" | "when" | "]")
            || (previous == "weak" && index > 1 && word(index - 2) == "end")
        {
            continue;
        }
        match word(index) {
            "module" => open.clear(),
            "signal" if word(index + 2) == "/" => {}
            "[" | "abort" | "every" | "if" | "loop" | "present" | "repeat" | "signal" | "suspend" | "timeout"
            | "trap" | "var" => open.push(index),
            "await" | "exec" => waiting = Some(index),
            "when" => waiting = open.pop(),
            "do" => open.extend(waiting.take()),
            "case" => open.extend(waiting.take().filter(|_| matches!(previous, "await" | "exec" | "when"))),
            "]" => drop(open.pop()),
            "end" | "each" => {
                open.pop();
                waiting = None;
            }
            ";" | "|" | "else" | "elsif" | "handle" => waiting = None,
            _ => {}
        }
    }
    let (at, keyword) = tokens[open.pop()?];
    Some(at..at + keyword.len())
}
