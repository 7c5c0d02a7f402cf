//! What each slot holds, as the stores that may have been made to it.
//!
//! Stores stay apart for as long as they can, since the code under the guard of one reads it unmixed. Those in the two
//! arms of a branch are mixed by its condition alone, so the result does not depend on what the slot held before. A SAT
//! solver can then work back from a latch without a case split.

use synchro_ir::data::Type;
use synchro_ir::deep;
use synchro_ir::step::{SlotId, Storage};

use super::execution::{Execution, Store};
use super::ranges::Range;
use crate::aig::Lit;
use crate::terms::{Term, Value};

/// How many stores a load looks past, where its guard rules them out. More would save gates, but slow every load.
const MOST_SKIPPED: usize = 4;

impl Execution<'_> {
    /// The value of a slot, as far as it matters under `guard`.
    pub(super) fn load(&mut self, slot: SlotId, guard: Lit) -> Value {
        let stores = &self.cells[slot].0;
        let ruled_out = |store: &&Store| self.aig.plainly_implies(guard, !store.guard);
        let last = stores.len() - 1 - stores[1..].iter().rev().take(MOST_SKIPPED).take_while(ruled_out).count();
        if self.aig.plainly_implies(guard, stores[last].guard) {
            stores[last].value.clone()
        } else {
            self.mixed(slot, last)
        }
    }

    /// What a slot holds after the store at `last`.
    fn mixed(&mut self, slot: SlotId, last: usize) -> Value {
        if let Some(mixed) = &self.cells[slot].0[last].mixed {
            return mixed.clone();
        }
        let (first, Store { guard, mut value, .. }) = self.joined(slot, last);
        if guard != Lit::TRUE {
            let before = deep(|| self.mixed(slot, first - 1));
            value = self.choose(guard, value, before);
        }
        self.cells[slot].0[last].mixed.insert(value).clone()
    }

    /// One store for that at `last` and those in the other arms of its branches, and the position of the first of them.
    fn joined(&mut self, slot: SlotId, last: usize) -> (usize, Store) {
        let Store { mut guard, ref value, ref mixed } = self.cells[slot].0[last];
        let (mut first, mut value, mixed) = (last, value.clone(), mixed.clone());
        while let Some(other) = self.cells[slot].0[..first].last()
            && let Some((both, condition)) = self.aig.branch_between(guard, other.guard)
        {
            value = self.choose(condition, value, other.value.clone());
            (first, guard) = (first - 1, both);
        }
        (first, Store { guard, value, mixed })
    }

    pub(super) fn note_read(&mut self, slot: SlotId, guard: Lit) {
        if let Some(usage) = &mut self.usages[slot] {
            let is_old = self.aig.and(guard, !usage.written);
            usage.read = self.aig.or(usage.read, is_old);
        }
    }

    pub(super) fn store(&mut self, slot: SlotId, value: Value, guard: Lit) {
        if let Some(usage) = &mut self.usages[slot] {
            usage.written = self.aig.or(usage.written, guard);
        }
        let (declared, range) = (&self.step.frame.slots[slot], self.ranges[slot]);
        let value = match value {
            _ if declared.ty == Type::Boolean => self.truth(value).into(),
            Value::Known(word) if range == Range::OPAQUE && declared.storage == Storage::State => {
                if self.follows_host() { self.term(Term::Word(word)) } else { self.opaque() }
            }
            _ if range == Range::OPAQUE => value,
            Value::Known(word) => Value::Known(range.word(|place| word.bit(place))),
            Value::Opaque(_) => Value::Known(range.word(|place| self.bit(&value, place))),
        };
        let (first, joined) = self.joined(slot, self.cells[slot].0.len() - 1);
        let stores = &mut self.cells[slot].0;
        stores.truncate(first);
        for store in [joined, Store { guard, value, mixed: None }] {
            while stores.last().is_some_and(|earlier| self.aig.plainly_implies(earlier.guard, store.guard)) {
                stores.pop();
            }
            stores.push(store);
        }
    }
}
