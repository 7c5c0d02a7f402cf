//! Puts blocks in order, and removes those that are unreachable, empty or the only way to the next.

use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::step::{Block, BlockId, Exit, Step};
use synchro_ir::tables::reorder;

use crate::algebra::is_pure;

/// What tidying must know of the blocks. It is a tenth of their size, which is what searches of a large step pay for.
struct Outline {
    blocks: PrimaryMap<BlockId, Shape>,
    /// The targets of all the exits.
    targets: Vec<BlockId>,
    /// Whether a choice has become a jump.
    is_shortened: bool,
}

#[derive(Clone, Copy)]
struct Shape {
    /// Where its targets start in the list, and where they end.
    targets: [u32; 2],
    is_empty: bool,
    jumps: bool,
}

impl Shape {
    fn targets(self) -> std::ops::Range<usize> {
        self.targets[0] as usize..self.targets[1] as usize
    }
}

impl Outline {
    fn new(blocks: &PrimaryMap<BlockId, Block>) -> Self {
        let mut targets = Vec::with_capacity(2 * blocks.len());
        let shape = |block: &Block| {
            let (start, jumps) = (targets.len() as u32, matches!(block.exit, Exit::Jump(_)));
            block.exit.targets().iter().for_each(|&target| targets.push(target));
            Shape { targets: [start, targets.len() as u32], is_empty: block.ops.is_empty(), jumps }
        };
        Self { blocks: blocks.values().map(shape).collect(), targets, is_shortened: false }
    }

    fn targets(&self, block: BlockId) -> &[BlockId] {
        &self.targets[self.blocks[block].targets()]
    }

    /// The blocks that the first leads to, each after those that it leads to.
    fn postorder(&self) -> Vec<BlockId> {
        let entry = BlockId::new(0);
        let (mut order, mut seen) = (Vec::with_capacity(self.blocks.len()), vec![false; self.blocks.len()]);
        let mut stack = vec![(entry, self.blocks[entry].targets)];
        while let Some((block, [start, end])) = stack.last_mut() {
            if start == end {
                order.push(*block);
                stack.pop();
                continue;
            }
            *end -= 1;
            let next = self.targets[*end as usize];
            if !std::mem::replace(&mut seen[next.index()], true) {
                stack.push((next, self.blocks[next].targets));
            }
        }
        order
    }

    /// Sends each edge past empty blocks, and makes a jump of each choice with one target. It gives the new postorder.
    fn shorten(&mut self, blocks: &PrimaryMap<BlockId, Block>) -> Vec<BlockId> {
        let (mut order, mut forward) = (self.postorder(), Vec::from_iter(blocks.keys()));
        for &id in &order {
            let shape = &mut self.blocks[id];
            let targets = &mut self.targets[shape.targets()];
            targets.iter_mut().for_each(|target| *target = forward[target.index()]);
            let [first, rest @ ..] = &*targets else { continue };
            if !shape.jumps && rest.iter().all(|target| target == first) && blocks[id].exit.expr().is_none_or(is_pure) {
                (shape.jumps, shape.targets[1]) = (true, shape.targets[0] + 1);
                self.is_shortened = true;
            }
            if shape.jumps && shape.is_empty {
                forward[id.index()] = *first;
            }
        }
        // A search goes straight through the blocks that are passed, so the others keep their order.
        order.retain(|id| forward[id.index()] == *id || id.index() == 0);
        order
    }
}

/// Tidies blocks that form an acyclic graph in any order.
pub fn tidy(step: &mut Step) {
    let (mut outline, blocks) = (Outline::new(&step.blocks), &mut step.blocks);
    let order = outline.shorten(blocks);
    let mut entries = vec![0u32; blocks.len()];
    order.iter().flat_map(|&id| outline.targets(id)).for_each(|target| entries[target.index()] += 1);
    // A block that only a jump leads to becomes the end of the block that jumps.
    let follower =
        |id| outline.targets(id).first().copied().filter(|next| outline.blocks[id].jumps && entries[next.index()] == 1);
    let (mut kept, mut renamed) = (Vec::with_capacity(order.len()), vec![None; blocks.len()]);
    for &id in order.iter().rev() {
        if renamed[id.index()].is_none() {
            let new = Some(BlockId::new(kept.len()));
            std::iter::successors(Some(id), |&part| follower(part)).for_each(|part| renamed[part.index()] = new);
            kept.push(id);
        }
    }
    let stays = |(index, id): (usize, &BlockId)| id.index() == index;
    if !outline.is_shortened && kept.len() == blocks.len() && kept.iter().enumerate().all(stays) {
        return;
    }
    let rename = |target: BlockId| renamed[target.index()].expect("a target is reachable");
    for &id in &kept {
        let mut last = id;
        while let Some(next) = follower(last) {
            let part = std::mem::replace(&mut blocks[next], Block::new(Vec::new(), Exit::Jump(next)));
            blocks[id].append(part);
            last = next;
        }
        let (exit, targets) = (&mut blocks[id].exit, outline.targets(last));
        if outline.blocks[last].jumps && !matches!(exit, Exit::Jump(_)) {
            *exit = Exit::Jump(targets[0]);
        }
        exit.targets_mut().iter_mut().zip(targets).for_each(|(target, &new)| *target = rename(new));
    }
    reorder(blocks, &kept);
}
