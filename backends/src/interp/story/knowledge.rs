//! What is decided so far: the writes that an access still has to wait for, and the tests that none can change.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::kernel::{Discipline, Object, SignalExpr, SignalId};

use super::fates::{Fate, Time};
use super::notes::{Narrator, Status, Verdict};
use super::paths::NodeId;
use crate::interp::access::{Access, Tense, decide};
use crate::interp::contexts::Incarnation;
use crate::interp::control::{Condition, Step};

/// The nodes that can follow a write that would change the given status, computed on demand.
type Wakes = FxHashMap<(Incarnation, bool), FxHashSet<NodeId>>;

/// Finds the parts of a condition that give it its value: one operand that decides it, else all that agree with it.
/// For a condition that is not decided, those are the unknown signals that matter.
fn needs(
    expr: &SignalExpr,
    status: &mut impl FnMut(SignalId, Tense) -> Option<bool>,
    found: &mut Vec<(SignalId, Tense)>,
) {
    let (operands, dominant) = match expr {
        SignalExpr::Not(operand) => return synchro_ir::deep(|| needs(operand, status, found)),
        SignalExpr::And(operands) => (operands, false),
        SignalExpr::Or(operands) => (operands, true),
        _ => {
            decide(expr, &mut |signal, tense| {
                found.push((signal, tense));
                None
            });
            return;
        }
    };
    let value = decide(expr, status);
    for operand in operands {
        if decide(operand, status) == value {
            synchro_ir::deep(|| needs(operand, status, found));
            if value == Some(dominant) {
                return;
            }
        }
    }
}

impl<'a> Narrator<'a> {
    /// Whether the discipline puts a write before an access, whatever way leads to the access.
    pub(super) fn opposes(&self, write: NodeId, object: Object, access: Access<'a>, node: NodeId) -> bool {
        match self.discipline {
            Discipline::InitUpdateRead => self.paths.concurrent(write, node),
            _ => matches!((object, access), (Object::Signal(_), Access::Read | Access::Test(_))),
        }
    }

    /// A write that can still happen, and that an access has to wait for.
    pub(super) fn pending(&self, object: Object, access: Access<'a>, node: NodeId) -> Option<NodeId> {
        let mut rivals = self.paths.rivals(self.paths.incarnation(object, node), access);
        rivals.find(|&write| self.fates.is_open(write) && self.opposes(write, object, access, node))
    }

    /// The status so far of the incarnation that a node sees.
    fn status(&self, signal: SignalId, tense: Tense, node: NodeId) -> Status {
        let incarnation = self.paths.incarnation(Object::Signal(signal), node);
        let cell = self.cells.get(&incarnation);
        let (holds, source) = match (tense, cell.and_then(|cell| cell.emissions.first())) {
            (Tense::Present, Some(&emission)) => (true, Some(emission)),
            (Tense::Present, None) => (false, cell.and_then(|cell| cell.unemit)),
            _ => (incarnation.1.is_none() && self.start.status(signal, tense), None),
        };
        Status { signal, tense, holds, source }
    }

    /// That status, if nothing can change it before a test is made. One that a thread has reached needs no `wakes`.
    fn known(&self, signal: SignalId, tense: Tense, test: NodeId, wakes: Option<&mut Wakes>) -> Option<bool> {
        let (object, holds) = (Object::Signal(signal), self.status(signal, tense, test).holds);
        let may_change = match (tense, self.discipline) {
            (Tense::Previous | Tense::PreviouslyAbsent, _) => false,
            (_, Discipline::DelayedAbsence) => !holds && self.rest.is_none() && self.emitters.contains_key(&signal),
            _ if self.pending(object, Access::Test(holds), test).is_some() => true,
            _ => wakes.is_some_and(|wakes| {
                let incarnation = self.paths.incarnation(object, test);
                let changes = self.paths.rivals(incarnation, Access::Test(holds));
                let changes = changes.filter(|&write| self.fates.is_open(write));
                let wake = || self.fates.downstream(&self.paths, changes.collect(), self.fates.now);
                wakes.entry((incarnation, holds)).or_insert_with(wake).contains(&test)
            }),
        };
        (!may_change).then_some(holds)
    }

