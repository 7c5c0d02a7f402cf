//! What a story is made of.

use rustc_hash::FxHashMap;
use synchro_ir::Span;
use synchro_ir::entity::{EntitySet, PrimaryMap};
use synchro_ir::kernel::{InstanceId, Object, SignalId, StmtId, TrapId};
use synchro_ir::step::Fault;
use synchro_runtime::Value;

use crate::interp::threads::ThreadId;

synchro_ir::id!(
    /// A step in [`Story::steps`].
    pub MicrostepId, "step"
);

/// One instant, step by step.
#[derive(Clone, Debug, Default)]
pub struct Story {
    /// The steps, in order. Each comes after its causes.
    pub steps: PrimaryMap<MicrostepId, Microstep>,
    /// How many of them the reaction took. The others are facts that only the conclusions need.
    pub taken: usize,
    /// The thread that forked each thread. Threads are numbered anew in each instant.
    pub threads: PrimaryMap<ThreadId, Option<ThreadId>>,
    /// How each port and each declared object whose scope ran has ended, with an entry for each incarnation in order.
    pub conclusions: FxHashMap<Object, Vec<Conclusion>>,
    /// Why the instant has no reaction, if it has none.
    pub fault: Option<Fault>,
    /// In a stuck instant, threads that wait for one another. The write of each link lies behind the wait of the next,
    /// and that of the last behind the first.
    pub cycle: Vec<Link>,
}

/// Something that ran or was learned.
#[derive(Clone, Debug)]
pub struct Microstep {
    /// What happened.
    pub event: Event,
    /// The statement or the trigger; for a fact about an object, its declaration.
    pub span: Span,
    /// The statement, unless this is a fact.
    pub stmt: Option<StmtId>,
    /// The copy of the module that the span is in.
    pub instance: InstanceId,
    /// The thread that ran it. A fact has none, and nor has a test that is decided before control reaches it.
    pub thread: Option<ThreadId>,
    /// The last step that decided that control would come here. A test whose branches both end at once decides nothing
    /// about what follows it.
    pub control: Option<MicrostepId>,
    /// What it read, each with the step that tells what it found: statuses for a test of signals, else values.
    pub reads: Vec<(Object, MicrostepId)>,
    /// Its other causes.
    pub grounds: Vec<MicrostepId>,
    /// The values that objects hold by this step. Those of host types are left out, as only host code can print them.
    pub values: Vec<(Object, Value)>,
    /// The [`Event::Wait`] that came first, if the thread could not make this step at once.
    pub wait: Option<MicrostepId>,
}

/// The kinds of step. The first seven are facts.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// The environment gives an input.
    Given(Object),
    /// An object has the value that it began the instant with.
    Kept(Object),
    /// The status of a signal in the previous instant of its scope, if that had one.
    PreviousStatus(SignalId, Option<bool>),
    /// The value of a signal in that instant.
    PreviousValue(SignalId),
    /// A signal is absent, since no emission can still be reached. Every emission in the text is among the misses,
    /// unless the `unemit` among the grounds has undone it.
    Absent(SignalId, Vec<Miss>),
    /// Some writes that would have changed what is read do not happen.
    Unwritten(Object, Vec<Miss>),
    /// Under delayed absence: every thread has paused or waits, so what is not emitted by now is absent.
    Rest,

    /// The program starts.
    Start,
    /// A thread goes on from where the previous instant paused.
    Resume,
    /// A thread ends its instant, and is to resume at these statements.
    Pause(Vec<StmtId>),
    /// A thread cannot go on yet.
    Wait(Vec<Awaited>),
    /// A test of signals or of data.
    Test(Decision),
    /// A count goes down. The decision holds if it has run out.
    Count(Decision),
    /// A loop starts its body again.
    Loop,
    /// A parallel starts so many threads.
    Fork(usize),
    /// A parallel terminates.
    Join,
    /// A parallel pauses.
    JoinPaused,
    /// A parallel passes on the exit of a trap, which is the outermost that its threads exit.
    JoinExited(TrapId),
    /// A trap is exited.
    Exit(TrapId),
    /// Control comes in at the `catch` or the label of a trap.
    Catch(TrapId),
    /// The threads that are paused at these statements are killed by the step that has control: a preemption or an exit.
    Kill(Vec<StmtId>),
    /// An object starts afresh.
    Declare(Object),
    /// A signal is made present. The value of an emission comes in a step of its own.
    Emit(SignalId),
    /// An emission gives its value, combined with the one that it reads of the signal, if any.
    Supply(SignalId),
    /// A signal is made absent.
    Unemit(SignalId),
    /// A signal is made present, and its value replaced.
    Set(SignalId),
    /// Any other statement on data runs: an assignment, a call, embedded C, or the start of a task.
    Perform,
    /// A task returns, and its references are written back.
    Return,
    /// The step ends in the run-time error of [`Story::fault`].
    Fail,
}

