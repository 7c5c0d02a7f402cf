//! The jumps that cannot be carried out where they stand.

use synchro_ir::kernel::{StmtId, StmtKind};
use synchro_ir::step::{Allocate, Frame, SlotId};

use crate::tree::Tree;

/// A `gotopause` that leaves a parallel. A trap inside that parallel may yet cancel it, so it only raises a flag, and
/// the registers are written once the parallel is known to pause.
#[derive(Clone, Copy)]
pub struct DeferredJump {
    pub from: StmtId,
    pub to: StmtId,
    /// The outermost parallel that it leaves.
    pub parallel: StmtId,
    pub flag: SlotId,
}

impl DeferredJump {
    /// The deferred jumps of a program.
    pub fn all(tree: &Tree<'_>, frame: &mut Frame) -> Vec<Self> {
        let jump = |&from: &StmtId| {
            let StmtKind::GotoPause(label) = *tree.kind(from) else { return None };
            let to = tree.pause(label);
            Some(Self { from, to, parallel: tree.fork_left(from, to)?, flag: frame.flag("jump") })
        };
        tree.order.iter().filter_map(jump).collect()
    }
}
