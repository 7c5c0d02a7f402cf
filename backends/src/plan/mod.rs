//! Cuts a step into functions of bounded size, for the JIT and the C back end alike.
//!
//! Cranelift and C compilers take more than linear time in the size of a function. So the reachable code is cut into
//! *pieces*. A piece is a block of the step, or a stretch of one that is too long: some operations, then a choice of the
//! next piece. Runs of pieces make *parts*, which become functions. A part ends by returning a *code*: where to go on,
//! or the complement of the reaction's [outcome](crate::outcome). A reaction enters only the parts that it needs.

mod leaning;
#[cfg(test)]
mod tests;

use std::ops::Range;

use synchro_ir::Span;
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::step::{BlockId, Exit, Expr, Op, Origins, SlotId, Step};

pub(crate) use self::leaning::Leaning;

/// How deep operations nest within a piece. Each level is two of the 127 blocks that C99 lets nest; a deeper one takes a jump.
const PIECE_DEPTH: usize = 30;
/// A code that is not negative is a part, shifted by this, and one of its entries.
pub(crate) const ENTRY_BITS: u32 = 16;

synchro_ir::id!(pub(crate) PieceId, "piece");

/// How large a back end likes its functions. Weights count operations and operators.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// A step up to this weight stays one function.
    pub whole: usize,
    /// Any other is cut into parts of about this weight.
    pub part: usize,
}

impl Budget {
    /// The weight past which a block, or the body of an operation, is cut.
    fn piece(self) -> usize {
        self.part / 4
    }

    /// The weight of an operation, or any figure above a piece's if it is too heavy or too deep for one.
    fn weigh(self, op: &Op, depth: usize) -> usize {
        let mut weight = 1 + op.exprs().iter().map(expr_weight).sum::<usize>();
        if let Op::When(_, body) | Op::Repeat { body, .. } = op {
            if depth == PIECE_DEPTH {
                return self.piece() + 1;
            }
            for inner in body {
                if weight > self.piece() {
                    break;
                }
                weight += self.weigh(inner, depth + 1);
            }
        }
        weight
    }
}

/// Where some operations in a row come from.
#[derive(Clone, Copy)]
enum Source<'a> {
    /// They are those of a block, from an index on.
    Block(&'a Origins, usize),
    /// They are inside one operation.
    Inside(Option<Span>),
}

impl Source<'_> {
    fn origin(self, index: usize) -> Option<Span> {
        match self {
            Self::Block(origins, first) => origins.of(first + index),
            Self::Inside(origin) => origin,
        }
    }

    fn skip(self, count: usize) -> Self {
        if let Self::Block(origins, first) = self { Self::Block(origins, first + count) } else { self }
    }
}

/// Operations, then a choice of where to go on.
pub(crate) struct Piece<'a> {
    pub ops: &'a [Op],
    source: Source<'a>,
    pub end: End<'a>,
    pub end_origin: Option<Span>,
    pub part: usize,
    /// Whether a later piece goes back to it, in a long [`Op::Repeat`].
    pub starts_loop: bool,
    /// Its place among the entries of its part, if it is one.
    entry: Option<usize>,
}

