//! The outline of a program of each family.

use super::{Family, Generator, Scope};
use crate::tree::{Expr, Form, Object, Operator, Role, Stmt, Type};

impl Generator {
    pub(super) fn body(&mut self, ports: &mut Vec<(Role, Object)>) -> Stmt {
        self.feedback = 0;
        match self.family {
            Family::Mixed | Family::Hosted => self.mixed(&Scope::of(ports)),
            Family::Network => self.networked(ports),
            Family::Periodic => self.sequences(&Scope::of(ports).shared()),
            Family::Idle => self.idle(ports),
            Family::Waiting => self.waiting(ports),
            Family::Row => self.row(ports),
            Family::Jumps => self.jumping(&Scope::of(ports)),
            Family::Retractions => self.retractions(&Scope::of(ports)),
            Family::Floats => self.arithmetic(ports),
            Family::Embedded => {
                let body = if self.chance(15) {
                    let length = 3 + self.below(4);
                    self.network(&Scope::of(ports), length)
                } else {
                    self.mixed(&Scope::of(ports))
                };
                self.embed(body)
            }
        }
    }

    fn mixed(&mut self, scope: &Scope) -> Stmt {
        self.feedback = self.pick(&[20, 40, 60, 80]);
        let size = self.pick(&[6, 10, 16, 24, 36]);
        let mut body = match self.below(10) {
            0..4 => self.parallel(scope, size),
            4 => self.twins(scope, size),
            _ => self.stmt(scope, size),
        };
        if self.chance(60) {
            body = self.looped(body);
        }
        self.add_jumps(&mut body);
        body
    }

    fn jumping(&mut self, scope: &Scope) -> Stmt {
        self.feedback = self.pick(&[0, 20, 40]);
        let depth = 1 + self.below(4);
        let nest = self.nest(scope, depth);
        let mut body = self.looped(nest);
        self.add_jumps(&mut body.parts[0]);
        body
    }

    /// A network, which may get an input and an output for each of its wires.
    fn networked(&mut self, ports: &mut Vec<(Role, Object)>) -> Stmt {
        let length = self.pick(&[3, 4, 5, 6, 7, 9, 12, 17, 31, 32, 33, 40, 66]);
        for (role, prefix, percent) in [(Role::Input, "I", 40), (Role::Output, "O", 80)] {
            let port = |index| (role, Object::pure(format!("{prefix}{index}")));
            ports.extend((0..if self.chance(percent) { length } else { 0 }).map(port));
        }
        let scope = Scope::of(ports);
        let network = self.network(&scope, length);
        if self.chance(70) {
            return network;
        }
        let preempted = self.preempted(&scope, network);
        self.looped(preempted)
    }

    fn sequences(&mut self, scope: &Scope) -> Stmt {
        let (seed, length) = (self.seed(), self.pick(&[4, 6, 8, 9, 14, 15, 20, 33, 65]));
        let write = |this: &mut Self, scope: &Scope| {
            let sequence = this.periodic(scope, length);
            if this.chance(80) { this.looped(sequence) } else { sequence }
        };
        let mut body =
            Stmt::parallel(Vec::from_iter((0..self.pick(&[1, 2, 2, 3])).map(|_| self.copy(scope, seed, write))));
        self.add_jumps(&mut body);
        body
    }

    /// Such a program may skip the instants without inputs, but not if the worker's state or the host would tell.
    fn idle(&mut self, ports: &mut Vec<(Role, Object)>) -> Stmt {
        // Skipping pays only with few inputs. Without `DONE` there can be no `exec`.
        ports.retain(|(_, port)| !["N", "Z", "DONE"].contains(&&*port.name));
        self.has_exec = true;
        let scope = &Scope::of(ports);
        let nothing = || Stmt::leaf(Form::Nothing);
        let counter = Object { name: self.name("x"), ty: Type::Integer, combine: None };
        let (mut inner, count) = (scope.clone(), Expr::atom(counter.ty, &counter.name));
        inner.variables.push(counter.clone());
        let work = match self.below(5) {
            0 => self.procedure_call(&inner),
            1 => {
                let sum =
                    Expr::new(counter.ty, Operator::Infix("+"), [count.clone(), self.value(scope, counter.ty, 1)]);
                Stmt::new(Form::Assign(counter.name.clone(), ":="), [sum], [])
            }
            2 => Stmt::branch(self.host_value(&inner, Type::Boolean, 1), self.stmt(&inner, 1), nothing()),
            3 => {
                let operands = ["?Y", "3"].map(|text| Expr::atom(Type::Integer, text));
                Stmt::branch(Expr::new(Type::Boolean, Operator::Infix(">"), operands), self.stmt(&inner, 1), nothing())
            }
            _ => self.stmt(&inner, 4),
        };
        let report = Stmt::branch(Expr::signal("A"), self.show(scope, count), nothing());
        let working = self.looped(Stmt::sequence([work, report]));
        let shift = Stmt::new(Form::Abort { weak: false }, [Expr::signal("C")], [working, nothing()]);
        let worker = Stmt::new(Form::Loop, [], [Stmt::new(Form::Await, [Expr::signal("B")], [shift])]);
        let mut threads = vec![Stmt::new(Form::Variable(counter), [], [worker])];
        for _ in 0..40 {
            let emit = self.emission(scope, Form::Emit, |signal| signal.ty == Type::Presence);
            let delay = [Expr::atom(Type::Integer, 2 + self.below(5)), Expr::signal(self.pick(&["A", "B", "C"]))];
            let wait = Stmt::new(Form::Await, [Expr::new(Type::Presence, Operator::Counted, delay)], [emit]);
            threads.push(Stmt::new(Form::Loop, [], [wait]));
        }
        Stmt::parallel(threads)
    }
}
