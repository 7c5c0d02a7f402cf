//! What SCEst and SCL ask of assignments and conditions: the class of each write, and the status of a signal as data.

use rustc_hash::FxHashSet;
use synchro_ir::Span;
use synchro_ir::data::{BinaryOp, Literal, Type, UnaryOp};
use synchro_ir::kernel::{
    Declaration, Expr, ExprKind, Object, Origin, SignalExpr, StmtId, StmtKind, Test, Trigger, VariableId, WriteClass,
};

use super::expander::Expander;
use crate::esterel::ast::{self, Ident};
use crate::expand::literal;
use crate::resolve::Kind;

/// Classes the write of `value`. It is an update if it has the form `variable op operand`, with an operator whose
/// updates commute, and the operand does not read the variable.
pub fn classify(variable: VariableId, value: Expr) -> (WriteClass, Expr) {
    use BinaryOp::*;
    let is_target = |expr: &Expr| matches!(expr.kind, ExprKind::Variable(read) if read == variable);
    let mut reads = 0;
    value.walk(&mut |part| reads += usize::from(is_target(part)));
    match value.kind {
        ExprKind::Binary(op @ (Add | Subtract | Multiply | BitAnd | BitOr | BitXor), operands)
            if reads == 1 && (is_target(&operands[0]) || (op != Subtract && is_target(&operands[1]))) =>
        {
            let [left, right] = *operands;
            (WriteClass::Update(op), if is_target(&left) { right } else { left })
        }
        kind => (WriteClass::Init, Expr { kind, ..value }),
    }
}

impl<'s> Expander<'_, 's> {
    /// Whether a name in an expression on data stands for the status of a signal.
    fn is_status(&self, name: Ident) -> bool {
        self.names.definitions[name.id()].kind == Kind::Signal
    }

    /// Whether the condition of an `if` is on signals alone.
    pub(super) fn is_on_signals(&self, condition: &ast::Expr) -> bool {
        if !self.rules.statuses_are_data {
            return false;
        }
        let mut on_signals = true;
        condition.walk(&mut |part| {
            on_signals &= match part.kind {
                ast::ExprKind::Name(name) => self.is_status(name),
                ast::ExprKind::Unary(op, _) => op == UnaryOp::Not,
                ast::ExprKind::Binary(op, _) => {
                    matches!(op, BinaryOp::And | BinaryOp::Or | BinaryOp::BitAnd | BinaryOp::BitOr)
                }
                _ => false,
            }
        });
        on_signals
    }

    /// Gives a Boolean variable to each signal whose status `on` reads. The expression then reads that instead.
    pub(super) fn statuses(&mut self, on: &ast::Expr<'s>) -> Statuses {
        let (mut statuses, mut seen) = (Statuses::default(), FxHashSet::default());
        if self.rules.statuses_are_data {
            on.walk(&mut |part| match part.kind {
                ast::ExprKind::Name(signal) if self.is_status(signal) && seen.insert(signal.id()) => {
                    let variable = self.builder.variable(signal.name, Type::Boolean, Origin::Derived);
                    statuses.0.push((variable, self.status(signal), signal.name.span));
                    self.variables.insert(signal.id(), variable);
                }
                _ => {}
            });
        }
        statuses
    }

    /// Puts the copies of statuses before `stmt`, which reads them.
    pub(super) fn after_statuses(&mut self, statuses: Statuses, stmt: StmtId, span: Span) -> StmtId {
        if statuses.0.is_empty() {
            return stmt;
        }
        let (mut declarations, mut items) = (Vec::new(), Vec::new());
        for (variable, expr, span) in statuses.0 {
            declarations.push(Declaration { object: Object::Variable(variable), initial: None });
            let [then, otherwise] = [true, false].map(|status| {
                let value = literal(Literal::Boolean(status), span);
                Some(self.builder.add(StmtKind::Assign { variable, class: WriteClass::Init, value }, span))
            });
            items.push(self.builder.branch(Test::Signals(Trigger { expr, span }), then, otherwise, span));
        }
        items.push(stmt);
        let body = self.builder.sequence(items, span);
        self.builder.scope(declarations, body, span)
    }
}

/// The signals that an expression on data reads, each with the variable that holds its status.
#[derive(Default)]
pub struct Statuses(Vec<(VariableId, SignalExpr, Span)>);
