//! One reaction. Threads make the microsteps that they *must*; when all wait, the [`Future`] tells what *can* still
//! happen, and so which of them may go on. Nothing is ever speculated or undone.

use std::cmp::Reverse;

use synchro_ir::kernel::{Discipline, Expr, ExprKind, Object, SignalId, StmtId, StmtKind, WriteClass};
use synchro_ir::step::{Fault, FaultKind};

use super::access::{Access, Forecast, Tense, decide};
use super::control::{Action, Completion, Condition, Entry, Point, Step};
use super::future::Future;
use super::progress::{Activity, Instant, Thread};
use super::story::Narrator;
use super::threads::{Siblings, ThreadId};

impl<'a> Instant<'a> {
    /// Runs the program, and returns where it pauses, in source order. With `dice`, threads interleave at random.
    /// A `narrator` is shown each attempt at a step, and changes nothing.
    pub fn run(
        mut self,
        entry: Entry,
        mut dice: Option<&mut fastrand::Rng>,
        mut narrator: Option<&mut Narrator<'a>>,
    ) -> Result<Vec<StmtId>, Fault> {
        let layout = self.rules.layout;
        let root = self.threads.next_key();
        self.spawn(None, &[Point::Enter(layout.program.body, entry)]);
        while !matches!(self.threads[root].activity, Activity::Finished(_)) {
            if let Some(dice) = &mut dice
                && !self.ready.is_empty()
            {
                if dice.u8(..8) == 0 {
                    self.release();
                }
                let last = self.ready.len() - 1;
                self.ready.swap(dice.usize(..=last), last);
            }
            if let Some(thread) = self.ready.pop() {
                loop {
                    let is_ready = self.advance(thread);
                    if let Some(narrator) = &mut narrator {
                        narrator.follow(&self, thread, is_ready.is_err());
                    }
                    if !is_ready? {
                        break;
                    }
                    if dice.is_some() {
                        self.ready.push(thread);
                        break;
                    }
                }
            } else if !(self.release() || self.dequeue()) {
                if !self.presume_absence() {
                    return Err(self.stuck());
                }
                if let Some(narrator) = &mut narrator {
                    narrator.come_to_rest();
                }
            }
        }
        let mut pauses = std::mem::take(&mut self.threads[root].pauses);
        pauses.sort_unstable_by_key(|&pause| layout.number(pause));
        pauses.dedup();
        Ok(pauses)
    }

    fn spawn(&mut self, parent: Option<ThreadId>, points: &[Point]) -> Siblings {
        let siblings = self.lineage.fork(parent, points.len());
        for &point in points {
            self.threads.push(Thread { point, activity: Activity::Ready, permit: None, pauses: Vec::new() });
        }
        self.ready.extend(siblings.iter().rev());
        siblings
    }

    fn wake(&mut self, thread: ThreadId, permit: Option<bool>) {
        (self.threads[thread].activity, self.threads[thread].permit) = (Activity::Ready, permit);
        self.ready.push(thread);
    }

    fn waiting(&self) -> Vec<ThreadId> {
        self.threads.iter().filter(|(_, thread)| thread.activity == Activity::Waiting).map(|(id, _)| id).collect()
    }

    /// Wakes the threads that wait for nothing that can still happen, and tells whether there are any.
    fn release(&mut self) -> bool {
        let waiting = if self.discipline == Discipline::DelayedAbsence { Vec::new() } else { self.waiting() };
        if waiting.is_empty() {
            return false;
        }
        let mut future = Future::of(self);
        let permits: Vec<_> = waiting.into_iter().filter_map(|thread| Some((thread, future.permit(thread)?))).collect();
        self.forecast = Some(future.forecast());
        permits.iter().for_each(|&(thread, permit)| self.wake(thread, Some(permit)));
        !permits.is_empty()
    }

    /// Lets the leftmost embedded C run.
    fn dequeue(&mut self) -> bool {
        self.queue.pop().map(|(_, thread)| self.wake(thread, Some(true))).is_some()
    }

