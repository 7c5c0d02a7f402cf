//! Decodes the few instructions of x86-64 that leaves are made of. The encodings are those of Intel's manual, volume 2.

use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::types::{I8, I32, I64};

use super::node::Operator;

/// A general register by its number, or a vector register where the instruction takes one.
pub type Register = usize;

pub const RAX: Register = 0;
pub const RDX: Register = 2;
const RSP: Register = 4;

#[derive(Clone, Copy)]
pub struct Address {
    pub base: Option<Register>,
    /// A register, and how far it is shifted left.
    pub index: Option<(Register, u8)>,
    pub offset: i32,
}

#[derive(Clone, Copy)]
pub enum Operand {
    Register(Register),
    Memory(Address),
    Number(i64),
}

/// The destination comes first. A condition is the low four bits of its opcode.
#[derive(Clone, Copy)]
pub enum Instruction {
    Nothing,
    Return,
    /// `mov` and `movzx`: the type that is written, and the type that is read.
    Move(Type, Operand, Type, Operand),
    /// `movsx`, in the same way.
    MoveSigned(Type, Register, Type, Operand),
    /// `lea`.
    Address(Type, Register, Address),
    /// A destination, and the two operands.
    Binary(Operator, Type, Operand, Operand, Operand),
    /// `not`, which leaves the flags as they are.
    Not(Type, Operand),
    /// `cdq` and `cqo`, likewise.
    SpreadSign(Type),
    Compare(Type, Operand, Operand),
    Test(Type, Operand, Operand),
    SetIf(u8, Operand),
    MoveIf(u8, Type, Register, Operand),
    /// Sixteen bytes to a vector register.
    LoadVector(Register, Address),
    StoreVector(Address, Register),
}

/// The next instruction, if it is a known one. No byte beyond it is taken.
pub fn instruction(bytes: &mut impl Iterator<Item = u8>) -> Option<Instruction> {
    let mut byte = bytes.next()?;
    let prefix = [0x66, 0xf3].into_iter().find(|&prefix| prefix == byte);
    if prefix.is_some() {
        byte = bytes.next()?;
    }
    let rex = if byte & 0xf0 == 0x40 { std::mem::replace(&mut byte, bytes.next()?) } else { 0 };
    let mut decoder = Decoder { bytes, rex };
    match (prefix, byte) {
        (_, 0x0f) => decoder.two_bytes(prefix),
        (None, _) => decoder.one_byte(byte),
        _ => None,
    }
}

struct Decoder<'a, Bytes> {
    bytes: &'a mut Bytes,
    /// The prefix that widens the operands and the numbers of registers, or 0.
    rex: u8,
}

