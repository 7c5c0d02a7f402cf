//! Many threads of one shape with two states, each on its own inputs and outputs. They may run as the bits of a word.

use super::Generator;
use crate::tree::{Expr, Form, Object, Operator, Role, Stmt, Type};

impl Generator {
    pub(super) fn row(&mut self, ports: &mut Vec<(Role, Object)>) -> Stmt {
        let (length, seed) = (self.pick(&[9, 12, 29, 32, 40, 70]), self.seed());
        for (role, prefix) in [(Role::Input, "I"), (Role::Input, "J"), (Role::Output, "O")] {
            ports.extend((0..=length).map(|index| (role, Object::pure(format!("{prefix}{index}")))));
        }
        // Now and then one thread has another shape, which breaks the row.
        let odd = self.below(4 * length);
        let thread = |this: &mut Self, index| this.replay(seed + u64::from(index == odd), |this| this.member(index));
        let threads = Stmt::parallel(Vec::from_iter((0..length).map(|index| thread(self, index))));
        let body = Stmt::sequence([threads, Stmt::leaf(Form::Emit("Q".into()))]);
        let body = Stmt::new(Form::Trap(Object::pure("T".into())), [], [body]);
        let body = match self.below(4) {
            0 => Stmt::new(Form::Suspend, [Expr::signal("B")], [body]),
            1 => Stmt::new(Form::Abort { weak: true }, [Expr::signal("B")], [body, Stmt::leaf(Form::Nothing)]),
            _ => body,
        };
        Stmt::new(Form::Each, [Expr::signal("C")], [Stmt::sequence([body, Stmt::leaf(Form::Emit("R".into()))])])
    }

    fn member(&mut self, index: usize) -> Stmt {
        let wait = |this: &mut Self| Stmt::new(Form::Await, [this.trigger(index, 2)], [this.effect(index)]);
        match self.below(5) {
            0 | 1 => wait(self),
            2 => Stmt::new(Form::Loop, [], [Stmt::sequence([wait(self), wait(self)])]),
            3 => Stmt::new(Form::Loop, [], [Stmt::sequence([wait(self), Stmt::leaf(Form::Pause), self.effect(index)])]),
            _ => {
                let sustain = Stmt::leaf(Form::Sustain(format!("O{index}")));
                let form = Form::Abort { weak: self.chance(50) };
                let abort = Stmt::new(form, [self.trigger(index, 1)], [sustain, Stmt::leaf(Form::Nothing)]);
                Stmt::new(Form::Loop, [], [Stmt::sequence([wait(self), abort])])
            }
        }
    }

    fn trigger(&mut self, index: usize, depth: usize) -> Expr {
        match self.below(if depth == 0 { 12 } else { 17 }) {
            0..5 => Expr::signal(format!("I{index}")),
            5..8 => Expr::signal(format!("J{index}")),
            8 => Expr::signal(format!("I{}", index + 1)),
            9..11 => Expr::signal("A"),
            11 => Expr::signal(if self.chance(70) { "I0".into() } else { format!("O{}", index + 1) }),
            12 => Expr::new(Type::Presence, Operator::Prefix("not"), [self.trigger(index, depth - 1)]),
            _ => {
                let operator = Operator::Infix(self.pick(&["and", "or"]));
                Expr::new(Type::Presence, operator, [self.trigger(index, depth - 1), self.trigger(index, depth - 1)])
            }
        }
    }

    fn effect(&mut self, index: usize) -> Stmt {
        match self.below(10) {
            0..4 => Stmt::leaf(Form::Emit(format!("O{index}"))),
            4..6 => Stmt::leaf(Form::Emit("P".into())),
            6 => Stmt::branch(self.trigger(index, 1), Stmt::leaf(Form::Exit("T".into())), Stmt::leaf(Form::Nothing)),
            _ => Stmt::leaf(Form::Nothing),
        }
    }
}
