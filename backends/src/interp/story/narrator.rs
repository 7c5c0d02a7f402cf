//! Follows each thread along the paths, and tells the steps that it makes.

use synchro_ir::kernel::{Object, StmtId, StmtKind};

use super::notes::{Cell, Narrator};
use super::paths::NodeId;
use super::steps::{Awaited, Event, Microstep, MicrostepId, Role};
use crate::interp::access::{Access, Write};
use crate::interp::control::{Action, Completion, Condition, Entry, Point, Step, Watch};
use crate::interp::memory::Memory;
use crate::interp::progress::{Activity, Instant};
use crate::interp::threads::ThreadId;

impl<'a> Narrator<'a> {
    /// Sees what came of a thread's attempt at one microstep.
    pub fn follow(&mut self, instant: &Instant<'a>, thread: ThreadId, has_failed: bool) {
        let (node, now) = (self.cursors[thread].node, &instant.threads[thread]);
        match now.activity {
            Activity::Waiting => return self.wait(thread),
            Activity::Queued => return,
            _ if has_failed => return self.fail(thread, instant.memory),
            _ => {}
        }
        self.mark_progress(thread);
        match self.paths.step(node) {
            Step::Act(action, _) => self.act(thread, action, instant.memory),
            Step::Branch(condition, [then, _]) => self.branch(thread, &condition, now.point == then, instant.memory),
            Step::Goto(_) | Step::Open(..) | Step::Close(..) | Step::Fork(..) | Step::Finish(_) => {}
        }
        self.fates.pass(node);
        self.waiting.remove(&node);
        self.cursors[thread].wait = None;
        match (self.paths.step(node), self.story.threads[thread]) {
            (Step::Fork(stmt, entry), _) => self.fork(thread, stmt, entry, instant),
            (Step::Finish(_), Some(parent)) if instant.threads[parent].activity == Activity::Ready => {
                self.join(parent, instant.threads[parent].point);
            }
            (Step::Finish(_), _) => {}
            (step, _) => {
                let next = self.paths.next(node).find(|&next| self.paths.nodes[next].point == now.point);
                self.cursors[thread].node = next.expect("the paths hold every step of a thread");
                if let Step::Open(stmt, ..) = step {
                    self.open(stmt, self.cursors[thread].node);
                }
            }
        }
    }

    /// Sees that the instant has come to rest under delayed absence.
    pub fn come_to_rest(&mut self) {
        let rest = self.of_program(Event::Rest);
        self.rest = self.rest.or_else(|| Some(self.story.steps.push(rest)));
    }

    fn tell_at(&mut self, event: Event, stmt: StmtId, thread: ThreadId) -> MicrostepId {
        self.tell(self.step_at(event, stmt, Some(thread)))
    }

    /// Tells where control has come, if that is worth a step although it does nothing.
    fn mark_progress(&mut self, thread: ThreadId) {
        let (layout, node) = (self.layout, self.cursors[thread].node);
        let (point, pauses) = (self.paths.nodes[node].point, self.paths.rules.pauses);
        let (event, stmt) = match (point, layout.kind(point.stmt())) {
            (Point::Enter(stmt, Entry::Resume), _) if layout.inside(stmt, pauses)[0] == stmt => (Event::Resume, stmt),
            (Point::Enter(stmt, Entry::Start), &StmtKind::Exit(trap)) => (Event::Exit(trap), stmt),
            (Point::Enter(stmt, Entry::Catch(_)), &StmtKind::Catch(trap)) => (Event::Catch(trap), stmt),
            (Point::Fire(Watch { stmt, entry: Entry::Resume, body: None, .. }), &StmtKind::Abort { body, .. }) => {
                return self.kill(thread, stmt, layout.inside(body, pauses).to_vec());
            }
            (Point::Complete(stmt, Completion::Terminate), _) => {
                if let Some(control) = self.controls.remove(&stmt) {
                    self.cursors[thread].control = control;
                }
                match layout.places[stmt].parent {
                    Some(parent) if matches!(layout.kind(parent), StmtKind::Loop(_)) => (Event::Loop, parent),
                    _ => return,
                }
            }
            _ => return,
        };
        self.tell_at(event, stmt, thread);
    }

