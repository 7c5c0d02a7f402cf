//! The expressions of a translation, and how SCL and Esterel spell them.

use std::ops::Not;

use synchro_ir::data::{BinaryOp, Intrinsic, Literal, UnaryOp};
use synchro_ir::deep;
use synchro_ir::host::Host;
use synchro_ir::kernel::{Expr, ExprKind};

use super::target::Target;

synchro_ir::id!(
    /// A variable of the SCL module that is being made.
    pub VarId, "var"
);

/// An expression.
#[derive(Clone, PartialEq)]
pub enum Term {
    Literal(Literal),
    /// An operand that is spelled already.
    Text(String),
    Variable(VarId),
    /// SCL's `pre(x)`.
    Previous(VarId),
    Unary(UnaryOp, Box<Term>),
    Binary(BinaryOp, Box<[Term; 2]>),
    Shift(Intrinsic, Box<[Term; 2]>),
    Select(Box<[Term; 3]>),
    Call(String, Vec<Term>),
}

/// How tightly a term holds together. The logical and bitwise operators share a level, so a mix of them gets brackets.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Choice,
    Logic,
    /// Esterel's `not`.
    Negation,
    Comparison,
    Sum,
    Product,
    Prefix,
    Operand,
}

impl From<bool> for Term {
    fn from(value: bool) -> Self {
        Self::Literal(Literal::Boolean(value))
    }
}

impl From<i32> for Term {
    fn from(value: i32) -> Self {
        Self::Literal(Literal::Integer(value))
    }
}

impl From<VarId> for Term {
    fn from(variable: VarId) -> Self {
        Self::Variable(variable)
    }
}

impl Not for Term {
    type Output = Self;

    fn not(self) -> Self {
        use BinaryOp::*;
        match self {
            Self::Literal(Literal::Boolean(value)) => (!value).into(),
            Self::Unary(UnaryOp::Not, operand) => *operand,
            // Only integers are sure to compare one way or the opposite.
            Self::Binary(op, operands)
                if op.is_comparison() && matches!(operands[1], Self::Literal(Literal::Integer(_))) =>
            {
                let opposite = match op {
                    Equal => NotEqual,
                    NotEqual => Equal,
                    Less => GreaterOrEqual,
                    LessOrEqual => Greater,
                    Greater => LessOrEqual,
                    _ => Less,
                };
                Self::Binary(opposite, operands)
            }
            other => Self::Unary(UnaryOp::Not, Box::new(other)),
        }
    }
}

impl Term {
    pub fn binary(op: BinaryOp, left: impl Into<Self>, right: impl Into<Self>) -> Self {
        Self::Binary(op, Box::new([left.into(), right.into()]))
    }

    pub fn select(condition: impl Into<Self>, then: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        Self::Select(Box::new([condition.into(), then.into(), otherwise.into()]))
    }

    /// The disjunction of some conditions.
    pub fn any(conditions: impl IntoIterator<Item = Self>) -> Self {
        conditions.into_iter().reduce(|left, right| Self::binary(BinaryOp::BitOr, left, right)).unwrap_or(false.into())
    }

    /// An expression of the kernel. `read` gives the terms for its variables and for the values of its signals.
    pub fn of(expr: &Expr, host: &Host, read: &impl Fn(&ExprKind) -> Self) -> Self {
        let operand = |index: usize| deep(|| Self::of(&expr.operands()[index], host, read));
        match &expr.kind {
            ExprKind::Literal(literal) => Self::Literal(literal.clone()),
            ExprKind::Constant(constant) => Self::Text(host.constants[*constant].name.clone()),
            ExprKind::Unary(op, _) => Self::Unary(*op, Box::new(operand(0))),
            ExprKind::Binary(op, _) => Self::binary(*op, operand(0), operand(1)),
            ExprKind::Intrinsic(shift, _) if shift.is_shift() => Self::Shift(*shift, Box::new([0, 1].map(operand))),
            // A function of the host would hide the predefined one.
            ExprKind::Intrinsic(extremum, _) if host.functions.values().any(|it| it.name == extremum.symbol()) => {
                let beats = if *extremum == Intrinsic::Minimum { BinaryOp::Less } else { BinaryOp::Greater };
                let [left, right] = [0, 1].map(operand);
                Self::select(Self::binary(beats, right.clone(), left.clone()), right, left)
            }
            ExprKind::Intrinsic(extremum, _) => Self::Call(extremum.symbol().into(), [0, 1].map(operand).into()),
            ExprKind::Select(_) => Self::select(operand(0), operand(1), operand(2)),
            ExprKind::Call(function, arguments) => {
                Self::Call(host.functions[*function].name.clone(), (0..arguments.len()).map(operand).collect())
            }
            kind => read(kind),
        }
    }

