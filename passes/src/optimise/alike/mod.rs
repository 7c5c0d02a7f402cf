//! Runs threads of the same shape at once, as the bits of a word.
//!
//! It assumes a tidy step whose flags are not packed. It looks for a row of threads that each have two states and the same
//! code, on neighbouring inputs and outputs. Their registers become the bits of one word, and each test becomes a mask of
//! the threads that pass it. This is `await A0 || await A1 || ...`:
//!
//! ```text
//! if state0 then (if A0 then state0 = 0 else code = 1)          leaving = states & inputs
//! if state1 then (if A1 then state1 = 0 else code = 1)          staying = states ^ leaving
//! ...                                                           states = states ^ leaving
//!                                                               code = staying != 0 ? 1 : code
//! ```
//!
//! No thread of a row reads what another writes, so their order does not matter.
//!
//! | File | Does |
//! |---|---|
//! | `thread.rs` | Reads the code of one thread, apart from its slots |
//! | `row.rs` | Finds how many of the next threads can join it |
//! | `code.rs` | Writes the code of a row |

mod code;
mod row;
mod thread;

use synchro_ir::entity::EntityRef;
use synchro_ir::step::{BlockId, Step};

use self::row::{Finder, is_own_register};
use super::words::{Words, pack_flags};
use crate::tidy::tidy;

/// How many threads make a row. Fewer are as quick in a table or two.
const LEAST_THREADS: usize = 8;

/// Replaces each row of a step, which stays tidy.
pub fn run_as_bits(step: &mut Step, words: &Words) {
    if step.frame.slots.values().filter(|slot| is_own_register(slot)).count() < LEAST_THREADS {
        return;
    }
    let (mut finder, mut start) = (Finder::new(step, words), BlockId::new(0));
    while step.blocks.is_valid(start) {
        start = match finder.row(step, start).filter(|row| row.threads.len() >= LEAST_THREADS) {
            Some(row) => {
                finder.place_registers(&row, &mut step.frame);
                let block = code::write(&row, &finder, &mut step.frame);
                step.blocks[start].append(block);
                row.end
            }
            None => BlockId::new(start.index() + 1),
        };
    }
    if finder.has_placed() {
        tidy(step);
        pack_flags(step, &|slot| finder.register_place(slot));
    }
}