    /// Ends the instant under delayed absence: what was not emitted by now never will be.
    fn presume_absence(&mut self) -> bool {
        if self.discipline != Discipline::DelayedAbsence {
            return false;
        }
        self.forecast = Some(Forecast::default());
        self.waiting().into_iter().for_each(|thread| self.wake(thread, None));
        true
    }

    fn may_wait(&self, object: Object, access: Access<'_>) -> bool {
        self.outlook(object).may_delay(access) && self.is_ordered(object, access)
    }

    /// Gives leave for a step if that needs no analysis.
    fn permit(&self, step: &Step<'a>) -> Option<bool> {
        if let Step::Branch(Condition::Signals(expr, _), _) = step {
            return decide(expr, &mut |signal, tense| {
                let status = self.memory.status(signal, tense);
                let open =
                    matches!(tense, Tense::Present) && self.may_wait(Object::Signal(signal), Access::Test(status));
                (!open).then_some(status)
            });
        }
        let mut free = true;
        step.accesses(self.rules.layout, &mut |object, access| free &= !self.may_wait(object, access));
        free.then_some(true)
    }

    /// The statement whose embedded C the step from a point runs, if it runs any.
    fn embedded(&self, point: Point, step: &Step<'a>) -> Option<StmtId> {
        let layout = self.rules.layout;
        let (Point::Enter(stmt, _) | Point::Declare(stmt, ..)) = point else { return None };
        let mut embeds = false;
        let mut search = |expr: &Expr| expr.walk(&mut |expr| embeds |= matches!(expr.kind, ExprKind::Embedded(_)));
        match *step {
            _ if layout.program.host.snippets.is_empty() => {}
            Step::Act(Action::Declare(_, Some(expr)), _) | Step::Branch(Condition::Data(expr), _) => search(expr),
            Step::Act(Action::Perform(_), _) => embeds = matches!(layout.kind(stmt), StmtKind::Embedded(_)),
            _ => {}
        }
        embeds.then_some(stmt)
    }

    /// Makes one microstep if the thread may, and tells whether it is still ready.
    fn advance(&mut self, thread: ThreadId) -> Result<bool, Fault> {
        let step = self.rules.step(self.threads[thread].point);
        let granted = self.threads[thread].permit.take();
        let Some(outcome) = granted.or_else(|| self.permit(&step)) else {
            self.wait(thread, &step);
            return Ok(false);
        };
        if granted.is_none()
            && let Some(stmt) = self.embedded(self.threads[thread].point, &step)
        {
            self.threads[thread].activity = Activity::Queued;
            self.queue.push((Reverse(self.rules.layout.number(stmt)), thread));
            return Ok(false);
        }
        self.threads[thread].point = match step {
            Step::Goto(next) => next,
            Step::Act(action, next) => self.act(thread, action).map(|()| next)?,
            Step::Branch(condition, [then, otherwise]) => {
                let holds = match condition {
                    Condition::Signals(..) => outcome,
                    Condition::Data(expr) => self.memory.holds(expr)?,
                    Condition::Countdown(counter) => self.memory.count_down(counter),
                };
                if holds { then } else { otherwise }
            }
            Step::Open(stmt, entry, next) => {
                self.open(stmt, entry);
                next
            }
            Step::Close(stmt, code) => {
                self.rules.after(stmt, self.entries.remove(&stmt).unwrap_or(Entry::Resume), code)
            }
            Step::Fork(stmt, entry) => {
                let siblings = self.spawn(Some(thread), &self.rules.branches(stmt, entry).collect::<Vec<_>>());
                self.threads[thread].activity = Activity::Forked(stmt, siblings, siblings.count);
                return Ok(false);
            }
            Step::Finish(code) => {
                self.finish(thread, code);
                return Ok(false);
            }
        };
        Ok(true)
    }

    fn wait(&mut self, thread: ThreadId, step: &Step<'a>) {
        self.threads[thread].activity = Activity::Waiting;
        for (object, _) in self.accesses(step) {
            self.watchers.entry(object).or_default().push(thread);
        }
    }

