//! Words an error node as "expected X, found Y".
//!
//! pest tells what it expected only when a parse fails, and a whole file never does. So the rule that the error node
//! stands for is run alone at that place, and the names of the rules that it tries last give the X.

use pest::error::ErrorVariant;
use synchro_ir::{Class, Diagnostic, Span};

use super::hints::{Advice, Place};
use super::tree::{Flaw, Grammar, Node, NodeId, Tree, place_of};
use crate::wording::alternatives;

pub struct Explained {
    pub error: Diagnostic,
    /// Whether a name is missing in a rule that declares some, which is one whose name starts with `declar`.
    pub lacks_declared_name: bool,
}

/// Why `rule` fails at the error node, or with no node at the end of the file.
pub fn explain<R: Grammar>(
    tree: &Tree,
    node: Option<NodeId>,
    rule: R,
    advice: &dyn Advice,
    home_of: &dyn Fn(&str) -> Option<&'static str>,
) -> Explained {
    let (text, node) = (tree.text(), node.map(|id| tree.node::<()>(id)));
    let start = node.map_or(text.len(), |node| node.span().start as usize);
    let (mut at, mut tried, mut was_refused) = (start, Vec::new(), false);
    if let Err(error) = rule.run(&text[start..]) {
        at += place_of(&error);
        if let ErrorVariant::ParsingError { positives, negatives } = error.variant {
            (tried, was_refused) = (positives, !negatives.is_empty());
        }
    }
    let mut expected: Vec<String> = Vec::new();
    let names =
        tried.iter().map(|rule| format!("{rule:?}")).filter(|name| !name.ends_with("_word") && name != "comment");
    let described = names.map(|name| advice.describe(&name).map_or_else(|| describe(&name), String::from));
    for description in described {
        if !expected.contains(&description) {
            expected.push(description);
        }
    }
    if expected.iter().any(|it| it == "`||`") {
        expected.extend(node.and_then(closer).filter(|closer| !expected.contains(closer)));
    }

    let is_unclosed = node.and_then(Node::flaw) == Some(Flaw::Unclosed);
    let open = node.filter(|_| is_unclosed).and_then(|node| node.parent()?.tokens().next());
    // An `end` is refused if the word after it names another statement. That word is then what is wrong.
    let is_misnamed_end = is_unclosed && was_refused;
    let token = tree.tokens_from(at).nth(usize::from(is_misnamed_end));
    let at = token.map_or(text.len(), |token| at.max(token.span().start as usize));
    let end = text.trim_end().len();
    let span = Span::new(tree.root().span().file, token.map_or(end..end, |token| at..token.span().end as usize));
    let token = &text[span.bytes()];
    let place = Place { tree, at, span, token, expected: &expected, open, is_misnamed_end };
    let lacks_name = ["a name", "a signal", "a variable"].iter().any(|name| place.expects(name));
    let lacks_declared_name = format!("{rule:?}").starts_with("declar") && (lacks_name || token == ":");
    Explained { error: diagnostic(&place, advice, home_of), lacks_declared_name }
}

/// The word that closes the block around `node`, if it is there.
fn closer(node: Node) -> Option<String> {
    let block = node.parent()?.parent().filter(|block| block.kind() == "block")?;
    let next = block.next_sibling().filter(|next| !next.is_error())?;
    Some(format!("`{}`", next.tokens().next().unwrap_or(next).text()))
}

fn diagnostic(place: &Place, advice: &dyn Advice, home_of: &dyn Fn(&str) -> Option<&'static str>) -> Diagnostic {
    if let Some(message) = place.lexical(advice) {
        return Diagnostic::error(Class::Syntax, message).label(place.span, "");
    }
    let message = expectation(place);
    let belongs = |word| home_of(word).map(|home| format!("`{word}` belongs to {home}"));
    if let Some(cause) = advice.foreign(place).or_else(|| place.suspects().find_map(belongs)) {
        return Diagnostic::error(Class::Syntax, cause).label(place.span, message);
    }
    place.advise(Diagnostic::error(Class::Syntax, message).label(place.span, ""), advice)
}

fn expectation(place: &Place) -> String {
    let token = place.token;
    if let Some(open) = place.open.filter(|_| place.is_misnamed_end) {
        return format!("expected the `end` of `{}`, found `end {token}`", open.text());
    }
    // What could only prolong a finished construct is rarely what the user left out, nor is the `.` of 1992.
    let prolongs = |description: &str| matches!(description, "an operator" | "a signal" | "`(`" | "`[`" | "`?`");
    let is_likely = |description: &&String| match description.as_str() {
        "`.`" => false,
        "a statement" => !place.expects("`then`"),
        other => !(prolongs(other) && place.expects("`;`")),
    };
    let likely: Vec<String> = place.expected.iter().filter(is_likely).cloned().collect();
    let found = match token.chars().next() {
        None => "the end of the file".into(),
        Some(first) if !first.is_ascii_graphic() => format!("the character U+{:04X}", first as u32),
        Some(_) => format!("`{}`", token.chars().take_while(|&char| char != '\n').take(40).collect::<String>()),
    };
    match &likely[..] {
        [] => format!("unexpected {found}"),
        _ => format!("expected {}, found {found}", alternatives(&likely)),
    }
}

/// What users call a rule, unless its dialect says otherwise.
fn describe(rule: &str) -> String {
    let sign = match rule {
        "semicolon" => ";",
        "comma" => ",",
        "colon" => ":",
        "bars" => "||",
        "open_paren" | "arguments" => "(",
        "close_paren" => ")",
        "open_bracket" => "[",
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
        "prefix" | "operand" | "expression" => return "an expression".into(),
        "operator" => return "an operator".into(),
        "block" | "sequence" => return "a statement".into(),
        "augmented" | "increment" => return "an assignment".into(),
        "c_type" => return "a type".into(),
        _ => match rule.strip_prefix("kw_") {
            Some(keyword) => keyword,
            None if rule == "module" => rule,
            None => {
                let article = if rule.starts_with(['a', 'e', 'i', 'o', 'u']) { "an" } else { "a" };
                return format!("{article} {}", rule.replace('_', " "));
            }
        },
    };
    format!("`{sign}`")
}
