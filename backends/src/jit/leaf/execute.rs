//! Runs instructions on unknown cells, and notes each value as a node.

use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{I8, I64};
use synchro_ir::entity::PrimaryMap;
use synchro_runtime::host::abi::{Cell, DIRECT_CELLS};

use super::decode::{Address, Instruction, Operand, RAX, RDX, Register};
use super::node::{Leaf, Node, NodeId, Operator, Spot};

/// The registers of the first cells: `rdi`, `rsi`, `rdx` and `rcx`.
const CELLS: [Register; DIRECT_CELLS] = [7, 6, 2, 1];
/// The one that points to the other cells, `r8`.
const REST: Register = 8;
/// Those that a function may use without saving them. Their first values mean nothing, so zero will do.
const SCRATCH: [Register; 8] = [0, 1, 2, 6, 7, 9, 10, 11];

/// What the flags tell about.
#[derive(Clone, Copy)]
enum Flags {
    Unknown,
    /// The comparison of two numbers.
    Compared(Type, NodeId, NodeId),
    /// Whether a number is zero or negative, and no more.
    Result(Type, NodeId),
}

/// Each method gives `None` for what a leaf must not do.
pub struct Processor {
    nodes: PrimaryMap<NodeId, Node>,
    /// For each cell, how many bytes it points to.
    behind: Vec<usize>,
    /// A register without a node must not be read. So `REST` still points to the cells while it has none.
    registers: [Option<NodeId>; 16],
    vectors: [Option<[NodeId; 2]>; 16],
    flags: Flags,
    zero: NodeId,
}

impl Processor {
    pub fn new(behind: Vec<usize>) -> Self {
        let (mut nodes, mut registers) = (PrimaryMap::new(), [None; 16]);
        let zero = nodes.push(Node::Number(0));
        SCRATCH.into_iter().for_each(|register| registers[register] = Some(zero));
        for (cell, register) in CELLS.into_iter().enumerate().take(behind.len()) {
            registers[register] = Some(nodes.push(Node::Cell(cell)));
        }
        Self { nodes, behind, registers, vectors: [None; 16], flags: Flags::Unknown, zero }
    }

    pub fn finish(self) -> Leaf {
        Leaf { nodes: self.nodes, result: self.registers[RAX].unwrap_or(self.zero) }
    }

    pub fn execute(&mut self, instruction: Instruction) -> Option<()> {
        let (ty, to, node) = match instruction {
            Instruction::Nothing | Instruction::Return => return Some(()),
            Instruction::Move(ty, to, read, from) => {
                let value = self.read(read, from)?;
                return if read == I64 { self.write(ty, to, value) } else { self.set(ty, to, Node::Cut(read, value)) };
            }
            Instruction::MoveSigned(ty, to, read, from) => {
                let signed = Node::Signed(read, self.read(read, from)?);
                (ty, Operand::Register(to), Node::Cut(ty, self.nodes.push(signed)))
            }
            Instruction::Address(ty, to, address) => (ty, Operand::Register(to), self.sum(ty, address)?),
            // That is how a register is cleared, whatever it holds.
            Instruction::Binary(Operator::Xor, ty, to, Operand::Register(left), Operand::Register(right))
                if left == right =>
            {
                self.flags = Flags::Compared(ty, self.zero, self.zero);
                return self.write(ty, to, self.zero);
            }
            Instruction::Binary(operator, ty, to, left, right) => {
                let (left, right) = (self.read(ty, left)?, self.read(ty, right)?);
                let result = self.nodes.push(Node::Binary(operator, ty, left, right));
                self.flags = match operator {
                    Operator::Subtract => Flags::Compared(ty, left, right),
                    Operator::And | Operator::Or | Operator::Xor => Flags::Compared(ty, result, self.zero),
                    Operator::Multiply => Flags::Unknown,
                    _ => Flags::Result(ty, result),
                };
                return self.write(ty, to, result);
            }
            Instruction::Not(ty, to) => (ty, to, Node::Binary(Operator::Xor, ty, self.read(ty, to)?, self.number(-1))),
            Instruction::SpreadSign(ty) => {
                let (value, places) = (self.registers[RAX]?, self.number((ty.bits() - 1).into()));
                (ty, Operand::Register(RDX), Node::Binary(Operator::ShiftRightSigned, ty, value, places))
            }
            Instruction::Compare(ty, left, right) => {
                self.flags = Flags::Compared(ty, self.read(ty, left)?, self.read(ty, right)?);
                return Some(());
            }
            Instruction::Test(ty, left, right) => {
                let both = Node::Binary(Operator::And, ty, self.read(ty, left)?, self.read(ty, right)?);
                self.flags = Flags::Compared(ty, self.nodes.push(both), self.zero);
                return Some(());
            }
            Instruction::SetIf(condition, to) => (I8, to, self.condition(condition)?),
            Instruction::MoveIf(condition, ty, to, from) => {
                let (holds, from) = (self.condition(condition)?, self.read(ty, from)?);
                (ty, Operand::Register(to), Node::Select(ty, self.nodes.push(holds), from, self.registers[to]?))
            }
            Instruction::LoadVector(to, from) => {
                let [low, high] = halves(from)?;
                self.vectors[to] = Some([self.read(I64, low)?, self.read(I64, high)?]);
                return Some(());
            }
            Instruction::StoreVector(to, from) => {
                return halves(to)?
                    .into_iter()
                    .zip(self.vectors[from]?)
                    .try_for_each(|(to, half)| self.write(I64, to, half));
            }
        };
        self.set(ty, to, node)
    }

