//! Tests several flags of one word at once.
//!
//! ```text
//! A and not B and C                ((inputs ^ 5) & 7) == 0
//! A or C                           (inputs & 5) != 0
//! ```

use synchro_ir::data::{BinaryOp, UnaryOp};
use synchro_ir::step::{Expr, SlotId};

use crate::algebra::{binary, compare};

/// Whether some flags of a word are all as `wanted` has them, or the opposite of that.
#[derive(Clone, Copy)]
struct Test {
    word: SlotId,
    mask: u32,
    wanted: u32,
    is_opposite: bool,
}

impl Test {
    /// The same as an opposite or not, which is a choice only for one flag.
    fn with(self, is_opposite: bool) -> Option<Self> {
        if self.is_opposite == is_opposite {
            return Some(self);
        }
        self.mask.is_power_of_two().then_some(Self { wanted: self.wanted ^ self.mask, is_opposite, ..self })
    }

    /// The conjunction of two tests. By De Morgan's law, that of their opposites gives their disjunction.
    fn join(self, op: BinaryOp, other: Self) -> Option<Self> {
        let (left, right) = (self.with(op == BinaryOp::Or)?, other.with(op == BinaryOp::Or)?);
        let both = Self { mask: left.mask | right.mask, wanted: left.wanted | right.wanted, ..left };
        (left.word == right.word && left.mask & right.mask == 0).then_some(both)
    }

    /// Writes it in the place of a condition, unless that is one flag already.
    fn replace(self, condition: &mut Expr) {
        if !self.mask.is_power_of_two() {
            let wrong = binary(BinaryOp::BitXor, self.word.into(), self.wanted.cast_signed().into());
            let wrong = binary(BinaryOp::BitAnd, wrong, self.mask.cast_signed().into());
            *condition = compare(if self.is_opposite { BinaryOp::NotEqual } else { BinaryOp::Equal }, wrong, 0);
        }
    }
}

/// Rewrites the tests of several flags in an expression. `place` gives the word and the bit of a slot that is a flag.
pub fn mask_tests(expr: &mut Expr, place: &impl Fn(SlotId) -> Option<(SlotId, u32)>) {
    if let Some(test) = gather(expr, place) {
        test.replace(expr);
    }
}

/// The test that an expression is. If it is none, those inside it are rewritten.
fn gather(expr: &mut Expr, place: &impl Fn(SlotId) -> Option<(SlotId, u32)>) -> Option<Test> {
    match expr {
        Expr::Literal(_) => None,
        Expr::Load(slot) => {
            place(*slot).map(|(word, bit)| Test { word, mask: 1 << bit, wanted: 1 << bit, is_opposite: false })
        }
        Expr::Unary(UnaryOp::Not, operand) => {
            synchro_ir::deep(|| gather(operand, place)).map(|test| Test { is_opposite: !test.is_opposite, ..test })
        }
        Expr::Binary(op @ (BinaryOp::And | BinaryOp::Or), both) => {
            let tests = both.each_mut().map(|operand| synchro_ir::deep(|| gather(operand, place)));
            let joined = tests[0].zip(tests[1]).and_then(|(left, right)| left.join(*op, right));
            for (test, operand) in tests.into_iter().zip(both.iter_mut()).filter(|_| joined.is_none()) {
                test.into_iter().for_each(|test| test.replace(operand));
            }
            joined
        }
        _ => {
            expr.operands_mut().iter_mut().for_each(|operand| synchro_ir::deep(|| mask_tests(operand, place)));
            None
        }
    }
}
