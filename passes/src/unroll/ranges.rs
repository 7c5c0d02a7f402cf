//! The values that integers and Booleans may have, as intervals. A Boolean is 0 or 1.

use std::collections::BTreeMap;

use synchro_ir::data::{BinaryOp, Intrinsic, Literal, Type, UnaryOp};
use synchro_ir::deep;
use synchro_ir::kernel::{Expr, ExprKind, VariableId};

/// The integers from `low` to `high`, of which there is at least one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Range {
    pub low: i64,
    pub high: i64,
}

impl Range {
    pub const ANY: Self = Self { low: i32::MIN as i64, high: i32::MAX as i64 };
    const EITHER: Self = Self { low: 0, high: 1 };

    pub fn exactly(value: i32) -> Self {
        Self { low: value.into(), high: value.into() }
    }

    /// All the values of a type. It says nothing of one that is no integer or Boolean.
    pub fn of(ty: Type) -> Self {
        if ty == Type::Boolean { Self::EITHER } else { Self::ANY }
    }

    fn value(self) -> Option<i32> {
        (self.low == self.high).then_some(self.low as i32)
    }

    fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// The results of an operation that has its extremes at the ends of its operands. If one wraps, they may be any.
    fn corners(self, other: Self, operation: impl Fn(i64, i64) -> i64) -> Self {
        let results = [self.low, self.high].map(|left| [other.low, other.high].map(|right| operation(left, right)));
        let all = results.as_flattened().iter().map(|&it| Self { low: it, high: it }).reduce(Self::hull);
        all.filter(|all| all.hull(Self::ANY) == Self::ANY).unwrap_or(Self::ANY)
    }

    /// The values for which `value op other` can hold, if there are any.
    pub fn satisfying(self, op: BinaryOp, other: Self) -> Option<Self> {
        let Self { low, high } = self;
        let (low, high) = match op {
            BinaryOp::Less => (low, high.min(other.high - 1)),
            BinaryOp::LessOrEqual => (low, high.min(other.high)),
            BinaryOp::Greater => (low.max(other.low + 1), high),
            BinaryOp::GreaterOrEqual => (low.max(other.low), high),
            BinaryOp::Equal => (low.max(other.low), high.min(other.high)),
            _ if other.value().is_some() => (low + i64::from(low == other.low), high - i64::from(high == other.low)),
            _ => (low, high),
        };
        (low <= high).then_some(Self { low, high })
    }

    /// The results of an operator on integers or Booleans.
    pub fn binary(self, op: BinaryOp, right: Self) -> Self {
        use BinaryOp::*;
        if let Some(result) = self.value().zip(right.value()).and_then(|(left, right)| op.apply(left, right)) {
            return Self::exactly(result);
        }
        let are_bits = self.hull(right).hull(Self::EITHER) == Self::EITHER;
        match op {
            _ if op.is_comparison() => {
                let [may_fail, may_hold] = [opposite(op), op].map(|op| self.satisfying(op, right).is_some());
                Self { low: (!may_fail).into(), high: may_hold.into() }
            }
            Add => self.corners(right, |a, b| a + b),
            Subtract => self.corners(right, |a, b| a - b),
            Multiply => self.corners(right, |a, b| a * b),
            Divide if right.low > 0 || right.high < 0 => self.corners(right, |a, b| a / b),
            Modulo => {
                let most = (right.low.abs().max(right.high.abs()) - 1).max(0);
                Self { low: self.low.clamp(-most, 0), high: self.high.clamp(0, most) }
            }
            And | BitAnd if are_bits => self.corners(right, |a, b| a & b),
            Or | BitOr if are_bits => self.corners(right, |a, b| a | b),
            BitXor if are_bits => Self::EITHER,
            BitAnd => {
                let masks = [self, right].into_iter().filter(|mask| mask.low >= 0);
                masks.map(|mask| mask.high).min().map_or(Self::ANY, |high| Self { low: 0, high })
            }
            _ => Self::ANY,
        }
    }

    fn intrinsic(self, intrinsic: Intrinsic, right: Self) -> Self {
        if let Some((left, right)) = self.value().zip(right.value()) {
            return Self::exactly(intrinsic.apply(left, right));
        }
        match (intrinsic, right.value().map(|count| count & 31)) {
            (Intrinsic::Minimum, _) => self.corners(right, i64::min),
            (Intrinsic::Maximum, _) => self.corners(right, i64::max),
            (Intrinsic::ShiftLeft, Some(count)) => self.corners(right, |value, _| value << count),
            (Intrinsic::ShiftRightUnsigned, Some(count @ 1..)) if self.low < 0 => {
                Self { low: 0, high: (u32::MAX >> count).into() }
            }
            (_, Some(count)) => self.corners(right, |value, _| value >> count),
            (_, None) => Self::ANY,
        }
    }
}

