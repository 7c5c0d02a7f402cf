//! Statements that are alike, and variables that hold one value: what an optimiser wants to merge.
//!
//! Many copies differ in one detail, or start at another time, so that a wrong merger shows.

use synchro_frontends::Dialect;

use super::{Generator, Scope};
use crate::tree::{Expr, Form, Object, Operator, Stmt, Type};

impl Generator {
    /// Copies of one thread in parallel.
    pub(super) fn twins(&mut self, scope: &Scope, size: usize) -> Stmt {
        let (seed, count, loops) = (self.seed(), self.pick(&[2, 2, 2, 3]), self.chance(70));
        let scope = if self.dialect == Dialect::Scl { scope.clone() } else { scope.shared() };
        let write = |this: &mut Self, scope: &Scope| {
            let body = this.stmt(scope, (size / count).max(2));
            if loops { this.looped(body) } else { body }
        };
        let twin = |_| {
            let copy = self.copy(&scope, seed, write);
            match self.below(20) {
                0 => Stmt::sequence([Stmt::leaf(Form::Pause), copy]),
                1 => Stmt::branch(self.condition(&scope, 1), copy, Stmt::leaf(Form::Nothing)),
                2..5 if self.dialect != Dialect::Scl => self.preempted(&scope, copy),
                _ => copy,
            }
        };
        Stmt::parallel(Vec::from_iter((0..count).map(twin)))
    }

    /// A statement in both arms of a branch, or before and after a pause or another statement.
    pub(super) fn repetition(&mut self, scope: &Scope, size: usize) -> Stmt {
        let (seed, repeated) = (self.seed(), 1 + self.below(size / 2));
        let [first, second] = [(); 2].map(|()| self.copy(scope, seed, |this, scope| this.stmt(scope, repeated)));
        let other = self.stmt(scope, size.saturating_sub(2 * repeated));
        match self.below(5) {
            0 => Stmt::sequence([first, Stmt::leaf(Form::Pause), second, other]),
            1 => Stmt::sequence([first, other, second]),
            2 => Stmt::sequence([Stmt::branch(self.condition(scope, 2), first, second), other]),
            _ => {
                let longer = self.beside(first, other);
                Stmt::branch(self.condition(scope, 2), longer, second)
            }
        }
    }

    /// A long sequence that repeats a few stages but for a rare odd one. Its states differ only in the far future.
    pub(super) fn periodic(&mut self, scope: &Scope, length: usize) -> Stmt {
        let period = self.pick(&[1, 1, 2, 3]);
        let mut seeds = Vec::from_iter((0..period).map(|_| self.seed())).repeat(length.div_ceil(period));
        for _ in 0..self.below(3) {
            seeds[self.below(length)] = self.seed();
        }
        let stage = |this: &mut Self| {
            let (nothing, emit) = (Stmt::leaf(Form::Nothing), this.emission(scope, Form::Emit, |_| true));
            let wait = match this.below(3) {
                0 => Stmt::new(Form::Await, [this.delay(scope, 0, 10)], [nothing.clone()]),
                _ => Stmt::leaf(Form::Pause),
            };
            match this.below(4) {
                0 => wait,
                1 => Stmt::sequence([wait, emit]),
                _ => Stmt::sequence([wait, Stmt::branch(this.condition(scope, 1), emit, nothing)]),
            }
        };
        let mut stages = Vec::from_iter(seeds.into_iter().map(|seed| self.replay(seed, stage)));
        for _ in 0..self.pick(&[0, 0, 1, 3]) {
            let start = self.below(stages.len());
            let end = start + self.below(stages.len() - start);
            let stretch = self.preempted(scope, Stmt::sequence(&stages[start..=end]));
            stages.splice(start..=end, [stretch]);
        }
        Stmt::sequence(stages)
    }

