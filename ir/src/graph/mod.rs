//! The graph: one instant as acyclic, concurrent control flow, with dependencies between accesses.
//!
//! This is the sequentially constructive graph of Smyth et al., *SCEst: Sequentially Constructive Esterel*, with
//! completion codes. The *guard* of a node is whether control reaches it in the instant. Each sequential thread of the
//! program remembers where it is paused in one small integer, its *register*. Storage is already flat, and here every
//! temporary slot starts the instant at zero.

mod dataflow;
mod dot;
mod print;
mod verify;

use std::ops::Range;

use smallvec::SmallVec;
use thin_vec::ThinVec;

use crate::Span;
use crate::ancestry::Ancestry;
use crate::data::{Literal, Updater};
use crate::entity::{EntityRef, PrimaryMap};
use crate::kernel::Discipline;
use crate::step::{Expr, Frame, Op, SlotId};
use crate::tables::Lists;

crate::id!(
    /// A node in [`Graph::nodes`].
    pub NodeId, "n"
);
crate::id!(
    /// A thread in [`Graph::threads`].
    pub ThreadId, "thread"
);
crate::id!(
    /// A cell in [`Graph::cells`].
    pub CellId, "cell"
);
crate::id!(
    /// A group in [`Graph::groups`].
    pub GroupId, "group"
);

/// One instant of a program.
#[derive(Clone, Debug)]
pub struct Graph {
    /// The data that it works on.
    pub frame: Frame,
    /// The rule that its dependencies follow.
    pub discipline: Discipline,
    /// The nodes, each after those that lead to it. The first is a fork, so that all the program's code has siblings.
    pub nodes: PrimaryMap<NodeId, Node>,
    /// The threads, outer ones first.
    pub threads: PrimaryMap<ThreadId, Thread>,
    /// The same threads, each below the one that forks it.
    pub nesting: Ancestry<ThreadId>,
    /// What threads communicate through.
    pub cells: PrimaryMap<CellId, Cell>,
    /// Sets of writes, which keep the number of dependencies linear.
    pub groups: PrimaryMap<GroupId, Group>,
}

/// A point of control.
#[derive(Clone, Debug)]
pub struct Node {
    /// What it does.
    pub kind: NodeKind,
    /// Where control may go from here.
    pub next: SmallVec<[NodeId; 4]>,
    /// The cells that it reads and writes.
    pub accesses: ThinVec<Access>,
    /// What must have happened, or be known not to happen, before it does.
    pub waits: ThinVec<Wait>,
    /// The innermost thread that it is in.
    pub thread: ThreadId,
    /// The text that it comes from.
    pub span: Span,
}

impl Node {
    /// A node that accesses no cell, and is yet to be given its thread.
    #[inline]
    pub fn new(kind: NodeKind, next: &[NodeId], span: Span) -> Self {
        Self {
            kind,
            next: SmallVec::from_slice(next),
            accesses: ThinVec::new(),
            waits: ThinVec::new(),
            thread: ThreadId::new(0),
            span,
        }
    }
}

/// The kinds of node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "each variant's comment covers its fields")]
pub enum NodeKind {
    /// Performs operations, none of which writes a register.
    Action(Vec<Op>),
    /// Writes a register, for the next instant.
    Select { register: SlotId, value: u32 },
    /// Goes to its first successor if a formula of `Not`, `And` and `Or` holds, else to the second. The statuses
    /// among its accesses are three-valued; everything else in it is known when the instant starts.
    Test(Expr),
    /// Chooses likewise by data, which is evaluated only when control gets here.
    Branch(Expr),
    /// Goes to the successor whose range holds the value of a register. The ranges ascend, and one of them does.
    Dispatch { register: SlotId, ranges: Vec<Range<u32>> },
    /// Starts a thread at each successor.
    Fork { join: NodeId },
    /// Ends a thread's instant. Its successor is the join.
    Complete(Code),
    /// Waits for all the threads of a fork, and goes to the successor for the highest of their codes. These ascend; a
    /// code below the first counts as the first.
    Join(Vec<Code>),
    /// Ends the instant.
    Return { alive: bool },
}

impl NodeKind {
    /// Whether it performs an operation, or evaluates an expression on data, that passes its test.
    pub fn any(&self, op_test: fn(&Op) -> bool, expr_test: fn(&Expr) -> bool) -> bool {
        let mut found = false;
        match self {
            Self::Branch(condition) => found = condition.any(expr_test),
            Self::Action(ops) => ops.iter().for_each(|op| {
                op.walk(&mut |op| found |= op_test(op) || op.exprs().iter().any(|expr| expr.any(expr_test)));
            }),
            _ => {}
        }
        found
    }
}

/// A completion code: termination, pause, then the exits, from the innermost trap outwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Code(pub u32);

impl Code {
    /// The thread had already terminated in an earlier instant.
    pub const IDLE: Self = Self(0);
    /// It terminates.
    pub const TERMINATED: Self = Self(1);
    /// It pauses.
    pub const PAUSED: Self = Self(2);

    /// The successor that a join with these codes takes if this is the highest.
    pub fn rank(self, codes: &[Code]) -> usize {
        codes.partition_point(|&code| code < self)
    }
}

/// One branch of one fork, or the code around the first fork.
#[derive(Clone, Debug)]
pub struct Thread {
    /// The fork that starts it.
    pub fork: Option<NodeId>,
    /// Its nodes and those of the threads inside it. It starts at the first.
    pub nodes: Range<NodeId>,
}

