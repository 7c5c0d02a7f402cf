//! Where each slot is read and written.

use std::ops::Index;

use rustc_hash::FxHashSet;
use synchro_ir::entity::SecondaryMap;
use synchro_ir::interface::PortKind;
use synchro_ir::step::{BlockId, Expr, Frame, Op, SlotId, Step, Storage};
use synchro_ir::tables::Lists;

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
#[inline]
pub fn loads(expr: &Expr, visit: &mut impl FnMut(SlotId)) {
    expr.walk(&mut |expr| {
        if let Expr::Load(slot) = expr {
            visit(*slot);
        }
    });
}

/// Calls `visit` with each use that an operation makes, the reads first. A value that the operation itself has surely
/// written is not the old one, so reading it does not count.
pub fn effects(op: &Op, visit: &mut impl FnMut(SlotId, Effect)) {
    if let Op::Store(slot, value) = op {
        loads(value, &mut |slot| visit(slot, Effect::Read));
        return visit(*slot, Effect::Overwrite);
    }
    old_reads(op, &mut FxHashSet::default(), &mut |slot| visit(slot, Effect::Read));
    op.walk(&mut |inner| inner.writes().iter().for_each(|&slot| visit(slot, Effect::Touch)));
}

/// Calls `visit` with each slot that an operation may read while it is not among the `written`.
fn old_reads(op: &Op, written: &mut FxHashSet<SlotId>, visit: &mut impl FnMut(SlotId)) {
    if !matches!(op, Op::Repeat { .. }) {
        own_reads(op, written, visit);
    }
    let (Op::When(_, body) | Op::Repeat { body, .. }) = op else { return };
    let mut added = Vec::new();
    for inner in body {
        synchro_ir::deep(|| old_reads(inner, written, visit));
        if let Op::Store(slot, _) = *inner {
            added.extend(written.insert(slot).then_some(slot));
        }
    }
    if matches!(op, Op::Repeat { .. }) {
        own_reads(op, written, visit);
    }
    added.iter().for_each(|slot| _ = written.remove(slot));
}

/// The same without the operations inside it.
fn own_reads(op: &Op, written: &FxHashSet<SlotId>, visit: &mut impl FnMut(SlotId)) {
    let mut read = |slot| {
        if !written.contains(&slot) {
            visit(slot);
        }
    };
    op.exprs().iter().for_each(|expr| loads(expr, &mut read));
    if let Op::Call { references, .. } = op {
        references.iter().copied().for_each(read);
    }
}

/// Calls `visit` with each use in a step, in the order of the blocks.
pub fn for_each_use(step: &Step, mut visit: impl FnMut(SlotId, Use)) {
    for (block, code) in &step.blocks {
        for (op, operation) in (0..).zip(&code.ops) {
            effects(operation, &mut |slot, effect| visit(slot, Use { block, op, effect }));
        }
        let exit = Use { block, op: code.ops.len() as u32, effect: Effect::Read };
        code.exit.expr().inspect(|expr| loads(expr, &mut |slot| visit(slot, exit)));
    }
}

/// The uses of each slot, in the order of the blocks.
pub struct Uses(Lists<SlotId, Use>);

impl Uses {
    /// Finds the uses in a step.
    pub fn new(step: &Step) -> Self {
        let mut found = Vec::with_capacity(2 * step.blocks.len());
        for_each_use(step, |slot, each| found.push((slot, each)));
        Self(Lists::new(step.frame.slots.len(), &found))
    }
}

impl Index<SlotId> for Uses {
    type Output = [Use];

    fn index(&self, slot: SlotId) -> &[Use] {
        &self.0[slot]
    }
}

/// Whether the environment reads or writes each slot.
pub fn shared(frame: &Frame) -> SecondaryMap<SlotId, bool> {
    let mut shared = SecondaryMap::new();
    shared.resize(frame.slots.len());
    for (id, slot) in &frame.slots {
        shared[id] = matches!(slot.storage, Storage::Input(_) | Storage::Output(_));
    }
    frame.exposed().for_each(|slot| shared[slot] = true);
    shared
}

/// Whether each slot is the value of a sensor.
pub fn sensors(frame: &Frame) -> SecondaryMap<SlotId, bool> {
    let mut sensors = SecondaryMap::new();
    for (input, _) in frame.interface.inputs.iter().filter(|(_, port)| port.kind == PortKind::Sensor) {
        frame.input_values[input].into_iter().for_each(|slot| sensors[slot] = true);
    }
    sensors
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
