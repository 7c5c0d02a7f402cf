//! Propagates ranges forwards, folds what they decide, and threads jumps: an edge to a small block whose exit is
//! decided on that edge gets a copy of the block instead. This is what removes most completion codes, resumption points
//! and local signals.

use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::entity::{EntityRef, PrimaryMap, SecondaryMap};
use synchro_ir::step::{Block, BlockId, Exit, Expr, Op, SlotId, Step, Storage};

use super::facts::{Facts, Limits, Range};
use super::uses::{Effect, effects, for_each_use, shared, size};
use crate::algebra::{is_pure, when};

/// How much code one edge may copy. More removes more tests, but makes the code grow with each edge.
const MOST_COPIED: usize = 4;
/// How many blocks one edge may skip. Without a bound, many edges into one long chain of tests would take quadratic
/// time.
const MOST_SKIPPED: usize = 32;

/// Propagates through a tidy step, and leaves it untidy.
pub fn propagate(step: &mut Step) {
    let (shared, count) = (shared(&step.frame), step.frame.slots.len());
    let (mut last_use, mut is_read) = (vec![BlockId::new(0); count], vec![false; count]);
    let mut stored: Vec<Option<Range>> = vec![None; count];
    for_each_use(step, |slot, each| {
        last_use[slot.index()] = each.block;
        if each.effect == Effect::Read {
            return is_read[slot.index()] = true;
        }
        let range = match &step.blocks[each.block].ops[each.op as usize] {
            Op::Store(_, value) => value.as_integer().map_or(Range::ANY, Range::exactly),
            _ => Range::ANY,
        };
        stored[slot.index()] = Some(stored[slot.index()].map_or(range, |others| others.hull(range)));
    });
    let mut limits = Limits { frame: &step.frame, ranges: SecondaryMap::new() };
    limits.ranges.resize(count);
    let mut outputs = Facts::default();
    for (id, slot) in step.frame.slots.iter().filter(|(_, slot)| matches!(slot.ty, Type::Boolean | Type::Integer)) {
        let start = match slot.storage {
            Storage::State if !shared[id] => Some(Range::exactly(0)),
            Storage::Output(_) => Some(Range::exactly(0)),
            Storage::Temporary => None,
            _ => Some(Range::ANY),
        };
        let range = stored[id.index()].into_iter().chain(start).reduce(Range::hull).unwrap_or(Range::exactly(0));
        limits.ranges[id] = Some(range.within(Range::of(&step.frame, id)));
        if matches!(slot.storage, Storage::Output(_)) && is_read[id.index()] {
            outputs.set(id, Range::exactly(0), &limits);
        }
    }
    let mut entering = vec![None; step.blocks.len()];
    entering[0] = Some(outputs);
    let blocks = std::mem::take(&mut step.blocks);
    let mut entries = vec![0; blocks.len()];
    blocks.values().flat_map(|block| block.exit.targets()).for_each(|target| entries[target.index()] += 1);
    let mut propagator = Propagator { limits, last_use, blocks, entries, entering };
    propagator.blocks.keys().for_each(|block| propagator.block(block));
    step.blocks = propagator.blocks;
}

/// The slot that the index of a switch is made from, and its value in the first case.
pub fn subject(index: &Expr) -> Option<(SlotId, i32)> {
    match index {
        Expr::Load(slot) => Some((*slot, 0)),
        Expr::Binary(BinaryOp::Subtract, both) if let Expr::Load(slot) = both[0] => {
            Some(slot).zip(both[1].as_integer())
        }
        _ => None,
    }
}

struct Propagator<'a> {
    limits: Limits<'a>,
    last_use: Vec<BlockId>,
    blocks: PrimaryMap<BlockId, Block>,
    /// How many edges lead to each block. One with a single edge is simplified in place.
    entries: Vec<u32>,
    /// What holds on all the ways into each block that have been seen.
    entering: Vec<Option<Facts>>,
}

