//! What the symbolic execution of one step works on.

use smallvec::{SmallVec, smallvec};
use synchro_ir::entity::{PrimaryMap, SecondaryMap};
use synchro_ir::step::{Expr, FaultId, SlotId, Step};

use super::ranges::Range;
use crate::aig::{Aig, Lit};
use crate::arithmetic::Arithmetic;
use crate::budget::Making;
use crate::circuit::Usage;
use crate::terms::{TermId, Terms, Value};

pub(super) struct Execution<'a> {
    pub aig: &'a mut Aig,
    pub arithmetic: &'a mut Arithmetic,
    pub step: &'a Step,
    pub ranges: SecondaryMap<SlotId, Range>,
    pub cells: PrimaryMap<SlotId, Cell>,
    pub terms: &'a mut Terms,
    /// The state slots that are not followed, with what they hold at the start.
    pub states: Vec<(SlotId, TermId)>,
    /// The programs that have one number share their host code.
    pub host: usize,
    /// The effects on the host so far.
    pub history: Value,
    pub usages: SecondaryMap<SlotId, Option<Usage>>,
    pub tests: &'a mut Vec<(Lit, Expr)>,
    pub faults: Vec<(FaultId, Lit)>,
    pub making: &'a mut Making,
}

/// The stores to one slot, the latest last. The guard of the first is true.
pub(super) struct Cell(pub SmallVec<[Store; 2]>);

pub(super) struct Store {
    pub guard: Lit,
    pub value: Value,
    /// What the slot holds after this store, under any guard.
    pub mixed: Option<Value>,
}

impl Cell {
    pub fn new(value: Value) -> Self {
        Self(smallvec![Store { guard: Lit::TRUE, value, mixed: None }])
    }
}
