//! Takes apart an expression that nests too deep for C, where the order of its parts matters.
//!
//! A total operand may be computed at any time, and `expr` does that where it lies deep. Any other runs host code, or
//! is only defined under a test. Then each level becomes a statement, from left to right, and a test becomes a `goto`,
//! so that no block nests either. If `g(...)` is deep, `a && f() + g(...)` is:
//!
//! ```c
//! x0 = a != 0;
//! if (!x0) goto x0_done;
//! x1 = f();
//! x2 = g(...);
//! x3 = x1 + x2;
//! x0 = x3 != 0;
//! x0_done:;
//! ```

use rustc_hash::FxHashSet;
use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::step::{Expr, Frame};

use super::expr::{DEPTH, brackets};
use super::printer::Printer;
use super::text::Text;

/// The expressions to take apart, by their address.
type Deep = FxHashSet<*const Expr>;

/// So many levels of operators are never too deep, since none has more than seven [`brackets`].
const SURELY_SHALLOW: usize = DEPTH / 7;

fn is_within(expr: &Expr, levels: usize) -> bool {
    expr.operands()
        .iter()
        .all(|operand| levels > 0 && (operand.operands().is_empty() || is_within(operand, levels - 1)))
}

/// Finds them. It tells how many brackets `expr` nests, and whether it is total.
fn survey(expr: &Expr, frame: &Frame, deep: &mut Deep) -> (usize, bool) {
    if expr.operands().is_empty() {
        return (0, expr.is_total(frame));
    }
    let (mut height, mut total) = (0, true);
    for operand in expr.operands() {
        let (its_height, is_total) = synchro_ir::deep(|| survey(operand, frame, deep));
        (height, total) = (height.max(its_height), total && is_total);
    }
    height += brackets(expr, frame);
    if matches!(expr, Expr::Call(..) | Expr::Lookup(..) | Expr::Binary(BinaryOp::Divide | BinaryOp::Modulo, _)) {
        total = total && expr.is_total(frame);
    }
    if height > DEPTH && !total {
        deep.insert(expr);
    }
    (height, total)
}

impl Printer<'_, '_> {
    /// Computes what is too deep among some expressions, which are about to be printed in this order.
    pub fn unnest(&mut self, exprs: &[Expr]) {
        if exprs.iter().all(|expr| is_within(expr, SURELY_SHALLOW)) {
            return;
        }
        let mut deep = Deep::default();
        exprs.iter().for_each(|expr| _ = survey(expr, self.unit.frame, &mut deep));
        self.compute_operands(exprs, &deep);
    }

    /// Computes the last deep operand, after all those before it that cannot wait.
    fn compute_operands(&mut self, operands: &[Expr], deep: &Deep) {
        let is_deep = |expr: &Expr| deep.contains(&std::ptr::from_ref(expr));
        let Some(last) = operands.iter().rposition(is_deep) else { return };
        for operand in &operands[..=last] {
            if is_deep(operand) || !(matches!(operand, Expr::Load(_)) || operand.is_total(self.unit.frame)) {
                let variable = synchro_ir::deep(|| self.compute(operand, deep));
                self.computed.insert(operand, variable);
            }
        }
    }

    /// Prints the statements that put an expression into a variable.
    fn compute(&mut self, expr: &Expr, deep: &Deep) -> Text {
        let is_deep = deep.contains(&std::ptr::from_ref(expr));
        match expr {
            Expr::Binary(op @ (BinaryOp::And | BinaryOp::Or), operands) if is_deep => {
                let (result, left) = (self.fresh(Type::Boolean), self.part_of(&operands[0], deep).operand());
                self.line(&format!("{result} = {left} != 0;"));
                self.line(&format!("if ({}{result}) goto {result}_done;", if *op == BinaryOp::And { "!" } else { "" }));
                let right = self.part_of(&operands[1], deep).operand();
                self.line(&format!("{result} = {right} != 0;"));
                self.line(&format!("{result}_done:;"));
                Text::atom(result, Type::Boolean)
            }
            Expr::Select(operands) if is_deep => {
                let ty = expr.ty(self.unit.frame);
                let (result, condition) = (self.fresh(ty), self.part_of(&operands[0], deep).operand());
                self.line(&format!("if ({condition} == 0) goto {result}_else;"));
                for (arm, end) in [(1, format!("goto {result}_done; {result}_else:")), (2, format!("{result}_done:"))] {
                    let value = self.part_of(&operands[arm], deep);
                    let copy = self.copy(&result, &value);
                    self.statements(vec![copy, end]);
                }
                Text::atom(result, ty)
            }
            _ => {
                self.compute_operands(expr.operands(), deep);
                let text = self.inline(expr);
                self.keep(text)
            }
        }
    }

    /// Prints an operand that is evaluated here and now.
    fn part_of(&mut self, operand: &Expr, deep: &Deep) -> Text {
        self.compute_operands(std::slice::from_ref(operand), deep);
        self.inline(operand)
    }
}
