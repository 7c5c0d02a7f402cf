//! Where each slot is read and written.

use synchro_ir::entity::SecondaryMap;
use synchro_ir::step::{BlockId, Expr, Frame, Op, SlotId, Step, Storage};

/// What an operation or an exit does to a slot.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// It may read the old value.
    Read,
    /// It may write, or not.
    Touch,
    /// It surely writes, and does not read.
    Overwrite,
}

/// One use of a slot.
#[derive(Clone, Copy)]
pub struct Use {
    pub block: BlockId,
    /// The index of the operation. The exit comes after the last.
    pub op: u32,
    pub effect: Effect,
}

/// Calls `visit` with each slot that an expression reads.
pub fn loads(expr: &Expr, visit: &mut impl FnMut(SlotId)) {
    expr.walk(&mut |expr| {
        if let Expr::Load(slot) = expr {
            visit(*slot);
        }
    });
}

/// Calls `visit` with each use that an operation makes, the reads first.
pub fn effects(op: &Op, visit: &mut impl FnMut(SlotId, Effect)) {
    op.walk(&mut |inner| {
        inner.exprs().iter().for_each(|expr| loads(expr, &mut |slot| visit(slot, Effect::Read)));
        if let Op::Call { references, .. } = inner {
            references.iter().for_each(|&slot| visit(slot, Effect::Read));
        }
    });
    match op {
        Op::Store(slot, _) => visit(*slot, Effect::Overwrite),
        _ => op.walk(&mut |inner| inner.writes().iter().for_each(|&slot| visit(slot, Effect::Touch))),
    }
}

/// The uses of each slot, in the order of the blocks.
pub fn uses(step: &Step) -> SecondaryMap<SlotId, Vec<Use>> {
    let mut uses: SecondaryMap<SlotId, Vec<Use>> = SecondaryMap::with_capacity(step.frame.slots.len());
    for (block, code) in &step.blocks {
        for (op, operation) in (0..).zip(&code.ops) {
            effects(operation, &mut |slot, effect| uses[slot].push(Use { block, op, effect }));
        }
        let op = code.ops.len() as u32;
        code.exit
            .expr()
            .inspect(|expr| loads(expr, &mut |slot| uses[slot].push(Use { block, op, effect: Effect::Read })));
    }
    uses
}

/// Whether the environment reads or writes each slot.
pub fn shared(frame: &Frame) -> SecondaryMap<SlotId, bool> {
    let mut shared = SecondaryMap::with_capacity(frame.slots.len());
    for (id, slot) in &frame.slots {
        shared[id] = matches!(slot.storage, Storage::Input(_) | Storage::Output(_));
    }
    let values = frame.input_values.values().chain(frame.output_values.values()).flatten().copied();
    let tasks = frame.execs.iter().flat_map(|exec| {
        let flags = [exec.start, exec.kill, exec.active, exec.suspended];
        exec.references.iter().chain(&exec.arguments).copied().chain(flags)
    });
    values.chain(tasks).for_each(|slot| shared[slot] = true);
    shared
}

/// A rough count of the instructions that an expression takes.
pub fn expr_size(expr: &Expr) -> usize {
    let mut size = 0;
    expr.walk(&mut |expr| {
        size += match expr {
            Expr::Literal(_) => 0,
            Expr::Call(..) | Expr::Embedded(_) => 16,
            _ => 1,
        }
    });
    size
}

/// A rough count of the instructions that operations take.
pub fn size(ops: &[Op]) -> usize {
    let mut size = 0;
    for op in ops {
        op.walk(&mut |op| {
            let own = if matches!(op, Op::Call { .. } | Op::Embedded(_)) { 16 } else { 1 };
            size += own + op.exprs().iter().map(expr_size).sum::<usize>();
        });
    }
    size
}
