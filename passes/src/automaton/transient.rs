//! Finds the data that no transition passes on to a later one.
//!
//! A variable that every transition writes before it reads needs no place in the state, and a C compiler can keep it
//! in a register. The optimiser looks for those too, but only nearby, and here the uses lie in many transitions.

use std::collections::BTreeSet;

use synchro_ir::data::Type;
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::step::{BlockId, Expr, Op, SlotId, Step, Storage};

/// Makes temporaries of such slots, in a tidy step that has no operation inside another.
pub(super) fn forget_transient_data(step: &mut Step) {
    let read = |expr: &Expr, live: &mut BTreeSet<SlotId>| {
        expr.walk(&mut |expr| live.extend(if let Expr::Load(slot) = *expr { Some(slot) } else { None }));
    };
    // The slots that may be read from the start of each block on, before they are written.
    let mut live_at: SecondaryMap<BlockId, BTreeSet<SlotId>> = SecondaryMap::new();
    for (id, block) in step.blocks.iter().rev() {
        let mut live = block.exit.targets().iter().flat_map(|&target| &live_at[target]).copied().collect();
        block.exit.expr().inspect(|expr| read(expr, &mut live));
        for op in block.ops.iter().rev() {
            match op {
                Op::Store(slot, _) => _ = live.remove(slot),
                _ => live.extend(op.writes()),
            }
            op.exprs().iter().for_each(|expr| read(expr, &mut live));
        }
        live_at[id] = live;
    }
    let mut lasting = std::mem::take(&mut live_at[BlockId::new(0)]);
    lasting.extend(step.frame.exposed());
    for (id, slot) in &mut step.frame.slots {
        // Host code may keep a pointer to a string or to a value of its own types.
        if slot.storage == Storage::State && !lasting.contains(&id) && !matches!(slot.ty, Type::String | Type::Host(_))
        {
            slot.storage = Storage::Temporary;
        }
    }
}