impl<'a> Piece<'a> {
    /// The operations, each with the text that it comes from.
    pub fn traced_ops(&self) -> impl Iterator<Item = (&'a Op, Option<Span>)> + use<'a> {
        let source = self.source;
        self.ops.iter().enumerate().map(move |(index, op)| (op, source.origin(index)))
    }
}

/// An [`Exit`] between pieces.
pub(crate) enum End<'a> {
    Jump(PieceId),
    Branch(&'a Expr, [PieceId; 2]),
    Switch(&'a Expr, Vec<PieceId>),
    Return(&'a Expr),
}

impl<'a> End<'a> {
    pub fn targets(&self) -> &[PieceId] {
        match self {
            Self::Jump(target) => std::slice::from_ref(target),
            Self::Branch(_, targets) => targets,
            Self::Switch(_, targets) => targets,
            Self::Return(_) => &[],
        }
    }

    fn expr(&self) -> Option<&'a Expr> {
        match *self {
            Self::Jump(_) => None,
            Self::Branch(expr, _) | Self::Switch(expr, _) | Self::Return(expr) => Some(expr),
        }
    }
}

/// One function.
#[derive(Default)]
pub(crate) struct Part {
    pieces: Range<usize>,
    /// The pieces that other parts go on with. In the first part, the start of the step comes first.
    pub entries: Vec<PieceId>,
}

impl Part {
    pub fn pieces(&self) -> impl Iterator<Item = PieceId> + use<> {
        self.pieces.clone().map(PieceId::new)
    }
}

/// How the code uses a slot.
#[derive(Clone, Default)]
pub(crate) struct Uses {
    /// How often it is read or written.
    pub count: usize,
    pub read: bool,
    /// Whether a host procedure gets its address.
    pub referenced: bool,
    /// Whether its value may have to outlive a part.
    pub shared: bool,
    /// The last part that uses it.
    pub part: usize,
    /// From its first use to its last, counted in forks of the control flow.
    pub extent: Range<usize>,
}

/// A step as functions.
pub(crate) struct Plan<'a> {
    pub step: &'a Step,
    pub parts: Vec<Part>,
    pub uses: SecondaryMap<SlotId, Uses>,
    budget: Budget,
    pieces: Vec<Piece<'a>>,
    /// The pieces of each long [`Op::Repeat`].
    loops: Vec<Range<usize>>,
}

impl<'a> std::ops::Index<PieceId> for Plan<'a> {
    type Output = Piece<'a>;

    fn index(&self, piece: PieceId) -> &Piece<'a> {
        &self.pieces[piece.index()]
    }
}

impl<'a> Plan<'a> {
    pub fn new(step: &'a Step, budget: Budget) -> Self {
        let mut plan = Self { step, parts: vec![], uses: SecondaryMap::new(), budget, pieces: vec![], loops: vec![] };
        plan.cut_blocks();
        plan.group();
        plan.find_entries();
        plan.find_uses();
        plan
    }

    pub fn is_split(&self) -> bool {
        self.parts.len() > 1
    }

    /// The code that goes on with `target` from another part. A piece that only returns is not worth a call.
    pub fn code(&self, target: PieceId) -> i32 {
        let piece = &self[target];
        match piece.end {
            End::Return(alive) if let ([], Some(outcome)) = (piece.ops, alive.as_integer()) => !outcome,
            _ => (piece.part << ENTRY_BITS | piece.entry.expect("another part goes there")) as i32,
        }
    }

    fn cut_blocks(&mut self) {
        let mut reached = SecondaryMap::<BlockId, bool>::new();
        let (mut starts, mut exits) = (SecondaryMap::with_default(PieceId::new(0)), Vec::new());
        for (id, block) in &self.step.blocks {
            if id.index() == 0 || reached[id] {
                block.exit.targets().iter().for_each(|&target| reached[target] = true);
                starts[id] = self.next(0);
                let (rest, source) = self.cut(&block.ops, Source::Block(&block.origins, 0));
                exits.push((self.push(rest, source, End::Jump(starts[id])), block));
            }
        }
        for (piece, block) in exits {
            self.pieces[piece].end_origin = block.origins.exit;
            self.pieces[piece].end = match &block.exit {
                Exit::Jump(target) => End::Jump(starts[*target]),
                Exit::Branch(condition, targets) => End::Branch(condition, targets.map(|target| starts[target])),
                Exit::Switch(index, targets) => End::Switch(index, targets.iter().map(|&to| starts[to]).collect()),
                Exit::Return(alive) => End::Return(alive),
            };
        }
    }

    /// The piece that will be pushed after `skipped` others.
    fn next(&self, skipped: usize) -> PieceId {
        PieceId::new(self.pieces.len() + skipped)
    }

    fn push(&mut self, ops: &'a [Op], source: Source<'a>, end: End<'a>) -> usize {
        self.pieces.push(Piece { ops, source, end, end_origin: None, part: 0, starts_loop: false, entry: None });
        self.pieces.len() - 1
    }

