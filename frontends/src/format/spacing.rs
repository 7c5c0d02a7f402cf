//! Which neighbouring tokens touch. All others have a space between them.

use crate::parse::Node;

fn parent<'a>(token: Node<'a, 'a>) -> &'a str {
    token.parent().map_or("", Node::kind)
}

/// Whether nothing stands between two tokens, as in `f(x, -1);`.
pub fn is_tight<'a>(previous: Node<'a, 'a>, next: Node<'a, 'a>) -> bool {
    holds_next(previous, next) || holds_previous(previous, next)
}

fn holds_next<'a>(token: Node<'a, 'a>, next: Node<'a, 'a>) -> bool {
    match token.kind() {
        "open_paren" | "minus" | "ampersand" | "questions" => true,
        "open_bracket" => parent(token) != "statement",
        // The `?` of a value, and not that of a choice.
        "question" => parent(token) == "operand",
        "prefix" if parent(token) == "function_renaming" => false,
        "prefix" if token.text() == "pre" => next.kind() == "open_paren",
        // Two minus signs would start a comment.
        "prefix" => !token.text().starts_with(char::is_alphabetic) && !next.text().starts_with('-'),
        _ => false,
    }
}

fn holds_previous<'a>(previous: Node<'a, 'a>, token: Node<'a, 'a>) -> bool {
    match token.kind() {
        "comma" | "semicolon" | "close_paren" | "increment" | "period" => true,
        "close_bracket" => parent(token) != "statement",
        "open_paren" => match parent(token) {
            "arguments" | "references" | "type_list" => true,
            "inputs" | "tuple" | "branch" => false,
            _ => matches!(previous.kind(), "name" | "kw_pre" | "kw_merge"),
        },
        // A space sets a type off from an initial value. Lustre has one before every type.
        "colon" => {
            let follows_value = matches!(parent(previous), "operand" | "constant_value" | "arguments");
            !follows_value && !matches!(parent(token), "expression" | "group" | "constant")
        }
        _ => false,
    }
}
