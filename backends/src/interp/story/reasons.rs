//! Tells why: the facts that a step rests on, and the tests that those rest on in turn.
//!
//! A fact is told only when a step needs it, just before that step. The recursion ends because a fact cites only tests
//! that were decided before it held.

use rustc_hash::FxHashSet;
use synchro_ir::kernel::{Discipline, ExprKind, Object, SignalId, StmtId, StmtKind, Strength};

use super::fates::{Fate, Time};
use super::notes::{Narrator, Status, Topic};
use super::paths::NodeId;
use super::steps::{Decision, Event, Microstep, MicrostepId, Miss, Obstacle, Role};
use crate::interp::access::{Access, Tense, Write};
use crate::interp::contexts::Incarnation;
use crate::interp::control::{Action, Completion, Condition, Point, Step, Watch};
use crate::interp::memory::Memory;
use crate::interp::threads::ThreadId;

/// An access to be explained.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub incarnation: Incarnation,
    pub access: Access<'a>,
    /// The node that makes it. There is none for what the instant ends with.
    pub node: Option<NodeId>,
    pub time: Time,
}

impl<'a> Narrator<'a> {
    /// What the test of a node is for, and how it came out.
    pub(super) fn decision(&self, test: NodeId, holds: bool) -> Decision {
        let (case, body) = match self.paths.nodes[test].point {
            Point::Try(Watch { case, body, .. }) | Point::Occur(Watch { case, body, .. }) => (case, body),
            _ => (0, None),
        };
        let role = match (self.layout.kind(self.paths.stmt(test)), body) {
            (StmtKind::Await(_), _) => Role::Await,
            (StmtKind::Abort { strength: Strength::Strong, .. }, _) => Role::StrongAbort,
            (StmtKind::Abort { .. }, Some(Completion::Exit(_))) => Role::Overruled,
            (StmtKind::Abort { .. }, _) => Role::WeakAbort,
            (StmtKind::Suspend { .. }, _) => Role::Suspension,
            (StmtKind::Exec { .. }, _) => Role::Task,
            _ => Role::Branch,
        };
        Decision { role, case, holds }
    }

    /// Tells a test of signals that has its verdict. It has no thread if control has not reached it.
    pub(super) fn tell_test(&mut self, test: NodeId, thread: Option<ThreadId>) -> MicrostepId {
        let Step::Branch(Condition::Signals(_, span), _) = self.paths.step(test) else {
            unreachable!("a test of data is told when it is made")
        };
        let (verdict, stmt) = (self.verdicts[&test].clone(), self.paths.stmt(test));
        let decision = self.decision(test, verdict.holds);
        let mut step = Microstep { span, ..self.step_at(Event::Test(decision), stmt, thread) };
        for status in verdict.statuses {
            let object = Object::Signal(status.signal);
            let (incarnation, access) = (self.paths.incarnation(object, test), Access::Test(status.holds));
            let question = Question { incarnation, access, node: Some(test), time: verdict.time };
            let source = match status {
                Status { tense: Tense::Present, holds: true, source: Some(emission), .. } => {
                    step.grounds.extend(self.unwritten(question));
                    emission
                }
                Status { tense: Tense::Present, signal, source, .. } => self.absent(signal, source, question),
                Status { signal, .. } => self.previous_status(signal, incarnation),
            };
            if !step.reads.contains(&(object, source)) {
                step.reads.push((object, source));
            }
        }
        if let (Some(thread), Role::Branch) = (thread, decision.role) {
            self.keep_control(thread, stmt);
        }
        let step = self.tell(step);
        self.tests.insert(test, step);
        step
    }

    /// The steps that tell some decided tests. A thread that waits at one is taken to make it now, since a test has no
    /// effect: that tells a chain of absences in its own order, whichever thread the interpreter wakes first.
    fn cite(&mut self, mut tests: Vec<NodeId>) -> Vec<MicrostepId> {
        tests.sort_unstable_by_key(|&test| (self.layout.number(self.paths.stmt(test)), test));
        let cite = |test| match self.tests.get(&test) {
            Some(&step) => step,
            None => synchro_ir::deep(|| self.tell_test(test, self.waiting.get(&test).copied())),
        };
        let mut steps: Vec<_> = tests.into_iter().map(cite).collect();
        steps.sort_unstable();
        steps.dedup();
        steps
    }

