//! The layout of the imperative dialects, whose grammars name their parts alike.
//!
//! Each statement of a sequence has a line. A body is indented, and the words between bodies are not. A compound
//! statement stays on one line if it fits and each of its bodies is one simple statement:
//!
//! ```text
//! present Lamp else emit Heat end;        trap Done in            await
//! every Second do                           await A; ...            case A do emit O
//!   emit Tick;                            ||                        case B do
//!   emit Tock                               await B; ...              emit P;
//! end every                               end trap                    emit Q
//!                                                                 end await
//! ```

use super::page::{Gap, Page};
use super::phrases::phrase;
use crate::parse::Node;

/// Puts a file. A blank line sets each module off.
pub fn file<'a>(root: Node<'a, 'a>, page: &mut Page<'a>) {
    let mut follows_module = false;
    for item in root.children() {
        if item.kind() != "semicolon" {
            page.gap(if follows_module || item.kind() == "module" { Gap::Paragraph } else { Gap::Line });
            follows_module = item.kind() == "module";
        }
        match item.kind() {
            "module" | "fragment" => module(item, page),
            _ => phrase(&[item], page),
        }
    }
}

/// Puts a module. As in the papers, its contents are not indented, unless they stand in braces.
fn module<'a>(node: Node<'a, 'a>, page: &mut Page<'a>) {
    let has_braces = node.children().any(|child| child.kind() == "open_brace");
    for child in node.children() {
        match child.kind() {
            "declaration" | "block" | "sequence" => page.indented(has_braces.into(), |page| match child.kind() {
                "declaration" => {
                    page.gap(Gap::Line);
                    phrase(&[child], page);
                }
                _ if is_parallel(child) => body(child, Gap::Line, page),
                _ => branches(child).for_each(|branch| sequence(branch, Gap::Line, page)),
            }),
            kind => {
                match kind {
                    "close_brace" => page.closing_gap(Gap::Line),
                    "kw_end" | "period" => page.gap(Gap::Line),
                    _ => {}
                }
                page.token(child);
            }
        }
    }
}

fn is_body(node: Node) -> bool {
    matches!(node.kind(), "block" | "sequence" | "arm")
}

fn is_case(node: Node) -> bool {
    matches!(node.kind(), "case" | "present_case" | "exec_case")
}

fn is_parallel(body: Node) -> bool {
    body.children().any(|child| child.kind() == "bars")
}

fn starts_with(node: Node, kinds: &[&str]) -> bool {
    node.children().next().is_some_and(|first| kinds.contains(&first.kind()))
}

/// The sequences of a body, with any `||` between them.
fn branches<'a>(body: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    let is_block = body.kind() == "block";
    body.children().filter(move |_| is_block).chain((!is_block).then_some(body))
}

/// The statements that stand directly in a body.
fn statements<'a>(body: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    branches(body).flat_map(Node::children).filter(|child| child.kind() == "statement")
}

fn is_simple(statement: Node) -> bool {
    !statement.children().any(|child| is_body(child) || is_case(child) || child.kind() == "statement")
}

/// Whether a body may share the line of its statement. A parallel may only if brackets hold it together.
fn is_slight(body: Node, has_brackets: bool) -> bool {
    let is_slight_bracket = |statement: Node| {
        let mut inside = statement.children().filter(|&child| is_body(child)).flat_map(statements);
        starts_with(statement, &["open_bracket"]) && inside.all(is_simple)
    };
    (has_brackets || !is_parallel(body)) && statements(body).all(|it| is_simple(it) || is_slight_bracket(it))
}

/// Puts a body one step in, and each `||` of it at the level of the words around it.
fn body<'a>(node: Node<'a, 'a>, gap: Gap, page: &mut Page<'a>) {
    for branch in branches(node) {
        if branch.kind() == "bars" {
            page.gap(gap);
            page.token(branch);
        } else {
            page.indented(1, |page| sequence(branch, gap, page));
        }
    }
}

