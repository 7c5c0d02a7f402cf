//! How far a reaction has got: where its threads are, and what is known of the writes to come.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::kernel::{Discipline, Object, SignalExpr, SignalId, StmtId};

use super::access::{Access, Forecast, Outlook, Tense};
use super::control::{Completion, Condition, Entry, Point, Rules, Step};
use super::memory::Memory;
use super::threads::{Lineage, Siblings, ThreadId};

/// What a thread is doing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Activity {
    Ready,
    /// Its next step depends on what other steps can still happen.
    Waiting,
    /// Its next step runs embedded C, once all that is to its left has had its chance.
    Queued,
    /// It waits for the branches of a parallel, of which so many still run.
    Forked(StmtId, Siblings, usize),
    Finished(Completion),
    /// It has finished, and its parent has gone on.
    Joined,
}

pub struct Thread {
    pub point: Point,
    pub activity: Activity,
    /// Set when the next step may be made. For a test of signals, this is the outcome.
    pub permit: Option<bool>,
    /// Where it is to resume.
    pub pauses: Vec<StmtId>,
}

/// A reaction in progress.
pub struct Instant<'a> {
    pub rules: Rules<'a>,
    pub memory: &'a mut Memory,
    pub threads: PrimaryMap<ThreadId, Thread>,
    pub lineage: Lineage,
    /// How each weak abort that runs was entered.
    pub entries: FxHashMap<StmtId, Entry>,
    pub discipline: Discipline,
    pub ready: Vec<ThreadId>,
    /// The threads that are [`Activity::Queued`], by the place of their C in the kernel, where each copy of a module
    /// stands at its `run`.
    pub queue: BinaryHeap<(Reverse<u32>, ThreadId)>,
    /// The threads to wake when a signal is written.
    pub watchers: FxHashMap<Object, Vec<ThreadId>>,
    /// The result of the latest analysis.
    pub forecast: Option<Forecast>,
    /// The last thread to emit each single-valued signal.
    pub emitters: FxHashMap<SignalId, ThreadId>,
}

impl<'a> Instant<'a> {
    pub fn new(rules: Rules<'a>, memory: &'a mut Memory) -> Self {
        Self {
            rules,
            memory,
            threads: PrimaryMap::new(),
            lineage: Lineage::default(),
            entries: FxHashMap::default(),
            discipline: rules.layout.program.discipline,
            ready: Vec::new(),
            queue: BinaryHeap::new(),
            watchers: FxHashMap::default(),
            forecast: None,
            emitters: FxHashMap::default(),
        }
    }

    /// The writes that the current incarnation of an object may still undergo.
    pub fn outlook(&self, object: Object) -> Outlook {
        match &self.forecast {
            Some(forecast) => forecast.current.get(&object).copied().unwrap_or_default(),
            None => self.rules.layout.usage(object).writes,
        }
    }

    /// Whether the discipline orders this access at all.
    pub fn is_ordered(&self, object: Object, access: Access<'_>) -> bool {
        match self.discipline {
            Discipline::InitUpdateRead => self.rules.layout.usage(object).shared,
            _ => matches!((object, access), (Object::Signal(_), Access::Read | Access::Test(_))),
        }
    }

    /// The accesses of a step that a thread has reached, tests of signals included.
    pub fn accesses(&self, step: &Step<'a>) -> Vec<(Object, Access<'a>)> {
        let mut accesses = Vec::new();
        step.accesses(self.rules.layout, &mut |object, access| accesses.push((object, access)));
        if let Step::Branch(Condition::Signals(expr, _), _) = step {
            expr.walk(&mut |expr| {
                if let SignalExpr::Present(signal) = *expr {
                    accesses.push((Object::Signal(signal), Access::Test(self.memory.status(signal, Tense::Present))));
                }
            });
        }
        accesses
    }
}