impl<Bytes: Iterator<Item = u8>> Decoder<'_, Bytes> {
    fn one_byte(&mut self, opcode: u8) -> Option<Instruction> {
        use Instruction::{Binary, Move, MoveSigned, Test};
        let (wide, accumulator) = (self.wide(), Operand::Register(RAX));
        // Most opcodes come in pairs, of which the even one works on bytes.
        let ty = if opcode & 1 == 0 { I8 } else { wide };
        Some(match opcode {
            0x00..0x40 if opcode & 7 < 4 => {
                let (register, other) = self.both(ty)?;
                let (to, from) = if opcode & 2 == 0 { (other, register) } else { (register, other) };
                arithmetic(opcode >> 3, ty, to, from)?
            }
            0x00..0x40 if opcode & 7 < 6 => arithmetic(opcode >> 3, ty, accumulator, self.immediate(ty)?)?,
            0x63 if wide == I64 => self.operands(I32).map(|(to, from)| MoveSigned(I64, to, I32, from))?,
            0x69 | 0x6b => {
                let (to, from) = self.both(wide)?;
                Binary(Operator::Multiply, wide, to, from, self.immediate(if opcode == 0x69 { I32 } else { I8 })?)
            }
            0x80 | 0x81 | 0x83 => {
                let (which, to) = self.group(ty)?;
                arithmetic(which, ty, to, self.immediate(if opcode == 0x81 { I32 } else { I8 })?)?
            }
            0x84 | 0x85 => self.both(ty).map(|(left, right)| Test(ty, left, right))?,
            0x88 | 0x89 => self.both(ty).map(|(from, to)| Move(ty, to, ty, from))?,
            0x8a | 0x8b => self.both(ty).map(|(to, from)| Move(ty, to, ty, from))?,
            0x8d => self.with_address().map(|(to, address)| Instruction::Address(wide, to, address))?,
            0x98 if wide == I64 => MoveSigned(I64, RAX, I32, accumulator),
            0x99 => Instruction::SpreadSign(wide),
            0xa8 | 0xa9 => Test(ty, accumulator, self.immediate(ty)?),
            0xb8..=0xbf => {
                let to = Operand::Register(self.extended(opcode, 0));
                Move(wide, to, wide, Operand::Number(self.number(wide)?))
            }
            0xc1 | 0xd1 => {
                let (which, to) = self.group(wide)?;
                let operator = match which {
                    4 => Operator::ShiftLeft,
                    5 => Operator::ShiftRight,
                    7 => Operator::ShiftRightSigned,
                    _ => return None,
                };
                let places = if opcode == 0xd1 { 1 } else { self.number(I8)? };
                // A shift by no places would leave the flags as they are.
                (1..wide.bits().into()).contains(&places).then_some(())?;
                Binary(operator, wide, to, to, Operand::Number(places))
            }
            0xc3 => Instruction::Return,
            0xc6 | 0xc7 => match self.group(ty)? {
                (0, to) => Move(ty, to, ty, self.immediate(ty)?),
                _ => return None,
            },
            0xf6 | 0xf7 => match self.group(ty)? {
                (0, left) => Test(ty, left, self.immediate(ty)?),
                (2, to) => Instruction::Not(ty, to),
                (3, to) => Binary(Operator::Subtract, ty, to, Operand::Number(0), to),
                _ => return None,
            },
            // `inc` and `dec`. The flags of an addition only tell of its result, which is all that these set.
            0xff => match self.group(wide)? {
                (which @ (0 | 1), to) => Binary(Operator::Add, wide, to, to, Operand::Number(1 - 2 * i64::from(which))),
                _ => return None,
            },
            _ => return None,
        })
    }

    fn two_bytes(&mut self, prefix: Option<u8>) -> Option<Instruction> {
        let (opcode, wide) = (self.bytes.next()?, self.wide());
        Some(match (prefix, opcode) {
            // `endbr64`.
            (Some(0xf3), 0x1e) => (self.bytes.next()? == 0xfa).then_some(Instruction::Nothing)?,
            (None, 0x10 | 0x28) | (Some(_), 0x6f) => {
                self.with_address().map(|(to, from)| Instruction::LoadVector(to, from))?
            }
            (None, 0x11 | 0x29) | (Some(_), 0x7f) => {
                self.with_address().map(|(from, to)| Instruction::StoreVector(to, from))?
            }
            (None, 0x40..0x50) => {
                self.operands(wide).map(|(to, from)| Instruction::MoveIf(opcode & 15, wide, to, from))?
            }
            (None, 0x90..0xa0) => Instruction::SetIf(opcode & 15, self.group(I8)?.1),
            (None, 0xaf) => {
                self.both(wide).map(|(to, by)| Instruction::Binary(Operator::Multiply, wide, to, to, by))?
            }
            (None, 0xb6) => {
                self.operands(I8).map(|(to, from)| Instruction::Move(wide, Operand::Register(to), I8, from))?
            }
            (None, 0xbe) => self.operands(I8).map(|(to, from)| Instruction::MoveSigned(wide, to, I8, from))?,
            _ => return None,
        })
    }

    fn wide(&self) -> Type {
        if self.rex & 8 == 0 { I32 } else { I64 }
    }

    /// The register in the low three bits of a field, with a fourth from this bit of the prefix.
    fn extended(&self, field: u8, bit: u8) -> Register {
        usize::from(field & 7 | (self.rex >> bit & 1) << 3)
    }

    /// Without a prefix, the byte registers from 4 on are `ah` and its like, which no leaf uses.
    fn register(&self, register: Register, ty: Type) -> Option<Operand> {
        (ty != I8 || self.rex != 0 || register < 4).then_some(Operand::Register(register))
    }

    /// The two fields of a ModR/M byte: a register, and an operand of this type.
    fn operands(&mut self, ty: Type) -> Option<(Register, Operand)> {
        let byte = self.bytes.next()?;
        let (mode, register, other) = (byte >> 6, self.extended(byte >> 3, 2), self.extended(byte, 0));
        let (mut base, mut index) = (Some(other), None);
        match (mode, byte & 7) {
            (3, _) => return Some((register, self.register(other, ty)?)),
            // That is relative to the code, and so a static variable.
            (0, 5) => return None,
            (_, 4) => {
                let scaled = self.bytes.next()?;
                base = (mode != 0 || scaled & 7 != 5).then(|| self.extended(scaled, 0));
                index = Some((self.extended(scaled >> 3, 1), scaled >> 6)).filter(|&(index, _)| index != RSP);
            }
            _ => {}
        }
        let offset = match mode {
            0 if base.is_some() => 0,
            1 => self.number(I8)?,
            _ => self.number(I32)?,
        };
        Some((register, Operand::Memory(Address { base, index, offset: offset as i32 })))
    }

    /// The same, where the register has that type too.
    fn both(&mut self, ty: Type) -> Option<(Operand, Operand)> {
        let (register, other) = self.operands(ty)?;
        Some((self.register(register, ty)?, other))
    }

    /// The same, where the first field chooses the operation.
    fn group(&mut self, ty: Type) -> Option<(u8, Operand)> {
        self.operands(ty).map(|(which, operand)| (which as u8 & 7, operand))
    }

    fn with_address(&mut self) -> Option<(Register, Address)> {
        if let (register, Operand::Memory(address)) = self.operands(I64)? { Some((register, address)) } else { None }
    }

    /// A number for an operation of this type. It has 32 bits at most.
    fn immediate(&mut self, ty: Type) -> Option<Operand> {
        self.number(if ty == I8 { I8 } else { I32 }).map(Operand::Number)
    }

    /// A signed number, whose lowest byte comes first.
    fn number(&mut self, ty: Type) -> Option<i64> {
        let mut bits = 0;
        for _ in 0..ty.bytes() {
            bits = bits >> 8 | u64::from(self.bytes.next()?) << 56;
        }
        Some(bits.cast_signed() >> (64 - ty.bits()))
    }
}

/// One of the eight operations that share their encodings. The two with a carry are left out.
fn arithmetic(which: u8, ty: Type, to: Operand, from: Operand) -> Option<Instruction> {
    let operator = match which {
        0 => Operator::Add,
        1 => Operator::Or,
        4 => Operator::And,
        5 => Operator::Subtract,
        6 => Operator::Xor,
        7 => return Some(Instruction::Compare(ty, to, from)),
        _ => return None,
    };
    Some(Instruction::Binary(operator, ty, to, to, from))
}
