//! Expressions on data. They are well typed already, so each type follows from those of the operands.

use synchro_ir::data::{Literal, Type, UnaryOp};
use synchro_ir::kernel::{Expr, ExprKind, VariableId};
use synchro_ir::{Span, deep};

use super::expander::{Expander, Operation, Source};
use crate::esterel::ast::{self, Ident};
use crate::esterel::types::negative;
use crate::expand::{binary, literal};
use crate::limits::{self, MAX_COPIED_STRING_BYTES};

/// Stands for an expression that has an error.
fn faulty(ty: Type, span: Span) -> Expr {
    Expr { ty, ..literal(Literal::Integer(0), span) }
}

fn unary(op: UnaryOp, operand: Expr, span: Span) -> Expr {
    match (op, &operand.kind) {
        (UnaryOp::Negate, ExprKind::Literal(number)) if let Some(value) = negative(number) => literal(value, span),
        _ => Expr { ty: operand.ty, kind: ExprKind::Unary(op, Box::new(operand)), span },
    }
}

impl<'s> Expander<'_, 's> {
    pub(super) fn expression(&mut self, expr: &ast::Expr<'s>) -> Expr {
        let span = expr.span;
        deep(|| match &expr.kind {
            ast::ExprKind::Literal(value) => literal(value.clone(), span),
            ast::ExprKind::Name(name) => self.named(*name),
            ast::ExprKind::Value(name) | ast::ExprKind::TrapValue(name) => self.value(*name, false, span),
            ast::ExprKind::PreviousValue(name) => self.value(*name, true, span),
            ast::ExprKind::Unary(op, operand) => unary(*op, self.expression(operand), span),
            ast::ExprKind::Binary(op, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.expression(operand));
                binary(*op, left, right, span)
            }
            ast::ExprKind::Intrinsic(intrinsic, operands) => {
                let operands = operands.each_ref().map(|operand| self.expression(operand));
                Expr { ty: operands[0].ty, kind: ExprKind::Intrinsic(*intrinsic, Box::new(operands)), span }
            }
            ast::ExprKind::Previous(operand) => self.previous_value(operand, span),
            ast::ExprKind::Select(operands) => {
                let operands = operands.each_ref().map(|operand| self.expression(operand));
                Expr { ty: operands[1].ty, kind: ExprKind::Select(Box::new(operands)), span }
            }
            ast::ExprKind::Call(name, arguments) => self.function_call(*name, arguments, span),
            ast::ExprKind::Error | ast::ExprKind::WideInteger { .. } => {
                unreachable!("resolving leaves none of these in an expression on data")
            }
        })
    }

    pub(super) fn read(&self, variable: VariableId, span: Span) -> Expr {
        Expr { kind: ExprKind::Variable(variable), ty: self.builder.program.variables[variable].ty, span }
    }

    /// A variable or a constant.
    fn named(&mut self, ident: Ident) -> Expr {
        let span = ident.name.span;
        if let Some(&variable) = self.variables.get(&ident.id()) {
            return self.read(variable, span);
        }
        let (constant, _) = &self.constants.own[&ident.id()];
        if let ExprKind::Literal(Literal::String(text)) = &constant.kind {
            let fitted = self.copied_bytes <= MAX_COPIED_STRING_BYTES;
            self.copied_bytes = self.copied_bytes.saturating_add(text.len());
            if self.copied_bytes > MAX_COPIED_STRING_BYTES {
                if fitted {
                    self.report.add(limits::too_much_text(span));
                }
                return literal(Literal::String(Box::default()), span);
            }
        }
        Expr { span, ..constant.clone() }
    }

    /// `?S`, `??T` or `pre(?S)`.
    fn value(&mut self, name: Ident, is_previous: bool, span: Span) -> Expr {
        let kind = match self.source(name) {
            Source::Signal(signal) if is_previous => {
                self.offers.need(name.id());
                ExprKind::PreviousValue(signal)
            }
            Source::Signal(signal) => ExprKind::Value(signal),
            Source::Sensor(variable) => ExprKind::Variable(variable),
            Source::Tick => unreachable!("`tick` has no value"),
        };
        Expr { kind, ty: self.value_type(name), span }
    }

    fn function_call(&mut self, name: Ident, arguments: &[ast::Expr<'s>], span: Span) -> Expr {
        let mut arguments: Vec<_> = arguments.iter().map(|argument| self.expression(argument)).collect();
        let kind = match (self.functions.own[&name.id()], arguments.len()) {
            (Operation::Host(id), _) => Some(ExprKind::Call(id, arguments)),
            (Operation::Operator(op, _), 1) => op.map(|op| ExprKind::Unary(op, Box::new(arguments.remove(0)))),
            (Operation::Operator(_, op), _) => {
                op.zip(arguments.try_into().ok()).map(|(op, two)| ExprKind::Binary(op, two))
            }
        };
        // An operator that does not fit has been reported at the declaration of the function.
        let ty = self.value_type(name);
        kind.map_or_else(|| faulty(ty, span), |kind| Expr { kind, ty, span })
    }
}
