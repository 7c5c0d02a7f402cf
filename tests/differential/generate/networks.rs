//! Chains and rings of threads that wake one another through local signals, the *wires*.

use synchro_frontends::Dialect;

use super::{Generator, Scope};
use crate::tree::{Expr, Form, Object, Operator, Stmt, Type};

/// What passes a wire on to the next.
struct Link<'a> {
    from: &'a Object,
    to: &'a Object,
    /// The status that the input `C` must have, if any. Two links that differ in this cut a cycle.
    gate: Option<bool>,
}

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Chain,
    /// A chain in each direction, of which `C` chooses one.
    TwoWay,
    /// A ring that `C` cuts at one of two places.
    GatedRing,
    /// A ring that is cut where a token is. The token moves on in each instant.
    TokenRing,
    /// A ring that only the links themselves may cut.
    Ring,
}

impl Generator {
    /// A network of at least two wires.
    pub(super) fn network(&mut self, scope: &Scope, length: usize) -> Stmt {
        use Layout::*;
        let layout = self.pick(&[Chain, Chain, TwoWay, TwoWay, GatedRing, GatedRing, TokenRing, TokenRing, Ring]);
        let ty = if self.data && layout != TokenRing && self.chance(50) { Type::Integer } else { Type::Presence };
        let mut wires = self.wires(length, ty);
        let link = |from: usize, to: usize, gate| Link { from: &wires[from], to: &wires[to % length], gate };
        let cut = 1 + self.below(length - 1);
        let links: Vec<_> = match layout {
            Chain => (1..length).map(|to| link(to - 1, to, None)).collect(),
            TwoWay => {
                let forth = (1..length).map(|to| link(to - 1, to, Some(true)));
                forth.chain((1..length).rev().map(|from| link(from, from - 1, Some(false)))).collect()
            }
            GatedRing => (0..length).map(|at| link(at, at + 1, (at == 0 || at == cut).then_some(at == 0))).collect(),
            TokenRing | Ring => (0..length).map(|at| link(at, at + 1, None)).collect(),
        };
        let mut threads = self.threads(&scope.shared(), &links);
        if layout == TokenRing {
            let tokens = self.wires(length, Type::Presence);
            threads.push(Stmt::leaf(Form::Emit(tokens[0].name.clone())));
            threads.extend((0..length).map(|at| self.station(&tokens[at], &wires[at], &tokens[(at + 1) % length])));
            wires.extend(tokens);
        } else {
            threads.push(self.source("A", &wires[0]));
            threads.push(self.source("B", &wires[if layout == TwoWay { length - 1 } else { cut }]));
        }
        match self.below(3) {
            0 => threads.reverse(),
            1 => self.shuffle(&mut threads),
            _ => {}
        }
        Stmt::new(Form::Signal(wires), [], [Stmt::parallel(threads)])
    }

    fn wires(&mut self, length: usize, ty: Type) -> Vec<Object> {
        let combine = (ty == Type::Integer).then_some("+");
        (0..length).map(|_| Object { name: self.name("S"), ty, combine }).collect()
    }

    /// A thread for each link, or a few threads that take the links in turn, as in a dialogue. Most links are alike.
    fn threads(&mut self, scope: &Scope, links: &[Link]) -> Vec<Stmt> {
        let (usual, odd, reporting) = (self.seed(), self.pick(&[0, 5, 20, 100]), self.pick(&[10, 50, 100]));
        let count = self.pick(&[links.len(), links.len(), links.len(), links.len().div_ceil(2), 2, 3]).min(links.len());
        let pure = |signals: &[Object]| Vec::from_iter(signals.iter().filter(|it| it.ty == Type::Presence).cloned());
        let (inputs, outputs) = (pure(&scope.inputs), pure(&scope.signals));
        let mut threads = vec![Vec::new(); count];
        for (index, link) in links.iter().enumerate() {
            let mut inner = scope.clone();
            inner.inputs = vec![link.from.clone(), inputs[index % inputs.len()].clone()];
            inner.signals.retain(|signal| signal.ty != Type::Presence);
            inner.signals.push(outputs[index % outputs.len()].clone());
            let seed = if self.chance(odd) { self.seed() } else { usual };
            let reports = self.chance(reporting) || index + 1 == links.len();
            threads[index % count].push(self.replay(seed, |this| this.stage(&inner, link, reports)));
        }
        threads.into_iter().map(forever).collect()
    }

