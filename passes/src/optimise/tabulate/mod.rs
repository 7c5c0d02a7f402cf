//! Replaces branches that are hard to guess by table look-ups.
//!
//! A *region* is the code between a branch and a block that all its paths come to. If it only moves Booleans and small
//! integers, it is a function of a few *keys*, and one look-up can stand for it: a thread becomes a little automaton,
//! and neighbouring threads are fused into one. Regions are chosen from the last block backwards, by expected time plus
//! a price for each byte.

mod region;
mod table;

use synchro_ir::entity::EntityRef;
use synchro_ir::step::{Block, BlockId, Exit, Step, postdominators};

use super::odds::{Odds, estimate};
use super::uses::{Uses, expr_size, size};
use super::words::Words;
use region::{Region, Survey};

/// What a wrong guess costs, in instructions. A higher price makes more tables, which cost time on inputs that are easy
/// to guess.
const MISPREDICTION: f32 = 30.0;
/// How many branches a processor learns well. In a step with more, each is guessed wrong up to twice as often. A lower
/// number makes tables in smaller programs.
const BRANCHES_LEARNT: f32 = 600.0;
/// What a byte of table costs, in instructions for each reaction. It stands for cache misses and for size; at zero,
/// code that seldom runs would get large tables.
const BYTE: f32 = 0.02;
/// The bytes that an instruction takes. It sets the code that a table saves against the table's own bytes.
const INSTRUCTION_BYTES: f32 = 4.0;
/// How many regions in a row are tried as one. Each is one more try for every block, and the entries multiply.
const MOST_FUSED: usize = 4;
/// How often a block must run to be worth looking at. A rarer one can seldom repay a table's bytes, and trying it costs
/// compile time.
const LEAST_FREQUENCY: f32 = 0.004;

/// Tabulates a tidy step, and leaves it untidy.
pub fn tabulate(step: &mut Step, words: &Words) {
    let (odds, postdominators, uses) = (estimate(step), postdominators(step), Uses::new(step));
    let mut survey = Survey::new(step, &uses);
    let branches = step.blocks.values().filter(|block| block.exit.targets().len() > 1).count();
    let penalty = MISPREDICTION * (branches as f32 / BRANCHES_LEARNT).clamp(1.0, 2.0);
    // The expected cost from each block's exit to the end of the reaction, and from its start.
    let mut costs = vec![0.0; step.blocks.len()];
    let mut chosen: Vec<Option<Region>> = step.blocks.keys().map(|_| None).collect();
    for (id, block) in step.blocks.iter().rev() {
        let own: &Odds = &odds[id.index()];
        let onwards: f32 = own.targets(&block.exit).map(|(target, chance)| chance * costs[target.index()]).sum();
        let mut best = onwards + block.exit.expr().map_or(0, expr_size) as f32 + own.surprise * penalty;
        let is_candidate = block.exit.targets().len() > 1 && own.frequency >= LEAST_FREQUENCY;
        let ends = std::iter::successors(Some(id), |&end| postdominators.parent(end)).skip(1);
        for region in survey.visit(id, ends.take(if is_candidate { MOST_FUSED } else { 0 })) {
            let (instructions, bytes) = region.price(&step.frame);
            let growth = bytes as f32 + (instructions as f32 - region.size as f32) * INSTRUCTION_BYTES;
            let cost = instructions as f32 + BYTE * growth / own.frequency + costs[region.end.index()];
            if cost < best {
                (best, chosen[id.index()]) = (cost, Some(region));
            }
        }
        costs[id.index()] = best + size(&block.ops) as f32;
    }

    // Regions can share blocks, so all are evaluated before any is replaced.
    let (mut reached, mut replacements) = (vec![false; costs.len()], Vec::new());
    reached[0] = true;
    for (id, block) in step.blocks.iter() {
        match chosen[id.index()].take() {
            _ if !reached[id.index()] => {}
            Some(region) if let Some(columns) = region.evaluate(step) => {
                reached[region.end.index()] = true;
                replacements.push((id, region.origins(step), region, columns));
            }
            _ => block.exit.targets().iter().for_each(|target: &BlockId| reached[target.index()] = true),
        }
    }
    for (id, origins, region, columns) in replacements {
        let ops = table::look_up(step, words, &region.keys, columns, origins);
        let mut look_up = Block::new(ops, Exit::Jump(region.end));
        look_up.attribute(step.blocks[id].origins.exit);
        step.blocks[id].append(look_up);
    }
}
