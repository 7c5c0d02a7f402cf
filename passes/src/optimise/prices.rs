//! What time and room cost, in instructions for each reaction. The ways to write a piece of code are compared by these.

/// A wrong guess. A higher price removes more branches, which costs time on inputs that are easy to guess.
const MISPREDICTION: f32 = 30.0;
/// How many branches a processor learns well. In a step with more, each is guessed wrong up to twice as often. A lower
/// number makes tables in smaller programs.
const BRANCHES_LEARNT: f32 = 600.0;
/// A byte of table or code. It stands for cache misses and for size; at zero, code that seldom runs would get large
/// tables.
const BYTE: f32 = 0.02;
/// The bytes that an instruction takes. It sets the code that a table saves against the table's own bytes.
pub const INSTRUCTION_BYTES: usize = 4;

/// What the size of a step means to its user.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bytes {
    /// It goes into a file that is shipped, or into the flash of a board.
    Dear,
    /// It is only in the memory of this process, so a table costs nothing but its share of the cache.
    Cheap,
}

/// The price of a wrong guess in a step with so many branches.
pub fn misprediction(branches: usize) -> f32 {
    MISPREDICTION * (branches as f32 / BRANCHES_LEARNT).clamp(1.0, 2.0)
}

/// Code without branches that stands for other code.
#[derive(Clone, Copy)]
pub struct Replacement {
    pub instructions: usize,
    pub table_bytes: usize,
    /// The instructions of the code that it stands for.
    pub replaced: usize,
}

impl Replacement {
    /// What one run of it costs, with its share of the room, if it runs so many times in a reaction.
    pub fn price(self, frequency: f32) -> f32 {
        let growth =
            self.table_bytes as f32 + (self.instructions as f32 - self.replaced as f32) * INSTRUCTION_BYTES as f32;
        self.instructions as f32 + BYTE * growth / frequency
    }
}
