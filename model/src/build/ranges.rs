//! How many bits each slot needs, if the circuit can follow it at all.

use synchro_ir::data::Type;
use synchro_ir::deep;
use synchro_ir::entity::SecondaryMap;
use synchro_ir::step::{Expr, Op, SlotId, Step, Storage};

use crate::aig::Lit;
use crate::circuit::Data;
use crate::word::Word;

/// The integers that fit in some bits, with or without a sign bit above them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Range {
    bits: u32,
    signed: bool,
}

impl Range {
    /// The range of a slot that is not followed.
    pub const OPAQUE: Self = Self { bits: u32::MAX, signed: true };
    const INTEGER: Self = Self { bits: 31, signed: true };

    /// The least range that holds `value`.
    pub fn holding(value: i64) -> Self {
        Self { bits: (i64::BITS - (value ^ (value >> 63)).leading_zeros()).min(31), signed: value < 0 }
    }

    fn join(self, other: Self) -> Self {
        Self { bits: self.bits.max(other.bits), signed: self.signed || other.signed }
    }

    pub fn width(self) -> usize {
        self.bits as usize + usize::from(self.signed)
    }

    /// A number in this range, from the wire for each place.
    pub fn word(self, bit: impl FnMut(usize) -> Lit) -> Word {
        let bits = (0..self.width()).map(bit);
        if self.signed { Word::signed(bits) } else { Word::unsigned(bits) }
    }
}

/// The range of each slot: the declared one, or else the least that holds all that is ever copied into it.
pub(super) fn of(step: &Step, data: Data) -> SecondaryMap<SlotId, Range> {
    let frame = &step.frame;
    let declared = |slot: SlotId| match &frame.slots[slot] {
        slot if slot.ty == Type::Boolean => Some(Range::holding(1)),
        slot if slot.ty != Type::Integer => Some(Range::OPAQUE),
        slot if matches!(slot.storage, Storage::Input(_) | Storage::Output(_)) => Some(Range::INTEGER),
        slot => slot.bound.map(|bound| Range::holding(bound.into())),
    };
    let any = if data == Data::Integers { Range::INTEGER } else { Range::OPAQUE };

    let mut pending: Vec<(SlotId, Range)> =
        frame.slots.keys().filter_map(|slot| Some((slot, declared(slot)?))).collect();
    let mut copies: SecondaryMap<SlotId, Vec<SlotId>> = SecondaryMap::new();
    let mut written_outside: Vec<SlotId> = frame.input_values.values().flatten().copied().collect();
    written_outside.extend(frame.execs.iter().flat_map(|exec| &exec.references));
    for op in step.blocks.values().flat_map(|block| &block.ops) {
        op.walk(&mut |op| match op {
            Op::Store(slot, expr) if declared(*slot).is_none() => alternatives(expr, &mut |expr| match expr {
                Expr::Load(source) => copies[*source].push(*slot),
                _ => pending.push(match expr.as_integer() {
                    Some(value) => (*slot, Range::holding(value.into())),
                    None if expr.ty(frame) == Type::Boolean => (*slot, Range::holding(1)),
                    None => (*slot, any),
                }),
            }),
            Op::Call { references, .. } => written_outside.extend(references),
            _ => {}
        });
    }
    pending.extend(written_outside.into_iter().filter(|&slot| declared(slot).is_none()).map(|slot| (slot, any)));

    let mut ranges: SecondaryMap<SlotId, Range> = SecondaryMap::new();
    while let Some((slot, range)) = pending.pop() {
        let joined = ranges[slot].join(range);
        if std::mem::replace(&mut ranges[slot], joined) != joined {
            pending.extend(copies[slot].iter().map(|&copy| (copy, joined)));
        }
    }
    ranges
}

/// Visits the expressions among which `expr` chooses.
fn alternatives(expr: &Expr, visit: &mut impl FnMut(&Expr)) {
    match expr {
        Expr::Select(operands) => operands[1..].iter().for_each(|operand| deep(|| alternatives(operand, visit))),
        _ => visit(expr),
    }
}
