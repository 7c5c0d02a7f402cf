//! Finds how many threads in a row have the same code, on slots that fit the bits of words.

use rustc_hash::FxHashMap;
use synchro_ir::Span;
use synchro_ir::data::Type;
use synchro_ir::entity::SecondaryMap;
use synchro_ir::step::{Allocate, BlockId, Frame, Op, Role, Slot, SlotId, Step, Storage, WORD_BITS};

use super::thread::{Slots, Thread};
use crate::optimise::uses::sensors;
use crate::optimise::words::{Place, Words};

/// How the slots of one column are related, from thread to thread.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    /// They are one slot. The threads only read it, or only store one literal in it.
    Common,
    /// They are neighbouring flags of one word: inputs, or outputs that the threads only raise.
    Flags,
    /// They are the threads' own registers, which become the bits of a word, from the lowest on.
    Registers,
}

/// Threads that can run at once.
pub struct Row {
    pub first: Thread,
    pub columns: Vec<Column>,
    /// The slots of each thread, the first too.
    pub threads: Vec<Slots>,
    /// The block that follows the last.
    pub end: BlockId,
    /// The text of the first thread.
    pub origin: Option<Span>,
}

/// Whether a slot is the register of a thread with two states, other than the program itself.
pub fn is_own_register(slot: &Slot) -> bool {
    slot.bound == Some(1)
        && slot.storage == Storage::State
        && matches!(slot.role, Role::Register(_))
        && !slot.role.is_root_register()
}

/// Finds rows, and remembers where their registers have gone.
pub struct Finder<'a> {
    words: &'a Words,
    /// The slots that no row may use. Reading a sensor can call the host. And until an output is packed, other passes do
    /// not see that its word raises it, so they must never know it to be low.
    unfit: SecondaryMap<SlotId, bool>,
    registers: FxHashMap<SlotId, Place>,
}

impl<'a> Finder<'a> {
    pub fn new(step: &Step, words: &'a Words) -> Self {
        let mut unfit = sensors(&step.frame);
        for op in step.blocks.values().flat_map(|block| &block.ops) {
            op.walk(&mut |op| {
                if let Op::Store(slot, value) = op
                    && matches!(step.frame.slots[*slot].storage, Storage::Output(_))
                {
                    unfit[*slot] |= value.as_integer() != Some(1);
                }
            });
        }
        Self { words, unfit, registers: FxHashMap::default() }
    }

    /// The longest row that starts with the exit of a block, if it has two threads or more.
    pub fn row(&self, step: &Step, start: BlockId) -> Option<Row> {
        let first = Thread::read(step, start)?;
        let next = |end: BlockId| step.blocks[end].ops.is_empty().then(|| Thread::read(step, end))?;
        let mut thread = next(first.end).filter(|second| second.actions == first.actions)?;
        let column = |at: usize| self.column(&step.frame, &first, at, thread.slots[at]);
        let columns = (0..first.slots.len()).map(column).collect::<Option<Vec<_>>>()?;
        columns.contains(&Column::Registers).then_some(())?;

        let (threads, end, origin) = (vec![first.slots.clone()], first.end, step.blocks[start].origins.exit);
        let mut row = Row { first, columns, threads, end, origin };
        while row.threads.len() < WORD_BITS as usize && self.joins(&step.frame, &row, &thread) {
            row.threads.push(thread.slots);
            row.end = thread.end;
            let Some(further) = next(row.end) else { break };
            thread = further;
        }
        Some(row)
    }

    /// The kind of a column, by the first thread and the slot that the second has there.
    fn column(&self, frame: &Frame, first: &Thread, at: usize, second: SlotId) -> Option<Column> {
        let (slot, mut stores) = (first.slots[at], first.stores(at));
        if self.unfit[slot] {
            return None;
        }
        match frame.slots[slot].storage {
            _ if slot == second => {
                let is_uniform = stores.next().is_none_or(|value| !first.reads(at) && stores.all(|it| it == value));
                is_uniform.then_some(Column::Common)
            }
            Storage::Input(_) => Some(Column::Flags),
            Storage::Output(_) => (!first.reads(at)).then_some(Column::Flags),
            _ => {
                let is_lowest = self.register_place(slot).is_none_or(|(_, bit)| bit == 0);
                (is_own_register(&frame.slots[slot]) && is_lowest).then_some(Column::Registers)
            }
        }
    }

    /// Whether a thread can be the next of a row.
    fn joins(&self, frame: &Frame, row: &Row, thread: &Thread) -> bool {
        let fits = |(at, (&column, &slot)): (usize, (&Column, &SlotId))| {
            let first = row.first.slots[at];
            let expected = self.place(frame, first).map(|(word, bit)| (word, bit + row.threads.len() as u32));
            let is_new = || row.threads.iter().all(|earlier| !earlier.contains(&slot));
            match column {
                Column::Common => slot == first,
                _ if self.unfit[slot] || self.place(frame, slot) != expected => false,
                Column::Flags => matches!(frame.slots[slot].storage, Storage::Input(_)) || is_new(),
                Column::Registers => is_own_register(&frame.slots[slot]) && is_new(),
            }
        };
        thread.actions == row.first.actions && row.columns.iter().zip(&thread.slots).enumerate().all(fits)
    }

    /// Gives each column of registers a word, unless an earlier row of the same threads has done so.
    pub fn place_registers(&mut self, row: &Row, frame: &mut Frame) {
        for (at, _) in row.columns.iter().enumerate().filter(|(_, column)| **column == Column::Registers) {
            if self.register_place(row.first.slots[at]).is_none() {
                let name = |slots: &Slots| &frame.slots[slots[at]].name;
                let name = format!("{}_to_{}", name(&row.threads[0]), name(&row.threads[row.threads.len() - 1]));
                let word = frame.slot(name, Type::Integer, Storage::State);
                frame.slots[word].role = Role::Bits;
                self.registers.extend(row.threads.iter().zip(0..).map(|(slots, bit)| (slots[at], (word, bit))));
            }
        }
    }

    pub fn has_placed(&self) -> bool {
        !self.registers.is_empty()
    }

    /// Where a register is, if it has become a bit.
    pub fn register_place(&self, slot: SlotId) -> Option<Place> {
        self.registers.get(&slot).copied()
    }

    /// Where such a register or a flag is.
    pub fn place(&self, frame: &Frame, slot: SlotId) -> Option<Place> {
        self.words.flag_place(frame, slot).or_else(|| self.register_place(slot))
    }
}
