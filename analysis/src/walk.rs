//! The walk over a whole step.

use synchro_ir::step::{Expr, Op, Step};

/// Visits every operation and every expression of a step.
pub fn walk<'a>(step: &'a Step, mut on_op: impl FnMut(&'a Op), mut on_expr: impl FnMut(&'a Expr)) {
    for block in step.blocks.values() {
        for op in &block.ops {
            op.walk(&mut |op| {
                on_op(op);
                op.exprs().iter().for_each(|expr| expr.walk(&mut on_expr));
            });
        }
        block.exit.expr().inspect(|expr| expr.walk(&mut on_expr));
    }
}
