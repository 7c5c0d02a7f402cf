//! Finds what a region reads and writes, and runs it on every value of its keys.

use std::cmp::Reverse;
use std::collections::binary_heap::{BinaryHeap, PeekMut};

use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use synchro_ir::Span;
use synchro_ir::data::{Type, UnaryOp};
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::step::{BlockId, Exit, Expr, Frame, Op, SlotId, Step, Storage};

use crate::optimise::keys::{self, Key};
use crate::optimise::prices::Replacement;
use crate::optimise::uses::{Uses, expr_size, loads, size};

/// The most blocks that a region may have, and the most entries that its table may. The compiler runs the region for
/// each entry, and a larger table crowds the data cache; smaller ones fuse fewer threads.
const MOST_BLOCKS: usize = 64;
const MOST_ENTRIES: usize = 512;
/// How many of each it may have for each target of its first exit, if that is more. So a whole state machine fits. The
/// bound stays linear in the size of the machine.
const PER_TARGET: usize = 16;
/// How many operations before a region are searched for values that it starts with. A value that is missed becomes a
/// key, which makes the table larger.
const MOST_KNOWN: usize = 32;
/// The highest value of a slot whose comparisons are worked out in the table. Those of any other are keys themselves. A
/// slot multiplies the entries by its number of values, and a comparison by two.
const HIGHEST_KEY: u32 = 63;

/// What a slot holds after a region, for each value of the keys; `None` where it keeps a value that is not known.
pub struct Column {
    pub slot: SlotId,
    pub values: Vec<Option<u32>>,
}

/// Code that a table can stand for. It starts with the exit of a block.
#[derive(Clone)]
pub struct Region {
    start: BlockId,
    /// The block that follows it.
    pub end: BlockId,
    /// What it depends on. The first key varies fastest.
    pub keys: Vec<Key>,
    /// The values that the operations of `start` leave.
    known: Vec<(SlotId, i32)>,
    /// The slots that it writes and that are needed after it.
    results: Vec<SlotId>,
    most_entries: usize,
    /// Its instructions.
    size: usize,
}

/// The highest value of a slot, if that is small.
fn highest(frame: &Frame, slot: SlotId) -> Option<u32> {
    let slot = &frame.slots[slot];
    if slot.ty == Type::Boolean { Some(1) } else { slot.bound }
}

/// What is known of a step, for finding regions.
pub struct Survey<'a> {
    step: &'a Step,
    uses: &'a Uses,
    sensors: &'a SecondaryMap<SlotId, bool>,
    /// For each block that has been visited, the first that it leads to, or is, that no region can hold.
    obstacles: Vec<BlockId>,
    /// The instructions of the operations of each block that a region can hold.
    sizes: Vec<u32>,
}

impl<'a> Survey<'a> {
    pub fn new(step: &'a Step, uses: &'a Uses, sensors: &'a SecondaryMap<SlotId, bool>) -> Self {
        Self { step, uses, sensors, obstacles: step.blocks.keys().collect(), sizes: vec![0; step.blocks.len()] }
    }

    /// The regions that start with the exit of a block, up to each of `ends` as long as there is one. Blocks must be
    /// visited from the last to the first.
    pub fn visit(&mut self, id: BlockId, ends: impl Iterator<Item = BlockId>) -> Vec<Region> {
        let (frame, block) = (&self.step.frame, &self.step.blocks[id]);
        let obstacle = block.exit.targets().iter().map(|target| self.obstacles[target.index()]).min();
        let Some(obstacle) = obstacle.filter(|_| block.exit.expr().is_none_or(|expr| expr.is_total(frame))) else {
            return Vec::new();
        };
        let mut ends = ends.take_while(|&end| end <= obstacle).peekable();
        let is_tried = ends.peek().is_some();
        let mut regions = Vec::new();
        if is_tried {
            self.grow(id, ends, &mut regions);
        }
        let is_small_store =
            |op: &Op| matches!(op, Op::Store(slot, value) if highest(frame, *slot).is_some() && is_small(frame, value));
        // Reading a sensor can call the host, so it must not become a key of a region that may not get here.
        let mut senses = false;
        for expr in block.ops.iter().flat_map(Op::exprs).chain(block.exit.expr()) {
            loads(expr, &mut |slot| senses |= self.sensors[slot]);
        }
        // What is too much for a table by itself is too much for one around it.
        if !senses && block.ops.iter().all(is_small_store) && !(is_tried && regions.is_empty()) {
            (self.obstacles[id.index()], self.sizes[id.index()]) = (obstacle, size(&block.ops) as u32);
        }
        regions
    }

