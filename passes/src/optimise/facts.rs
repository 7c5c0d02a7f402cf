//! What is known of integer and Boolean slots at one point of a step: a range for each of a few.

use synchro_ir::data::{BinaryOp, Type, UnaryOp};
use synchro_ir::entity::SecondaryMap;
use synchro_ir::step::{Expr, Frame, SlotId};

use crate::algebra::{is_pure, refold, take};

/// How many facts are kept, so that time stays linear. The oldest make way. Each edge copies them; with fewer, a test
/// is more often left whose outcome was known.
const MOST_FACTS: usize = 48;

/// The integers from `low` to `high`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Range {
    pub low: i32,
    pub high: i32,
}

impl Range {
    pub const ANY: Self = Self { low: i32::MIN, high: i32::MAX };
    pub const BOOLEAN: Self = Self { low: 0, high: 1 };

    pub fn exactly(value: i32) -> Self {
        Self { low: value, high: value }
    }

    /// The values that a slot's type and bound allow.
    pub fn of(frame: &Frame, slot: SlotId) -> Self {
        match (frame.slots[slot].ty, frame.slots[slot].bound) {
            (Type::Boolean, _) => Self::BOOLEAN,
            (_, Some(bound)) => Self { low: 0, high: bound as i32 },
            _ => Self::ANY,
        }
    }

    pub fn value(self) -> Option<i32> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// The part within `other`. Where there is none, the point is unreachable and any answer will do.
    pub fn within(self, other: Self) -> Self {
        let low = self.low.clamp(other.low, other.high);
        Self { low, high: self.high.clamp(low, other.high) }
    }
}

/// What holds of each slot everywhere.
pub struct Limits<'a> {
    pub frame: &'a Frame,
    pub ranges: SecondaryMap<SlotId, Option<Range>>,
}

impl Limits<'_> {
    fn range(&self, slot: SlotId) -> Range {
        self.ranges[slot].unwrap_or(Range::ANY)
    }
}

/// What holds at one point, beyond the [`Limits`].
#[derive(Default)]
pub struct Facts(Vec<(SlotId, Range)>);

impl Clone for Facts {
    /// A copy is made to learn something more, so it gets room for that.
    fn clone(&self) -> Self {
        let mut copy = Vec::with_capacity(self.0.len() + 2);
        copy.extend_from_slice(&self.0);
        Self(copy)
    }
}

impl Facts {
    fn find(&self, slot: SlotId) -> Option<Range> {
        self.0.iter().rev().find(|&&(known, _)| known == slot).map(|&(_, range)| range)
    }

    pub fn get(&self, slot: SlotId, limits: &Limits) -> Range {
        self.find(slot).unwrap_or_else(|| limits.range(slot))
    }

    pub fn forget(&mut self, slot: SlotId) {
        if let Some(index) = self.0.iter().rposition(|&(known, _)| known == slot) {
            self.0.remove(index);
        }
    }

    pub fn keep(&mut self, wanted: impl Fn(SlotId) -> bool) {
        self.0.retain(|&(slot, _)| wanted(slot));
    }

    pub fn set(&mut self, slot: SlotId, range: Range, limits: &Limits) {
        self.forget(slot);
        if let Some(limit) = limits.ranges[slot].filter(|&limit| range.within(limit) != limit) {
            if self.0.len() == MOST_FACTS {
                self.0.remove(0);
            }
            self.0.push((slot, range.within(limit)));
        }
    }

    /// Keeps what also holds on another way to the same point.
    pub fn meet(&mut self, other: &Self, limits: &Limits) {
        let mut next = 0;
        self.0.retain_mut(|(slot, range)| {
            // The two lists mostly have their slots in the same order.
            let mut order = (next..other.0.len()).chain(0..next);
            let Some(found) = order.find(|&index| other.0[index].0 == *slot) else { return false };
            next = found + 1;
            *range = range.hull(other.0[found].1);
            *range != limits.range(*slot)
        });
    }

    /// The values that an integer or Boolean expression can have.
    pub fn range(&self, expr: &Expr, limits: &Limits) -> Range {
        if let Some(value) = expr.as_integer() {
            return Range::exactly(value);
        }
        let of = |expr| synchro_ir::deep(|| self.range(expr, limits));
        match expr {
            Expr::Load(slot) => self.get(*slot, limits),
            Expr::Unary(UnaryOp::Not, _) | Expr::Binary(BinaryOp::And | BinaryOp::Or, _) => Range::BOOLEAN,
            Expr::Binary(op, _) if op.is_comparison() => Range::BOOLEAN,
            Expr::Binary(op @ (BinaryOp::Add | BinaryOp::Subtract), both)
                if let Some(amount) = both[1].as_integer() =>
            {
                let range = of(&both[0]);
                let shift =
                    |end: i32| if *op == BinaryOp::Add { end.checked_add(amount) } else { end.checked_sub(amount) };
                shift(range.low).zip(shift(range.high)).map_or(Range::ANY, |(low, high)| Range { low, high })
            }
            Expr::Select(operands) => of(&operands[1]).hull(of(&operands[2])),
            _ => Range::ANY,
        }
    }

