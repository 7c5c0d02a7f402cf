//! What can be known of a condition on signals before the instant ends, and after.

use synchro_ir::deep;
use synchro_ir::kernel::{SignalExpr, SignalId};

/// The disjunction, if `absorbing` is true, or else the conjunction, without its constant operands.
pub(super) fn junction(absorbing: bool, operands: impl IntoIterator<Item = SignalExpr>) -> SignalExpr {
    let mut kept = Vec::new();
    for operand in operands {
        match operand {
            SignalExpr::Constant(value) if value == absorbing => return operand,
            SignalExpr::Constant(_) => {}
            _ => kept.push(operand),
        }
    }
    match kept.len() {
        0 => SignalExpr::Constant(!absorbing),
        1 => kept.remove(0),
        _ if absorbing => SignalExpr::Or(kept),
        _ => SignalExpr::And(kept),
    }
}

fn literal(expr: SignalExpr, positive: bool) -> SignalExpr {
    if positive { expr } else { SignalExpr::Not(Box::new(expr)) }
}

/// The condition that `expr` has the `wanted` value, with negations pushed inwards. `leaf` replaces each test of a
/// signal, given the value wanted of it.
fn rewrite(expr: &SignalExpr, wanted: bool, leaf: &mut impl FnMut(&SignalExpr, bool) -> SignalExpr) -> SignalExpr {
    deep(|| match expr {
        SignalExpr::Constant(value) => SignalExpr::Constant(*value == wanted),
        SignalExpr::Present(_) | SignalExpr::Previous(_) | SignalExpr::PreviouslyAbsent(_) => leaf(expr, wanted),
        SignalExpr::Not(operand) => rewrite(operand, !wanted, leaf),
        SignalExpr::And(operands) | SignalExpr::Or(operands) => {
            let absorbing = matches!(expr, SignalExpr::Or(_)) == wanted;
            junction(absorbing, operands.iter().map(|operand| rewrite(operand, wanted, leaf)))
        }
    })
}

/// The positive formula that holds when the signals present so far give `expr` the `wanted` value.
pub(super) fn early(expr: &SignalExpr, wanted: bool) -> SignalExpr {
    rewrite(expr, wanted, &mut |leaf, wanted| match leaf {
        SignalExpr::Present(_) if !wanted => SignalExpr::Constant(false),
        _ => literal(leaf.clone(), wanted),
    })
}

/// The value of `expr` if present signals decide it. More of them cannot change that value, so it is the one for all
/// signals present, and depends on the previous instant alone.
pub(super) fn early_value(expr: &SignalExpr) -> SignalExpr {
    rewrite(expr, true, &mut |leaf, wanted| match leaf {
        SignalExpr::Present(_) => SignalExpr::Constant(wanted),
        _ => literal(leaf.clone(), wanted),
    })
}

/// What a test asks about the previous instant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Past {
    Present(SignalId),
    Absent(SignalId),
}

impl From<Past> for SignalExpr {
    fn from(past: Past) -> Self {
        match past {
            Past::Present(signal) => Self::Previous(signal),
            Past::Absent(signal) => Self::PreviouslyAbsent(signal),
        }
    }
}

/// The value that `expr` had in the previous instant. `echo` gives a signal that was present then if its test held.
pub(super) fn late(expr: &SignalExpr, mut echo: impl FnMut(Past) -> SignalId) -> SignalExpr {
    rewrite(expr, true, &mut |leaf, wanted| match *leaf {
        SignalExpr::Present(signal) => literal(SignalExpr::Previous(signal), wanted),
        SignalExpr::Previous(signal) => literal(SignalExpr::Previous(echo(Past::Present(signal))), wanted),
        SignalExpr::PreviouslyAbsent(signal) => literal(SignalExpr::Previous(echo(Past::Absent(signal))), wanted),
        _ => unreachable!("a leaf tests a signal"),
    })
}

/// Whether `expr` waits for a signal of this instant.
pub(super) fn waits(expr: &SignalExpr) -> bool {
    let mut waits = false;
    expr.walk(&mut |expr| waits |= matches!(expr, SignalExpr::Present(_)));
    waits
}

/// Whether `expr` takes the `wanted` value through present signals alone, and never through an absence.
pub(super) fn is_positive(expr: &SignalExpr, wanted: bool) -> bool {
    let mut positive = true;
    rewrite(expr, wanted, &mut |leaf, wanted| {
        positive &= wanted || !matches!(leaf, SignalExpr::Present(_));
        leaf.clone()
    });
    positive
}
