//! What the verifiers of all levels share.

use std::fmt::Display;

use crate::data::{BinaryOp, Type};
use crate::entity::{EntityRef, PrimaryMap};

/// Nothing, or the invariant that is broken.
pub(crate) type Verdict = Result<(), String>;

/// Returns the formatted message as an error unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(format!($($message)+));
        }
    };
}
pub(crate) use ensure;

/// The entry of an id that may be out of range.
pub(crate) fn entry<Id: EntityRef + Display, T>(table: &PrimaryMap<Id, T>, id: Id) -> Result<&T, String> {
    table.get(id).ok_or_else(|| format!("{id} does not exist"))
}

impl BinaryOp {
    /// Whether it is defined on two operands of a type.
    pub(crate) fn accepts(self, ty: Type) -> bool {
        use BinaryOp::*;
        match self {
            Equal | NotEqual => true,
            And | Or => ty == Type::Boolean,
            BitAnd | BitOr | BitXor => matches!(ty, Type::Boolean | Type::Integer),
            Modulo | ShiftLeft | ShiftRight => ty == Type::Integer,
            Add | Subtract | Multiply | Divide | Less | LessOrEqual | Greater | GreaterOrEqual => {
                matches!(ty, Type::Integer | Type::Float | Type::Double)
            }
        }
    }
}
