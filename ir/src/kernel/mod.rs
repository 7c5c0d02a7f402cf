//! The kernel: the tree that every dialect lowers to, with modules expanded and names resolved.
//!
//! In each instant a statement that runs ends with a *completion code*: it terminates, it pauses, or it exits a trap.
//! The *surface* of a statement is what it does in the instant it starts, its *depth* what it does when resumed. Each
//! time a scope is entered, its signals get a new *incarnation*, so one instant may see several.

mod access;
mod expr;
mod print;
mod specification;
mod verify;
mod watch;

pub use access::{Access, Mode};
pub use expr::{Expr, ExprKind, SignalExpr};
pub use specification::{Property, Specification, Unknown};
pub use watch::{Aspect, Description, Watch};

use crate::Span;
use crate::data::{BinaryOp, Combine, Type, Updater};
use crate::entity::PrimaryMap;
use crate::host::{Host, ProcedureId, SnippetId, TaskId};
use crate::interface::{InputId, Interface, OutputId, Promise};

crate::id!(
    /// A statement in [`Program::stmts`].
    pub StmtId, "stmt"
);
crate::id!(
    /// A signal in [`Program::signals`].
    pub SignalId, "signal"
);
crate::id!(
    /// A variable in [`Program::variables`].
    pub VariableId, "variable"
);
crate::id!(
    /// A trap in [`Program::traps`].
    pub TrapId, "trap"
);
crate::id!(
    /// A pause label in [`Program::labels`].
    pub LabelId, "label"
);
crate::id!(
    /// A copy of a module in [`Program::instances`].
    pub InstanceId, "instance"
);

/// The rule that orders the accesses of one instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Discipline {
    /// A read waits for every write of its incarnation, and threads share no variable that one of them writes. Two
    /// emissions of a single-valued signal in one instant are a run-time error.
    Constructive,
    /// A read waits for concurrent writes, and concurrent writes go init, then update. Two concurrent emissions of a
    /// single-valued signal are a run-time error; in sequence the later one wins.
    InitUpdateRead,
    /// A signal that stays undecided is absent. The program is such that absence can only lead to a pause.
    DelayedAbsence,
}

/// A whole program.
#[derive(Clone, Debug)]
pub struct Program {
    /// Its ports.
    pub interface: Interface,
    /// Its host declarations.
    pub host: Host,
    /// How it is scheduled.
    pub discipline: Discipline,
    /// What each input port gives. A sensor is a variable that nothing writes.
    pub inputs: PrimaryMap<InputId, Object>,
    /// What each output port reports.
    pub outputs: PrimaryMap<OutputId, Object>,
    /// The objects that last as long as the program, each once: those behind the ports, and perhaps derived ones. An
    /// input given in the first instant overrides its initial value.
    pub globals: Vec<Declaration>,
    /// All signals. Each is declared once, in `globals` or by a [`StmtKind::Scope`].
    pub signals: PrimaryMap<SignalId, Signal>,
    /// All variables. Each is declared once, like a signal or as the counter of a [`Count`].
    pub variables: PrimaryMap<VariableId, Variable>,
    /// All traps. Each belongs to one [`StmtKind::Trap`].
    pub traps: PrimaryMap<TrapId, Name>,
    /// All pause labels. Each belongs to one [`StmtKind::Pause`].
    pub labels: PrimaryMap<LabelId, Name>,
    /// The copies of modules, each after its caller. The first is the main module.
    pub instances: PrimaryMap<InstanceId, Instance>,
    /// The statements. Those under `body` form a tree; any others mean nothing.
    pub stmts: PrimaryMap<StmtId, Stmt>,
    /// The root of the tree.
    pub body: StmtId,
    /// What proofs about it need to know.
    pub specification: Specification,
}

/// One copy of a module. It has no bearing on reactions: it lets a user name one object among its namesakes.
#[derive(Clone, Debug)]
pub struct Instance {
    /// The name of the module.
    pub module: String,
    /// That name in the `run` that made this copy, or in the heading of the main module.
    pub span: Span,
    /// The copy that holds the `run`.
    pub caller: Option<InstanceId>,
    /// The signals and variables that the user declared in it. The ports of a submodule only name those of its caller.
    pub objects: Vec<Object>,
    /// The statements that were made for it, and for the copies inside it.
    pub stmts: std::ops::Range<StmtId>,
}

/// Something that holds a status or a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Object {
    /// A signal.
    Signal(SignalId),
    /// A variable.
    Variable(VariableId),
}

/// Starts an object afresh: a signal is absent and was absent before, and the value (a signal's previous value too) is
/// the initial one, else zero, false or empty. A value of a host type with no initial one is left as it is.
#[derive(Clone, Debug)]
pub struct Declaration {
    /// What is declared.
    pub object: Object,
    /// Its initial value.
    pub initial: Option<Expr>,
}

/// Who made an object. Warnings and views leave out what the user never wrote.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The user declared it.
    Declared,
    /// It comes from the expansion of a derived statement.
    Derived,
}

