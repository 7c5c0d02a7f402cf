//! What the narrator keeps while an instant runs.

use rustc_hash::FxHashMap;
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::kernel::{Discipline, InstanceId, Object, SignalId, StmtId, StmtKind};

use super::fates::{Fates, Time};
use super::paths::{NodeId, Paths};
use super::steps::{Event, Microstep, MicrostepId, Story};
use crate::interp::access::Tense;
use crate::interp::contexts::Incarnation;
use crate::interp::control::{Entry, Rules};
use crate::interp::layout::Layout;
use crate::interp::memory::Memory;
use crate::interp::threads::{Siblings, ThreadId};

/// Where a real thread is on the paths. One that has forked stays at the fork, and one that has finished at its end.
pub struct Cursor {
    pub node: NodeId,
    /// The [`Microstep::control`] of its next step.
    pub control: Option<MicrostepId>,
    /// The step in which it began to wait at this node.
    pub wait: Option<MicrostepId>,
    /// The step in which it last made a signal present.
    pub emission: Option<MicrostepId>,
    /// Where it is to resume.
    pub pauses: Vec<StmtId>,
    /// The threads that it last forked.
    pub children: Option<Siblings>,
}

/// The steps that have written one incarnation.
#[derive(Default)]
pub struct Cell {
    /// Those that have made a signal present, since any `unemit`.
    pub emissions: Vec<MicrostepId>,
    pub unemit: Option<MicrostepId>,
    /// The last that gave a value.
    pub value: Option<MicrostepId>,
    /// Whether that gave a signal a value to combine with.
    pub supplied: bool,
    /// The last node that replaced the value of a variable.
    pub initialised: Option<NodeId>,
}

/// A status on which the outcome of a test rests.
#[derive(Clone, Copy)]
pub struct Status {
    pub signal: SignalId,
    pub tense: Tense,
    pub holds: bool,
    /// The emission or the `unemit` that made it so, if one did.
    pub source: Option<MicrostepId>,
}

/// The outcome of a test of signals, as it was found at some time.
#[derive(Clone)]
pub struct Verdict {
    pub holds: bool,
    pub statuses: Vec<Status>,
    pub time: Time,
}

/// What a fact says of an incarnation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Topic {
    Status,
    PreviousStatus,
    Kept,
    PreviousValue,
    Unwritten,
}

/// Watches one instant, and tells its [`Story`].
pub struct Narrator<'a> {
    pub(super) layout: &'a Layout,
    pub(super) discipline: Discipline,
    /// The memory as the instant began.
    pub(super) start: Memory,
    pub(super) paths: Paths<'a>,
    pub(super) fates: Fates,
    pub(super) story: Story,
    pub(super) cursors: PrimaryMap<ThreadId, Cursor>,
    /// The nodes at which threads wait.
    pub(super) waiting: FxHashMap<NodeId, ThreadId>,
    pub(super) cells: FxHashMap<Incarnation, Cell>,
    /// The incarnations whose scopes have run, in order.
    pub(super) incarnations: Vec<Incarnation>,
    /// The tests of signals that are decided, whether or not control has reached them.
    pub(super) verdicts: FxHashMap<NodeId, Verdict>,
    /// The step that tells each test.
    pub(super) tests: FxHashMap<NodeId, MicrostepId>,
    /// The last fact on each topic. A fact is told when a step first needs it.
    pub(super) facts: FxHashMap<(Incarnation, Topic), MicrostepId>,
    /// For each running test or parallel that is bound to terminate at once, the control that comes back when it has.
    pub(super) controls: FxHashMap<StmtId, Option<MicrostepId>>,
    pub(super) rest: Option<MicrostepId>,
    /// The statements that can make each signal present.
    pub(super) emitters: FxHashMap<SignalId, Vec<StmtId>>,
    /// How many statements that pause or jump come before each number in preorder.
    detours: Vec<u32>,
}