/// Puts a sequence, with a gap before its first statement. A label shares the line of what it labels.
fn sequence<'a>(node: Node<'a, 'a>, mut gap: Gap, page: &mut Page<'a>) {
    for child in node.children() {
        if child.is_token() && child.kind() == "semicolon" {
            page.token(child);
            gap = Gap::Line;
        } else {
            page.gap(gap);
            compound(child, page);
            let is_label = child.children().nth(1).is_some_and(|second| second.kind() == "colon");
            gap = if is_label { Gap::Space } else { Gap::Line };
        }
    }
}

/// The words, phrases, bodies and cases of a statement. Those of an `elsif`, of a handler and of a branch in braces count
/// as its own, and so do those of an `if` that is all of an `else`.
fn parts<'a>(statement: Node<'a, 'a>) -> Vec<Node<'a, 'a>> {
    let mut parts: Vec<Node> = Vec::new();
    let mut open = vec![statement.children()];
    while let Some(children) = open.last_mut() {
        let Some(child) = children.next() else {
            open.pop();
            continue;
        };
        let is_own = match child.kind() {
            "statement" => {
                let follows_else = parts.last().is_some_and(|last| last.kind() == "kw_else");
                starts_with(child, &["open_brace"]) || follows_else && starts_with(child, &["kw_if"])
            }
            kind => matches!(kind, "elsif" | "handler"),
        };
        if is_own { open.push(child.children()) } else { parts.push(child) }
    }
    parts
}

/// Whether a statement takes several lines even if it would fit on one.
fn is_tall(statement: Node, parts: &[Node]) -> bool {
    let has_brackets = starts_with(statement, &["open_bracket"]);
    let is_scope = starts_with(statement, &["kw_signal", "kw_var", "kw_trap", "kw_fork"]);
    is_scope
        || parts.iter().skip(1).any(|&part| match part.kind() {
            "kw_elsif" | "kw_if" => {
                part.kind() == "kw_elsif" || part.parent().is_some_and(|it| it.id() != statement.id())
            }
            "statement" => !is_simple(part),
            _ => is_case(part) || is_body(part) && !is_slight(part, has_brackets),
        })
}

/// Puts a statement, or one of its cases.
fn compound<'a>(node: Node<'a, 'a>, page: &mut Page<'a>) {
    let parts = parts(node);
    let gap = if is_tall(node, &parts) { Gap::Line } else { Gap::Soft };
    let is_inner = |part: &Node| is_body(*part) || is_case(*part) || part.kind() == "statement";
    // The words that start a line whatever comes before them, and the braces, which end one.
    let is_apart = |part: &Node| is_inner(part) || matches!(part.kind(), "kw_par" | "kw_join" | "close_brace");
    let starts_line = |part: &Node| matches!(part.kind(), "kw_elsif" | "kw_end");
    let has_cases = parts.iter().any(|&part| is_case(part));
    page.group(|page| {
        // Whether the next word closes a body.
        let mut closes = false;
        let mut runs = parts.chunk_by(|a, b| !is_inner(a) && !is_apart(b) && !starts_line(b)).peekable();
        while let Some(mut run) = runs.next() {
            if run[0].kind() == "semicolon" {
                page.token(run[0]);
                run = &run[1..];
            }
            let Some(&first) = run.first() else { continue };
            match first.kind() {
                "statement" => page.indented(1, |page| {
                    page.gap(gap);
                    compound(first, page);
                }),
                _ if is_body(first) => body(first, gap, page),
                _ if is_case(first) => page.indented(1, |page| {
                    page.gap(Gap::Line);
                    compound(first, page);
                }),
                // After cases, this is one more.
                "kw_else" if has_cases => page.indented(1, |page| {
                    page.gap(Gap::Line);
                    page.group(|page| {
                        page.token(first);
                        for &inner in runs.next().unwrap_or_default() {
                            body(inner, if is_slight(inner, false) { Gap::Soft } else { Gap::Line }, page);
                        }
                    });
                }),
                kind => {
                    match kind {
                        "kw_end" | "close_bracket" | "close_brace" | "kw_join" => page.closing_gap(gap),
                        _ if closes || matches!(kind, "kw_par" | "kw_elsif") => page.gap(gap),
                        _ => {}
                    }
                    phrase(run, page);
                }
            }
            closes = is_inner(&first) || has_cases;
        }
    });
}
