//! Signals: their declaration, their emission, and expressions on their status.

use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::interface::PortKind;
use synchro_ir::kernel::{Declaration, Expr, Object, Origin, SignalExpr, SignalId, StmtId, StmtKind, Trigger};
use synchro_ir::{Class, Diagnostic, Span, deep};

use super::{Lowerer, SignalName, Source, unknown_type};
use crate::common::Name;
use crate::common::scope::Block;
use crate::esterel::ast::{self, Channel};

/// The signal that is present in every instant.
pub const TICK: &str = "tick";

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

impl<'s> Lowerer<'_, 's> {
    pub(super) fn declare_signal(&mut self, block: Block, name: Name<'s>, signal: SignalName) {
        if name.text == TICK {
            self.report.error(Class::Name, name.span, "signal `tick` is predefined");
        }
        self.report.declare("signal", &mut self.names.signals, block, name, signal);
    }

    pub(super) fn signal(&mut self, name: Name) -> Option<SignalName> {
        if name.text == TICK {
            return Some(SignalName {
                source: Source::Tick,
                kind: PortKind::Signal,
                ty: None,
                is_input: false,
                offer: None,
            });
        }
        if self.names.signals.get(name.text).is_none() && self.is_data(name.text) {
            self.report.error(
                Class::Name,
                name.span,
                format!("`{}` is a variable or a constant, not a signal", name.text),
            );
            return None;
        }
        self.report.find("signal", &self.names.signals, name)
    }

    /// A new signal for a local signal or a trap, which is not visible yet.
    pub(super) fn new_signal(&mut self, channel: &Channel<'s>, origin: Origin) -> (SignalId, Declaration) {
        let (ty, combine) = self.channel_type(channel);
        let initial = channel.initial.as_ref().map(|value| self.typed(value, ty.unwrap_or(unknown_type())));
        let signal = self.builder.signal(channel.name, ty, combine, origin);
        (signal, Declaration { object: Object::Signal(signal), initial })
    }

    pub(super) fn local_signals(&mut self, channels: &[Channel<'s>], body: &ast::Stmt<'s>, span: Span) -> StmtId {
        let new = channels.iter().map(|channel| self.new_signal(channel, Origin::Declared));
        let (signals, declarations): (Vec<_>, _) = new.unzip();
        let block = self.names.signals.open();
        for (channel, &id) in channels.iter().zip(&signals) {
            let ty = self.builder.program.signals[id].ty;
            let signal =
                SignalName { source: Source::Signal(id), kind: PortKind::Signal, ty, is_input: false, offer: None };
            self.declare_signal(block, channel.name, signal);
        }
        let body = self.statement(body);
        self.names.signals.close(block);
        self.builder.scope(declarations, body, span)
    }

    /// A signal that the program changes, and its type. The signal is missing for `tick`, which nothing changes.
    pub fn writable(&mut self, name: Name) -> Option<(Option<SignalId>, Option<Type>)> {
        let signal = self.signal(name)?;
        let what = match (signal.kind, signal.source) {
            (PortKind::Sensor, _) => "a sensor",
            (PortKind::Return, _) => "a return signal",
            (_, Source::Signal(id)) => return Some((Some(id), signal.ty)),
            _ => return Some((None, signal.ty)),
        };
        self.report.error(Class::Type, name.span, format!("`{}` is {what}, and cannot be emitted", name.text));
        None
    }

    pub fn emit(&mut self, name: Name, value: Option<&ast::Expr<'s>>) -> StmtKind {
        let (signal, ty) = self.writable(name).unwrap_or((None, value.map(|_| unknown_type())));
        let value = self.carried("signal", name, ty, value);
        signal.map_or(StmtKind::Nothing, |signal| StmtKind::Emit { signal, value })
    }

    /// The value of an emission or an exit, which must be there exactly if there is a type.
    pub(super) fn carried(
        &mut self,
        kind: &str,
        name: Name,
        ty: Option<Type>,
        value: Option<&ast::Expr<'s>>,
    ) -> Option<Expr> {
        match (ty, value) {
            (None, Some(value)) => {
                self.report.error(
                    Class::Type,
                    value.span,
                    format!("`{}` is a pure {kind}, and takes no value", name.text),
                );
            }
            (Some(ty), None) => {
                let message = format!("{kind} `{}` needs a value of type `{}`", name.text, self.type_name(ty));
                self.report.error(Class::Type, name.span, message);
            }
            _ => {}
        }
        value.map(|value| self.typed(value, ty.unwrap_or(unknown_type())))
    }

    pub fn status(&mut self, name: Name) -> SignalExpr {
        match self.signal(name) {
            Some(SignalName { kind: PortKind::Sensor, .. }) => {
                let error = Diagnostic::error(Class::Type, format!("`{}` is a sensor, and has no status", name.text));
                self.report.add(error.label(name.span, "").help(format!("`?{}` reads its value", name.text)));
            }
            Some(SignalName { source: Source::Signal(signal), .. }) => return SignalExpr::Present(signal),
            Some(SignalName { source: Source::Tick, .. }) => return SignalExpr::Constant(true),
            _ => {}
        }
        SignalExpr::Present(self.builder.stand_in(name))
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
                self.report.error(Class::Type, leaf.span, "`pre` applies neither to `tick` nor to another `pre`");
                return SignalExpr::Constant(false);
            };
            if is_negated { not(SignalExpr::PreviouslyAbsent(signal)) } else { SignalExpr::Previous(signal) }
        })
    }
}
