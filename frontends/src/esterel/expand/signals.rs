//! Signals: their declaration, their emission, and expressions on their status.

use synchro_ir::data::BinaryOp;
use synchro_ir::kernel::{Declaration, Object, Origin, SignalExpr, SignalId, StmtId, StmtKind, Trigger};
use synchro_ir::{Span, deep};

use super::expander::{Expander, Source};
use crate::esterel::ast::{self, Channel, Ident};
use crate::esterel::faults;

pub fn not(operand: SignalExpr) -> SignalExpr {
    match operand {
        SignalExpr::Constant(value) => SignalExpr::Constant(!value),
        SignalExpr::Not(operand) => *operand,
        operand => SignalExpr::Not(Box::new(operand)),
    }
}

/// A conjunction or a disjunction, flat on the left and without constants.
fn join(is_and: bool, left: SignalExpr, right: SignalExpr) -> SignalExpr {
    let (mut operands, right) = match (left, right) {
        (SignalExpr::Constant(value), other) | (other, SignalExpr::Constant(value)) => {
            return if value == is_and { other } else { SignalExpr::Constant(value) };
        }
        (SignalExpr::And(operands), right) if is_and => (operands, right),
        (SignalExpr::Or(operands), right) if !is_and => (operands, right),
        (left, right) => (vec![left], right),
    };
    operands.push(right);
    if is_and { SignalExpr::And(operands) } else { SignalExpr::Or(operands) }
}

/// Lowers the `and`, `or` and `not` of an expression. `leaf` lowers what they apply to, and is told whether that
/// stands under an odd number of `not`s.
pub fn connectives<'s>(
    expr: &ast::Expr<'s>,
    is_negated: bool,
    leaf: &mut impl FnMut(&ast::Expr<'s>, bool) -> SignalExpr,
) -> SignalExpr {
    deep(|| match &expr.kind {
        ast::ExprKind::Unary(_, operand) => not(connectives(operand, !is_negated, leaf)),
        ast::ExprKind::Binary(op, operands) => {
            let [left, right] = operands.each_ref().map(|operand| connectives(operand, is_negated, leaf));
            join(matches!(op, BinaryOp::And | BinaryOp::BitAnd), left, right)
        }
        _ => leaf(expr, is_negated),
    })
}

impl<'s> Expander<'_, 's> {
    pub(super) fn source(&self, signal: Ident) -> Source {
        signal.def.map_or(Source::Tick, |id| self.signals[&id])
    }

    /// A new signal for a local signal or a trap.
    pub(super) fn new_signal(&mut self, channel: &Channel<'s>, origin: Origin) -> (SignalId, Declaration) {
        let (ty, combine) = self.channel_type(channel);
        let initial = channel.initial.as_ref().map(|value| self.expression(value));
        let signal = self.builder.signal(channel.name.name, ty, combine, origin);
        self.signals.insert(channel.name.id(), Source::Signal(signal));
        (signal, Declaration { object: Object::Signal(signal), initial })
    }

    pub(super) fn local_signals(&mut self, channels: &[Channel<'s>], body: &ast::Stmt<'s>, span: Span) -> StmtId {
        let declarations = channels.iter().map(|channel| self.new_signal(channel, Origin::Declared).1).collect();
        let body = self.statement(body);
        self.builder.scope(declarations, body, span)
    }

    /// A statement that changes a signal. Nothing changes `tick`.
    pub(super) fn change(&self, signal: Ident, statement: impl FnOnce(SignalId) -> StmtKind) -> StmtKind {
        if let Source::Signal(signal) = self.source(signal) { statement(signal) } else { StmtKind::Nothing }
    }

    pub(super) fn emit(&mut self, signal: Ident, value: Option<&ast::Expr<'s>>) -> StmtKind {
        let value = value.map(|value| self.expression(value));
        self.change(signal, |signal| StmtKind::Emit { signal, value })
    }

    pub(super) fn status(&self, signal: Ident) -> SignalExpr {
        match self.source(signal) {
            Source::Signal(signal) => SignalExpr::Present(signal),
            Source::Tick => SignalExpr::Constant(true),
            Source::Sensor(_) => unreachable!("only a sensor stands for a sensor, and it has no status"),
        }
    }

    pub(super) fn trigger(&mut self, event: &ast::Expr<'s>) -> Trigger {
        let expr = connectives(event, false, &mut |leaf, _| match &leaf.kind {
            ast::ExprKind::Name(name) => self.status(*name),
            ast::ExprKind::Previous(operand) => self.previous(operand),
            _ => unreachable!("an expression on signals has no other operand"),
        });
        Trigger { expr, span: event.span }
    }

    /// `pre(operand)`. In the first instant of its scope, a signal was neither present nor absent before: both `pre(S)`
    /// and `pre(not S)` are false.
    fn previous(&mut self, operand: &ast::Expr<'s>) -> SignalExpr {
        connectives(operand, false, &mut |leaf, is_negated| {
            let status = if let ast::ExprKind::Name(name) = leaf.kind { Some(self.status(name)) } else { None };
            let Some(SignalExpr::Present(signal)) = status else {
                // A `run` has given `tick` for this signal.
                self.report.add(faults::previous_of_no_signal(leaf.span));
                return SignalExpr::Constant(false);
            };
            if is_negated { not(SignalExpr::PreviouslyAbsent(signal)) } else { SignalExpr::Previous(signal) }
        })
    }
}
