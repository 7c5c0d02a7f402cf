//! From SCL's parse tree to the syntax tree: expressions and calls.

use synchro_ir::{Class, Diagnostic, deep};

use super::grammar::{Node, Rule};
use crate::esterel::ast::{Call, Expr, ExprKind};
use crate::esterel::parse::operators::{expr, literal, shape};
use crate::parse::Complaints;

pub fn expression<'s>(node: Node<'_, 's>, complaints: &mut Complaints) -> Expr<'s> {
    let first = shape(node.children().take_while(|item| !item.is(Rule::question)), complaints, operand);
    let (Some(then), Some(otherwise)) = (node.after(Rule::question), node.after(Rule::colon)) else { return first };
    let [then, otherwise] = [then, otherwise].map(|choice| deep(|| expression(choice, complaints)));
    expr(ExprKind::Select(Box::new([first, then, otherwise])), node.span(), complaints)
}

fn operand<'s>(node: Node<'_, 's>, complaints: &mut Complaints) -> Expr<'s> {
    let kind = match node.first().rule() {
        Rule::name => ExprKind::Name(node.name().into()),
        Rule::open_paren => return Expr { span: node.span(), ..expression(node.get(Rule::expression), complaints) },
        Rule::call => match call(node.first(), complaints) {
            Call { name, references, arguments } if references.is_empty() => ExprKind::Call(name, arguments),
            Call { references, .. } => {
                complaints.add(reference_of_function(references[0].name.span));
                ExprKind::Error
            }
        },
        _ => literal(node.name(), complaints),
    };
    expr(kind, node.span(), complaints)
}

pub fn call<'s>(node: Node<'_, 's>, complaints: &mut Complaints) -> Call<'s> {
    let list = node.get(Rule::arguments);
    let items = list.children().filter(|item| item.is(Rule::reference) || item.is(Rule::expression));
    check_order(items, complaints);
    Call {
        name: node.get(Rule::name).name().into(),
        references: list.all(Rule::reference).map(|item| item.get(Rule::name).name().into()).collect(),
        arguments: list.all(Rule::expression).map(|item| expression(item, complaints)).collect(),
    }
}

pub fn reference_of_function(span: synchro_ir::Span) -> Diagnostic {
    Diagnostic::error(Class::Type, "a function takes no reference")
        .label(span, "")
        .note("only a procedure does, which is declared `void` and called as a statement")
}

/// Refuses an argument or a parameter with a `&` after one without, as the host's procedures have no such order.
pub fn check_order<'t, 's: 't>(items: impl Iterator<Item = Node<'t, 's>>, complaints: &mut Complaints) {
    let is_reference = |item: &Node| item.has(Rule::ampersand);
    if let Some(late) = items.skip_while(is_reference).find(is_reference) {
        complaints.add(Diagnostic::error(Class::Syntax, "references come before values").label(late.span(), ""));
    }
}
