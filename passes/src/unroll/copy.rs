//! Builds the program that a plan describes. The first copy of a statement, an object or a trap keeps its id, and each
//! later one gets a new one.
//!
//! The turns of a loop become a sequence. Those of a label `L` in a statement `p` become copies of `p`, where
//! `goto L` ends the copy, and each copy but the first starts by jumping to its own `L`:
//!
//! ```text
//! trap done { trap again { p; exit done }; trap again { trap L { exit L; p }; exit done }; ... }
//! ```

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::entity::EntityRef;
use synchro_ir::kernel::{
    Case, Count, Delay, Expr, ExprKind, Name, Object, Origin, Program, SignalExpr, SignalId, Stmt, StmtId, StmtKind,
    Test, TrapId, VariableId,
};
use synchro_ir::{Span, deep};

use super::plan::{Plan, PlanId, Shape};

pub fn build(old: &Program, plans: &[Plan], root: PlanId) -> Program {
    let (used, objects, traps) = Default::default();
    let mut copier = Copier { old, plans, new: old.clone(), used, objects, traps };
    copier.new.stmts.values_mut().for_each(|stmt| stmt.kind = StmtKind::Nothing);
    copier.objects.extend(old.globals.iter().map(|global| (global.object, vec![global.object])));
    let body = copier.copy(root);
    let Copier { mut new, objects, .. } = copier;
    for instance in new.instances.values_mut() {
        // One whose scope is never reached has no copy, but can still be named.
        let copies = |object: &Object| objects.get(object).cloned().unwrap_or_else(|| vec![*object]);
        instance.objects = instance.objects.iter().flat_map(copies).collect();
    }
    Program { body, ..new }
}

struct Copier<'a> {
    old: &'a Program,
    plans: &'a [Plan],
    new: Program,
    /// The statements that have been copied.
    used: FxHashSet<StmtId>,
    /// The copies of each object. The last one is in scope.
    objects: FxHashMap<Object, Vec<Object>>,
    /// What each trap stands for in its latest copy.
    traps: FxHashMap<TrapId, Traps>,
}

#[derive(Clone, Copy)]
struct Traps {
    of_exits: TrapId,
    of_catch: TrapId,
}