/// How a test or a count came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decision {
    /// What it is for.
    pub role: Role,
    /// Which of the statement's cases it belongs to, or 0 if that has none.
    pub case: usize,
    /// Whether the condition holds.
    pub holds: bool,
}

/// What a test decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Which of two statements runs.
    Branch,
    /// Whether an await ends.
    Await,
    /// Whether a strong abortion fires.
    StrongAbort,
    /// Whether a weak abortion fires.
    WeakAbort,
    /// Nothing: this is a weak abortion whose body has exited a trap.
    Overruled,
    /// Whether a body is suspended.
    Suspension,
    /// Whether a task has returned.
    Task,
}

/// A write that does not count.
#[derive(Clone, Debug, PartialEq)]
pub struct Miss {
    /// The statement that writes.
    pub stmt: StmtId,
    /// What keeps it from counting.
    pub obstacle: Obstacle,
    /// The tests that closed the ways to it, from it to the read, or to what would have woken the threads before it.
    pub cuts: Vec<MicrostepId>,
}

/// Why a write does not count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// Control cannot get there in this instant, whatever the tests give.
    OutOfReach,
    /// Control can get there only in another incarnation of the signal.
    OtherIncarnation,
    /// Tests have closed every way to it.
    CutOff,
    /// Under init-update-read: it is neither concurrent with the read, nor on a way to it.
    Later,
    /// Under delayed absence: it lies behind this statement, at which a thread waits.
    Behind(StmtId),
}

/// What a thread waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Awaited {
    /// What it accesses.
    pub object: Object,
    /// A write that has to go first if it happens. Under delayed absence a test waits even if there is none.
    pub write: Option<StmtId>,
}

/// One thread of a stuck instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    /// The step in which it began to wait.
    pub wait: MicrostepId,
    /// What it waits for.
    pub object: Object,
    /// The write that has to go first.
    pub write: StmtId,
}

/// How one incarnation of an object has ended the instant.
#[derive(Clone, Debug, Default)]
pub struct Conclusion {
    /// The status of a signal.
    pub present: Option<bool>,
    /// The value of a variable or of a present signal, unless it is of a host type.
    pub value: Option<Value>,
    /// The steps that say so. There are none if a failed instant left the object undecided.
    pub steps: Vec<MicrostepId>,
}

impl Event {
    /// The writes that a fact rules out.
    pub fn misses(&self) -> &[Miss] {
        match self {
            Self::Absent(_, misses) | Self::Unwritten(_, misses) => misses,
            _ => &[],
        }
    }
}

impl Microstep {
    pub(super) fn new(event: Event, span: Span, instance: InstanceId) -> Self {
        let (stmt, thread, control, reads, grounds, values, wait) = Default::default();
        Self { event, span, stmt, instance, thread, control, reads, grounds, values, wait }
    }

    /// The earlier steps that this one follows from.
    pub fn causes(&self) -> impl Iterator<Item = MicrostepId> + '_ {
        let cuts = self.event.misses().iter().flat_map(|miss| &miss.cuts);
        self.reads.iter().map(|(_, source)| source).chain(&self.control).chain(&self.grounds).chain(cuts).copied()
    }

    /// The value that an object holds by this step.
    pub fn value(&self, object: Object) -> Option<&Value> {
        self.values.iter().find(|(holder, _)| *holder == object).map(|(_, value)| value)
    }
}

impl Story {
    /// The story of an instant that fails before any thread runs.
    pub(crate) fn of_failure(fault: Fault, instance: InstanceId) -> Self {
        let steps = [Microstep::new(Event::Fail, fault.span, instance)].into_iter().collect();
        Self { steps, taken: 1, fault: Some(fault), ..Self::default() }
    }

    /// Some steps and all that they follow from, in order.
    pub fn slice(&self, steps: impl IntoIterator<Item = MicrostepId>) -> Vec<MicrostepId> {
        let (mut seen, mut pending) = (EntitySet::new(), Vec::from_iter(steps));
        while let Some(step) = pending.pop() {
            if seen.insert(step) {
                pending.extend(self.steps[step].causes());
            }
        }
        self.steps.keys().filter(|&step| seen.contains(step)).collect()
    }

    /// The steps on which the status and the value of an object depend.
    pub fn reasons(&self, object: Object) -> Vec<MicrostepId> {
        self.slice(self.conclusions.get(&object).into_iter().flatten().flat_map(|each| each.steps.iter().copied()))
    }

    /// The steps that threads made, which tell what ran.
    pub fn ran(&self) -> impl Iterator<Item = &Microstep> {
        self.steps.values().filter(|step| step.thread.is_some() && !matches!(step.event, Event::Wait(_)))
    }
}
