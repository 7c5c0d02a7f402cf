//! Stage 1 for SL: from text to pest's tree, which is all the syntax tree that SL needs.
//!
//! `wait I; emit O` is `sequence [statement [kw_wait, name], semicolon, statement [kw_emit, name]]`.

use rustc_hash::FxHashMap;
use synchro_ir::Diagnostic;
use synchro_ir::entity::PrimaryMap;

use crate::parse::{self, Advice, File, Input, Place, Tree, grammar};
use crate::resolve::{DefId, Direction, Outline};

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
            return place.add_semicolon(error);
        }
        error
    }
}

pub fn file<'s>(input: Input<'_, 's>) -> (File<'s>, Vec<Outline<'s>>) {
    parse::file(input, &SlAdvice, |root: Node<'_, 's>, _| root.modules().map(outline).collect())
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
    trees.iter().flat_map(|tree| tree.file().modules()).collect()
}

/// The names that declare the inputs or the outputs of a module. In a fragment, so does the first mention of each signal
/// that nothing declares: that is an output if the fragment emits it or gives it to a `run`, and otherwise an input.
pub fn ports<'t, 's>(module: Node<'t, 's>, direction: Direction) -> Vec<Node<'t, 's>> {
    let declared = |keyword| module.children().filter(move |part| part.has(keyword)).flat_map(|it| it.all(Rule::name));
    let mut ports: Vec<_> =
        declared(if direction == Direction::Input { Rule::kw_input } else { Rule::kw_output }).collect();
    if !module.is_fragment() {
        return ports;
    }
    // Where the scope of each declared signal ends.
    let interface = declared(Rule::kw_input).chain(declared(Rule::kw_output));
    let mut scopes: FxHashMap<_, _> = interface.map(|name| (name.text(), u32::MAX)).collect();
    let (mut free, mut is_output) = (Vec::new(), FxHashMap::default());
    for name in module.all(Rule::block).flat_map(Node::descendants).filter(|node| node.is(Rule::name)) {
        let Some(parent) = name.parent().filter(|parent| !parent.first().is(Rule::kw_run)) else { continue };
        let declaration = if parent.is(Rule::broken_signals) { parent.parent().unwrap_or(parent) } else { parent };
        if declaration.first().is(Rule::kw_signal) {
            let end = scopes.entry(name.text()).or_default();
            *end = declaration.span().end.max(*end);
        } else if scopes.get(name.text()).is_none_or(|&end| end < name.span().end) {
            let is_output = is_output.entry(name.text()).or_insert_with(|| {
                free.push(name);
                false
            });
            *is_output |= parent.first().is(Rule::kw_emit) || parent.is(Rule::arguments);
        }
    }
    ports.extend(free.into_iter().filter(|name| is_output[name.text()] == (direction == Direction::Output)));
    ports
}
