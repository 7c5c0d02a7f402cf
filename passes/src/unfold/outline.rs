//! Where each statement sits in its thread.
//!
//! A thread pauses in one *leaf* at a time: a pause, an await, an exec, or a parallel with a leaf inside. Its register
//! holds the number of that leaf. Leaves are numbered in source order, so those of one statement form a range.

use std::ops::Range;

use synchro_ir::entity::{PrimaryMap, SecondaryMap};
use synchro_ir::graph::Code;
use synchro_ir::kernel::{StmtId, StmtKind, TrapId};

use crate::tree::{Tree, rests};

synchro_ir::id!(
    /// A sequential thread of the program: the body, or one branch of a parallel.
    pub BranchId, "branch"
);

/// The register of the body before the first instant, and of any other branch once it has terminated.
pub const IDLE: u32 = 0;
/// The register of the body once it has terminated.
pub const TERMINATED: u32 = 1;

/// A sequential thread.
pub struct Branch {
    /// Its statement.
    pub root: StmtId,
    /// The highest value of its register.
    pub bound: u32,
}

/// The place of one statement.
#[derive(Clone)]
struct Place {
    branch: BranchId,
    leaves: Range<u32>,
    /// The nearest statement around it, itself included, that is the body of a scope or a preemption, or a branch.
    sheltered: Option<StmtId>,
    traps_around: u32,
}

/// The threads of a program, and the places of its statements in them.
pub struct Outline<'a> {
    tree: &'a Tree<'a>,
    places: SecondaryMap<StmtId, Place>,
    /// The threads, the body first.
    pub branches: PrimaryMap<BranchId, Branch>,
    deepest_trap: u32,
}

impl<'a> Outline<'a> {
    /// Outlines a program.
    pub fn new(tree: &'a Tree<'a>) -> Self {
        let (body, mut branches) = (tree.program.body, PrimaryMap::new());
        let branch = branches.push(Branch { root: body, bound: TERMINATED });
        let outermost = Place { branch, leaves: 0..0, sheltered: None, traps_around: 0 };
        let mut outline =
            Self { tree, places: SecondaryMap::with_default(outermost.clone()), branches, deepest_trap: 0 };
        outline.places.resize(tree.program.stmts.len());
        outline.visit(body, outermost);
        outline
    }

    fn visit(&mut self, stmt: StmtId, mut place: Place) {
        let (kind, branch) = (self.tree.kind(stmt), place.branch);
        place.leaves.start = self.branches[branch].bound + 1;
        self.branches[branch].bound += u32::from(rests(kind));
        let traps_around = place.traps_around + u32::from(matches!(kind, StmtKind::Trap { .. }));
        self.deepest_trap = self.deepest_trap.max(traps_around);
        kind.children().for_each(|child| {
            let mut inner = Place { traps_around, ..place.clone() };
            match *kind {
                StmtKind::Parallel(_) => {
                    inner.sheltered = Some(child);
                    inner.branch = self.branches.push(Branch { root: child, bound: IDLE });
                }
                StmtKind::Scope { body, .. } | StmtKind::Abort { body, .. } | StmtKind::Suspend { body, .. }
                    if child == body =>
                {
                    inner.sheltered = Some(child);
                }
                _ => {}
            }
            synchro_ir::deep(|| self.visit(child, inner));
        });
        if matches!(kind, StmtKind::Parallel(items) if items.iter().any(|&item| self.can_rest(item))) {
            self.branches[branch].bound += 1;
        }
        place.leaves.end = self.branches[branch].bound + 1;
        self.places[stmt] = place;
    }

    /// The statement around one that is not the body.
    pub fn parent(&self, stmt: StmtId) -> StmtId {
        self.tree.parent(stmt).expect("only the body has no parent")
    }

    /// The thread that a statement is in.
    pub fn branch(&self, stmt: StmtId) -> BranchId {
        self.places[stmt].branch
    }

    /// The leaves of its thread that are in a statement.
    pub fn leaves(&self, stmt: StmtId) -> Range<u32> {
        self.places[stmt].leaves.clone()
    }

    /// Whether control can stay in a statement from one instant to the next.
    pub fn can_rest(&self, stmt: StmtId) -> bool {
        !self.leaves(stmt).is_empty()
    }

    /// The branches and the bodies of scopes and preemptions that a jump from `from` to `to` enters, innermost first.
    pub fn entered(&self, from: StmtId, to: StmtId) -> Vec<StmtId> {
        std::iter::successors(self.places[to].sheltered, |&body| self.places[self.parent(body)].sheltered)
            .take_while(|&body| !self.tree.contains(body, from))
            .collect()
    }

    /// The completion code of an exit. Outer traps have higher codes.
    pub fn code(&self, trap: TrapId) -> Code {
        Code(Code::PAUSED.0 + self.deepest_trap - self.places[self.tree.owner(trap)].traps_around)
    }
}