    /// Adds the regions from the exit of `start` to each of `ends`, which postdominate it, as long as a table can stand
    /// for them. Each is the one before and some more blocks.
    fn grow(&self, start: BlockId, ends: impl Iterator<Item = BlockId>, regions: &mut Vec<Region>) -> Option<()> {
        let (step, frame) = (self.step, &self.step.frame);
        let first = &step.blocks[start];
        let allowance = PER_TARGET * first.exit.targets().len();
        let mut known = Vec::new();
        for op in &first.ops[first.ops.len().saturating_sub(MOST_KNOWN)..] {
            op.walk(&mut |op| known.retain(|(slot, _)| !op.writes().contains(slot)));
            if let Op::Store(slot, value) = op {
                known.extend(value.as_integer().map(|value| (*slot, value)));
            }
        }
        let mut region = Region {
            start,
            end: start,
            keys: Vec::new(),
            known,
            results: Vec::new(),
            most_entries: MOST_ENTRIES.max(allowance),
            size: 0,
        };
        // The ways into the blocks to come, each with the place in `written` of the slots that it has written.
        let (mut pending, mut written) = (BinaryHeap::new(), Vec::with_capacity(PER_TARGET));
        pending.push(Reverse((start, 0u32)));
        written.push(Slots::from_iter(region.known.iter().map(|&(slot, _)| slot)));
        let (mut ends, mut blocks) = (ends.peekable(), 0);
        while let Some(Reverse((id, way))) = pending.pop() {
            let mut defined = Slots::from_slice(&written[way as usize]);
            while let Some(Reverse((_, other))) = pending.peek_mut().filter(|way| way.0.0 == id).map(PeekMut::pop) {
                defined.retain(|slot| written[other as usize].contains(slot));
            }
            if ends.next_if_eq(&id).is_some() {
                regions.push(self.ending_at(id, &region));
                ends.peek()?;
            }
            let block = &step.blocks[id];
            blocks += 1;
            if id != start {
                if blocks > MOST_BLOCKS.max(allowance) {
                    return None;
                }
                region.size += self.sizes[id.index()] as usize;
                for op in &block.ops {
                    let Op::Store(slot, value) = op else { continue };
                    region.read(frame, value, &defined)?;
                    if !region.results.contains(slot) {
                        region.results.push(*slot);
                    }
                    if !defined.contains(slot) {
                        defined.push(*slot);
                    }
                }
            }
            if let Some(expr) = block.exit.expr() {
                region.size += block.exit.targets().len() / 2 + expr_size(expr);
                region.read(frame, expr, &defined)?;
            }
            pending.extend(block.exit.targets().iter().map(|&target| Reverse((target, written.len() as u32))));
            written.push(defined);
        }
        Some(())
    }

    /// A region as far as it has grown, with only the results that are needed from `end` on.
    fn ending_at(&self, end: BlockId, grown: &Region) -> Region {
        let mut region = Region { end, ..grown.clone() };
        let needed = |&slot: &SlotId| {
            self.step.frame.slots[slot].storage != Storage::Temporary
                || self.uses[slot].last().is_some_and(|last| last.block >= end)
        };
        region.results.retain(needed);
        keys::sort(&mut region.keys, &self.step.frame);
        region
    }
}

/// A few slots.
type Slots = SmallVec<[SlotId; 8]>;

