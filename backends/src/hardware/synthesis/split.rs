//! Splits a step into control and a datapath.
//!
//! The datapath has the *wide* slots, which are the integers without a bound, in single-assignment form: a store
//! chooses between the new word and the old. It reads the control through *probes*, temporary Booleans that are written
//! once, and the control reads it through *taps*, which look like further inputs.

use synchro_ir::data::{BinaryOp, Type, UnaryOp};
use synchro_ir::entity::{PrimaryMap, SecondaryMap};
use synchro_ir::interface::{InputId, Port, PortKind};
use synchro_ir::step::{Allocate, Block, Exit, Expr, Frame, Op, SlotId, Step, Storage, WORD_BITS};
use synchro_ir::{FileId, Span, deep, entity::EntityRef};

use super::datapath::{Datapath, Register, Tap, Word, WordId};

/// The most operations that unrolling may make.
/// A cycle unrolls to the square of its length, which could otherwise exhaust the memory.
const OP_LIMIT: usize = 4_000_000;

/// How integer data is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Integers {
    /// As words, with operators on them.
    Words,
    /// As single bits, with `And`, `Or` and `Not` alone. Only the values of ports are still words.
    Bits,
}

pub(super) struct Split {
    /// The step without its wide slots, and with probes and taps after its own slots and inputs.
    pub control: Step,
    pub datapath: Datapath<SlotId>,
    /// For each bit of the control's state, its name and a probe of its value when the instant starts.
    pub state: Vec<(String, SlotId)>,
}

struct Splitter<'a> {
    step: &'a Step,
    frame: Frame,
    datapath: Datapath<SlotId>,
    /// The current value of each wide slot.
    words: SecondaryMap<SlotId, Option<WordId>>,
    budget: usize,
}

/// Operations that all run under one guard.
#[derive(Default)]
struct Run {
    ops: Vec<Op>,
    /// The probe of the guard, once it is needed.
    guard: Option<SlotId>,
}

fn binary(op: BinaryOp, left: impl Into<Expr>, right: impl Into<Expr>) -> Expr {
    Expr::Binary(op, Box::new([left.into(), right.into()]))
}

/// The split, unless it is too large.
pub(super) fn split(step: &Step, integers: Integers) -> Option<Split> {
    let (frame, datapath, words) = (step.frame.clone(), Datapath::default(), SecondaryMap::new());
    let mut splitter = Splitter { step, frame, datapath, words, budget: OP_LIMIT };
    let mut run = Run::default();
    let state = splitter.start(integers, &mut run);
    let mut blocks = PrimaryMap::new();
    for Block { ops, exit, .. } in step.blocks.values() {
        splitter.ops(ops, &mut run)?;
        let mut exit = exit.clone();
        let is_test = !matches!(exit, Exit::Switch(..));
        if let Some(expr) = exit.expr_mut() {
            *expr = if is_test { splitter.test(expr, &mut run) } else { splitter.narrow(expr, &mut run) };
        }
        blocks.push(Block::new(std::mem::take(&mut run).ops, exit));
    }
    let Splitter { frame, mut datapath, words, .. } = splitter;
    for register in &mut datapath.registers {
        register.next = words[register.slot].expect("a register is wide");
    }
    datapath.outputs = step.frame.output_values.values().map(|slot| words[(*slot)?]).collect();
    Some(Split { control: Step { frame, blocks, tables: step.tables.clone() }, datapath, state })
}

