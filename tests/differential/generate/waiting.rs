//! Threads that mostly wait for inputs, and now and then poll. Such a program may skip some of its silent instants.

use super::{Generator, Scope};
use crate::tree::{Expr, Form, Object, Operator, Role, Stmt, Type};

impl Generator {
    /// Every thread starts by waiting, so only a later state can move in a silent instant.
    pub(super) fn waiting(&mut self, ports: &mut Vec<(Role, Object)>) -> Stmt {
        // Skipping pays only with few inputs. Without `DONE` there can be no `exec`.
        ports.retain(|(_, port)| !["Y", "Z", "DONE"].contains(&&*port.name));
        self.has_exec = true;
        let scope = &Scope::of(ports).shared();
        let mut threads = Vec::new();
        for _ in 0..1 + self.below(2) {
            let phases = [self.awaiting(scope), self.phase(scope, 2), self.phase(scope, 1)];
            threads.push(Stmt::new(Form::Loop, [], [Stmt::sequence(phases)]));
        }
        // These make a reaction long enough to be worth skipping. A few make a large automaton, and many make none.
        for count in 2..2 + self.pick(&[0, 4, 20, 20]) {
            let delay = Expr::new(Type::Presence, Operator::Counted, [Expr::atom(Type::Integer, count), self.input()]);
            let wait =
                Stmt::new(Form::Await, [delay], [self.emission(scope, Form::Emit, |it| it.ty == Type::Presence)]);
            threads.push(Stmt::new(Form::Loop, [], [wait]));
        }
        Stmt::parallel(threads)
    }

    fn input(&mut self) -> Expr {
        Expr::signal(self.pick(&["A", "B", "C"]))
    }

    fn awaiting(&mut self, scope: &Scope) -> Stmt {
        let delay = match self.chance(15) {
            true => Expr::new(Type::Presence, Operator::Counted, [Expr::atom(Type::Integer, 2), self.input()]),
            false => self.input(),
        };
        let handler = if self.chance(50) { self.action(scope) } else { Stmt::leaf(Form::Nothing) };
        Stmt::new(Form::Await, [delay], [handler])
    }

    fn action(&mut self, scope: &Scope) -> Stmt {
        // A value may read `pre`, which has work in every instant.
        let wanted: fn(&Object) -> bool = if self.chance(80) { |signal| signal.ty == Type::Presence } else { |_| true };
        let emission = self.emission(scope, Form::Emit, wanted);
        if self.chance(70) {
            emission
        } else {
            Stmt::branch(self.condition(scope, 2), emission, Stmt::leaf(Form::Nothing))
        }
    }

    fn phase(&mut self, scope: &Scope, depth: usize) -> Stmt {
        let nothing = || Stmt::leaf(Form::Nothing);
        match self.below(if depth == 0 { 6 } else { 10 }) {
            0..3 => self.awaiting(scope),
            3 => Stmt::leaf(Form::Pause),
            4..6 => {
                let trap = Object::pure(self.name("T"));
                let work = Stmt::branch(self.condition(scope, 1), self.action(scope), nothing());
                let leave = Stmt::branch(self.input(), Stmt::leaf(Form::Exit(trap.name.clone())), nothing());
                let poll = Stmt::new(Form::Loop, [], [Stmt::sequence([work, leave, Stmt::leaf(Form::Pause)])]);
                Stmt::new(Form::Trap(trap), [], [poll])
            }
            6 => Stmt::sequence([self.phase(scope, depth - 1), self.phase(scope, depth - 1)]),
            7 => Stmt::branch(self.input(), self.phase(scope, depth - 1), self.phase(scope, depth - 1)),
            8 => Stmt::new(Form::Suspend, [self.input()], [self.phase(scope, depth - 1)]),
            _ => {
                let form = Form::Abort { weak: self.chance(50) };
                Stmt::new(form, [self.input()], [self.phase(scope, depth - 1), nothing()])
            }
        }
    }
}
