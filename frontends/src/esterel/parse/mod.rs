//! From text to the syntax tree: modules, declarations and expressions.

pub mod operators;
mod statement;

use synchro_ir::data::UnaryOp;
use synchro_ir::interface::PortKind;
use synchro_ir::{Class, Diagnostic, FileId};

use self::operators::{expr, literal, shape};
use super::ast::{Callee, Channel, Declaration, Expr, ExprKind, Jumps, Module, Routine, Variable};
use crate::Dialect;
use crate::common::builder::Direction;
use crate::common::modules::Outline;
use crate::common::tree::{self, Tree};
use crate::common::{Name, Parsed};

#[derive(pest_derive::Parser)]
#[grammar = "common/tokens.pest"]
#[grammar = "common/literals.pest"]
#[grammar = "esterel/esterel.pest"]
#[grammar = "catch/catch.pest"]
#[grammar = "scest/scest.pest"]
struct Grammar;

pub type Node<'t, 's> = tree::Node<'t, 's, Rule>;

pub fn file(file: FileId, text: &str, dialect: Dialect) -> Parsed<Vec<Module<'_>>> {
    let read = |root| Tree::parse::<Grammar>(root, &[Rule::statement, Rule::operand], file, text, dialect);
    let root = match dialect {
        Dialect::Scest => Rule::scest_file,
        Dialect::Catch => Rule::catch_file,
        _ => Rule::esterel_file,
    };
    match read(root) {
        Ok(tree) => modules(&tree, dialect),
        // If the widest grammar takes the text, building its tree names the construct that this dialect lacks.
        Err(error) if error.class == Class::Syntax && dialect != Dialect::Scest => {
            Err(read(Rule::scest_file).ok().and_then(|tree| modules(&tree, dialect).err()).unwrap_or(error))
        }
        Err(error) => Err(error),
    }
}

fn modules<'s>(tree: &Tree<'s, Rule>, dialect: Dialect) -> Parsed<Vec<Module<'s>>> {
    let module = |node| Reader { dialect, runs: Vec::new(), jumps: Jumps::default() }.module(node);
    tree.root().all(Rule::module).map(module).collect()
}

/// Builds the tree of one module.
pub struct Reader<'s> {
    pub dialect: Dialect,
    runs: Vec<Name<'s>>,
    pub jumps: Jumps<'s>,
}

fn names<'s>(node: Node<'_, 's>, rule: Rule) -> Vec<Name<'s>> {
    node.all(rule).map(Node::name).collect()
}

impl<'s> Reader<'s> {
    /// Refuses a construct that only the dialect `home` has.
    pub fn require(&self, home: Dialect, construct: &str, node: Node) -> Parsed<()> {
        if self.dialect == home {
            return Ok(());
        }
        let title = if home == Dialect::Scest { "SCEst" } else { "the catch dialect" };
        let error = Diagnostic::error(Class::Syntax, format!("{construct} belongs to {title}")).label(node.span(), "");
        let (name, extension) = (home.name(), home.extension());
        Err(error.help(format!("to use it, name the file `.{extension}` or pass `--dialect {name}`")).into())
    }

