//! How control moves through the kernel within an instant, one microstep at a time.
//!
//! These are the rules of Tardieu and Edwards, "Instantaneous Transitions in Esterel", Figs. 2 and 7, with a thread's
//! progress held in a [`Point`]. They look at no signal and no data: a [`Step`] says what is to be tested or done, so
//! that both the real run and the analysis of what can still happen follow this one description.

use std::borrow::Cow;
use std::cmp::Reverse;

use synchro_ir::Span;
use synchro_ir::entity::SecondaryMap;
use synchro_ir::kernel::{
    Count, Delay, Expr, Object, SignalExpr, SignalId, StmtId, StmtKind, Strength, Test, Trigger, VariableId,
};

use super::access::{Access, Write, reads, statement_accesses};
use super::layout::Layout;
use super::threads::{Siblings, ThreadId};

/// A completion code. A parallel completes with the highest of its branches'.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Completion {
    Terminate,
    Pause,
    /// The trap statement is given by its number in preorder, so that outer traps rank higher.
    Exit(Reverse<u32>),
}

impl Completion {
    /// From the ways in which each thread can end: those of the threads of a parallel, and the codes that it can complete
    /// with. That is any code of a branch that no other branch has to exceed.
    pub fn joined<End: Copy>(
        threads: Siblings,
        ends: &SecondaryMap<ThreadId, Vec<(Self, End)>>,
    ) -> (Vec<(Self, End)>, Vec<Self>) {
        let lowest = |thread| ends[thread].iter().map(|&(code, _)| code).min();
        let floor = threads.iter().filter_map(lowest).max().unwrap_or(Self::Terminate);
        let ends: Vec<_> = threads.iter().flat_map(|thread| ends[thread].iter().copied()).collect();
        let mut codes: Vec<_> = ends.iter().map(|&(code, _)| code).filter(|&code| code >= floor).collect();
        codes.sort_unstable();
        codes.dedup();
        (ends, codes)
    }
}

/// The way in which control comes into a statement.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Entry {
    Start,
    /// From the pauses of the previous instant.
    Resume,
    /// On the way to this `catch`.
    Catch(StmtId),
    /// On the way to the target of this `gotopause`. The thread only prepares what it passes, and stays where it is.
    Jump(StmtId),
}

/// A case of an await or an abort, about to be tried.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Watch {
    pub stmt: StmtId,
    pub case: usize,
    pub entry: Entry,
    /// How the body of a weak abort has completed.
    pub body: Option<Completion>,
}

/// Where a thread is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Point {
    Enter(StmtId, Entry),
    /// Before a declaration of a scope, or the count of a case or of a suspension, given by its index.
    Declare(StmtId, Entry, usize),
    /// Before the trigger of a case.
    Try(Watch),
    /// The trigger holds.
    Occur(Watch),
    /// The delay has elapsed.
    Fire(Watch),
    /// The trigger of a suspension holds.
    Suspend(StmtId),
    /// Before the count of a suspension whose body has already completed.
    LateCount(StmtId, Completion),
    /// Before the value of an emission whose signal is already present.
    Supply(StmtId),
    /// The statement pauses in itself.
    Pause(StmtId),
    /// The statement stays paused where it was.
    Hold(StmtId),
    /// The task of an `exec` has returned.
    Return(StmtId),
    Complete(StmtId, Completion),
}

impl Point {
    /// The statement that the point is at.
    pub fn stmt(self) -> StmtId {
        match self {
            Self::Try(watch) | Self::Occur(watch) | Self::Fire(watch) => watch.stmt,
            Self::Enter(stmt, _)
            | Self::Declare(stmt, ..)
            | Self::Suspend(stmt)
            | Self::LateCount(stmt, _)
            | Self::Supply(stmt)
            | Self::Pause(stmt)
            | Self::Hold(stmt)
            | Self::Return(stmt)
            | Self::Complete(stmt, _) => stmt,
        }
    }
}

