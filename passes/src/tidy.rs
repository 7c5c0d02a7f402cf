//! Puts blocks in order, and removes those that are unreachable, empty or the only way to the next.

use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::step::{Block, BlockId, Exit, Step};

use crate::algebra::is_pure;

/// The blocks that the first leads to, each after those that it leads to.
fn postorder(blocks: &PrimaryMap<BlockId, Block>) -> Vec<BlockId> {
    let entry = BlockId::new(0);
    let (mut order, mut seen) = (Vec::with_capacity(blocks.len()), vec![false; blocks.len()]);
    let mut stack = vec![(entry, blocks[entry].exit.targets().iter())];
    while let Some((block, rest)) = stack.last_mut() {
        match rest.next_back() {
            Some(&next) if !std::mem::replace(&mut seen[next.index()], true) => {
                stack.push((next, blocks[next].exit.targets().iter()));
            }
            Some(_) => {}
            None => {
                order.push(*block);
                stack.pop();
            }
        }
    }
    order
}

/// Tidies blocks that form an acyclic graph in any order.
pub fn tidy(step: &mut Step) {
    let blocks = &mut step.blocks;
    let mut forward: Vec<BlockId> = blocks.keys().collect();
    for id in postorder(blocks) {
        let block = &mut blocks[id];
        block.exit.targets_mut().iter_mut().for_each(|target| *target = forward[target.index()]);
        if let [first, rest @ ..] = block.exit.targets()
            && rest.iter().all(|target| target == first)
            && block.exit.expr().is_none_or(is_pure)
        {
            block.exit = Exit::Jump(*first);
        }
        if let (Exit::Jump(target), []) = (&block.exit, &block.ops[..]) {
            forward[id.index()] = *target;
        }
    }

    let order = postorder(blocks);
    let mut entries = vec![0u32; blocks.len()];
    order.iter().flat_map(|&id| blocks[id].exit.targets()).for_each(|target| entries[target.index()] += 1);
    let mut take = |id: BlockId| std::mem::replace(&mut blocks[id], Block::new(Vec::new(), Exit::Jump(id)));
    let (mut tidied, mut renamed) = (PrimaryMap::with_capacity(order.len()), vec![None; forward.len()]);
    for &id in order.iter().rev() {
        if renamed[id.index()].is_some() {
            continue;
        }
        let mut block = take(id);
        renamed[id.index()] = Some(tidied.next_key());
        while let Exit::Jump(next) = block.exit
            && entries[next.index()] == 1
        {
            renamed[next.index()] = Some(tidied.next_key());
            block.append(take(next));
        }
        tidied.push(block);
    }
    for target in tidied.values_mut().flat_map(|block| block.exit.targets_mut()) {
        *target = renamed[target.index()].expect("a target is reachable");
    }
    step.blocks = tidied;
}