/// A signal.
#[derive(Clone, Debug)]
pub struct Signal {
    /// Its name, which need not be unique.
    pub name: String,
    /// The type of its value, unless it is pure.
    pub ty: Option<Type>,
    /// How its values combine, unless it is pure or single-valued.
    pub combine: Option<Combine>,
    /// Who made it.
    pub origin: Origin,
    /// Its name in the declaration.
    pub span: Span,
}

/// A variable.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Its name, which need not be unique.
    pub name: String,
    /// Its type.
    pub ty: Type,
    /// Who made it.
    pub origin: Origin,
    /// Its name in the declaration.
    pub span: Span,
}

/// The name of a trap or a label.
#[derive(Clone, Debug)]
pub struct Name {
    /// The name, which need not be unique.
    pub text: String,
    /// Who made it.
    pub origin: Origin,
    /// Where it is declared.
    pub span: Span,
}

/// A statement.
#[derive(Clone, Debug)]
pub struct Stmt {
    /// What it does.
    pub kind: StmtKind,
    /// The text that it comes from.
    pub span: Span,
}

/// The kernel statements.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant's comment covers its fields")]
pub enum StmtKind {
    /// Terminates at once.
    Nothing,
    /// Pauses, and terminates in the next instant.
    Pause(Option<LabelId>),
    /// Pauses, and resumes at the labelled pause unless preempted first. It enters, now, every scope and preemption
    /// around the target that is not also around itself.
    GotoPause(LabelId),
    /// Pauses until a case fires, then runs its handler. With no case it is `halt`.
    Await(Vec<Case>),
    /// One after the other.
    Sequence(Vec<StmtId>),
    /// Threads in lockstep. The completion code is the highest of theirs: termination, pause, inner traps, outer traps.
    Parallel(Vec<StmtId>),
    /// Restarts its body when that terminates.
    Loop(StmtId),
    /// Runs one of two statements.
    If { test: Test, then: StmtId, otherwise: StmtId },
    /// Performs its declarations in order, then runs the body. An instant counts for `pre` if the body runs in it.
    Scope { declarations: Vec<Declaration>, body: StmtId },
    /// Runs the body. If that exits `trap`, the body is entered afresh at its `Catch`; without one, this terminates.
    /// On the way in, scopes and counts start anew, other branches count as terminated, and no trigger is tested.
    Trap { trap: TrapId, body: StmtId },
    /// Exits an enclosing trap.
    Exit(TrapId),
    /// Where an enclosing trap restarts; at most one for each. Otherwise it terminates at once.
    Catch(TrapId),
    /// Runs the body until it terminates or a case fires, and then that case's handler.
    Abort { strength: Strength, body: StmtId, cases: Vec<Case> },
    /// Keeps the body from resuming whenever the trigger holds. It is not tested in the first instant. With a count,
    /// only the occurrence that ends the count and all later ones suspend.
    Suspend { body: StmtId, trigger: Trigger, count: Option<Count> },
    /// Makes a signal present: an update. The first value of an instant replaces the old one, and later ones combine.
    Emit { signal: SignalId, value: Option<Expr> },
    /// Makes a signal absent: an initialisation. It leaves the value so far, with which later emissions combine. A signal
    /// that ends the instant absent goes back to its previous value.
    Unemit(SignalId),
    /// Makes a signal present and replaces its value. It goes after concurrent unemits, and before concurrent emits.
    Set { signal: SignalId, value: Expr },
    /// Writes a variable.
    Assign { variable: VariableId, class: WriteClass, value: Expr },
    /// Calls a host procedure, which reads and initialises its references.
    Call { procedure: ProcedureId, references: Vec<VariableId>, arguments: Vec<Expr> },
    /// Terminates if the Boolean `condition` holds. Otherwise the reaction fails with a run-time error.
    Require { condition: Expr, promise: Promise },
    /// Runs embedded C statements.
    Embedded(SnippetId),
    /// Hands a task the arguments and copies of the references, and pauses until `returns`, an input, is present. The
    /// copies are then written back.
    Exec { task: TaskId, references: Vec<VariableId>, arguments: Vec<Expr>, returns: SignalId },
}

/// How a write is ordered against concurrent ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WriteClass {
    /// `x = value`. Two are confluent if both values are the same constant.
    Init,
    /// `x = x op value`, by `Add`, `Subtract`, `Multiply`, `BitAnd`, `BitOr` or `BitXor`, where `value` does not read
    /// `x`.
    Update(BinaryOp),
    /// Any other update: `x = value`, where `value` combines `x` with operands that do not read it, as in `x + a + b`
    /// or `max(a, x)`. Its one read of `x` is part of the write, and waits for nothing more than the write does.
    Combination(Updater),
}

