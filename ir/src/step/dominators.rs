//! Dominators and postdominators of the blocks of a step.

use crate::ancestry::Ancestry;
use crate::entity::{EntityRef, SecondaryMap};
use crate::step::{BlockId, Step};

/// The tree in which each block is below those that every path to it passes.
pub fn dominators(step: &Step) -> Ancestry<BlockId> {
    let mut tree = Ancestry::with_room(BlockId::new(0), step.blocks.len());
    let mut above = SecondaryMap::<BlockId, Option<BlockId>>::new();
    above.resize(step.blocks.len());
    for (id, block) in &step.blocks {
        if let Some(parent) = above[id] {
            tree.attach(id, parent);
        }
        for &target in block.exit.targets() {
            above[target] = Some(above[target].map_or(id, |other| tree.common(other, id)));
        }
    }
    tree
}

/// The tree in which each block is below those that every path from it passes. Its root is the end of the reaction,
/// which has the number after the last block.
pub fn postdominators(step: &Step) -> Ancestry<BlockId> {
    let end = step.blocks.next_key();
    let mut tree = Ancestry::new(end);
    for (id, block) in step.blocks.iter().rev() {
        let parent = block.exit.targets().iter().copied().reduce(|a, b| tree.common(a, b));
        tree.attach(id, parent.unwrap_or(end));
    }
    tree
}