    fn open(&mut self, stmt: StmtId, entry: Entry) {
        let StmtKind::Scope { declarations, .. } = self.rules.layout.kind(stmt) else {
            if !matches!(entry, Entry::Jump(_)) {
                self.entries.insert(stmt, entry);
            }
            return;
        };
        for object in declarations.iter().map(|declaration| declaration.object) {
            match (object, entry) {
                (Object::Signal(signal), Entry::Resume) => self.memory.resume(signal),
                (Object::Signal(signal), _) => {
                    self.memory.incarnate(signal);
                    self.emitters.remove(&signal);
                }
                (Object::Variable(_), _) => {}
            }
            if let Some(forecast) = self.forecast.as_mut().filter(|_| entry != Entry::Resume) {
                forecast.incarnate(object);
            }
        }
    }

    fn finish(&mut self, thread: ThreadId, code: Completion) {
        self.threads[thread].activity = Activity::Finished(code);
        let Some(parent) = self.lineage.parent(thread) else { return };
        let Activity::Forked(stmt, siblings, running) = self.threads[parent].activity else {
            unreachable!("a parent waits for its threads")
        };
        if running > 1 {
            self.threads[parent].activity = Activity::Forked(stmt, siblings, running - 1);
            return;
        }
        let (mut highest, mut pauses) = (Completion::Terminate, Vec::new());
        for sibling in siblings.iter() {
            let sibling = &mut self.threads[sibling];
            if let Activity::Finished(code) = std::mem::replace(&mut sibling.activity, Activity::Joined) {
                highest = highest.max(code);
            }
            // Appending the shorter list keeps deep nests of parallels from taking quadratic time.
            if sibling.pauses.len() > pauses.len() {
                std::mem::swap(&mut sibling.pauses, &mut pauses);
            }
            pauses.append(&mut sibling.pauses);
        }
        self.threads[parent].point = Point::Complete(stmt, highest);
        self.threads[parent].pauses = if highest == Completion::Pause { pauses } else { Vec::new() };
        self.wake(parent, None);
    }

    fn act(&mut self, thread: ThreadId, action: Action<'a>) -> Result<(), Fault> {
        let pauses = &mut self.threads[thread].pauses;
        match action {
            Action::Declare(object, initial) => self.memory.declare(object, initial)?,
            Action::Announce(signal) => self.emit(signal),
            Action::Perform(stmt) => self.perform(thread, stmt)?,
            Action::Return(stmt) => {
                let copies = self.memory.tasks.remove(&stmt).unwrap_or_default();
                if let StmtKind::Exec { references, .. } = self.rules.layout.kind(stmt) {
                    for (&variable, copy) in references.iter().zip(copies) {
                        self.memory.write(Object::Variable(variable), copy);
                    }
                }
            }
            Action::Pause(stmt) => pauses.push(stmt),
            Action::Hold(stmt) => pauses.extend(self.rules.layout.inside(stmt, self.rules.pauses)),
            Action::Kill => pauses.clear(),
        }
        Ok(())
    }

