//! Types, literals and operators.

use std::fmt;
use std::hash::{Hash, Hasher};

crate::id!(
    /// A type in [`Host::types`](crate::host::Host::types).
    pub HostTypeId, "type"
);
crate::id!(
    /// A function in [`Host::functions`](crate::host::Host::functions).
    pub FunctionId, "function"
);

/// The bytes that a string takes, its final NUL included, as in Esterel v5. Storing a longer one cuts it short.
/// Host code in C may choose another size, with `STRLEN`.
pub const STRING_BYTES: usize = 81;

/// The type of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// `true` or `false`.
    Boolean,
    /// 32 bits, signed, wrapping.
    Integer,
    /// IEEE single precision.
    Float,
    /// IEEE double precision.
    Double,
    /// Text that fits in [`STRING_BYTES`].
    String,
    /// A C type that only host code understands.
    Host(HostTypeId),
}

impl Type {
    /// The type that covers both of two operands. At the step level, a Boolean that meets an integer is an integer.
    #[must_use]
    pub fn common(self, other: Self) -> Self {
        if self == Self::Boolean { other } else { self }
    }
}

/// A constant of a built-in type. Floating-point literals are equal when their bits are.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant is the type of the same name")]
pub enum Literal {
    Boolean(bool),
    Integer(i32),
    Float(f32),
    Double(f64),
    /// Behind a thin pointer, which keeps every expression of a step in 16 bytes.
    String(Box<String>),
}

impl Literal {
    /// What a value of this type is before it is written. A host type has no such literal.
    pub fn zero(ty: Type) -> Option<Self> {
        match ty {
            Type::Boolean => Some(Self::Boolean(false)),
            Type::Integer => Some(Self::Integer(0)),
            Type::Float => Some(Self::Float(0.0)),
            Type::Double => Some(Self::Double(0.0)),
            Type::String => Some(Self::String(Box::default())),
            Type::Host(_) => None,
        }
    }

    /// Its type.
    #[inline]
    pub fn ty(&self) -> Type {
        match self {
            Self::Boolean(_) => Type::Boolean,
            Self::Integer(_) => Type::Integer,
            Self::Float(_) => Type::Float,
            Self::Double(_) => Type::Double,
            Self::String(_) => Type::String,
        }
    }

    #[inline]
    fn identity(&self) -> (Type, u64, &str) {
        let (bits, text) = match self {
            Self::Boolean(value) => (u64::from(*value), ""),
            Self::Integer(value) => (*value as u64, ""),
            Self::Float(value) => (value.to_bits().into(), ""),
            Self::Double(value) => (value.to_bits(), ""),
            Self::String(text) => (0, text.as_str()),
        };
        (self.ty(), bits, text)
    }
}

impl PartialEq for Literal {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Boolean(one), Self::Boolean(other)) => one == other,
            (Self::Integer(one), Self::Integer(other)) => one == other,
            _ => self.identity() == other.identity(),
        }
    }
}

impl Eq for Literal {}

impl Hash for Literal {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Boolean(value) => write!(f, "{value}"),
            Self::Integer(value) => write!(f, "{value}"),
            Self::Float(value) => write!(f, "{value:?}f"),
            Self::Double(value) => write!(f, "{value:?}"),
            Self::String(text) => write!(f, "{text:?}"),
        }
    }
}

/// An operator with one operand, whose type is that of the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    /// Boolean negation.
    Not,
    /// Arithmetic negation.
    Negate,
}

/// An operator with two operands of one type. Comparisons give a Boolean, the others that type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "those without a comment are as in C")]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    /// Integer division truncates, and `i32::MIN / -1` wraps.
    Divide,
    /// The remainder of [`Divide`](Self::Divide), for integers.
    Modulo,
    /// For every type: strings compare by content, and a host type `T` by `_eq_T`.
    Equal,
    /// The opposite of [`Equal`](Self::Equal). A host type `T` uses `_ne_T`.
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// Evaluates its right operand only if the left is true.
    And,
    /// Evaluates its right operand only if the left is false.
    Or,
    /// For integers and Booleans, like the two that follow.
    BitAnd,
    BitOr,
    BitXor,
    /// By 0 to 31 places. Only the step level shifts.
    ShiftLeft,
    /// By 0 to 31 places, filling with zeros.
    ShiftRight,
}