    /// Tells a fact, unless the last one on its topic says the same.
    fn learn(&mut self, incarnation: Incarnation, topic: Topic, fact: Microstep) -> MicrostepId {
        let is_same = |&told: &MicrostepId| {
            let told = &self.story.steps[told];
            (&told.event, &told.grounds) == (&fact.event, &fact.grounds)
        };
        let step = self.facts.get(&(incarnation, topic)).copied().filter(is_same).unwrap_or_else(|| self.tell(fact));
        self.facts.insert((incarnation, topic), step);
        step
    }

    fn previous_status(&mut self, signal: SignalId, incarnation: Incarnation) -> MicrostepId {
        let [present, absent] =
            [Tense::Previous, Tense::PreviouslyAbsent].map(|tense| self.start.status(signal, tense));
        let status = (incarnation.1.is_none() && (present || absent)).then_some(present);
        self.learn(incarnation, Topic::PreviousStatus, self.fact(Event::PreviousStatus(signal, status), incarnation.0))
    }

    /// The writes that have not happened, of a kind that goes before an access. The first node of an emission stands
    /// for both.
    fn undone(&self, Question { incarnation, access, time, .. }: Question<'a>) -> Vec<NodeId> {
        let is_done = |write| matches!(self.fates.at(write, time), Fate::Done(_));
        let rivals = self.paths.rivals(incarnation, access);
        rivals.filter(|&write| !is_done(write) && !matches!(self.paths.nodes[write].point, Point::Supply(_))).collect()
    }

    /// Whether an access does not wait for a write that cannot come before it.
    fn is_later(&self, write: NodeId, Question { incarnation, access, node, .. }: Question<'a>) -> bool {
        node.is_some_and(|node| !self.opposes(write, incarnation.0, access, node) && !self.paths.precedes(write, node))
    }

    fn miss(&mut self, write: NodeId, question: Question<'a>) -> Miss {
        let waiter = || self.fates.upstream(&self.paths, write, |node| self.waiting.contains_key(&node));
        let (obstacle, cuts) = match (self.fates.at(write, question.time), question.node) {
            _ if self.is_later(write, question) => (Obstacle::Later, Vec::new()),
            (Fate::Dead(..), _) => (Obstacle::CutOff, self.fates.cuts(&self.paths, write)),
            (_, Some(node)) if self.discipline == Discipline::InitUpdateRead => {
                (Obstacle::Later, self.fates.cuts_after(&self.paths, write, node, question.time))
            }
            // If no thread waits on the way any more, that is the one that makes the test.
            (_, node) => {
                let waiter = self.paths.stmt(waiter().or(node).unwrap_or(write));
                (Obstacle::Behind(waiter), self.standstill(vec![write], question.time).0)
            }
        };
        Miss { stmt: self.paths.stmt(write), obstacle, cuts: self.cite(cuts) }
    }

    /// Sorts misses as the text has them. A statement that control could reach in several ways comes once.
    fn merged(&self, mut misses: Vec<Miss>) -> Vec<Miss> {
        misses.sort_by_key(|miss| self.layout.number(miss.stmt));
        misses.dedup_by(|miss, kept| {
            let is_same = (miss.stmt, miss.obstacle) == (kept.stmt, kept.obstacle);
            if is_same {
                miss.cuts.retain(|cut| !kept.cuts.contains(cut));
                kept.cuts.append(&mut miss.cuts);
            }
            is_same
        });
        misses
    }

    /// The fact that a signal is absent, perhaps since an `unemit`.
    pub(super) fn absent(
        &mut self,
        signal: SignalId,
        unemit: Option<MicrostepId>,
        question: Question<'a>,
    ) -> MicrostepId {
        let incarnation = question.incarnation;
        // Only under init-update-read does it matter who asks.
        if self.discipline != Discipline::InitUpdateRead
            && let Some(&told) = self.facts.get(&(incarnation, Topic::Status))
        {
            return told;
        }
        let mut misses: Vec<_> = self.undone(question).into_iter().map(|write| self.miss(write, question)).collect();
        let own: FxHashSet<StmtId> =
            self.paths.rivals(incarnation, question.access).map(|write| self.paths.stmt(write)).collect();
        for &stmt in self.emitters.get(&signal).into_iter().flatten().filter(|stmt| !own.contains(stmt)) {
            let is_reached = self.paths.writers.contains(&stmt);
            let obstacle = if is_reached { Obstacle::OtherIncarnation } else { Obstacle::OutOfReach };
            misses.push(Miss { stmt, obstacle, cuts: Vec::new() });
        }
        let rest = self.rest.filter(|_| question.node.is_some() && !misses.is_empty());
        let mut grounds = Vec::from_iter(unemit.into_iter().chain(rest));
        if rest.is_some() {
            for port in self.standstill(self.undone(question), question.time).1 {
                grounds.push(self.absent(
                    port,
                    None,
                    Question { incarnation: (Object::Signal(port), None), ..question },
                ));
            }
        }
        let fact = self.fact(Event::Absent(signal, self.merged(misses)), incarnation.0);
        self.learn(incarnation, Topic::Status, Microstep { grounds, ..fact })
    }

