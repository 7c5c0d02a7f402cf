//! Packs the columns of a region into a table, and writes the code that looks an entry up and spreads it.

use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::step::{Expr, Frame, Op, SlotId, Step, Storage};

use super::region::{Column, Key};
use crate::algebra::{binary, compare, select};
use crate::slots::Allocate;

/// How a column is kept in a field of the entries.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Encoding {
    /// The field is the new value.
    Value,
    /// The field is one bit, which raises a flag.
    Raise,
    /// The field is zero to keep the old value, else one more than the new.
    Optional,
}

impl Column {
    fn encoding(&self, frame: &Frame) -> Encoding {
        if !self.values.contains(&None) {
            Encoding::Value
        } else if frame.slots[self.slot].ty == Type::Boolean && !self.values.contains(&Some(0)) {
            Encoding::Raise
        } else {
            Encoding::Optional
        }
    }

    fn fields(&self, frame: &Frame) -> Vec<u32> {
        let offset = u32::from(self.encoding(frame) == Encoding::Optional);
        self.values.iter().map(|value| value.map_or(0, |value| value + offset)).collect()
    }

    /// The width of its field.
    pub fn bits(&self, frame: &Frame) -> u32 {
        width(&self.fields(frame))
    }
}

fn width(fields: &[u32]) -> u32 {
    u32::BITS - fields.iter().fold(0, |all, field| all | field).leading_zeros()
}

fn number(value: u32) -> Expr {
    (value as i32).into()
}

/// The operations that do what a region did.
pub fn look_up(step: &mut Step, keys: &[Key], mut columns: Vec<Column>) -> Vec<Op> {
    // Outputs come first and in order, so that a C compiler can often move several flags at once.
    columns.sort_by_key(|column| match step.frame.slots[column.slot].storage {
        Storage::Output(output) => (false, Some(output)),
        _ => (true, None),
    });
    let mut entries = vec![0; keys.iter().map(|key| key.count as usize).product()];
    let (mut packed, mut places, mut used) = (Vec::<(Vec<u32>, u32)>::new(), Vec::new(), 0);
    for column in &columns {
        let fields = column.fields(&step.frame);
        if fields.iter().all(|&field| field == fields[0]) {
            places.push(Err(fields[0]));
            continue;
        }
        let bits = width(&fields);
        let shift = packed.iter().find(|(twin, _)| *twin == fields).map_or(used, |&(_, shift)| shift);
        if shift == used {
            entries.iter_mut().zip(&fields).for_each(|(entry, field)| *entry |= field << shift);
            packed.push((fields, shift));
            used += bits;
        }
        places.push(Ok((shift, bits)));
    }

    let entry = step.frame.slot("entry", Type::Integer, Storage::Temporary);
    let mut ops = vec![Op::Store(entry, fetch(step, keys, entries, used))];
    for (column, place) in columns.iter().zip(places) {
        let field = place.map_or_else(number, |(shift, bits)| {
            binary(
                BinaryOp::BitAnd,
                binary(BinaryOp::ShiftRight, entry.into(), number(shift)),
                number(u32::MAX >> (u32::BITS - bits)),
            )
        });
        ops.push(Op::Store(column.slot, decode(column.encoding(&step.frame), column.slot, field)));
    }
    ops
}

fn decode(encoding: Encoding, slot: SlotId, field: Expr) -> Expr {
    match encoding {
        Encoding::Value => field,
        Encoding::Raise => binary(BinaryOp::BitOr, slot.into(), field),
        Encoding::Optional => {
            let new = binary(BinaryOp::Subtract, field.clone(), 1.into());
            select(compare(BinaryOp::NotEqual, field, 0), new, slot.into())
        }
    }
}

/// The entry for the present values of the keys, in the low `bits` bits. A table that fits in a word is a literal.
fn fetch(step: &mut Step, keys: &[Key], entries: Vec<u32>, bits: u32) -> Expr {
    let in_a_word = entries.len() as u32 * bits <= u32::BITS;
    let (mut index, mut stride) = (number(0), if in_a_word { bits } else { 1 });
    for key in keys {
        index = binary(BinaryOp::Add, index, binary(BinaryOp::Multiply, key.expr.clone(), number(stride)));
        stride *= key.count;
    }
    match bits {
        0 => number(0),
        _ if in_a_word => {
            let word = (0..).zip(entries).fold(0, |word, (position, entry)| word | entry << (position * bits));
            binary(BinaryOp::ShiftRight, number(word), index)
        }
        _ => {
            let twin = step.tables.iter().find(|(_, table)| **table == entries).map(|(id, _)| id);
            Expr::Lookup(twin.unwrap_or_else(|| step.tables.push(entries)), Box::new(index))
        }
    }
}
