//! Lets a program that is at rest skip its reactions.
//!
//! If a reaction without inputs has changed nothing, reported nothing and asked the host nothing, then so will the next
//! one without inputs. One flag remembers that. Only the few blocks that can be the first to do something in such a
//! reaction have to lower it. A store does nothing if, on each such way to it, a test has found its value there
//! already.
//!
//! A program that only ever waits for inputs needs no flag: it is at rest whenever it is past its first instant.

use synchro_ir::data::Type;
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::interface::PortKind;
use synchro_ir::step::{Allocate, Block, BlockId, Exit, Expr, Frame, Op, Role, Slot, SlotId, Step, Storage};

use super::facts::{Facts, Limits, Range};
use super::propagate::subject;
use super::uses::{expr_size, loads, sensors, size};
use crate::algebra::any;

/// How likely an input is to be absent twice running, in an environment that is mostly quiet. A higher guess adds the
/// test to programs with more inputs, where it fails more often.
const SILENCE: f32 = 0.75;
/// With more inputs than this, that chance is too small for any step, and the step is not looked at.
const MOST_INPUTS: usize = 32;
/// The instructions that skipping must be expected to save, to pay for its own tests. With less, small programs pay in
/// every busy instant for little.
const LEAST_SAVING: f32 = 16.0;

/// How to tell that a program is at rest.
pub enum Rest {
    /// This flag is up.
    Flag(SlotId),
    /// This test of the state fails. It is the first of the step, which finds the start and the end of the program.
    Unless(Expr),
}

/// The flags of the inputs that can wake a program. A sensor cannot, as a reaction that reads one is not at rest.
fn wakers(frame: &Frame) -> impl Iterator<Item = SlotId> + '_ {
    frame.slots.iter().filter_map(|(id, slot)| match slot.storage {
        Storage::Input(_) if slot.ty != Type::Boolean => None,
        Storage::Input(input) if frame.interface.inputs[input].kind != PortKind::Sensor => Some(id),
        _ => None,
    })
}

/// Whether a block only changes temporaries, from what stays the same without inputs. `known` is about the state.
fn is_inert(block: &Block, known: &Facts, state: &Limits, sensors: &SecondaryMap<SlotId, bool>) -> bool {
    let frame = state.frame;
    let mut inert = !matches!(&block.exit, Exit::Return(alive) if alive.as_integer() != Some(1));
    let mut exprs: Vec<&Expr> = block.exit.expr().into_iter().collect();
    for op in &block.ops {
        op.walk(&mut |op| {
            exprs.extend(op.exprs());
            inert &= match op {
                Op::Store(slot, _) if frame.slots[*slot].storage == Storage::Temporary => true,
                Op::Store(slot, value) => {
                    value.as_integer().is_some_and(|new| known.get(*slot, state) == Range::exactly(new))
                }
                Op::When(..) | Op::Repeat { .. } => true,
                Op::Call { .. } | Op::Embedded(_) | Op::Fail(_) => false,
            };
        });
    }
    for expr in exprs {
        expr.walk(&mut |expr| {
            inert &= match expr {
                Expr::Load(slot) => !sensors[*slot] && !matches!(frame.slots[*slot].ty, Type::Host(_)),
                Expr::Constant(_) | Expr::Call(..) | Expr::Embedded(_) => false,
                _ => true,
            };
        });
    }
    inert
}

fn is_register(slot: &Slot) -> bool {
    slot.storage == Storage::State && matches!(slot.role, Role::Register(_))
}

/// Whether a test reads only the program's own register. Later passes may move any other, and a copy of the test would not
/// follow it.
fn reads_only_root(test: &Expr, frame: &Frame) -> bool {
    let mut only = true;
    loads(test, &mut |slot| only &= is_register(&frame.slots[slot]) && frame.slots[slot].role.is_root_register());
    only
}

/// What is known once an exit has gone to the target at the index `way`.
fn after_exit(exit: &Exit, way: usize, mut known: Facts, state: &Limits) -> Facts {
    match exit {
        Exit::Branch(condition, _) => known.assume(condition, way == 0, state),
        Exit::Switch(index, _) if let Some((slot, first)) = subject(index) => {
            known.set(slot, Range::exactly(first + way as i32), state);
        }
        _ => {}
    }
    known
}

