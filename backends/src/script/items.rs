//! Lays a step out as one list of *items*. What only concerns cells is taken apart into what an instruction can do.

use synchro_ir::Span;
use synchro_ir::data::{BinaryOp, UnaryOp};
use synchro_ir::entity::EntityRef;
use synchro_ir::step::{Expr, Op, SlotId};

use super::cells::Cells;
use super::zeros::Zeros;
use crate::plan::{End, Plan};

/// A switch of up to so many ranges is a chain of tests. A wider one is halved first, so that its time is logarithmic.
const LONGEST_CHAIN: usize = 8;

/// An action, and the text that it comes from.
pub(crate) struct Item<'a> {
    pub action: Action<'a>,
    pub origin: Option<Span>,
}

/// What an item does. A target `to` is the index of an item, and each slot has a cell.
pub(crate) enum Action<'a> {
    Set(SlotId, u32),
    /// Gives `slot` the value of `from`, less a number.
    Copy {
        slot: SlotId,
        from: SlotId,
        less: u32,
    },
    /// Jumps if the truth of `slot < limit` is `truth`.
    Below {
        slot: SlotId,
        limit: u32,
        truth: bool,
        to: usize,
    },
    Goto(usize),
    /// This and the next three are for C alone.
    Op(&'a Op),
    Test {
        condition: &'a Expr,
        truth: bool,
        to: usize,
    },
    Switch(&'a Expr, Vec<usize>),
    Return(&'a Expr),
}

impl Action<'_> {
    /// The items that it may jump to.
    pub fn targets(&self) -> &[usize] {
        match self {
            Self::Below { to, .. } | Self::Test { to, .. } | Self::Goto(to) => std::slice::from_ref(to),
            Self::Switch(_, targets) => targets,
            _ => &[],
        }
    }

    fn targets_mut(&mut self) -> &mut [usize] {
        match self {
            Self::Below { to, .. } | Self::Test { to, .. } | Self::Goto(to) => std::slice::from_mut(to),
            Self::Switch(_, targets) => targets,
            _ => &mut [],
        }
    }

    /// Whether it may go on with the next item.
    pub fn falls_through(&self) -> bool {
        !matches!(self, Self::Goto(_) | Self::Switch(..) | Self::Return(_))
    }
}

/// Until the end its targets are labels: the numbers of the pieces, and further ones.
struct Layout<'a, 'c> {
    cells: &'c Cells,
    items: Vec<Item<'a>>,
    /// The item of each label.
    labels: Vec<usize>,
    origin: Option<Span>,
}

/// The items of a plan of one part.
pub(super) fn lay_out<'a>(plan: &Plan<'a>, cells: &Cells) -> Vec<Item<'a>> {
    let (zeros, pieces) = (Zeros::new(plan, cells), Vec::from_iter(plan.parts[0].pieces()));
    let needed = |&id| {
        let ops = plan[id].traced_ops().enumerate();
        ops.filter(|&(index, (op, _))| !zeros.is_needless(id, index, op)).map(|(_, traced)| traced).collect()
    };
    let ops: Vec<Vec<_>> = pieces.iter().map(needed).collect();
    // A piece that is left with nothing but a jump is skipped.
    let mut label: Vec<_> = (0..pieces.len()).collect();
    for &id in pieces[1..].iter().rev() {
        if let (End::Jump(target), []) = (&plan[id].end, &ops[id.index()][..]) {
            label[id.index()] = label[target.index()];
        }
    }
    let mut layout = Layout { cells, items: Vec::new(), labels: vec![0; pieces.len()], origin: None };
    let mut kept = pieces.iter().filter(|id| label[id.index()] == id.index()).peekable();
    while let Some(&id) = kept.next() {
        layout.place(id.index());
        for &(op, origin) in &ops[id.index()] {
            layout.origin = origin;
            layout.op(op);
        }
        layout.origin = plan[id].end_origin;
        let targets = plan[id].end.targets().iter().map(|target| label[target.index()]).collect();
        layout.end(&plan[id].end, targets, kept.peek().map(|next| next.index()));
    }
    let Layout { mut items, labels, .. } = layout;
    items.iter_mut().flat_map(|item| item.action.targets_mut()).for_each(|target| *target = labels[*target]);
    items
}

