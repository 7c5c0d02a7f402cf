//! What unrolling needs to know of the text: which loops go round, what they test, and where that is written.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::data::Type;
use synchro_ir::entity::SecondaryMap;
use synchro_ir::kernel::{Expr, ExprKind, Mode, Object, StmtId, StmtKind, Test, TrapId, VariableId};

use crate::check::going_round;
use crate::tree::Tree;

pub struct Survey<'a> {
    pub tree: &'a Tree<'a>,
    /// The loops, and the traps of labels, that can go round within an instant.
    pub rounds: FxHashSet<StmtId>,
    /// The traps that some exit after their catch leads back to.
    pub backward: FxHashSet<TrapId>,
    /// The variables whose ranges are followed: those that the rounds test, and those that these are computed from.
    followed: FxHashSet<VariableId>,
    inputs: FxHashSet<Object>,
    /// The statements that write or declare each variable, in order.
    writes: FxHashMap<VariableId, Vec<StmtId>>,
    scopes: FxHashMap<VariableId, StmtId>,
    /// The position of the outermost trap that has its catch in each statement.
    outermost_caught: SecondaryMap<StmtId, u32>,
}

/// Appends the variables that an expression reads.
fn read_by(expr: &Expr, variables: &mut Vec<VariableId>) {
    expr.walk(&mut |part| {
        if let ExprKind::Variable(variable) = part.kind {
            variables.push(variable);
        }
    });
}

/// Appends the variables that a statement tests.
pub fn tested_by(kind: &StmtKind, variables: &mut Vec<VariableId>) {
    match kind {
        StmtKind::If { test: Test::Data(test), .. } => read_by(test, variables),
        StmtKind::If { test: Test::Countdown(counter), .. } => variables.push(*counter),
        _ => {}
    }
}

impl<'a> Survey<'a> {
    /// There is none of a program that jumps to a pause or into a parallel, as only the catch dialect can.
    pub fn new(tree: &'a Tree<'a>) -> Option<Self> {
        let (backward, followed, writes, scopes) = Default::default();
        let (rounds, inputs) = (going_round(tree), tree.program.inputs.values().copied().collect());
        let outermost_caught = SecondaryMap::with_default(u32::MAX);
        let mut survey = Self { tree, rounds, backward, followed, inputs, writes, scopes, outermost_caught };
        survey.find_jumps();
        survey.find_variables();
        let is_thread_entered =
            |&stmt: &StmtId| matches!(tree.kind(stmt), StmtKind::Parallel(_)) && survey.is_entered(stmt);
        (tree.program.labels.is_empty() && !tree.order.iter().any(is_thread_entered)).then_some(survey)
    }

    fn find_jumps(&mut self) {
        let tree = self.tree;
        for &stmt in tree.order.iter().rev() {
            match *tree.kind(stmt) {
                StmtKind::Catch(trap) => self.outermost_caught[stmt] = tree.position(tree.owner(trap)),
                StmtKind::Exit(trap) if tree.catch(trap).is_some_and(|it| tree.position(it) < tree.position(stmt)) => {
                    self.backward.insert(trap);
                }
                _ => {}
            }
            if let Some(parent) = tree.parent(stmt) {
                self.outermost_caught[parent] = self.outermost_caught[parent].min(self.outermost_caught[stmt]);
            }
        }
    }

    fn find_variables(&mut self) {
        let (tree, mut pending) = (self.tree, Vec::new());
        let mut sources = FxHashMap::<VariableId, Vec<VariableId>>::default();
        let mut declarations: Vec<_> = tree.program.globals.iter().map(|global| (global, None)).collect();
        // The outermost round around the statement at hand.
        let mut round = None;
        for &stmt in &tree.order {
            round = round.filter(|&round| tree.contains(round, stmt)).or(self.rounds.get(&stmt).copied());
            match tree.kind(stmt) {
                StmtKind::Assign { variable, value, .. } => read_by(value, sources.entry(*variable).or_default()),
                StmtKind::Scope { declarations: own, .. } => declarations.extend(own.iter().map(|it| (it, Some(stmt)))),
                kind if round.is_some() => tested_by(kind, &mut pending),
                _ => {}
            }
            tree.program.stmts[stmt].accesses(|access| {
                if let (Object::Variable(variable), Mode::Write | Mode::Reference) = (access.object, access.mode) {
                    self.writes.entry(variable).or_default().push(stmt);
                }
            });
        }
        for (declaration, scope) in declarations {
            let Object::Variable(variable) = declaration.object else { continue };
            declaration.initial.iter().for_each(|initial| read_by(initial, sources.entry(variable).or_default()));
            if let Some(scope) = scope {
                self.scopes.insert(variable, scope);
                self.writes.entry(variable).or_default().insert(0, scope);
            }
        }
        while let Some(variable) = pending.pop() {
            if matches!(tree.program.variables[variable].ty, Type::Integer | Type::Boolean) {
                self.followed.insert(variable);
                pending.extend(sources.remove(&variable).unwrap_or_default());
            }
        }
    }

    /// A statement and those inside it.
    pub fn inside(&self, stmt: StmtId) -> &'a [StmtId] {
        &self.tree.order[self.tree.within(stmt, &self.tree.order, |&inner| inner)]
    }

    /// Whether a jump from outside can lead into a statement.
    pub fn is_entered(&self, stmt: StmtId) -> bool {
        self.outermost_caught[stmt] < self.tree.position(stmt)
    }

    pub fn is_input(&self, variable: VariableId) -> bool {
        self.inputs.contains(&Object::Variable(variable))
    }

    pub fn is_declared_in(&self, stmt: StmtId, variable: VariableId) -> bool {
        self.scopes.get(&variable).is_some_and(|&scope| self.tree.contains(stmt, scope))
    }

    /// How many of the statements in `stmt` write or declare a variable.
    pub fn writes_in(&self, stmt: StmtId, variable: VariableId) -> usize {
        self.writes.get(&variable).map_or(0, |writes| self.tree.within(stmt, writes, |&write| write).len())
    }

    /// Whether a thread that is concurrent with one of the nested `branches` writes a variable.
    pub fn is_raced(&self, branches: &[StmtId], variable: VariableId) -> bool {
        branches.iter().any(|&branch| {
            self.tree.parent(branch).is_some_and(|all| self.writes_in(all, variable) > self.writes_in(branch, variable))
        })
    }

    /// Whether the range of a variable is kept within the nested `branches`.
    pub fn follows(&self, branches: &[StmtId], variable: VariableId) -> bool {
        self.followed.contains(&variable) && !self.is_raced(branches, variable)
    }
}
