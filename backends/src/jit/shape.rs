//! What the control flow of a step tells about the best code for each piece.

use synchro_ir::entity::SecondaryMap;
use synchro_ir::step::Expr;

use crate::plan::{End, Leaning, PieceId, Plan};

/// In a step of more pieces, one jump is a small share of a reaction, and copies of the return would only take room.
const MOST_PIECES: usize = 1000;

#[derive(Clone, Default)]
struct Facts {
    ways_in: usize,
    /// Whether an instant after the first can reach it.
    is_warm: bool,
    is_bare_return: bool,
}

pub(super) struct Shape(SecondaryMap<PieceId, Facts>);

impl Shape {
    pub fn of(plan: &Plan) -> Self {
        let mut facts = SecondaryMap::<PieceId, Facts>::new();
        facts[plan.parts[0].entries[0]].is_warm = true;
        let is_small = !plan.is_split() && plan.parts[0].pieces().count() <= MOST_PIECES;
        for part in &plan.parts {
            // What comes from another part brings nothing along in registers.
            part.entries.iter().for_each(|&entry| facts[entry].ways_in += 2);
            for id in part.pieces() {
                let piece = &plan[id];
                facts[id].is_bare_return =
                    piece.ops.is_empty() && matches!(piece.end, End::Return(Expr::Literal(_))) && is_small;
                let leaning =
                    if let End::Branch(test, _) = piece.end { Leaning::of(test, &plan.step.frame) } else { None };
                for (index, &target) in piece.end.targets().iter().enumerate() {
                    let is_start = index == 0 && leaning == Some(Leaning::AtStart);
                    facts[target].ways_in += 1;
                    facts[target].is_warm |= facts[id].is_warm && !is_start;
                }
            }
        }
        Self(facts)
    }

    pub fn has_one_way_in(&self, piece: PieceId) -> bool {
        self.0[piece].ways_in == 1
    }

    /// Whether only the first instant runs it, so that it had better lie out of the way.
    pub fn is_cold(&self, piece: PieceId) -> bool {
        !self.0[piece].is_warm
    }

    /// Whether it only returns, so that a copy of it is quicker than a jump to it.
    pub fn is_bare_return(&self, piece: PieceId) -> bool {
        self.0[piece].is_bare_return
    }
}