    /// Whether a condition holds, if that is known.
    pub fn truth(&self, condition: &Expr, limits: &Limits) -> Option<bool> {
        let of = |operand| synchro_ir::deep(|| self.truth(operand, limits));
        match condition {
            Expr::Unary(UnaryOp::Not, operand) => of(operand).map(|holds| !holds),
            Expr::Binary(op @ (BinaryOp::And | BinaryOp::Or), both) => match (of(&both[0]), of(&both[1])) {
                (left, right) if left == right => left,
                (left, right) => Some(*op == BinaryOp::Or).filter(|&settling| [left, right].contains(&Some(settling))),
            },
            Expr::Binary(op, both) if op.is_comparison() => {
                decide(*op, self.range(&both[0], limits), self.range(&both[1], limits))
            }
            _ => decide(BinaryOp::NotEqual, self.range(condition, limits), Range::exactly(0)),
        }
    }

    /// Puts what is known into an expression.
    pub fn simplify(&self, expr: &mut Expr, limits: &Limits) {
        match expr {
            Expr::Literal(_) => {}
            Expr::Load(slot) => match self.get(*slot, limits).value() {
                Some(value) if limits.frame.slots[*slot].ty == Type::Boolean => *expr = (value != 0).into(),
                Some(value) => *expr = value.into(),
                None => {}
            },
            _ => synchro_ir::deep(|| self.simplify_operation(expr, limits)),
        }
    }

    fn simplify_operation(&self, expr: &mut Expr, limits: &Limits) {
        expr.operands_mut().iter_mut().for_each(|operand| self.simplify(operand, limits));
        match expr {
            Expr::Binary(op, both)
                if op.is_comparison()
                    && let Some(holds) = decide(*op, self.range(&both[0], limits), self.range(&both[1], limits))
                    && both.iter().all(is_pure) =>
            {
                *expr = holds.into();
            }
            // A check has failed the reaction before it gets to such a division.
            Expr::Binary(BinaryOp::Divide | BinaryOp::Modulo, both) if both[1].as_integer() == Some(0) => {
                *expr = take(&mut both[0]);
            }
            _ => refold(expr),
        }
    }

    /// Learns that a condition is as `holds` says.
    pub fn assume(&mut self, condition: &Expr, holds: bool, limits: &Limits) {
        use BinaryOp::*;
        let (slot, op, number) = match condition {
            Expr::Load(slot) => (*slot, NotEqual, 0),
            Expr::Unary(UnaryOp::Not, operand) => return synchro_ir::deep(|| self.assume(operand, !holds, limits)),
            Expr::Binary(op @ (And | Or), both) if holds == (*op == And) => {
                return both.iter().for_each(|operand| synchro_ir::deep(|| self.assume(operand, holds, limits)));
            }
            Expr::Binary(op, both) => match (&both[0], both[1].as_integer()) {
                (Expr::Load(slot), Some(number)) => (*slot, *op, number),
                _ => return,
            },
            _ => return,
        };
        let (old, below, above) = (self.get(slot, limits), number.saturating_sub(1), number.saturating_add(1));
        let new = match (op, holds) {
            (Equal, true) | (NotEqual, false) => Range::exactly(number),
            (Equal, false) | (NotEqual, true) if old.low == number => Range { low: above, ..Range::ANY },
            (Equal, false) | (NotEqual, true) if old.high == number => Range { high: below, ..Range::ANY },
            (Less, true) | (GreaterOrEqual, false) => Range { high: below, ..Range::ANY },
            (Less, false) | (GreaterOrEqual, true) => Range { low: number, ..Range::ANY },
            (LessOrEqual, true) | (Greater, false) => Range { high: number, ..Range::ANY },
            (LessOrEqual, false) | (Greater, true) => Range { low: above, ..Range::ANY },
            _ => return,
        };
        self.set(slot, new.within(old), limits);
    }
}

/// The result of a comparison, if the ranges of its operands settle it.
fn decide(op: BinaryOp, left: Range, right: Range) -> Option<bool> {
    let less = |a: Range, b: Range| if a.high < b.low { Some(true) } else { (a.low >= b.high).then_some(false) };
    let apart = left.high < right.low || right.high < left.low;
    match op {
        BinaryOp::Less => less(left, right),
        BinaryOp::Greater => less(right, left),
        BinaryOp::LessOrEqual => less(right, left).map(|greater| !greater),
        BinaryOp::GreaterOrEqual => less(left, right).map(|less| !less),
        _ if left == right && left.value().is_some() => Some(op == BinaryOp::Equal),
        _ => apart.then_some(op == BinaryOp::NotEqual),
    }
}
