//! Runs the step in one state, for all inputs at once.
//!
//! Each block has a *guard*, the diagram of the cases in which control reaches it, and each slot of control has the
//! diagram of its value. Work on data is not done but listed, with its guard. A test on data may go either way, so its
//! outcome is one more variable.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use synchro_ir::data::{BinaryOp, Type, UnaryOp};
use synchro_ir::entity::EntityRef;
use synchro_ir::step::{BlockId, Exit, Expr, FaultId, Op, SlotId, Step, Storage};
use synchro_ir::{Span, deep};

use super::control::Control;
use super::diagram::{Diagram, Diagrams, Leaf, Limit, Node, Variable};
use crate::algebra::{binary, compare, select, unary};

/// What the step does in one state.
pub(super) struct Reaction {
    /// The slots of the state that it depends on, in the order in which it first reads them, with their values.
    pub reads: Vec<(SlotId, i32)>,
    /// The final value of each slot of control that it has touched.
    pub values: FxHashMap<SlotId, Diagram>,
    /// What it does with data, in order.
    pub events: Vec<Event>,
    /// Where it ends without an error.
    pub returns: Diagram,
    /// Where the program is still alive then.
    pub alive: Diagram,
}

/// Something that is left to run time.
pub(super) struct Event {
    pub guard: Diagram,
    pub kind: EventKind,
    pub origin: Option<Span>,
}

pub(super) enum EventKind {
    Action(Op),
    /// A condition, and the variable for its outcome.
    Test(Expr, Variable),
    Fail(FaultId),
}

/// Why a reaction has not been found.
pub(super) enum Stop {
    Limit(Limit),
    /// It needs a slot whose value has not been kept.
    Forgotten(SlotId),
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

/// Gives the value of a slot before the reaction.
pub(super) type Recall<'a> = dyn Fn(&Diagrams, SlotId) -> Result<i32, Stop> + 'a;

pub(super) fn execute(
    step: &Step,
    control: &Control,
    diagrams: &mut Diagrams,
    recall: &Recall<'_>,
) -> Result<Reaction, Stop> {
    let (reads, values, events) = Default::default();
    let reaction = Reaction { reads, values, events, returns: Diagram::FALSE, alive: Diagram::FALSE };
    let (block, failed) = (BlockId::new(0), Diagram::FALSE);
    let pending = BTreeMap::from([(block, Diagram::TRUE)]);
    let mut executor = Executor { step, control, diagrams, recall, reaction, pending, failed, block, origin: None };
    while let Some((id, guard)) = executor.pending.pop_first() {
        executor.run_block(id, guard)?;
    }
    let returns = executor.diagrams.and_not(executor.reaction.returns, executor.failed)?;
    Ok(Reaction { returns, ..executor.reaction })
}

struct Executor<'a> {
    step: &'a Step,
    control: &'a Control,
    diagrams: &'a mut Diagrams,
    recall: &'a Recall<'a>,
    reaction: Reaction,
    /// The guards of the blocks that are still to run.
    pending: BTreeMap<BlockId, Diagram>,
    /// Where the reaction has failed. It is followed further all the same, and the failure cuts that off in the end.
    failed: Diagram,
    block: BlockId,
    origin: Option<Span>,
}

