//! What can still happen in an instant: the *Can* of Berry's constructive semantics.
//!
//! Every thread is followed from where it is, through both sides of each test that is not settled. A test of signals
//! is settled when none of the writes found can change what it would see. That rules out more writes, and the search
//! is repeated until no further test is settled. A test of data is never settled before a thread really makes it.
//!
//! Under the constructive discipline every write of an incarnation counts against a test. Under init-update-read only
//! those count that are concurrent with the test or on a path to it.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::entity::{EntityRef, PrimaryMap, SecondaryMap};
use synchro_ir::kernel::{Discipline, Object, SignalExpr, SignalId, StmtId};

use super::access::{Access, Forecast, Tense, Write, decide};
use super::contexts::{ContextId, Contexts, Incarnation};
use super::control::{Action, Completion, Condition, Entry, Point, Rules, Step};
use super::progress::{Activity, Instant};
use super::threads::{Siblings, ThreadId};

synchro_ir::id!(NodeId, "node");

/// A step that matters to the analysis.
struct Node<'a> {
    context: ContextId,
    step: Step<'a>,
    /// The last search that reached it.
    search: u32,
    /// What follows it in that search.
    next: Vec<NodeId>,
    /// The outcome of a test.
    settled: Option<bool>,
}

/// One execution of a parallel.
#[derive(Clone, Copy)]
struct Join {
    stmt: StmtId,
    siblings: Siblings,
    context: ContextId,
}

#[derive(Clone, Copy)]
enum Task {
    Visit(NodeId),
    /// Lies on the stack under the visits of the branches, and so comes after them.
    Join(Join),
}

/// The possible ends of an instant.
pub struct Future<'i, 'a> {
    instant: &'i Instant<'a>,
    rules: Rules<'a>,
    contexts: Contexts<'a>,
    nodes: PrimaryMap<NodeId, Node<'a>>,
    numbering: FxHashMap<(Point, ContextId), NodeId>,
    forks: FxHashMap<NodeId, Siblings>,
    search: u32,
    /// The writes that the last search found, like the three fields that follow.
    writes: FxHashMap<Incarnation, Vec<(Write<'a>, NodeId)>>,
    open_tests: Vec<NodeId>,
    ends: SecondaryMap<ThreadId, Vec<(Completion, NodeId)>>,
    /// The nodes that can follow a write that would change the given status, computed on demand.
    wakes: FxHashMap<(Incarnation, bool), FxHashSet<NodeId>>,
}

impl<'i, 'a> Future<'i, 'a> {
    pub fn of(instant: &'i Instant<'a>) -> Self {
        let mut future = Self {
            instant,
            rules: instant.rules,
            contexts: Contexts::new(instant.rules.layout, instant.lineage.clone()),
            nodes: PrimaryMap::new(),
            numbering: FxHashMap::default(),
            forks: FxHashMap::default(),
            search: 0,
            writes: FxHashMap::default(),
            open_tests: Vec::new(),
            ends: SecondaryMap::new(),
            wakes: FxHashMap::default(),
        };
        let seeds = future.seeds();
        future.search(&seeds);
        while future.settle() {
            future.search(&seeds);
        }
        future
    }

    /// Gives a waiting thread leave for its step, if it waits for nothing that can happen. For a test of signals, the
    /// result is the outcome.
    pub fn permit(&mut self, thread: ThreadId) -> Option<bool> {
        match self.rules.step(self.instant.threads[thread].point) {
            Step::Branch(Condition::Signals(expr, _), _) => self.outcome(&expr, ContextId::new(thread.index()), None),
            _ => self.obstacles(thread).is_empty().then_some(true),
        }
    }

    /// The objects on which a waiting thread has to let a possible write go first.
    pub fn obstacles(&self, thread: ThreadId) -> Vec<Object> {
        let step = self.rules.step(self.instant.threads[thread].point);
        self.instant
            .accesses(&step)
            .into_iter()
            .filter(|&(object, access)| self.instant.is_ordered(object, access))
            .filter(|&(object, access)| self.is_opposed((object, None), access, thread))
            .map(|(object, _)| object)
            .collect()
    }

