//! Writes the code of a row. The guard of each block is the mask of the threads that run it.

use synchro_ir::data::{BinaryOp, Type, UnaryOp};
use synchro_ir::step::{Allocate, Block, Exit, Expr, Frame, Op, Role, SlotId, Storage, WORD_BITS};

use super::row::{Column, Finder, Row};
use super::thread::{Action, Test};
use crate::algebra::{binary, compare, select, unary};
use crate::optimise::words::{Place, raise};

/// One block that does what all the threads of a row do. Their registers have their places.
pub fn write(row: &Row, finder: &Finder, frame: &mut Frame) -> Block {
    let all = Expr::from((u32::MAX >> (WORD_BITS - row.threads.len() as u32)).cast_signed());
    let mut writer = Writer { row, finder, frame, all: all.clone(), ops: Vec::new() };
    let blocks = row.first.actions.iter().filter(|action| !matches!(action, Action::Store(..))).count();
    // The ways into each block so far. Those past the last one are not needed.
    let mut guards = vec![Expr::from(0); blocks + 1];
    let (mut block, mut guard) = (0, writer.keep(all));
    for action in &row.first.actions {
        let ways = match action {
            Action::Store(column, value) => {
                writer.store(*column, *value, guard.into());
                continue;
            }
            Action::Jump(target) => vec![(*target, guard.into())],
            Action::Branch(test, [then, otherwise]) => {
                let passing = writer.test(test);
                let taken = writer.keep(binary(BinaryOp::BitAnd, guard.into(), passing));
                vec![(*then, taken.into()), (*otherwise, binary(BinaryOp::BitXor, guard.into(), taken.into()))]
            }
        };
        for (target, way) in ways {
            guards[target] = binary(BinaryOp::BitOr, guards[target].clone(), way);
        }
        block += 1;
        guard = writer.keep(guards[block].clone());
    }
    let mut code = Block::new(writer.ops, Exit::Jump(row.end));
    code.attribute(row.origin);
    code
}

struct Writer<'a> {
    row: &'a Row,
    finder: &'a Finder<'a>,
    frame: &'a mut Frame,
    /// A bit for each thread.
    all: Expr,
    ops: Vec<Op>,
}

impl Writer<'_> {
    /// Puts a mask into a temporary, unless it is one.
    fn keep(&mut self, mask: Expr) -> SlotId {
        if let Expr::Load(slot) = mask {
            return slot;
        }
        let slot = self.frame.slot("threads", Type::Integer, Storage::Temporary);
        self.frame.slots[slot].role = Role::Bits;
        self.ops.push(Op::Store(slot, mask));
        slot
    }

    /// Where the first thread has its slot of a column, unless that is common.
    fn place(&self, column: usize) -> Option<Place> {
        let place = self.finder.place(self.frame, self.row.first.slots[column]);
        place.filter(|_| self.row.columns[column] != Column::Common)
    }

    /// A bit for each thread that would pass a test. Those above the last thread mean nothing.
    fn test(&mut self, test: &Test) -> Expr {
        match test {
            Test::Column(column) => match self.place(*column) {
                Some((word, bit)) => binary(BinaryOp::ShiftRight, word.into(), bit.cast_signed().into()),
                None => self.keep(unary(UnaryOp::Negate, self.row.first.slots[*column].into())).into(),
            },
            Test::Not(inner) => binary(BinaryOp::BitXor, self.test(inner), self.all.clone()),
            Test::Both(op, both) => {
                let op = if *op == BinaryOp::And { BinaryOp::BitAnd } else { BinaryOp::BitOr };
                binary(op, self.test(&both[0]), self.test(&both[1]))
            }
        }
    }

    /// Stores a literal for the threads of a mask.
    fn store(&mut self, column: usize, value: i32, threads: Expr) {
        let slot = self.row.first.slots[column];
        let op = match self.place(column) {
            Some((word, bit)) if value != 0 => {
                raise(word, binary(BinaryOp::ShiftLeft, threads, bit.cast_signed().into()))
            }
            Some((word, _)) => {
                Op::Store(word, binary(BinaryOp::BitXor, word.into(), binary(BinaryOp::BitAnd, word.into(), threads)))
            }
            None => {
                let value = if self.frame.slots[slot].ty == Type::Boolean { (value != 0).into() } else { value.into() };
                Op::Store(slot, select(compare(BinaryOp::NotEqual, threads, 0), value, slot.into()))
            }
        };
        self.ops.push(op);
    }
}
