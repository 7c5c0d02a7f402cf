//! Estimates how often each block runs, and how often the processor will guess its exit wrong.
//!
//! Nothing is known of the environment, so each input is taken to be present now and then, at random. The odds of a
//! local signal follow from those of its emissions. A thread's register changes as often as it is
//! written, so one that moves on in every instant is hard to guess. Other state and data are taken to change slowly.

use synchro_ir::data::{BinaryOp, Type, UnaryOp};
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::step::{BlockId, Exit, Expr, Frame, Op, Role, SlotId, Step, Storage};

/// How likely an input is to be present. The nearer to a half, the harder its tests seem to guess, and the more tables
/// are made.
const INPUT: f32 = 0.3;
/// How much of the uncertainty about state and data is left once the processor has seen the instants before. The more
/// is left, the more tests of state become tables.
const STICKY: f32 = 0.4;
/// How likely the first instant is, or one after termination. It is below the frequency that is worth a table, so that
/// code stays small.
const RARE: f32 = 0.001;

/// What is expected of one block.
#[derive(Clone, Default)]
pub struct Odds {
    /// How many times it runs in a reaction.
    pub frequency: f32,
    /// How likely its exit is to be guessed wrong, when it runs.
    pub surprise: f32,
    /// How likely the first target of a branch is. Those of a switch are taken to be equally likely.
    then: f32,
}

impl Odds {
    /// How likely each target of `exit` is.
    pub fn targets<'a>(&self, exit: &'a Exit) -> impl Iterator<Item = (BlockId, f32)> + 'a {
        let (then, count) = (self.then, exit.targets().len() as f32);
        exit.targets().iter().enumerate().map(move |(index, &target)| match (exit, index) {
            (Exit::Branch(..), 0) => (target, then),
            (Exit::Branch(..), _) => (target, 1.0 - then),
            _ => (target, 1.0 / count),
        })
    }
}

/// How often a temporary or an output has been cleared, and how often set since. Of a register: how often it is
/// written, and how often the most frequent of its tests runs.
#[derive(Clone, Copy, Default)]
struct Tally {
    cleared: f32,
    set: f32,
    written: f32,
    tested: f32,
}

struct Estimator<'a> {
    frame: &'a Frame,
    tallies: SecondaryMap<SlotId, Tally>,
}

/// The odds of each block of a tidy step.
pub fn estimate(step: &Step) -> Vec<Odds> {
    let mut odds = vec![Odds::default(); step.blocks.len()];
    odds[0].frequency = 1.0;
    let mut estimator = Estimator { frame: &step.frame, tallies: SecondaryMap::new() };
    let is_root_register =
        |expr: &Expr| matches!(expr, Expr::Load(slot) if step.frame.slots[*slot].role.is_root_register());
    let mut dispatches = Vec::new();
    for (id, block) in &step.blocks {
        let own = &mut odds[id.index()];
        for op in &block.ops {
            if let Op::Store(slot, value) = op {
                let chance =
                    value.as_integer().map_or_else(|| estimator.chance(value).0, |value| f32::from(value != 0));
                let tally = &mut estimator.tallies[*slot];
                tally.written += own.frequency;
                tally.set += own.frequency * chance;
                tally.cleared = tally.cleared.max(own.frequency);
            }
        }
        (own.then, own.surprise) = match &block.exit {
            // The first test tells the start or the end of the program from the instants between.
            Exit::Branch(Expr::Binary(BinaryOp::Less, both), _)
                if id.index() == 0 && is_root_register(&both[0]) && both[1].as_integer() <= Some(2) =>
            {
                (RARE, 0.0)
            }
            Exit::Branch(condition, _) => {
                let (chance, novelty) = estimator.chance(condition);
                (chance, chance.min(1.0 - chance) * novelty)
            }
            Exit::Switch(..) => (0.0, STICKY),
            _ => (1.0, 0.0),
        };
        if let Some(register) = dispatched(&step.frame, &block.exit) {
            let tally = &mut estimator.tallies[register];
            tally.tested = tally.tested.max(own.frequency);
            dispatches.push((id, register));
        }
        let own = own.clone();
        own.targets(&block.exit).for_each(|(target, chance)| odds[target.index()].frequency += own.frequency * chance);
    }
    // Only now are all the writes counted, so each dispatch gets its own rate of change in place of the general one.
    for (id, register) in dispatches {
        let Tally { written, tested, .. } = estimator.tallies[register];
        odds[id.index()].surprise *= if written < tested { written / tested } else { 1.0 } / STICKY;
    }
    odds
}

/// The register whose value an exit chooses by.
fn dispatched(frame: &Frame, exit: &Exit) -> Option<SlotId> {
    let expr = exit.expr()?;
    match *expr.operands().first().unwrap_or(expr) {
        Expr::Load(slot) if matches!(frame.slots[slot].role, Role::Register(_)) => Some(slot),
        _ => None,
    }
}

impl Estimator<'_> {
    /// How likely a condition is to hold, and how much of that is new in each instant.
    fn chance(&self, condition: &Expr) -> (f32, f32) {
        let of = |operand| synchro_ir::deep(|| self.chance(operand));
        match condition {
            Expr::Load(id) => match (self.frame.slots[*id].storage, self.frame.slots[*id].ty, self.tallies[*id]) {
                (Storage::Input(_), ..) => (INPUT, 1.0),
                (Storage::Output(_), _, tally) => (tally.set.min(0.9), 1.0),
                (Storage::Temporary, Type::Boolean, tally) if tally.cleared > 0.0 => {
                    ((tally.set / tally.cleared).min(0.9), 1.0)
                }
                _ => (0.5, STICKY),
            },
            Expr::Unary(UnaryOp::Not, operand) => {
                let (chance, novelty) = of(operand);
                (1.0 - chance, novelty)
            }
            Expr::Binary(op @ (BinaryOp::And | BinaryOp::Or), both) => {
                let ((left, a), (right, b)) = (of(&both[0]), of(&both[1]));
                (if *op == BinaryOp::And { left * right } else { left + right - left * right }, a.max(b))
            }
            _ => (0.5, STICKY),
        }
    }
}