impl Rest {
    /// Finds out whether skipping is likely to pay. If that takes a flag, it makes the tidy step lower the flag
    /// whenever it does something without inputs.
    pub fn watch(step: &mut Step) -> Option<Self> {
        let (frame, inputs) = (&step.frame, wakers(&step.frame).count());
        if inputs > MOST_INPUTS {
            return None;
        }
        let sensors = sensors(frame);
        let mut state = Limits { frame, ranges: SecondaryMap::new() };
        for (id, _) in frame.slots.iter().filter(|(_, slot)| is_register(slot)) {
            state.ranges[id] = Some(Range::of(frame, id));
        }
        // The values that slots can have in a reaction without inputs, for as long as it has done nothing.
        let mut limits = Limits { frame, ranges: SecondaryMap::new() };
        wakers(frame).for_each(|flag| limits.ranges[flag] = Some(Range::exactly(0)));
        for (id, _) in frame.slots.iter().filter(|(_, slot)| matches!(slot.storage, Storage::Output(_))) {
            limits.ranges[id] = Some(Range::exactly(0));
        }
        // For each block that such a reaction can reach, about how many instructions that takes, and what is known of
        // the registers on all the ways.
        let mut reached: Vec<Option<(f32, Facts)>> = vec![None; step.blocks.len()];
        reached[0] = Some((0.0, Facts::default()));
        let (mut active, mut saving, nothing) = (Vec::new(), None, Facts::default());
        for (id, block) in &step.blocks {
            let Some((before, known)) = reached[id.index()].take() else { continue };
            if !is_inert(block, &known, &state, &sensors) {
                active.push(id);
                continue;
            }
            for op in &block.ops {
                op.walk(&mut |inner| {
                    // What is stored to a register on this way says nothing of the value that it has on another.
                    if let Op::Store(slot, value) = inner
                        && frame.slots[*slot].storage == Storage::Temporary
                    {
                        // Inside a loop, a value can depend on stores that come later.
                        let range = if std::ptr::eq(op, inner) { nothing.range(value, &limits) } else { Range::ANY };
                        limits.ranges[*slot] = Some(limits.ranges[*slot].map_or(range, |old| old.hull(range)));
                    }
                });
            }
            let after = before + (1 + size(&block.ops) + block.exit.expr().map_or(0, expr_size)) as f32;
            let decided = match &block.exit {
                Exit::Branch(condition, _) => nothing.truth(condition, &limits).map(|holds| usize::from(!holds)),
                _ => None,
            };
            let targets = block.exit.targets();
            saving = saving.or(targets.is_empty().then_some(after));
            for (way, target) in targets.iter().enumerate().filter(|&(way, _)| decided.is_none_or(|only| way == only)) {
                let known = after_exit(&block.exit, way, known.clone(), &state);
                match &mut reached[target.index()] {
                    Some((spent, common)) => {
                        *spent = spent.midpoint(after);
                        common.meet(&known, &state);
                    }
                    unreached => *unreached = Some((after, known)),
                }
            }
        }
        // The blocks that follow the second way out of the first block come no earlier than it.
        if let Exit::Branch(test, [_, running]) = &step.blocks[BlockId::new(0)].exit
            && active.iter().all(|id| id < running)
            && reads_only_root(test, frame)
        {
            // One silent instant is then enough, where the flag takes two.
            return (saving? * SILENCE.sqrt().powi(inputs as i32) >= LEAST_SAVING).then(|| Self::Unless(test.clone()));
        }
        if saving? * SILENCE.powi(inputs as i32) < LEAST_SAVING {
            return None;
        }
        let flag = step.frame.slot("at_rest", Type::Boolean, Storage::State);
        active.into_iter().for_each(|id| step.blocks[id].prepend(vec![Op::Store(flag, false.into())]));
        Some(Self::Flag(flag))
    }

    /// Puts the test for rest before the step, and leaves it untidy.
    pub fn skip(self, step: &mut Step) {
        let entry = BlockId::new(0);
        let old = std::mem::replace(&mut step.blocks[entry], Block::new(Vec::new(), Exit::Jump(entry)));
        let react = step.blocks.push(old);
        let mut add = |ops, exit| step.blocks.push(Block::new(ops, exit));
        let skipped = add(Vec::new(), Exit::Return(true.into()));
        let (woken, unprompted) = match self {
            Self::Unless(test) => (react, add(Vec::new(), Exit::Branch(test, [react, skipped]))),
            Self::Flag(flag) => {
                let [woken, quiet] =
                    [false, true].map(|rests| add(vec![Op::Store(flag, rests.into())], Exit::Jump(react)));
                (woken, add(Vec::new(), Exit::Branch(flag.into(), [skipped, quiet])))
            }
        };
        step.blocks[entry].exit = Exit::Branch(any(wakers(&step.frame).map(Expr::from)), [woken, unprompted]);
    }
}
