//! Replaces branches that are hard to guess by table look-ups, or by arithmetic.
//!
//! A *region* is the code between a branch and a block that all its paths come to. If it only moves Booleans and small
//! integers, it is a function of a few *keys*, and one look-up can stand for it: a thread becomes a little automaton,
//! and neighbouring threads are fused into one. A short region may instead be [predicated](predicate). Regions are
//! chosen from the last block backwards, by expected time plus a price for each byte.

mod predicate;
mod region;
mod table;

use synchro_ir::entity::EntityRef;
use synchro_ir::step::{Block, BlockId, Exit, Step, postdominators};

use super::odds::{Odds, estimate};
use super::prices::misprediction;
use super::uses::{Uses, expr_size, sensors, size};
use super::words::Words;
use predicate::Predicated;
use region::{Region, Survey, Values};

/// How many regions in a row are tried as one. Each is one more try for every block, and the entries multiply.
const MOST_FUSED: usize = 4;
/// How often a block must run to be worth looking at. A rarer one can seldom repay a table's bytes, and trying it costs
/// compile time.
const LEAST_FREQUENCY: f32 = 0.004;

/// What replaces the exit of a block, and the region that starts there.
enum Choice {
    Table(Box<Region>),
    Arithmetic(Box<Predicated>),
}

/// The regions that are to be replaced.
pub struct Choices {
    chosen: Vec<Option<Choice>>,
    /// What a reaction is then expected to cost, in the terms of [`prices`](super::prices).
    pub price: f32,
}

impl Choices {
    /// Chooses the regions of a tidy step.
    pub fn new(step: &Step) -> Self {
        let (odds, postdominators, uses) = (estimate(step), postdominators(step), Uses::new(step));
        let sensors = sensors(&step.frame);
        let mut survey = Survey::new(step, &uses, &sensors);
        let penalty = misprediction(step.blocks.values().filter(|block| block.exit.targets().len() > 1).count());
        // The expected cost from each block's exit to the end of the reaction, and from its start.
        let mut costs = vec![0.0; step.blocks.len()];
        let mut chosen: Vec<Option<Choice>> = step.blocks.keys().map(|_| None).collect();
        for (id, block) in step.blocks.iter().rev() {
            let own: &Odds = &odds[id.index()];
            let onwards: f32 = own.targets(&block.exit).map(|(target, chance)| chance * costs[target.index()]).sum();
            let mut best = onwards + block.exit.expr().map_or(0, expr_size) as f32 + own.surprise * penalty;
            let is_candidate = block.exit.targets().len() > 1 && own.frequency >= LEAST_FREQUENCY;
            let ends = std::iter::successors(Some(id), |&end| postdominators.parent(end)).skip(1);
            let ends = ends.take(if is_candidate { MOST_FUSED } else { 0 });
            if let Some(region) = ends.clone().next().and_then(|end| Predicated::find(step, &sensors, id, end)) {
                let cost = region.replacement.price(own.frequency) + costs[region.end.index()];
                if cost < best {
                    (best, chosen[id.index()]) = (cost, Some(Choice::Arithmetic(Box::new(region))));
                }
            }
            for region in survey.visit(id, ends) {
                let cost = region.replacement(&step.frame).price(own.frequency) + costs[region.end.index()];
                if cost < best {
                    (best, chosen[id.index()]) = (cost, Some(Choice::Table(Box::new(region))));
                }
            }
            costs[id.index()] = best + size(&block.ops) as f32;
        }
        Self { chosen, price: costs[0] }
    }

    /// Replaces the regions, and leaves the step untidy.
    pub fn replace(self, step: &mut Step, words: &Words) {
        // Regions can share blocks, so all are read before any is replaced.
        let (mut reached, mut replacements) = (vec![false; self.chosen.len()], Vec::new());
        let mut values = Values::new(&step.frame);
        reached[0] = true;
        for (id, choice) in step.blocks.keys().zip(self.chosen) {
            let replacement = match choice {
                _ if !reached[id.index()] => continue,
                Some(Choice::Table(region)) => look_up(step, words, id, &region, &mut values),
                Some(Choice::Arithmetic(region)) => Some(region.flatten(step, words)),
                None => None,
            };
            let exit = &replacement.as_ref().unwrap_or(&step.blocks[id]).exit;
            exit.targets().iter().for_each(|target| reached[target.index()] = true);
            replacements.extend(replacement.map(|replacement| (id, replacement)));
        }
        replacements.into_iter().for_each(|(id, replacement)| step.blocks[id].append(replacement));
    }
}

/// One block that does what the region from the exit of `start` does, unless its results are too wide for a table.
fn look_up(step: &mut Step, words: &Words, start: BlockId, region: &Region, values: &mut Values) -> Option<Block> {
    let (columns, origins) = (region.evaluate(step, values)?, region.origins(step));
    let mut block = Block::new(table::look_up(step, words, &region.keys, columns, origins), Exit::Jump(region.end));
    block.attribute(step.blocks[start].origins.exit);
    Some(block)
}
