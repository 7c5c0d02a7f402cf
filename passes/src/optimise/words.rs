//! The words that hold the flags of the ports, so that one operation can raise several outputs or read several inputs.

use rustc_hash::FxHashMap;
use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::step::{Allocate, Block, Expr, Frame, Op, Slot, SlotId, Step, Storage, WORD_BITS};

use super::masks::mask_tests;
use super::rewrite::rewrite;
use super::uses::{Effect, effects};
use crate::algebra::{binary, compare, take};

/// A word, and one of its bits.
pub type Place = (SlotId, u32);

/// A slot for each word. Until the outputs are [packed](Self::pack), their words overlap their flags.
pub struct Words {
    inputs: Vec<SlotId>,
    outputs: Vec<SlotId>,
    /// The word and the bit of each output flag.
    places: FxHashMap<SlotId, Place>,
}

/// Raises the given bits of a word.
pub fn raise(word: SlotId, bits: Expr) -> Op {
    Op::Store(word, binary(BinaryOp::BitOr, word.into(), bits))
}

impl Words {
    /// Adds a slot for each word.
    pub fn new(frame: &mut Frame) -> Self {
        let flag = |(id, slot): (SlotId, &Slot)| match slot.storage {
            Storage::Output(output) => Some((id, output.index() as u32)),
            _ => None,
        };
        let flags: Vec<_> = frame.slots.iter().filter_map(flag).collect();
        let firsts = |ports: usize| (0..ports).step_by(WORD_BITS as usize);
        let (inputs, outputs) = (firsts(frame.interface.inputs.len()), firsts(frame.interface.outputs.len()));
        let mut word = |name, storage| frame.slot(name, Type::Integer, storage);
        let outputs: Vec<_> = outputs.map(|first| word("outputs", Storage::Output(OutputId::new(first)))).collect();
        let inputs = inputs.map(|first| word("inputs", Storage::Input(InputId::new(first)))).collect();
        let place = |(flag, index): (SlotId, u32)| (flag, (outputs[(index / WORD_BITS) as usize], index % WORD_BITS));
        Self { places: flags.into_iter().map(place).collect(), inputs, outputs }
    }

    /// The flags of `count` inputs of one word, from `first` on, as the low bits of a number.
    pub fn inputs(&self, first: InputId, count: u32) -> Expr {
        let (word, bit) = self.input_place(first);
        let shifted = binary(BinaryOp::ShiftRight, word.into(), (bit as i32).into());
        binary(BinaryOp::BitAnd, shifted, ((u32::MAX >> (WORD_BITS - count)) as i32).into())
    }

    /// The word and the bit of an input's flag.
    fn input_place(&self, input: InputId) -> Place {
        (self.inputs[input.index() / WORD_BITS as usize], input.as_u32() % WORD_BITS)
    }

    /// The word that holds the flag of an output.
    pub fn output_word(&self, output: OutputId) -> SlotId {
        self.outputs[output.index() / WORD_BITS as usize]
    }

    /// The word and the bit of a slot that is an output flag.
    pub fn place(&self, slot: SlotId) -> Option<Place> {
        self.places.get(&slot).copied()
    }

    /// The same for the flag of an input too.
    pub fn flag_place(&self, frame: &Frame, slot: SlotId) -> Option<Place> {
        match frame.slots[slot] {
            Slot { storage: Storage::Input(input), ty: Type::Boolean, .. } => Some(self.input_place(input)),
            _ => self.place(slot),
        }
    }

    /// Rewrites every use of an output's flag as one of its word, and so every branch on several flags of one word.
    pub fn pack(self, step: &mut Step) {
        let place = |flag| self.flag_place(&step.frame, flag);
        step.blocks.values_mut().filter_map(|block| block.exit.expr_mut()).for_each(|test| mask_tests(test, &place));
        pack_flags(step, &|flag| self.place(flag));
    }
}

/// Rewrites every use of a slot that has a `place` as one of that bit.
pub fn pack_flags(step: &mut Step, place: &impl Fn(SlotId) -> Option<Place>) {
    let mask = |bit: u32| Expr::from(1i32.wrapping_shl(bit));
    let mut on_expr = |expr: &mut Expr| {
        if let Expr::Load(flag) = *expr
            && let Some((word, bit)) = place(flag)
        {
            *expr = compare(BinaryOp::NotEqual, binary(BinaryOp::BitAnd, word.into(), mask(bit)), 0);
        }
    };
    rewrite(step, &mut on_expr, &mut |op| {
        let Op::Store(flag, value) = op else { return };
        let Some((word, bit)) = place(*flag) else { return };
        let value = take(value);
        let others = || binary(BinaryOp::BitAnd, word.into(), (!1i32.wrapping_shl(bit)).into());
        *op = match value.as_integer() {
            Some(0) => Op::Store(word, others()),
            Some(_) => raise(word, mask(bit)),
            None => Op::Store(
                word,
                binary(BinaryOp::BitOr, others(), binary(BinaryOp::ShiftLeft, value, (bit as i32).into())),
            ),
        };
    });
    step.blocks.values_mut().for_each(merge_masks);
}

/// An operation that raises or lowers some bits of a word: the word, `BitOr` or `BitAnd`, and the literal.
fn masking(op: &Op) -> Option<(SlotId, BinaryOp, i32)> {
    match op {
        Op::Store(word, Expr::Binary(op @ (BinaryOp::BitOr | BinaryOp::BitAnd), both))
            if both[0] == Expr::Load(*word) =>
        {
            Some((*word, *op, both[1].as_integer()?))
        }
        _ => None,
    }
}

/// Makes one operation of those that all raise, or all lower, bits of a word, if nothing between them could tell.
fn merge_masks(block: &mut Block) {
    let mut last: Option<(usize, SlotId, BinaryOp, i32)> = None;
    for (op, origin) in block.take_ops() {
        match (masking(&op), &mut last) {
            (Some((word, how, bits)), Some((index, earlier, its_way, all))) if (word, how) == (*earlier, *its_way) => {
                *all = if how == BinaryOp::BitOr { *all | bits } else { *all & bits };
                block.ops[*index] = Op::Store(word, binary(how, word.into(), (*all).into()));
                continue;
            }
            (Some((word, how, bits)), _) => last = Some((block.ops.len(), word, how, bits)),
            (None, _) => effects(&op, &mut |slot, _: Effect| last = last.filter(|&(_, word, ..)| word != slot)),
        }
        block.ops.push(op);
        block.attribute(origin);
    }
}
