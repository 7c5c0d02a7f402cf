//! What SCEst and SCL ask of assignments and conditions: the class of each write, constants, and the status of a
//! signal as data.

use rustc_hash::FxHashSet;
use synchro_ir::data::{BinaryOp, Intrinsic, Literal, Type, UnaryOp, Updater};
use synchro_ir::kernel::{
    Declaration, Expr, ExprKind, Object, Origin, SignalExpr, StmtId, StmtKind, Test, Trigger, VariableId, WriteClass,
};
use synchro_ir::{Span, deep};

use super::expander::{Expander, Operation};
use crate::esterel::ast::{self, Ident};
use crate::expand::literal;
use crate::resolve::Kind;

/// The value of a literal, or of operators on integer and Boolean ones.
pub fn folded(expr: &Expr) -> Option<Literal> {
    let operand = |index: usize| match deep(|| folded(&expr.operands()[index]))? {
        Literal::Integer(value) => Some(value),
        Literal::Boolean(value) => Some(value.into()),
        _ => None,
    };
    let value = match expr.kind {
        ExprKind::Literal(ref literal) => return Some(literal.clone()),
        ExprKind::Unary(op, _) => i32::from(op == UnaryOp::Not).wrapping_sub(operand(0)?),
        ExprKind::Binary(op, _) => op.apply(operand(0)?, operand(1)?)?,
        ExprKind::Intrinsic(intrinsic, _) => intrinsic.apply(operand(0)?, operand(1)?),
        ExprKind::Select(_) => operand(if operand(0)? == 1 { 1 } else { 2 })?,
        _ => return None,
    };
    Some(if expr.ty == Type::Boolean { Literal::Boolean(value == 1) } else { Literal::Integer(value) })
}

/// How an expression depends on the variable that it is written to.
#[derive(Clone, Copy, PartialEq)]
enum Dependence {
    None,
    /// It is that variable.
    Itself,
    /// It combines it with operands that do not read it.
    Combined(Updater),
    Other,
}

impl<'s> Expander<'_, 's> {
    pub(super) fn declare_combiner(&mut self, name: Ident) {
        self.declare_function(name);
        if let Operation::Host(function) = self.functions.own[&name.id()] {
            self.combiners.insert(function);
        }
    }

    /// Classes the write of `value`, by section 2 of Smyth et al. It is an update if `value` reads the variable once, and
    /// only one updater is applied to that. The order of evaluation stays as it is written, and so does the rounding.
    pub(super) fn classify(&self, variable: VariableId, value: Expr) -> (WriteClass, Expr) {
        use BinaryOp::*;
        let Dependence::Combined(updater) = self.dependence(&value, variable) else { return (WriteClass::Init, value) };
        let is_target = |expr: &Expr| matches!(expr.kind, ExprKind::Variable(read) if read == variable);
        match value.kind {
            ExprKind::Binary(op @ (Add | Subtract | Multiply | BitAnd | BitOr | BitXor), operands)
                if operands.iter().any(is_target) =>
            {
                let [left, right] = *operands;
                (WriteClass::Update(op), if is_target(&left) { right } else { left })
            }
            kind => (WriteClass::Combination(updater), Expr { kind, ..value }),
        }
    }

    fn dependence(&self, expr: &Expr, variable: VariableId) -> Dependence {
        if matches!(expr.kind, ExprKind::Variable(read) if read == variable) {
            return Dependence::Itself;
        }
        let operands = expr.operands().iter().map(|operand| deep(|| self.dependence(operand, variable)));
        let mut dependent = operands.enumerate().filter(|&(_, operand)| operand != Dependence::None);
        let Some((side, inner)) = dependent.next() else { return Dependence::None };
        match self.updater(expr, side).filter(|_| dependent.next().is_none()) {
            Some(updater) if inner == Dependence::Itself || inner == Dependence::Combined(updater) => {
                Dependence::Combined(updater)
            }
            _ => Dependence::Other,
        }
    }

    /// What an expression combines its operand at index `side` by, if the order of such combinations cannot be seen.
    fn updater(&self, expr: &Expr, side: usize) -> Option<Updater> {
        use BinaryOp::*;
        let operator = match &expr.kind {
            ExprKind::Binary(op @ (Add | Multiply | BitAnd | BitOr | BitXor), _) => *op,
            ExprKind::Binary(Subtract, _) if side == 0 => Add,
            ExprKind::Binary(Equal | NotEqual, operands) if operands[0].ty == Type::Boolean => BitXor,
            // The order would decide whether the right operand is evaluated.
            ExprKind::Binary(And | Or, operands) if side == 0 && !operands[1].is_harmless() => return None,
            ExprKind::Binary(And, _) => BitAnd,
            ExprKind::Binary(Or, _) => BitOr,
            ExprKind::Intrinsic(Intrinsic::Minimum, _) => return Some(Updater::Minimum),
            ExprKind::Intrinsic(Intrinsic::Maximum, _) => return Some(Updater::Maximum),
            ExprKind::Call(function, _) => {
                return self.combiners.contains(function).then_some(Updater::Function(*function));
            }
            _ => return None,
        };
        Some(Updater::Operator(operator))
    }

    /// Whether an expression reads one of some variables.
    pub(super) fn reads_any(&self, expr: &ast::Expr, declarations: &[Declaration]) -> bool {
        let mut reads = false;
        expr.walk(&mut |part| {
            if let ast::ExprKind::Name(name) = part.kind
                && let Some(&variable) = self.variables.get(&name.id())
            {
                reads |= declarations.iter().any(|it| it.object == Object::Variable(variable));
            }
        });
        reads
    }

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