impl Executor<'_> {
    fn run_block(&mut self, id: BlockId, guard: Diagram) -> Result<(), Stop> {
        let block = &self.step.blocks[id];
        self.block = id;
        for (index, op) in block.ops.iter().enumerate() {
            self.origin = block.origins.of(index);
            self.run(op, guard)?;
        }
        self.origin = block.origins.exit;
        match &block.exit {
            Exit::Jump(target) => self.reach(*target, guard)?,
            Exit::Branch(condition, targets) => {
                let (_, guards) = self.split(condition, guard)?;
                self.reach(targets[0], guards[0])?;
                self.reach(targets[1], guards[1])?;
            }
            Exit::Switch(index, targets) if self.control.decides(index) => {
                let value = self.value(index, guard)?;
                for (index, guard) in self.cases(value, guard)? {
                    // An index beyond the list comes only after a failure, or from outcomes that the data never has.
                    targets.get(index as usize).map_or(Ok(()), |&target| self.reach(target, guard))?;
                }
            }
            Exit::Switch(index, targets) => {
                let mut rest = guard;
                for (case, &target) in (0..).zip(targets) {
                    let (_, [taken, others]) = self.split(&compare(BinaryOp::Equal, index.clone(), case), rest)?;
                    self.reach(target, taken)?;
                    rest = others;
                }
            }
            Exit::Return(alive) => {
                let (_, [alive, _]) = self.split(alive, guard)?;
                self.reaction.alive = self.diagrams.or(self.reaction.alive, alive)?;
                self.reaction.returns = self.diagrams.or(self.reaction.returns, guard)?;
            }
        }
        Ok(())
    }

    fn reach(&mut self, block: BlockId, guard: Diagram) -> Result<(), Limit> {
        self.diagrams.charge()?;
        if guard != Diagram::FALSE {
            let known = self.pending.entry(block).or_insert(Diagram::FALSE);
            *known = self.diagrams.or(*known, guard)?;
        }
        Ok(())
    }

    fn run_all(&mut self, ops: &[Op], guard: Diagram) -> Result<(), Stop> {
        if guard == Diagram::FALSE { Ok(()) } else { deep(|| ops.iter().try_for_each(|op| self.run(op, guard))) }
    }

    fn run(&mut self, op: &Op, mut guard: Diagram) -> Result<(), Stop> {
        self.diagrams.charge()?;
        match op {
            Op::Store(slot, value) if self.control.has(*slot) => {
                let values = [self.value(value, guard)?, self.current(*slot)];
                self.reaction.values.insert(*slot, self.diagrams.select(guard, values)?);
            }
            Op::Store(slot, _) => {
                for (guard, mut value) in self.specialise(op.exprs().to_vec(), guard)? {
                    self.note(guard, EventKind::Action(Op::Store(*slot, value.remove(0))));
                }
            }
            Op::Call { procedure, references, arguments } => {
                for (guard, arguments) in self.specialise(arguments.clone(), guard)? {
                    let call = Op::Call { procedure: *procedure, references: references.clone(), arguments };
                    self.note(guard, EventKind::Action(call));
                }
            }
            Op::Embedded(_) => self.note(guard, EventKind::Action(op.clone())),
            Op::When(condition, body) => {
                let (_, [holds, _]) = self.split(condition, guard)?;
                self.run_all(body, holds)?;
            }
            Op::Repeat { body, again, rounds } => {
                for _ in 0..*rounds {
                    self.run_all(body, guard)?;
                    (_, [guard, _]) = self.split(again, guard)?;
                }
            }
            Op::Fail(fault) => {
                self.failed = self.diagrams.or(self.failed, guard)?;
                self.note(guard, EventKind::Fail(*fault));
            }
        }
        Ok(())
    }

    fn note(&mut self, guard: Diagram, kind: EventKind) {
        self.reaction.events.push(Event { guard, kind, origin: self.origin });
    }

    /// The value of a condition, and the parts of a guard in which it holds and does not.
    fn split(&mut self, condition: &Expr, guard: Diagram) -> Result<(Diagram, [Diagram; 2]), Stop> {
        let value = self.value(condition, guard)?;
        Ok((value, [self.diagrams.and(guard, value)?, self.diagrams.and_not(guard, value)?]))
    }

    /// The value of an expression where a guard holds. Of data, it only tells whether that is zero.
    fn value(&mut self, expr: &Expr, guard: Diagram) -> Result<Diagram, Stop> {
        if guard == Diagram::FALSE {
            return Ok(Diagram::FALSE);
        }
        deep(|| match expr {
            _ if let Some(value) = expr.as_integer() => Ok(self.diagrams.leaf(Leaf::Value(value))),
            Expr::Load(slot) if self.control.has(*slot) => self.load(*slot, guard),
            Expr::Unary(UnaryOp::Not, operand) => self.conditional(operand, [&false.into(), &true.into()], guard),
            Expr::Binary(BinaryOp::And, both) => self.conditional(&both[0], [&both[1], &false.into()], guard),
            Expr::Binary(BinaryOp::Or, both) => self.conditional(&both[0], [&true.into(), &both[1]], guard),
            Expr::Select(all) => self.conditional(&all[0], [&all[1], &all[2]], guard),
            Expr::Unary(UnaryOp::Negate, operand) if self.control.decides(expr) => {
                self.arithmetic(BinaryOp::Subtract, [&0.into(), operand], guard)
            }
            Expr::Binary(op, both) if self.control.decides(expr) => self.arithmetic(*op, [&both[0], &both[1]], guard),
            _ => self.test_data(expr, guard),
        })
    }

    fn conditional(&mut self, condition: &Expr, arms: [&Expr; 2], guard: Diagram) -> Result<Diagram, Stop> {
        let (holds, guards) = self.split(condition, guard)?;
        // A literal is right outside its guard too, which keeps the guard out of the result.
        let mut arm = |index: usize| {
            self.value(arms[index], if arms[index].as_integer().is_some() { Diagram::TRUE } else { guards[index] })
        };
        let values = [arm(0)?, arm(1)?];
        Ok(self.diagrams.select(holds, values)?)
    }

    fn arithmetic(&mut self, op: BinaryOp, [left, right]: [&Expr; 2], guard: Diagram) -> Result<Diagram, Stop> {
        let (left, right) = (self.value(left, guard)?, self.value(right, guard)?);
        Ok(self.diagrams.map(left, &mut |diagrams, left| {
            diagrams.map(right, &mut |diagrams, right| {
                Ok(diagrams.leaf(Leaf::Value(op.apply(number(left), number(right)).unwrap_or(0))))
            })
        })?)
    }

    fn test_data(&mut self, condition: &Expr, guard: Diagram) -> Result<Diagram, Stop> {
        let mut holds = None;
        for (guard, mut condition) in self.specialise(vec![condition.clone()], guard)? {
            let outcome = match condition[0].as_integer() {
                Some(value) => self.diagrams.leaf(Leaf::Value((value != 0).into())),
                None => {
                    let variable = self.control.outcome(self.block, self.reaction.events.len());
                    self.note(guard, EventKind::Test(condition.remove(0), variable));
                    self.diagrams.variable(variable)?
                }
            };
            holds = Some(self.diagrams.select(guard, [outcome, holds.unwrap_or(outcome)])?);
        }
        Ok(holds.unwrap_or(Diagram::FALSE))
    }

    /// The value of a slot so far.
    fn current(&self, slot: SlotId) -> Diagram {
        let is_state = self.step.frame.slots[slot].storage == Storage::State;
        self.reaction.values.get(&slot).copied().unwrap_or(if is_state { Diagram::UNCHANGED } else { Diagram::FALSE })
    }

    /// The state is asked for a slot only if its old value can be seen here.
    fn load(&mut self, slot: SlotId, guard: Diagram) -> Result<Diagram, Stop> {
        let value = self.current(slot);
        match self.step.frame.slots[slot].storage {
            Storage::Input(input) => Ok(self.diagrams.variable(self.control.input(input))?),
            Storage::State if value == Diagram::UNCHANGED || matches!(self.diagrams[value.node], Node::Test(..)) => {
                let visible = self.diagrams.select(guard, [value, Diagram::FALSE])?;
                if !self.diagrams.leaves(visible).contains(&Leaf::Unchanged) {
                    return Ok(with_old_value(self.diagrams, value, 0)?);
                }
                let old = (self.recall)(self.diagrams, slot)?;
                let value = with_old_value(self.diagrams, value, old)?;
                self.reaction.reads.push((slot, old));
                self.reaction.values.insert(slot, value);
                Ok(value)
            }
            _ => Ok(value),
        }
    }

    /// The numbers that a value takes where a guard holds, each with the part of the guard in which it does.
    fn cases(&mut self, value: Diagram, guard: Diagram) -> Result<Vec<(i32, Diagram)>, Limit> {
        let mut cases = Vec::new();
        for leaf in self.diagrams.leaves(value) {
            let is_equal = equals(self.diagrams, value, number(leaf))?;
            let part = self.diagrams.and(guard, is_equal)?;
            cases.extend((part != Diagram::FALSE).then_some((number(leaf), part)));
        }
        Ok(cases)
    }

    /// Expressions on data with the control in them replaced by its values, in each part of a guard. The flags of the
    /// inputs stay, since they are there at run time.
    fn specialise(&mut self, exprs: Vec<Expr>, guard: Diagram) -> Result<Vec<(Diagram, Vec<Expr>)>, Stop> {
        let (slots, mut found, mut pending) = (&self.step.frame.slots, Vec::new(), vec![(guard, exprs)]);
        while let Some((guard, exprs)) = pending.pop() {
            let mut first = None;
            for expr in &exprs {
                expr.walk(&mut |expr| match *expr {
                    Expr::Load(slot) if self.control.has(slot) && !matches!(slots[slot].storage, Storage::Input(_)) => {
                        first = first.or(Some(slot));
                    }
                    _ => {}
                });
            }
            let Some(slot) = first else {
                found.push((guard, exprs));
                continue;
            };
            let value = self.load(slot, guard)?;
            for (value, guard) in self.cases(value, guard)? {
                let literal = if slots[slot].ty == Type::Boolean { (value != 0).into() } else { value.into() };
                pending.push((guard, exprs.iter().map(|expr| substitute(expr.clone(), slot, &literal)).collect()));
            }
        }
        Ok(found)
    }
}

