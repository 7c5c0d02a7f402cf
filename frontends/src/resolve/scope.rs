//! One name space with lexical scoping.

use rustc_hash::FxHashMap;

use super::names::DefId;

struct Entry<'s> {
    name: &'s str,
    definition: DefId,
    /// The entry that this one hides.
    hidden: Option<usize>,
}

/// What each visible name means.
#[derive(Default)]
pub struct Scope<'s> {
    entries: Vec<Entry<'s>>,
    visible: FxHashMap<&'s str, usize>,
}

/// Where a block of declarations starts. The default is the outermost block.
#[derive(Clone, Copy, Default)]
pub struct Block(usize);

impl<'s> Scope<'s> {
    pub fn open(&self) -> Block {
        Block(self.entries.len())
    }

    /// Declares a name, and returns its earlier definition in `block`, if it has one.
    pub fn declare(&mut self, block: Block, name: &'s str, definition: DefId) -> Option<DefId> {
        let hidden = self.visible.insert(name, self.entries.len());
        self.entries.push(Entry { name, definition, hidden });
        hidden.filter(|&index| index >= block.0).map(|index| self.entries[index].definition)
    }

    /// Forgets what was declared since `block` was opened.
    pub fn close(&mut self, block: Block) {
        for entry in self.entries.drain(block.0..).rev() {
            match entry.hidden {
                Some(index) => self.visible.insert(entry.name, index),
                None => self.visible.remove(entry.name),
            };
        }
    }

    pub fn get(&self, name: &str) -> Option<DefId> {
        self.visible.get(name).map(|&index| self.entries[index].definition)
    }

    /// The definitions that no other hides, in no order.
    pub fn visible(&self) -> impl Iterator<Item = DefId> {
        self.visible.values().map(|&index| self.entries[index].definition)
    }

    /// The declared names, innermost first.
    pub fn names(&self) -> impl Iterator<Item = &'s str> {
        self.entries.iter().rev().map(|entry| entry.name)
    }
}
