//! Stores and compares short strings by the word, with no call of a helper. Programs often report their mode as a text.
//!
//! The bytes of a slot after its NUL mean nothing, so they may be written, and are masked when they are read.

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use synchro_ir::data::Literal;
use synchro_ir::step::{Expr, SlotId};

use super::memory::Field;
use super::translate::Translator;

/// The most bytes that are moved or compared in place. Beyond them a helper is as quick, since it stops at the NUL.
const MOST_BYTES: usize = 96;
const WORD: usize = size_of::<i64>();

/// A string lies at any multiple of four bytes.
const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

/// A literal with its NUL, if that fits a field in whole words.
fn fitting(literal: &Expr, field: Field) -> Option<Vec<u8>> {
    let Expr::Literal(Literal::String(text)) = literal else { return None };
    let fits = (text.len() + 1).next_multiple_of(WORD) <= field.size.min(MOST_BYTES);
    (fits && !text.contains('\0')).then(|| [text.as_bytes(), &[0]].concat())
}

/// A word that starts with these bytes, and has zeros after them.
fn word(bytes: &[u8]) -> i64 {
    i64::from_ne_bytes(std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)))
}

impl Translator<'_, '_> {
    /// Stores a string in a slot.
    pub fn store_string(&mut self, slot: SlotId, expr: &Expr) {
        let field = self.unit.layout.field(slot);
        if let Some(text) = fitting(expr, field) {
            for (offset, bytes) in field.bytes().step_by(WORD).zip(text.chunks(WORD)) {
                let word = self.builder.ins().iconst(types::I64, word(bytes));
                self.builder.ins().store(UNALIGNED, word, self.memory, offset as i32);
            }
        } else if let Expr::Load(source) = *expr
            && field.size <= MOST_BYTES
        {
            // All slots for strings have one size.
            let (source, whole) = (self.unit.layout.field(source), field.size / WORD * WORD);
            let words = (0..whole).step_by(WORD).map(|at| (at, types::I64));
            for (at, ty) in words.chain((whole..field.size).map(|at| (at, types::I8))) {
                let bytes = self.builder.ins().load(ty, UNALIGNED, self.memory, (source.offset + at) as i32);
                self.builder.ins().store(UNALIGNED, bytes, self.memory, (field.offset + at) as i32);
            }
        } else {
            let (text, to) = (self.value(expr), self.address(slot));
            self.copy_string(to, text);
        }
    }

    /// A word that is zero if two strings are equal, if one is a slot and the other a short literal.
    pub fn difference(&mut self, operands: &[Expr; 2]) -> Option<Value> {
        let ([Expr::Load(slot), literal @ Expr::Literal(Literal::String(_))]
        | [literal @ Expr::Literal(Literal::String(_)), Expr::Load(slot)]) = operands
        else {
            return None;
        };
        let field = self.unit.layout.field(*slot);
        let text = fitting(literal, field)?;
        let mut difference = self.builder.ins().iconst(types::I64, 0);
        for (offset, bytes) in field.bytes().step_by(WORD).zip(text.chunks(WORD)) {
            let found = self.builder.ins().load(types::I64, UNALIGNED, self.memory, offset as i32);
            let wrong = self.builder.ins().bxor_imm_s(found, word(bytes));
            let wrong = self.builder.ins().band_imm_s(wrong, word(&[0xff; WORD][..bytes.len()]));
            difference = self.builder.ins().bor(difference, wrong);
        }
        Some(difference)
    }
}
