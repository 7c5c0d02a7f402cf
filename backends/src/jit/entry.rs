//! What passes in and out of the machine code. The flags of the first ports go in registers, and all else in memory.

use synchro_ir::step::{Fault, WORD_BITS};
use synchro_runtime::Status;

/// How many inputs have their flags in the word that a reaction is given.
pub const NEAR_INPUTS: usize = 64;
/// How many outputs have theirs in its [`Answer`].
pub const NEAR_OUTPUTS: usize = WORD_BITS as usize;

/// What a part of the code returns: the flags of the near outputs, and above them a code of the plan.
///
/// The code is stored so that a program that is alive has 0, and one that has terminated has 1. So the usual answer takes
/// no work to make, and one comparison to recognise. The default is that of a program before its first instant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Answer(pub(super) u64);

impl Answer {
    /// The lowest answer that is not the end of a reaction without a fault.
    pub(super) const UNUSUAL: Self = Self(2 << WORD_BITS);

    /// The answer with a code, and no flag.
    pub(super) fn of_code(code: i32) -> Self {
        Self(u64::from((!code ^ 1).cast_unsigned()) << WORD_BITS)
    }

    pub(super) fn code(self) -> i32 {
        !((self.0 >> WORD_BITS) as i32 ^ 1)
    }

    /// The flags of the near outputs.
    #[inline]
    pub fn flags(self) -> u32 {
        self.0 as u32
    }

    /// Whether the program goes on.
    #[inline]
    pub fn status(self) -> Status {
        if self.0 >> WORD_BITS == 0 { Status::Alive } else { Status::Terminated }
    }
}

/// Why a reaction has no answer.
#[derive(Debug)]
pub enum Stop {
    /// It has failed, or an earlier one has.
    Fault(Fault),
    /// A closure has panicked with this payload. The rest of the reaction has seen zeros.
    Panic(Box<dyn std::any::Any + Send>),
}

impl Stop {
    /// Gives the fault, or goes on with the panic.
    pub fn into_fault(self) -> Fault {
        match self {
            Self::Fault(fault) => fault,
            Self::Panic(payload) => std::panic::resume_unwind(payload),
        }
    }
}

/// Where a machine keeps the number of a port, or the flags of some inputs. It means nothing to another machine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place(pub(super) u32);

/// What is put at a [`Place`]. A number that is shorter comes first.
pub type Bits = [u8; 8];