/// The number at a leaf of a value that has been loaded.
pub(super) fn number(leaf: Leaf) -> i32 {
    if let Leaf::Value(number) = leaf { number } else { unreachable!("a load leaves only numbers") }
}

/// Where a value is a number.
pub(super) fn equals(diagrams: &mut Diagrams, value: Diagram, number: i32) -> Result<Diagram, Limit> {
    diagrams.map(value, &mut |_, leaf| Ok(if leaf == Leaf::Value(number) { Diagram::TRUE } else { Diagram::FALSE }))
}

/// The value of a slot, given what that was before the reaction.
pub(super) fn with_old_value(diagrams: &mut Diagrams, value: Diagram, old: i32) -> Result<Diagram, Limit> {
    diagrams.map(value, &mut |diagrams, leaf| {
        Ok(diagrams.leaf(if leaf == Leaf::Unchanged { Leaf::Value(old) } else { leaf }))
    })
}

/// An expression with a literal in the place of a slot, and with what that decides folded.
fn substitute(expr: Expr, slot: SlotId, literal: &Expr) -> Expr {
    let inner = |operand| deep(|| substitute(operand, slot, literal));
    match expr {
        Expr::Load(loaded) if loaded == slot => literal.clone(),
        Expr::Unary(op, operand) => unary(op, inner(*operand)),
        Expr::Binary(op, operands) => {
            let [left, right] = operands.map(inner);
            binary(op, left, right)
        }
        Expr::Select(operands) => {
            let [condition, then, otherwise] = operands.map(inner);
            select(condition, then, otherwise)
        }
        Expr::Call(function, arguments) => Expr::Call(function, arguments.into_iter().map(inner).collect()),
        Expr::Lookup(table, index) => Expr::Lookup(table, Box::new(inner(*index))),
        Expr::Literal(_) | Expr::Constant(_) | Expr::Load(_) | Expr::Embedded(_) => expr,
    }
}
