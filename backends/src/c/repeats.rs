//! Keeps GCC from warning of a test such as `A and not A`. It does so for the bits of a word, and no pragma stops it.

use rustc_hash::FxHashMap;
use synchro_ir::data::BinaryOp;
use synchro_ir::step::{Expr, SlotId};

use super::printer::Printer;

impl Printer<'_, '_> {
    /// Where a condition tests a flag again, it computes that test beforehand.
    pub fn hoist_repeats(&mut self, condition: &Expr) {
        if condition.operands().is_empty() {
            return;
        }
        let (mut seen, mut repeats) = (FxHashMap::<&str, u32>::default(), Vec::new());
        condition.walk(&mut |expr| {
            let Some((slot, bits)) = self.flags_of(expr) else { return };
            let earlier = seen.entry(&self.unit.places[slot]).or_default();
            repeats.extend((*earlier & bits != 0).then_some(expr));
            *earlier |= bits;
        });
        for test in repeats {
            let value = self.inline(test);
            let variable = self.keep(value);
            self.computed.insert(test, variable);
        }
    }

    /// The bits that an expression tests, if it is a flag, or compares `word & bits` or `(word ^ wanted) & bits` with 0.
    fn flags_of(&self, expr: &Expr) -> Option<(SlotId, u32)> {
        match expr {
            Expr::Load(slot) => Some((*slot, 1 << self.flag(*slot)?)),
            Expr::Binary(BinaryOp::Equal | BinaryOp::NotEqual, compared)
                if let Expr::Binary(BinaryOp::BitAnd, both) = &compared[0]
                    && let Expr::Load(word) = *both[0].operands().first().unwrap_or(&both[0])
                    && self.unit.is_word(word) =>
            {
                Some((word, both[1].as_integer()?.cast_unsigned()))
            }
            _ => None,
        }
    }
}
