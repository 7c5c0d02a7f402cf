//! The state of the structural translation: the threads and the statements around the place that is being written.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::data::Type;
use synchro_ir::kernel::StmtKind::{Await, Pause};
use synchro_ir::kernel::{LabelId, Origin, Program, SignalId, StmtId, TrapId};

use super::code::{Code, Label, Stmt};
use super::objects::{Objects, hint};
use super::outline::Outline;
use crate::translation::term::{Term, VarId};

/// The statements whose parts may not pause by themselves, beyond those for which that would be wrong.
#[derive(Default)]
pub struct Caution {
    pub stmts: FxHashSet<StmtId>,
    /// All that a weak abort or a concurrent exit can kill.
    pub covers_killed: bool,
}

/// Something around a pause that adds code to it.
#[derive(Clone)]
pub enum Frame {
    /// The thread at this index of [`Writer::threads`] starts here.
    Thread(usize),
    /// An await or a strong abort.
    Strong(StmtId),
    Weak(StmtId),
    /// A weak abort that is known to be in its first instant.
    Fresh(StmtId),
    Suspend(StmtId),
    /// Signals that have no thread to make them absent.
    Signals(Vec<SignalId>),
}

/// A way to leave the statements around, other than by terminating. One that is earlier in this order wins at a join.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Way {
    /// To the handler of a case, given by its index. The first number is the position of the statement.
    Case(usize, StmtId, usize),
    /// The first number is the position of the trap, so the outermost wins.
    Exit(usize, TrapId),
    /// To the end of the thread at this index, because one of its siblings has exited.
    Killed(usize),
    GotoPause(LabelId),
}

/// How control comes into the body of a preemption.
#[derive(Clone, Copy, PartialEq)]
pub enum Entry {
    Start,
    Catch,
    GotoPause,
}

/// What a label of a thread stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Place {
    /// The catch of a trap, or else its end.
    Trap(TrapId),
    Handler(StmtId, usize),
    /// Just before the `pause` of a statement, past all tests.
    Pause(StmtId),
    /// Just after it, in a thread that is forked anew in each instant.
    Resume(StmtId),
}

/// A variable that the rule for a statement needs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Helper {
    /// The statement is past its first instant.
    Depth,
    /// The weak abort was not entered by a jump in this instant.
    Armed,
    /// Where the branch has paused, or zero if it has terminated.
    State,
}

/// How the threads of one fork tell its join why they have ended.
#[derive(Default)]
pub struct Flags {
    pub raised: BTreeMap<Way, VarId>,
    /// If the join tests the triggers of strong aborts again, and so needs no flags for them: those that it must test.
    pub retested: Option<BTreeSet<Way>>,
}

/// What a thread does when its instant is over.
pub enum Mode {
    /// It pauses, unless a sibling has exited one of these traps.
    Pauses(Vec<TrapId>),
    /// It notes where it is, and ends. This copy runs its first instant.
    Starts,
    /// The same, for the copy that runs its later instants.
    Resumes,
}

pub struct Thread {
    /// The statement that it runs.
    pub root: StmtId,
    pub mode: Mode,
    pub flags: Flags,
    pub end: Label,
    /// The index of its own frame.
    pub frame: usize,
    pub labels: FxHashMap<Place, Label>,
    /// The statements that it has a pause for, in the order of the text.
    pub rests: Vec<StmtId>,
}

pub struct Writer<'a> {
    pub program: &'a Program,
    pub outline: &'a Outline<'a>,
    pub caution: &'a Caution,
    pub objects: Objects<'a>,
    /// Both from the outside in.
    pub frames: Vec<Frame>,
    pub threads: Vec<Thread>,
    /// How many more statements and frames may be translated. Copies can multiply, and a text that large is of no use.
    pub fuel: usize,
    /// The sequence that is being written.
    code: Code,
    helpers: FxHashMap<(Helper, StmtId), VarId>,
    /// For each branch, the number of each statement at which it may stay.
    states: FxHashMap<StmtId, FxHashMap<StmtId, i32>>,
}

impl<'a> Writer<'a> {
    pub fn new(program: &'a Program, outline: &'a Outline<'a>, caution: &'a Caution) -> Self {
        let (frames, threads, code, helpers, states) = Default::default();
        let (objects, fuel) = (Objects::new(program), 10_000 + 50 * program.stmts.len());
        Self { program, outline, caution, objects, frames, threads, fuel, code, helpers, states }
    }

    pub fn push(&mut self, stmt: Stmt) {
        self.code.push(stmt);
    }

    pub fn extend(&mut self, code: Code) {
        self.code.extend(code);
    }

    /// The code that `write` makes.
    pub fn block(&mut self, write: impl FnOnce(&mut Self)) -> Code {
        let around = mem::take(&mut self.code);
        write(self);
        mem::replace(&mut self.code, around)
    }

