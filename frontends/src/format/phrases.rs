//! The layout of what has no statement inside: declarations, expressions, and the heads of statements.
//!
//! A phrase stays on one line if it fits. If not, it breaks after a separator or before an operator, at the loosest
//! first, and goes on two steps further in.

use super::page::{Gap, Page};
use crate::parse::Node;

/// The operators of all dialects before which a line breaks first, from the loosest. Any other comes after these.
const LOOSE: [&[&str]; 4] = [&["->", "fby", "=>", "?"], &["or", "xor", "||"], &["and", "&&"], &["+", "-"]];

/// Puts some neighbouring nodes as one phrase.
pub fn phrase<'a>(nodes: &[Node<'a, 'a>], page: &mut Page<'a>) {
    if nodes.iter().any(|node| !node.span().bytes().is_empty()) {
        page.group(|page| page.indented(2, |page| list(nodes, page)));
    }
}

/// Puts nodes that may have commas or semicolons between them.
fn list<'a>(nodes: &[Node<'a, 'a>], page: &mut Page<'a>) {
    let items = nodes.split_inclusive(|node| matches!(node.kind(), "comma" | "semicolon"));
    for (index, item) in items.enumerate() {
        let put = |page: &mut Page<'a>| item.iter().for_each(|&node| part(node, page));
        // Nothing but a bracket or another separator may be left, as in `for (;;)`.
        let is_bare = matches!(item[0].kind(), "semicolon" | "close_paren");
        if index == 0 || is_bare { put(page) } else { page.item(put) }
    }
}

fn part<'a>(node: Node<'a, 'a>, page: &mut Page<'a>) {
    if node.is_token() {
        return page.token(node);
    }
    let children: Vec<Node> = node.children().collect();
    synchro_ir::deep(|| match (node.kind(), children.first().map(|first| first.kind())) {
        ("expression" | "signal_expression", _) => operation(&children, 0, page),
        ("operand", Some("kw_if")) => page.group(|page| choice(&children, page)),
        ("operand" | "signal_operand", Some("open_paren")) | ("arguments" | "tuple", _) => {
            page.indented(1, |page| list(&children, page));
        }
        _ => list(&children, page),
    });
}

/// Puts a run of operands and operators, in which none is looser than those of a `level`.
fn operation<'a>(nodes: &[Node<'a, 'a>], level: usize, page: &mut Page<'a>) {
    if level > LOOSE.len() || nodes.len() == 1 {
        return nodes.iter().for_each(|&node| part(node, page));
    }
    let is_break = |node: &Node| {
        let is_operator = matches!(node.kind(), "operator" | "signal_operator" | "question");
        is_operator && LOOSE.get(level).is_none_or(|operators| operators.contains(&node.text()))
    };
    for (index, piece) in nodes.chunk_by(|_, next| !is_break(next)).enumerate() {
        if index == 0 {
            operation(piece, level + 1, page);
        } else {
            page.item(|page| operation(piece, level + 1, page));
        }
    }
}

/// Puts `if c then a else b`. If that needs several lines, each `else` of a chain starts one.
fn choice<'a>(nodes: &[Node<'a, 'a>], page: &mut Page<'a>) {
    let mut nodes = nodes.to_vec();
    while let [ref test @ .., then, value, otherwise, rest] = nodes[..] {
        page.indented(1, |page| {
            list(test, page);
            page.item(|page| list(&[then, value], page));
        });
        page.gap(Gap::Soft);
        page.token(otherwise);
        let only = rest.children().next().filter(|operand| operand.next_sibling().is_none());
        nodes = only.into_iter().flat_map(Node::children).collect();
        if nodes.first().is_none_or(|first| first.kind() != "kw_if") {
            return page.indented(1, |page| part(rest, page));
        }
    }
}
