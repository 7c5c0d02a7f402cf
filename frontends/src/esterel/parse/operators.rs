//! Literals, and the precedence of operators, for the grammars that build Esterel's syntax tree.

use synchro_ir::data::{BinaryOp, Intrinsic, Literal, UnaryOp};
use synchro_ir::{Class, Diagnostic, Span};

use crate::esterel::ast::{Expr, ExprKind, Operator};
use crate::limits;
use crate::parse::{Complaints, Grammar, Name, Node};

const TIGHTEST: u8 = 12;

/// An operator with two operands, and how tightly it binds. All of them group to the left.
pub fn infix(spelling: &str) -> Option<(BinaryOp, u8)> {
    use BinaryOp::*;
    Some(match spelling {
        "or" | "||" => (Or, 1),
        "and" | "&&" => (And, 2),
        "|" => (BitOr, 4),
        "^" => (BitXor, 5),
        "&" => (BitAnd, 6),
        "==" => (Equal, 7),
        "!=" => (NotEqual, 7),
        "=" => (Equal, 8),
        "<>" => (NotEqual, 8),
        "<" => (Less, 8),
        "<=" => (LessOrEqual, 8),
        ">" => (Greater, 8),
        ">=" => (GreaterOrEqual, 8),
        "+" => (Add, 10),
        "-" => (Subtract, 10),
        "*" => (Multiply, 11),
        "/" => (Divide, 11),
        "mod" | "%" => (Modulo, 11),
        _ => return None,
    })
}

/// The same with the shifts, and with `min` and `max`, which only an assignment has as operators.
pub fn operator(spelling: &str) -> Option<(Operator, u8)> {
    use Intrinsic::*;
    let intrinsic =
        [Minimum, Maximum, ShiftLeft, ShiftRight, ShiftRightUnsigned].into_iter().find(|it| it.symbol() == spelling);
    infix(spelling)
        .map(|(op, tightness)| (Operator::Binary(op), tightness))
        .or(intrinsic.map(|it| (Operator::Intrinsic(it), 9)))
}

/// An operator with one operand, and how tightly it binds.
pub fn prefix(spelling: &str) -> Option<(UnaryOp, u8)> {
    match spelling {
        "not" => Some((UnaryOp::Not, 3)),
        "!" => Some((UnaryOp::Not, TIGHTEST)),
        "-" => Some((UnaryOp::Negate, TIGHTEST)),
        _ => None,
    }
}

/// The operator of an assignment such as `+=`, or of `++`.
pub fn augmentation(spelling: &str) -> Option<Operator> {
    operator(&spelling[..spelling.len() - 1]).map(|(op, _)| op)
}

/// An expression, or an error if it is too deep.
pub fn expr<'s>(kind: ExprKind<'s>, span: Span, complaints: &mut Complaints) -> Expr<'s> {
    let depth = 1 + kind.operands().iter().map(|operand| operand.depth).max().unwrap_or(0);
    if depth as usize > limits::nesting() {
        // The error keeps the depth, so that the rest of a long chain makes no further complaint.
        if depth as usize == limits::nesting() + 1 {
            complaints.add(limits::too_deep(span));
        }
        return Expr { depth, ..Expr::error(span) };
    }
    Expr { kind, span, depth }
}

/// A number, a string, `true` or `false`. An integer is decimal.
pub fn literal<'s>(token: Name, complaints: &mut Complaints) -> ExprKind<'s> {
    let text = token.text;
    if text.len() > limits::MAX_STRING_BYTES + 2 {
        let error = Diagnostic::error(Class::Limit, "this literal is too long").label(token.span, "");
        complaints.add(error.note(format!("the limit is {} bytes", limits::MAX_STRING_BYTES)));
        return ExprKind::Error;
    }
    let value = if let Some(quoted) = text.strip_prefix('"') {
        Some(Literal::String(quoted[..quoted.len() - 1].replace("\"\"", "\"").into()))
    } else if text.bytes().all(|byte| byte.is_ascii_digit()) {
        let wrapped = text.bytes().fold(0, |n: i32, digit| n.wrapping_mul(10).wrapping_add((digit - b'0').into()));
        if text.parse() != Ok(wrapped) {
            return ExprKind::WideInteger { wrapped, written: text.parse().unwrap_or(f64::INFINITY) };
        }
        Some(Literal::Integer(wrapped))
    } else if let Ok(truth) = text.parse() {
        Some(Literal::Boolean(truth))
    } else if let Some(digits) = text.strip_suffix(['f', 'F']) {
        digits.parse().ok().filter(|value: &f32| value.is_finite()).map(Literal::Float)
    } else {
        text.parse().ok().filter(|value: &f64| value.is_finite()).map(Literal::Double)
    };
    if value.is_none() {
        complaints.add(Diagnostic::error(Class::Type, "this number is too large for its type").label(token.span, ""));
    }
    value.map_or(ExprKind::Error, ExprKind::Literal)
}

/// An operator that waits for its right operand.
enum Waiting<'s> {
    Prefix(UnaryOp, Span),
    /// `~`, which is read as `^ -1`.
    Complement(Span),
    Infix(Operator, Expr<'s>),
}

/// Gives its shape to a flat run of operators and operands. `operand` builds the nodes that are no operator.
pub fn shape<'t, 's: 't, R: Grammar>(
    items: impl Iterator<Item = Node<'t, 's, R>>,
    complaints: &mut Complaints,
    operand: fn(Node<'t, 's, R>, &mut Complaints) -> Expr<'s>,
) -> Expr<'s> {
    let mut waiting: Vec<(Waiting, u8)> = Vec::new();
    let mut last = None;
    for item in items {
        if let Some(left) = last.take() {
            let (op, tightness) = operator(item.text()).expect("the grammar puts an operator after an operand");
            let left = reduce(&mut waiting, left, tightness, complaints);
            waiting.push((Waiting::Infix(op, left), tightness));
        } else if let Some((op, tightness)) = prefix(item.text()) {
            waiting.push((Waiting::Prefix(op, item.span()), tightness));
        } else if item.text() == "~" {
            waiting.push((Waiting::Complement(item.span()), TIGHTEST));
        } else {
            last = Some(synchro_ir::deep(|| operand(item, complaints)));
        }
    }
    reduce(&mut waiting, last.expect("the grammar ends an expression with an operand"), 0, complaints)
}

/// Applies to `right` the waiting operators that bind at least as tightly as `floor`.
fn reduce<'s>(
    waiting: &mut Vec<(Waiting<'s>, u8)>,
    mut right: Expr<'s>,
    floor: u8,
    complaints: &mut Complaints,
) -> Expr<'s> {
    while let Some((operator, _)) = waiting.pop_if(|(_, tightness)| *tightness >= floor) {
        let end = right.span;
        right = match operator {
            Waiting::Prefix(op, start) => expr(ExprKind::Unary(op, Box::new(right)), start.to(end), complaints),
            Waiting::Complement(start) => {
                let ones = expr(ExprKind::Literal(Literal::Integer(-1)), start, complaints);
                expr(ExprKind::Binary(BinaryOp::BitXor, Box::new([right, ones])), start.to(end), complaints)
            }
            Waiting::Infix(op, left) => {
                let (span, operands) = (left.span.to(end), Box::new([left, right]));
                match op {
                    Operator::Binary(op) => expr(ExprKind::Binary(op, operands), span, complaints),
                    Operator::Intrinsic(shift) => expr(ExprKind::Intrinsic(shift, operands), span, complaints),
                }
            }
        };
    }
    right
}
