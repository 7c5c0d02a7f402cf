//! Where the JIT keeps each slot: in a register, or in the machine's one block of memory.
//!
//! The block holds the flags of the far outputs and the values of all, then the rest of the state. After the state come
//! the flags of the far inputs, whatever lives for one reaction, and the tables.

use std::cmp::Reverse;
use std::ops::Range;

use synchro_ir::data::Type;
use synchro_ir::entity::{PrimaryMap, SecondaryMap};
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::step::{SlotId, Storage, WORD_BITS};
use synchro_runtime::host::{HostCode, abi};

use super::entry::{Bits, NEAR_INPUTS};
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

/// A constant array in the block.
#[derive(Clone, Copy)]
pub(super) struct Table {
    pub offset: usize,
    /// The bytes of an entry.
    pub width: u8,
}

/// The places that the environment reads and writes.
#[derive(Default)]
pub(super) struct Ports {
    pub inputs: PrimaryMap<InputId, Option<Field>>,
    pub outputs: PrimaryMap<OutputId, Option<Field>>,
    /// How many bytes at the start of the block are about outputs.
    pub output_bytes: usize,
    /// The offset of the flags of the inputs that are not near.
    pub far_inputs: usize,
    /// The offset of some [`Bits`] that nothing reads.
    pub spare: usize,
}

#[derive(Default)]
pub(super) struct Layout {
    fields: SecondaryMap<SlotId, Option<Field>>,
    pub ports: Ports,
    pub state_bytes: usize,
    /// The bytes of the tables, each with its offset.
    pub tables: Vec<(usize, Vec<u8>)>,
    end: usize,
}

impl Layout {
    pub fn new(plan: &Plan, host: &dyn HostCode) -> Self {
        let frame = &plan.step.frame;
        let output_words = frame.interface.outputs.len().div_ceil(WORD_BITS as usize);
        let mut layout = Self { end: Self::far_output(output_words.max(1)), ..Self::default() };
        // An input has room for any number, so that it can be written without a look at its type.
        let mut least = SecondaryMap::new();
        frame.input_values.values().flatten().for_each(|&slot| least[slot] = size_of::<Bits>());
        let place = |layout: &mut Self, slot: SlotId| layout.place(slot, frame.slots[slot].ty, least[slot], host);
        let stored = |storage| frame.slots.iter().filter(move |(_, slot)| slot.storage == storage).map(|(id, _)| id);

        layout.ports.outputs = frame.output_values.values().map(|slot| slot.map(|it| place(&mut layout, it))).collect();
        layout.ports.output_bytes = layout.end;
        stored(Storage::State).for_each(|slot| _ = place(&mut layout, slot));
        layout.ports.inputs = frame.input_values.values().map(|slot| slot.map(|it| layout.field(it))).collect();
        layout.state_bytes = layout.end;
        let far_pairs = frame.interface.inputs.len().div_ceil(NEAR_INPUTS).saturating_sub(1);
        layout.ports.spare = layout.reserve((1 + far_pairs) * size_of::<Bits>());
        layout.ports.far_inputs = layout.ports.spare + size_of::<Bits>();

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
                layout.place(slot, ty, 0, host);
            }
        }
        layout
    }

    /// The offset of a word of output flags, other than the first.
    pub fn far_output(word: usize) -> usize {
        (word - 1) * size_of::<u32>()
    }

    /// Gives a slot its place, with room for at `least` so many bytes, unless it has one.
    fn place(&mut self, slot: SlotId, ty: Type, least: usize, host: &dyn HostCode) -> Field {
        if self.fields[slot].is_none() {
            let size = abi::size_of(ty, host);
            self.fields[slot] = Some(Field { ty, offset: self.reserve(size.max(least)), size });
        }
        self.field(slot)
    }

    /// Adds a table, whose entries are as narrow as they can be, since they share the cache with the state.
    pub fn add_table(&mut self, entries: &[u32]) -> Table {
        let (width, bytes): (_, Vec<u8>) = match entries.iter().max() {
            None | Some(..=0xff) => (1, entries.iter().map(|&entry| entry as u8).collect()),
            Some(..=0xffff) => (2, entries.iter().flat_map(|&entry| (entry as u16).to_ne_bytes()).collect()),
            _ => (4, entries.iter().flat_map(|entry| entry.to_ne_bytes()).collect()),
        };
        let offset = self.reserve(bytes.len());
        self.tables.push((offset, bytes));
        Table { offset, width }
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
