//! Packs the columns of a region into a table, and writes the code that looks an entry up and spreads it.

use std::collections::BTreeMap;

use synchro_ir::Span;
use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::step::{Allocate, Expr, Frame, Legend, Op, Role, SlotId, Step, Storage, TableId};

use super::region::Column;
use crate::algebra::{binary, compare, select};
use crate::optimise::keys::{self, Key};
use crate::optimise::words::{Words, raise};

/// How a column is kept in a field of the entries.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Encoding {
    /// The field is the new value.
    Value,
    /// The field is one bit, which raises a flag.
    Raise,
    /// The field is one bit, which is zero to lower a flag.
    Lower,
    /// The field is zero to keep the old value, else one more than the new.
    Optional,
}

impl Column {
    fn encoding(&self, frame: &Frame) -> Encoding {
        if !self.values.contains(&None) {
            Encoding::Value
        } else if frame.slots[self.slot].ty == Type::Boolean && !self.values.contains(&Some(0)) {
            Encoding::Raise
        } else if frame.slots[self.slot].ty == Type::Boolean && !self.values.contains(&Some(1)) {
            Encoding::Lower
        } else {
            Encoding::Optional
        }
    }

    fn fields(&self, frame: &Frame) -> Vec<u32> {
        let encoding = self.encoding(frame);
        let (kept, offset) = (u32::from(encoding == Encoding::Lower), u32::from(encoding == Encoding::Optional));
        self.values.iter().map(|value| value.map_or(kept, |value| value + offset)).collect()
    }

    /// Whether it never lowers a flag. One that is a key is only given its own value back where it is not raised.
    fn only_raises(&self, keys: &[Key]) -> bool {
        let position = keys.iter().position(|key| key.expr == Expr::Load(self.slot));
        let stride = position.map(|position| keys[..position].iter().map(|key| key.count as usize).product::<usize>());
        let was_low = |entry: usize| stride.is_some_and(|stride| (entry / stride).is_multiple_of(2));
        self.values.iter().enumerate().all(|(entry, &value)| value != Some(0) || was_low(entry))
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

/// The table that an entry is fetched from, unless it is a literal.
fn table_of(entry: &Expr) -> Option<TableId> {
    if let Expr::Lookup(table, _) = *entry { Some(table) } else { None }
}

/// The operations that do what a region did, whose text is at the `origins`.
pub fn look_up(step: &mut Step, words: &Words, keys: &[Key], mut columns: Vec<Column>, origins: Vec<Span>) -> Vec<Op> {
    let described = keys.iter().map(|key| key.describe(&step.frame)).collect();
    let mut legend = Legend { keys: described, results: Vec::new(), origins };
    let count = keys.iter().map(|key| key.count as usize).product();
    let index = step.frame.slot("index", Type::Integer, Storage::Temporary);
    let mut ops = vec![Op::Store(index, keys::index(keys, &step.frame, words))];

    // The outputs that are only raised have tables of their own, in which they are already at their places.
    let mut raises: BTreeMap<SlotId, (Vec<u32>, Vec<SlotId>)> = BTreeMap::new();
    columns.retain(|column| {
        let place = words.place(column.slot).filter(|_| column.only_raises(keys));
        let Some((word, bit)) = place else { return true };
        let (masks, flags) = raises.entry(word).or_insert_with(|| (vec![0; count], Vec::new()));
        flags.push(column.slot);
        masks.iter_mut().zip(&column.values).for_each(|(mask, value)| *mask |= value.unwrap_or(0) << bit);
        false
    });
    for (word, (masks, flags)) in raises {
        let all = masks.iter().fold(0, |all, mask| all | mask);
        let (low, bits) = (all.trailing_zeros() % u32::BITS, width(&masks));
        // Shifting them down is worth an instruction only if it makes the table narrower.
        let shift =
            if all.count_ones() == 1 || (count > 16 && (bits - low).div_ceil(8) < bits.div_ceil(8)) { low } else { 0 };
        let entry = fetch(step, index, masks.iter().map(|mask| mask >> shift).collect(), bits - shift);
        legend.results.extend(flags.iter().map(|&flag| (step.frame.slots[flag].name.clone(), table_of(&entry))));
        ops.push(raise(word, binary(BinaryOp::ShiftLeft, field(entry, 0, bits - shift), number(shift))));
    }

    let mut entries = vec![0; count];
    let (mut packed, mut places, mut used) = (Vec::<(Vec<u32>, u32)>::new(), Vec::new(), 0);
    for column in &columns {
        let fields = column.fields(&step.frame);
        if fields.iter().all(|&field| field == fields[0]) {
            places.push(Err(fields[0]));
            continue;
        }
        let bits = width(&fields);
        let shift = packed.iter().find(|(same, _)| *same == fields).map_or(used, |&(_, shift)| shift);
        if shift == used {
            entries.iter_mut().zip(&fields).for_each(|(entry, field)| *entry |= field << shift);
            packed.push((fields, shift));
            used += bits;
        }
        places.push(Ok((shift, bits)));
    }

    let entry = step.frame.slot("entry", Type::Integer, Storage::Temporary);
    let fetched = fetch(step, index, entries, used);
    let names = columns.iter().map(|column| step.frame.slots[column.slot].name.clone());
    legend.results.extend(names.map(|name| (name, table_of(&fetched))));
    (step.frame.slots[index].role, step.frame.slots[entry].role) = (Role::Index(Box::new(legend)), Role::Bits);
    ops.push(Op::Store(entry, fetched));
    for (column, place) in columns.iter().zip(places) {
        let field = place.map_or_else(number, |(shift, bits)| field(entry.into(), shift, bits));
        ops.push(Op::Store(column.slot, decode(column.encoding(&step.frame), column.slot, field)));
    }
    ops
}

fn field(entry: Expr, shift: u32, bits: u32) -> Expr {
    let mask = u32::MAX.checked_shr(u32::BITS - bits).unwrap_or(0);
    binary(BinaryOp::BitAnd, binary(BinaryOp::ShiftRight, entry, number(shift)), number(mask))
}

fn decode(encoding: Encoding, slot: SlotId, field: Expr) -> Expr {
    match encoding {
        Encoding::Value => field,
        Encoding::Raise => binary(BinaryOp::BitOr, slot.into(), field),
        Encoding::Lower => binary(BinaryOp::BitAnd, slot.into(), field),
        Encoding::Optional => {
            let new = binary(BinaryOp::Subtract, field.clone(), 1.into());
            select(compare(BinaryOp::NotEqual, field, 0), new, slot.into())
        }
    }
}

/// The entry at an index, in the low `bits` bits. A table that fits in a word is a literal.
fn fetch(step: &mut Step, index: SlotId, entries: Vec<u32>, bits: u32) -> Expr {
    if entries.iter().all(|&entry| entry == entries[0]) {
        return number(entries[0]);
    }
    let stride = bits.next_power_of_two();
    if entries.len() as u32 * stride <= u32::BITS {
        let word = (0..).zip(entries).fold(0, |word, (position, entry)| word | entry << (position * stride));
        return binary(BinaryOp::ShiftRight, number(word), binary(BinaryOp::Multiply, index.into(), number(stride)));
    }
    Expr::Lookup(step.table(entries), Box::new(index.into()))
}