impl WriteClass {
    /// What an update combines by. Two updates are confluent if that is the same; subtracting counts as adding.
    pub fn updater(self) -> Option<Updater> {
        match self {
            Self::Init => None,
            Self::Update(BinaryOp::Subtract) => Some(Updater::Operator(BinaryOp::Add)),
            Self::Update(op) => Some(Updater::Operator(op)),
            Self::Combination(updater) => Some(updater),
        }
    }
}

/// What an [`StmtKind::If`] decides by.
#[derive(Clone, Debug)]
pub enum Test {
    /// The status of signals, in three-valued logic.
    Signals(Trigger),
    /// A Boolean expression, evaluated only when control reaches it.
    Data(Expr),
    /// Whether an integer variable is at most 1; if it is more, it goes down by one. Nothing else writes the variable
    /// but its declaration.
    Countdown(VariableId),
}

/// A condition on signals, and where it is written.
#[derive(Clone, Debug)]
pub struct Trigger {
    /// The condition.
    pub expr: SignalExpr,
    /// Its text.
    pub span: Span,
}

/// Whether an aborted body still runs in the instant of the abortion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strength {
    /// It does not: the cases are tested first.
    Strong,
    /// It does, and a case fires unless it exits a trap. However it completes, what follows waits for the tests.
    Weak,
}

/// One way out of an await or an abort. Cases are tested in order, up to the first that fires.
#[derive(Clone, Debug)]
pub struct Case {
    /// What it watches.
    pub trigger: Trigger,
    /// When it fires.
    pub delay: Delay,
    /// What runs then.
    pub handler: StmtId,
}

/// Which occurrence of its trigger fires a case.
#[derive(Clone, Debug)]
pub enum Delay {
    /// The first, counting the instant in which the statement starts.
    Immediate,
    /// The first after that instant.
    Next,
    /// The one that ends the count.
    Counted(Count),
}

/// Counts the occurrences of a trigger after the instant in which its statement starts. Each is a [`Test::Countdown`],
/// and the first for which that holds ends the count.
#[derive(Clone, Debug)]
pub struct Count {
    /// The integer variable that the count declares.
    pub counter: VariableId,
    /// Its initial value, evaluated when the statement starts or a jump enters its body, before any test. A suspension
    /// may [count late](Program::counts_late).
    pub initial: Expr,
}

impl StmtKind {
    /// The cases of an await or an abort.
    #[inline]
    pub fn cases(&self) -> &[Case] {
        match self {
            Self::Await(cases) | Self::Abort { cases, .. } => cases,
            _ => &[],
        }
    }

    /// The counts of an await, an abort or a suspension.
    #[inline]
    pub fn counts(&self) -> impl DoubleEndedIterator<Item = &Count> {
        let own = if let Self::Suspend { count, .. } = self { count.as_ref() } else { None };
        own.into_iter().chain(self.cases().iter().filter_map(|case| match &case.delay {
            Delay::Counted(count) => Some(count),
            Delay::Immediate | Delay::Next => None,
        }))
    }

    /// The statements directly inside, in source order.
    #[inline]
    pub fn children(&self) -> impl DoubleEndedIterator<Item = StmtId> + '_ {
        let (list, extra): (&[StmtId], _) = match self {
            Self::Sequence(items) | Self::Parallel(items) => (items, None),
            Self::If { then, otherwise, .. } => (std::slice::from_ref(then), Some(*otherwise)),
            Self::Loop(body)
            | Self::Scope { body, .. }
            | Self::Trap { body, .. }
            | Self::Abort { body, .. }
            | Self::Suspend { body, .. } => (std::slice::from_ref(body), None),
            _ => (&[], None),
        };
        list.iter().copied().chain(extra).chain(self.cases().iter().map(|case| case.handler))
    }

    /// The same, to be replaced.
    pub fn children_mut(&mut self) -> impl Iterator<Item = &mut StmtId> {
        let (list, extra, cases): (&mut [StmtId], _, &mut [Case]) = match self {
            Self::Sequence(items) | Self::Parallel(items) => (items, None, &mut []),
            Self::If { then, otherwise, .. } => (std::slice::from_mut(then), Some(otherwise), &mut []),
            Self::Await(cases) => (&mut [], None, cases),
            Self::Abort { body, cases, .. } => (&mut [], Some(body), cases),
            Self::Loop(body) | Self::Scope { body, .. } | Self::Trap { body, .. } | Self::Suspend { body, .. } => {
                (&mut [], Some(body), &mut [])
            }
            _ => (&mut [], None, &mut []),
        };
        list.iter_mut().chain(extra).chain(cases.iter_mut().map(|case| &mut case.handler))
    }
}

impl Program {
    /// The statements of the tree, each before those inside it, in source order.
    pub fn preorder(&self) -> Vec<StmtId> {
        let (mut order, mut stack) = (Vec::with_capacity(self.stmts.len()), vec![self.body]);
        while let Some(stmt) = stack.pop() {
            order.push(stmt);
            self.stmts[stmt].kind.children().rev().for_each(|child| stack.push(child));
        }
        order
    }
}
