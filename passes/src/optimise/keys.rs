//! What a table is indexed by, and the code that makes an index of that.

use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::InputId;
use synchro_ir::step::{Expr, Frame, Storage, WORD_BITS};

use super::uses::{expr_size, loads};
use super::words::Words;
use crate::algebra::binary;

/// Something that a look-up depends on: a slot, or a test on data. Its values go from 0 to below `count`.
#[derive(Clone)]
pub struct Key {
    pub expr: Expr,
    pub count: u32,
}

impl Key {
    /// What it is, in words.
    pub fn describe(&self, frame: &Frame) -> String {
        let mut names = Vec::new();
        loads(&self.expr, &mut |slot| names.push(&*frame.slots[slot].name));
        match (&self.expr, self.count) {
            (Expr::Load(_), 2) => names.concat(),
            (Expr::Load(_), count) => format!("{} (0 to {})", names.concat(), count - 1),
            _ => format!("a test of {}", names.join(" and ")),
        }
    }

    /// The input whose flag it is.
    fn input(&self, frame: &Frame) -> Option<InputId> {
        let Expr::Load(slot) = self.expr else { return None };
        match (frame.slots[slot].storage, frame.slots[slot].ty) {
            (Storage::Input(input), Type::Boolean) => Some(input),
            _ => None,
        }
    }
}

/// Puts the inputs first and in the order of their flags, so that neighbours are read together.
pub fn sort(keys: &mut [Key], frame: &Frame) {
    keys.sort_by_key(|key| key.input(frame).map_or(usize::MAX, InputId::index));
}

/// The keys in groups that are read at once: inputs that are neighbours in one word, or any other key by itself.
fn groups<'a>(keys: &'a [Key], frame: &'a Frame) -> impl Iterator<Item = &'a [Key]> {
    keys.chunk_by(|one, next| match (one.input(frame), next.input(frame)) {
        (Some(one), Some(next)) => next.index() == one.index() + 1 && !next.index().is_multiple_of(WORD_BITS as usize),
        _ => false,
    })
}

/// The index that the keys make. The first varies fastest.
pub fn index(keys: &[Key], frame: &Frame, words: &Words) -> Expr {
    let (mut sum, mut stride) = (Expr::from(0), 1);
    for group in groups(keys, frame) {
        let value = match group[0].input(frame) {
            Some(first) if group.len() > 1 => words.inputs(first, group.len() as u32),
            _ => group[0].expr.clone(),
        };
        sum = binary(BinaryOp::Add, sum, binary(BinaryOp::Multiply, value, stride.into()));
        stride *= group.iter().map(|key| key.count as i32).product::<i32>();
    }
    sum
}

/// Roughly the instructions that the index takes.
pub fn index_size(keys: &[Key], frame: &Frame) -> usize {
    groups(keys, frame).map(|group| 2 + expr_size(&group[0].expr)).sum()
}