/// What a thread does next.
pub enum Step<'a> {
    Goto(Point),
    Act(Action<'a>, Point),
    /// Goes to the first point if the condition holds, else to the second.
    Branch(Condition<'a>, [Point; 2]),
    /// Comes into the body of a scope, of a weak abort, or of a suspension that is still to be counted.
    Open(StmtId, Entry, Point),
    /// Leaves that body, and goes on with [`Rules::after`].
    Close(StmtId, Completion),
    /// Runs the [`Rules::branches`] of a parallel, then completes it.
    Fork(StmtId, Entry),
    /// Ends the thread's part in the instant.
    Finish(Completion),
}

/// An atomic effect.
#[derive(Clone, Copy)]
pub enum Action<'a> {
    /// Gives an object its first value.
    Declare(Object, Option<&'a Expr>),
    /// Makes a signal present ahead of its value, which may have to wait for others (as in Esterel v5).
    Announce(SignalId),
    /// Performs a statement that acts on data, or starts a task.
    Perform(StmtId),
    /// Writes back the references of an `exec`.
    Return(StmtId),
    /// The thread is to resume here.
    Pause(StmtId),
    /// The thread is to resume at the same pauses of this statement as in this instant.
    Hold(StmtId),
    /// The thread is not to resume where it has paused.
    Kill,
}

/// What a branch depends on.
pub enum Condition<'a> {
    Signals(Cow<'a, SignalExpr>, Span),
    Data(&'a Expr),
    Countdown(VariableId),
}

impl<'a> From<&'a Trigger> for Condition<'a> {
    fn from(trigger: &'a Trigger) -> Self {
        Self::Signals(Cow::Borrowed(&trigger.expr), trigger.span)
    }
}

impl<'a> Step<'a> {
    /// Visits the reads of values and the writes that the step makes.
    pub fn accesses(&self, layout: &'a Layout, visit: &mut impl FnMut(Object, Access<'a>)) {
        match *self {
            Self::Act(Action::Declare(_, Some(expr)), _) | Self::Branch(Condition::Data(expr), _) => reads(expr, visit),
            Self::Act(Action::Announce(signal), _) => visit(Object::Signal(signal), Access::Write(Write::Announce)),
            Self::Act(Action::Perform(stmt) | Action::Return(stmt), _) => {
                let (kind, returns) = (layout.kind(stmt), matches!(self, Self::Act(Action::Return(_), _)));
                // A task reads when it starts, and writes when it returns.
                statement_accesses(kind, &mut |object, access| {
                    if !matches!(kind, StmtKind::Exec { .. }) || returns == matches!(access, Access::Write(_)) {
                        visit(object, access);
                    }
                });
            }
            _ => {}
        }
    }
}

/// The rules, for one instant.
#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub layout: &'a Layout,
    /// Where the previous instant paused, in source order.
    pub pauses: &'a [StmtId],
}

