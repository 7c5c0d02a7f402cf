//! Propagates ranges forwards, folds what they decide, and threads jumps: an edge to a small block whose exit is
//! decided on that edge gets a copy of the block instead. This is what removes most completion codes, resumption points
//! and local signals.

use rustc_hash::FxHashMap;
use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::entity::{EntityRef, PrimaryMap, SecondaryMap};
use synchro_ir::step::{Block, BlockId, Exit, Expr, Op, SlotId, Step, Storage};

use super::facts::{Facts, Limits, Range};
use super::uses::{Effect, Uses, effects, shared, size};
use crate::algebra::{is_pure, when};

/// How much code one edge may copy. More removes more tests, but makes the code grow with each edge.
const MOST_COPIED: usize = 4;
/// How many blocks one edge may skip. Without a bound, many edges into one long chain of tests would take quadratic
/// time.
const MOST_SKIPPED: usize = 32;

/// Propagates through a tidy step, and leaves it untidy.
pub fn propagate(step: &mut Step) {
    let (uses, shared) = (Uses::new(step), shared(&step.frame));
    let mut limits = Limits { frame: &step.frame, ranges: SecondaryMap::with_capacity(step.frame.slots.len()) };
    let mut last_use = SecondaryMap::with_default(BlockId::new(0));
    let mut outputs = Facts::default();
    for (id, slot) in step.frame.slots.iter().filter(|(_, slot)| matches!(slot.ty, Type::Boolean | Type::Integer)) {
        last_use[id] = uses[id].last().map_or(BlockId::new(0), |last| last.block);
        let stored = uses[id].iter().filter(|each| each.effect != Effect::Read).map(|write| {
            match &step.blocks[write.block].ops[write.op as usize] {
                Op::Store(_, value) => value.as_integer().map_or(Range::ANY, Range::exactly),
                _ => Range::ANY,
            }
        });
        let start = match slot.storage {
            Storage::State if !shared[id] => Some(Range::exactly(0)),
            Storage::Output(_) => Some(Range::exactly(0)),
            Storage::Temporary => None,
            _ => Some(Range::ANY),
        };
        let range = stored.chain(start).reduce(Range::hull).unwrap_or(Range::exactly(0));
        limits.ranges[id] = Some(range.within(Range::of(&step.frame, id)));
        if matches!(slot.storage, Storage::Output(_)) && uses[id].iter().any(|each| each.effect == Effect::Read) {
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
    last_use: SecondaryMap<SlotId, BlockId>,
    blocks: PrimaryMap<BlockId, Block>,
    /// How many edges lead to each block. One with a single edge is simplified in place.
    entries: Vec<u32>,
    /// What holds on all the ways into each block that have been seen.
    entering: Vec<Option<Facts>>,
}

impl Propagator<'_> {
    fn block(&mut self, id: BlockId) {
        let Some(mut facts) = self.entering[id.index()].take() else { return };
        facts.keep(|slot| self.last_use[slot] >= id);
        let mut block = std::mem::replace(&mut self.blocks[id], Block::new(Vec::new(), Exit::Jump(id)));
        for (op, origin) in block.take_ops() {
            self.ops([op], &mut facts, &mut block.ops);
            block.attribute(origin);
        }
        block.exit = match self.exit(block.exit, &facts) {
            Exit::Jump(target) => Exit::Jump(self.follow(target, facts)),
            Exit::Branch(condition, [then, otherwise]) => {
                let mut other = facts.clone();
                facts.assume(&condition, true, &self.limits);
                other.assume(&condition, false, &self.limits);
                Exit::Branch(condition, [self.follow(then, facts), self.follow(otherwise, other)])
            }
            Exit::Switch(index, targets) => {
                let targets = self.cases(&index, targets, &facts);
                Exit::Switch(index, targets)
            }
            exit @ Exit::Return(_) => exit,
        };
        self.blocks[id] = block;
    }

    fn cases(&mut self, index: &Expr, targets: Vec<BlockId>, facts: &Facts) -> Vec<BlockId> {
        let subject = subject(index);
        let mut ranges: FxHashMap<BlockId, Range> = FxHashMap::default();
        for (value, &target) in (subject.map_or(0, |(_, first)| first)..).zip(&targets) {
            let range = ranges.entry(target).or_insert(Range::exactly(value));
            range.high = value;
        }
        let follow = |(target, range)| {
            let mut facts = facts.clone();
            subject.inspect(|&(slot, _)| facts.set(slot, range, &self.limits));
            (target, self.follow(target, facts))
        };
        let threaded: FxHashMap<BlockId, BlockId> = ranges.into_iter().map(follow).collect();
        targets.iter().map(|target| threaded[target]).collect()
    }

    /// Takes an edge, and returns the block that it should go to.
    fn follow(&mut self, mut target: BlockId, mut facts: Facts) -> BlockId {
        let mut copied = Block::new(Vec::new(), Exit::Jump(target));
        let mut best = None;
        for _ in 0..if self.entries[target.index()] > 1 { MOST_SKIPPED } else { 0 } {
            let block = &self.blocks[target];
            if block.ops.len() > MOST_COPIED
                || size(&block.ops) + size(&copied.ops) > MOST_COPIED
                || block.exit.targets().is_empty()
            {
                break;
            }
            let mut copy = Block::new(Vec::new(), Exit::Jump(target));
            let after = (!block.ops.is_empty()).then(|| {
                let mut after = facts.clone();
                for (index, op) in block.ops.iter().enumerate() {
                    self.ops([op.clone()], &mut after, &mut copy.ops);
                    copy.attribute(block.origins.of(index));
                }
                after
            });
            let Some(next) = self.decided(&block.exit, after.as_ref().unwrap_or(&facts)) else { break };
            // A block that decides nothing is copied only on the way to one that does.
            match block.exit {
                Exit::Jump(_) if !copy.ops.is_empty() && best.is_none() => {
                    best = Some((target, facts.clone(), copied.ops.len()))
                }
                Exit::Jump(_) => {}
                _ => best = None,
            }
            copied.append(copy);
            (target, facts) = (next, after.unwrap_or(facts));
        }
        if let Some((earlier, known, length)) = best {
            (target, facts) = (earlier, known);
            copied.retain(|index, _| index < length);
        }
        match &mut self.entering[target.index()] {
            Some(known) => known.meet(&facts, &self.limits),
            unseen => *unseen = Some(facts),
        }
        if copied.ops.is_empty() { target } else { self.blocks.push(Block { exit: Exit::Jump(target), ..copied }) }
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

    fn exit(&self, mut exit: Exit, facts: &Facts) -> Exit {
        if let Some(expr) = exit.expr_mut() {
            *expr = facts.simplify(std::mem::replace(expr, false.into()), &self.limits);
        }
        self.decided(&exit, facts).map_or(exit, Exit::Jump)
    }

    /// Appends simplified operations to `out`, and updates the facts.
    fn ops(&self, ops: impl IntoIterator<Item = Op>, facts: &mut Facts, out: &mut Vec<Op>) {
        let limits = &self.limits;
        for op in ops {
            match op {
                Op::Store(slot, value) => {
                    let value = facts.simplify(value, limits);
                    let unchanged =
                        value.as_integer().is_some() && value.as_integer() == facts.get(slot, limits).value();
                    if !unchanged && value != Expr::Load(slot) {
                        facts.set(slot, facts.range(&value, limits), limits);
                        out.push(Op::Store(slot, value));
                    }
                }
                Op::Call { procedure, references, arguments } => {
                    let arguments = arguments.into_iter().map(|argument| facts.simplify(argument, limits)).collect();
                    references.iter().for_each(|&slot| facts.forget(slot));
                    out.push(Op::Call { procedure, references, arguments });
                }
                Op::When(condition, body) => {
                    let condition = facts.simplify(condition, limits);
                    match condition.as_integer() {
                        Some(0) => {}
                        Some(_) => synchro_ir::deep(|| self.ops(body, facts, out)),
                        None => {
                            let (mut inside, mut ops) = (facts.clone(), Vec::new());
                            inside.assume(&condition, true, limits);
                            facts.assume(&condition, false, limits);
                            synchro_ir::deep(|| self.ops(body, &mut inside, &mut ops));
                            if !matches!(ops.last(), Some(Op::Fail(_))) {
                                facts.meet(&inside, limits);
                            }
                            when(out, condition, ops);
                        }
                    }
                }
                Op::Repeat { .. } => {
                    effects(&op, &mut |slot, effect| facts.keep(|known| known != slot || effect == Effect::Read));
                    let Op::Repeat { body, again, rounds } = op else { continue };
                    let mut ops = Vec::new();
                    self.ops(body, &mut facts.clone(), &mut ops);
                    out.push(Op::Repeat { body: ops, again: facts.simplify(again, limits), rounds });
                }
                Op::Embedded(_) | Op::Fail(_) => out.push(op),
            }
        }
    }
}
