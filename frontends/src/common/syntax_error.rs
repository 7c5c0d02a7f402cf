//! Turns pest's failures into "expected X, found Y", by the names of the grammar's rules.

use pest::RuleType;
use pest::error::{Error, ErrorVariant, InputLocation};
use synchro_ir::{Class, Diagnostic, FileId, Span};

use super::alternatives;
use super::hints::{Place, is_word_char};
use crate::{Dialect, limits};

pub fn explain<R: RuleType>(error: &Error<R>, file: FileId, text: &str, dialect: Dialect) -> Diagnostic {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let token = token_at(&text[at..]);
    let span = Span::new(file, at..at + token.len());
    // The only other way for pest to fail is to run out of stack.
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else { return limits::too_deep(span) };
    let mut expected: Vec<String> = Vec::new();
    for description in positives.iter().map(|rule| describe(&format!("{rule:?}"))) {
        if !expected.contains(&description) {
            expected.push(description);
        }
    }
    let place = Place { dialect, file, text, at, token, expected: &expected };
    if let Some(message) = place.lexical() {
        return Diagnostic::error(Class::Syntax, message).label(span, "");
    }

    // What could only prolong a finished construct is rarely what the user left out, nor is the `.` of 1992.
    let prolongs = |description: &str| matches!(description, "an operator" | "a signal" | "`(`" | "`[`" | "`?`");
    let is_likely = |description: &&String| *description != "`.`" && !(prolongs(description) && place.expects("`;`"));
    let likely: Vec<String> = expected.iter().filter(is_likely).cloned().collect();
    let found = match token.chars().next() {
        None => "the end of the file".into(),
        Some(first) if !first.is_ascii_graphic() => format!("the character U+{:04X}", first as u32),
        Some(_) => format!("`{}`", token.chars().take(40).collect::<String>()),
    };
    let message = match &likely[..] {
        [] => format!("unexpected {found}"),
        _ => format!("expected {}, found {found}", alternatives(&likely)),
    };
    let end = text.trim_end().len();
    let span = if token.is_empty() { Span::new(file, end..end) } else { span };
    match place.foreign() {
        Some(cause) => Diagnostic::error(Class::Syntax, cause).label(span, message),
        None => place.advise(Diagnostic::error(Class::Syntax, message).label(span, "")),
    }
}

/// The word or the sign that `rest` starts with.
fn token_at(rest: &str) -> &str {
    let word = rest.chars().take_while(|&char| is_word_char(char)).count();
    let pair = [":=", "||", "=>", "<=", ">=", "<>", "==", "!=", "//", "/*"].iter().any(|sign| rest.starts_with(sign));
    let sign = if pair { 2 } else { rest.chars().next().map_or(0, char::len_utf8) };
    &rest[..word.max(sign)]
}

/// What users call a rule.
fn describe(rule: &str) -> String {
    let sign = match rule {
        "semicolon" => ";",
        "comma" => ",",
        "colon" => ":",
        "bars" => "||",
        "open_paren" | "arguments" | "references" | "type_list" => "(",
        "close_paren" => ")",
        "open_bracket" | "renamings" => "[",
        "close_bracket" => "]",
        "open_brace" => "{",
        "close_brace" => "}",
        "equals" => "=",
        "question" => "?",
        "becomes" => ":=",
        "slash" => "/",
        "hash" => "#",
        "implies" => "=>",
        "period" => ".",
        "EOI" => return "the end of the file".into(),
        "prefix" | "operand" | "expression" => return "an expression".into(),
        "event" | "signal_prefix" | "signal_operand" | "signal_expression" => return "a signal".into(),
        "operator" | "signal_operator" | "c_or" => return "an operator".into(),
        "block" | "sequence" => return "a statement".into(),
        "augmented" | "increment" => return "an assignment".into(),
        "c_code" => return "C code in `-[ ]-`".into(),
        "renaming_list" => return "`signal`, `type`, `constant`, `function`, `procedure` or `task`".into(),
        "c_type" => return "a type".into(),
        _ => match rule.strip_prefix("kw_") {
            Some(keyword) => keyword,
            None if rule.ends_with("file") => "module",
            None => {
                let article = if rule.starts_with(['a', 'e', 'i', 'o', 'u']) { "an" } else { "a" };
                return format!("{article} {}", rule.replace('_', " "));
            }
        },
    };
    format!("`{sign}`")
}
