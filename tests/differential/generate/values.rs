//! Programs that are about their values: signals that are taken back and set, and floating-point arithmetic.

use super::{Generator, Scope};
use crate::tree::{Expr, Form, Object, Operator, Role, Stmt, Type};

impl Generator {
    /// Threads that emit, unemit, set and show a few valued signals: ports, and local ones that start again.
    pub(super) fn retractions(&mut self, scope: &Scope) -> Stmt {
        let local =
            Object { name: self.name("S"), ty: Type::Integer, combine: self.pick(&[Some("+"), Some("*"), None]) };
        let mut inner = scope.clone();
        inner.signals.push(local.clone());
        let mut subjects = inner.signals.clone();
        subjects.retain(|signal| [&local.name, "Z", "V"].contains(&&*signal.name));
        let threads = (0..self.pick(&[1, 1, 2, 2, 3])).map(|_| {
            let steps = Vec::from_iter((0..3 + self.below(8)).map(|_| self.retraction_step(&inner, &subjects)));
            let thread = Stmt::sequence(steps);
            if self.chance(70) { self.looped(thread) } else { thread }
        });
        let mut body = Stmt::parallel(Vec::from_iter(threads));
        if self.chance(30) {
            body = self.preempted(scope, body);
        }
        let initial = self.chance(50).then(|| self.value(scope, local.ty, 0));
        body = Stmt::new(Form::Signal(vec![local]), Vec::from_iter(initial), [body]);
        if self.chance(40) {
            body = self.preempted(scope, body);
        }
        body = self.looped(body);
        self.add_jumps(&mut body);
        body
    }

    fn retraction_step(&mut self, scope: &Scope, subjects: &[Object]) -> Stmt {
        let signal = self.object(subjects, |_| true).expect("there are subjects");
        let read = |text| Expr::atom(signal.ty, text);
        let step = match self.below(14) {
            0..4 => self.send(scope, Form::Emit, &signal),
            4..7 => Stmt::leaf(Form::Unemit(signal.name)),
            7 => self.send(scope, Form::Set, &signal),
            8..10 => self.show(scope, read(format!("?{}", signal.name))),
            10 => self.show(scope, read(format!("pre(?{})", signal.name))),
            _ => Stmt::leaf(Form::Pause),
        };
        if self.chance(35) { Stmt::branch(self.condition(scope, 0), step, Stmt::leaf(Form::Nothing)) } else { step }
    }

    /// Threads that each compute with a float and a double of their own, and report both in every instant.
    pub(super) fn arithmetic(&mut self, ports: &mut Vec<(Role, Object)>) -> Stmt {
        let object = |name: String, ty| Object { name, ty, combine: None };
        ports
            .extend([("D", Type::Double), ("E", Type::Float)].map(|(name, ty)| (Role::Input, object(name.into(), ty))));
        let outside = Scope::of(ports).shared();
        let thread = |_| {
            let variables = [Type::Float, Type::Double].map(|ty| object(self.name("x"), ty));
            let scope = Scope { variables: variables.to_vec(), ..outside.clone() };
            let mut steps = vec![Stmt::leaf(Form::Pause)];
            for variable in &variables {
                let (output, old) = (object(self.name("F"), variable.ty), Expr::atom(variable.ty, &variable.name));
                let new = self.formula(&scope, variable.ty, 3);
                let new = Stmt::new(Form::Assign(variable.name.clone(), ":="), [new], []);
                let comparison = Operator::Infix(self.pick(&["=", "<>", "<", "<=", ">", ">="]));
                let mut test =
                    Expr::new(Type::Boolean, comparison, [old.clone(), self.formula(&scope, variable.ty, 1)]);
                if self.chance(30) {
                    test = Expr::new(Type::Boolean, Operator::Prefix("not"), [test]);
                }
                let [then, otherwise] =
                    [(); 2].map(|()| self.emission(&scope, Form::Emit, |it| it.ty == Type::Presence));
                let report = Stmt::new(Form::Emit(output.name.clone()), [old], []);
                steps.extend([new, report, Stmt::branch(test, then, otherwise)]);
                ports.push((Role::Output, output));
            }
            let turns = Stmt::new(Form::Loop, [], [Stmt::sequence(steps)]);
            let declare =
                |body, it: Object| Stmt::new(Form::Variable(it.clone()), [self.formula(&outside, it.ty, 1)], [body]);
            // An infinity or a NaN seldom goes away but by a restart.
            Stmt::new(Form::Each, [Expr::signal("C")], [variables.into_iter().fold(turns, declare)])
        };
        Stmt::parallel(Vec::from_iter([(); 2].map(thread)))
    }

    /// An expression of a floating-point type, with the shapes that a compiler is tempted to fuse, fold or reorder.
    fn formula(&mut self, scope: &Scope, ty: Type, depth: usize) -> Expr {
        let infix = |operator, left, right| Expr::new(ty, Operator::Infix(operator), [left, right]);
        if depth == 0 || self.chance(20) {
            return match (self.below(10), self.object(&scope.variables, |variable| variable.ty == ty)) {
                (0..4, Some(variable)) => Expr::atom(ty, variable.name),
                (0..7, _) => Expr::atom(ty, if ty == Type::Float { "?E" } else { "?D" }),
                _ => Expr::atom(ty, self.literal(ty)),
            };
        }
        let (shape, sum, any) = (self.below(10), self.pick(&["+", "-"]), self.pick(&["+", "-", "*", "/"]));
        let [one, other, third] = [(); 3].map(|()| self.formula(scope, ty, depth - 1));
        match shape {
            0 => Expr::new(ty, Operator::Prefix("-"), [one]),
            1 => infix(any, one.clone(), one),
            2..4 => infix(sum, infix("*", one, other), third),
            4 => infix(sum, third, infix("*", one, other)),
            _ => infix(any, one, other),
        }
    }

    /// A number that is exact, rounded, or at an end of its type's range, without the suffix of a float.
    pub(super) fn real(&mut self, ty: Type) -> &'static str {
        let extremes = match ty {
            Type::Float => ["3.0e38", "1.0e-38", "1.0e-44", "16777217.0"],
            _ => ["1.0e308", "1.0e-308", "1.0e-320", "9007199254740993.0"],
        };
        if self.chance(15) {
            self.pick(&extremes)
        } else {
            self.pick(&["0.0", "1.0", "2.0", "0.1", "0.7", "1.5", "3.0"])
        }
    }
}