impl<'a> Rules<'a> {
    /// The microstep from a point.
    pub fn step(self, point: Point) -> Step<'a> {
        match point {
            Point::Enter(stmt, Entry::Start) => self.start(stmt),
            Point::Enter(stmt, Entry::Resume) => self.resume(stmt),
            Point::Enter(stmt, entry @ Entry::Catch(catch)) => self.descend(stmt, entry, catch),
            Point::Enter(stmt, entry @ Entry::Jump(jump)) => self.descend(stmt, entry, self.target(jump)),
            Point::Declare(stmt, entry, index) => self.declare(stmt, entry, index),
            Point::Try(watch) => self.try_case(watch),
            Point::Occur(watch) => match self.layout.kind(watch.stmt).cases()[watch.case].delay {
                Delay::Counted(Count { counter, .. }) => {
                    Step::Branch(Condition::Countdown(counter), [Point::Fire(watch), watch.next()])
                }
                Delay::Immediate | Delay::Next => Step::Goto(Point::Fire(watch)),
            },
            Point::Fire(Watch { stmt, case, body, .. }) => {
                let handler = Point::Enter(self.layout.kind(stmt).cases()[case].handler, Entry::Start);
                match body {
                    None => Step::Goto(handler),
                    Some(Completion::Terminate | Completion::Pause) => Step::Act(Action::Kill, handler),
                    Some(code) => Step::Goto(Point::Complete(stmt, code)),
                }
            }
            Point::Suspend(stmt) => match *self.layout.kind(stmt) {
                StmtKind::Suspend { body, count: Some(Count { counter, .. }), .. } => {
                    Step::Branch(Condition::Countdown(counter), [Point::Hold(stmt), Point::Enter(body, Entry::Resume)])
                }
                _ => Step::Goto(Point::Hold(stmt)),
            },
            Point::LateCount(stmt, code) => {
                let count = self.layout.kind(stmt).counts().next().expect("the suspension is counted");
                start_count(count, Point::Complete(stmt, code))
            }
            Point::Supply(stmt) => Step::Act(Action::Perform(stmt), Point::Complete(stmt, Completion::Terminate)),
            Point::Pause(stmt) => Step::Act(Action::Pause(stmt), Point::Complete(stmt, Completion::Pause)),
            Point::Hold(stmt) => Step::Act(Action::Hold(stmt), Point::Complete(stmt, Completion::Pause)),
            Point::Return(stmt) => Step::Act(Action::Return(stmt), Point::Complete(stmt, Completion::Terminate)),
            Point::Complete(stmt, code) => self.complete(stmt, code),
        }
    }

    /// Where the threads of a parallel begin. The branches left out count as terminated.
    pub fn branches(self, parallel: StmtId, entry: Entry) -> impl Iterator<Item = Point> + 'a {
        let takes_part = move |&branch: &StmtId| match entry {
            Entry::Start => true,
            Entry::Resume => !self.layout.inside(branch, self.pauses).is_empty(),
            Entry::Catch(catch) => self.layout.contains(branch, catch),
            Entry::Jump(_) => false,
        };
        self.layout.kind(parallel).children().filter(takes_part).map(move |branch| Point::Enter(branch, entry))
    }

    /// What follows a body that was opened by `entry`.
    pub fn after(self, stmt: StmtId, entry: Entry, code: Completion) -> Point {
        match (self.layout.kind(stmt), entry) {
            (StmtKind::Abort { .. }, Entry::Start | Entry::Resume) => {
                Point::Try(Watch { stmt, case: 0, entry, body: Some(code) })
            }
            (StmtKind::Suspend { .. }, Entry::Start | Entry::Catch(_)) => Point::LateCount(stmt, code),
            _ => Point::Complete(stmt, code),
        }
    }

    fn start(self, stmt: StmtId) -> Step<'a> {
        let start = |inner| Point::Enter(inner, Entry::Start);
        let done = Point::Complete(stmt, Completion::Terminate);
        match self.layout.kind(stmt) {
            StmtKind::Nothing | StmtKind::Catch(_) => Step::Goto(done),
            StmtKind::Pause(_) => Step::Goto(Point::Pause(stmt)),
            StmtKind::GotoPause(_) => Step::Goto(Point::Enter(self.first_entered(stmt), Entry::Jump(stmt))),
            StmtKind::Suspend { body, .. } if self.layout.late_counts.contains(&stmt) => {
                Step::Open(stmt, Entry::Start, start(*body))
            }
            StmtKind::Await(_) | StmtKind::Abort { .. } | StmtKind::Suspend { .. } => {
                Step::Goto(Point::Declare(stmt, Entry::Start, 0))
            }
            StmtKind::Sequence(items) => Step::Goto(items.first().copied().map_or(done, start)),
            StmtKind::Parallel(items) if items.is_empty() => Step::Goto(done),
            StmtKind::Parallel(_) => Step::Fork(stmt, Entry::Start),
            StmtKind::Loop(body) | StmtKind::Trap { body, .. } => Step::Goto(start(*body)),
            StmtKind::If { test, then, otherwise } => {
                let condition = match test {
                    Test::Signals(trigger) => trigger.into(),
                    Test::Data(expr) => Condition::Data(expr),
                    Test::Countdown(counter) => Condition::Countdown(*counter),
                };
                Step::Branch(condition, [start(*then), start(*otherwise)])
            }
            StmtKind::Scope { .. } => Step::Open(stmt, Entry::Start, Point::Declare(stmt, Entry::Start, 0)),
            StmtKind::Exit(trap) => {
                let trap = self.layout.traps[*trap].expect("every trap belongs to a statement");
                Step::Goto(Point::Complete(stmt, self.exit(trap)))
            }
            StmtKind::Exec { .. } => Step::Act(Action::Perform(stmt), Point::Pause(stmt)),
            StmtKind::Emit { signal, value: Some(_) } => Step::Act(Action::Announce(*signal), Point::Supply(stmt)),
            StmtKind::Emit { .. }
            | StmtKind::Unemit(_)
            | StmtKind::Set { .. }
            | StmtKind::Assign { .. }
            | StmtKind::Call { .. }
            | StmtKind::Require { .. }
            | StmtKind::Embedded(_) => Step::Act(Action::Perform(stmt), done),
        }
    }

    fn resume(self, stmt: StmtId) -> Step<'a> {
        let resume = |inner| Point::Enter(inner, Entry::Resume);
        let child = self.layout.child_toward(stmt, self.layout.inside(stmt, self.pauses)[0]);
        match (self.layout.kind(stmt), child) {
            (StmtKind::Parallel(_), _) => Step::Fork(stmt, Entry::Resume),
            (StmtKind::Scope { body, .. }, _) => Step::Open(stmt, Entry::Resume, resume(*body)),
            (StmtKind::Suspend { body, trigger, .. }, _) => {
                Step::Branch(trigger.into(), [Point::Suspend(stmt), resume(*body)])
            }
            (StmtKind::Abort { body, .. }, Some(child)) if child == *body => self.watch(stmt, Entry::Resume),
            (_, Some(child)) => Step::Goto(resume(child)),
            (StmtKind::Await(_), None) => self.watch(stmt, Entry::Resume),
            (StmtKind::Exec { returns, .. }, None) => {
                let returned = Cow::Owned(SignalExpr::Present(*returns));
                let condition = Condition::Signals(returned, self.layout.program.stmts[stmt].span);
                Step::Branch(condition, [Point::Return(stmt), Point::Hold(stmt)])
            }
            (_, None) => Step::Goto(Point::Complete(stmt, Completion::Terminate)),
        }
    }

    /// Goes one level down toward a catch, or toward the target of a `gotopause`.
    fn descend(self, stmt: StmtId, entry: Entry, target: StmtId) -> Step<'a> {
        match (self.layout.kind(stmt), self.layout.child_toward(stmt, target), entry) {
            (_, None, Entry::Jump(jump)) => Step::Act(Action::Pause(target), Point::Complete(jump, Completion::Pause)),
            (_, None, _) => Step::Goto(Point::Complete(stmt, Completion::Terminate)),
            (StmtKind::Parallel(_), _, Entry::Catch(_)) => Step::Fork(stmt, entry),
            (StmtKind::Scope { .. }, ..) => Step::Open(stmt, entry, Point::Declare(stmt, entry, 0)),
            (_, Some(body), Entry::Catch(_)) if self.layout.late_counts.contains(&stmt) => {
                Step::Open(stmt, entry, Point::Enter(body, entry))
            }
            (StmtKind::Abort { body, .. } | StmtKind::Suspend { body, .. }, Some(child), _) if child == *body => {
                Step::Goto(Point::Declare(stmt, entry, 0))
            }
            (_, Some(child), _) => Step::Goto(Point::Enter(child, entry)),
        }
    }

    fn target(self, jump: StmtId) -> StmtId {
        let StmtKind::GotoPause(label) = *self.layout.kind(jump) else { unreachable!("a jump is a `gotopause`") };
        self.layout.labels[label].expect("every label belongs to a pause")
    }

    /// The outermost statement that a `gotopause` enters. An abort is not around its own handlers.
    fn first_entered(self, jump: StmtId) -> StmtId {
        let mut entered = self.target(jump);
        while let Some(parent) = self.layout.places[entered].parent {
            if self.layout.contains(parent, jump) {
                let from_handler = matches!(self.layout.kind(parent), StmtKind::Abort { body, .. } if *body == entered);
                return if from_handler { parent } else { entered };
            }
            entered = parent;
        }
        entered
    }

    fn declare(self, stmt: StmtId, entry: Entry, index: usize) -> Step<'a> {
        let next = Point::Declare(stmt, entry, index + 1);
        match self.layout.kind(stmt) {
            StmtKind::Scope { declarations, body } => match declarations.get(index) {
                Some(each) => Step::Act(Action::Declare(each.object, each.initial.as_ref()), next),
                None => Step::Goto(Point::Enter(*body, entry)),
            },
            StmtKind::Suspend { count: Some(count), .. } if index == 0 => start_count(count, next),
            StmtKind::Suspend { body, .. } => Step::Goto(Point::Enter(*body, entry)),
            kind => match kind.cases().get(index).map(|case| &case.delay) {
                Some(Delay::Counted(count)) => start_count(count, next),
                Some(Delay::Immediate | Delay::Next) => Step::Goto(next),
                None => self.watch(stmt, entry),
            },
        }
    }

    /// Runs an await or an abort whose counts are set.
    fn watch(self, stmt: StmtId, entry: Entry) -> Step<'a> {
        match (self.layout.kind(stmt), entry) {
            (&StmtKind::Abort { strength: Strength::Weak, body, .. }, _) => {
                Step::Open(stmt, entry, Point::Enter(body, entry))
            }
            (&StmtKind::Abort { body, .. }, Entry::Catch(_) | Entry::Jump(_)) => Step::Goto(Point::Enter(body, entry)),
            _ => Step::Goto(Point::Try(Watch { stmt, case: 0, entry, body: None })),
        }
    }

    fn try_case(self, watch: Watch) -> Step<'a> {
        let kind = self.layout.kind(watch.stmt);
        match (kind.cases().get(watch.case), watch.body, kind) {
            (Some(case), ..) if watch.entry == Entry::Resume || matches!(case.delay, Delay::Immediate) => {
                Step::Branch((&case.trigger).into(), [Point::Occur(watch), watch.next()])
            }
            (Some(_), ..) => Step::Goto(watch.next()),
            (None, Some(code), _) => Step::Goto(Point::Complete(watch.stmt, code)),
            (None, None, StmtKind::Abort { body, .. }) => Step::Goto(Point::Enter(*body, watch.entry)),
            (None, None, _) => Step::Goto(Point::Pause(watch.stmt)),
        }
    }

    /// Hands a completion code to the statement around.
    fn complete(self, stmt: StmtId, code: Completion) -> Step<'a> {
        let place = &self.layout.places[stmt];
        let Some(parent) = place.parent else { return Step::Finish(code) };
        Step::Goto(match (self.layout.kind(parent), code, place.sibling) {
            (StmtKind::Parallel(_), ..) => return Step::Finish(code),
            (StmtKind::Scope { .. } | StmtKind::Suspend { .. }, ..) => return Step::Close(parent, code),
            (StmtKind::Abort { strength: Strength::Weak, body, .. }, ..) if *body == stmt => {
                return Step::Close(parent, code);
            }
            (StmtKind::Sequence(_), Completion::Terminate, Some(next)) => Point::Enter(next, Entry::Start),
            (StmtKind::Loop(_), Completion::Terminate, _) => Point::Enter(stmt, Entry::Start),
            (StmtKind::Trap { trap, .. }, ..) if code == self.exit(parent) => match self.layout.catches[*trap] {
                Some(catch) => Point::Enter(stmt, Entry::Catch(catch)),
                None => Point::Complete(parent, Completion::Terminate),
            },
            _ => Point::Complete(parent, code),
        })
    }

    /// The code that exits a trap statement.
    pub fn exit(self, trap: StmtId) -> Completion {
        Completion::Exit(Reverse(self.layout.number(trap)))
    }
}

fn start_count(count: &Count, next: Point) -> Step<'_> {
    Step::Act(Action::Declare(Object::Variable(count.counter), Some(&count.initial)), next)
}

impl Watch {
    fn next(self) -> Point {
        Point::Try(Self { case: self.case + 1, ..self })
    }
}