    /// The fact that the writes which would have changed an access do not happen, if there are any.
    pub(super) fn unwritten(&mut self, question: Question<'a>) -> Option<MicrostepId> {
        let Question { incarnation, access, node, .. } = question;
        let initialised = self.cells.get(&incarnation).and_then(|cell| cell.initialised);
        let mut writes = self.undone(question);
        writes.retain(|&write| match (access, node) {
            (Access::Write(_), Some(node)) => self.opposes(write, incarnation.0, access, node),
            _ => !self.is_later(write, question) && initialised.is_none_or(|node| !self.paths.precedes(write, node)),
        });
        let misses = writes.into_iter().map(|write| self.miss(write, question));
        let misses: Vec<_> = misses.filter(|miss| !miss.cuts.is_empty()).collect();
        if misses.is_empty() {
            return None;
        }
        let fact = self.fact(Event::Unwritten(incarnation.0, self.merged(misses)), incarnation.0);
        Some(self.learn(incarnation, Topic::Unwritten, fact))
    }

    /// The step that gave an incarnation the value that it has.
    pub(super) fn source(&mut self, incarnation: Incarnation) -> MicrostepId {
        self.cells.get(&incarnation).and_then(|cell| cell.value).unwrap_or_else(|| {
            let object = incarnation.0;
            let values = Vec::from_iter(self.start.shown(object).map(|value| (object, value)));
            self.learn(incarnation, Topic::Kept, Microstep { values, ..self.fact(Event::Kept(object), object) })
        })
    }

    /// Gives a step on data its causes: the values that it reads, and the writes that it need not wait for.
    pub(super) fn justify(&mut self, step: &mut Microstep, node: NodeId, memory: &Memory) {
        let (rule, mut accesses) = (self.paths.step(node), Vec::new());
        rule.accesses(self.layout, &mut |object, access| accesses.push((object, access)));
        if accesses.iter().any(|&(object, access)| self.pending(object, access, node).is_some()) {
            self.look_ahead();
        }
        let mut reads = Vec::new();
        for (object, access) in accesses {
            let incarnation = self.paths.incarnation(object, node);
            let is_supplied = self.cells.get(&incarnation).is_some_and(|cell| cell.supplied);
            let is_read = match (object, access) {
                (_, Access::Read | Access::Write(Write::Update(_))) => true,
                (Object::Signal(signal), Access::Write(Write::Emit)) if is_supplied => match step.event {
                    Event::Supply(_) => self.layout.program.signals[signal].combine.is_some(),
                    _ => step.event == Event::Fail,
                },
                _ => false,
            };
            reads.extend(is_read.then(|| (object, self.source(incarnation))));
            step.grounds.extend(self.unwritten(Question {
                incarnation,
                access,
                node: Some(node),
                time: self.fates.now,
            }));
        }
        let exprs = match rule {
            Step::Act(Action::Declare(_, Some(expr)), _) | Step::Branch(Condition::Data(expr), _) => vec![expr],
            Step::Act(Action::Perform(stmt), _) => self.layout.kind(stmt).exprs().collect(),
            _ => Vec::new(),
        };
        for expr in exprs {
            expr.walk(&mut |expr| {
                let ExprKind::PreviousValue(signal) = expr.kind else { return };
                let (object, incarnation) =
                    (Object::Signal(signal), self.paths.incarnation(Object::Signal(signal), node));
                let values = Vec::from_iter(memory.shown_previous(signal).map(|value| (object, value)));
                let fact = Microstep { values, ..self.fact(Event::PreviousValue(signal), object) };
                reads.push((object, self.learn(incarnation, Topic::PreviousValue, fact)));
            });
        }
        let mut seen = FxHashSet::default();
        step.reads.extend(reads.into_iter().filter(|&read| seen.insert(read)));
    }
}
