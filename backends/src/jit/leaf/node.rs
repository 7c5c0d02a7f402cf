//! A leaf as a list of operations on numbers.

use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::condcodes::IntCC;
use synchro_ir::entity::PrimaryMap;

synchro_ir::id!(pub NodeId, "node");

/// All that a wrapper does, in order.
pub struct Leaf {
    pub(super) nodes: PrimaryMap<NodeId, Node>,
    /// The cell that it returns.
    pub(super) result: NodeId,
}

impl Leaf {
    /// Whether it leaves all memory as it was.
    pub fn is_pure(&self) -> bool {
        !self.nodes.values().any(|node| matches!(node, Node::Store(..)))
    }
}

/// A number of 64 bits. An operation of a narrower type cuts its operands to that, and fills its result with zeros.
#[derive(Clone, Copy, PartialEq)]
pub enum Node {
    /// The cell with this index.
    Cell(usize),
    Number(i64),
    Load(Type, Spot),
    /// It has no value.
    Store(Type, Spot, NodeId),
    Cut(Type, NodeId),
    /// The low bits of this type, filled with their sign.
    Signed(Type, NodeId),
    Binary(Operator, Type, NodeId, NodeId),
    /// 0 or 1.
    Compare(IntCC, Type, NodeId, NodeId),
    /// A comparison, then the value if it holds, then the other.
    Select(Type, NodeId, NodeId, NodeId),
}

/// A place in the memory that a cell points to.
#[derive(Clone, Copy, PartialEq)]
pub struct Spot {
    pub cell: usize,
    pub offset: i32,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
}
