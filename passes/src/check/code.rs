//! Completion codes, as the checks see them.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use synchro_ir::kernel::TrapId;

use crate::tree::Tree;

/// How a statement ends an instant. A parallel takes the highest of its branches'.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Completion {
    Terminate,
    Pause,
    /// The trap is given by its position, so that outer ones rank higher.
    Exit(Reverse<u32>),
}

impl Completion {
    pub fn exit(tree: &Tree<'_>, trap: TrapId) -> Self {
        Self::Exit(Reverse(tree.position(tree.owner(trap))))
    }
}

/// A set of codes. Most statements exit no trap, and their sets then take no allocation.
#[derive(Clone, Default)]
pub(super) struct Completions {
    terminates: bool,
    pauses: bool,
    exits: BTreeSet<Completion>,
}

impl Completions {
    /// Puts a code in or takes it out, and tells whether it was in before.
    pub fn set(&mut self, code: Completion, is_in: bool) -> bool {
        match code {
            Completion::Terminate => std::mem::replace(&mut self.terminates, is_in),
            Completion::Pause => std::mem::replace(&mut self.pauses, is_in),
            Completion::Exit(_) if is_in => !self.exits.insert(code),
            Completion::Exit(_) => self.exits.remove(&code),
        }
    }

    pub fn contains(&self, code: Completion) -> bool {
        match code {
            Completion::Terminate => self.terminates,
            Completion::Pause => self.pauses,
            Completion::Exit(_) => self.exits.contains(&code),
        }
    }

    /// Adds the codes of another set. The smaller goes into the larger, so that deep nests take no quadratic time.
    #[inline]
    pub fn unite(&mut self, mut other: Self) {
        self.terminates |= other.terminates;
        self.pauses |= other.pauses;
        if self.exits.len() < other.exits.len() {
            std::mem::swap(&mut self.exits, &mut other.exits);
        }
        if !other.exits.is_empty() {
            self.exits.extend(other.exits);
        }
    }

    pub fn lowest(&self) -> Option<Completion> {
        let plain = [Completion::Terminate, Completion::Pause].into_iter().find(|&code| self.contains(code));
        plain.or(self.exits.first().copied())
    }

    /// Takes out the codes below `floor`, and gives them.
    pub fn keep_from(&mut self, floor: Completion) -> Self {
        let mut below = Self::default();
        while let Some(code) = self.lowest().filter(|&code| code < floor) {
            self.set(code, false);
            below.set(code, true);
        }
        below
    }
}
