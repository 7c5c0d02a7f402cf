//! Replaces a whole step by one look-up, if it can reach only a few states.
//!
//! It assumes a tidy step, and applies to one that only works on Booleans and integers, is given no integer, calls no
//! host code and never fails. The step that it leaves has no branch, and one register for all threads. This is the
//! automaton of Berry and Gonthier, kept as a table. Its states are the values that all the state slots can have
//! together, which are often far fewer than the product of their ranges.
//!
//! ABRO has three registers, and five states, with the one before its first instant:
//!
//! ```text
//! index = (inputs & 7) + state * 8
//! state = table0[index]
//! outputs = table1[index]
//! ```
//!
//! Counts and variables are part of the state. To keep them outside it, with their tests as keys and their changes in
//! the tables, measures no faster than the branches: each reaction then waits for the look-ups of the one before.
//!
//! | File | Does |
//! |---|---|
//! | `limits.rs` | Says how large the automaton may be |
//! | `run.rs` | Runs one reaction from a known state |
//! | `explore.rs` | Finds the states and the transitions |
//! | `minimise.rs` | Merges equivalent states, and equivalent values of the keys |

mod explore;
mod limits;
mod minimise;
mod numbering;
mod run;

use std::collections::BTreeSet;

use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::entity::PrimaryMap;
use synchro_ir::interface::OutputId;
use synchro_ir::step::{Allocate, Block, Exit, Expr, Legend, Op, Role, SlotId, Step, Storage};

use self::explore::{Automaton, Transition};
use self::limits::Limits;
use self::minimise::Minimal;
use self::numbering::classify;
use super::keys::{self, Key};
use super::prices::{Bytes, INSTRUCTION_BYTES, Replacement};
use super::uses::{expr_size, size};
use super::words::Words;
use crate::algebra::binary;

/// How many times the bytes of the code that they replace the tables may take. Larger ones gain little, since the many
/// different outputs that fill them are as hard to guess as the branches were.
const MOST_GROWTH: usize = 2;

/// One result, for each transition: its entry, plus `lowest`.
struct Column {
    entries: Vec<u32>,
    lowest: i32,
}

impl Column {
    /// The bytes of an entry. A result that is always the same takes no table.
    fn width(&self) -> usize {
        let is_constant = self.entries.iter().all(|&entry| entry == self.entries[0]);
        if is_constant { 0 } else { width(self.entries.iter().copied().max().unwrap_or(0)) }
    }
}

/// The bytes of the entries of a table, whose highest this is.
fn width(highest: u32) -> usize {
    (highest.max(1).ilog2() as usize / 8 + 1).next_power_of_two()
}

/// What each of the distinct transitions gives.
struct Results {
    next: Column,
    outputs: Column,
    alive: Column,
    values: Vec<(SlotId, Column)>,
}

impl Results {
    fn new(automaton: &Automaton, transitions: &[Transition]) -> Self {
        let effects = || transitions.iter().map(|each| &automaton.effects[each.effect as usize]);
        let unsigned = |entries| Column { entries, lowest: 0 };
        let value = |(at, &slot): (usize, &SlotId)| {
            let lowest = effects().map(|effect| effect.values[at]).fold(0, i32::min);
            (slot, Column { entries: effects().map(|effect| effect.values[at].abs_diff(lowest)).collect(), lowest })
        };
        Self {
            next: unsigned(transitions.iter().map(|each| each.next).collect()),
            outputs: unsigned(effects().map(|effect| effect.outputs).collect()),
            alive: unsigned(effects().map(|effect| effect.alive.into()).collect()),
            values: automaton.values.iter().enumerate().map(value).collect(),
        }
    }

    fn columns(&self) -> impl Iterator<Item = &Column> {
        [&self.next, &self.outputs, &self.alive].into_iter().chain(self.values.iter().map(|(_, column)| column))
    }
}

/// The automaton of a step, laid out as tables.
pub struct Tables {
    keys: Vec<Key>,
    /// The class of each index that the keys make. Without this table, each is a class of its own.
    classes: Option<Vec<u32>>,
    states: usize,
    /// The number of the transition for each state and class. The class varies fastest.
    transitions: Vec<u32>,
    /// Whether those numbers are a table. If not, each table of results has an entry for each state and class.
    is_numbered: bool,
    results: Results,
    /// What the look-up costs in a reaction, in the terms of [`prices`](super::prices).
    pub price: f32,
}