impl<'a> Narrator<'a> {
    /// A narrator for an instant whose inputs are in the memory. A program that has terminated has no `entry`.
    pub fn new(rules: Rules<'a>, entry: Option<Entry>, memory: &Memory, given: impl Iterator<Item = Object>) -> Self {
        let (layout, paths) = (rules.layout, Paths::new(rules, entry));
        let (story, cursors, waiting, cells, verdicts, tests, facts, controls, rest, emitters) = Default::default();
        let mut narrator = Self {
            layout,
            discipline: layout.program.discipline,
            start: memory.clone(),
            fates: Fates::new(&paths),
            paths,
            story,
            cursors,
            waiting,
            cells,
            incarnations: layout.program.globals.iter().map(|global| (global.object, None)).collect(),
            verdicts,
            tests,
            facts,
            controls,
            rest,
            emitters,
            detours: vec![0],
        };
        narrator.survey();
        given.for_each(|object| narrator.give(object));
        if entry.is_some() {
            narrator.spawn(None, NodeId::new(0));
        }
        if entry == Some(Entry::Start) {
            narrator.tell(Microstep { thread: Some(ThreadId::new(0)), ..narrator.of_program(Event::Start) });
        }
        narrator
    }

    fn survey(&mut self) {
        use StmtKind::{Await, Catch, Emit, Exec, Exit, GotoPause, Pause, Set};
        let mut detours = 0;
        for stmt in self.layout.program.preorder() {
            match *self.layout.kind(stmt) {
                Emit { signal, .. } | Set { signal, .. } => self.emitters.entry(signal).or_default().push(stmt),
                Pause(_) | GotoPause(_) | Await(_) | Exec { .. } | Exit(_) | Catch(_) => detours += 1,
                _ => {}
            }
            self.detours.push(detours);
        }
    }

    fn give(&mut self, object: Object) {
        let values = Vec::from_iter(self.start.shown(object).map(|value| (object, value)));
        let step = self.story.steps.push(Microstep { values, ..self.fact(Event::Given(object), object) });
        let emissions = Vec::from_iter(matches!(object, Object::Signal(_)).then_some(step));
        self.cells.insert((object, None), Cell { emissions, value: Some(step), supplied: true, ..Cell::default() });
    }

    pub(super) fn spawn(&mut self, parent: Option<ThreadId>, node: NodeId) {
        let control = parent.and_then(|parent| self.cursors[parent].control);
        self.cursors.push(Cursor { node, control, wait: None, emission: None, pauses: Vec::new(), children: None });
        self.story.threads.push(parent);
    }

    /// Notes that a thread has come to a test or a parallel, which may have no say in what runs after it.
    pub(super) fn keep_control(&mut self, thread: ThreadId, stmt: StmtId) {
        let numbers = &self.layout.places[stmt].numbers;
        if self.detours[numbers.start as usize] == self.detours[numbers.end as usize] {
            self.controls.insert(stmt, self.cursors[thread].control);
        }
    }

    /// A step about the whole program.
    pub(super) fn of_program(&self, event: Event) -> Microstep {
        let main = InstanceId::new(0);
        Microstep::new(event, self.layout.program.instances[main].span, main)
    }

    /// A fact about an object, with no causes yet.
    pub(super) fn fact(&self, event: Event, object: Object) -> Microstep {
        let instance = self.layout.usage(object).scope.map_or(InstanceId::new(0), |scope| self.layout.instances[scope]);
        Microstep::new(event, self.layout.program.describe(object).span, instance)
    }

    /// A step at a statement, with no cause yet but the control of its thread.
    pub(super) fn step_at(&self, event: Event, stmt: StmtId, thread: Option<ThreadId>) -> Microstep {
        let cursor = thread.map(|thread| &self.cursors[thread]);
        let (control, wait) = cursor.map_or((None, None), |cursor| (cursor.control, cursor.wait));
        let bare = Microstep::new(event, self.layout.program.stmts[stmt].span, self.layout.instances[stmt]);
        Microstep { stmt: Some(stmt), thread, control, wait, ..bare }
    }

    /// Adds a step to the story. If it steers its thread, it becomes the control of what that runs next.
    pub(super) fn tell(&mut self, step: Microstep) -> MicrostepId {
        use Event::{Catch, Count, Exit, Join, JoinExited, JoinPaused, Resume, Test};
        let steers =
            matches!(step.event, Resume | Test(_) | Count(_) | Join | JoinPaused | JoinExited(_) | Exit(_) | Catch(_));
        if let Some(thread) = step.thread.filter(|_| steers) {
            self.cursors[thread].control = Some(self.story.steps.next_key());
        }
        self.story.steps.push(step)
    }
}