    /// What `write` gives for a seed, perhaps on other objects, and perhaps with one change.
    pub(super) fn copy(&mut self, scope: &Scope, seed: u64, write: impl Fn(&mut Self, &Scope) -> Stmt) -> Stmt {
        let mut scope = scope.clone();
        for (objects, percent) in [(&mut scope.signals, 50), (&mut scope.variables, 30), (&mut scope.inputs, 10)] {
            if self.chance(percent) {
                rotate_by_type(objects);
            }
        }
        let mut copy = self.replay(seed, |this| write(this, &scope));
        if self.chance(25) {
            self.alter(&mut copy);
        }
        copy
    }

    fn alter(&mut self, stmt: &mut Stmt) {
        let index = self.below(stmt.parts.len().max(1));
        match &mut stmt.form {
            _ if !stmt.parts.is_empty() && self.chance(60) => self.alter(&mut stmt.parts[index]),
            Form::If if self.chance(50) => stmt.parts.reverse(),
            Form::Abort { weak } if self.chance(50) => *weak = !*weak,
            _ if !stmt.exprs.is_empty() => self.alter_expr(&mut stmt.exprs[0]),
            _ => *stmt = self.beside(stmt.clone(), Stmt::leaf(Form::Pause)),
        }
    }

    fn alter_expr(&mut self, expr: &mut Expr) {
        match expr.operator {
            Operator::Atom(_) if expr.ty == Type::Presence => *expr = Expr::signal(self.pick(&["A", "B", "C"])),
            _ if expr.operands.is_empty() => *expr = Expr::atom(expr.ty, self.literal(expr.ty)),
            Operator::Immediate => *expr = expr.operands[0].clone(),
            Operator::Infix(_) if self.chance(30) => expr.operands.reverse(),
            Operator::Infix("and") if self.chance(50) => expr.operator = Operator::Infix("or"),
            Operator::Infix("<") if self.chance(50) => expr.operator = Operator::Infix("<="),
            _ => {
                let index = self.below(expr.operands.len());
                self.alter_expr(&mut expr.operands[index]);
            }
        }
    }

    /// A few variables of one type, which are copied to one another, changed and shown.
    pub(super) fn moves(&mut self, scope: &Scope, size: usize) -> Stmt {
        let (ty, count) = (self.data_type(), self.pick(&[2, 3]));
        let variables: Vec<_> = (0..count).map(|_| Object { name: self.name("x"), ty, combine: None }).collect();
        let mut inner = scope.clone();
        inner.variables.extend(variables.clone());
        let step = |_| {
            let [to, from] = [(); 2].map(|()| self.pick(&variables).name);
            let assign = |value| Stmt::new(Form::Assign(to.clone(), ":="), [value], []);
            let step = match self.below(10) {
                0..3 => assign(Expr::atom(ty, from)),
                3 if self.is_hosted() => self.procedure_call(&inner),
                3..5 => assign(self.value(&inner, ty, 2)),
                5..8 => self.show(scope, Expr::atom(ty, from)),
                8 => Stmt::leaf(Form::Pause),
                _ => self.stmt(&inner, 2),
            };
            if self.chance(25) {
                Stmt::branch(self.condition(&inner, 0), step, Stmt::leaf(Form::Nothing))
            } else {
                step
            }
        };
        let mut body = Stmt::sequence(Vec::from_iter((0..size.clamp(5, 12)).map(step)));
        if self.chance(50) {
            body = self.looped(body);
        }
        let declare = |body, variable| Stmt::new(Form::Variable(variable), [self.value(scope, ty, 1)], [body]);
        variables.into_iter().fold(body, declare)
    }
}

/// Puts each object in the place of another one of its type.
fn rotate_by_type(objects: &mut [Object]) {
    for index in 0..objects.len() {
        let is_like = |other: &Object| (other.ty, other.combine) == (objects[index].ty, objects[index].combine);
        if let Some(offset) = objects[index + 1..].iter().position(is_like) {
            objects.swap(index, index + 1 + offset);
        }
    }
}
