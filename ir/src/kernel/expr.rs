//! The kernel's expressions on data and on signals.

use super::{SignalId, VariableId};
use crate::Span;
use crate::data::{BinaryOp, Intrinsic, Literal, Type, UnaryOp};
use crate::host::{ConstantId, FunctionId, SnippetId};

/// A well-typed expression on data.
#[derive(Clone, Debug)]
pub struct Expr {
    /// What it computes.
    pub kind: ExprKind,
    /// The type of its value.
    pub ty: Type,
    /// Its text.
    pub span: Span,
}

/// The forms of [`Expr`].
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A literal, or a constant whose value the program gives.
    Literal(Literal),
    /// A constant of the host.
    Constant(ConstantId),
    /// A variable or a sensor.
    Variable(VariableId),
    /// `?S`.
    Value(SignalId),
    /// `pre(?S)`, which waits for nothing.
    PreviousValue(SignalId),
    /// An operator with one operand.
    Unary(UnaryOp, Box<Expr>),
    /// An operator with two. An integer division by zero is a run-time error at this expression.
    Binary(BinaryOp, Box<[Expr; 2]>),
    /// A minimum, a maximum or a shift.
    Intrinsic(Intrinsic, Box<[Expr; 2]>),
    /// `condition ? then : otherwise`, which evaluates only the operand it chooses.
    Select(Box<[Expr; 3]>),
    /// A call of a host function.
    Call(FunctionId, Vec<Expr>),
    /// An embedded C condition or count.
    Embedded(SnippetId),
}

impl Expr {
    /// The expressions directly inside.
    pub fn operands(&self) -> &[Expr] {
        match &self.kind {
            ExprKind::Unary(_, operand) => std::slice::from_ref(operand),
            ExprKind::Binary(_, operands) | ExprKind::Intrinsic(_, operands) => &operands[..],
            ExprKind::Select(operands) => &operands[..],
            ExprKind::Call(_, arguments) => arguments,
            _ => &[],
        }
    }

    /// The same, to be changed.
    pub fn operands_mut(&mut self) -> &mut [Expr] {
        match &mut self.kind {
            ExprKind::Unary(_, operand) => std::slice::from_mut(operand),
            ExprKind::Binary(_, operands) | ExprKind::Intrinsic(_, operands) => &mut operands[..],
            ExprKind::Select(operands) => &mut operands[..],
            ExprKind::Call(_, arguments) => arguments,
            _ => &mut [],
        }
    }

    /// Whether it has a function or a constant of the host.
    pub fn needs_host(&self) -> bool {
        matches!(self.kind, ExprKind::Call(..) | ExprKind::Constant(_))
            || self.operands().iter().any(|operand| crate::deep(|| operand.needs_host()))
    }

    /// Whether only its value comes of evaluating it: it runs no host code, and cannot divide by zero.
    pub fn is_harmless(&self) -> bool {
        let is_harmless = match &self.kind {
            ExprKind::Call(..) | ExprKind::Embedded(_) => false,
            ExprKind::Binary(BinaryOp::Divide | BinaryOp::Modulo, operands) if self.ty == Type::Integer => {
                matches!(operands[1].kind, ExprKind::Literal(Literal::Integer(divisor)) if divisor != 0)
            }
            _ => true,
        };
        is_harmless && self.operands().iter().all(|operand| crate::deep(|| operand.is_harmless()))
    }

    /// Visits this expression and all those inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        for operand in self.operands() {
            crate::deep(|| operand.walk(visit));
        }
    }
}

/// A condition on the status of signals. It is decided as soon as three-valued logic decides it.
#[derive(Clone, Debug)]
pub enum SignalExpr {
    /// `tick`, which is true, or its opposite.
    Constant(bool),
    /// The signal is present.
    Present(SignalId),
    /// `pre(S)`: it was present in the previous instant of its scope. This waits for nothing.
    Previous(SignalId),
    /// `pre(not S)`: its scope had a previous instant, in which it was absent. This waits for nothing either.
    PreviouslyAbsent(SignalId),
    /// Negation.
    Not(Box<SignalExpr>),
    /// Conjunction.
    And(Vec<SignalExpr>),
    /// Disjunction.
    Or(Vec<SignalExpr>),
}

impl SignalExpr {
    /// The signal that this tests, unless it is a constant or has operands.
    pub fn signal(&self) -> Option<SignalId> {
        match *self {
            Self::Present(signal) | Self::Previous(signal) | Self::PreviouslyAbsent(signal) => Some(signal),
            Self::Constant(_) | Self::Not(_) | Self::And(_) | Self::Or(_) => None,
        }
    }

    /// Visits this expression and all those inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a SignalExpr)) {
        visit(self);
        let operands = match self {
            Self::Not(operand) => std::slice::from_ref(&**operand),
            Self::And(operands) | Self::Or(operands) => operands,
            _ => &[],
        };
        for operand in operands {
            crate::deep(|| operand.walk(visit));
        }
    }
}
