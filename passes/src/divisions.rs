//! Removes the checks for a division by zero.
//!
//! It assumes a proof that none of them fires, and then guarantees the same reactions. It must come after optimisation,
//! for which a check is what keeps a division behind the tests that make it safe.
//!
//! ```text
//! if n > 0 then { when n == 0: fail; x = 60 / n }        if n > 0 then x = 60 / n
//! ```

use synchro_ir::entity::PrimaryMap;
use synchro_ir::step::{Fault, FaultId, FaultKind, Frame, Op, Step};

/// Removes the checks of divisors from a step that is proved never to divide by zero.
pub fn drop_division_checks(step: &mut Step) {
    let frame = &mut step.frame;
    let faults = std::mem::take(&mut frame.faults);
    let keep = |fault: Fault| (fault.kind != FaultKind::DivisionByZero).then(|| frame.faults.push(fault));
    let new_ids: NewIds = faults.into_iter().map(|(_, fault)| fault).map(keep).collect();
    for block in step.blocks.values_mut() {
        block.retain(|_, op| is_left(op, frame, &new_ids));
    }
}

/// The id that each fault has among those that are kept.
type NewIds = PrimaryMap<FaultId, Option<FaultId>>;

/// Removes the checks of divisors from inside an operation, and tells whether it still has anything to do.
fn is_left(op: &mut Op, frame: &Frame, new_ids: &NewIds) -> bool {
    let thin = |body: &mut Vec<Op>| body.retain_mut(|op| synchro_ir::deep(|| is_left(op, frame, new_ids)));
    match op {
        Op::Fail(fault) => new_ids[*fault].map(|id| *fault = id).is_some(),
        Op::When(condition, body) => {
            thin(body);
            !body.is_empty() || !condition.is_total(frame)
        }
        Op::Repeat { body, .. } => {
            thin(body);
            true
        }
        _ => true,
    }
}