    /// The writes that can still happen, whichever thread makes them.
    pub fn forecast(&self) -> Forecast {
        let mut forecast = Forecast::default();
        for (&(object, fresh), writes) in &self.writes {
            let outlooks = if fresh.is_some() { &mut forecast.fresh } else { &mut forecast.current };
            let outlook = outlooks.entry(object).or_default();
            writes.iter().for_each(|&(write, _)| outlook.add(write, 1));
        }
        forecast
    }

    /// Where the searches start, as a stack: every thread comes off it before its parent.
    fn seeds(&mut self) -> Vec<Task> {
        let mut seeds = Vec::new();
        for (id, thread) in self.instant.threads.iter() {
            let context = ContextId::new(id.index());
            match thread.activity {
                Activity::Joined => {}
                Activity::Forked(stmt, siblings, _) => seeds.push(Task::Join(Join { stmt, siblings, context })),
                _ => seeds.push(Task::Visit(self.node(thread.point, context))),
            }
        }
        seeds
    }

    fn search(&mut self, seeds: &[Task]) {
        self.search += 1;
        self.writes.clear();
        self.ends.clear();
        self.wakes.clear();
        let mut stack = seeds.to_vec();
        while let Some(task) = stack.pop() {
            match task {
                Task::Visit(node) if self.nodes[node].search == self.search => {}
                Task::Visit(node) => self.visit(node, &mut stack),
                Task::Join(join) => self.join(join, &mut stack),
            }
        }
    }

    /// Settles what tests it can, and tells whether there were any.
    fn settle(&mut self) -> bool {
        let mut progress = false;
        for node in std::mem::take(&mut self.open_tests) {
            let Step::Branch(Condition::Signals(expr, _), _) = &self.nodes[node].step else { continue };
            let Some(outcome) = self.outcome(&expr.clone(), self.nodes[node].context, Some(node)) else { continue };
            self.nodes[node].settled = Some(outcome);
            progress = true;
        }
        progress
    }

    fn visit(&mut self, id: NodeId, stack: &mut Vec<Task>) {
        let first_visit = std::mem::replace(&mut self.nodes[id].search, self.search) == 0;
        let Node { context, settled, .. } = self.nodes[id];
        let thread = self.contexts.thread(context);
        match self.nodes[id].step {
            ref step @ Step::Act(_, next) => {
                let mut writes = Vec::new();
                step.accesses(self.rules.layout, &mut |object, access| {
                    if let Access::Write(write) = access {
                        writes.push((self.contexts.incarnation(object, context), write));
                    }
                });
                for (incarnation, write) in writes {
                    self.writes.entry(incarnation).or_default().push((write, id));
                }
                if first_visit {
                    self.nodes[id].next = vec![self.node(next, context)];
                }
            }
            Step::Branch(ref condition, sides) => {
                if settled.is_none() && matches!(condition, Condition::Signals(..)) {
                    self.open_tests.push(id);
                }
                if first_visit {
                    self.nodes[id].next = sides.map(|side| self.node(side, context)).into();
                }
                if let (Some(outcome), &[then, otherwise]) = (settled, &self.nodes[id].next[..]) {
                    self.nodes[id].next = vec![if outcome { then } else { otherwise }];
                }
            }
            Step::Fork(stmt, entry) => {
                if first_visit {
                    self.fork(id, stmt, entry);
                }
                stack.push(Task::Join(Join { stmt, siblings: self.forks[&id], context }));
            }
            Step::Finish(code) => {
                self.nodes[id].next.clear();
                self.ends[thread].push((code, id));
            }
            Step::Goto(_) | Step::Open(..) | Step::Close(..) => unreachable!("these steps make no node"),
        }
        stack.extend(self.nodes[id].next.iter().copied().map(Task::Visit));
    }

    fn fork(&mut self, id: NodeId, stmt: StmtId, entry: Entry) {
        let outer = self.nodes[id].context;
        let (parent, branches) = (self.contexts.thread(outer), Vec::from_iter(self.rules.branches(stmt, entry)));
        let siblings = self.contexts.lineage.fork(Some(parent), branches.len());
        self.forks.insert(id, siblings);
        for (thread, branch) in siblings.iter().zip(branches) {
            let context = self.contexts.branch(outer, thread);
            let node = self.node(branch, context);
            self.nodes[id].next.push(node);
        }
    }

    fn join(&mut self, Join { stmt, siblings, context }: Join, stack: &mut Vec<Task>) {
        let (ends, codes) = Completion::joined(siblings, &self.ends);
        for code in codes {
            let next = self.node(Point::Complete(stmt, code), context);
            stack.push(Task::Visit(next));
            for &(_, end) in ends.iter().filter(|&&(own, _)| own <= code) {
                self.nodes[end].next.push(next);
            }
        }
    }

