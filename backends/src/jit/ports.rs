//! The quick way to a machine's ports: a place is looked up once, and then read or written with no test of its type.

use synchro_ir::entity::EntityRef;
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::step::WORD_BITS;
use synchro_runtime::Flags;
use synchro_runtime::host::abi::{self, Buffer};

use super::entry::{Answer, Bits, NEAR_INPUTS, Place};
use super::memory::{Field, Layout, Ports};

/// The memory of a machine, as its environment sees it.
pub struct Memory {
    pub(super) bytes: Buffer,
    pub(super) ports: Ports,
}

impl Memory {
    pub(super) fn new(layout: Layout) -> Self {
        let mut bytes = Buffer::new(layout.size());
        for (offset, table) in layout.tables {
            bytes[offset..offset + table.len()].copy_from_slice(&table);
        }
        Self { bytes, ports: layout.ports }
    }

    /// The place of an input whose value is a number or a Boolean.
    pub fn input(&self, input: InputId) -> Option<Place> {
        place(self.ports.inputs[input]?)
    }

    /// The same for an output.
    pub fn output(&self, output: OutputId) -> Option<Place> {
        place(self.ports.outputs[output]?)
    }

    /// A place that nothing reads.
    pub fn spare(&self) -> Place {
        Place(self.ports.spare as u32)
    }

    /// Splits some inputs into the near flags, and what must be put where for the others.
    pub fn split<'a>(&self, given: &'a Flags<InputId>) -> (u64, impl Iterator<Item = (Place, Bits)> + use<'a>) {
        let word = |index| u64::from(given.words().get(index).copied().unwrap_or(0));
        let pair = move |index| word(2 * index) | word(2 * index + 1) << WORD_BITS;
        let (start, pairs) = (self.ports.far_inputs, self.ports.inputs.len().div_ceil(NEAR_INPUTS));
        let place = move |index| Place((start + (index - 1) * size_of::<Bits>()) as u32);
        (pair(0), (1..pairs).map(move |index| (place(index), pair(index).to_ne_bytes())))
    }

    /// Gives an input a value, which is of its type.
    #[inline]
    pub fn put(&mut self, Place(offset): Place, bits: Bits) {
        self.bytes[offset as usize..offset as usize + bits.len()].copy_from_slice(&bits);
    }

    /// The bytes of an output's value.
    #[inline]
    pub fn take<const BYTES: usize>(&self, Place(offset): Place) -> [u8; BYTES] {
        self.bytes[offset as usize..offset as usize + BYTES].try_into().expect("that is its length")
    }

    /// Whether the last reaction, which gave this answer, has reported an output.
    #[inline]
    pub fn is_reported(&self, answer: Answer, output: OutputId) -> bool {
        self.flags(answer, output.index() / WORD_BITS as usize) >> (output.as_u32() % WORD_BITS) & 1 != 0
    }

    /// A word of the flags that it has reported.
    #[inline]
    pub(super) fn flags(&self, answer: Answer, word: usize) -> u32 {
        if word == 0 { answer.flags() } else { u32::from_ne_bytes(self.take(Place(Layout::far_output(word) as u32))) }
    }

    /// How many words a reaction reports beside its answer: the other flags, and the values of the outputs.
    pub fn reported_words(&self) -> usize {
        self.ports.output_bytes / size_of::<u32>()
    }

    /// Copies the first of those words.
    #[inline]
    pub fn copy_reported(&self, words: &mut [u32]) {
        for (word, to) in self.bytes[..size_of_val(words)].as_chunks::<4>().0.iter().zip(words) {
            // A compiler would join plain loads into wide ones, which must wait for the narrow stores of the reaction.
            // SAFETY: a reference can be read, and this one is aligned as the buffer is.
            *to = unsafe { word.as_ptr().cast::<u32>().read_volatile() };
        }
    }
}

fn place(field: Field) -> Option<Place> {
    (!abi::is_indirect(field.ty)).then_some(Place(field.offset as u32))
}
