//! Merges the tails of blocks: an operation with which several ways into a block end is written once, where they meet.
//!
//! ```text
//! a: state = 2; O = true; jump c           a: O = true; jump t
//! b: state = 2; jump c                     b: jump t
//!                                          t: state = 2; jump c
//! ```
//!
//! That costs a reaction a jump, so it is only done for size. Stores of literals to different slots may change places,
//! so any of those that end a block can be its tail.

use rustc_hash::FxHashMap;
use synchro_ir::entity::SecondaryMap;
use synchro_ir::step::{Block, BlockId, Exit, Op, Step};

/// How many of a block's last stores are tried as its tail. Each is counted again for every one that is merged.
const WINDOW: usize = 12;

/// The indices of the operations that could be the last of a block.
fn candidates(ops: &[Op]) -> Vec<usize> {
    let is_literal = |&index: &usize| matches!(&ops[index], Op::Store(_, value) if value.as_integer().is_some());
    let is_final = |&index: &usize| ops[index + 1..].iter().all(|later| later.writes() != ops[index].writes());
    let stores: Vec<_> = (0..ops.len()).rev().take(WINDOW).take_while(is_literal).filter(is_final).collect();
    if stores.is_empty() { Vec::from_iter(ops.len().checked_sub(1)) } else { stores }
}

/// Sorts blocks by the tail that each shares with the most others. A member is a block and the index of its tail.
fn groups(step: &Step, blocks: &[BlockId]) -> Vec<Vec<(BlockId, usize)>> {
    // Each operation has its number and its count.
    let mut tails = FxHashMap::<&Op, (usize, usize)>::default();
    for ops in blocks.iter().map(|&block| &step.blocks[block].ops) {
        for index in candidates(ops) {
            let number = tails.len();
            tails.entry(&ops[index]).or_insert((number, 0)).1 += 1;
        }
    }
    let mut groups = vec![Vec::new(); tails.len()];
    for &block in blocks {
        let ops = &step.blocks[block].ops;
        let choices = candidates(ops).into_iter().map(|index| (tails[&ops[index]], index));
        if let Some(((number, _), index)) = choices.max_by_key(|&((number, count), _)| (count, number)) {
            groups[number].push((block, index));
        }
    }
    groups.retain(|group| group.len() > 1);
    groups
}

/// Merges the tails of a tidy step, and leaves it untidy.
pub fn merge_tails(step: &mut Step) {
    let mut ways = SecondaryMap::<BlockId, Vec<BlockId>>::new();
    for (id, block) in &step.blocks {
        if let Exit::Jump(target) = block.exit {
            ways[target].push(id);
        }
    }
    let mut meetings: Vec<_> = ways.iter().map(|(target, blocks)| (target, blocks.clone())).collect();
    while let Some((target, blocks)) = meetings.pop() {
        for group in if blocks.len() > 1 { groups(step, &blocks) } else { Vec::new() } {
            let (first, index) = (&step.blocks[group[0].0], group[0].1);
            let mut tail = Block::new(vec![first.ops[index].clone()], Exit::Jump(target));
            tail.attribute(first.origins.of(index));
            let tail = step.blocks.push(tail);
            for &(block, index) in &group {
                step.blocks[block].retain(|other, _| other != index);
                step.blocks[block].exit = Exit::Jump(tail);
            }
            meetings.push((tail, group.into_iter().map(|(block, _)| block).collect()));
        }
    }
}
