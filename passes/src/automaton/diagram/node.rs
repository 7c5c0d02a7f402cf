//! What diagrams are made of.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::step::{BlockId, FaultId};

synchro_ir::id!(pub NodeId, "node");
synchro_ir::id!(pub OutputsId, "outputs");
synchro_ir::id!(pub ActionId, "action");
synchro_ir::id!(pub ConditionId, "condition");
synchro_ir::id!(pub StateId, "state");

/// The presence of an input, or the outcome of a test on data. Variables are tested in their order.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable {
    /// Where the step first meets it.
    pub block: BlockId,
    pub number: u32,
}

/// Some outputs to report, and then a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Diagram {
    pub outputs: OutputsId,
    pub node: NodeId,
}

impl Diagram {
    pub const FALSE: Self = Self::of(NodeId(0));
    pub const TRUE: Self = Self::of(NodeId(1));
    pub const UNCHANGED: Self = Self::of(NodeId(2));

    /// A node with no outputs before it.
    pub const fn of(node: NodeId) -> Self {
        Self { outputs: OutputsId::NONE, node }
    }
}

impl OutputsId {
    pub const NONE: Self = Self(0);
}

/// Of two arms, the first is taken if the test holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    Leaf(Leaf),
    Test(Variable, [Diagram; 2]),
    /// A test on data.
    Branch(ConditionId, [Diagram; 2]),
    /// An action on data.
    Perform(ActionId, NodeId),
}

/// The first two end the diagram of a value, and the others that of a transition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Leaf {
    Value(i32),
    /// The value that a slot had before the reaction.
    Unchanged,
    Next {
        state: StateId,
        alive: bool,
    },
    Fail(FaultId),
}

/// A table that holds each item once.
pub struct Pool<Id: EntityRef, T> {
    pub items: PrimaryMap<Id, T>,
    ids: FxHashMap<T, Id>,
}

impl<Id: EntityRef, T: Clone + Eq + Hash> Pool<Id, T> {
    pub fn new() -> Self {
        Self { items: PrimaryMap::new(), ids: FxHashMap::default() }
    }

    pub fn id(&mut self, item: T) -> Id {
        *self.ids.entry(item).or_insert_with_key(|item| self.items.push(item.clone()))
    }
}
