//! One name space with lexical scoping.

use rustc_hash::FxHashMap;
use synchro_ir::Span;

use super::Name;

struct Entry<'s, T> {
    name: Name<'s>,
    meaning: T,
    /// The entry that this one hides.
    hidden: Option<usize>,
}

/// What each visible name means.
pub struct Scope<'s, T> {
    entries: Vec<Entry<'s, T>>,
    visible: FxHashMap<&'s str, usize>,
}

/// Where a block of declarations starts. The default is the outermost block.
#[derive(Clone, Copy, Default)]
pub struct Block(usize);

impl<T> Default for Scope<'_, T> {
    fn default() -> Self {
        Self { entries: Vec::new(), visible: FxHashMap::default() }
    }
}

impl<'s, T> Scope<'s, T> {
    pub fn open(&self) -> Block {
        Block(self.entries.len())
    }

    /// Declares a name, and tells where `block` has declared it already, if it has.
    pub fn declare(&mut self, block: Block, name: Name<'s>, meaning: T) -> Option<Span> {
        let hidden = self.visible.insert(name.text, self.entries.len());
        self.entries.push(Entry { name, meaning, hidden });
        hidden.filter(|&index| index >= block.0).map(|index| self.entries[index].name.span)
    }

    /// Forgets what was declared since `block` was opened.
    pub fn close(&mut self, block: Block) {
        for entry in self.entries.drain(block.0..).rev() {
            match entry.hidden {
                Some(index) => self.visible.insert(entry.name.text, index),
                None => self.visible.remove(entry.name.text),
            };
        }
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.visible.get(name).map(|&index| &self.entries[index].meaning)
    }

    pub fn get_mut(&mut self, name: &str) -> Option<&mut T> {
        self.visible.get(name).map(|&index| &mut self.entries[index].meaning)
    }

    /// The declared names, innermost first.
    pub fn names(&self) -> impl Iterator<Item = &'s str> {
        self.entries.iter().rev().map(|entry| entry.name.text)
    }
}
