//! Expressions over slots.

use thin_vec::ThinVec;

use super::{Frame, SlotId, TableId};
use crate::data::{BinaryOp, Literal, Type, UnaryOp};
use crate::host::{ConstantId, FunctionId, SnippetId, SnippetKind};

/// An expression that cannot fail: an integer divisor is never zero when it is evaluated.
///
/// A condition is true when it is not zero. The operands of `And` and `Or` are Booleans.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    /// A literal.
    Literal(Literal),
    /// A constant of the host. A Boolean that comes from the host is made 0 or 1.
    Constant(ConstantId),
    /// The value of a slot.
    Load(SlotId),
    /// An operator with one operand. `Not` tests any integer for zero.
    Unary(UnaryOp, Box<Expr>),
    /// An operator with two.
    Binary(BinaryOp, Box<[Expr; 2]>),
    /// `condition ? then : otherwise`. Only the chosen operand is evaluated, unless both are [total](Self::is_total).
    Select(Box<[Expr; 3]>),
    /// A call of a host function.
    Call(FunctionId, ThinVec<Expr>),
    /// An embedded C condition or count.
    Embedded(SnippetId),
    /// An entry of a table, as an integer. The index is always within the table.
    Lookup(TableId, Box<Expr>),
}

impl Expr {
    /// The expressions directly inside.
    #[inline]
    pub fn operands(&self) -> &[Expr] {
        match self {
            Self::Unary(_, operand) | Self::Lookup(_, operand) => std::slice::from_ref(operand),
            Self::Binary(_, operands) => &operands[..],
            Self::Select(operands) => &operands[..],
            Self::Call(_, arguments) => arguments,
            _ => &[],
        }
    }

    /// The expressions directly inside, to rewrite.
    #[inline]
    pub fn operands_mut(&mut self) -> &mut [Expr] {
        match self {
            Self::Unary(_, operand) | Self::Lookup(_, operand) => std::slice::from_mut(operand),
            Self::Binary(_, operands) => &mut operands[..],
            Self::Select(operands) => &mut operands[..],
            Self::Call(_, arguments) => arguments,
            _ => &mut [],
        }
    }

    /// Visits this expression and all those inside it.
    #[inline]
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        fn walk_all<'a>(exprs: &'a [Expr], visit: &mut impl FnMut(&'a Expr)) {
            crate::deep(|| exprs.iter().for_each(|expr| expr.walk(visit)));
        }
        visit(self);
        if let operands @ [_, ..] = self.operands() {
            walk_all(operands, visit);
        }
    }

    /// Whether this expression, or one inside it, passes a test.
    #[inline]
    pub fn any(&self, test: fn(&Expr) -> bool) -> bool {
        fn any_of(exprs: &[Expr], test: fn(&Expr) -> bool) -> bool {
            crate::deep(|| exprs.iter().any(|expr| expr.any(test)))
        }
        test(self) || !self.operands().is_empty() && any_of(self.operands(), test)
    }

    /// The value of an integer or Boolean literal.
    #[inline]
    pub fn as_integer(&self) -> Option<i32> {
        match self {
            Self::Literal(Literal::Integer(value)) => Some(*value),
            Self::Literal(Literal::Boolean(value)) => Some((*value).into()),
            _ => None,
        }
    }

    /// Whether it may be evaluated where the program would not: it runs no host code, looks nothing up, and divides
    /// only by literals other than zero. A host constant may be a macro, and the host compares the values of its types.
    pub fn is_total(&self, frame: &Frame) -> bool {
        let mut total = true;
        self.walk(&mut |expr| match expr {
            Self::Constant(_) | Self::Call(..) | Self::Embedded(_) | Self::Lookup(..) => total = false,
            Self::Load(slot) => total &= !matches!(frame.slots[*slot].ty, Type::Host(_)),
            Self::Binary(BinaryOp::Divide | BinaryOp::Modulo, operands) => {
                total &= operands[1].as_integer().is_some_and(|divisor| divisor != 0);
            }
            _ => {}
        });
        total
    }

    /// The type of its value. Where a Boolean meets an integer, that is an integer.
    pub fn ty(&self, frame: &Frame) -> Type {
        let common = |left: &Expr, right: &Expr| match left.ty(frame) {
            Type::Boolean => right.ty(frame),
            ty => ty,
        };
        crate::deep(|| match self {
            Self::Literal(literal) => literal.ty(),
            Self::Constant(constant) => frame.host.constants[*constant].ty,
            Self::Load(slot) => frame.slots[*slot].ty,
            Self::Unary(UnaryOp::Not, _) | Self::Binary(BinaryOp::And | BinaryOp::Or, _) => Type::Boolean,
            Self::Binary(op, _) if op.is_comparison() => Type::Boolean,
            Self::Binary(BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor, both) => common(&both[0], &both[1]),
            Self::Unary(..) | Self::Binary(..) => match self.operands()[self.operands().len() - 1].ty(frame) {
                Type::Boolean => Type::Integer,
                ty => ty,
            },
            Self::Select(operands) => common(&operands[1], &operands[2]),
            Self::Call(function, _) => frame.host.functions[*function].result,
            Self::Embedded(snippet) if frame.host.snippets[*snippet].kind == SnippetKind::Condition => Type::Boolean,
            Self::Embedded(_) | Self::Lookup(..) => Type::Integer,
        })
    }
}

impl From<SlotId> for Expr {
    #[inline]
    fn from(slot: SlotId) -> Self {
        Self::Load(slot)
    }
}

impl From<bool> for Expr {
    #[inline]
    fn from(value: bool) -> Self {
        Self::Literal(Literal::Boolean(value))
    }
}

impl From<i32> for Expr {
    #[inline]
    fn from(value: i32) -> Self {
        Self::Literal(Literal::Integer(value))
    }
}