impl Propagator<'_> {
    fn block(&mut self, id: BlockId) {
        let Some(mut facts) = self.entering[id.index()].take() else { return };
        facts.keep(|slot| self.last_use[slot.index()] >= id);
        let block = &mut self.blocks[id];
        if block.ops.iter().all(|op| !matches!(op, Op::When(..))) {
            block.retain(|_, op| simplify(op, &mut facts, &self.limits));
        } else {
            for (op, origin) in block.take_ops() {
                append([op], &mut facts, &self.limits, &mut block.ops);
                block.attribute(origin);
            }
        }
        let mut exit = std::mem::replace(&mut block.exit, Exit::Jump(id));
        exit.expr_mut().into_iter().for_each(|expr| facts.simplify(expr, &self.limits));
        if let Some(target) = self.decided(&exit, &facts) {
            exit = Exit::Jump(target);
        }
        match &mut exit {
            Exit::Jump(target) => *target = self.follow(*target, facts),
            Exit::Branch(condition, targets) => {
                let mut other = facts.clone();
                facts.assume(condition, true, &self.limits);
                other.assume(condition, false, &self.limits);
                *targets = [self.follow(targets[0], facts), self.follow(targets[1], other)];
            }
            Exit::Switch(index, targets) => self.cases(index, targets, &facts),
            Exit::Return(_) => {}
        }
        self.blocks[id].exit = exit;
    }

    /// Takes the edges of a switch. The cases with one target go together.
    fn cases(&mut self, index: &Expr, targets: &mut [BlockId], facts: &Facts) {
        let mut cases: Vec<(BlockId, i32)> = targets.iter().copied().zip(0..).collect();
        cases.sort();
        for same in cases.chunk_by(|one, other| one.0 == other.0) {
            let ((target, low), (_, high), mut facts) = (same[0], same[same.len() - 1], facts.clone());
            if let Some((slot, first)) = subject(index) {
                facts.set(slot, Range { low: first + low, high: first + high }, &self.limits);
            }
            let threaded = self.follow(target, facts);
            same.iter().for_each(|&(_, case)| targets[case as usize] = threaded);
        }
    }

    /// Takes an edge, and returns the block that it should go to.
    fn follow(&mut self, mut target: BlockId, mut facts: Facts) -> BlockId {
        let mut copy = None;
        if self.entries[target.index()] > 1 && self.may_copy(target, &[]) {
            copy = self.thread(&mut target, &mut facts);
        }
        match &mut self.entering[target.index()] {
            Some(known) => known.meet(&facts, &self.limits),
            unseen => *unseen = Some(facts),
        }
        copy.unwrap_or(target)
    }

    /// Whether an edge that has copied some operations may pass one more block.
    fn may_copy(&self, block: BlockId, copied: &[Op]) -> bool {
        let Block { ops, exit, .. } = &self.blocks[block];
        !exit.targets().is_empty() && ops.len() <= MOST_COPIED && size(ops) + size(copied) <= MOST_COPIED
    }

    /// Moves an edge past the blocks whose exits it decides. If those do anything, it gives a new block that does so too.
    fn thread(&mut self, target: &mut BlockId, facts: &mut Facts) -> Option<BlockId> {
        let mut copied = Block::new(Vec::new(), Exit::Jump(*target));
        let mut best = None;
        for _ in 0..MOST_SKIPPED {
            let (block, length) = (&self.blocks[*target], copied.ops.len());
            let mut after = (!block.ops.is_empty()).then(|| facts.clone());
            for (index, op) in block.ops.iter().enumerate() {
                append([op.clone()], after.as_mut().unwrap_or(facts), &self.limits, &mut copied.ops);
                copied.attribute(block.origins.of(index));
            }
            let Some(next) = self.decided(&block.exit, after.as_ref().unwrap_or(facts)) else {
                copied.retain(|index, _| index < length);
                break;
            };
            let before = after.map(|after| std::mem::replace(facts, after));
            // A block that decides nothing is copied only on the way to one that does.
            match block.exit {
                Exit::Jump(_) if copied.ops.len() > length && best.is_none() => {
                    best = before.map(|before| (*target, before, length));
                }
                Exit::Jump(_) => {}
                _ => best = None,
            }
            *target = next;
            if !self.may_copy(next, &copied.ops) {
                break;
            }
        }
        if let Some((earlier, known, length)) = best {
            (*target, *facts) = (earlier, known);
            copied.retain(|index, _| index < length);
        }
        (!copied.ops.is_empty()).then(|| self.blocks.push(Block { exit: Exit::Jump(*target), ..copied }))
    }

    /// Where an exit goes, if that is known.
    fn decided(&self, exit: &Exit, facts: &Facts) -> Option<BlockId> {
        match exit {
            Exit::Jump(target) => Some(*target),
            Exit::Branch(condition, targets) => facts
                .truth(condition, &self.limits)
                .filter(|_| is_pure(condition))
                .map(|holds| targets[usize::from(!holds)]),
            Exit::Switch(index, targets) if is_pure(index) => {
                let range = facts.range(index, &self.limits).within(Range { low: 0, high: targets.len() as i32 - 1 });
                let possible = &targets[range.low as usize..=range.high as usize];
                possible.iter().all(|&target| target == possible[0]).then_some(possible[0])
            }
            _ => None,
        }
    }
}

/// Simplifies an operation other than a `When`, and updates the facts. It tells whether the operation still does anything.
fn simplify(op: &mut Op, facts: &mut Facts, limits: &Limits) -> bool {
    if let Op::Repeat { .. } = op {
        effects(op, &mut |slot, effect| {
            if effect != Effect::Read {
                facts.forget(slot);
            }
        });
    }
    match op {
        Op::Store(slot, value) => {
            facts.simplify(value, limits);
            let is_known = value.as_integer().is_some_and(|value| Some(value) == facts.get(*slot, limits).value());
            if is_known || matches!(value, Expr::Load(source) if source == slot) {
                return false;
            }
            facts.set(*slot, facts.range(value, limits), limits);
        }
        Op::Call { references, arguments, .. } => {
            arguments.iter_mut().for_each(|argument| facts.simplify(argument, limits));
            references.iter().for_each(|&slot| facts.forget(slot));
        }
        Op::Repeat { body, again, .. } => {
            append(std::mem::take(body), &mut facts.clone(), limits, body);
            facts.simplify(again, limits);
        }
        Op::When(..) | Op::Embedded(_) | Op::Fail(_) => {}
    }
    true
}

/// Appends simplified operations to `out`, and updates the facts.
fn append(ops: impl IntoIterator<Item = Op>, facts: &mut Facts, limits: &Limits, out: &mut Vec<Op>) {
    for mut op in ops {
        let Op::When(mut condition, body) = op else {
            if simplify(&mut op, facts, limits) {
                out.push(op);
            }
            continue;
        };
        facts.simplify(&mut condition, limits);
        match condition.as_integer() {
            Some(0) => {}
            Some(_) => synchro_ir::deep(|| append(body, facts, limits, out)),
            None => {
                let (mut inside, mut ops) = (facts.clone(), Vec::with_capacity(body.len()));
                inside.assume(&condition, true, limits);
                facts.assume(&condition, false, limits);
                synchro_ir::deep(|| append(body, &mut inside, limits, &mut ops));
                if !matches!(ops.last(), Some(Op::Fail(_))) {
                    facts.meet(&inside, limits);
                }
                when(out, condition, ops);
            }
        }
    }
}
