//! Stage 1 for SL: from text to pest's tree, which is all the syntax tree that SL needs.
//!
//! `wait I; emit O` is `sequence [statement [kw_wait, name], semicolon, statement [kw_emit, name]]`.

use synchro_ir::Diagnostic;
use synchro_ir::entity::PrimaryMap;

use crate::parse::{self, Advice, File, Input, Place, Tree, grammar};
use crate::resolve::{DefId, Outline};

#[derive(pest_derive::Parser)]
#[grammar = "parse/tokens.pest"]
#[grammar = "parse/recovery.pest"]
#[grammar = "sl/sl.pest"]
struct Parser;

grammar!(Parser, nesting: [Rule::statement]);

pub type Node<'t, 's> = parse::Node<'t, 's, Rule>;

struct SlAdvice;

impl Advice for SlAdvice {
    fn describe(&self, rule: &str) -> Option<&'static str> {
        match rule {
            "c_code" => Some("C code in `-[ ]-`"),
            "externals" => Some("`extern`"),
            _ => None,
        }
    }

    fn lexical(&self, place: &Place) -> Option<&'static str> {
        let is_open = place.rest().starts_with("-[") && !place.rest().contains("]-");
        if is_open { Some("this C code is never closed by `]-`") } else { place.c_comment() }
    }

    fn help(&self, place: &Place, error: Diagnostic) -> Diagnostic {
        if place.previous().eq_ignore_ascii_case("end") && place.expects("`module`") {
            return error.help("no statement is open for this `end` to close");
        }
        let around = place.tree.tokens_from(place.at).next().and_then(|token| token.parent());
        if place.expects("`||`") && around.is_some_and(|node| node.kind() == "statement") {
            return error.help("a `;` is missing before this");
        }
        error
    }
}

pub fn file<'s>(input: Input<'_, 's>) -> (File<'s>, Vec<Outline<'s>>) {
    parse::file(input, &SlAdvice, |root: Node<'_, 's>, _| root.all(Rule::module).map(outline).collect())
}

fn outline<'s>(module: Node<'_, 's>) -> Outline<'s> {
    let statements = module.descendants().filter(|node| node.is(Rule::statement));
    Outline {
        marked_main: module.has(Rule::kw_main),
        runs: statements.filter_map(|statement| statement.after(Rule::kw_run)).map(Node::name).collect(),
        ..Outline::of(module, Rule::name)
    }
}

/// The modules of all files.
pub fn modules<'t, 's>(trees: &'t [Tree<'s>]) -> PrimaryMap<DefId, Node<'t, 's>> {
    trees.iter().flat_map(|tree| tree.file().all(Rule::module)).collect()
}
