//! Lets a program that is at rest skip its reactions.
//!
//! If a reaction without inputs has changed nothing, reported nothing and asked the host nothing, then so will the next
//! one without inputs. One flag remembers that. Only the few blocks that can be the first to do something in such a
//! reaction have to lower it.

use synchro_ir::data::Type;
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::interface::PortKind;
use synchro_ir::step::{Allocate, Block, BlockId, Exit, Expr, Frame, Op, SlotId, Step, Storage};

use super::facts::{Facts, Limits, Range};
use super::uses::{expr_size, sensors, size};
use crate::algebra::any;

/// How likely an input is to be absent twice running, in an environment that is mostly quiet. A higher guess adds the
/// test to programs with more inputs, where it fails more often.
const SILENCE: f32 = 0.75;
/// The instructions that skipping must be expected to save, to pay for its own tests. With less, small programs pay in
/// every busy instant for little.
const LEAST_SAVING: f32 = 16.0;

/// The flag that is up while a program is at rest.
pub struct Rest(SlotId);

/// The flags of the inputs that can wake a program. A sensor cannot, as a reaction that reads one is not at rest.
fn wakers(frame: &Frame) -> impl Iterator<Item = SlotId> + '_ {
    frame.slots.iter().filter_map(|(id, slot)| match slot.storage {
        Storage::Input(input) if frame.interface.inputs[input].kind != PortKind::Sensor => Some(id),
        _ => None,
    })
}

/// Whether a block only works on temporaries, from what stays the same without inputs.
fn is_inert(block: &Block, frame: &Frame, sensors: &SecondaryMap<SlotId, bool>) -> bool {
    let mut inert = !matches!(&block.exit, Exit::Return(alive) if alive.as_integer() != Some(1));
    let mut exprs: Vec<&Expr> = block.exit.expr().into_iter().collect();
    for op in &block.ops {
        op.walk(&mut |op| {
            exprs.extend(op.exprs());
            inert &= match op {
                Op::Store(slot, _) => frame.slots[*slot].storage == Storage::Temporary,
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

impl Rest {
    /// Makes a tidy step lower the flag whenever it does something without inputs, if skipping is likely to pay.
    pub fn watch(step: &mut Step) -> Option<Self> {
        let (frame, sensors) = (&step.frame, sensors(&step.frame));
        // The values that slots can have in a reaction without inputs, for as long as it has done nothing.
        let mut limits = Limits { frame, ranges: SecondaryMap::new() };
        wakers(frame).for_each(|flag| limits.ranges[flag] = Some(Range::exactly(0)));
        for (id, _) in frame.slots.iter().filter(|(_, slot)| matches!(slot.storage, Storage::Output(_))) {
            limits.ranges[id] = Some(Range::exactly(0));
        }
        // For each block that such a reaction can reach, about how many instructions that takes.
        let mut spent: Vec<Option<f32>> = vec![None; step.blocks.len()];
        spent[0] = Some(0.0);
        let (mut active, mut saving, nothing) = (Vec::new(), None, Facts::default());
        for (id, block) in &step.blocks {
            let Some(before) = spent[id.index()] else { continue };
            if !is_inert(block, frame, &sensors) {
                active.push(id);
                continue;
            }
            for op in &block.ops {
                op.walk(&mut |inner| {
                    if let Op::Store(slot, value) = inner {
                        // Inside a loop, a value can depend on stores that come later.
                        let range = if std::ptr::eq(op, inner) { nothing.range(value, &limits) } else { Range::ANY };
                        limits.ranges[*slot] = Some(limits.ranges[*slot].map_or(range, |old| old.hull(range)));
                    }
                });
            }
            let after = before + (1 + size(&block.ops) + block.exit.expr().map_or(0, expr_size)) as f32;
            let targets = match &block.exit {
                Exit::Branch(condition, targets) if let Some(holds) = nothing.truth(condition, &limits) => {
                    std::slice::from_ref(&targets[usize::from(!holds)])
                }
                exit => exit.targets(),
            };
            saving = saving.or(targets.is_empty().then_some(after));
            for target in targets {
                spent[target.index()] = Some(spent[target.index()].map_or(after, |other| other.midpoint(after)));
            }
        }
        if saving? * SILENCE.powi(wakers(frame).count() as i32) < LEAST_SAVING {
            return None;
        }
        let flag = step.frame.slot("at_rest", Type::Boolean, Storage::State);
        active.into_iter().for_each(|id| step.blocks[id].prepend(vec![Op::Store(flag, false.into())]));
        Some(Self(flag))
    }

    /// Puts the test for rest before the step, and leaves it untidy.
    pub fn skip(self, step: &mut Step) {
        let (Self(flag), entry) = (self, BlockId::new(0));
        let old = std::mem::replace(&mut step.blocks[entry], Block::new(Vec::new(), Exit::Jump(entry)));
        let react = step.blocks.push(old);
        let mut add = |ops, exit| step.blocks.push(Block::new(ops, exit));
        let [woken, quiet] = [false, true].map(|rests| add(vec![Op::Store(flag, rests.into())], Exit::Jump(react)));
        let skipped = add(Vec::new(), Exit::Return(true.into()));
        let unprompted = add(Vec::new(), Exit::Branch(flag.into(), [skipped, quiet]));
        step.blocks[entry].exit = Exit::Branch(any(wakers(&step.frame).map(Expr::from)), [woken, unprompted]);
    }
}