    /// The first step that matters from a point on.
    fn node(&mut self, mut point: Point, mut context: ContextId) -> NodeId {
        loop {
            let step = self.rules.step(point);
            point = match step {
                Step::Goto(next)
                | Step::Act(Action::Declare(..) | Action::Pause(_) | Action::Hold(_) | Action::Kill, next) => next,
                Step::Open(stmt, entry, next) => {
                    context = self.contexts.open(context, stmt, entry);
                    next
                }
                Step::Close(stmt, code) => {
                    let (outer, entry) = self.contexts.close(context, stmt);
                    let entry = entry.or_else(|| self.instant.entries.get(&stmt).copied());
                    context = outer;
                    self.rules.after(stmt, entry.unwrap_or(Entry::Resume), code)
                }
                Step::Branch(Condition::Signals(ref expr, _), [then, otherwise])
                    if let Some(outcome) = self.evident(expr, context) =>
                {
                    if outcome {
                        then
                    } else {
                        otherwise
                    }
                }
                _ => {
                    let node = || self.nodes.push(Node { context, step, search: 0, next: Vec::new(), settled: None });
                    return *self.numbering.entry((point, context)).or_insert_with(node);
                }
            };
        }
    }

    /// The incarnation that a context sees, and its status as of now.
    fn status(&self, signal: SignalId, tense: Tense, context: ContextId) -> (Incarnation, bool) {
        let incarnation = self.contexts.incarnation(Object::Signal(signal), context);
        (incarnation, incarnation.1.is_none() && self.instant.memory.status(signal, tense))
    }

    /// The outcome of a test, if it was known before this analysis.
    fn evident(&self, expr: &SignalExpr, context: ContextId) -> Option<bool> {
        decide(expr, &mut |signal, tense| {
            let ((object, fresh), status) = self.status(signal, tense, context);
            let outlook =
                if fresh.is_some() { self.rules.layout.usage(object).writes } else { self.instant.outlook(object) };
            (!matches!(tense, Tense::Present) || !outlook.may_delay(Access::Test(status))).then_some(status)
        })
    }

    /// The outcome of a test if the last search settles it. One that a thread has reached needs no `node`.
    fn outcome(&mut self, expr: &SignalExpr, context: ContextId, node: Option<NodeId>) -> Option<bool> {
        decide(expr, &mut |signal, tense| {
            let (incarnation, status) = self.status(signal, tense, context);
            let open = matches!(tense, Tense::Present)
                && (self.is_opposed(incarnation, Access::Test(status), self.contexts.thread(context))
                    || node.is_some_and(|node| self.follows_change(incarnation, status, node)));
            (!open).then_some(status)
        })
    }

    /// The possible writes of a kind that goes before `access`.
    fn rivals(&self, incarnation: Incarnation, access: Access<'a>) -> impl Iterator<Item = NodeId> {
        let writes = self.writes.get(&incarnation).into_iter().flatten();
        writes.filter(move |&&(write, _)| access.waits_for(write)).map(|&(_, node)| node)
    }

    /// Whether the discipline puts a possible write before an access by `thread`, whatever path leads to the access.
    fn is_opposed(&self, incarnation: Incarnation, access: Access<'a>, thread: ThreadId) -> bool {
        self.rivals(incarnation, access).any(|node| {
            self.rules.layout.program.discipline != Discipline::InitUpdateRead
                || self.contexts.lineage.concurrent(self.contexts.thread(self.nodes[node].context), thread)
        })
    }

    /// Whether a write that would change `status` lies on a path to `node`.
    fn follows_change(&mut self, incarnation: Incarnation, status: bool, node: NodeId) -> bool {
        if let Some(wake) = self.wakes.get(&(incarnation, status)) {
            return wake.contains(&node);
        }
        let mut stack: Vec<_> = self.rivals(incarnation, Access::Test(status)).collect();
        let mut wake = FxHashSet::default();
        while let Some(node) = stack.pop() {
            stack.extend(self.nodes[node].next.iter().filter(|&&next| wake.insert(next)));
        }
        self.wakes.entry((incarnation, status)).or_insert(wake).contains(&node)
    }
}
