//! Builders of step expressions that fold constants on the way.

use synchro_ir::data::{BinaryOp, Literal, UnaryOp};
use synchro_ir::step::{Expr, Op};

/// Whether the expression is a literal or a load, and so as cheap to repeat as to keep.
pub fn is_atom(expr: &Expr) -> bool {
    matches!(expr, Expr::Literal(_) | Expr::Load(_))
}

/// Whether evaluating the expression runs no host code, so that it may be dropped.
pub fn is_pure(expr: &Expr) -> bool {
    !expr.any(is_host_call)
}

/// Whether the expression itself, whatever its operands do, runs host code.
pub fn is_host_call(expr: &Expr) -> bool {
    matches!(expr, Expr::Call(..) | Expr::Embedded(_))
}

/// The negation of a Boolean.
pub fn not(operand: Expr) -> Expr {
    match operand.as_integer() {
        Some(value) => (value == 0).into(),
        None => match operand {
            Expr::Unary(UnaryOp::Not, inner) => *inner,
            operand => Expr::Unary(UnaryOp::Not, Box::new(operand)),
        },
    }
}

/// An operator applied to one operand.
pub fn unary(op: UnaryOp, operand: Expr) -> Expr {
    match (op, operand.as_integer()) {
        (UnaryOp::Not, _) => not(operand),
        (UnaryOp::Negate, Some(value)) => value.wrapping_neg().into(),
        (UnaryOp::Negate, None) => Expr::Unary(op, Box::new(operand)),
    }
}

/// What an operator on two operands comes down to.
enum Folded {
    Literal(Expr),
    Left,
    Right,
}

#[inline]
fn fold(op: BinaryOp, left: &Expr, right: &Expr) -> Option<Folded> {
    use BinaryOp::*;
    let is_truth = |expr: &Expr| matches!(expr, Expr::Literal(Literal::Boolean(_)));
    Some(match (op, left.as_integer(), right.as_integer()) {
        (_, Some(a), Some(b)) if let Some(value) = op.apply(a, b) => {
            let bitwise = matches!(op, BitAnd | BitOr | BitXor) && is_truth(left) && is_truth(right);
            let is_boolean = op.is_comparison() || matches!(op, And | Or) || bitwise;
            Folded::Literal(if is_boolean { (value != 0).into() } else { value.into() })
        }
        (And | Or, Some(a), _) if (a != 0) == (op == And) => Folded::Right,
        (And | Or, Some(a), _) => Folded::Literal((a != 0).into()),
        (And | Or, _, Some(b)) if (b != 0) == (op == And) => Folded::Left,
        (And | Or, _, Some(b)) if is_pure(left) => Folded::Literal((b != 0).into()),
        (Add | BitOr | BitXor, Some(0), _) | (Multiply, Some(1), _) => Folded::Right,
        (Add | Subtract | BitOr | BitXor | ShiftLeft | ShiftRight, _, Some(0)) | (Multiply | Divide, _, Some(1)) => {
            Folded::Left
        }
        _ => return None,
    })
}

/// An operator applied to two operands.
pub fn binary(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    match fold(op, &left, &right) {
        Some(Folded::Literal(literal)) => literal,
        Some(Folded::Left) => left,
        Some(Folded::Right) => right,
        None => Expr::Binary(op, Box::new([left, right])),
    }
}

/// Leaves a literal in the place of an expression, and gives the expression.
pub fn take(expr: &mut Expr) -> Expr {
    std::mem::replace(expr, false.into())
}

/// Folds an expression whose operands have been changed. One that stays as it is keeps its memory.
pub fn refold(expr: &mut Expr) {
    *expr = match expr {
        Expr::Unary(op, operand) if matches!(**operand, Expr::Literal(_) | Expr::Unary(..)) => {
            unary(*op, take(operand))
        }
        Expr::Binary(op, both) if fold(*op, &both[0], &both[1]).is_some() => {
            binary(*op, take(&mut both[0]), take(&mut both[1]))
        }
        Expr::Select(operands) => {
            let [condition, then, otherwise] = operands.each_mut().map(take);
            select(condition, then, otherwise)
        }
        _ => return,
    };
}

/// `condition ? then : otherwise`.
pub fn select(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    match condition.as_integer() {
        Some(0) => otherwise,
        Some(_) => then,
        None if then == otherwise && is_pure(&condition) => then,
        None => Expr::Select(Box::new([condition, then, otherwise])),
    }
}

/// Joins Booleans by `And` or `Or`, as a balanced tree so that long lists stay shallow.
fn join(op: BinaryOp, count: usize, operands: &mut impl Iterator<Item = Expr>) -> Expr {
    if count <= 1 {
        return operands.next().unwrap_or_else(|| (op == BinaryOp::And).into());
    }
    binary(op, join(op, count.div_ceil(2), operands), join(op, count / 2, operands))
}

fn join_all(op: BinaryOp, operands: impl IntoIterator<Item = Expr>) -> Expr {
    let mut operands = operands.into_iter();
    if let (count, Some(most)) = operands.size_hint()
        && count == most
    {
        return join(op, count, &mut operands);
    }
    let operands: Vec<_> = operands.collect();
    join(op, operands.len(), &mut operands.into_iter())
}

/// The conjunction of Booleans.
pub fn all(operands: impl IntoIterator<Item = Expr>) -> Expr {
    join_all(BinaryOp::And, operands)
}

/// The disjunction of Booleans.
pub fn any(operands: impl IntoIterator<Item = Expr>) -> Expr {
    join_all(BinaryOp::Or, operands)
}

/// A comparison with a small number.
pub fn compare(op: BinaryOp, value: impl Into<Expr>, number: u32) -> Expr {
    binary(op, value.into(), (number as i32).into())
}

/// Appends operations that are performed only if the condition holds.
pub fn when(ops: &mut Vec<Op>, condition: Expr, body: Vec<Op>) {
    match condition.as_integer() {
        Some(0) => {}
        Some(_) => ops.extend(body),
        None if body.is_empty() && is_pure(&condition) => {}
        None => ops.push(Op::When(condition, body)),
    }
}