    /// The outcome of a test of signals if it is decided, and the statuses that decide it or leave it open.
    fn examine(&self, test: NodeId, mut wakes: Option<&mut Wakes>) -> (Option<bool>, Vec<Status>) {
        let Step::Branch(Condition::Signals(expr, _), _) = self.paths.step(test) else {
            unreachable!("only a test of signals is examined")
        };
        let (mut known, mut found) =
            (|signal, tense| self.known(signal, tense, test, wakes.as_deref_mut()), Vec::new());
        needs(&expr, &mut known, &mut found);
        let statuses = found.into_iter().map(|(signal, tense)| self.status(signal, tense, test));
        (decide(&expr, &mut known), statuses.collect())
    }

    fn judge(&mut self, test: NodeId, holds: bool, statuses: Vec<Status>) {
        self.verdicts.insert(test, Verdict { holds, statuses, time: self.fates.now });
        self.fates.decide(&self.paths, test, holds);
    }

    /// Gives a verdict to a test of signals that a thread has made, unless it has one.
    pub(super) fn confirm(&mut self, test: NodeId, holds: bool) {
        if !self.verdicts.contains_key(&test) && self.examine(test, None).0.is_none() {
            self.look_ahead();
        }
        if !self.verdicts.contains_key(&test) {
            self.judge(test, holds, self.examine(test, None).1);
        }
    }

    /// Decides the tests that nothing can change, even if control has not reached them, until there are no more.
    pub(super) fn look_ahead(&mut self) {
        let mut progress = self.discipline != Discipline::DelayedAbsence;
        while std::mem::take(&mut progress) {
            let mut wakes = Wakes::default();
            for index in 0..self.paths.tests.len() {
                let test = self.paths.tests[index];
                if self.fates.is_open(test)
                    && !self.verdicts.contains_key(&test)
                    && let (Some(holds), statuses) = self.examine(test, Some(&mut wakes))
                {
                    self.judge(test, holds, statuses);
                    progress = true;
                }
            }
        }
    }

    /// Under delayed absence, why the threads on the way to some open writes have stayed waiting until a time: the tests
    /// that cut off what would have woken them, and the ports that they test and that nothing emits.
    pub(super) fn standstill(&self, mut pending: Vec<NodeId>, time: Time) -> (Vec<NodeId>, Vec<SignalId>) {
        let (mut cuts, mut unemitted, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
        while let Some(node) = pending.pop() {
            match self.fates.at(node, time) {
                _ if !seen.insert(node) => {}
                Fate::Done(_) => {}
                Fate::Dead(..) => cuts.extend(self.fates.cuts(&self.paths, node)),
                Fate::Open => {
                    let (open, closed) = self.fates.ways_in(&self.paths, node, time);
                    let is_reached = open.is_empty();
                    pending.extend(open);
                    cuts.extend(closed);
                    let (Step::Branch(Condition::Signals(expr, _), _), true) = (self.paths.step(node), is_reached)
                    else {
                        continue;
                    };
                    expr.walk(&mut |expr| {
                        if let SignalExpr::Present(signal) = *expr
                            && !self.status(signal, Tense::Present, node).holds
                        {
                            let incarnation = self.paths.incarnation(Object::Signal(signal), node);
                            pending.extend(self.paths.rivals(incarnation, Access::Test(false)));
                            let is_global = self.layout.usage(incarnation.0).scope.is_none();
                            unemitted.extend((is_global && !self.emitters.contains_key(&signal)).then_some(signal));
                        }
                    });
                }
            }
        }
        (cuts, unemitted)
    }

    /// What keeps a thread from the step of a node: objects, each with a write that has to go first.
    pub(super) fn awaited(&self, node: NodeId) -> Vec<(Object, Option<NodeId>)> {
        let mut awaited = Vec::new();
        match self.paths.step(node) {
            Step::Branch(Condition::Signals(..), _) => {
                if let (None, unknown) = self.examine(node, None) {
                    for Status { signal, holds, .. } in unknown {
                        let object = Object::Signal(signal);
                        awaited.push((object, self.pending(object, Access::Test(holds), node)));
                    }
                }
            }
            step => step.accesses(self.layout, &mut |object, access| {
                awaited.extend(self.pending(object, access, node).map(|write| (object, Some(write))));
            }),
        }
        awaited.sort_by_key(|&(object, _)| object);
        awaited.dedup_by_key(|&mut (object, _)| object);
        awaited
    }
}
