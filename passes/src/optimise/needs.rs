//! Finds what can reach the environment or the host, and skips the branches that decide nothing of that.
//!
//! A slot is needed if it is a port's, or if a needed store or a needed branch reads it. A branch is needed if
//! something needed lies between it and the block where its paths meet again. So threads that only talk among
//! themselves go, though each tests what another writes:
//!
//! ```text
//! if S then T = true else T = false
//! if T then S = false else S = true
//! O = true                                    O = true
//! ```

use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::step::{BlockId, Exit, Expr, Op, SlotId, Step, postdominators};

use super::uses::{loads, shared};
use crate::algebra::is_pure;
use crate::tidy::tidy;

/// How many blocks a step may have. Few programs have such branches, and the gain is large only in a small one, which
/// may then become an automaton.
const MOST_BLOCKS: usize = 1000;

#[derive(Clone, Copy)]
enum Need {
    /// The value of a slot.
    Slot(SlotId),
    /// That control comes to a block when it should.
    Arrival(BlockId),
    /// The choice at the end of a block.
    Exit(BlockId),
}

fn need_loads(expr: &Expr, work: &mut Vec<Need>) {
    loads(expr, &mut |slot| work.push(Need::Slot(slot)));
}

/// Makes the needless branches of a tidy step jump to where their paths meet. It leaves the step tidy.
pub fn skip_needless_branches(step: &mut Step) {
    if step.blocks.len() > MOST_BLOCKS {
        return;
    }
    let (postdominators, shared) = (postdominators(step), shared(&step.frame));
    let meeting = |id: BlockId| postdominators.parent(id).expect("only the end of the reaction has none");
    let mut work = Vec::from_iter(step.frame.slots.keys().filter(|&slot| shared[slot]).map(Need::Slot));
    let mut stores: SecondaryMap<SlotId, Vec<(BlockId, &Expr)>> = SecondaryMap::with_capacity(step.frame.slots.len());
    // For each block, the last branch before it whose paths meet after it. Any other such branch encloses that one.
    let (mut enclosing, mut open) = (Vec::with_capacity(step.blocks.len()), Vec::new());
    for (id, block) in &step.blocks {
        while open.pop_if(|branch| meeting(*branch) <= id).is_some() {}
        enclosing.push(open.last().copied());
        open.extend((block.exit.targets().len() > 1).then_some(id));
        if block.exit.targets().is_empty() || !block.exit.expr().is_none_or(is_pure) {
            work.push(Need::Exit(id));
        }
        for op in &block.ops {
            match op {
                Op::Store(slot, value) if is_pure(value) => stores[*slot].push((id, value)),
                _ => op.walk(&mut |op| {
                    op.exprs().iter().for_each(|expr| need_loads(expr, &mut work));
                    work.extend(op.writes().iter().map(|&slot| Need::Slot(slot)).chain([Need::Arrival(id)]));
                }),
            }
        }
    }
    let mut is_needed = vec![false; step.blocks.len()];
    while let Some(need) = work.pop() {
        match need {
            Need::Slot(slot) => {
                for (block, value) in std::mem::take(&mut stores[slot]) {
                    need_loads(value, &mut work);
                    work.push(Need::Arrival(block));
                }
            }
            Need::Arrival(block) => work.extend(enclosing[block.index()].take().map(Need::Exit)),
            Need::Exit(block) if !std::mem::replace(&mut is_needed[block.index()], true) => {
                step.blocks[block].exit.expr().inspect(|expr| need_loads(expr, &mut work));
                work.push(Need::Arrival(block));
            }
            Need::Exit(_) => {}
        }
    }
    let mut has_changed = false;
    for (id, block) in &mut step.blocks {
        if block.exit.targets().len() > 1 && !is_needed[id.index()] {
            (block.exit, has_changed) = (Exit::Jump(meeting(id)), true);
        }
    }
    if has_changed {
        tidy(step);
    }
}