impl Copier<'_> {
    fn copy(&mut self, plan: PlanId) -> StmtId {
        let Plan { stmt, shape } = &self.plans[plan.index()];
        let Stmt { kind, span } = &self.old.stmts[*stmt];
        let kind = deep(|| match (shape, kind) {
            (Shape::Dropped, _) => StmtKind::Nothing,
            (Shape::Kept(parts), _) => self.kept(kind.clone(), parts),
            (Shape::Decided(branch), _) => {
                let test = self.effect_of(kind).map(|test| self.add(test, *span));
                StmtKind::Sequence(test.into_iter().chain([self.copy(*branch)]).collect())
            }
            (Shape::Rotated(test), _) => {
                let (test, nothing) = (self.copy(*test), self.add(StmtKind::Nothing, *span));
                let StmtKind::If { then, .. } = &mut self.new.stmts[test].kind else {
                    unreachable!("the test is kept")
                };
                let turn = std::mem::replace(then, nothing);
                StmtKind::Loop(self.add(StmtKind::Sequence(vec![turn, test]), *span))
            }
            (Shape::Unrolled { turns, period }, StmtKind::Trap { trap, .. }) => {
                self.jumps(*trap, turns, *period, *span)
            }
            (Shape::Unrolled { turns, period }, _) => {
                let turns = turns.iter().map(|&turn| self.copy(turn)).collect();
                self.in_order(turns, *period, *span)
            }
        });
        if !self.used.insert(*stmt) {
            return self.add(kind, *span);
        }
        self.new.stmts[*stmt].kind = kind;
        *stmt
    }

    fn add(&mut self, kind: StmtKind, span: Span) -> StmtId {
        self.new.stmts.push(Stmt { kind, span })
    }

    /// A test whose outcome is known, with empty branches, if making it does more than give that.
    fn effect_of(&mut self, kind: &StmtKind) -> Option<StmtKind> {
        let StmtKind::If { test, then, .. } = kind else { return None };
        match test {
            Test::Signals(_) => return None,
            Test::Data(condition) if condition.is_harmless() => return None,
            Test::Data(_) | Test::Countdown(_) => {}
        }
        let [then, otherwise] = [self.old.stmts[*then].span; 2].map(|span| self.add(StmtKind::Nothing, span));
        let mut test = test.clone();
        self.test(&mut test);
        Some(StmtKind::If { test, then, otherwise })
    }

    /// Some turns in sequence, with a loop around the last `period` of them.
    fn in_order(&mut self, mut turns: Vec<StmtId>, period: usize, span: Span) -> StmtKind {
        if period > 0 {
            let body = self.add(StmtKind::Sequence(turns.split_off(turns.len() - period)), span);
            turns.push(self.add(StmtKind::Loop(body), span));
        }
        StmtKind::Sequence(turns)
    }

    /// The turns of a label.
    fn jumps(&mut self, label: TrapId, turns: &[PlanId], period: usize, span: Span) -> StmtKind {
        let derived = Name { origin: Origin::Derived, ..self.old.traps[label].clone() };
        let (done, mut items) = (self.new.traps.push(derived.clone()), Vec::new());
        for (index, &turn) in turns.iter().enumerate() {
            let [of_exits, of_catch] = [(); 2].map(|()| self.new.traps.push(derived.clone()));
            self.traps.insert(label, Traps { of_exits, of_catch });
            let jump = (index > 0).then(|| self.add(StmtKind::Exit(of_catch), span));
            let entered = StmtKind::Sequence(jump.into_iter().chain([self.copy(turn)]).collect());
            let entered = StmtKind::Trap { trap: of_catch, body: self.add(entered, span) };
            let whole = StmtKind::Sequence(vec![self.add(entered, span), self.add(StmtKind::Exit(done), span)]);
            let whole = StmtKind::Trap { trap: of_exits, body: self.add(whole, span) };
            items.push(self.add(whole, span));
        }
        let body = self.in_order(items, period, span);
        StmtKind::Trap { trap: done, body: self.add(body, span) }
    }

    /// A statement with the copies of its names and of its `parts`.
    fn kept(&mut self, mut kind: StmtKind, parts: &[PlanId]) -> StmtKind {
        self.rename(&mut kind);
        let parts: Vec<_> = parts.iter().map(|&part| self.copy(part)).collect();
        kind.children_mut().zip(parts).for_each(|(child, part)| *child = part);
        kind
    }

    fn rename(&mut self, kind: &mut StmtKind) {
        match kind {
            StmtKind::Nothing | StmtKind::Pause(_) | StmtKind::GotoPause(_) | StmtKind::Embedded(_) => {}
            StmtKind::Sequence(_) | StmtKind::Parallel(_) | StmtKind::Loop(_) => {}
            StmtKind::If { test, .. } => self.test(test),
            StmtKind::Await(cases) | StmtKind::Abort { cases, .. } => {
                for Case { trigger, delay, .. } in cases {
                    self.condition(&mut trigger.expr);
                    if let Delay::Counted(count) = delay {
                        self.count(count);
                    }
                }
            }
            StmtKind::Suspend { trigger, count, .. } => {
                self.condition(&mut trigger.expr);
                count.iter_mut().for_each(|count| self.count(count));
            }
            StmtKind::Scope { declarations, .. } => {
                for declaration in declarations {
                    declaration.initial.iter_mut().for_each(|initial| self.expr(initial));
                    declaration.object = self.declare(declaration.object);
                }
            }
            StmtKind::Trap { trap, .. } => {
                let is_first = !self.traps.contains_key(trap);
                let copy = if is_first { *trap } else { self.new.traps.push(self.old.traps[*trap].clone()) };
                self.traps.insert(std::mem::replace(trap, copy), Traps { of_exits: copy, of_catch: copy });
            }
            StmtKind::Exit(trap) => *trap = self.traps[trap].of_exits,
            StmtKind::Catch(trap) => *trap = self.traps[trap].of_catch,
            StmtKind::Emit { signal, value } => {
                self.signal(signal);
                value.iter_mut().for_each(|value| self.expr(value));
            }
            StmtKind::Require { condition, .. } => self.expr(condition),
            StmtKind::Unemit(signal) => self.signal(signal),
            StmtKind::Set { signal, value } => {
                self.signal(signal);
                self.expr(value);
            }
            StmtKind::Assign { variable, value, .. } => {
                self.variable(variable);
                self.expr(value);
            }
            StmtKind::Call { references, arguments, .. } | StmtKind::Exec { references, arguments, .. } => {
                references.iter_mut().for_each(|reference| self.variable(reference));
                arguments.iter_mut().for_each(|argument| self.expr(argument));
            }
        }
    }

    /// A new copy of an object.
    fn declare(&mut self, object: Object) -> Object {
        let copies = self.objects.entry(object).or_default();
        let copy = match object {
            _ if copies.is_empty() => object,
            Object::Signal(signal) => Object::Signal(self.new.signals.push(self.old.signals[signal].clone())),
            Object::Variable(variable) => {
                Object::Variable(self.new.variables.push(self.old.variables[variable].clone()))
            }
        };
        copies.push(copy);
        copy
    }

    fn signal(&self, signal: &mut SignalId) {
        if let Some(&Object::Signal(copy)) = self.objects[&Object::Signal(*signal)].last() {
            *signal = copy;
        }
    }

    fn variable(&self, variable: &mut VariableId) {
        if let Some(&Object::Variable(copy)) = self.objects[&Object::Variable(*variable)].last() {
            *variable = copy;
        }
    }

    fn count(&mut self, count: &mut Count) {
        self.expr(&mut count.initial);
        self.declare(Object::Variable(count.counter));
        self.variable(&mut count.counter);
    }

    fn test(&self, test: &mut Test) {
        match test {
            Test::Signals(trigger) => self.condition(&mut trigger.expr),
            Test::Data(condition) => self.expr(condition),
            Test::Countdown(counter) => self.variable(counter),
        }
    }

    fn condition(&self, expr: &mut SignalExpr) {
        deep(|| match expr {
            SignalExpr::Constant(_) => {}
            SignalExpr::Present(signal) | SignalExpr::Previous(signal) | SignalExpr::PreviouslyAbsent(signal) => {
                self.signal(signal);
            }
            SignalExpr::Not(operand) => self.condition(operand),
            SignalExpr::And(operands) | SignalExpr::Or(operands) => {
                operands.iter_mut().for_each(|it| self.condition(it))
            }
        });
    }

    fn expr(&self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Variable(variable) => self.variable(variable),
            ExprKind::Value(signal) | ExprKind::PreviousValue(signal) => self.signal(signal),
            _ => expr.operands_mut().iter_mut().for_each(|operand| deep(|| self.expr(operand))),
        }
    }
}
