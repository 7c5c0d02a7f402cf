//! The *outcome* by which compiled code tells how a reaction ended: 0 for terminated, 1 for alive, then the faults.

use synchro_ir::entity::EntityRef;
use synchro_ir::step::FaultId;
use synchro_runtime::Status;

/// The outcome of the first fault.
pub(crate) const FIRST_FAULT: i32 = 2;

/// The outcome of a reaction that fails.
pub(crate) fn of(fault: FaultId) -> i32 {
    FIRST_FAULT + fault.index() as i32
}

/// What an outcome means.
#[inline]
pub(crate) fn decode(outcome: i32) -> Result<Status, FaultId> {
    match outcome {
        0 => Ok(Status::Terminated),
        1 => Ok(Status::Alive),
        _ => Err(FaultId::new((outcome - FIRST_FAULT) as usize)),
    }
}
