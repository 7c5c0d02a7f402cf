//! Guesses which way a branch mostly goes, so that a back end can keep that way in line. A jump that is taken costs more
//! than one that is not, even when the processor has foreseen it.

use synchro_ir::data::{BinaryOp, Type, UnaryOp};
use synchro_ir::step::{Expr, Frame, Role, Storage};

/// What is expected of a condition.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Leaning {
    /// It holds only in the first instant.
    AtStart,
    /// It needs some signal, and most signals are absent in most instants.
    Seldom,
    /// It holds where the signals that it tests are absent.
    Often,
}

impl Leaning {
    /// That of a condition on signals, or of the test for the first instant. Nothing is guessed of state or data.
    pub fn of(condition: &Expr, frame: &Frame) -> Option<Self> {
        if tests_for_start(condition, frame) {
            return Some(Self::AtStart);
        }
        in_silence(condition, frame).map(|value| if value != 0 { Self::Often } else { Self::Seldom })
    }

    /// How likely the condition is to hold, in percent.
    pub fn percent(self) -> u32 {
        match self {
            Self::AtStart => 1,
            Self::Seldom => 25,
            Self::Often => 75,
        }
    }
}

fn tests_for_start(condition: &Expr, frame: &Frame) -> bool {
    let Expr::Binary(BinaryOp::Less, both) = condition else { return false };
    let (Expr::Load(slot), Some(1)) = (&both[0], both[1].as_integer()) else { return false };
    let role = &frame.slots[*slot].role;
    // A later state that reacts as the start does shares its value.
    role.is_root_register() && matches!(role, Role::Register(states) if states[1..].iter().all(|(value, _)| *value > 0))
}

/// The value of an expression when every signal is absent, if it reads nothing else.
fn in_silence(expr: &Expr, frame: &Frame) -> Option<i32> {
    let of = |operand| synchro_ir::deep(|| in_silence(operand, frame));
    match expr {
        Expr::Load(slot) => match (frame.slots[*slot].storage, frame.slots[*slot].ty) {
            (Storage::Input(_) | Storage::Output(_), _) | (Storage::Temporary, Type::Boolean) => Some(0),
            _ => None,
        },
        Expr::Unary(UnaryOp::Not, operand) => Some((of(operand)? == 0).into()),
        Expr::Binary(op, both) => op.apply(of(&both[0])?, of(&both[1])?),
        _ => expr.as_integer(),
    }
}