    /// One turn of a link. It may test the last of the scope's inputs, and report on the last of its signals.
    fn stage(&mut self, scope: &Scope, link: &Link, reports: bool) -> Stmt {
        let (nothing, pause) = (|| Stmt::leaf(Form::Nothing), || Stmt::leaf(Form::Pause));
        let last = |signals: &[Object]| signals.last().expect("there are ports").name.clone();
        let (heard, asked) = (Expr::signal(&link.from.name), Expr::signal(last(&scope.inputs)));
        let report = Stmt::leaf(Form::Emit(last(&scope.signals)));
        let value = (link.to.ty == Type::Integer).then(|| {
            let operands = [format!("?{}", link.from.name), self.literal(Type::Integer)];
            Expr::new(Type::Integer, Operator::Infix("+"), operands.map(|text| Expr::atom(Type::Integer, text)))
        });
        let emit = Stmt::new(Form::Emit(link.to.name.clone()), value.as_slice(), []);
        let mut pass = match link.gate {
            Some(true) => Stmt::branch(Expr::signal("C"), emit, nothing()),
            Some(false) => Stmt::branch(Expr::signal("C"), nothing(), emit),
            None => emit,
        };
        if reports {
            let total = value.map(|value| Stmt::new(Form::Emit("U".into()), [value], []));
            pass = Stmt::sequence(Vec::from_iter([pass, report.clone()].into_iter().chain(total)));
        }
        match self.below(16) {
            0..4 => Stmt::branch(heard, pass, nothing()),
            4 => Stmt::branch(heard, nothing(), pass),
            5..7 => Stmt::branch(heard, Stmt::branch(asked, report, pass), nothing()),
            7..10 => self.wait(heard, pass),
            10 => self.wait(heard, Stmt::sequence([pause(), pass])),
            11 => Stmt::sequence([self.wait(heard.clone(), pass), pause(), self.wait(heard, report)]),
            12 => Stmt::new(Form::Await, [self.delay(scope, 20, 40)], [pass]),
            13 => Stmt::new(Form::Abort { weak: self.chance(50) }, [heard], [forever(vec![report]), pass]),
            _ => {
                let filler = self.stmt(scope, 3);
                Stmt::branch(heard, self.beside(pass, filler), nothing())
            }
        }
    }

    /// A thread that emits a wire whenever an input is present.
    fn source(&mut self, input: &str, wire: &Object) -> Stmt {
        let value = (wire.ty == Type::Integer).then(|| Expr::atom(wire.ty, "?X"));
        let emit = Stmt::new(Form::Emit(wire.name.clone()), Vec::from_iter(value), []);
        forever(vec![self.wait(Expr::signal(input), emit)])
    }

    /// A thread that emits a wire when it has the token, and hands that on in the next instant.
    fn station(&self, token: &Object, wire: &Object, next: &Object) -> Stmt {
        let emit = |signal: &Object| Stmt::leaf(Form::Emit(signal.name.clone()));
        let turn = [self.wait(Expr::signal(&token.name), emit(wire)), Stmt::leaf(Form::Pause), emit(next)];
        Stmt::new(Form::Loop, [], [Stmt::sequence(turn)])
    }

    /// Goes on as soon as the signal is present, even in the first instant.
    fn wait(&self, signal: Expr, then: Stmt) -> Stmt {
        let is_implied = self.dialect == Dialect::Sl;
        let delay = if is_implied { signal } else { Expr::new(Type::Presence, Operator::Immediate, [signal]) };
        Stmt::new(Form::Await, [delay], [then])
    }
}

/// A loop of the statements and a pause.
fn forever(mut turn: Vec<Stmt>) -> Stmt {
    turn.push(Stmt::leaf(Form::Pause));
    Stmt::new(Form::Loop, [], [Stmt::sequence(turn)])
}