/// A variable, or the status or the value of one incarnation of a signal.
#[derive(Clone, Debug)]
pub struct Cell {
    /// The user's name for it.
    pub name: String,
    /// What it is.
    pub kind: CellKind,
    /// Where it is stored. The incarnations of a value follow one another, and share a slot.
    pub slot: SlotId,
}

/// The kinds of cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellKind {
    /// A variable.
    Variable,
    /// A status. An unemit initialises it, and an emit updates it.
    Status,
    /// The value of a combined signal. A `set` initialises it, and an emit updates it.
    CombinedValue,
    /// The value of a single-valued signal. The slot tells whether it has been given one in this instant.
    SingleValue(SlotId),
}

/// One use of a cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    /// The cell.
    pub cell: CellId,
    /// The use.
    pub kind: AccessKind,
}

/// The uses of a cell. Equal writes are confluent, except initialisations to no literal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum AccessKind {
    /// An absolute write, of the given literal if it is one.
    Init(Option<Literal>),
    /// A relative write: to a variable by the given updater, or an emission.
    Update(Option<Updater>),
    /// A read.
    Read,
}

/// A dependency.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wait {
    /// What is waited for.
    pub on: Source,
    /// Why.
    pub reason: Reason,
}

/// What can be waited for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Source {
    /// One node.
    Node(NodeId),
    /// All the members of a group.
    Group(GroupId),
}

/// The kinds of dependency.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// A read waits for concurrent writes.
    WriteRead(CellId),
    /// A read waits for every emission of its incarnation, concurrent or not.
    Emission(CellId),
    /// An update waits for concurrent initialisations.
    InitUpdate(CellId),
    /// Concurrent writes that are not confluent wait for each other, so at most one can happen.
    Conflict(CellId),
    /// The compiler chose this order.
    Chosen,
}

impl Reason {
    /// The cell that the two accesses share.
    pub fn cell(self) -> Option<CellId> {
        match self {
            Self::WriteRead(cell) | Self::Emission(cell) | Self::InitUpdate(cell) | Self::Conflict(cell) => Some(cell),
            Self::Chosen => None,
        }
    }
}

/// A set of nodes.
#[derive(Clone, Debug)]
pub struct Group {
    /// Its nodes, and the groups that it includes.
    pub members: Vec<Source>,
    /// The fork whose threads it orders. Its members are inside that fork.
    pub fork: NodeId,
}

/// For each node, the edges that lead to it: their origin, and their index among its successors.
pub type Incoming = Lists<NodeId, (NodeId, usize)>;

impl Graph {
    /// A graph that has no node yet.
    pub fn new(frame: Frame, discipline: Discipline) -> Self {
        let (nodes, threads, cells, groups) = Default::default();
        Self { frame, discipline, nodes, threads, nesting: Ancestry::new(ThreadId::new(0)), cells, groups }
    }

    /// The thread that forks `thread`.
    #[inline]
    pub fn parent(&self, thread: ThreadId) -> Option<ThreadId> {
        self.nesting.parent(thread)
    }

    /// `thread` and the threads around it, from the inside out.
    pub fn ancestors(&self, thread: ThreadId) -> impl Iterator<Item = ThreadId> + '_ {
        std::iter::successors(Some(thread), |&thread| self.parent(thread))
    }

    /// The thread that `parent` forks and that `node` is inside, unless the node is `parent`'s own. It is inside `parent`.
    pub fn child(&self, parent: ThreadId, node: NodeId) -> Option<ThreadId> {
        let own = self.nodes[node].thread;
        (own != parent).then(|| self.nesting.lowest(own, |thread| self.parent(thread) <= Some(parent)))
    }

    /// The innermost fork that has both nodes inside it, or else the first.
    pub fn fork_around(&self, one: NodeId, other: NodeId) -> NodeId {
        let holds_other = |fork: NodeId| fork < other && other < self.join(fork);
        let thread =
            self.nesting.lowest(self.nodes[one].thread, |each| self.threads[each].fork.is_none_or(holds_other));
        self.threads[thread].fork.unwrap_or(NodeId::new(0))
    }

    /// The join of a fork. The nodes between the two are those of its threads.
    #[inline]
    pub fn join(&self, fork: NodeId) -> NodeId {
        match self.nodes[fork].kind {
            NodeKind::Fork { join } => join,
            _ => unreachable!("{fork} is not a fork"),
        }
    }

    /// Whether some node waits for something.
    pub fn has_dependencies(&self) -> bool {
        self.nodes.values().any(|node| !node.waits.is_empty())
    }

    /// The nodes that `source` stands for.
    pub fn expand(&self, source: Source) -> Vec<NodeId> {
        let (mut nodes, mut stack) = (Vec::new(), vec![source]);
        while let Some(source) = stack.pop() {
            match source {
                Source::Node(node) => nodes.push(node),
                Source::Group(group) => stack.extend(&self.groups[group].members),
            }
        }
        nodes.sort_unstable();
        nodes
    }

    /// The edges that lead to each node.
    pub fn incoming(&self) -> Incoming {
        let mut edges = Vec::with_capacity(2 * self.nodes.len());
        for (id, node) in &self.nodes {
            edges.extend(node.next.iter().enumerate().map(|(index, &next)| (next, (id, index))));
        }
        Lists::new(self.nodes.len(), &edges)
    }
}
