//! The kernel tree, indexed for questions about ancestry.

use std::ops::Range;

use synchro_ir::Span;
use synchro_ir::entity::SecondaryMap;
use synchro_ir::kernel::{LabelId, Program, StmtId, StmtKind, TrapId};

/// A program with its statements numbered in preorder, so that each subtree is a range of *positions*.
pub(crate) struct Tree<'a> {
    pub program: &'a Program,
    /// The statement at each position.
    pub order: Vec<StmtId>,
    places: SecondaryMap<StmtId, Place>,
    owners: SecondaryMap<TrapId, StmtId>,
    catches: SecondaryMap<TrapId, Option<StmtId>>,
    pauses: SecondaryMap<LabelId, StmtId>,
}

#[derive(Clone, Copy)]
struct Place {
    position: u32,
    size: u32,
    depth: u32,
    parent: StmtId,
    /// An ancestor such that any other is a logarithmic number of leaps away (Myers, "An Applicative Random-Access
    /// Stack").
    leap: StmtId,
    /// What follows it in a sequence.
    next: Option<StmtId>,
}

impl<'a> Tree<'a> {
    pub fn new(program: &'a Program) -> Self {
        let (root, order) = (program.body, program.preorder());
        let blank = Place { position: 0, size: 1, depth: 0, parent: root, leap: root, next: None };
        let mut places = SecondaryMap::with_default(blank);
        places.resize(program.stmts.len());
        let (mut owners, mut pauses) = (SecondaryMap::with_default(root), SecondaryMap::with_default(root));
        let mut catches = SecondaryMap::new();
        for (position, &stmt) in (0..).zip(&order) {
            places[stmt].position = position;
            let (own, above) = (places[stmt], places[places[stmt].leap]);
            let even = own.depth - above.depth == above.depth - places[above.leap].depth;
            let leap = if even { above.leap } else { stmt };
            let kind = &program.stmts[stmt].kind;
            kind.children()
                .for_each(|child| places[child] = Place { depth: own.depth + 1, parent: stmt, leap, ..blank });
            match kind {
                StmtKind::Sequence(items) => items.windows(2).for_each(|pair| places[pair[0]].next = Some(pair[1])),
                StmtKind::Trap { trap, .. } => owners[*trap] = stmt,
                StmtKind::Catch(trap) => catches[*trap] = Some(stmt),
                StmtKind::Pause(Some(label)) => pauses[*label] = stmt,
                _ => {}
            }
        }
        for &stmt in order[1..].iter().rev() {
            let Place { parent, size, .. } = places[stmt];
            places[parent].size += size;
        }
        Self { program, order, places, owners, catches, pauses }
    }

    pub fn kind(&self, stmt: StmtId) -> &'a StmtKind {
        &self.program.stmts[stmt].kind
    }

    pub fn span(&self, stmt: StmtId) -> Span {
        self.program.stmts[stmt].span
    }

    pub fn position(&self, stmt: StmtId) -> u32 {
        self.places[stmt].position
    }

    /// The positions of a statement and of all those inside it.
    pub fn range(&self, stmt: StmtId) -> Range<u32> {
        let Place { position, size, .. } = self.places[stmt];
        position..position + size
    }

    /// Whether `inner` is `outer` or lies inside it.
    pub fn contains(&self, outer: StmtId, inner: StmtId) -> bool {
        self.range(outer).contains(&self.position(inner))
    }

    pub fn parent(&self, stmt: StmtId) -> Option<StmtId> {
        (stmt != self.program.body).then(|| self.places[stmt].parent)
    }

    /// The statement after this one, if its parent is a sequence.
    pub fn next(&self, stmt: StmtId) -> Option<StmtId> {
        self.places[stmt].next
    }

    /// The statement that declares a trap.
    pub fn owner(&self, trap: TrapId) -> StmtId {
        self.owners[trap]
    }

    pub fn catch(&self, trap: TrapId) -> Option<StmtId> {
        self.catches[trap]
    }

    /// The pause that has a label.
    pub fn pause(&self, label: LabelId) -> StmtId {
        self.pauses[label]
    }

    /// The innermost statement that contains both.
    pub fn common_ancestor(&self, mut one: StmtId, other: StmtId) -> StmtId {
        while !self.contains(one, other) {
            let Place { parent, leap, .. } = self.places[one];
            one = if self.contains(leap, other) { parent } else { leap };
        }
        one
    }

    /// Whether two statements, neither of them a parallel, lie in different branches of one.
    pub fn concurrent(&self, one: StmtId, other: StmtId) -> bool {
        matches!(self.kind(self.common_ancestor(one, other)), StmtKind::Parallel(_))
    }
}
