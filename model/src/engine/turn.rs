//! What every method does: work for one turn, and answer or stop.

use crate::cone::Run;
use crate::diagrams::Full;
use crate::invariant::States;

/// What a method claims.
pub(super) enum Answer {
    /// With an invariant, whose variables are the latches of the method's cone.
    Never(States),
    Run(Run),
}

/// Why a method has no answer.
#[derive(Debug)]
pub(super) enum Stop {
    /// It can go on in another turn.
    Paused,
    /// It cannot: the circuit is too large for it.
    Beaten,
}

impl From<Full> for Stop {
    fn from(_: Full) -> Self {
        Self::Beaten
    }
}

/// The work of one turn.
pub(super) struct Turn {
    pub allowed: u64,
    pub spent: u64,
    /// No run of up to this many instants reaches the target.
    pub instants: usize,
}

impl Turn {
    pub fn proceed(&self) -> Result<(), Stop> {
        if self.spent < self.allowed { Ok(()) } else { Err(Stop::Paused) }
    }
}

pub(super) trait Engine {
    /// Goes on from where the last turn ended.
    fn advance(&mut self, turn: &mut Turn) -> Result<Answer, Stop>;
}