    fn module(mut self, node: Node<'_, 's>) -> Parsed<Module<'s>> {
        let mut declarations = Vec::new();
        for declaration in node.all(Rule::declaration) {
            self.declaration(declaration, &mut declarations)?;
        }
        let body = self.block(node.get(Rule::block))?;
        let name = node.get(Rule::name).name();
        let outline = Outline { name, marked_main: false, runs: self.runs, tokens: node.tokens() };
        Ok(Module { outline, declarations, body, jumps: self.jumps })
    }

    fn declaration(&self, node: Node<'_, 's>, out: &mut Vec<Declaration<'s>>) -> Parsed<()> {
        let keyword = node.first().rule();
        let direction = match keyword {
            Rule::kw_output => Direction::Output,
            Rule::kw_inputoutput => Direction::InputOutput,
            _ => Direction::Input,
        };
        for item in node.children() {
            let name = || item.first().name();
            match item.rule() {
                Rule::signal | Rule::sensor => {
                    let kind = match keyword {
                        Rule::kw_return => PortKind::Return,
                        Rule::kw_sensor => PortKind::Sensor,
                        _ => PortKind::Signal,
                    };
                    out.push(Declaration::Port { kind, direction, channel: self.channel(item)? });
                }
                Rule::c_variables if keyword == Rule::c_variables => {
                    out.extend(self.variables(item)?.into_iter().map(Declaration::Variable));
                }
                Rule::c_variables => {
                    out.extend(self.variables(item)?.into_iter().map(|port| port.into_port(direction)))
                }
                Rule::relation => out.push(match item.after(Rule::implies) {
                    Some(implied) => Declaration::Implication(name(), implied.name()),
                    None => Declaration::Exclusion(names(item, Rule::name)),
                }),
                Rule::name => out.push(Declaration::Type(item.name())),
                Rule::constants => out.extend(self.variables(item)?.into_iter().map(Declaration::Constant)),
                Rule::function => out.push(Declaration::Function {
                    name: name(),
                    parameters: names(item.get(Rule::type_list), Rule::type_name),
                    result: item.get(Rule::type_name).name(),
                }),
                Rule::procedure => {
                    let mut lists = item.all(Rule::type_list).map(|list| names(list, Rule::type_name));
                    let [references, parameters] = [(); 2].map(|()| lists.next().unwrap_or_default());
                    let kind = if keyword == Rule::kw_task { Routine::Task } else { Routine::Procedure };
                    out.push(Declaration::Routine { kind, name: name(), references, parameters });
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn channel(&self, node: Node<'_, 's>) -> Parsed<Channel<'s>> {
        Ok(Channel {
            name: node.first().name(),
            ty: node.find(Rule::type_name).map(Node::name),
            combine: node.after(Rule::kw_with).map(callee),
            initial: self.optional_expression(node)?,
        })
    }

    /// Variables or constants that share a type.
    pub fn variables(&self, node: Node<'_, 's>) -> Parsed<Vec<Variable<'s>>> {
        let ty = match node.find(Rule::c_type) {
            Some(ty) => self.require(Dialect::Scest, "a C-style declaration", node).map(|()| c_type(ty.name()))?,
            None => node.get(Rule::type_name).name(),
        };
        let variable = |item: Node<'_, 's>| {
            if let (Rule::variable, Some(equals)) = (item.rule(), item.find(Rule::equals)) {
                self.require(Dialect::Scest, "`=` in place of `:=`", equals)?;
            }
            let initial = item.children().nth(2).map(|value| self.expression(value)).transpose()?;
            Ok(Variable { name: item.first().name(), ty, initial })
        };
        node.children().filter(|item| matches!(item.rule(), Rule::variable | Rule::constant)).map(variable).collect()
    }

    fn optional_expression(&self, parent: Node<'_, 's>) -> Parsed<Option<Expr<'s>>> {
        parent.find(Rule::expression).map(|value| self.expression(value)).transpose()
    }

    fn arguments(&self, list: Node<'_, 's>) -> Parsed<Vec<Expr<'s>>> {
        list.all(Rule::expression).map(|argument| self.expression(argument)).collect()
    }

    /// An expression of any kind, or one of its operands.
    pub fn expression(&self, node: Node<'_, 's>) -> Parsed<Expr<'s>> {
        if matches!(node.rule(), Rule::expression | Rule::signal_expression) {
            return self.flat_expression(node.children());
        }
        let (first, name) = (node.first(), || node.get(Rule::name).name());
        let kind = match first.rule() {
            Rule::name => match node.find(Rule::arguments) {
                Some(arguments) => ExprKind::Call(first.name(), self.arguments(arguments)?),
                None => ExprKind::Name(first.name()),
            },
            Rule::question => ExprKind::Value(name()),
            Rule::questions => ExprKind::TrapValue(name()),
            Rule::kw_pre => match node.find(Rule::signal_expression) {
                Some(signals) => ExprKind::Previous(Box::new(self.expression(signals)?)),
                None => ExprKind::PreviousValue(name()),
            },
            Rule::minus => {
                let number = node.get(Rule::number);
                ExprKind::Unary(UnaryOp::Negate, Box::new(expr(literal(number.name())?, number.span())?))
            }
            Rule::open_paren | Rule::open_bracket => {
                let is_bracket = |rule| matches!(rule, Rule::close_paren | Rule::close_bracket);
                let inner = self.flat_expression(node.children().skip(1).filter(|item| !is_bracket(item.rule())))?;
                return Ok(Expr { span: node.span(), ..inner });
            }
            _ => literal(first.name())?,
        };
        expr(kind, node.span())
    }

    fn flat_expression<'t>(&self, items: impl Iterator<Item = Node<'t, 's>>) -> Parsed<Expr<'s>>
    where
        's: 't,
    {
        let mut foreign = Ok(());
        let items = items.inspect(|item| {
            let construct = match item.text() {
                "==" => "`==` in place of `=`",
                "!=" => "`!=` in place of `<>`",
                "!" => "`!` in place of `not`",
                "&&" => "`&&` in place of `and`",
                "||" => "`||` in place of `or`",
                "&" | "|" | "^" => "a bitwise operator",
                _ => return,
            };
            if foreign.is_ok() {
                foreign = self.require(Dialect::Scest, construct, *item);
            }
        });
        let shaped = shape(items, |operand| self.expression(operand));
        foreign.and(shaped)
    }
}

fn callee<'s>(node: Node<'_, 's>) -> Callee<'s> {
    if node.rule() == Rule::name { Callee::Function(node.name()) } else { Callee::Operator(node.name()) }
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
        let channel = Channel { name: self.name, ty: Some(self.ty), combine: None, initial: self.initial };
        Declaration::Port { kind: PortKind::Variable, direction, channel }
    }
}
