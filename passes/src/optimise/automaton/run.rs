//! Runs one reaction at compile time, from a known state.
//!
//! A run learns which keys it needs as it reads them, so one run stands for all the values of the others. Every
//! function gives `None` where the step does something that no table can stand for.

use synchro_ir::data::{BinaryOp, UnaryOp};
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::step::{BlockId, Exit, Expr, Op, SlotId, Step};

/// The values of some keys, each at the bit of its number.
#[derive(Clone, Copy, Default)]
pub struct Answers {
    pub asked: u32,
    pub yes: u32,
}

/// Runs of one step.
pub struct Runner<'a> {
    step: &'a Step,
    /// For a slot that is a key, its bit in the answers. For any other, zero.
    keys: SecondaryMap<SlotId, u32>,
    /// What each slot holds.
    pub values: Vec<i32>,
    /// The answers of this run. A key that has none is answered no.
    pub answers: Answers,
    /// The answers with which runs are still to start: those that say yes where a run has said no.
    pub untried: Vec<Answers>,
    /// The operations and operators of all runs so far, and how many there may be.
    work: usize,
    most_work: usize,
}

impl<'a> Runner<'a> {
    /// The keys are Booleans that the step does not write.
    pub fn new(step: &'a Step, keys: &[SlotId], most_work: usize) -> Self {
        let mut bits = SecondaryMap::with_capacity(step.frame.slots.len());
        keys.iter().enumerate().for_each(|(number, &slot)| bits[slot] = 1 << number);
        Self {
            step,
            keys: bits,
            values: Vec::new(),
            answers: Answers::default(),
            untried: Vec::new(),
            work: 0,
            most_work,
        }
    }

    /// Runs a reaction from the values `start`, and tells whether the program is alive after it.
    pub fn react(&mut self, start: &[i32], answers: Answers) -> Option<bool> {
        start.clone_into(&mut self.values);
        self.answers = answers;
        self.work += start.len() / 8;
        let (step, mut id) = (self.step, BlockId::new(0));
        loop {
            self.ops(&step.blocks[id].ops)?;
            id = match &step.blocks[id].exit {
                Exit::Jump(target) => *target,
                Exit::Branch(condition, targets) => targets[usize::from(!self.truth(condition)?)],
                Exit::Switch(index, targets) => *targets.get(self.value(index)? as usize)?,
                Exit::Return(alive) => return self.truth(alive),
            };
        }
    }

    fn ops(&mut self, ops: &[Op]) -> Option<()> {
        self.work += 1 + ops.len();
        if self.work > self.most_work {
            return None;
        }
        for op in ops {
            match op {
                Op::Store(slot, value) => self.values[slot.index()] = self.value(value)?,
                Op::When(condition, body) if self.truth(condition)? => synchro_ir::deep(|| self.ops(body))?,
                Op::When(..) => {}
                Op::Repeat { body, again, rounds } => {
                    for _ in 0..*rounds {
                        synchro_ir::deep(|| self.ops(body))?;
                        if !self.truth(again)? {
                            break;
                        }
                    }
                }
                Op::Call { .. } | Op::Embedded(_) | Op::Fail(_) => return None,
            }
        }
        Some(())
    }

    fn truth(&mut self, condition: &Expr) -> Option<bool> {
        Some(self.value(condition)? != 0)
    }

    fn value(&mut self, expr: &Expr) -> Option<i32> {
        self.work += 1;
        let value = match expr {
            Expr::Literal(_) => expr.as_integer()?,
            Expr::Load(slot) if self.keys[*slot] != 0 => self.ask(self.keys[*slot]).into(),
            Expr::Load(slot) => self.values[slot.index()],
            _ => synchro_ir::deep(|| self.operation(expr))?,
        };
        // Esterel v5's interface computes with the target's `int`, which may have only 16 bits.
        i16::try_from(value).is_ok().then_some(value)
    }

    fn operation(&mut self, expr: &Expr) -> Option<i32> {
        Some(match expr {
            Expr::Unary(UnaryOp::Not, operand) => (!self.truth(operand)?).into(),
            Expr::Unary(UnaryOp::Negate, operand) => -self.value(operand)?,
            Expr::Binary(BinaryOp::And, both) => (self.truth(&both[0])? && self.truth(&both[1])?).into(),
            Expr::Binary(BinaryOp::Or, both) => (self.truth(&both[0])? || self.truth(&both[1])?).into(),
            Expr::Binary(op, both) => op.apply(self.value(&both[0])?, self.value(&both[1])?)?,
            Expr::Select(operands) => {
                let chosen = if self.truth(&operands[0])? { 1 } else { 2 };
                self.value(&operands[chosen])?
            }
            _ => return None,
        })
    }

    /// The answer to the key at a bit.
    fn ask(&mut self, bit: u32) -> bool {
        if self.answers.asked & bit == 0 {
            self.answers.asked |= bit;
            self.untried.push(Answers { yes: self.answers.yes | bit, ..self.answers });
        }
        self.answers.yes & bit != 0
    }
}
