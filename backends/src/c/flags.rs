//! Where the flag of a port is: a bit of a word, or a cell of a script.

use synchro_ir::entity::EntityRef;
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::step::WORD_BITS;

use crate::script::Cells;

/// An input or an output.
pub(super) trait PortId: EntityRef {
    /// What the names of its words start with.
    const WORDS: &str;

    /// Where the flags of its kind start among the cells of a script.
    fn first_cell(cells: &Cells) -> usize;
}

impl PortId for InputId {
    const WORDS: &str = "sy_in";

    fn first_cell(_: &Cells) -> usize {
        0
    }
}

impl PortId for OutputId {
    const WORDS: &str = "sy_out";

    fn first_cell(cells: &Cells) -> usize {
        cells.cleared.start as usize
    }
}

/// The name of the word that holds a port's flag.
pub(super) fn word_name<P: PortId>(port: P) -> String {
    format!("{}{}", P::WORDS, port.index() / WORD_BITS as usize)
}

/// The place of a port's flag in its word.
pub(super) fn bit(port: impl EntityRef) -> u32 {
    port.index() as u32 % WORD_BITS
}

/// Some bits as an `SY_INTEGER`. Where `int` has 16 bits, the complement of a hexadecimal literal of as many has no more.
pub(super) fn mask(bits: u32) -> String {
    match !bits {
        _ if let Some(digit) = char::from_digit(bits.min(16), 16) => String::from_iter(['0', 'x', digit]),
        0x8000_0000.. => format!("{bits:#x}"),
        others @ 0x8000..=0xffff => format!("~(SY_INTEGER){others:#x}"),
        others => format!("~{others:#x}"),
    }
}
