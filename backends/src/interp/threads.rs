//! The threads of one instant, and which of them are concurrent.

use synchro_ir::entity::{EntityRef, PrimaryMap};

synchro_ir::id!(
    /// A thread of one instant.
    pub ThreadId, "thread"
);

/// The threads that one execution of a parallel has started.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Siblings {
    first: usize,
    pub count: usize,
}

impl Siblings {
    pub fn iter(self) -> impl DoubleEndedIterator<Item = ThreadId> {
        (self.first..self.first + self.count).map(ThreadId::new)
    }
}

#[derive(Clone, Copy)]
struct Birth {
    parent: Option<ThreadId>,
    siblings: Siblings,
}

/// Who forked whom. A thread has a higher id than its ancestors.
#[derive(Clone, Default)]
pub struct Lineage(PrimaryMap<ThreadId, Birth>);

impl Lineage {
    pub fn fork(&mut self, parent: Option<ThreadId>, count: usize) -> Siblings {
        let siblings = Siblings { first: self.0.len(), count };
        for _ in 0..count {
            self.0.push(Birth { parent, siblings });
        }
        siblings
    }

    pub fn threads(&self) -> impl Iterator<Item = ThreadId> {
        self.0.keys()
    }

    pub fn parent(&self, thread: ThreadId) -> Option<ThreadId> {
        self.0[thread].parent
    }

    /// Whether two threads descend from different branches of one execution of a parallel.
    pub fn concurrent(&self, mut one: ThreadId, mut other: ThreadId) -> bool {
        while one != other {
            if self.0[one].siblings == self.0[other].siblings {
                return true;
            }
            (one, other) = (one.min(other), self.parent(one.max(other)).expect("only the first thread has no parent"));
        }
        false
    }
}
