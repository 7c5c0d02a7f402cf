//! From the parse tree to the syntax tree: modules and declarations.

use synchro_ir::interface::PortKind;

use super::expression::{expression, optional_expression};
use super::grammar::{Node, Rule};
use super::reader::{Extension, Reader, callee, ident, idents};
use crate::esterel::ast::{Channel, Declaration, Module, Routine, Stmt, StmtKind, Variable};
use crate::parse::Name;
use crate::resolve::{Direction, Outline};

fn type_names<'s>(list: Node<'_, 's>) -> Vec<Name<'s>> {
    list.all(Rule::type_name).map(Node::name).collect()
}

impl<'s> Reader<'_, 's> {
    pub(super) fn module(mut self, node: Node<'_, 's>) -> (Outline<'s>, Module<'s>) {
        self.check_tokens(node);
        let mut declarations = Vec::new();
        for declaration in node.children().filter(|it| it.is(Rule::declaration) || it.is(Rule::broken_ports)) {
            self.declaration(declaration, &mut declarations);
        }
        // Each stray closing word starts another block.
        let mut blocks: Vec<_> = node.all(Rule::block).map(|block| self.block(block)).collect();
        let body = if blocks.len() == 1 {
            blocks.remove(0)
        } else {
            Stmt { kind: StmtKind::Sequence(blocks), span: node.span() }
        };
        let outline = Outline { runs: self.runs, ..Outline::of(node, Rule::name) };
        let module =
            Module { name: outline.name, declarations, body, jumps: self.jumps, is_fragment: node.is_fragment() };
        (outline, module)
    }

    fn declaration(&mut self, node: Node<'_, 's>, out: &mut Vec<Declaration<'s>>) {
        let keyword = node.first().rule();
        let direction = match keyword {
            Rule::kw_output => Direction::Output,
            Rule::kw_inputoutput => Direction::InputOutput,
            _ => Direction::Input,
        };
        let combines =
            keyword == Rule::kw_combine && self.require(Extension::Scest, "`combine function`", node.first());
        for item in node.children() {
            let name = || ident(item.first());
            match item.rule() {
                Rule::signal | Rule::sensor => {
                    let kind = match keyword {
                        Rule::kw_return => PortKind::Return,
                        Rule::kw_sensor => PortKind::Sensor,
                        _ => PortKind::Signal,
                    };
                    out.push(Declaration::Port { kind, direction, channel: self.channel(item) });
                }
                Rule::c_variables if keyword == Rule::c_variables => {
                    out.extend(self.variables(item).into_iter().map(Declaration::Variable));
                }
                Rule::c_variables => out.extend(self.variables(item).into_iter().map(|port| port.into_port(direction))),
                Rule::relation => out.push(match item.after(Rule::implies) {
                    Some(implied) => Declaration::Implication(name(), ident(implied)),
                    None => Declaration::Exclusion(idents(item)),
                }),
                Rule::name => out.push(Declaration::Type(ident(item))),
                Rule::constants => out.extend(self.variables(item).into_iter().map(Declaration::Constant)),
                Rule::function => out.push(Declaration::Function {
                    name: name(),
                    parameters: type_names(item.get(Rule::type_list)),
                    result: item.get(Rule::type_name).name(),
                    combines,
                }),
                Rule::procedure => {
                    let mut lists = item.all(Rule::type_list).map(type_names);
                    let [references, parameters] = [(); 2].map(|()| lists.next().unwrap_or_default());
                    let kind = if keyword == Rule::kw_task { Routine::Task } else { Routine::Procedure };
                    out.push(Declaration::Routine { kind, name: name(), references, parameters });
                }
                _ => {}
            }
        }
    }

    fn channel(&mut self, node: Node<'_, 's>) -> Channel<'s> {
        let is_last = node.next_sibling().is_none_or(|next| next.text() != ",");
        Channel {
            name: ident(node.first()),
            ty: node.find(Rule::type_name).map(Node::name),
            combine: node.after(Rule::kw_with).map(callee),
            initial: optional_expression(node, self.complaints),
            is_broken: is_last && node.parent().is_some_and(Node::is_error),
        }
    }

    /// The signals or the traps that a statement declares.
    pub(super) fn channels(&mut self, statement: Node<'_, 's>) -> Vec<Channel<'s>> {
        let list = statement.find(Rule::broken_signals).unwrap_or(statement);
        list.all(Rule::signal).map(|signal| self.channel(signal)).collect()
    }

    /// Variables or constants that share a type.
    pub(super) fn variables(&mut self, node: Node<'_, 's>) -> Vec<Variable<'s>> {
        let c_style = node.find(Rule::c_type);
        if c_style.is_some() {
            self.require(Extension::Scest, "a C-style declaration", node);
        }
        let ty = c_style.map_or_else(|| node.get(Rule::type_name).name(), |ty| c_type(ty.name()));
        let variable = |item: Node<'_, 's>| {
            if let (Rule::variable, Some(equals), None) = (item.rule(), item.find(Rule::equals), c_style) {
                self.require(Extension::Scest, "`=` in place of `:=`", equals);
            }
            let initial = item.children().nth(2).map(|value| expression(value, self.complaints));
            Variable { name: ident(item.first()), ty, initial, is_constant: item.is(Rule::constant) }
        };
        node.children().filter(|item| matches!(item.rule(), Rule::variable | Rule::constant)).map(variable).collect()
    }
}

/// A C type under the name that Esterel gives it.
pub fn c_type(name: Name) -> Name {
    match name.text {
        "bool" => Name { text: "boolean", ..name },
        "int" => Name { text: "integer", ..name },
        _ => name,
    }
}

impl<'s> Variable<'s> {
    /// This variable as an input or an output.
    pub fn into_port(self, direction: Direction) -> Declaration<'s> {
        let Self { name, ty, initial, .. } = self;
        let channel = Channel { name, ty: Some(ty), combine: None, initial, is_broken: false };
        Declaration::Port { kind: PortKind::Variable, direction, channel }
    }
}
