//! Where the JIT keeps each slot: in a register, or in the machine's one block of memory.
//!
//! The block holds the values of the outputs, then the rest of the state, then whatever lives for one reaction.

use std::cmp::Reverse;
use std::ops::Range;

use synchro_ir::data::Type;
use synchro_ir::entity::SecondaryMap;
use synchro_ir::step::{SlotId, Storage};
use synchro_runtime::host::{HostCode, abi};

use crate::plan::Plan;

/// A temporary that lives across more forks than this is long-lived. Many such make register allocation quadratic.
const LONG_LIFE: usize = 48;
/// How many long-lived temporaries of one part stay out of memory. Many more than a processor has registers to spare
/// would be spilled anyway.
const LONG_LIVED: usize = 6;

/// A value in the block.
#[derive(Clone, Copy)]
pub(super) struct Field {
    pub ty: Type,
    pub offset: usize,
    pub size: usize,
}

impl Field {
    pub fn bytes(self) -> Range<usize> {
        self.offset..self.offset + self.size
    }
}

pub(super) struct Layout {
    fields: SecondaryMap<SlotId, Option<Field>>,
    pub state_bytes: usize,
    end: usize,
}

impl Layout {
    pub fn new(plan: &Plan, host: &dyn HostCode) -> Self {
        let frame = &plan.step.frame;
        let mut layout = Self { fields: SecondaryMap::new(), state_bytes: 0, end: 0 };
        let stored = |storage| frame.slots.iter().filter(move |(_, slot)| slot.storage == storage).map(|(id, _)| id);
        for slot in frame.output_values.values().flatten().copied().chain(stored(Storage::State)) {
            layout.place(slot, frame.slots[slot].ty, host);
        }
        layout.state_bytes = layout.end;

        let mut temporaries: Vec<_> = stored(Storage::Temporary).filter(|&slot| plan.uses[slot].count > 0).collect();
        temporaries.sort_by_key(|&slot| Reverse(plan.uses[slot].count));
        let mut long_lived = vec![0; plan.parts.len()];
        for slot in temporaries {
            let (uses, ty) = (&plan.uses[slot], frame.slots[slot].ty);
            let mut in_memory = uses.shared || uses.referenced || abi::is_indirect(ty);
            if !in_memory && uses.extent.len() > LONG_LIFE {
                long_lived[uses.part] += 1;
                in_memory = long_lived[uses.part] > LONG_LIVED;
            }
            if in_memory {
                layout.place(slot, ty, host);
            }
        }
        layout
    }

    fn place(&mut self, slot: SlotId, ty: Type, host: &dyn HostCode) {
        if self.fields[slot].is_none() {
            let size = abi::size_of(ty, host);
            self.fields[slot] = Some(Field { ty, offset: self.reserve(size), size });
        }
    }

    /// The offset of so many more bytes. A C type's alignment divides its size, and no field shares a 32-bit word.
    pub fn reserve(&mut self, size: usize) -> usize {
        let alignment = 1 << size.trailing_zeros().clamp(2, abi::ALIGNMENT.ilog2());
        let offset = self.end.next_multiple_of(alignment);
        self.end = (offset + size).next_multiple_of(4);
        offset
    }

    /// The offset of a slot, if it is in memory.
    pub fn offset(&self, slot: SlotId) -> Option<i32> {
        self.fields[slot].map(|field| field.offset as i32)
    }

    /// The place of a slot that is in memory.
    pub fn field(&self, slot: SlotId) -> Field {
        self.fields[slot].expect("the slot is in memory")
    }

    pub fn size(&self) -> usize {
        self.end
    }
}
