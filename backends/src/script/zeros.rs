//! Finds the stores of zero that change nothing, given that a reaction starts by clearing its temporaries.

use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::step::{Op, SlotId};

use super::cells::Cells;
use crate::plan::{PieceId, Plan};

/// How many pieces are searched for an earlier store, before one is assumed. That keeps time linear.
const HORIZON: usize = 256;

pub(super) struct Zeros<'a> {
    cells: &'a Cells,
    /// The pieces that lead straight to each.
    before: SecondaryMap<PieceId, Vec<PieceId>>,
    in_loop: SecondaryMap<PieceId, bool>,
    /// Where each slot may be given another value than zero, in order: a piece, and the index of an operation.
    raised: SecondaryMap<SlotId, Vec<(PieceId, usize)>>,
}

fn cleared_slot(op: &Op) -> Option<SlotId> {
    match op {
        Op::Store(slot, value) if value.as_integer() == Some(0) => Some(*slot),
        _ => None,
    }
}

impl<'a> Zeros<'a> {
    pub fn new(plan: &Plan, cells: &'a Cells) -> Self {
        let (before, in_loop, raised) = Default::default();
        let mut zeros = Self { cells, before, in_loop, raised };
        for id in plan.parts[0].pieces() {
            for &target in plan[id].end.targets() {
                zeros.before[target].push(id);
                (target.index()..=id.index()).for_each(|inside| zeros.in_loop[PieceId::new(inside)] = true);
            }
            for (index, op) in plan[id].ops.iter().enumerate() {
                op.walk(&mut |op| {
                    let slots = op.writes().iter().filter(|_| cleared_slot(op).is_none());
                    slots.for_each(|&slot| zeros.raised[slot].push((id, index)));
                });
            }
        }
        zeros
    }

    /// Whether the operation at an index of a piece clears a cell that nothing can have set.
    pub fn is_needless(&self, piece: PieceId, index: usize, op: &Op) -> bool {
        let starts_clear = |&slot: &SlotId| self.cells.of(slot).is_some_and(|cell| self.cells.cleared.contains(&cell));
        let Some(slot) = cleared_slot(op).filter(starts_clear).filter(|_| !self.in_loop[piece]) else { return false };
        let earlier = &self.raised[slot][..self.raised[slot].partition_point(|&place| place < (piece, index))];
        let Some(&(first, _)) = earlier.first() else { return true };
        let (mut seen, mut next) = (vec![piece], 0);
        while let Some(&id) = seen.get(next) {
            let raises = earlier.binary_search_by_key(&id, |&(piece, _)| piece).is_ok();
            if raises || seen.len() + self.before[id].len() > HORIZON {
                return false;
            }
            for &before in self.before[id].iter().filter(|&&before| before >= first) {
                seen.extend((!seen.contains(&before)).then_some(before));
            }
            next += 1;
        }
        true
    }
}
