//! The step: one reaction as a sequential function over flat, typed slots.
//!
//! Its blocks form an acyclic control-flow graph, so that code reached from many states is written once and costs
//! nothing when it is not reached. Here Booleans are the integers 0 and 1, and the two mix freely.

mod allocate;
mod block;
mod dominators;
mod expr;
mod origin;
mod print;
pub(crate) mod verify;

pub use allocate::Allocate;
pub use dominators::{dominators, postdominators};
pub use expr::Expr;
pub use origin::{Origins, ThreadState};

use thin_vec::ThinVec;

use crate::Span;
use crate::data::Type;
use crate::entity::PrimaryMap;
use crate::host::{Host, HostTypeId, ProcedureId, SnippetId, TaskId};
use crate::interface::{InputId, Interface, OutputId, Promise};

crate::id!(
    /// A slot in [`Frame::slots`].
    pub SlotId, "slot"
);
crate::id!(
    /// A block in [`Step::blocks`].
    pub BlockId, "block"
);
crate::id!(
    /// A run-time error in [`Frame::faults`].
    pub FaultId, "fault"
);
crate::id!(
    /// A table in [`Step::tables`].
    pub TableId, "table"
);

/// How many ports' flags make a word.
pub const WORD_BITS: u32 = 32;

/// One reaction.
#[derive(Clone, Debug)]
pub struct Step {
    /// The data that it works on.
    pub frame: Frame,
    /// The code. It starts with the first block, and every jump goes to a later one.
    pub blocks: PrimaryMap<BlockId, Block>,
    /// Constant arrays, for [`Expr::Lookup`].
    pub tables: PrimaryMap<TableId, Vec<u32>>,
}

impl Step {
    /// The table with these entries, which is added unless there is one.
    pub fn table(&mut self, entries: Vec<u32>) -> TableId {
        let same = self.tables.iter().find(|(_, table)| **table == entries).map(|(id, _)| id);
        same.unwrap_or_else(|| self.tables.push(entries))
    }
}

/// The storage of a program, and how its environment reaches it.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    /// The ports.
    pub interface: Interface,
    /// The host declarations.
    pub host: Host,
    /// All storage, roughly in source order.
    pub slots: PrimaryMap<SlotId, Slot>,
    /// For each valued input, the state slot that the environment writes when it gives a value.
    pub input_values: PrimaryMap<InputId, Option<SlotId>>,
    /// For each valued output, the state slot that holds its value after a reaction that reports it.
    pub output_values: PrimaryMap<OutputId, Option<SlotId>>,
    /// The slot of the value of each signal and variable. An optimised step has none, as it need not keep the values.
    pub homes: Vec<(crate::kernel::Object, SlotId)>,
    /// The `exec` statements, in source order.
    pub execs: Vec<Exec>,
    /// The ways in which a reaction can fail.
    pub faults: PrimaryMap<FaultId, Fault>,
}

impl Frame {
    /// The state slots that the environment reads or writes.
    pub fn exposed(&self) -> impl Iterator<Item = SlotId> + '_ {
        let values = self.input_values.values().chain(self.output_values.values()).flatten().copied();
        let arguments = self.execs.iter().flat_map(|exec| exec.references.iter().chain(&exec.arguments)).copied();
        values.chain(arguments).chain(self.execs.iter().flat_map(Exec::flags))
    }
}

/// A place that holds one value.
#[derive(Clone, Debug)]
pub struct Slot {
    /// A hint for readers: not unique, and not always an identifier.
    pub name: String,
    /// The type of the value.
    pub ty: Type,
    /// For an integer that only takes the values from 0 to some bound, that bound.
    pub bound: Option<u32>,
    /// How long the value lives.
    pub storage: Storage,
    /// What it is for.
    pub role: Role,
}

impl Slot {
    /// The host type by whose function a value is stored here, if one is.
    pub fn assigned_as(&self) -> Option<HostTypeId> {
        match self.ty {
            Type::Host(ty) if self.storage != Storage::Temporary => Some(ty),
            _ => None,
        }
    }
}

