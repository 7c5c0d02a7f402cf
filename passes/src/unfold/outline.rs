//! Where each statement sits in the tree and in its thread.
//!
//! A thread pauses in one *leaf* at a time: a pause, an await, an exec, or a parallel with a leaf inside. Its register
//! holds the number of that leaf. Leaves are numbered in source order, so those of one statement form a range.

use std::ops::Range;

use rustc_hash::FxHashMap;
use synchro_ir::entity::{PrimaryMap, SecondaryMap};
use synchro_ir::graph::Code;
use synchro_ir::kernel::{LabelId, Program, StmtId, StmtKind, TrapId};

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
#[derive(Clone, Default)]
pub struct Place {
    /// The statement around it, and its index among that one's children.
    pub parent: Option<(StmtId, usize)>,
    /// The nearest statement around it, itself included, that is the body of a scope or an abort, or a branch.
    pub sheltered: Option<StmtId>,
    /// The leaves of its thread that are in it.
    pub leaves: Range<u32>,
    /// Its own number in preorder, and those of the statements inside it.
    subtree: Range<u32>,
    branch: u32,
    traps_around: u32,
}

/// The places of all statements.
pub struct Outline {
    places: SecondaryMap<StmtId, Place>,
    /// The threads, the body first.
    pub branches: PrimaryMap<BranchId, Branch>,
    /// The statements, in preorder.
    pub order: Vec<StmtId>,
    /// The statement of each trap.
    pub traps: FxHashMap<TrapId, StmtId>,
    /// The catch of each trap that has one.
    pub catches: FxHashMap<TrapId, StmtId>,
    /// The pause of each label.
    pub labels: FxHashMap<LabelId, StmtId>,
    deepest_trap: u32,
}

impl Outline {
    /// Outlines a program.
    pub fn new(program: &Program) -> Self {
        let (traps, catches, labels) = Default::default();
        let places = SecondaryMap::with_capacity(program.stmts.len());
        let (branches, order) = Default::default();
        let mut outline = Self { places, branches, order, traps, catches, labels, deepest_trap: 0 };
        outline.branches.push(Branch { root: program.body, bound: TERMINATED });
        outline.visit(program, program.body, Place::default());
        outline
    }

    fn visit(&mut self, program: &Program, stmt: StmtId, mut place: Place) {
        let (kind, branch) = (&program.stmts[stmt].kind, BranchId::from_u32(place.branch));
        place.subtree.start = self.order.len() as u32;
        place.leaves.start = self.branches[branch].bound + 1;
        self.order.push(stmt);
        match *kind {
            StmtKind::Pause(Some(label)) => drop(self.labels.insert(label, stmt)),
            StmtKind::Trap { trap, .. } => drop(self.traps.insert(trap, stmt)),
            StmtKind::Catch(trap) => drop(self.catches.insert(trap, stmt)),
            _ => {}
        }
        if matches!(kind, StmtKind::Pause(_) | StmtKind::Await(_) | StmtKind::Exec { .. }) {
            self.branches[branch].bound += 1;
        }
        let traps_around = place.traps_around + u32::from(matches!(kind, StmtKind::Trap { .. }));
        self.deepest_trap = self.deepest_trap.max(traps_around);
        for (index, child) in kind.children().enumerate() {
            let mut inner = Place { parent: Some((stmt, index)), traps_around, ..place.clone() };
            match kind {
                StmtKind::Parallel(_) => {
                    inner.sheltered = Some(child);
                    inner.branch = self.branches.push(Branch { root: child, bound: IDLE }).as_u32();
                }
                StmtKind::Scope { .. } | StmtKind::Abort { .. } if index == 0 => inner.sheltered = Some(child),
                _ => {}
            }
            synchro_ir::deep(|| self.visit(program, child, inner));
        }
        if matches!(kind, StmtKind::Parallel(items) if items.iter().any(|&item| self.can_rest(item))) {
            self.branches[branch].bound += 1;
        }
        place.subtree.end = self.order.len() as u32;
        place.leaves.end = self.branches[branch].bound + 1;
        self.places[stmt] = place;
    }

    /// The place of a statement.
    pub fn place(&self, stmt: StmtId) -> &Place {
        &self.places[stmt]
    }

    /// The statement around one that is not the body.
    pub fn parent(&self, stmt: StmtId) -> StmtId {
        self.places[stmt].parent.expect("only the body has no parent").0
    }

    /// The thread that a statement is in.
    pub fn branch(&self, stmt: StmtId) -> BranchId {
        BranchId::from_u32(self.places[stmt].branch)
    }

    /// Whether control can stay in a statement from one instant to the next.
    pub fn can_rest(&self, stmt: StmtId) -> bool {
        !self.places[stmt].leaves.is_empty()
    }

    /// Whether `inner` is `outer` or inside it.
    pub fn contains(&self, outer: StmtId, inner: StmtId) -> bool {
        self.places[outer].subtree.contains(&self.places[inner].subtree.start)
    }

    /// The scope bodies, abort bodies and branches that control enters on a jump from `from` to `to`, innermost first.
    pub fn entered(&self, from: StmtId, to: StmtId) -> Vec<StmtId> {
        std::iter::successors(self.places[to].sheltered, |&body| self.places[self.parent(body)].sheltered)
            .take_while(|&body| !self.contains(body, from))
            .collect()
    }

    /// The completion code of an exit. Outer traps have higher codes.
    pub fn code(&self, trap: TrapId) -> Code {
        Code(Code::PAUSED.0 + self.deepest_trap - self.places[self.traps[&trap]].traps_around)
    }
}