    /// Tells that a thread waits, unless the interpreter is only slow to see that it need not.
    fn wait(&mut self, thread: ThreadId) {
        let node = self.cursors[thread].node;
        self.waiting.insert(node, thread);
        if self.cursors[thread].wait.is_some() || self.verdicts.contains_key(&node) {
            return;
        }
        let awaited = |(object, write): (_, Option<_>)| Awaited { object, write: write.map(|it| self.paths.stmt(it)) };
        let awaited: Vec<_> = self.awaited(node).into_iter().map(awaited).collect();
        if !awaited.is_empty() {
            self.cursors[thread].wait = Some(self.tell(self.next_step(Event::Wait(awaited), thread)));
        }
    }

    /// A step at the node where a thread is.
    fn next_step(&self, event: Event, thread: ThreadId) -> Microstep {
        let node = self.cursors[thread].node;
        let step = self.step_at(event, self.paths.stmt(node), Some(thread));
        let span = match self.paths.step(node) {
            Step::Branch(Condition::Signals(_, span), _) => span,
            Step::Branch(Condition::Data(expr), _) => expr.span,
            Step::Branch(Condition::Countdown(counter), _) => self.layout.program.variables[counter].span,
            Step::Act(Action::Declare(object, _), _) => self.layout.program.describe(object).span,
            _ => step.span,
        };
        Microstep { span, ..step }
    }

    fn fail(&mut self, thread: ThreadId, memory: &Memory) {
        let mut step = self.next_step(Event::Fail, thread);
        self.justify(&mut step, self.cursors[thread].node, memory);
        self.tell(step);
    }

    /// Notes the incarnations that a node inside a scope sees.
    fn open(&mut self, stmt: StmtId, inside: NodeId) {
        if let StmtKind::Scope { declarations, .. } = self.layout.kind(stmt) {
            self.incarnations.extend(declarations.iter().map(|each| self.paths.incarnation(each.object, inside)));
        }
    }

    fn branch(&mut self, thread: ThreadId, condition: &Condition, holds: bool, memory: &Memory) {
        let node = self.cursors[thread].node;
        let decision = self.decision(node, holds);
        let step = match *condition {
            Condition::Signals(..) => {
                self.confirm(node, holds);
                if self.tests.get(&node).is_none_or(|&told| self.story.steps[told].thread.is_none()) {
                    self.tell_test(node, Some(thread));
                }
                return;
            }
            Condition::Data(_) => {
                let mut step = self.next_step(Event::Test(decision), thread);
                self.justify(&mut step, node, memory);
                step
            }
            Condition::Countdown(counter) => {
                let (object, mut step) = (Object::Variable(counter), self.next_step(Event::Count(decision), thread));
                step.reads.push((object, self.source(self.paths.incarnation(object, node))));
                self.store(&mut step, object, node, memory);
                step
            }
        };
        if decision.role == Role::Branch {
            self.keep_control(thread, self.paths.stmt(node));
        }
        let step = self.tell(step);
        self.tests.insert(node, step);
        self.fates.decide(&self.paths, node, holds);
    }

    /// Notes that a step, which is the next to be told, gives an object a value.
    fn store(&mut self, step: &mut Microstep, object: Object, node: NodeId, memory: &Memory) -> &mut Cell {
        step.values.extend(memory.shown(object).map(|value| (object, value)));
        let cell = self.cells.entry(self.paths.incarnation(object, node)).or_default();
        cell.value = Some(self.story.steps.next_key());
        cell
    }

    fn act(&mut self, thread: ThreadId, action: Action<'a>, memory: &Memory) {
        let node = self.cursors[thread].node;
        let event = match action {
            Action::Pause(target) => return self.pause(thread, vec![target]),
            Action::Hold(stmt) => {
                return self.pause(thread, self.layout.inside(stmt, self.paths.rules.pauses).to_vec());
            }
            Action::Kill => {
                let pauses = std::mem::take(&mut self.cursors[thread].pauses);
                return self.kill(thread, self.paths.stmt(node), pauses);
            }
            Action::Declare(object, _) => Event::Declare(object),
            Action::Announce(signal) => Event::Emit(signal),
            Action::Return(_) => Event::Return,
            Action::Perform(stmt) => match *self.layout.kind(stmt) {
                StmtKind::Emit { signal, value: None } => Event::Emit(signal),
                StmtKind::Emit { signal, .. } => Event::Supply(signal),
                StmtKind::Unemit(signal) => Event::Unemit(signal),
                StmtKind::Set { signal, .. } => Event::Set(signal),
                _ => Event::Perform,
            },
        };
        let mut step = self.next_step(event.clone(), thread);
        self.justify(&mut step, node, memory);
        let told = self.story.steps.next_key();
        if let Event::Emit(signal) | Event::Set(signal) | Event::Unemit(signal) = event {
            let cell = self.cells.entry(self.paths.incarnation(Object::Signal(signal), node)).or_default();
            if let Event::Unemit(_) = event {
                (cell.emissions, cell.unemit) = (Vec::new(), Some(told));
            } else {
                cell.emissions.push(told);
                self.cursors[thread].emission = Some(told);
            }
        }
        match event {
            Event::Declare(object) => _ = self.store(&mut step, object, node, memory),
            Event::Supply(signal) | Event::Set(signal) => {
                step.grounds.extend(self.cursors[thread].emission.filter(|&emission| emission != told));
                self.store(&mut step, Object::Signal(signal), node, memory).supplied = true;
            }
            _ => self.paths.step(node).accesses(self.layout, &mut |object, access| {
                if let (Object::Variable(_), Access::Write(write)) = (object, access) {
                    let cell = self.store(&mut step, object, node, memory);
                    cell.initialised = matches!(write, Write::Init(_)).then_some(node).or(cell.initialised);
                }
            }),
        }
        self.tell(step);
    }

