//! What the interpreter knows of a program before it runs: the shape of the tree, and how each object is used.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::entity::SecondaryMap;
use synchro_ir::kernel::{
    ExprKind, InstanceId, LabelId, Object, Program, SignalExpr, SignalId, StmtId, StmtKind, TrapId,
};

use super::access::{Access, Outlook, statement_accesses};

/// Where a statement stands in the tree.
#[derive(Clone, Default)]
pub struct Place {
    pub parent: Option<StmtId>,
    /// The next statement with the same parent.
    pub sibling: Option<StmtId>,
    /// The numbers, in preorder, of the statement and of all those inside it.
    pub numbers: Range<u32>,
}

/// How the text of the program uses an object.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// The scope that declares it, unless it is global or a counter.
    pub scope: Option<StmtId>,
    pub writes: Outlook,
    /// Whether two branches of a parallel may access it.
    pub shared: bool,
}

/// A program, indexed.
pub struct Layout {
    pub program: Rc<Program>,
    pub places: SecondaryMap<StmtId, Place>,
    /// The copy of a module that each statement belongs to.
    pub instances: SecondaryMap<StmtId, InstanceId>,
    pub traps: SecondaryMap<TrapId, Option<StmtId>>,
    pub catches: SecondaryMap<TrapId, Option<StmtId>>,
    pub labels: SecondaryMap<LabelId, Option<StmtId>>,
    /// The signals under a `pre`.
    pub remembered: FxHashSet<SignalId>,
    /// The valued signals that the program unemits.
    pub unemitted: FxHashSet<SignalId>,
    /// The suspensions that [count late](Program::counts_late).
    pub late_counts: FxHashSet<StmtId>,
    usages: FxHashMap<Object, Usage>,
}

impl Layout {
    pub fn new(program: Rc<Program>) -> Self {
        let mut layout = Self {
            program: program.clone(),
            places: SecondaryMap::new(),
            instances: program.instances_of_stmts(),
            traps: SecondaryMap::new(),
            catches: SecondaryMap::new(),
            labels: SecondaryMap::new(),
            remembered: FxHashSet::default(),
            unemitted: FxHashSet::default(),
            late_counts: FxHashSet::default(),
            usages: FxHashMap::default(),
        };
        let preorder = program.preorder();
        for (number, &stmt) in preorder.iter().enumerate().rev() {
            layout.place(&program, stmt, number as u32);
        }
        layout.survey(&program, &preorder);
        layout
    }

    /// Indexes a statement whose children are indexed.
    fn place(&mut self, program: &Program, stmt: StmtId, number: u32) {
        let kind = &program.stmts[stmt].kind;
        let mut last: Option<StmtId> = None;
        for child in kind.children() {
            self.places[child].parent = Some(stmt);
            if let Some(before) = last.replace(child) {
                self.places[before].sibling = Some(child);
            }
        }
        self.places[stmt].numbers = number..last.map_or(number + 1, |last| self.places[last].numbers.end);
        match *kind {
            StmtKind::Trap { trap, .. } => self.traps[trap] = Some(stmt),
            StmtKind::Catch(trap) => self.catches[trap] = Some(stmt),
            StmtKind::Pause(Some(label)) => self.labels[label] = Some(stmt),
            StmtKind::Unemit(signal) if program.signals[signal].ty.is_some() => _ = self.unemitted.insert(signal),
            StmtKind::Suspend { .. } if program.counts_late(stmt) => _ = self.late_counts.insert(stmt),
            StmtKind::Scope { ref declarations, .. } => {
                for declaration in declarations {
                    self.usages.entry(declaration.object).or_default().scope = Some(stmt);
                }
            }
            _ => {}
        }
    }

    /// Finds the uses of each object. If two of them meet in a parallel, so do two that are consecutive in the text.
    fn survey(&mut self, program: &Program, preorder: &[StmtId]) {
        // A `gotopause` evaluates initial values and counts in a thread other than the one they are written in.
        let jumps = preorder.iter().any(|&stmt| matches!(program.stmts[stmt].kind, StmtKind::GotoPause(_)));
        let mut ancestors: Vec<StmtId> = Vec::new();
        let mut latest = FxHashMap::default();
        for &stmt in preorder {
            while ancestors.pop_if(|&mut outer| !self.contains(outer, stmt)).is_some() {}
            ancestors.push(stmt);
            for (object, access) in self.mentions(&program.stmts[stmt].kind) {
                let before = latest.insert(object, stmt).unwrap_or(stmt);
                let meeting = ancestors[ancestors.partition_point(|&outer| self.contains(outer, before)) - 1];
                let usage = self.usages.entry(object).or_default();
                usage.shared |= jumps || matches!(program.stmts[meeting].kind, StmtKind::Parallel(_));
                if let Access::Write(write) = access {
                    usage.writes.add(write, u32::MAX);
                }
            }
        }
    }

    /// The accesses in the text of a statement, without those inside it. Notes the signals under a `pre`.
    fn mentions<'a>(&mut self, kind: &'a StmtKind) -> Vec<(Object, Access<'a>)> {
        let mut found = Vec::new();
        statement_accesses(kind, &mut |object, access| found.push((object, access)));
        for trigger in kind.triggers() {
            trigger.expr.walk(&mut |expr| match *expr {
                SignalExpr::Present(signal) => found.push((Object::Signal(signal), Access::Read)),
                SignalExpr::Previous(signal) | SignalExpr::PreviouslyAbsent(signal) => {
                    _ = self.remembered.insert(signal)
                }
                _ => {}
            });
        }
        for expr in kind.exprs() {
            expr.walk(&mut |expr| match expr.kind {
                ExprKind::Variable(variable) => found.push((Object::Variable(variable), Access::Read)),
                ExprKind::Value(signal) => found.push((Object::Signal(signal), Access::Read)),
                ExprKind::PreviousValue(signal) => _ = self.remembered.insert(signal),
                _ => {}
            });
        }
        found
    }

    pub fn kind(&self, stmt: StmtId) -> &StmtKind {
        &self.program.stmts[stmt].kind
    }

    /// The rank of a statement in preorder.
    pub fn number(&self, stmt: StmtId) -> u32 {
        self.places[stmt].numbers.start
    }

    /// Whether `inner` is `outer` or inside it.
    pub fn contains(&self, outer: StmtId, inner: StmtId) -> bool {
        self.places[outer].numbers.contains(&self.number(inner))
    }

    /// The child of `outer` that contains `inner`, if they differ.
    pub fn child_toward(&self, outer: StmtId, inner: StmtId) -> Option<StmtId> {
        match self.kind(outer) {
            StmtKind::Sequence(items) | StmtKind::Parallel(items) => {
                items[..items.partition_point(|&item| self.number(item) <= self.number(inner))].last().copied()
            }
            kind => kind.children().find(|&child| self.contains(child, inner)),
        }
    }

    /// Those of `pauses`, which are in source order, that `stmt` contains.
    pub fn inside<'a>(&self, stmt: StmtId, pauses: &'a [StmtId]) -> &'a [StmtId] {
        let rank = |number| pauses.partition_point(|&pause| self.number(pause) < number);
        &pauses[rank(self.places[stmt].numbers.start)..rank(self.places[stmt].numbers.end)]
    }

    pub fn usage(&self, object: Object) -> Usage {
        self.usages.get(&object).copied().unwrap_or_default()
    }
}