    /// Makes pieces of all but the last few operations, which it returns.
    fn cut(&mut self, ops: &'a [Op], source: Source<'a>) -> (&'a [Op], Source<'a>) {
        let (mut start, mut total) = (0, 0);
        for (index, op) in ops.iter().enumerate() {
            let weight = self.budget.weigh(op, 0);
            match op {
                Op::When(condition, body) | Op::Repeat { body, again: condition, .. }
                    if weight > self.budget.piece() =>
                {
                    let first = self.next(1);
                    let before = self.push(&ops[start..index], source.skip(start), End::Jump(first));
                    let (rest, inside) = synchro_ir::deep(|| self.cut(body, Source::Inside(source.origin(index))));
                    let (after, last) = (self.next(1), self.push(rest, inside, End::Jump(self.next(1))));
                    let is_loop = matches!(op, Op::Repeat { .. });
                    let test = &mut self.pieces[if is_loop { last } else { before }];
                    (test.end, test.end_origin) = (End::Branch(condition, [first, after]), source.origin(index));
                    if is_loop {
                        self.pieces[first.index()].starts_loop = true;
                        self.loops.push(first.index()..after.index());
                    }
                    (start, total) = (index + 1, 0);
                }
                _ if total > self.budget.piece() => {
                    self.push(&ops[start..index], source.skip(start), End::Jump(self.next(1)));
                    (start, total) = (index, weight);
                }
                _ => total += weight,
            }
        }
        (&ops[start..], source.skip(start))
    }

    fn group(&mut self) {
        let budget = self.budget;
        let weigh = |piece: &Piece| {
            // Most targets of a very wide switch are in other parts, and become a table.
            let end = 1 + piece.end.targets().len().min(budget.piece()) + piece.end.expr().map_or(0, expr_weight);
            end + piece.ops.iter().map(|op| self.budget.weigh(op, 0)).sum::<usize>()
        };
        let weights: Vec<_> = self.pieces.iter().map(weigh).collect();
        let limit = if weights.iter().sum::<usize>() <= budget.whole { budget.whole } else { budget.part };
        let (mut start, mut total) = (0, 0);
        for (index, weight) in weights.into_iter().enumerate() {
            if total + weight > limit && index > start {
                self.parts.push(Part { pieces: start..index, entries: vec![] });
                (start, total) = (index, 0);
            }
            total += weight;
            self.pieces[index].part = self.parts.len();
        }
        self.parts.push(Part { pieces: start..self.pieces.len(), entries: vec![] });
    }

    fn find_entries(&mut self) {
        let mut is_entry = vec![false; self.pieces.len()];
        is_entry[0] = true;
        for piece in &self.pieces {
            for &target in piece.end.targets() {
                is_entry[target.index()] |= self[target].part != piece.part;
            }
        }
        for (index, piece) in self.pieces.iter_mut().enumerate().filter(|(index, _)| is_entry[*index]) {
            let entries = &mut self.parts[piece.part].entries;
            piece.entry = Some(entries.len());
            entries.push(PieceId::new(index));
        }
    }

    fn find_uses(&mut self) {
        // A loop over several parts leaves and enters each again, so none of its slots is local.
        let mut reentered = vec![false; self.parts.len()];
        for pieces in &self.loops {
            let (first, last) = (self.pieces[pieces.start].part, self.pieces[pieces.end - 1].part);
            if first != last {
                reentered[first..=last].fill(true);
            }
        }
        let mut forks = 0;
        for piece in &self.pieces {
            let mut note = |slot: SlotId, forks: usize, read: bool, referenced: bool| {
                let uses = &mut self.uses[slot];
                if uses.count == 0 {
                    (uses.part, uses.extent.start) = (piece.part, forks);
                }
                uses.shared |= uses.part != piece.part || reentered[piece.part];
                (uses.count, uses.part, uses.extent.end) = (uses.count + 1, piece.part, forks);
                uses.read |= read;
                uses.referenced |= referenced;
            };
            let mut visit = |exprs: &[Expr], writes: &[SlotId], is_call: bool, is_fork: bool| {
                for expr in exprs {
                    expr.walk(&mut |expr| {
                        if let Expr::Load(slot) = expr {
                            note(*slot, forks, true, false);
                        }
                    });
                }
                writes.iter().for_each(|&slot| note(slot, forks, is_call, is_call));
                forks += usize::from(is_fork);
            };
            for op in piece.ops {
                op.walk(&mut |op| {
                    visit(op.exprs(), op.writes(), matches!(op, Op::Call { .. }), matches!(op, Op::When(..)));
                });
            }
            visit(piece.end.expr().map_or(&[], std::slice::from_ref), &[], false, true);
        }
    }
}

fn expr_weight(expr: &Expr) -> usize {
    let mut weight = 0;
    expr.walk(&mut |_| weight += 1);
    weight
}