    fn pause(&mut self, thread: ThreadId, pauses: Vec<StmtId>) {
        let stmt = match self.paths.nodes[self.cursors[thread].node].point {
            Point::Enter(_, Entry::Jump(jump)) => jump,
            point => point.stmt(),
        };
        self.cursors[thread].pauses.extend(&pauses);
        self.tell_at(Event::Pause(pauses), stmt, thread);
    }

    fn kill(&mut self, thread: ThreadId, stmt: StmtId, mut pauses: Vec<StmtId>) {
        if let Some(killer) = self.cursors[thread].control.filter(|_| !pauses.is_empty()) {
            pauses.sort_unstable_by_key(|&pause| self.layout.number(pause));
            let span = self.story.steps[killer].span;
            self.tell(Microstep { span, ..self.step_at(Event::Kill(pauses), stmt, Some(thread)) });
        }
    }

    fn fork(&mut self, thread: ThreadId, stmt: StmtId, entry: Entry, instant: &Instant<'a>) {
        let Activity::Forked(_, children, _) = instant.threads[thread].activity else {
            unreachable!("a parent waits for its threads")
        };
        if entry == Entry::Start {
            self.keep_control(thread, stmt);
            self.tell_at(Event::Fork(children.count), stmt, thread);
        }
        self.cursors[thread].children = Some(children);
        for branch in Vec::from_iter(self.paths.next(self.cursors[thread].node)) {
            self.spawn(Some(thread), branch);
        }
    }

    /// A parallel terminates because all its threads do. Any other code is due to one thread that gives it, and to
    /// those that could have exceeded it.
    fn join(&mut self, parent: ThreadId, point: Point) {
        let Point::Complete(stmt, code) = point else { unreachable!("a parallel completes when it joins") };
        let (mut grounds, mut pauses, mut is_given) = (Vec::new(), Vec::new(), false);
        for child in self.cursors[parent].children.expect("a join follows a fork").iter() {
            let child = &mut self.cursors[child];
            let ends = &self.paths.ends[self.paths.thread(child.node)];
            let gives = ends.contains(&(code, child.node)) && !std::mem::replace(&mut is_given, true);
            if gives || code == Completion::Terminate || ends.iter().any(|&(other, _)| other > code) {
                grounds.extend(child.control);
            }
            pauses.append(&mut child.pauses);
        }
        let event = match code {
            Completion::Terminate => Event::Join,
            Completion::Pause => Event::JoinPaused,
            Completion::Exit(_) => {
                let mut around = std::iter::successors(Some(stmt), |&inner| self.layout.places[inner].parent);
                let exited = around.find_map(|outer| match *self.layout.kind(outer) {
                    StmtKind::Trap { trap, .. } if self.paths.rules.exit(outer) == code => Some(trap),
                    _ => None,
                });
                Event::JoinExited(exited.expect("an exit lies inside its trap"))
            }
        };
        self.tell(Microstep { grounds, ..self.step_at(event, stmt, Some(parent)) });
        if code == Completion::Pause {
            self.cursors[parent].pauses = pauses;
        } else {
            self.kill(parent, stmt, pauses);
        }
        let joins = &self.paths.forks[&self.cursors[parent].node].joins;
        let &(_, join) = joins.iter().find(|&&(own, _)| own == code).expect("the paths hold every code of a parallel");
        self.fates.pass(join);
        self.cursors[parent].node = self.paths.next(join).next().expect("something follows a join");
    }
}
