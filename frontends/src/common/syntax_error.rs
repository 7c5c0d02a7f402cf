//! Turns pest's failures into "expected X, found Y", by the names of the grammar's rules.

use pest::RuleType;
use pest::error::{Error, ErrorVariant, InputLocation};
use synchro_ir::{Class, Diagnostic, FileId, Span};

use super::{alternatives, hints};
use crate::{Dialect, limits};

pub fn explain<R: RuleType>(error: &Error<R>, file: FileId, text: &str, dialect: Dialect) -> Diagnostic {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let token = token_at(&text[at..]);
    let span = Span::new(file, at..at + token.len());
    // The only other way for pest to fail is to run out of stack.
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else { return limits::too_deep(span) };
    if let Some(message) = hints::lexical(text, at, dialect) {
        return Diagnostic::error(Class::Syntax, message).label(span, "");
    }

    let mut expected: Vec<String> = Vec::new();
    for description in positives.iter().map(|rule| describe(&format!("{rule:?}"))) {
        if !expected.contains(&description) {
            expected.push(description);
        }
    }
    let wants_name = expected.iter().any(|description| description == "a name");
    // What could only have prolonged a finished construct is rarely what the user left out.
    if expected.iter().any(|description| description == "`;`") {
        expected.retain(|description| !matches!(&description[..], "an operator" | "a signal" | "`(`" | "`[`"));
    }
    let found = match token.chars().next() {
        None => "the end of the file".into(),
        Some(first) if !first.is_ascii_graphic() => format!("the character U+{:04X}", first as u32),
        Some(_) => format!("`{}`", token.chars().take(40).collect::<String>()),
    };
    let message = if expected.is_empty() {
        format!("unexpected {found}")
    } else {
        format!("expected {}, found {found}", alternatives(&expected))
    };
    let end = text.trim_end().len();
    let span = if token.is_empty() { Span::new(file, end..end) } else { span };
    let mut diagnostic = Diagnostic::error(Class::Syntax, message).label(span, "");
    if let Some(cause) = hints::foreign(text, at, token, dialect) {
        diagnostic.message = format!("{cause}: {}", diagnostic.message);
    } else if wants_name && token.starts_with(|first: char| first.is_ascii_lowercase()) {
        diagnostic = diagnostic.note(format!("`{token}` is a keyword, and cannot be a name"));
    }
    diagnostic
}

/// The word or the sign that `rest` starts with.
fn token_at(rest: &str) -> &str {
    let word = rest.bytes().take_while(|&byte| hints::is_word_byte(byte)).count();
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
        "augmented" => return "an assignment".into(),
        "c_code" => return "C code in `-[ ]-`".into(),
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