impl<'a> Layout<'a, '_> {
    fn push(&mut self, action: Action<'a>) {
        self.items.push(Item { action, origin: self.origin });
    }

    fn label(&mut self) -> usize {
        self.labels.push(0);
        self.labels.len() - 1
    }

    /// Gives a label to the next item.
    fn place(&mut self, label: usize) {
        self.labels[label] = self.items.len();
    }

    /// The slot and the number of `slot` or `slot - number`, if the slot has a cell.
    fn cell(&self, expr: &Expr) -> Option<(SlotId, u32)> {
        match expr {
            Expr::Load(slot) => self.cells.of(*slot).map(|_| (*slot, 0)),
            Expr::Binary(BinaryOp::Subtract, both) if matches!(both[0], Expr::Load(_)) => {
                Some((self.cell(&both[0])?.0, byte(&both[1])?))
            }
            _ => None,
        }
    }

    fn op(&mut self, op: &'a Op) {
        match op {
            Op::Store(slot, value) if self.cells.of(*slot).is_some() => match (byte(value), self.cell(value), value) {
                (Some(value), ..) => self.push(Action::Set(*slot, value)),
                (_, Some((from, less)), _) => self.push(Action::Copy { slot: *slot, from, less }),
                (.., Expr::Select(parts))
                    if let (Some(value), true) = (byte(&parts[1]), parts[2] == (*slot).into()) =>
                {
                    self.when(&parts[0], |this| this.push(Action::Set(*slot, value)));
                }
                _ => self.push(Action::Op(op)),
            },
            Op::When(condition, body) => self.when(condition, |this| body.iter().for_each(|op| this.op(op))),
            _ => self.push(Action::Op(op)),
        }
    }

    fn when(&mut self, condition: &'a Expr, body: impl FnOnce(&mut Self)) {
        let after = self.label();
        self.branch(condition, false, after);
        body(self);
        self.place(after);
    }

    /// Jumps if a condition has the given truth. A conjunction or a disjunction goes from left to right, as far as it must.
    fn branch(&mut self, condition: &'a Expr, truth: bool, to: usize) {
        use BinaryOp::*;
        synchro_ir::deep(|| match condition {
            Expr::Load(slot) if self.cells.of(*slot).is_some() => {
                self.push(Action::Below { slot: *slot, limit: 1, truth: !truth, to });
            }
            Expr::Unary(UnaryOp::Not, operand) => self.branch(operand, !truth, to),
            Expr::Binary(op @ (And | Or), both) => {
                let (settling, after) = (*op == Or, self.label());
                self.branch(&both[0], settling, if settling == truth { to } else { after });
                self.branch(&both[1], truth, to);
                self.place(after);
            }
            Expr::Binary(op @ (Less | LessOrEqual | Greater | GreaterOrEqual), both)
                if let (Some((slot, 0)), Some(number)) = (self.cell(&both[0]), byte(&both[1])) =>
            {
                let limit = number + u32::from(matches!(op, LessOrEqual | Greater));
                self.push(Action::Below { slot, limit, truth: truth == matches!(op, Less | LessOrEqual), to });
            }
            _ => self.push(Action::Test { condition, truth, to }),
        })
    }

    fn goto(&mut self, to: usize, next: Option<usize>) {
        if Some(to) != next {
            self.push(Action::Goto(to));
        }
    }

    /// Ends a piece, after which comes the label `next`.
    fn end(&mut self, end: &End<'a>, targets: Vec<usize>, next: Option<usize>) {
        match *end {
            End::Jump(_) => self.goto(targets[0], next),
            End::Branch(condition, _) => {
                let truth = Some(targets[0]) != next;
                self.branch(condition, truth, targets[usize::from(!truth)]);
                self.goto(targets[usize::from(truth)], next);
            }
            End::Switch(index, _) => match self.cell(index) {
                Some((slot, first)) => {
                    let mut ranges: Vec<_> = (first..).zip(targets).collect();
                    ranges.dedup_by_key(|(_, target)| *target);
                    self.switch(slot, &ranges, next);
                }
                None => self.push(Action::Switch(index, targets)),
            },
            End::Return(alive) => self.push(Action::Return(alive)),
        }
    }

    /// Goes to the target of the last range whose start is at most the value of a slot.
    fn switch(&mut self, slot: SlotId, ranges: &[(u32, usize)], next: Option<usize>) {
        if ranges.len() > LONGEST_CHAIN {
            let ((low, high), to) = (ranges.split_at(ranges.len() / 2), self.label());
            self.push(Action::Below { slot, limit: high[0].0, truth: true, to });
            self.switch(slot, high, None);
            self.place(to);
            return self.switch(slot, low, next);
        }
        ranges[1..].iter().rev().for_each(|&(limit, to)| self.push(Action::Below { slot, limit, truth: false, to }));
        self.goto(ranges[0].1, next);
    }
}

/// The value of a literal that fits in a cell.
fn byte(expr: &Expr) -> Option<u32> {
    Some(u8::try_from(expr.as_integer()?).ok()?.into())
}