impl BinaryOp {
    /// Whether the result is a Boolean whatever the operands are.
    #[inline]
    pub fn is_comparison(self) -> bool {
        use BinaryOp::*;
        matches!(self, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
    }

    /// The spelling in C.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Modulo => "%",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::And => "&&",
            Self::Or => "||",
            Self::BitAnd => "&",
            Self::BitOr => "|",
            Self::BitXor => "^",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
        }
    }

    /// The result for integers, or Booleans as 0 and 1. A division by zero has none.
    #[inline]
    pub fn apply(self, left: i32, right: i32) -> Option<i32> {
        Some(match self {
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::Multiply => left.wrapping_mul(right),
            Self::Divide | Self::Modulo if right == 0 => return None,
            Self::Divide => left.wrapping_div(right),
            Self::Modulo => left.wrapping_rem(right),
            Self::Equal => (left == right).into(),
            Self::NotEqual => (left != right).into(),
            Self::Less => (left < right).into(),
            Self::LessOrEqual => (left <= right).into(),
            Self::Greater => (left > right).into(),
            Self::GreaterOrEqual => (left >= right).into(),
            Self::And | Self::BitAnd => left & right,
            Self::Or | Self::BitOr => left | right,
            Self::BitXor => left ^ right,
            Self::ShiftLeft => left.wrapping_shl(right as u32),
            Self::ShiftRight => (left as u32).wrapping_shr(right as u32) as i32,
        })
    }
}

/// An operation on two operands of one type that only the kernel has. Unfolding writes it with other operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Intrinsic {
    /// The right one of two numbers if it is less, else the left one.
    Minimum,
    /// The right one of two numbers if it is greater, else the left one.
    Maximum,
    /// `<<` on integers. Like the two that follow, it takes only the lowest five bits of its count.
    ShiftLeft,
    /// `>>`, which keeps the sign.
    ShiftRight,
    /// `>>>`, which fills with zeros.
    ShiftRightUnsigned,
}

impl Intrinsic {
    /// The spelling in SCL.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Minimum => "min",
            Self::Maximum => "max",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
            Self::ShiftRightUnsigned => ">>>",
        }
    }

    /// Whether it is written as an operator, not as a call.
    pub fn is_shift(self) -> bool {
        !matches!(self, Self::Minimum | Self::Maximum)
    }

    /// Whether it is defined on two operands of a type.
    pub fn accepts(self, ty: Type) -> bool {
        ty == Type::Integer || (!self.is_shift() && matches!(ty, Type::Float | Type::Double))
    }

    /// The result for integers.
    pub fn apply(self, left: i32, right: i32) -> i32 {
        match self {
            Self::Minimum => left.min(right),
            Self::Maximum => left.max(right),
            Self::ShiftLeft => left.wrapping_shl(right as u32),
            Self::ShiftRight => left.wrapping_shr(right as u32),
            Self::ShiftRightUnsigned => (left as u32).wrapping_shr(right as u32) as i32,
        }
    }
}

/// What an update combines the old value of a variable by. Updates with the same one may go in any order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Updater {
    /// `Add`, `Multiply`, `BitAnd`, `BitOr` or `BitXor`.
    Operator(BinaryOp),
    /// [`Intrinsic::Minimum`].
    Minimum,
    /// [`Intrinsic::Maximum`].
    Maximum,
    /// A host function that the program declares to be associative and commutative.
    Function(FunctionId),
}

/// How the values that a signal is given in one instant become one. It is taken to be associative and commutative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Combine {
    /// `Add`, `Multiply`, `BitAnd` or `BitOr`.
    Operator(BinaryOp),
    /// A host function of the value so far and the new one.
    Function(FunctionId),
}
