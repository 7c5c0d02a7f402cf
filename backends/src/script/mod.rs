//! Turns the control of a step into a *script*: a table of short instructions, which a small loop in the C follows.
//!
//! Most of a step tests and sets small numbers: registers, signals and counts. As machine code each such operation takes
//! five to ten bytes, and in a script two or three. The idea is that of Plummer, Khajanchi and Edwards, *An Esterel
//! Virtual Machine for Embedded Systems*; here it is applied to a step that is already scheduled and optimised. What
//! works on data stays C, which the script enters and which goes back to it.
//!
//! ```text
//! if A { state = 2; x = x + f() }          0: if A < 1 go to 7
//!                                          3: state = 2
//!                                          5: enter the C `x = x + f()`
//! ```
//!
//! It assumes a plan of one part. A script reacts as its step does, and is only made where it is estimated to be smaller.
//!
//! | File | Does |
//! |---|---|
//! | `cells.rs` | Numbers the slots that fit in a byte |
//! | `items.rs` | Lays the step out as one list, with tests and jumps as simple as the instructions |
//! | `zeros.rs` | Finds the stores that clearing all temporaries at once makes needless |
//! | `choice.rs` | Decides which items go into the script |
//! | `code.rs` | Encodes those |

mod cells;
mod choice;
mod code;
mod items;
mod zeros;

pub(crate) use cells::Cells;
pub(crate) use code::{Code, Instruction};
pub(crate) use items::{Action, Item};

use crate::plan::Plan;

/// How many items may be left to C. They make one function, and C compilers are slow on a larger one.
const MOST_IN_C: usize = 12_000;

/// A step as a script and the C that it enters.
pub(crate) struct Script<'a> {
    pub cells: Cells,
    pub items: Vec<Item<'a>>,
    /// Whether each item is in the script.
    pub is_scripted: Vec<bool>,
    pub code: Code,
}

impl<'a> Script<'a> {
    /// The script of a step, if it is worth having.
    pub fn new(plan: &Plan<'a>) -> Option<Self> {
        let cells = Cells::new(plan)?;
        let items = items::lay_out(plan, &cells);
        let is_scripted = choice::choose(&items, &cells)?;
        if is_scripted.iter().filter(|&&scripted| !scripted).count() > MOST_IN_C {
            return None;
        }
        let code = Code::new(&items, &is_scripted)?;
        Some(Self { cells, items, is_scripted, code })
    }
}
