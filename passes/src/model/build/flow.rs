//! Which blocks run in the same reactions.
//!
//! A join has the guard of the branch that it closes. Taking that guard over, rather than the disjunction of the paths,
//! keeps the code after a test independent of the test.

use synchro_ir::entity::EntityRef;
use synchro_ir::step::{BlockId, Exit, Op, Step};

/// The trees of dominators and postdominators, by block index.
pub(super) struct Flow {
    dominator: Vec<Option<usize>>,
    /// Over the paths that do not fail; a block with no such path has none. The root is one past the last block.
    postdominator: Vec<Option<usize>>,
}

impl Flow {
    pub fn of(step: &Step) -> Self {
        let count = step.blocks.len();
        let mut dominator = vec![None; count];
        for (id, block) in &step.blocks {
            if id.index() == 0 || dominator[id.index()].is_some() {
                for target in block.exit.targets() {
                    let known = dominator[target.index()].unwrap_or(id.index());
                    dominator[target.index()] = Some(meet(&dominator, known, id.index(), |a, b| a > b));
                }
            }
        }
        let mut postdominator = vec![None; count];
        for (id, block) in step.blocks.iter().rev() {
            postdominator[id.index()] = match block.exit {
                _ if block.ops.iter().any(|op| matches!(op, Op::Fail(_))) => None,
                Exit::Return(_) => Some(count),
                _ => (block.exit.targets().iter().map(|target| target.index()))
                    .filter(|&target| postdominator[target].is_some())
                    .reduce(|a, b| meet(&postdominator, a, b, |a, b| a < b)),
            };
        }
        Self { dominator, postdominator }
    }

    /// An earlier block that runs exactly when this one does, unless the reaction fails.
    pub fn twin(&self, block: BlockId) -> Option<BlockId> {
        let dominator = self.dominator[block.index()]?;
        (self.postdominator[dominator] == Some(block.index())).then(|| BlockId::new(dominator))
    }

    /// The block itself or, for one that must fail, the place where control leaves the other paths for it.
    pub fn position(&self, block: BlockId) -> BlockId {
        let mut block = block.index();
        while let (None, Some(dominator)) = (self.postdominator[block], self.dominator[block]) {
            block = dominator;
        }
        BlockId::new(block)
    }
}

/// The nearest common ancestor in a tree where a node is `deeper` than its parent.
fn meet(parent: &[Option<usize>], mut a: usize, mut b: usize, deeper: impl Fn(usize, usize) -> bool) -> usize {
    while a != b {
        let lower = if deeper(a, b) { &mut a } else { &mut b };
        *lower = parent[*lower].expect("only the root has no parent");
    }
    a
}