    fn perform(&mut self, thread: ThreadId, stmt: StmtId) -> Result<(), Fault> {
        let program = &self.rules.layout.program;
        let span = program.stmts[stmt].span;
        let memory = &mut *self.memory;
        match program.stmts[stmt].kind {
            StmtKind::Emit { signal, ref value } => {
                if let Some(value) = value {
                    let argument = memory.arguments(std::slice::from_ref(value))?.remove(0);
                    let value = memory.combined(signal, argument, span)?;
                    memory.write(Object::Signal(signal), value);
                    if program.signals[signal].combine.is_none() && self.clashes(thread, signal) {
                        return Err(Fault {
                            kind: FaultKind::EmittedTwice(program.signals[signal].name.clone()),
                            span,
                        });
                    }
                    self.memory.signals[signal].supplied = true;
                }
                self.emit(signal);
            }
            StmtKind::Unemit(signal) => self.mark(signal, false),
            StmtKind::Set { signal, ref value } => {
                memory.write(Object::Signal(signal), memory.evaluate(value)?);
                memory.signals[signal].supplied = true;
                self.mark(signal, true);
            }
            StmtKind::Assign { variable, class, ref value } => {
                let (object, mut new) = (Object::Variable(variable), memory.evaluate(value)?);
                if let WriteClass::Update(op) = class {
                    new = memory.binary(op, value.ty, &memory.read(object), &new, span)?;
                }
                memory.write(object, new);
            }
            StmtKind::Call { procedure, ref references, ref arguments } => {
                let arguments = memory.arguments(arguments)?;
                let objects = references.iter().copied().map(Object::Variable);
                let mut values: Vec<_> = objects.clone().map(|object| memory.read(object)).collect();
                memory.host().procedure(procedure, &mut values, &arguments);
                objects.zip(values).for_each(|(object, value)| memory.replace(object, value));
            }
            StmtKind::Exec { ref references, ref arguments, .. } => {
                memory.arguments(arguments)?;
                let copy =
                    |&each| memory.assigned(program.variables[each].ty, None, memory.read(Object::Variable(each)));
                let copies = references.iter().map(copy).collect();
                memory.tasks.insert(stmt, copies);
            }
            StmtKind::Require { ref condition, ref promise } => {
                if !memory.holds(condition)? {
                    return Err(Fault { kind: FaultKind::Broken(promise.clone()), span });
                }
            }
            StmtKind::Embedded(snippet) => _ = memory.host().snippet(snippet),
            _ => unreachable!("only statements that act on data are performed"),
        }
        Ok(())
    }

    /// Records an emission of a single-valued signal, and tells whether it is one too many.
    fn clashes(&mut self, thread: ThreadId, signal: SignalId) -> bool {
        if self.discipline != Discipline::InitUpdateRead {
            return self.memory.signals[signal].supplied;
        }
        // The emissions so far are in sequence, so one that follows the last follows them all.
        self.emitters.insert(signal, thread).is_some_and(|last| self.lineage.concurrent(last, thread))
    }

    fn emit(&mut self, signal: SignalId) {
        if let Some(forecast) = &mut self.forecast {
            forecast.spend_emission(signal);
        }
        self.mark(signal, true);
    }

    fn mark(&mut self, signal: SignalId, present: bool) {
        self.memory.signals[signal].present = present;
        for thread in self.watchers.remove(&Object::Signal(signal)).unwrap_or_default() {
            if self.threads[thread].activity == Activity::Waiting {
                self.wake(thread, None);
            }
        }
    }

    /// The error for an instant in which every thread waits. It points at the leftmost test, if a test waits.
    fn stuck(&self) -> Fault {
        let program = &self.rules.layout.program;
        let future = Future::of(self);
        let (mut objects, mut places) = (Vec::new(), Vec::new());
        for thread in self.waiting() {
            objects.extend(future.obstacles(thread));
            places.push(match self.rules.step(self.threads[thread].point) {
                Step::Branch(Condition::Signals(_, span), _) => (false, span),
                Step::Branch(Condition::Data(expr), _) => (false, expr.span),
                Step::Act(Action::Declare(_, Some(expr)), _) => (true, expr.span),
                Step::Act(Action::Perform(stmt) | Action::Return(stmt), _) => (true, program.stmts[stmt].span),
                Step::Act(Action::Announce(_), Point::Supply(stmt)) => (true, program.stmts[stmt].span),
                _ => unreachable!("only tests and accesses wait"),
            });
        }
        objects.sort_unstable();
        objects.dedup();
        let name = |object| match object {
            Object::Signal(signal) => program.signals[signal].name.clone(),
            Object::Variable(variable) => program.variables[variable].name.clone(),
        };
        let (_, span) = places.into_iter().min().expect("an unfinished instant has a waiting thread");
        Fault { kind: FaultKind::Stuck(objects.into_iter().map(name).collect()), span }
    }
}
