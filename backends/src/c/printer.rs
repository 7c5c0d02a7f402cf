//! One C function in the making. `body`, `expr` and `nesting` fill it.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::data::Type;
use synchro_ir::step::Expr;

use super::text::Text;
use super::unit::Unit;
use crate::plan::PieceId;

/// Prints one part.
pub(super) struct Printer<'a, 'u> {
    pub unit: &'a mut Unit<'u>,
    pub part: usize,
    pub tables: String,
    pub locals: String,
    pub code: String,
    pub indent: usize,
    pub spills: usize,
    /// The pieces that a `goto` names.
    pub labelled: FxHashSet<PieceId>,
    /// The operands that earlier statements have computed, by their address.
    pub computed: FxHashMap<*const Expr, Text>,
}

impl Printer<'_, '_> {
    pub fn line(&mut self, line: &str) {
        self.code.extend(std::iter::repeat_n("  ", self.indent).chain([line, "\n"]));
    }

    /// Prints expressions as statements.
    pub fn statements(&mut self, exprs: Vec<String>) {
        exprs.into_iter().for_each(|expr| self.line(&(expr + ";")));
    }

    /// Declares a variable.
    pub fn fresh(&mut self, ty: Type) -> String {
        self.variable(|unit, name| unit.declare(ty, name))
    }

    /// Adds a variable, given how to declare one of its name.
    pub fn variable(&mut self, declare: impl FnOnce(&Unit, &str) -> String) -> String {
        let name = format!("sy_x{}", self.spills);
        self.spills += 1;
        put!(self.locals, "  {};", declare(self.unit, &name));
        name
    }
}