    pub fn when(&mut self, condition: impl Into<Term>, write: impl FnOnce(&mut Self)) {
        let then = self.block(write);
        self.push(Stmt::when(condition, then));
    }

    pub fn inside(&mut self, frame: Frame, write: impl FnOnce(&mut Self)) {
        self.frames.push(frame);
        write(self);
        self.frames.pop();
    }

    /// Declares variables around the code of a statement. They are global if a `goto` is to enter that code, since it
    /// would start them afresh.
    pub fn scoped(&mut self, stmt: StmtId, variables: Vec<VarId>, write: impl FnOnce(&mut Self)) {
        if self.outline.entered.contains(&stmt) || (!self.pauses_itself() && self.outline.rests(stmt) > 0) {
            variables.iter().for_each(|&variable| self.objects.module.variables[variable].is_global = true);
        }
        let body = self.block(write);
        self.push(Stmt::Scope(variables, body));
    }

    pub fn thread(&self) -> &Thread {
        self.threads.last().expect("all code is in a thread")
    }

    pub fn thread_mut(&mut self) -> &mut Thread {
        self.threads.last_mut().expect("all code is in a thread")
    }

    pub fn pauses_itself(&self) -> bool {
        matches!(self.thread().mode, Mode::Pauses(_))
    }

    /// The first of the frames that a pause of this thread must serve. A thread that ends instead leaves the outer ones
    /// to the pause of its parent.
    pub fn first_frame(&self) -> usize {
        if self.pauses_itself() { 0 } else { self.thread().frame }
    }

    /// Writes a new thread, and returns it with its code, which still lacks the label of its end.
    pub fn spawn(&mut self, root: StmtId, mode: Mode, flags: Flags, write: impl FnOnce(&mut Self)) -> (Thread, Code) {
        let (end, frame, index) = (self.label("_exit"), self.frames.len(), self.threads.len());
        self.threads.push(Thread { root, mode, flags, end, frame, labels: FxHashMap::default(), rests: Vec::new() });
        let code = self.block(|this| this.inside(Frame::Thread(index), write));
        (self.threads.pop().expect("it was pushed"), code)
    }

    pub fn label(&mut self, hint: &str) -> Label {
        self.objects.module.label(hint)
    }

    /// The label of a place in this thread.
    pub fn place(&mut self, place: Place) -> Label {
        if let Some(&label) = self.thread().labels.get(&place) {
            return label;
        }
        let derived = |text: &str| (text.to_owned(), Origin::Derived);
        let name = match place {
            Place::Trap(trap) => {
                let name = &self.program.traps[trap];
                (hint(&name.text, name.origin), name.origin)
            }
            Place::Handler(stmt, _) => derived(if let Await(_) = self.outline.kind(stmt) { "_case" } else { "_abort" }),
            Place::Pause(stmt) => match *self.outline.kind(stmt) {
                Pause(Some(label)) => {
                    let text = &self.program.labels[label].text;
                    let prefix = if text.starts_with(|first: char| first.is_ascii_digit()) { "L" } else { "" };
                    (format!("{prefix}{text}"), Origin::Declared)
                }
                Await(ref cases) => derived(if cases.is_empty() { "_halt" } else { "_await" }),
                _ => derived("_pause"),
            },
            Place::Resume(_) => derived("_resume"),
        };
        let label = self.objects.module.labels.push(name);
        self.thread_mut().labels.insert(place, label);
        label
    }

    /// All the copies of a statement share its helpers.
    pub fn helper(&mut self, helper: Helper, stmt: StmtId) -> VarId {
        let (name, ty) = match helper {
            Helper::Depth => ("_depth", Type::Boolean),
            Helper::Armed => ("_armed", Type::Boolean),
            Helper::State => ("_at", Type::Integer),
        };
        *self.helpers.entry((helper, stmt)).or_insert_with(|| self.objects.module.variable(name, ty, Origin::Derived))
    }

    /// The state variable of a branch, and its value while the branch stays at `rest`.
    pub fn state(&mut self, branch: StmtId, rest: StmtId) -> (VarId, i32) {
        let states = self.states.entry(branch).or_default();
        let next = states.len() as i32 + 1;
        let number = *states.entry(rest).or_insert(next);
        (self.helper(Helper::State, branch), number)
    }

    /// The flag of a way out of a fork.
    pub fn flag(&mut self, flags: &mut Flags, way: Way) -> VarId {
        let name = match way {
            Way::Case(..) => "_aborted".into(),
            Way::Exit(_, trap) => format!("_{}", self.program.traps[trap].text),
            Way::Killed(_) => "_killed".into(),
            Way::GotoPause(label) => format!("_to_{}", self.program.labels[label].text),
        };
        *flags.raised.entry(way).or_insert_with(|| self.objects.module.variable(name, Type::Boolean, Origin::Derived))
    }

    pub fn exit_of(&self, trap: TrapId) -> Way {
        Way::Exit(self.outline.position(self.outline.owners[&trap]), trap)
    }
}
