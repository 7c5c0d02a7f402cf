//! In-place traversal of a step's code.

use synchro_ir::step::{Expr, Op, Step};

/// Calls `visit` on an expression and all those inside it, the inner ones first.
pub fn rewrite_expr(expr: &mut Expr, visit: &mut impl FnMut(&mut Expr)) {
    for operand in expr.operands_mut() {
        if operand.operands().is_empty() { visit(operand) } else { synchro_ir::deep(|| rewrite_expr(operand, visit)) }
    }
    visit(expr);
}

fn rewrite_op(op: &mut Op, on_expr: &mut impl FnMut(&mut Expr), on_op: &mut impl FnMut(&mut Op)) {
    match op {
        Op::Store(_, value) => rewrite_expr(value, on_expr),
        Op::Call { arguments, .. } => arguments.iter_mut().for_each(|argument| rewrite_expr(argument, on_expr)),
        Op::When(condition, body) | Op::Repeat { again: condition, body, .. } => {
            rewrite_expr(condition, on_expr);
            body.iter_mut().for_each(|op| synchro_ir::deep(|| rewrite_op(op, on_expr, on_op)));
        }
        Op::Embedded(_) | Op::Fail(_) => {}
    }
    on_op(op);
}

/// Calls `on_expr` on every expression and `on_op` on every operation, each after those inside it.
pub fn rewrite(step: &mut Step, on_expr: &mut impl FnMut(&mut Expr), on_op: &mut impl FnMut(&mut Op)) {
    for block in step.blocks.values_mut() {
        block.ops.iter_mut().for_each(|op| rewrite_op(op, on_expr, on_op));
        block.exit.expr_mut().into_iter().for_each(|expr| rewrite_expr(expr, on_expr));
    }
}
