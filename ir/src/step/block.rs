//! Edits of a block that keep each operation with its origin. Operations may also be pushed without one.

use super::{Block, Exit, Op, Origins};
use crate::Span;

impl Block {
    /// A block whose operations and exit have no origin.
    #[inline]
    pub fn new(ops: Vec<Op>, exit: Exit) -> Self {
        Self { ops, exit, origins: Origins::default() }
    }

    /// Gives an origin to the operations that were pushed since the last call.
    #[inline]
    pub fn attribute(&mut self, origin: Option<Span>) {
        if self.origins.ops.len() + 1 == self.ops.len() {
            self.origins.ops.push(origin);
        } else if self.origins.ops.len() != self.ops.len() {
            self.origins.ops.resize(self.ops.len(), origin);
        }
    }

    /// Removes the operations, and gives each with its origin.
    #[inline]
    pub fn take_ops(&mut self) -> impl Iterator<Item = (Op, Option<Span>)> + use<> {
        self.attribute(None);
        // Mostly as many come back.
        let room = Vec::with_capacity(self.ops.len());
        std::mem::replace(&mut self.ops, room).into_iter().zip(std::mem::take(&mut self.origins.ops))
    }

    /// Puts operations without an origin before the others.
    pub fn prepend(&mut self, ops: Vec<Op>) {
        self.origins.ops.insert_many(0, std::iter::repeat_n(None, ops.len()));
        self.ops.splice(0..0, ops);
    }

    /// Goes on with the operations of another block, and ends as that does.
    pub fn append(&mut self, mut next: Self) {
        if self.ops.is_empty() {
            *self = next;
            return;
        }
        self.attribute(None);
        self.ops.append(&mut next.ops);
        self.origins.ops.extend_from_slice(&next.origins.ops);
        (self.exit, self.origins.exit) = (next.exit, next.origins.exit);
    }

    /// Keeps the operations that pass a test, which gets their index and may change them.
    pub fn retain(&mut self, mut keep: impl FnMut(usize, &mut Op) -> bool) {
        if self.ops.is_empty() {
            return;
        }
        self.attribute(None);
        let (origins, mut index, mut kept) = (&mut self.origins.ops, 0, 0);
        self.ops.retain_mut(|op| {
            let is_kept = keep(index, op);
            origins[kept] = origins[index];
            (index, kept) = (index + 1, kept + usize::from(is_kept));
            is_kept
        });
        origins.truncate(kept);
    }
}
