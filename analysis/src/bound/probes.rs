//! Marks the places of a metered step whose guards tell its work.
//!
//! For each [`Op::Fail`] the circuit builder lists the wire that is true when control gets there, in the order of the
//! code and once for each round of a loop, and then goes on. So a *probe* is a `Fail` with a number past those of the
//! real faults. A step with probes is only good for building a circuit.

use synchro_ir::data::BinaryOp;
use synchro_ir::deep;
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::step::{Allocate, Block, BlockId, Exit, Expr, FaultId, Op, SlotId, Step};

use super::meter::Metered;

/// What has happened when control passes a probe. Blocks have their numbers in the metered step.
#[derive(Clone, Copy)]
pub(super) enum Probe {
    /// This block starts.
    Block(BlockId),
    /// The latest block has chosen to go on with this one.
    Edge(BlockId),
    /// The latest block does so much work.
    Charge(u64),
}

/// A step with probes in place of its charges, at the start of each block, and on each edge out of a choice.
pub(super) struct Probed {
    pub step: Step,
    probes: Vec<Probe>,
}

/// The blocks among which an exit chooses, each once. Each gets a block for its probe, just after that of the exit.
fn choices(exit: &Exit) -> Vec<BlockId> {
    let mut targets = if matches!(exit, Exit::Jump(_)) { Vec::new() } else { exit.targets().to_vec() };
    targets.sort_unstable();
    targets.dedup();
    targets
}

impl Probed {
    pub fn new(metered: &Metered) -> Self {
        let mut probed = Self { step: metered.step.clone(), probes: Vec::new() };
        let blocks = std::mem::take(&mut probed.step.blocks);
        let (mut moved, mut next) = (PrimaryMap::<BlockId, BlockId>::new(), 0);
        for block in blocks.values() {
            moved.push(BlockId::new(next));
            next += 1 + choices(&block.exit).len();
        }
        for (id, Block { ops, mut exit, .. }) in blocks {
            let (start, choices) = (probed.add(Probe::Block(id)), choices(&exit));
            let ops = [start].into_iter().chain(probed.ops(metered, ops, None)).collect();
            for target in exit.targets_mut() {
                let edge = choices.binary_search(target).map(|index| BlockId::new(moved[id].index() + 1 + index));
                *target = edge.unwrap_or(moved[*target]);
            }
            probed.step.blocks.push(Block::new(ops, exit));
            for target in choices {
                let ops = vec![probed.add(Probe::Edge(target))];
                probed.step.blocks.push(Block::new(ops, Exit::Jump(moved[target])));
            }
        }
        probed
    }

    /// The probe that a fault stands for, unless it is a real one.
    pub fn probe(&self, fault: FaultId) -> Option<Probe> {
        Some(self.probes[fault.index().checked_sub(self.step.frame.faults.len())?])
    }

    fn add(&mut self, probe: Probe) -> Op {
        self.probes.push(probe);
        Op::Fail(FaultId::new(self.step.frame.faults.len() + self.probes.len() - 1))
    }

    /// The circuit runs the spare rounds of a loop too. So inside one, a charge counts only while `going` is true.
    fn ops(&mut self, metered: &Metered, ops: Vec<Op>, going: Option<SlotId>) -> Vec<Op> {
        let mut probed = Vec::new();
        for op in ops {
            match (metered.charge(&op), op) {
                (Some(work), _) => {
                    let probe = self.add(Probe::Charge(work));
                    probed.push(if let Some(going) = going { Op::When(going.into(), vec![probe]) } else { probe });
                }
                (_, Op::When(condition, body)) => {
                    probed.push(Op::When(condition, deep(|| self.ops(metered, body, going))))
                }
                (_, Op::Repeat { body, again, rounds }) => {
                    let flag = self.step.frame.flag("going");
                    probed.push(Op::Store(flag, going.map_or(true.into(), Expr::from)));
                    let mut body = deep(|| self.ops(metered, body, Some(flag)));
                    let goes_on = Expr::Binary(BinaryOp::NotEqual, [again.clone(), 0.into()].into());
                    body.push(Op::Store(flag, Expr::Binary(BinaryOp::And, [flag.into(), goes_on].into())));
                    probed.push(Op::Repeat { body, again, rounds });
                }
                (_, op) => probed.push(op),
            }
        }
        probed
    }
}
