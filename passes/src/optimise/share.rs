//! Makes one block of those that do the same and go to the same place.

use rustc_hash::FxHashMap;
use synchro_ir::entity::EntityRef;
use synchro_ir::step::{Block, BlockId, Step};

/// Shares the blocks of a tidy step, and leaves it untidy.
pub fn share(step: &mut Step) {
    let mut representative: Vec<BlockId> = step.blocks.keys().collect();
    let mut seen: FxHashMap<&Block, BlockId> =
        FxHashMap::with_capacity_and_hasher(representative.len(), Default::default());
    for (id, block) in step.blocks.iter_mut().rev() {
        block.exit.targets_mut().iter_mut().for_each(|target| *target = representative[target.index()]);
        representative[id.index()] = *seen.entry(block).or_insert(id);
    }
}
