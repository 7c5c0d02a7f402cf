//! One C function in the making. `body`, `expr` and `nesting` fill it.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::Span;
use synchro_ir::data::Type;
use synchro_ir::step::Expr;

use super::text::Text;
use super::trace;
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
    /// The text that the code comes from, or last came from.
    pub origin: Option<Span>,
    /// What a comment on the next line is to say.
    pub remark: String,
}

impl<'a, 'u> Printer<'a, 'u> {
    pub fn new(unit: &'a mut Unit<'u>, part: usize) -> Self {
        let (tables, locals, code, labelled, computed, remark) = Default::default();
        Self { unit, part, tables, locals, code, indent: 1, spills: 0, labelled, computed, origin: None, remark }
    }

    /// Says where the next operation or test comes from.
    pub fn trace(&mut self, origin: Option<Span>) {
        self.remark.clear();
        origin.into_iter().for_each(|span| trace::add_quote(&mut self.remark, self.unit.sources, span));
        self.origin = origin.or(self.origin);
    }

    /// Makes the next line count as that of the source, if that is asked for.
    fn directive(&mut self) {
        if let Some(span) = self.origin.filter(|_| self.unit.line_directives) {
            self.code += &trace::directive(self.unit.sources, span);
        }
    }

    /// Ends the effect of the directives.
    pub fn own_lines(&mut self) {
        if self.origin.take().is_some() && self.unit.line_directives {
            self.code += trace::OWN_LINES;
        }
    }

    /// Prints a label, before code with this origin.
    pub fn label(&mut self, number: usize, origin: Option<Span>) {
        self.origin = origin.or(self.origin);
        self.directive();
        self.code.extend(["sy_", itoa::Buffer::new().format(number), ":\n"]);
    }

    pub fn line(&mut self, line: &str) {
        self.directive();
        self.code.extend(std::iter::repeat_n("  ", self.indent).chain([line]));
        if !self.remark.is_empty() {
            self.code.extend([" /* ", &self.remark, " */"]);
            self.remark.clear();
        }
        self.code.push('\n');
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
