//! What a step remembers of its source, so that generated code can be traced. None of it changes a reaction.

use std::hash::{Hash, Hasher};

use smallvec::SmallVec;

use crate::Span;

/// The text that each operation of a block comes from, and its exit. What the compiler adds for itself has none.
///
/// All are equal, so that blocks are equal if they do the same.
#[derive(Clone, Debug, Default)]
pub struct Origins {
    /// For the first operations, or for all.
    pub(super) ops: SmallVec<[Option<Span>; 2]>,
    /// That of the exit.
    pub exit: Option<Span>,
}

impl Origins {
    /// That of the operation at an index, and of those inside it.
    #[inline]
    pub fn of(&self, index: usize) -> Option<Span> {
        self.ops.get(index).copied().flatten()
    }
}

impl PartialEq for Origins {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Origins {}

impl Hash for Origins {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// What a value of a register says of its thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ThreadState {
    /// The program is before its first instant.
    Unstarted,
    /// The thread has terminated.
    Terminated,
    /// It is paused in this statement.
    Paused(Span),
}
