//! The kernel tree, indexed for questions about ancestry.

use std::ops::Range;

use synchro_ir::Span;
use synchro_ir::ancestry::Ancestry;
use synchro_ir::entity::SecondaryMap;
use synchro_ir::kernel::{LabelId, Program, StmtId, StmtKind, TrapId};

/// A program with its statements numbered in preorder, so that each subtree is a range of *positions*.
pub(crate) struct Tree<'a> {
    pub program: &'a Program,
    /// The statement at each position.
    pub order: Vec<StmtId>,
    ancestry: Ancestry<StmtId>,
    places: SecondaryMap<StmtId, Place>,
    owners: SecondaryMap<TrapId, StmtId>,
    catches: SecondaryMap<TrapId, Option<StmtId>>,
    pauses: SecondaryMap<LabelId, StmtId>,
}

#[derive(Clone, Copy, Default)]
struct Place {
    position: u32,
    size: u32,
    /// What follows it in a sequence.
    next: Option<StmtId>,
    /// The innermost parallel around it.
    fork: Option<StmtId>,
}

/// Whether control can stay at a statement itself, rather than at one inside it, until the next instant.
pub(crate) fn rests(kind: &StmtKind) -> bool {
    matches!(kind, StmtKind::Pause(_) | StmtKind::Await(_) | StmtKind::Exec { .. })
}

impl<'a> Tree<'a> {
    pub fn new(program: &'a Program) -> Self {
        let (root, order) = (program.body, program.preorder());
        let (mut ancestry, mut places) =
            (Ancestry::with_room(root, program.stmts.len()), SecondaryMap::<_, Place>::new());
        places.resize(program.stmts.len());
        let (mut owners, mut pauses) = (SecondaryMap::with_default(root), SecondaryMap::with_default(root));
        let mut catches = SecondaryMap::new();
        for (position, &stmt) in (0..).zip(&order) {
            places[stmt].position = position;
            let kind = &program.stmts[stmt].kind;
            let fork = if matches!(kind, StmtKind::Parallel(_)) { Some(stmt) } else { places[stmt].fork };
            kind.children().for_each(|child| {
                ancestry.attach(child, stmt);
                places[child].fork = fork;
            });
            match kind {
                StmtKind::Sequence(items) => items.windows(2).for_each(|pair| places[pair[0]].next = Some(pair[1])),
                StmtKind::Trap { trap, .. } => owners[*trap] = stmt,
                StmtKind::Catch(trap) => catches[*trap] = Some(stmt),
                StmtKind::Pause(Some(label)) => pauses[*label] = stmt,
                _ => {}
            }
        }
        for &stmt in order.iter().rev() {
            places[stmt].size += 1;
            if let Some(parent) = ancestry.parent(stmt) {
                places[parent].size += places[stmt].size;
            }
        }
        Self { program, order, ancestry, places, owners, catches, pauses }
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
    fn range(&self, stmt: StmtId) -> Range<u32> {
        let Place { position, size, .. } = self.places[stmt];
        position..position + size
    }

    /// Whether `inner` is `outer` or lies inside it.
    pub fn contains(&self, outer: StmtId, inner: StmtId) -> bool {
        self.range(outer).contains(&self.position(inner))
    }

    /// The indices of the items whose statements `outer` contains. The items are in the order of those statements.
    pub fn within<T>(&self, outer: StmtId, items: &[T], stmt: impl Fn(&T) -> StmtId) -> Range<usize> {
        let index = |limit| items.partition_point(|item| self.position(stmt(item)) < limit);
        index(self.range(outer).start)..index(self.range(outer).end)
    }

    pub fn parent(&self, stmt: StmtId) -> Option<StmtId> {
        self.ancestry.parent(stmt)
    }

    /// The statement after this one, if its parent is a sequence.
    pub fn next(&self, stmt: StmtId) -> Option<StmtId> {
        self.places[stmt].next
    }

    /// The innermost parallel around a statement.
    pub fn fork(&self, stmt: StmtId) -> Option<StmtId> {
        self.places[stmt].fork
    }

    /// The outermost parallel that is around `from` and not around `to`.
    pub fn fork_left(&self, from: StmtId, to: StmtId) -> Option<StmtId> {
        let stays = |stmt| self.fork(stmt).is_none_or(|fork| self.contains(fork, to));
        Some(self.ancestry.lowest(from, stays)).filter(|&parallel| parallel != from)
    }

    /// The statement that declares a trap.
    pub fn owner(&self, trap: TrapId) -> StmtId {
        self.owners[trap]
    }

    /// Where a trap restarts, if it does.
    pub fn catch(&self, trap: TrapId) -> Option<StmtId> {
        self.catches[trap]
    }

    /// The pause that has a label.
    pub fn pause(&self, label: LabelId) -> StmtId {
        self.pauses[label]
    }

    /// The innermost statement that contains both.
    pub fn common_ancestor(&self, one: StmtId, other: StmtId) -> StmtId {
        self.ancestry.lowest(one, |outer| self.contains(outer, other))
    }

    /// Whether two statements, neither of them a parallel, lie in different branches of one.
    pub fn concurrent(&self, one: StmtId, other: StmtId) -> bool {
        matches!(self.kind(self.common_ancestor(one, other)), StmtKind::Parallel(_))
    }
}