/// Whether an expression is total, and reads only slots that can be keys.
fn is_small(frame: &Frame, expr: &Expr) -> bool {
    let mut small = expr.is_total(frame);
    expr.walk(&mut |expr| {
        small &= match expr {
            Expr::Load(slot) => highest(frame, *slot).is_some_and(|highest| highest <= HIGHEST_KEY),
            Expr::Literal(_) => expr.as_integer().is_some(),
            _ => !expr.operands().is_empty(),
        };
    });
    small
}

impl Region {
    fn entries(&self) -> u32 {
        self.keys.iter().map(|key| key.count).product()
    }

    /// Adds the keys of an expression, unless there would be too many entries.
    fn read(&mut self, frame: &Frame, expr: &Expr, defined: &[SlotId]) -> Option<()> {
        let count = match expr {
            Expr::Load(slot) if defined.contains(slot) => return Some(()),
            Expr::Load(slot) => highest(frame, *slot)? + 1,
            Expr::Binary(op, _) if op.is_comparison() && !is_small(frame, expr) => {
                // The test will be made before the region, so the region must not have changed its answer.
                let mut stale = false;
                loads(expr, &mut |slot| stale |= self.results.contains(&slot));
                (!stale).then_some(2)?
            }
            _ if expr.operands().is_empty() => return expr.as_integer().map(drop),
            _ => {
                return expr
                    .operands()
                    .iter()
                    .try_for_each(|operand| synchro_ir::deep(|| self.read(frame, operand, defined)));
            }
        };
        let is_key = |key: &Key| match (&key.expr, expr) {
            (Expr::Load(one), Expr::Load(other)) => one == other,
            (one, other) => one == other,
        };
        if self.keys.iter().any(is_key) {
            return Some(());
        }
        self.keys.push(Key { expr: expr.clone(), count });
        let entries = self.keys.iter().fold(1usize, |entries, key| entries.saturating_mul(key.count as usize));
        (entries <= self.most_entries).then_some(())
    }

    /// The text of its actions and tests, in order.
    pub fn origins(&self, step: &Step) -> Vec<Span> {
        let (mut origins, mut pending) = (Vec::new(), vec![self.start]);
        let mut seen = FxHashSet::from_iter([self.start, self.end]);
        while let Some(id) = pending.pop() {
            let block = &step.blocks[id];
            origins.extend((0..block.ops.len()).filter(|_| id != self.start).filter_map(|op| block.origins.of(op)));
            origins.extend(block.exit.expr().and(block.origins.exit));
            pending.extend(block.exit.targets().iter().rev().filter(|&&target| seen.insert(target)));
        }
        // They are mostly in order already, which the stable sort makes use of.
        origins.sort();
        origins.dedup();
        origins
    }

    /// Roughly the instructions and the table bytes that a look-up would take.
    pub fn replacement(&self, frame: &Frame) -> Replacement {
        let is_output = |slot: &&SlotId| matches!(frame.slots[**slot].storage, Storage::Output(_));
        let outputs = self.results.iter().filter(is_output).count();
        let others = self.results.iter().filter(|slot| !is_output(slot));
        let bits = others.map(|&slot| highest(frame, slot).map_or(32, |highest| highest.max(1).ilog2() + 1));
        let tables = [bits.sum(), if outputs > 1 { 16 } else { outputs as u32 }];
        let entries = self.entries();
        let bytes = |bits: u32| if entries * bits <= 32 { 0 } else { entries * bits.div_ceil(8).next_power_of_two() };
        let fetch = 3 * tables.iter().filter(|&&bits| bits > 0).count();
        Replacement {
            instructions: keys::index_size(&self.keys, frame) + fetch + 3 * (self.results.len() - outputs),
            table_bytes: tables.map(bytes).iter().sum::<u32>() as usize,
            replaced: self.size,
        }
    }

