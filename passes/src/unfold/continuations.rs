//! The node that follows each event in each context, so that it is built once.

use rustc_hash::FxHashMap;
use synchro_ir::entity::SecondaryMap;
use synchro_ir::graph::NodeId;
use synchro_ir::kernel::StmtId;

use super::{ContextId, Event};

/// A continuation, or `None` while it is being built.
type Continuation = Option<NodeId>;

pub(super) struct Continuations {
    /// Those of the start and of the termination of each statement, in the first context that it has them in. Most have
    /// one context, and neighbours here are neighbours in time, which they would not be in a hash table.
    first: SecondaryMap<StmtId, [Option<(ContextId, Continuation)>; 2]>,
    others: FxHashMap<(Event, ContextId), Continuation>,
    count: usize,
}

/// Where an event's continuation may be among the first ones.
fn place(event: Event) -> Option<(StmtId, usize)> {
    match event {
        Event::Start(stmt) => Some((stmt, 0)),
        Event::Terminate(stmt) => Some((stmt, 1)),
        Event::Pause | Event::Raise(_) => None,
    }
}

impl Continuations {
    pub fn new(stmts: usize) -> Self {
        let mut first = SecondaryMap::new();
        first.resize(stmts);
        Self { first, others: FxHashMap::default(), count: 0 }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn get(&self, event: Event, context: ContextId) -> Option<Continuation> {
        match place(event).map(|(stmt, side)| self.first[stmt][side]) {
            Some(None) => None,
            Some(Some((own, continuation))) if own == context => Some(continuation),
            _ => self.others.get(&(event, context)).copied(),
        }
    }

    pub fn set(&mut self, event: Event, context: ContextId, continuation: Continuation) {
        let is_new = match place(event).map(|(stmt, side)| &mut self.first[stmt][side]) {
            Some(first) if first.is_none_or(|(own, _)| own == context) => {
                first.replace((context, continuation)).is_none()
            }
            _ => self.others.insert((event, context), continuation).is_none(),
        };
        self.count += usize::from(is_new);
    }
}