    /// Visits this term and all those inside it.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        let operands = match self {
            Self::Unary(_, operand) => std::slice::from_ref(&**operand),
            Self::Binary(_, operands) | Self::Shift(_, operands) => &operands[..],
            Self::Select(operands) => &operands[..],
            Self::Call(_, arguments) => arguments,
            _ => &[],
        };
        for operand in operands {
            deep(|| operand.walk(visit));
        }
    }

    /// Whether it may be left out if its value is not needed: it calls nothing, and divides by nothing.
    pub fn is_harmless(&self) -> bool {
        let mut is_harmless = true;
        self.walk(&mut |term| {
            is_harmless &= !matches!(term, Self::Call(..) | Self::Binary(BinaryOp::Divide | BinaryOp::Modulo, _));
        });
        is_harmless
    }

    /// Its text, given the names of the variables.
    pub fn spell(&self, target: Target, name: &impl Fn(VarId) -> String) -> String {
        self.spell_with_level(target, name).0
    }

    fn spell_with_level(&self, target: Target, name: &impl Fn(VarId) -> String) -> (String, Level) {
        // An operand needs brackets unless it holds tighter than `around`, or as tightly if it `ties`.
        let operand = |term: &Self, around: Level, ties: bool| match deep(|| term.spell_with_level(target, name)) {
            (text, level) if level > around || (ties && level == around) => text,
            (text, _) => format!("({text})"),
        };
        let infix = |symbol: &str, level, [left, right]: &[Self; 2], ties| {
            let (mut text, right) = (operand(left, level, ties), operand(right, level, false));
            text.extend([" ", symbol, " ", &right]);
            (text, level)
        };
        match self {
            Self::Literal(literal) => spell_literal(literal),
            Self::Text(text) => (text.clone(), Level::Operand),
            Self::Variable(variable) => (name(*variable), Level::Operand),
            Self::Previous(variable) => (format!("pre({})", name(*variable)), Level::Operand),
            Self::Unary(op, term) => {
                let (sign, level) = match (op, target) {
                    (UnaryOp::Negate, _) => ("-", Level::Prefix),
                    (UnaryOp::Not, Target::Scl) => ("!", Level::Prefix),
                    (UnaryOp::Not, Target::Esterel) => ("not ", Level::Negation),
                };
                (format!("{sign}{}", operand(term, Level::Prefix, false)), level)
            }
            Self::Binary(op, operands) => {
                let (symbol, level) = operator(*op, target);
                let is_chain = matches!(operands[0], Self::Binary(inner, _) if inner == *op);
                infix(symbol, level, operands, level >= Level::Sum || (level == Level::Logic && is_chain))
            }
            Self::Shift(shift, operands) => infix(shift.symbol(), Level::Logic, operands, false),
            Self::Select(operands) => {
                let [condition, then] = [0, 1].map(|index| operand(&operands[index], Level::Choice, false));
                (format!("{condition} ? {then} : {}", operand(&operands[2], Level::Choice, true)), Level::Choice)
            }
            Self::Call(function, arguments) => {
                let arguments: Vec<_> = arguments.iter().map(|it| operand(it, Level::Choice, true)).collect();
                (format!("{function}({})", arguments.join(", ")), Level::Operand)
            }
        }
    }
}

/// In Esterel, the bitwise operators must have Boolean operands.
fn operator(op: BinaryOp, target: Target) -> (&'static str, Level) {
    use BinaryOp::*;
    match (op, target) {
        (And | BitAnd, Target::Esterel) => ("and", Level::Logic),
        (Or | BitOr, Target::Esterel) => ("or", Level::Logic),
        (NotEqual | BitXor, Target::Esterel) => ("<>", Level::Comparison),
        (Equal, Target::Esterel) => ("=", Level::Comparison),
        (Modulo, Target::Esterel) => ("mod", Level::Product),
        (Add | Subtract, _) => (op.symbol(), Level::Sum),
        (Multiply | Divide | Modulo, _) => (op.symbol(), Level::Product),
        _ => (op.symbol(), if op.is_comparison() { Level::Comparison } else { Level::Logic }),
    }
}

/// Both languages have Esterel's literals, which have no sign and are finite.
fn spell_literal(literal: &Literal) -> (String, Level) {
    let quotient = |value: f64, suffix| {
        let dividend = if value.is_nan() { 0.0 } else { value.signum() };
        (format!("{dividend:?}{suffix} / 0.0{suffix}"), Level::Product)
    };
    match *literal {
        Literal::Integer(i32::MIN) => (format!("-{} - 1", i32::MAX), Level::Sum),
        Literal::Float(value) if !value.is_finite() => quotient(value.into(), "f"),
        Literal::Double(value) if !value.is_finite() => quotient(value, ""),
        Literal::String(ref text) => (format!("\"{}\"", text.replace('"', "\"\"")), Level::Operand),
        _ => {
            let text = literal.to_string();
            let level = if text.starts_with('-') { Level::Prefix } else { Level::Operand };
            (text, level)
        }
    }
}
