//! From the parse tree to the syntax tree: expressions.

use synchro_ir::data::UnaryOp;

use super::grammar::{Node, Rule};
use super::operators::{expr, literal, shape};
use crate::esterel::ast::{Expr, ExprKind};
use crate::parse::Complaints;

pub fn optional_expression<'s>(parent: Node<'_, 's>, complaints: &mut Complaints) -> Option<Expr<'s>> {
    parent.find(Rule::expression).map(|value| expression(value, complaints))
}

pub fn arguments<'s>(list: Node<'_, 's>, complaints: &mut Complaints) -> Vec<Expr<'s>> {
    list.all(Rule::expression).map(|argument| expression(argument, complaints)).collect()
}

/// An expression of any kind, one of its operands, or the error node in its place.
pub fn expression<'s>(node: Node<'_, 's>, complaints: &mut Complaints) -> Expr<'s> {
    if node.is_error() {
        return Expr::error(node.span());
    }
    if matches!(node.rule(), Rule::expression | Rule::signal_expression) {
        return shape(node.children(), complaints, expression);
    }
    let (first, name) = (node.first(), || node.get(Rule::name).name().into());
    let kind = match first.rule() {
        Rule::name => match node.find(Rule::arguments) {
            Some(list) => ExprKind::Call(name(), arguments(list, complaints)),
            None => ExprKind::Name(name()),
        },
        Rule::question => ExprKind::Value(name()),
        Rule::questions => ExprKind::TrapValue(name()),
        Rule::kw_pre => match node.find(Rule::signal_expression) {
            Some(signals) => ExprKind::Previous(Box::new(expression(signals, complaints))),
            None => ExprKind::PreviousValue(name()),
        },
        Rule::minus => {
            let number = node.get(Rule::number);
            let operand = expr(literal(number.name(), complaints), number.span(), complaints);
            ExprKind::Unary(UnaryOp::Negate, Box::new(operand))
        }
        Rule::open_paren | Rule::open_bracket => {
            let is_bracket = |item: &Node| matches!(item.rule(), Rule::close_paren | Rule::close_bracket);
            let inner = shape(node.children().skip(1).filter(|item| !is_bracket(item)), complaints, expression);
            return Expr { span: node.span(), ..inner };
        }
        _ => literal(first.name(), complaints),
    };
    expr(kind, node.span(), complaints)
}
