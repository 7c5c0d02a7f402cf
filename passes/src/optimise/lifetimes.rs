//! Keeps values for no longer than they are needed: clears a temporary only where it is used, turns state that each
//! reaction writes before it reads into temporaries, and removes dead stores and unused slots.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;
use synchro_ir::data::Type;
use synchro_ir::entity::{EntityRef, PrimaryMap, SecondaryMap};
use synchro_ir::step::{self, BlockId, Exit, Expr, Op, SlotId, Step, Storage};
use synchro_ir::tables::{Lists, count_while};

use super::uses::{Effect, Use, Uses, for_each_use, loads, shared};
use crate::algebra::is_pure;

/// How many blocks are searched for a read before a store is assumed to be needed. A longer search finds more dead
/// stores, and is paid for at each store.
const HORIZON: usize = 64;
/// The same for state, which is seldom overwritten far away.
const NEAR_HORIZON: usize = 8;

/// Moves the literal stores to temporaries that open the reaction to the last block that all their uses come after.
pub fn sink_initialisations(step: &mut Step) {
    let (dominators, entry) = (OnceCell::new(), BlockId::new(0));
    // For each temporary, the operation that first uses it, and the last block that all its other uses come after.
    let mut extents: Vec<Option<(u32, Option<BlockId>)>> = vec![None; step.frame.slots.len()];
    for_each_use(step, |slot, each| match &mut extents[slot.index()] {
        _ if step.frame.slots[slot].storage != Storage::Temporary => {}
        Some((_, Some(top))) => *top = dominators.get_or_init(|| step::dominators(step)).common(*top, each.block),
        Some((_, top)) => *top = Some(each.block),
        unused => *unused = Some((each.op, None)),
    });
    let mut sunk: FxHashMap<BlockId, Vec<Op>> = FxHashMap::default();
    step.blocks[entry].retain(|index, op| match *op {
        Op::Store(slot, Expr::Literal(_))
            if let Some((first, top)) = extents[slot.index()]
                && first as usize == index =>
        {
            if let Some(block) = top.filter(|&block| block != entry) {
                sunk.entry(block).or_default().push(op.clone());
            }
            top == Some(entry)
        }
        _ => true,
    });
    sunk.into_iter().for_each(|(block, ops)| step.blocks[block].prepend(ops));
}

struct Search<'a> {
    step: &'a Step,
    /// The number of the search that last came to each block.
    seen: Vec<u32>,
    searches: u32,
    stack: Vec<BlockId>,
    /// For each block, the last slot whose value was found to be live at its start.
    live: Vec<Option<SlotId>>,
    /// For each block, where one path from it is after [`HORIZON`] more. The end of the reaction is past the last block.
    horizons: OnceCell<Vec<BlockId>>,
}

impl<'a> Search<'a> {
    fn new(step: &'a Step) -> Self {
        let (seen, live) = (vec![0; step.blocks.len()], vec![None; step.blocks.len()]);
        Self { step, seen, searches: 0, stack: Vec::new(), live, horizons: OnceCell::new() }
    }

    fn horizon(&self, block: BlockId) -> BlockId {
        let find_all = || {
            let (blocks, end) = (&self.step.blocks, self.step.blocks.next_key());
            let nearest = blocks.values().map(|block| block.exit.targets().iter().min().copied().unwrap_or(end));
            let mut horizons: Vec<_> = nearest.chain([end]).collect();
            // Each round doubles the distance. It reads only later blocks, which it has not changed yet.
            for _ in 0..HORIZON.next_power_of_two().ilog2() {
                (0..blocks.len()).for_each(|block| horizons[block] = horizons[horizons[block].index()]);
            }
            horizons
        };
        self.horizons.get_or_init(find_all)[block.index()]
    }

    /// Whether what a store writes is live. The stores to one slot come from the last to the first, so that the search
    /// from one can stop where that from a later one has begun.
    fn is_needed(&mut self, slot: SlotId, store: Use, later: &[Use], lasts: bool) -> bool {
        let is_live = self.is_live(slot, store.block, later, lasts);
        if is_live
            && let Exit::Jump(next) = self.step.blocks[store.block].exit
            && later.first().is_none_or(|each| each.block != store.block)
        {
            self.live[next.index()] = Some(slot);
        }
        is_live
    }

    /// Whether the value that a slot has at a point may be read, or if `lasts`, be there at the end of the reaction.
    /// `later` is its uses after that point.
    fn is_live(&mut self, slot: SlotId, block: BlockId, later: &[Use], lasts: bool) -> bool {
        self.searches += 1;
        self.stack.clear();
        self.stack.push(block);
        for _ in 0..if lasts { NEAR_HORIZON } else { HORIZON } {
            let Some(block) = self.stack.pop() else { return false };
            let rest = &later[count_while(later, |each| each.block < block)..];
            let mut here = rest.iter().take_while(|each| each.block == block).map(|each| each.effect);
            match here.find(|&effect| effect != Effect::Touch) {
                Some(Effect::Read) => return true,
                Some(_) => continue,
                None if rest.is_empty() && !lasts => continue,
                None if rest.is_empty() => return true,
                // The search would run out before it came to another use.
                None if rest[0].block.index() > block.index() + HORIZON && self.horizon(block) < rest[0].block => {
                    return true;
                }
                None => {}
            }
            match &self.step.blocks[block].exit {
                Exit::Return(_) if lasts => return true,
                exit if exit.targets().len() > HORIZON => return true,
                exit => {
                    for &target in exit.targets() {
                        if self.live[target.index()] == Some(slot) {
                            return true;
                        }
                        if std::mem::replace(&mut self.seen[target.index()], self.searches) != self.searches {
                            self.stack.push(target);
                        }
                    }
                }
            }
        }
        true
    }
}