/// What a slot is for. No reaction depends on it.
#[derive(Clone, Debug, Default)]
pub enum Role {
    /// Data, a signal or anything else.
    #[default]
    Plain,
    /// The register of a thread, with the meaning of its values. States that react alike may share a value.
    Register(Vec<(u32, ThreadState)>),
    /// The index of a look-up that stands for some code.
    Index(Box<Legend>),
    /// 32 bits, however wide the program's integers are: the entry that a look-up has found, or one for each of some
    /// threads.
    Bits,
}

impl Role {
    /// Whether it is that of the program's own register, whose lowest values stand for the start and the end.
    pub fn is_root_register(&self) -> bool {
        matches!(self, Self::Register(states) if matches!(states[..], [(_, ThreadState::Unstarted), ..]))
    }

    /// Gives each state of a register a new value, or drops it.
    pub fn renumber(&mut self, new: impl Fn(u32) -> Option<u32>) {
        if let Self::Register(states) = self {
            states.retain_mut(|(value, _)| new(*value).map(|new| *value = new).is_some());
        }
    }
}

/// What a look-up decides, in words.
#[derive(Clone, Debug, Default)]
pub struct Legend {
    /// What its index is made of. The first varies fastest.
    pub keys: Vec<String>,
    /// What it gives, each with its table unless that is small enough to be a literal.
    pub results: Vec<(String, Option<TableId>)>,
    /// The actions and tests that it stands for.
    pub origins: Vec<Span>,
}

/// How long the value of a slot lives.
///
/// The flags of the ports are packed: port `n` is bit `n % 32` of word `n / 32`. A Boolean slot stands for one flag,
/// and an integer slot for the word that starts with that flag. No two slots of outputs overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// From one reaction to the next. A reset makes all its bytes zero.
    State,
    /// For one reaction. It starts at zero or as an earlier reaction left it, and so within its bound. What the
    /// reaction does never depends on which.
    Temporary,
    /// Whether the input is given in this instant. It is only read.
    Input(InputId),
    /// Whether the output is reported in this instant. It starts false, as does a flag that has no slot.
    Output(OutputId),
}

/// The state slots through which the environment runs the task of one `exec`. Every reaction sets the four Booleans.
#[derive(Clone, Debug)]
pub struct Exec {
    /// The task.
    pub task: TaskId,
    /// The input that ends it.
    pub returns: InputId,
    /// The task is to start now.
    pub start: SlotId,
    /// The task that ran before this instant is to be killed. It may start again at once.
    pub kill: SlotId,
    /// A task exists after this instant.
    pub active: SlotId,
    /// It is active, and was suspended in this instant.
    pub suspended: SlotId,
    /// The task's copies of its reference arguments, which it may write until it returns.
    pub references: Vec<SlotId>,
    /// Its value arguments.
    pub arguments: Vec<SlotId>,
}

impl Exec {
    /// The four Booleans, in the order of the fields.
    pub fn flags(&self) -> [SlotId; 4] {
        [self.start, self.kill, self.active, self.suspended]
    }
}

/// A run-time error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// What went wrong.
    pub kind: FaultKind,
    /// Where.
    pub span: Span,
}

/// What can go wrong in a reaction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// An integer `/` or `mod` by zero.
    DivisionByZero,
    /// A second emission of the named single-valued signal.
    EmittedTwice(String),
    /// The instant has no constructive reaction: the named signals or variables stay undecided.
    Stuck(Vec<String>),
    /// A promise does not hold.
    Broken(Promise),
}

impl std::fmt::Display for FaultKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::DivisionByZero => write!(f, "division by zero"),
            Self::EmittedTwice(name) => write!(f, "the single-valued signal `{name}` is emitted twice in one instant"),
            Self::Stuck(names) => write!(f, "the instant is stuck: `{}` cannot be decided", names.join("`, `")),
            Self::Broken(Promise::Assertion) => write!(f, "the assertion is false"),
            Self::Broken(Promise::InputInRange(name)) => write!(f, "the input `{name}` is outside its range"),
            Self::Broken(Promise::InRange(name)) => write!(f, "`{name}` is outside its range"),
        }
    }
}