    fn number(&mut self, number: i64) -> NodeId {
        self.nodes.push(Node::Number(number))
    }

    /// An operand. Above the bits of its type it may hold anything.
    fn read(&mut self, ty: Type, operand: Operand) -> Option<NodeId> {
        let node = match operand {
            Operand::Register(register) => return self.registers[register],
            Operand::Number(number) => Node::Number(number),
            Operand::Memory(Address { base: Some(REST), index: None, offset }) if self.registers[REST].is_none() => {
                let offset = usize::try_from(offset).ok().filter(|offset| offset % size_of::<Cell>() == 0)?;
                Node::Cell(Some(DIRECT_CELLS + offset / size_of::<Cell>()).filter(|&cell| cell < self.behind.len())?)
            }
            Operand::Memory(address) => Node::Load(ty, self.spot(ty, address)?),
        };
        Some(self.nodes.push(node))
    }

    fn set(&mut self, ty: Type, to: Operand, node: Node) -> Option<()> {
        let value = self.nodes.push(node);
        self.write(ty, to, value)
    }

    /// Writes a value that has zeros above the bits of its type.
    fn write(&mut self, ty: Type, to: Operand, mut value: NodeId) -> Option<()> {
        match to {
            Operand::Register(register) if register == REST || SCRATCH.contains(&register) => {
                // A byte leaves the rest of its register as it was.
                if let Some(old) = self.registers[register].filter(|&old| ty == I8 && old != self.zero) {
                    let mask = self.number(!0xff);
                    let kept = self.nodes.push(Node::Binary(Operator::And, I64, old, mask));
                    value = self.nodes.push(Node::Binary(Operator::Or, I64, kept, value));
                }
                self.registers[register] = Some(value);
            }
            Operand::Memory(address) => _ = self.nodes.push(Node::Store(ty, self.spot(ty, address)?, value)),
            Operand::Register(_) | Operand::Number(_) => return None,
        }
        Some(())
    }

    /// Where an address is, if a value of this type there lies within what a cell points to.
    fn spot(&self, ty: Type, Address { base, index, offset }: Address) -> Option<Spot> {
        let (Node::Cell(cell), None) = (self.nodes[self.registers[base?]?], index) else { return None };
        (usize::try_from(offset).ok()? + ty.bytes() as usize <= self.behind[cell]).then_some(Spot { cell, offset })
    }

    /// An address as a number.
    fn sum(&mut self, ty: Type, Address { base, index, offset }: Address) -> Option<Node> {
        let mut sum = base.map_or(Some(self.zero), |base| self.registers[base])?;
        if let Some((index, places)) = index {
            let scaled = Node::Binary(Operator::ShiftLeft, ty, self.registers[index]?, self.number(places.into()));
            let scaled = self.nodes.push(scaled);
            sum = self.nodes.push(Node::Binary(Operator::Add, ty, sum, scaled));
        }
        Some(Node::Binary(Operator::Add, ty, sum, self.number(offset.into())))
    }

    /// A condition by its code, whose lowest bit negates it.
    fn condition(&mut self, code: u8) -> Option<Node> {
        let (test, ty, left, right) = match (code & !1, self.flags) {
            (0x2, Flags::Compared(ty, left, right)) => (IntCC::UnsignedLessThan, ty, left, right),
            (0x4, Flags::Compared(ty, left, right)) => (IntCC::Equal, ty, left, right),
            (0x6, Flags::Compared(ty, left, right)) => (IntCC::UnsignedLessThanOrEqual, ty, left, right),
            (0x8, Flags::Compared(ty, left, right)) => {
                let difference = self.nodes.push(Node::Binary(Operator::Subtract, ty, left, right));
                (IntCC::SignedLessThan, ty, difference, self.zero)
            }
            (0xc, Flags::Compared(ty, left, right)) => (IntCC::SignedLessThan, ty, left, right),
            (0xe, Flags::Compared(ty, left, right)) => (IntCC::SignedLessThanOrEqual, ty, left, right),
            (0x4, Flags::Result(ty, result)) => (IntCC::Equal, ty, result, self.zero),
            (0x8, Flags::Result(ty, result)) => (IntCC::SignedLessThan, ty, result, self.zero),
            _ => return None,
        };
        Some(Node::Compare(if code & 1 == 0 { test } else { test.complement() }, ty, left, right))
    }
}

/// The two places of eight bytes that a vector covers.
fn halves(low: Address) -> Option<[Operand; 2]> {
    Some([low, Address { offset: low.offset.checked_add(8)?, ..low }].map(Operand::Memory))
}
