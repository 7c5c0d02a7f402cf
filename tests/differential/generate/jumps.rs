//! Jumps and their targets, and the statements with several traps that they may cross.

use synchro_frontends::Dialect;

use super::{Family, Generator, Scope};
use crate::tree::{Expr, Form, Object, Operator, Stmt, Type};

impl Generator {
    /// Statements of every kind that has a body, one inside the other, for jumps to cross.
    pub(super) fn nest(&mut self, scope: &Scope, depth: usize) -> Stmt {
        if depth == 0 {
            let size = 1 + self.below(4);
            let body = self.stmt(scope, size);
            return self.beside(body, Stmt::leaf(Form::Pause));
        }
        let (scl, mut inner) = (self.dialect == Dialect::Scl, scope.clone());
        let nested = match self.below(12) {
            0..5 if !scl => {
                let body = self.nest(scope, depth - 1);
                self.preempted(scope, body)
            }
            5 if !scl => {
                let body = self.nest(scope, depth - 1);
                Stmt::new(Form::Repeat { positive: self.chance(50) }, [self.count(scope)], self.looped(body).parts)
            }
            6..8 if !scl => self.traps(scope, depth),
            8 if !scl => {
                let signal = Object::pure(self.name("S"));
                let past = Expr::signal(format!("pre({}{})", self.pick(&["", "not "]), signal.name));
                let emit = self.emission(scope, Form::Emit, |signal| signal.ty == Type::Presence);
                inner.signals.push(signal.clone());
                let mut body = self.nest(&inner, depth - 1);
                self.insert(&mut body, Stmt::branch(past, emit, Stmt::leaf(Form::Nothing)), true);
                Stmt::new(Form::Signal(vec![signal]), [], [body])
            }
            9 if self.data => {
                let variable = Object { name: self.name("x"), ty: Type::Integer, combine: None };
                inner.variables.push(variable.clone());
                let (body, shown) =
                    (self.nest(&inner, depth - 1), self.show(scope, Expr::atom(variable.ty, &variable.name)));
                Stmt::new(Form::Variable(variable), [self.value(scope, Type::Integer, 1)], [self.beside(body, shown)])
            }
            10 => Stmt::branch(self.condition(scope, 1), self.nest(scope, depth - 1), self.nest(scope, 0)),
            _ => {
                let mut body = self.nest(scope, depth - 1);
                if scl && self.chance(60) {
                    let leave = Stmt::leaf(Form::Exit(self.pick(&["break", "continue"]).into()));
                    let leave = Stmt::sequence([Stmt::leaf(Form::Pause), self.guarded(leave)]);
                    self.insert(&mut body, leave, false);
                }
                let mut looped = self.looped(body);
                looped.exprs.extend((scl && self.chance(60)).then(|| self.condition(scope, 1)));
                looped
            }
        };
        let other = self.stmt(scope, 2);
        self.beside(nested, other)
    }

    /// Traps that are declared together. Each is caught, handled or neither.
    fn traps(&mut self, scope: &Scope, depth: usize) -> Stmt {
        let traps = Vec::from_iter((0..self.pick(&[2, 2, 3])).map(|_| self.channel("T")));
        let mut inner = scope.clone();
        inner.traps.extend(traps.clone());
        let (mut parts, mut conditions) = (vec![self.nest(&inner, depth - 1)], Vec::<Expr>::new());
        inner.variables.clear();
        for trap in &traps {
            let exit = self.send(&inner, Form::Exit, trap);
            let exit = self.guarded(exit);
            if self.chance(20) {
                parts[0] = Stmt::parallel([parts[0].clone(), Stmt::sequence([Stmt::leaf(Form::Pause), exit])]);
            } else {
                self.insert(&mut parts[0], exit, true);
            }
            if self.dialect == Dialect::Catch && self.chance(30) {
                let catch = [Form::Catch(trap.name.clone()), Form::Pause].map(Stmt::leaf);
                self.insert(&mut parts[0], Stmt::sequence(catch), true);
            } else if self.chance(85) {
                let (outside, own) = (scope.without_variables(), Expr::signal(&trap.name));
                let mut handler = self.nest(&outside, 0);
                if trap.ty != Type::Presence {
                    handler =
                        Stmt::sequence([self.show(&outside, Expr::atom(trap.ty, format!("??{}", trap.name))), handler]);
                }
                conditions.push(match conditions.last().cloned() {
                    Some(other) if self.chance(15) => Expr::new(Type::Presence, Operator::Infix("or"), [own, other]),
                    _ => own,
                });
                parts.push(handler);
            }
        }
        Stmt::new(Form::Traps(traps), conditions, parts)
    }

    /// A statement that runs if some input is there.
    fn guarded(&mut self, stmt: Stmt) -> Stmt {
        let ty = if self.dialect == Dialect::Scl { Type::Boolean } else { Type::Presence };
        Stmt::branch(Expr::atom(ty, self.pick(&["A", "B", "C"])), stmt, Stmt::leaf(Form::Nothing))
    }

    /// Adds `gotopause` or `goto` statements and their labels.
    pub(super) fn add_jumps(&mut self, body: &mut Stmt) {
        let (counts, descent): (&[_], _) =
            if self.family == Family::Jumps { (&[1, 2, 3, 4], 10) } else { (&[0, 0, 1, 1, 2, 3], 40) };
        for _ in 0..self.pick(counts) {
            let label = self.name("L");
            let (target, jump) = match self.dialect {
                Dialect::Catch => (Form::LabelledPause(label.clone()), Form::GotoPause(label)),
                Dialect::Scest | Dialect::Scl => (Form::Label(label.clone()), Form::Goto(label)),
                _ => return,
            };
            let mut region = &mut *body;
            while !region.parts.is_empty() && (region.form == Form::Parallel || self.chance(descent)) {
                let index = self.below(region.parts.len());
                region = &mut region.parts[index];
            }
            let (guarded, across) = (self.guarded(Stmt::leaf(jump)), self.dialect == Dialect::Catch);
            let pause = Stmt::leaf(if !across && self.chance(50) { Form::Pause } else { Form::Nothing });
            self.insert(region, Stmt::sequence([pause, guarded]), across);
            self.insert(region, Stmt::leaf(target), across);
        }
    }
}