/// The comparison that holds when this one fails.
fn opposite(comparison: BinaryOp) -> BinaryOp {
    use BinaryOp::*;
    match comparison {
        Less => GreaterOrEqual,
        LessOrEqual => Greater,
        Greater => LessOrEqual,
        GreaterOrEqual => Less,
        Equal => NotEqual,
        _ => Equal,
    }
}

/// The same comparison with its operands swapped.
fn mirrored(comparison: BinaryOp) -> BinaryOp {
    use BinaryOp::*;
    match comparison {
        Less => Greater,
        LessOrEqual => GreaterOrEqual,
        Greater => Less,
        GreaterOrEqual => LessOrEqual,
        symmetric => symmetric,
    }
}

fn has_range(expr: &Expr) -> bool {
    matches!(expr.ty, Type::Integer | Type::Boolean)
}

/// What is known of the variables at one place. One that is not listed may have any value.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Facts(pub BTreeMap<VariableId, Range>);

/// What is known where control may come, and nothing where it cannot.
pub type Flow = Option<Facts>;

/// What is known where two ways meet.
pub fn join(one: Flow, other: Flow) -> Flow {
    match (one, other) {
        (Some(mut one), Some(other)) => {
            one.0.retain(|variable, own| other.0.get(variable).map(|&theirs| *own = own.hull(theirs)).is_some());
            Some(one)
        }
        (one, other) => one.or(other),
    }
}

impl Facts {
    pub fn variable(&self, variable: VariableId, ty: Type) -> Range {
        self.0.get(&variable).copied().unwrap_or(Range::of(ty))
    }

    pub fn forget(&mut self, is_lost: impl Fn(VariableId) -> bool) {
        self.0.retain(|&variable, _| !is_lost(variable));
    }

    pub fn range(&self, expr: &Expr) -> Range {
        let operand = |index: usize| deep(|| self.range(&expr.operands()[index]));
        match expr.kind {
            _ if !expr.operands().iter().all(has_range) => Range::of(expr.ty),
            ExprKind::Literal(Literal::Integer(value)) => Range::exactly(value),
            ExprKind::Literal(Literal::Boolean(value)) => Range::exactly(value.into()),
            ExprKind::Variable(variable) => self.variable(variable, expr.ty),
            ExprKind::Unary(op, _) => {
                Range::exactly((op == UnaryOp::Not).into()).binary(BinaryOp::Subtract, operand(0))
            }
            ExprKind::Binary(op, _) => operand(0).binary(op, operand(1)),
            ExprKind::Intrinsic(intrinsic, _) => operand(0).intrinsic(intrinsic, operand(1)),
            ExprKind::Select(_) => match operand(0).value() {
                Some(holds) => operand(if holds == 1 { 1 } else { 2 }),
                None => operand(1).hull(operand(2)),
            },
            _ => Range::of(expr.ty),
        }
    }

    /// What is known once a `test` has had this outcome. It adds only what concerns the variables that it `follows`.
    pub fn assuming(mut self, test: &Expr, holds: bool, follows: &impl Fn(VariableId) -> bool) -> Flow {
        use BinaryOp::*;
        deep(|| match &test.kind {
            ExprKind::Unary(UnaryOp::Not, operand) => self.assuming(operand, !holds, follows),
            ExprKind::Binary(op @ (And | Or | BitAnd | BitOr), operands) => {
                let [left, right] = &**operands;
                if holds == matches!(op, And | BitAnd) {
                    self.assuming(left, holds, follows)?.assuming(right, holds, follows)
                } else {
                    join(self.clone().assuming(left, holds, follows), self.assuming(right, holds, follows))
                }
            }
            ExprKind::Binary(op, operands) if op.is_comparison() && has_range(&operands[0]) => {
                let op = if holds { *op } else { opposite(*op) };
                let [left, right] = operands.each_ref().map(|operand| self.range(operand));
                self.narrow(&operands[0], left.satisfying(op, right)?, follows);
                self.narrow(&operands[1], right.satisfying(mirrored(op), left)?, follows);
                Some(self)
            }
            _ => {
                let outcome = self.range(test).satisfying(Equal, Range::exactly(holds.into()))?;
                self.narrow(test, outcome, follows);
                Some(self)
            }
        })
    }

    fn narrow(&mut self, expr: &Expr, range: Range, follows: &impl Fn(VariableId) -> bool) {
        if let ExprKind::Variable(variable) = expr.kind
            && follows(variable)
        {
            self.0.insert(variable, range);
        }
    }
}
