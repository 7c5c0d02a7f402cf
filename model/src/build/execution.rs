//! What the symbolic execution of one step works on.

use rustc_hash::FxHashMap;
use synchro_ir::data::{BinaryOp, Literal};
use synchro_ir::entity::{PrimaryMap, SecondaryMap};
use synchro_ir::host::ConstantId;
use synchro_ir::step::{Expr, FaultId, SlotId, Step};

use super::ranges::Range;
use crate::aig::{Aig, Lit};
use crate::circuit::Usage;
use crate::word::Word;

pub(super) struct Execution<'a> {
    pub aig: &'a mut Aig,
    pub step: &'a Step,
    pub ranges: SecondaryMap<SlotId, Range>,
    pub cells: PrimaryMap<SlotId, Cell>,
    /// The results of operators on data that is not followed, so that the same test gets the same guess.
    pub terms: FxHashMap<Term, Value>,
    pub opaque_values: u32,
    pub usages: SecondaryMap<SlotId, Option<Usage>>,
    pub tests: &'a mut Vec<(Lit, Expr)>,
    pub faults: Vec<(FaultId, Lit)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Known(Word),
    /// A value that the circuit does not follow. Those with the same number are equal.
    Opaque(u32),
}

impl Value {
    pub fn known(self) -> Option<Word> {
        match self {
            Self::Known(word) => Some(word),
            Self::Opaque(_) => None,
        }
    }
}

impl From<Lit> for Value {
    fn from(lit: Lit) -> Self {
        Self::Known(lit.into())
    }
}

/// A computation that gives the same result whenever it is repeated in one instant.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Term {
    Literal(Literal),
    Constant(ConstantId),
    Truth(u32),
    Binary(BinaryOp, Value, Value),
    Choice(Lit, Value, Value),
}

/// The stores to one slot, the latest last. The guard of the first is true.
pub(super) struct Cell(pub Vec<Store>);

pub(super) struct Store {
    pub guard: Lit,
    pub value: Value,
    /// What the slot holds after this store, under any guard.
    pub mixed: Option<Value>,
}

impl Cell {
    pub fn new(value: Value) -> Self {
        Self(vec![Store { guard: Lit::TRUE, value, mixed: None }])
    }
}
