//! Tells apart the ways in which control can come to one point within an instant: in which thread, and in which
//! incarnation of the scopes around it.

use rustc_hash::FxHashMap;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::kernel::{Object, StmtId, StmtKind};

use super::control::Entry;
use super::layout::Layout;
use super::threads::{Lineage, ThreadId};

synchro_ir::id!(pub ContextId, "context");

/// A thread, and what it would have entered since now.
#[derive(Clone, Copy)]
struct Context {
    thread: ThreadId,
    outer: Option<ContextId>,
    /// The scope or the preemption that makes this context differ from the outer one.
    opened: Option<(StmtId, Entry)>,
}

/// An object, and the context that would declare it anew unless it is the one that exists now.
pub type Incarnation = (Object, Option<ContextId>);

/// The contexts that a search through an instant has met.
pub struct Contexts<'a> {
    layout: &'a Layout,
    /// The real threads, and those that they can still fork.
    pub lineage: Lineage,
    all: PrimaryMap<ContextId, Context>,
    openings: FxHashMap<(ContextId, StmtId, Entry), ContextId>,
}

impl<'a> Contexts<'a> {
    /// Each real thread starts in the context of its own index.
    pub fn new(layout: &'a Layout, lineage: Lineage) -> Self {
        let all = lineage.threads().map(|thread| Context { thread, outer: None, opened: None }).collect();
        Self { layout, lineage, all, openings: FxHashMap::default() }
    }

    pub fn thread(&self, context: ContextId) -> ThreadId {
        self.all[context].thread
    }

    /// The context of a thread that is forked in `outer`.
    pub fn branch(&mut self, outer: ContextId, thread: ThreadId) -> ContextId {
        self.all.push(Context { thread, outer: Some(outer), opened: None })
    }

    /// The context inside the body of a statement.
    pub fn open(&mut self, outer: ContextId, stmt: StmtId, entry: Entry) -> ContextId {
        if matches!((self.layout.kind(stmt), entry), (_, Entry::Jump(_)) | (StmtKind::Scope { .. }, Entry::Resume)) {
            return outer;
        }
        let context = Context { thread: self.thread(outer), outer: Some(outer), opened: Some((stmt, entry)) };
        *self.openings.entry((outer, stmt, entry)).or_insert_with(|| self.all.push(context))
    }

    /// The context after the body of a statement, and how that was entered, if [`open`](Self::open) made a context.
    pub fn close(&self, context: ContextId, stmt: StmtId) -> (ContextId, Option<Entry>) {
        match self.all[context] {
            Context { outer: Some(outer), opened: Some((opened, entry)), .. } if opened == stmt => (outer, Some(entry)),
            _ => (context, None),
        }
    }

    /// The incarnation of an object that a context sees.
    pub fn incarnation(&self, object: Object, context: ContextId) -> Incarnation {
        let Some(scope) = self.layout.usage(object).scope else { return (object, None) };
        let mut around = std::iter::successors(Some(context), |&inner| self.all[inner].outer);
        (object, around.find(|&each| self.all[each].opened.is_some_and(|(stmt, _)| stmt == scope)))
    }
}
