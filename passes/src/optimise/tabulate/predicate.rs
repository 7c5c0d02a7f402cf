//! Replaces the branches of a short region by arithmetic: every store is made, and keeps the old value unless control
//! would have reached it. Unlike a table, this takes any integers.
//!
//! ```text
//! if A then x = y; S = true        guard = A
//!                                  x = x ^ ((x ^ y) & -guard)
//!                                  S = S | guard
//! ```
//!
//! A C compiler would turn `guard ? y : x` back into a branch.

use std::collections::BTreeMap;

use synchro_ir::data::{BinaryOp, Type, UnaryOp};
use synchro_ir::entity::SecondaryMap;
use synchro_ir::step::{Allocate, Block, BlockId, Exit, Expr, Frame, Op, SlotId, Step};

use crate::algebra::{binary, compare, unary};
use crate::optimise::prices::Replacement;
use crate::optimise::uses::{expr_size, loads};
use crate::optimise::words::{Words, raise};

/// The most blocks and stores that a region may have. All of them run in each pass, so a larger one does not pay.
const MOST_BLOCKS: usize = 8;
const MOST_STORES: usize = 12;
/// How far its end may be in the order of the blocks. That spares the look at most regions that are too large.
const FARTHEST: u32 = 16;

/// Code that arithmetic can stand for. It starts with the exit of its first block.
pub struct Predicated {
    blocks: Vec<BlockId>,
    /// The block that follows it.
    pub end: BlockId,
    /// The slots that it writes on every path and does not read. The first store to each needs no guard.
    fresh: Vec<SlotId>,
    pub replacement: Replacement,
}

impl Predicated {
    /// The region from the exit of `start` to `end`, which postdominates it, if all of it may run on any path.
    pub fn find(step: &Step, sensors: &SecondaryMap<SlotId, bool>, start: BlockId, end: BlockId) -> Option<Self> {
        if end.as_u32() - start.as_u32() > FARTHEST {
            return None;
        }
        let frame = &step.frame;
        let (mut blocks, mut stores, mut exprs) = (Vec::new(), Vec::new(), Vec::new());
        // The blocks to come, each with the slots that every path to it has written.
        let mut pending = BTreeMap::from([(start, Vec::new())]);
        let mut fresh = loop {
            let (id, mut written) = pending.pop_first()?;
            if id == end {
                break written;
            }
            let block = &step.blocks[id];
            let ops = if id == start { &[] } else { &block.ops[..] };
            let is_large = blocks.len() == MOST_BLOCKS || stores.len() + ops.len() > MOST_STORES;
            if is_large || matches!(block.exit, Exit::Switch(..) | Exit::Return(_)) {
                return None;
            }
            for op in ops {
                let Op::Store(slot, value) = op else { return None };
                matches!(frame.slots[*slot].ty, Type::Boolean | Type::Integer).then_some(())?;
                stores.push((*slot, value));
                written.push(*slot);
            }
            blocks.push(id);
            exprs.extend(block.exit.expr());
            for &target in block.exit.targets() {
                pending.entry(target).or_insert_with(|| written.clone()).retain(|slot| written.contains(slot));
            }
        };
        let mut replaced = blocks.len() + stores.len();
        for expr in exprs.into_iter().chain(stores.iter().map(|&(_, value)| value)) {
            // Reading a sensor can call the host, and comparing strings takes long.
            let mut is_cheap = expr.is_total(frame);
            loads(expr, &mut |slot| {
                is_cheap &= !sensors[slot] && matches!(frame.slots[slot].ty, Type::Boolean | Type::Integer);
                fresh.retain(|&other| other != slot);
            });
            replaced += is_cheap.then(|| expr_size(expr))?;
        }
        let mut unwritten = fresh.clone();
        let mut guarding = |&(slot, value): &(SlotId, &Expr)| match value.as_integer() {
            _ if take(&mut unwritten, slot) => 0,
            Some(0) => 2,
            Some(_) if frame.slots[slot].ty == Type::Boolean => 1,
            _ if step_of(slot, value).is_some() => 1,
            _ => 4,
        };
        let instructions = replaced + blocks.len() + stores.iter().map(&mut guarding).sum::<usize>();
        Some(Self { blocks, end, fresh, replacement: Replacement { instructions, table_bytes: 0, replaced } })
    }

    /// One block that does what the region does.
    pub fn flatten(mut self, step: &mut Step, words: &Words) -> Block {
        let Step { frame, blocks, .. } = step;
        let mut flat = Block::new(Vec::new(), Exit::Jump(self.end));
        let mut guards = BTreeMap::from([(self.blocks[0], Expr::from(true))]);
        for &id in &self.blocks {
            let (block, guard) = (&blocks[id], guards.remove(&id).expect("an earlier block leads here"));
            for (index, op) in block.ops.iter().enumerate().filter(|_| id != self.blocks[0]) {
                let Op::Store(slot, value) = op else { continue };
                let is_first = take(&mut self.fresh, *slot);
                flat.ops.push(if is_first { op.clone() } else { guarded(frame, words, &guard, *slot, value) });
                flat.attribute(block.origins.of(index));
            }
            let ways = match &block.exit {
                Exit::Branch(condition, _) => {
                    let (taken, mut condition) = (frame.flag("guard"), condition.clone());
                    if condition.ty(frame) != Type::Boolean {
                        condition = compare(BinaryOp::NotEqual, condition, 0);
                    }
                    flat.ops.push(Op::Store(taken, binary(BinaryOp::And, guard.clone(), condition)));
                    flat.attribute(block.origins.exit);
                    vec![taken.into(), binary(BinaryOp::BitXor, guard, taken.into())]
                }
                _ => vec![guard],
            };
            for (&target, way) in block.exit.targets().iter().zip(ways) {
                let others = guards.remove(&target).unwrap_or(false.into());
                guards.insert(target, binary(BinaryOp::BitOr, others, way));
            }
        }
        flat
    }
}

/// Removes a slot from a list, and tells whether it was there.
fn take(slots: &mut Vec<SlotId>, slot: SlotId) -> bool {
    let length = slots.len();
    slots.retain(|&other| other != slot);
    slots.len() < length
}

/// Whether a store counts a slot up or down by one.
fn step_of(slot: SlotId, value: &Expr) -> Option<BinaryOp> {
    match value {
        Expr::Binary(op @ (BinaryOp::Add | BinaryOp::Subtract), both) if **both == [slot.into(), 1.into()] => Some(*op),
        _ => None,
    }
}

/// A store that changes nothing if the guard is 0. The guard is 0 or 1.
fn guarded(frame: &Frame, words: &Words, guard: &Expr, slot: SlotId, value: &Expr) -> Op {
    let (old, guard) = (Expr::Load(slot), guard.clone());
    let new = match value.as_integer() {
        Some(1) if let Some((word, bit)) = words.place(slot) => {
            return raise(word, binary(BinaryOp::ShiftLeft, guard, (bit as i32).into()));
        }
        Some(1) if frame.slots[slot].ty == Type::Boolean => binary(BinaryOp::BitOr, old, guard),
        Some(0) => binary(BinaryOp::BitAnd, old, binary(BinaryOp::Subtract, guard, 1.into())),
        _ if let Some(op) = step_of(slot, value) => binary(op, old, guard),
        _ => {
            let change = binary(BinaryOp::BitXor, old.clone(), value.clone());
            binary(BinaryOp::BitXor, old, binary(BinaryOp::BitAnd, change, unary(UnaryOp::Negate, guard)))
        }
    };
    Op::Store(slot, new)
}
