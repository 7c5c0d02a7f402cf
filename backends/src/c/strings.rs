//! Stores and compares strings whose size the C compiler knows, which lets it do so by the word. Programs often report
//! their mode as a text.

use synchro_ir::data::Literal;
use synchro_ir::step::{Expr, SlotId};
use synchro_runtime::host::c_text;

use super::style::Goal;
use super::support::Helper;
use super::unit::Unit;

/// The longest literal that is worth it.
const LONGEST: usize = 31;

impl Unit<'_> {
    /// A string as an array, if it is a short literal or a slot that can just be read.
    fn sized(&self, string: &Expr) -> Option<String> {
        match string {
            _ if self.goal == Goal::Size => None,
            Expr::Literal(Literal::String(text)) if text.len() <= LONGEST && !text.contains('\0') => {
                Some(c_text::string_literal(text))
            }
            Expr::Load(slot) if !self.sensors.contains_key(slot) => Some(self.places[*slot].clone()),
            _ => None,
        }
    }

    /// A statement that stores such a string in another slot.
    pub fn store_sized(&mut self, slot: SlotId, string: &Expr) -> Option<String> {
        let from = self.sized(string).filter(|_| *string != Expr::Load(slot))?;
        self.helper(Helper::CopyString);
        Some(format!("{}({}, {from});", self.helper(Helper::StoreSized), self.places[slot]))
    }

    /// A test of whether a slot holds a short literal.
    pub fn same_sized(&mut self, operands: &[Expr; 2]) -> Option<String> {
        let ([slot @ Expr::Load(_), literal @ Expr::Literal(Literal::String(_))]
        | [literal @ Expr::Literal(Literal::String(_)), slot @ Expr::Load(_)]) = operands
        else {
            return None;
        };
        let (slot, literal) = (self.sized(slot)?, self.sized(literal)?);
        self.helper(Helper::SameString);
        Some(format!("{}({slot}, {literal})", self.helper(Helper::SameSized)))
    }
}
