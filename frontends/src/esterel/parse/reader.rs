//! The state of the reader of one module, and the names that all its parts read.

use super::grammar::{Node, Rule};
use crate::esterel::ast::{Callee, Ident, Jumps};
use crate::parse::{Complaints, Name};

/// A dialect whose additions are in Esterel's grammar.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extension {
    Catch,
    Scest,
}

/// Builds the syntax tree of one module.
pub struct Reader<'c, 's> {
    pub extension: Option<Extension>,
    /// Whether the module has an error node. A form of another dialect is then more likely a slip.
    pub is_broken: bool,
    pub complaints: &'c mut Complaints,
    pub runs: Vec<Name<'s>>,
    pub jumps: Jumps<'s>,
}

pub fn ident<'s>(node: Node<'_, 's>) -> Ident<'s> {
    node.name().into()
}

pub fn idents<'s>(node: Node<'_, 's>) -> Vec<Ident<'s>> {
    node.all(Rule::name).map(ident).collect()
}

pub fn callee<'s>(node: Node<'_, 's>) -> Callee<'s> {
    if node.is(Rule::name) { Callee::Function(ident(node)) } else { Callee::Operator(node.name()) }
}
