//! The netlist: a program as a synchronous circuit, in which one clock cycle is one instant.
//!
//! Control is single bits, and integer data is 32-bit words. Every gate comes after its operands, so the only cycles
//! pass through registers.

use crate::data::BinaryOp;
use crate::entity::PrimaryMap;
use crate::interface::{InputId, Interface, OutputId};
use crate::step::Fault;

crate::id!(
    /// A net in [`Netlist::nets`].
    pub NetId, "net"
);

/// A circuit.
#[derive(Clone, Debug)]
pub struct Netlist {
    /// The ports, whose values are Booleans and integers.
    pub interface: Interface,
    /// All nets.
    pub nets: PrimaryMap<NetId, Net>,
    /// All registers. A reset makes them zero.
    pub registers: Vec<Register>,
    /// What drives each output.
    pub outputs: PrimaryMap<OutputId, Driver>,
    /// The run-time errors, in the order of the code, each with the bit that raises it.
    pub faults: Vec<(Fault, NetId)>,
}

/// A wire, or 32 of them.
#[derive(Clone, Debug)]
pub struct Net {
    /// What drives it.
    pub gate: Gate,
    /// How wide it is.
    pub width: Width,
    /// What it is in the program: not unique, and not always an identifier.
    pub name: Option<String>,
}

/// How many wires a net has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Width {
    /// One.
    Bit,
    /// Those of an `integer`.
    Word,
}

/// What drives a net.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    /// A word, or a bit as 0 or 1.
    Constant(i32),
    /// Whether an input is given.
    Given(InputId),
    /// The value that an input is given.
    Value(InputId),
    /// The output of a register.
    Register,
    /// The opposite of a bit.
    Not(NetId),
    /// `And` or `Or` on bits, or any other operator on words. A quotient by zero is never selected.
    Binary(BinaryOp, [NetId; 2]),
    /// A bit, the word to choose if it is set, and the word to choose if not.
    Select([NetId; 3]),
    /// The word with these bits, lowest first, and zeros above them.
    Pack(Vec<NetId>),
    /// One bit of a word.
    Extract(NetId, u32),
}

impl Gate {
    /// The nets that it reads within the cycle.
    pub fn operands(&self) -> &[NetId] {
        match self {
            Self::Constant(_) | Self::Given(_) | Self::Value(_) | Self::Register => &[],
            Self::Not(operand) | Self::Extract(operand, _) => std::slice::from_ref(operand),
            Self::Binary(_, operands) => operands,
            Self::Select(operands) => operands,
            Self::Pack(bits) => bits,
        }
    }
}

/// One bit or word of state.
#[derive(Clone, Copy, Debug)]
pub struct Register {
    /// Its output, a [`Gate::Register`].
    pub current: NetId,
    /// What it takes at the end of the cycle.
    pub next: NetId,
}

/// The nets of an output.
#[derive(Clone, Copy, Debug)]
pub struct Driver {
    /// Whether it is reported.
    pub present: NetId,
    /// Its value, unless it is pure.
    pub value: Option<NetId>,
}
