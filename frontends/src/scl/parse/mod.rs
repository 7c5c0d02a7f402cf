//! Stage 1 for SCL: from text to the syntax tree of SCEst, which has all of its statements.
//!
//! Only the loops need rewriting. `for (a; c; b) p` is read as `a; while (c) { p; b }`, and a `break` or a `continue` as
//! the exit of a trap around the loop or around `p`.

mod advice;
mod declarations;
mod expression;
mod grammar;
mod statement;

use self::advice::SclAdvice;
use self::grammar::{Node, Rule};
use self::statement::Reader;
use crate::esterel::ast::Module;
use crate::parse::{self, Complaints, File, Input};
use crate::resolve::Outline;

pub fn file<'s>(input: Input<'_, 's>) -> (File<'s>, Vec<(Outline<'s>, Module<'s>)>) {
    parse::file(input, &SclAdvice, |root: Node<'_, 's>, complaints| {
        root.modules().map(|node| module(node, complaints)).collect()
    })
}

fn module<'s>(node: Node<'_, 's>, complaints: &mut Complaints) -> (Outline<'s>, Module<'s>) {
    let declarations = declarations::of_module(node, complaints);
    let mut reader = Reader::new(complaints, &declarations);
    // Each stray closing word starts another sequence.
    let body = reader.items(node.all(Rule::sequence).flat_map(Node::children), node.get(Rule::sequence).span());
    let outline = Outline { runs: reader.runs, ..Outline::of(node, Rule::name) };
    let module =
        Module { name: outline.name, declarations, body, jumps: reader.jumps, is_fragment: node.is_fragment() };
    (outline, module)
}