/// Removes the stores that nothing reads.
pub fn remove_dead_stores(step: &mut Step) {
    let (uses, shared, dominators) = (Uses::new(step), shared(&step.frame), step::dominators(step));
    let needed = needed(step, &shared);
    let mut search = Search::new(step);
    let (mut dead, mut transient) = (Vec::new(), Vec::new());
    for slot in step.frame.slots.keys().filter(|&slot| needed[slot]) {
        let uses = &uses[slot];
        let mut lasts = step.frame.slots[slot].storage != Storage::Temporary;
        let scalar = !matches!(step.frame.slots[slot].ty, Type::String | Type::Host(_));
        if lasts && scalar && !shared[slot] {
            let top = uses.iter().map(|each| each.block).reduce(|a, b| dominators.common(a, b));
            lasts = top.is_none_or(|top| search.is_live(slot, top, uses, false));
            transient.extend((!lasts).then_some(slot));
        }
        // Past the last store that could overwrite another, state that lasts is live whatever the path.
        let last_store = uses.iter().rposition(|each| each.effect == Effect::Overwrite).unwrap_or(0);
        let uses = if lasts { &uses[..uses.len().min(last_store + 1)] } else { uses };
        for (index, &store) in uses.iter().enumerate().rev().filter(|(_, each)| each.effect == Effect::Overwrite) {
            if scalar && !search.is_needed(slot, store, &uses[index + 1..], lasts) {
                dead.push((store.block, store.op));
            }
        }
    }
    transient.into_iter().for_each(|slot| step.frame.slots[slot].storage = Storage::Temporary);
    dead.sort_unstable();
    let mut dead = dead.into_iter().peekable();
    for (id, block) in &mut step.blocks {
        block.retain(|index, op| {
            let is_dead = dead.next_if_eq(&(id, index as u32)).is_some() && op.exprs().iter().all(is_pure);
            !is_dead && sweep(op, &needed)
        });
    }
}

/// The slots whose values can reach the environment, the host or a choice.
fn needed(step: &Step, shared: &SecondaryMap<SlotId, bool>) -> SecondaryMap<SlotId, bool> {
    let mut copies = Vec::new();
    let mut work: Vec<_> = step.frame.slots.keys().filter(|&slot| shared[slot]).collect();
    for block in step.blocks.values() {
        block.exit.expr().inspect(|expr| loads(expr, &mut |slot| work.push(slot)));
        for op in &block.ops {
            op.walk(&mut |op| match op {
                Op::Store(to, value) if is_pure(value) => loads(value, &mut |slot| copies.push((*to, slot))),
                _ => {
                    op.exprs().iter().for_each(|expr| loads(expr, &mut |slot| work.push(slot)));
                    work.extend(op.writes());
                }
            });
        }
    }
    let (sources, mut needed) = (Lists::new(step.frame.slots.len(), &copies), SecondaryMap::new());
    needed.resize(step.frame.slots.len());
    while let Some(slot) = work.pop() {
        if !std::mem::replace(&mut needed[slot], true) {
            work.extend(&sources[slot]);
        }
    }
    needed
}

/// Removes the needless stores inside an operation, and tells whether it is still needed itself.
fn sweep(op: &mut Op, needed: &SecondaryMap<SlotId, bool>) -> bool {
    match op {
        Op::Store(slot, _) => needed[*slot],
        Op::When(condition, body) | Op::Repeat { again: condition, body, .. } => {
            synchro_ir::deep(|| body.retain_mut(|inner| sweep(inner, needed)));
            !body.is_empty() || !is_pure(condition)
        }
        _ => true,
    }
}

/// Removes the slots that nothing uses, and renumbers the others.
pub fn remove_unused_slots(step: &mut Step) {
    let (mut is_used, shared) = (vec![false; step.frame.slots.len()], shared(&step.frame));
    for_each_use(step, |slot, _| is_used[slot.index()] = true);
    let (mut slots, mut renamed) = (PrimaryMap::new(), SecondaryMap::with_default(SlotId::new(0)));
    for (id, slot) in std::mem::take(&mut step.frame.slots) {
        if is_used[id.index()] || (shared[id] && slot.storage == Storage::State) {
            renamed[id] = slots.push(slot);
        }
    }
    let frame = &mut step.frame;
    frame.slots = slots;
    frame.homes.clear();
    let values = frame.input_values.values_mut().chain(frame.output_values.values_mut()).flatten();
    let tasks = frame.execs.iter_mut().flat_map(|exec| {
        let flags = [&mut exec.start, &mut exec.kill, &mut exec.active, &mut exec.suspended];
        exec.references.iter_mut().chain(&mut exec.arguments).chain(flags)
    });
    values.chain(tasks).for_each(|slot| *slot = renamed[*slot]);
    super::rewrite::rewrite(
        step,
        &mut |expr| {
            if let Expr::Load(slot) = expr {
                *slot = renamed[*slot];
            }
        },
        &mut |op| match op {
            Op::Store(slot, _) => *slot = renamed[*slot],
            Op::Call { references, .. } => references.iter_mut().for_each(|slot| *slot = renamed[*slot]),
            _ => {}
        },
    );
}
