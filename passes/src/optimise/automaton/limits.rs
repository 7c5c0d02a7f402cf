//! How large an automaton may be, and how long it is looked for.

use crate::optimise::prices::Bytes;

/// Past any of these, the step keeps its branches.
pub struct Limits {
    /// The highest bound of a count. Each of its values is a state, so with a higher one the search would mostly be in
    /// vain.
    pub highest_count: u32,
    /// The states that are explored, before equivalent ones are merged.
    pub states: usize,
    /// The pairs of such a state and the values of all keys.
    pub pairs: usize,
    /// The operations and operators of all runs together. With fewer, the larger automata are not found; with more, a
    /// program that has none takes longer to compile.
    pub work: usize,
    /// The entries that are refined. Each round looks at all, and there can be a round for each state.
    pub entries: usize,
    /// The bytes that the tables may take, beyond a multiple of the code that they replace.
    pub allowance: usize,
    /// The bytes that one more table on the way to the results must save. It delays the next reaction.
    pub least_saving: usize,
    /// How many bytes of table are priced as one.
    pub discount: usize,
}

impl Limits {
    pub fn new(bytes: Bytes) -> Self {
        match bytes {
            // The allowance is less than the functions of any interface take.
            Bytes::Dear => Self {
                highest_count: 32,
                states: 256,
                pairs: 1 << 15,
                work: 200_000,
                entries: 1 << 12,
                allowance: 256,
                least_saving: 200,
                discount: 1,
            },
            // The allowance is half of a usual data cache.
            Bytes::Cheap => Self {
                highest_count: 128,
                states: 2048,
                pairs: 1 << 17,
                work: 1_000_000,
                entries: 1 << 14,
                allowance: 16 << 10,
                least_saving: 8 << 10,
                discount: 8,
            },
        }
    }
}