    /// Runs the region on every value of its keys. It gives up if an entry would not fit in a word.
    pub fn evaluate(&self, step: &Step, slots: &mut Values) -> Option<Vec<Column>> {
        let column = |&slot| Column { slot, values: Vec::with_capacity(self.entries() as usize) };
        let mut columns: Vec<_> = self.results.iter().map(column).collect();
        let (mut run, mut digits) = (Run { tests: Vec::new(), slots }, vec![0; self.keys.len()]);
        for _ in 0..self.entries() {
            run.tests.clear();
            self.known.iter().for_each(|&(slot, value)| run.slots.set(slot, value));
            for (key, &value) in self.keys.iter().zip(&digits) {
                match key.expr {
                    Expr::Load(slot) => run.slots.set(slot, value),
                    _ => run.tests.push((&key.expr, value)),
                }
            }
            // An entry for which the region has no meaning is never looked up.
            let _ = run.region(step, self);
            for Column { slot, values } in &mut columns {
                let highest = highest(&step.frame, *slot).unwrap_or(0);
                values.push(run.slots.get(*slot).map(|value| (value as u32).min(highest)));
            }
            run.slots.forget_all();
            for (key, digit) in self.keys.iter().zip(&mut digits) {
                *digit += 1;
                if *digit < key.count as i32 {
                    break;
                }
                *digit = 0;
            }
        }
        (columns.iter().map(|column| column.bits(&step.frame)).sum::<u32>() <= u32::BITS).then_some(columns)
    }
}

/// What a run knows of each slot. One table serves all runs, so each value has the number of the run that has set it.
pub struct Values {
    slots: Vec<(u32, i32)>,
    run: u32,
}

impl Values {
    pub fn new(frame: &Frame) -> Self {
        Self { slots: vec![(0, 0); frame.slots.len()], run: 1 }
    }

    fn get(&self, slot: SlotId) -> Option<i32> {
        let (run, value) = self.slots[slot.index()];
        (run == self.run).then_some(value)
    }

    fn set(&mut self, slot: SlotId, value: i32) {
        self.slots[slot.index()] = (self.run, value);
    }

    fn forget_all(&mut self) {
        self.run += 1;
    }
}

/// One run of a region.
struct Run<'a> {
    tests: Vec<(&'a Expr, i32)>,
    slots: &'a mut Values,
}

impl Run<'_> {
    #[inline(always)]
    fn value(&self, expr: &Expr) -> Option<i32> {
        match expr {
            Expr::Load(slot) => self.slots.get(*slot),
            Expr::Literal(_) => expr.as_integer(),
            _ => synchro_ir::deep(|| self.operation(expr)),
        }
    }

    fn operation(&self, expr: &Expr) -> Option<i32> {
        let of = |operand| self.value(operand);
        match expr {
            _ if let Some(&(_, value)) = self.tests.iter().find(|(test, _)| *test == expr) => Some(value),
            Expr::Unary(UnaryOp::Not, operand) => Some((of(operand)? == 0).into()),
            Expr::Unary(UnaryOp::Negate, operand) => Some(of(operand)?.wrapping_neg()),
            Expr::Binary(op, both) => op.apply(of(&both[0])?, of(&both[1])?),
            Expr::Select(operands) => of(&operands[if of(&operands[0])? != 0 { 1 } else { 2 }]),
            _ => None,
        }
    }

    fn region(&mut self, step: &Step, region: &Region) -> Option<()> {
        let mut block = region.start;
        loop {
            block = match &step.blocks[block].exit {
                Exit::Jump(target) => *target,
                Exit::Branch(condition, targets) => targets[usize::from(self.value(condition)? == 0)],
                Exit::Switch(index, targets) => *targets.get(self.value(index)? as usize)?,
                Exit::Return(_) => return None,
            };
            if block == region.end {
                return Some(());
            }
            for op in &step.blocks[block].ops {
                let Op::Store(slot, value) = op else { return None };
                let value = self.value(value)?;
                self.slots.set(*slot, value);
            }
        }
    }
}
