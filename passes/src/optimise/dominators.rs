//! Dominators and postdominators of the blocks of a step.

use synchro_ir::entity::EntityRef;
use synchro_ir::step::{BlockId, Step};

/// A tree in which a common ancestor is found in logarithmic time, by skew-binary jump pointers.
pub struct Tree {
    parent: Vec<u32>,
    jump: Vec<u32>,
    depth: Vec<u32>,
}

impl Tree {
    fn with_root(size: usize, root: usize) -> Self {
        Self { parent: vec![root as u32; size], jump: vec![root as u32; size], depth: vec![0; size] }
    }

    fn attach(&mut self, child: usize, parent: usize) {
        let (once, depth) = (self.jump[parent] as usize, &self.depth);
        let twice = self.jump[once] as usize;
        let even = depth[parent] - depth[once] == depth[once] - depth[twice];
        self.jump[child] = if even { twice } else { parent } as u32;
        self.parent[child] = parent as u32;
        self.depth[child] = self.depth[parent] + 1;
    }

    fn meet(&self, a: usize, b: usize) -> usize {
        let (mut low, mut high) = if self.depth[a] >= self.depth[b] { (a, b) } else { (b, a) };
        while self.depth[low] > self.depth[high] {
            let far = self.jump[low] as usize;
            low = if self.depth[far] >= self.depth[high] { far } else { self.parent[low] as usize };
        }
        while low != high {
            let links = if self.jump[low] == self.jump[high] { &self.parent } else { &self.jump };
            (low, high) = (links[low] as usize, links[high] as usize);
        }
        low
    }

    /// The tree in which each block is below those that every path to it passes.
    pub fn dominators(step: &Step) -> Self {
        let mut tree = Self::with_root(step.blocks.len(), 0);
        let mut above: Vec<Option<usize>> = vec![None; step.blocks.len()];
        for (id, block) in &step.blocks {
            if let Some(parent) = above[id.index()] {
                tree.attach(id.index(), parent);
            }
            for target in block.exit.targets() {
                above[target.index()] =
                    Some(above[target.index()].map_or(id.index(), |other| tree.meet(other, id.index())));
            }
        }
        tree
    }

    /// The tree in which each block is below those that every path from it passes. Its root is the end of the
    /// reaction, which has the number after the last block.
    pub fn postdominators(step: &Step) -> Self {
        let end = step.blocks.len();
        let mut tree = Self::with_root(end + 1, end);
        for (id, block) in step.blocks.iter().rev() {
            let targets = block.exit.targets().iter().map(|target| target.index());
            let parent = targets.reduce(|a, b| tree.meet(a, b)).unwrap_or(end);
            tree.attach(id.index(), parent);
        }
        tree
    }

    /// The block just above one.
    pub fn parent(&self, block: BlockId) -> BlockId {
        BlockId::from_u32(self.parent[block.index()])
    }

    /// The lowest block that is above, or is, both.
    pub fn common(&self, a: BlockId, b: BlockId) -> BlockId {
        BlockId::new(self.meet(a.index(), b.index()))
    }
}
