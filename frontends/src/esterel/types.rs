//! The types that operators take and give.

use synchro_ir::data::{BinaryOp, Combine, Literal, Type, UnaryOp};

use super::ast::Operator;
use crate::resolve::{BUILT_IN_TYPES, Ty};

pub const BOOLEAN: Ty = Ty::Plain(Type::Boolean);
pub const INTEGER: Ty = Ty::Plain(Type::Integer);

/// The name of the type of 1992 that has one value, and of that value. A declaration may hide either.
pub const TRIV: &str = "triv";

pub fn built_in_type(name: &str) -> Option<Ty> {
    BUILT_IN_TYPES.iter().find(|(spelling, _)| *spelling == name).map(|&(_, ty)| Ty::Plain(ty))
}

pub fn is_number(ty: Ty) -> bool {
    matches!(ty, Ty::Plain(Type::Integer | Type::Float | Type::Double) | Ty::Unknown)
}

/// The type of the result, if the operator takes such an operand.
pub fn unary_result(op: UnaryOp, operand: Ty) -> Option<Ty> {
    match op {
        UnaryOp::Not => operand.agrees(BOOLEAN).then_some(BOOLEAN),
        UnaryOp::Negate => is_number(operand).then_some(operand),
    }
}

/// The type of the result, if the operator takes two such operands.
pub fn binary_result(op: BinaryOp, operands: Ty) -> Option<Ty> {
    use BinaryOp::*;
    let takes = match op {
        Equal | NotEqual => true,
        Add | Subtract | Multiply | Divide | Less | LessOrEqual | Greater | GreaterOrEqual => is_number(operands),
        Modulo | ShiftLeft | ShiftRight => operands.agrees(INTEGER),
        And | Or => operands.agrees(BOOLEAN),
        BitAnd | BitOr | BitXor => operands.agrees(BOOLEAN) || operands == INTEGER,
    };
    takes.then_some(if op.is_comparison() { BOOLEAN } else { operands })
}

/// The same for any operator.
pub fn operator_result(op: Operator, operands: Ty) -> Option<Ty> {
    match (op, operands) {
        (Operator::Binary(op), _) => binary_result(op, operands),
        (Operator::Intrinsic(intrinsic), Ty::Plain(ty)) => intrinsic.accepts(ty).then_some(operands),
        (Operator::Intrinsic(_), _) => (operands == Ty::Unknown).then_some(operands),
    }
}

/// How an operator combines the values of a signal, if it can.
pub fn combination(op: BinaryOp, ty: Ty) -> Option<Combine> {
    binary_result(op, ty)?;
    match op {
        BinaryOp::Add | BinaryOp::Multiply => Some(Combine::Operator(op)),
        BinaryOp::And => Some(Combine::Operator(BinaryOp::BitAnd)),
        BinaryOp::Or => Some(Combine::Operator(BinaryOp::BitOr)),
        _ => None,
    }
}

/// The literal that a minus sign makes of a number.
pub fn negative(number: &Literal) -> Option<Literal> {
    match number {
        Literal::Integer(n) => Some(Literal::Integer(n.wrapping_neg())),
        Literal::Float(x) => Some(Literal::Float(-x)),
        Literal::Double(x) => Some(Literal::Double(-x)),
        _ => None,
    }
}