/// Operations, then a choice of where to go on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Block {
    /// What it does.
    pub ops: Vec<Op>,
    /// Where it goes.
    pub exit: Exit,
    /// Where those come from.
    pub origins: Origins,
}

/// An operation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Op {
    /// Writes a slot. A string is copied. A host type `T` is assigned by `_T`, except that a temporary takes the bytes of
    /// a function's result, as an argument does.
    Store(SlotId, Expr),
    /// Calls a host procedure.
    Call { procedure: ProcedureId, references: ThinVec<SlotId>, arguments: Vec<Expr> },
    /// Runs embedded C statements.
    Embedded(SnippetId),
    /// Performs the operations if the condition is not zero.
    When(Expr, Vec<Op>),
    /// Performs the body, and again while `again` is not zero. That never takes more than `rounds` rounds, and any
    /// further round would change nothing.
    Repeat { body: Vec<Op>, again: Expr, rounds: u32 },
    /// Ends the reaction with an error. Only a reset makes the state meaningful again.
    Fail(FaultId),
}

/// The end of a block.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Exit {
    /// Goes on with a block.
    Jump(BlockId),
    /// Goes on with the first block if the condition is not zero, else with the second.
    Branch(Expr, [BlockId; 2]),
    /// Goes on with the block at the given index, which is always within the list.
    Switch(Expr, Vec<BlockId>),
    /// Ends the reaction. The Boolean tells whether the program is still alive.
    Return(Expr),
}

impl Exit {
    /// The blocks that may follow.
    #[inline]
    pub fn targets(&self) -> &[BlockId] {
        match self {
            Self::Jump(target) => std::slice::from_ref(target),
            Self::Branch(_, targets) => targets,
            Self::Switch(_, targets) => targets,
            Self::Return(_) => &[],
        }
    }

    /// The blocks that may follow, to redirect.
    #[inline]
    pub fn targets_mut(&mut self) -> &mut [BlockId] {
        match self {
            Self::Jump(target) => std::slice::from_mut(target),
            Self::Branch(_, targets) => targets,
            Self::Switch(_, targets) => targets,
            Self::Return(_) => &mut [],
        }
    }

    /// The expression that it evaluates.
    #[inline]
    pub fn expr(&self) -> Option<&Expr> {
        match self {
            Self::Jump(_) => None,
            Self::Branch(expr, _) | Self::Switch(expr, _) | Self::Return(expr) => Some(expr),
        }
    }

    /// The expression that it evaluates, to rewrite.
    #[inline]
    pub fn expr_mut(&mut self) -> Option<&mut Expr> {
        match self {
            Self::Jump(_) => None,
            Self::Branch(expr, _) | Self::Switch(expr, _) | Self::Return(expr) => Some(expr),
        }
    }
}

impl Op {
    /// The expressions of this operation, without those of the operations inside it.
    #[inline]
    pub fn exprs(&self) -> &[Expr] {
        match self {
            Self::Store(_, expr) | Self::When(expr, _) | Self::Repeat { again: expr, .. } => std::slice::from_ref(expr),
            Self::Call { arguments, .. } => arguments,
            Self::Embedded(_) | Self::Fail(_) => &[],
        }
    }

    /// The slots that this operation writes, without those of the operations inside it.
    #[inline]
    pub fn writes(&self) -> &[SlotId] {
        match self {
            Self::Store(slot, _) => std::slice::from_ref(slot),
            Self::Call { references, .. } => references,
            _ => &[],
        }
    }

    /// Visits this operation and all those inside it.
    #[inline]
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Op)) {
        fn walk_all<'a>(ops: &'a [Op], visit: &mut impl FnMut(&'a Op)) {
            crate::deep(|| ops.iter().for_each(|op| op.walk(visit)));
        }
        visit(self);
        if let Self::When(_, body) | Self::Repeat { body, .. } = self {
            walk_all(body, visit);
        }
    }
}