impl Splitter<'_> {
    /// Gives each wide slot its first value, and probes the rest of the state.
    fn start(&mut self, integers: Integers, run: &mut Run) -> Vec<(String, SlotId)> {
        let frame = &self.step.frame;
        let mut is_port = SecondaryMap::new();
        frame.input_values.values().chain(frame.output_values.values()).flatten().for_each(|&id| is_port[id] = true);
        let mut state = Vec::new();
        for (id, slot) in &frame.slots {
            let wide = slot.ty == Type::Integer && (is_port[id] || integers == Integers::Words && slot.bound.is_none());
            match slot.storage {
                Storage::State if wide => {
                    let current = self.datapath.words.push(Word::Register(id));
                    self.datapath.registers.push(Register { slot: id, current, next: current });
                    self.words[id] = Some(current);
                }
                Storage::Temporary if wide => self.words[id] = Some(self.datapath.words.push(Word::Unwritten)),
                Storage::State => {
                    let bits = self.bits(&id.into(), run);
                    let suffix = |place| if bits.len() == 1 { String::new() } else { format!("_{place}") };
                    state
                        .extend(bits.iter().enumerate().map(|(place, &bit)| (slot.name.clone() + &suffix(place), bit)));
                }
                _ => {}
            }
        }
        for (input, &slot) in &frame.input_values {
            if let Some((slot, kept)) = slot.and_then(|slot| Some((slot, self.words[slot]?))) {
                let (given, value) = (self.flag(Storage::Input(input)), self.datapath.words.push(Word::Input(input)));
                self.words[slot] = Some(self.datapath.words.push(Word::Select(given, [value, kept])));
                (self.frame.input_values[input], self.frame.interface.inputs[input].ty) = (None, None);
            }
        }
        state
    }

    fn ops(&mut self, ops: &[Op], run: &mut Run) -> Option<()> {
        for op in ops {
            self.budget = self.budget.checked_sub(1)?;
            let op = match op {
                Op::Store(slot, expr) => {
                    let Some(old) = self.words[*slot] else {
                        let value = self.narrow(expr, run);
                        run.ops.push(Op::Store(*slot, value));
                        continue;
                    };
                    let (new, guard) = (self.word(expr, run), self.guard(run));
                    let stored = self.datapath.words.push(Word::Select(guard, [new, old]));
                    self.datapath.names.push((stored, *slot));
                    self.words[*slot] = Some(stored);
                    continue;
                }
                Op::When(condition, body) => {
                    let (condition, mut inner) = (self.test(condition, run), Run::default());
                    deep(|| self.ops(body, &mut inner))?;
                    Op::When(condition, inner.ops)
                }
                // Each round needs words of its own. Any other loop is left to the model, which can often end it early.
                Op::Repeat { body, rounds, .. } if self.uses_words(op) => {
                    (0..*rounds).try_for_each(|_| deep(|| self.ops(body, run)))?;
                    continue;
                }
                _ => op.clone(),
            };
            run.ops.push(op);
        }
        Some(())
    }

    fn uses_words(&self, op: &Op) -> bool {
        let mut uses = false;
        op.walk(&mut |op| {
            uses |= op.writes().iter().any(|&slot| self.words[slot].is_some());
            for expr in op.exprs() {
                expr.walk(&mut |expr| uses |= matches!(expr, Expr::Load(slot) if self.words[*slot].is_some()));
            }
        });
        uses
    }

    /// Whether an expression is an integer that is computed from a wide slot.
    fn is_wide(&self, expr: &Expr) -> bool {
        deep(|| match expr {
            Expr::Load(slot) => self.words[*slot].is_some(),
            Expr::Binary(op, _) if op.is_comparison() => false,
            Expr::Unary(UnaryOp::Not, _) | Expr::Binary(BinaryOp::And | BinaryOp::Or, _) | Expr::Lookup(..) => false,
            Expr::Select(operands) => operands[1..].iter().rev().any(|operand| self.is_wide(operand)),
            _ => expr.operands().iter().rev().any(|operand| self.is_wide(operand)),
        })
    }

    /// The control's form of a condition.
    fn test(&mut self, expr: &Expr, run: &mut Run) -> Expr {
        if !self.is_wide(expr) {
            return self.narrow(expr, run);
        }
        let operands = [self.word(expr, run), self.datapath.words.push(Word::Constant(0))];
        self.tap(Tap::Compare(BinaryOp::NotEqual, operands))
    }

    /// The control's form of an expression.
    fn narrow(&mut self, expr: &Expr, run: &mut Run) -> Expr {
        deep(|| match expr {
            _ if self.is_wide(expr) => {
                let word = self.word(expr, run);
                (0..WORD_BITS).fold(0.into(), |low, place| {
                    let bit = binary(BinaryOp::ShiftLeft, self.tap(Tap::Bit(word, place)), place as i32);
                    binary(BinaryOp::BitOr, low, bit)
                })
            }
            Expr::Binary(op, both) if op.is_comparison() && both.iter().any(|operand| self.is_wide(operand)) => {
                let operands = both.each_ref().map(|operand| self.word(operand, run));
                self.tap(Tap::Compare(*op, operands))
            }
            Expr::Binary(op, both) => binary(*op, self.narrow(&both[0], run), self.narrow(&both[1], run)),
            Expr::Unary(UnaryOp::Not, operand) => Expr::Unary(UnaryOp::Not, Box::new(self.test(operand, run))),
            Expr::Unary(op, operand) => Expr::Unary(*op, Box::new(self.narrow(operand, run))),
            Expr::Select(operands) => {
                let [condition, then, otherwise] = &**operands;
                Expr::Select(Box::new([self.test(condition, run), self.narrow(then, run), self.narrow(otherwise, run)]))
            }
            Expr::Lookup(table, index) => Expr::Lookup(*table, Box::new(self.narrow(index, run))),
            _ => expr.clone(),
        })
    }

    /// The datapath's form of an expression.
    fn word(&mut self, expr: &Expr, run: &mut Run) -> WordId {
        let word = deep(|| match expr {
            _ if let Some(value) = expr.as_integer() => Word::Constant(value),
            Expr::Load(slot) if let Some(word) = self.words[*slot] => Word::Under(self.guard(run), word),
            Expr::Unary(UnaryOp::Negate, operand) => {
                Word::Binary(BinaryOp::Subtract, [self.word(&0.into(), run), self.word(operand, run)])
            }
            Expr::Binary(op, both) if !op.is_comparison() && !matches!(op, BinaryOp::And | BinaryOp::Or) => {
                Word::Binary(*op, both.each_ref().map(|operand| self.word(operand, run)))
            }
            Expr::Select(operands) => {
                let condition = self.test(&operands[0], run);
                Word::Select(self.probe(condition, run), [1, 2].map(|index| self.word(&operands[index], run)))
            }
            _ => {
                let narrow = self.narrow(expr, run);
                Word::Pack(self.bits(&narrow, run))
            }
        });
        self.datapath.words.push(word)
    }

    /// Probes of the bits that a value of the control can have, lowest first.
    fn bits(&mut self, expr: &Expr, run: &mut Run) -> Vec<SlotId> {
        let width = match expr {
            _ if expr.ty(&self.frame) != Type::Integer => return vec![self.probe(expr.clone(), run)],
            Expr::Load(slot) if let Some(bound) = self.frame.slots[*slot].bound => u32::BITS - bound.leading_zeros(),
            _ => WORD_BITS,
        };
        (0..width).map(|place| self.probe(binary(BinaryOp::BitAnd, expr.clone(), 1 << place), run)).collect()
    }

    fn guard(&mut self, run: &mut Run) -> SlotId {
        let guard = run.guard.unwrap_or_else(|| self.probe(true.into(), run));
        *run.guard.insert(guard)
    }

    /// A slot that ends the reaction true if control passes here while the condition holds.
    fn probe(&mut self, condition: Expr, run: &mut Run) -> SlotId {
        let probe = self.flag(Storage::Temporary);
        run.ops.push(Op::Store(probe, condition));
        probe
    }

    fn tap(&mut self, tap: Tap) -> Expr {
        let span = Span::new(FileId::new(0), 0..0);
        let port = Port { name: String::new(), kind: PortKind::Signal, ty: None, combine: None, span };
        let input: InputId = self.frame.interface.inputs.push(port);
        self.frame.input_values.push(None);
        self.datapath.taps.push((input, tap));
        self.flag(Storage::Input(input)).into()
    }

    fn flag(&mut self, storage: Storage) -> SlotId {
        self.frame.slot("", Type::Boolean, storage)
    }
}
