//! The layout of Lustre, as in section 4.1 of "The Foundations of Esterel" by Berry.
//!
//! ```text
//! node Control (U : float) returns (X : float);
//! var S : float;
//! let
//!   X = 0. -> (U * sin(pre(X) + S - pre(S)));
//!   S = 1. -> cos(pre(S) + U);
//! tel
//! ```

use crate::format::phrases::phrase;
use crate::format::{Gap, Page, Style};
use crate::parse::Node;

pub const STYLE: Style = Style { layout: file, is_bracketed: |comment| !comment.starts_with("--") };

fn file<'a>(root: Node<'a, 'a>, page: &mut Page<'a>) {
    let mut follows_node = false;
    for item in root.children() {
        let is_node = item.kind() == "module";
        page.gap(if is_node || follows_node { Gap::Paragraph } else { Gap::Line });
        follows_node = is_node;
        if matches!(item.kind(), "types" | "constants") { declarations(item, page) } else { node(item, page) }
    }
}

/// Puts a `type`, a `const` or a `var`. If it declares several things, each has a line.
fn declarations<'a>(node: Node<'a, 'a>, page: &mut Page<'a>) {
    let parts: Vec<Node> = node.children().collect();
    let entries: Vec<&[Node]> = parts[1..].split_inclusive(|part| part.kind() == "semicolon").collect();
    if entries.len() <= 1 {
        return phrase(&parts, page);
    }
    page.token(parts[0]);
    page.indented(1, |page| {
        for entry in entries {
            page.gap(Gap::Line);
            phrase(entry, page);
        }
    });
}

/// Puts a node, or a function with or without a body.
fn node<'a>(node: Node<'a, 'a>, page: &mut Page<'a>) {
    let parts: Vec<Node> = node.children().collect();
    let place_of = |kinds: &[&str]| parts.iter().position(|part| kinds.contains(&part.kind())).unwrap_or(parts.len());
    let (returns, body) = (place_of(&["kw_returns"]), place_of(&["locals", "kw_let"]));
    page.group(|page| {
        phrase(&parts[..returns], page);
        page.gap(Gap::Soft);
        phrase(&parts[returns..body], page);
    });
    for &part in &parts[body..] {
        match part.kind() {
            "locals" => {
                page.gap(Gap::Line);
                declarations(part, page);
            }
            "kw_let" | "kw_tel" => {
                if part.kind() == "kw_let" {
                    page.gap(Gap::Line)
                } else {
                    page.closing_gap(Gap::Line)
                }
                page.token(part);
            }
            "semicolon" | "period" => page.token(part),
            // To a compiler that knows no properties this is a comment, which ends with its line.
            "property" => page.indented(1, |page| {
                page.gap(Gap::Line);
                page.unwrapped(|page| phrase(&[part], page));
            }),
            _ => page.indented(1, |page| {
                page.gap(Gap::Line);
                phrase(&[part], page);
            }),
        }
    }
}