impl Tables {
    /// Those of a step whose flags are not packed, if it has a small automaton.
    pub fn of(step: &Step, bytes: Bytes) -> Option<Self> {
        let limits = Limits::new(bytes);
        let automaton = explore::explore(step, &limits)?;
        let Minimal { classes, transitions } = minimise::minimise(&automaton.transitions, limits.entries)?;
        let (states, count) = (transitions[0].len(), transitions.len());
        let (numbers, distinct) = classify((0..states).flat_map(|state| transitions.iter().map(move |all| all[state])));
        let results = Results::new(&automaton, &distinct);

        let result_bytes: usize = results.columns().map(Column::width).sum();
        let numbered = |entries: usize| -> usize {
            entries * width(distinct.len() as u32 - 1) + distinct.len() * result_bytes + limits.least_saving
        };
        let bytes = |entries: usize| numbered(entries).min(entries * result_bytes);
        let classified = bytes(states * count) + classes.len() * width(count as u32 - 1) + limits.least_saving;
        let table_bytes = classified.min(bytes(states * classes.len()));
        let (classes, transitions) = if table_bytes == classified {
            (Some(classes), numbers)
        } else {
            let rows = numbers.chunks(count).flat_map(|row| classes.iter().map(move |&class| row[class as usize]));
            (None, rows.collect())
        };

        let look_ups = results.columns().filter(|column| column.width() > 0).count();
        let keys = Vec::from_iter(automaton.keys.iter().map(|&slot| Key { expr: slot.into(), count: 2 }));
        let instructions = keys::index_size(&keys, &step.frame) + 3 * (1 + look_ups);
        let code = |block: &Block| size(&block.ops) + block.exit.expr().map_or(0, expr_size) + 1;
        let replaced = step.blocks.values().map(code).sum();
        if table_bytes > MOST_GROWTH * replaced * INSTRUCTION_BYTES + limits.allowance {
            return None;
        }
        let price = Replacement { instructions, table_bytes: table_bytes / limits.discount, replaced }.price(1.0);
        let is_numbered = numbered(transitions.len()) < transitions.len() * result_bytes;
        Some(Self { keys, classes, states, transitions, is_numbered, results, price })
    }

    /// Makes the look-up the only code of the step.
    pub fn replace(self, step: &mut Step, words: &Words) {
        let mut keys = Vec::from_iter(self.keys.iter().map(|key| key.describe(&step.frame)));
        keys.push(format!("the state of the automaton (0 to {})", self.states - 1));
        let origins = step.blocks.values().flat_map(|block| {
            let ops = (0..block.ops.len()).map(|op| block.origins.of(op));
            ops.chain([block.exit.expr().and(block.origins.exit)]).flatten()
        });
        let legend = Legend { keys, results: Vec::new(), origins: Vec::from_iter(BTreeSet::from_iter(origins)) };
        let state = step.frame.number("state", self.states as u32 - 1, Storage::State);
        let index = step.frame.slot("index", Type::Integer, Storage::Temporary);
        let mut writer = Writer { tables: &self, step, index, legend };
        let mut ops = vec![Op::Store(index, writer.index(state, words))];
        ops.push(Op::Store(state, writer.result("the next state", &self.results.next)));
        if self.results.outputs.entries.iter().any(|&raised| raised != 0) {
            let word = words.output_word(OutputId::from_u32(0));
            ops.push(Op::Store(word, writer.result("the outputs", &self.results.outputs)));
        }
        for (slot, column) in &self.results.values {
            let name = writer.step.frame.slots[*slot].name.clone();
            ops.push(Op::Store(*slot, writer.result(&name, column)));
        }
        let alive = writer.result("whether the program is alive", &self.results.alive);
        let alive = alive.as_integer().map_or(alive, |alive| (alive != 0).into());
        step.frame.slots[index].role = Role::Index(Box::new(writer.legend));
        step.blocks = PrimaryMap::from_iter([Block::new(ops, Exit::Return(alive))]);
    }
}

/// Writes the look-up.
struct Writer<'a> {
    tables: &'a Tables,
    step: &'a mut Step,
    index: SlotId,
    legend: Legend,
}

impl Writer<'_> {
    fn look_up(&mut self, name: &str, entries: Vec<u32>, index: Expr) -> Expr {
        let table = self.step.table(entries);
        self.legend.results.push((name.into(), Some(table)));
        Expr::Lookup(table, Box::new(index))
    }

    /// Where the results of this reaction are in their tables.
    fn index(&mut self, state: SlotId, words: &Words) -> Expr {
        let tables = self.tables;
        let mut class = keys::index(&tables.keys, &self.step.frame, words);
        if let Some(classes) = &tables.classes {
            class = self.look_up("a class of the keys", classes.clone(), class);
        }
        let count = (tables.transitions.len() / tables.states) as i32;
        let index = binary(BinaryOp::Add, class, binary(BinaryOp::Multiply, state.into(), count.into()));
        if tables.is_numbered { self.look_up("a transition", tables.transitions.clone(), index) } else { index }
    }

    fn result(&mut self, name: &str, column: &Column) -> Expr {
        let (tables, entries) = (self.tables, &column.entries);
        let entry = if column.width() == 0 {
            (entries[0] as i32).into()
        } else if tables.is_numbered {
            self.look_up(name, entries.clone(), self.index.into())
        } else {
            let spread = tables.transitions.iter().map(|&transition| entries[transition as usize]);
            self.look_up(name, spread.collect(), self.index.into())
        };
        binary(BinaryOp::Add, entry, column.lowest.into())
    }
}
