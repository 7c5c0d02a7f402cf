//! Forgetting what a state only seems to hold.
//!
//! A thread that has ended leaves its state number behind, and such leftovers would multiply the states to explore. So
//! a slot that the next reaction cannot read is cleared. That is a bet that it is written before it is read again. The
//! explorer checks the bet on every transition, and starts afresh, keeping the slot, if it is lost.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use synchro_model::Usage;
use synchro_model::aig::{Aig, Latch, Lit, Node};

use super::machine::{Conditions, Limit};

/// The state of a program that runs.
#[derive(Default, PartialEq, Eq, Hash)]
pub(super) struct Memory {
    pub latches: Vec<bool>,
    /// For each slot, whether it has been cleared.
    forgotten: Vec<bool>,
}

impl Memory {
    /// The slots that are forgotten here, but not in the `next` state.
    pub fn recalled_by(&self, next: &Self) -> impl Iterator<Item = usize> {
        (0..next.forgotten.len()).filter(|&slot| self.forgotten[slot] && !next.forgotten[slot])
    }
}

struct Slot {
    /// Its part of [`Memory::latches`].
    latches: Range<usize>,
    /// When it is read: always, once it is known that it must be kept.
    read: Lit,
}

pub(super) struct Leftovers<'a> {
    aig: &'a Aig,
    latches: &'a [Latch],
    slots: Vec<Slot>,
    known: FxHashMap<Vec<bool>, Rc<Memory>>,
}

impl<'a> Leftovers<'a> {
    pub fn new(aig: &'a Aig, latches: &'a [Latch], usages: &[Usage]) -> Self {
        let start = |group: u32| latches.partition_point(|latch| latch.group < group);
        let slot = |usage: &Usage| Slot { latches: start(usage.group)..start(usage.group + 1), read: usage.read };
        Self { aig, latches, slots: usages.iter().map(slot).collect(), known: FxHashMap::default() }
    }

    /// From now on, these slots are never cleared.
    pub fn keep(&mut self, slots: &[usize]) {
        slots.iter().for_each(|&slot| self.slots[slot].read = Lit::TRUE);
        self.known.clear();
    }

    /// Clears the slots that no input can make the next reaction read.
    pub fn forget(&mut self, latches: Vec<bool>, conditions: &mut Conditions) -> Result<Rc<Memory>, Limit> {
        if let Some(memory) = self.known.get(&latches) {
            return Ok(memory.clone());
        }
        conditions.charge(4 * self.aig.nodes.len() as u64 + 100 * latches.len() as u64)?;
        // Whether each node may be true, and whether it may be false.
        let mut may = vec![[true; 2]; self.aig.nodes.len()];
        may[0] = [false, true];
        self.latches.iter().zip(&latches).for_each(|(latch, &value)| may[latch.current.node()] = [value, !value]);
        let may_hold = |may: &[[bool; 2]], lit: Lit| may[lit.node()][usize::from(lit.is_negated())];
        for (index, &node) in self.aig.nodes.iter().enumerate() {
            if let Node::And(left, right) = node {
                may[index] =
                    [may_hold(&may, left) & may_hold(&may, right), may_hold(&may, !left) | may_hold(&may, !right)];
            }
        }
        let forgotten = self.slots.iter().map(|slot| !may_hold(&may, slot.read)).collect();
        let mut memory = Memory { latches: latches.clone(), forgotten };
        for (slot, _) in self.slots.iter().zip(&memory.forgotten).filter(|(_, forgotten)| **forgotten) {
            memory.latches[slot.latches.clone()].fill(false);
        }
        Ok(self.known.entry(latches).or_insert(Rc::new(memory)).clone())
    }
}
