//! Statements of every kind, nested at random.

use synchro_frontends::Dialect;

use super::calls::COMBINER;
use super::expressions::previous;
use super::{Family, Generator, Scope};
use crate::tree::{Expr, Form, Object, Operator, Stmt, Type};

impl Generator {
    /// A statement with about `size` leaves.
    pub(super) fn stmt(&mut self, scope: &Scope, size: usize) -> Stmt {
        if size <= 1 {
            return self.leaf(scope);
        }
        let (sl, scl) = (self.dialect == Dialect::Sl, self.dialect == Dialect::Scl);
        let esterel = !sl && !scl;
        match self.below(114) {
            0..26 => {
                let sizes = self.split(size);
                Stmt::sequence(sizes.into_iter().map(|size| self.stmt(scope, size)).collect::<Vec<_>>())
            }
            26..38 => self.parallel(scope, size),
            38..52 => {
                let first = if self.chance(50) { size - 1 } else { 1 + self.below(size - 1) };
                let mut branches = [self.stmt(scope, first), self.stmt(scope, size - first)];
                branches.rotate_left(self.below(2));
                Stmt::new(Form::If, [self.condition(scope, 2)], branches)
            }
            52..59 => {
                let body = self.stmt(scope, size - 1);
                let mut looped = self.looped(body);
                looped.exprs.extend((scl && self.chance(60)).then(|| self.condition(scope, 2)));
                looped
            }
            59..66 if !scl => self.local_signal(scope, size),
            66..72 if self.data => self.local_variable(scope, size),
            72..82 if esterel => self.trap(scope, size),
            82..95 if !scl => {
                let body = self.stmt(scope, size - 1);
                self.preempted(scope, body)
            }
            95..96 if !scl => self.network(scope, (size / 4).clamp(2, 4)),
            96..98 if !scl => {
                let body = self.stmt(scope, size - 1);
                Stmt::new(
                    Form::Repeat { positive: !sl && self.chance(40) },
                    [self.count(scope)],
                    self.looped(body).parts,
                )
            }
            98..100 if !scl => self.cycle(scope, size),
            100..104 => self.twins(scope, size),
            104..111 => self.repetition(scope, size),
            111.. if self.data && size > 3 => self.moves(scope, size),
            _ => self.stmt(scope, size),
        }
    }

    pub(super) fn preempted(&mut self, scope: &Scope, body: Stmt) -> Stmt {
        match self.below(if self.dialect == Dialect::Sl { 8 } else { 14 }) {
            0..8 => {
                let (weak, (delays, handlers)) = (self.chance(50), self.cases(scope));
                Stmt::new(Form::Abort { weak }, delays, [vec![body], handlers].concat())
            }
            8..11 => {
                let counted = if self.family == Family::Jumps { 50 } else { 10 };
                Stmt::new(Form::Suspend, [self.delay(scope, 25, counted)], [body])
            }
            11..13 => Stmt::new(Form::Every, [self.delay(scope, 30, 15)], [body]),
            _ => Stmt::new(Form::Each, [self.delay(scope, 0, 15)], [body]),
        }
    }

    /// Two to four sizes that add up to `size`.
    fn split(&mut self, size: usize) -> Vec<usize> {
        let mut cuts: Vec<_> = (0..self.pick(&[1, 1, 2, 3])).map(|_| 1 + self.below(size - 1)).collect();
        cuts.extend([0, size]);
        cuts.sort_unstable();
        cuts.dedup();
        cuts.windows(2).map(|pair| pair[1] - pair[0]).collect()
    }

    fn leaf(&mut self, scope: &Scope) -> Stmt {
        let has_signals = self.dialect != Dialect::Scl;
        let esterel = has_signals && self.dialect != Dialect::Sl;
        match self.below(100) {
            _ if self.is_hosted() && self.chance(12) => self.procedure_call(scope),
            0..4 => Stmt::leaf(Form::Nothing),
            4..22 => Stmt::leaf(Form::Pause),
            22..23 if has_signals => Stmt::leaf(Form::Halt),
            23..53 if has_signals => self.emission(scope, Form::Emit, |_| true),
            53..56 if esterel => self.emission(scope, Form::Sustain, |_| true),
            56..63 if has_signals => {
                let (delays, handlers) = self.cases(scope);
                Stmt::new(Form::Await, delays, handlers)
            }
            63..75 if !scope.traps.is_empty() => {
                let trap = self.pick(&scope.traps);
                self.send(scope, Form::Exit, &trap)
            }
            73..81 if self.dialect == Dialect::Scest => {
                Stmt::leaf(Form::Unemit(self.object(&scope.signals, |_| true).expect("there are outputs").name))
            }
            81..84 if self.dialect == Dialect::Scest && self.data => {
                self.emission(scope, Form::Set, |signal| signal.ty != Type::Presence)
            }
            84..86 if self.data && esterel && !self.has_exec => {
                let Some(variable) = self.object(&scope.variables, |each| each.ty == Type::Integer) else {
                    return self.leaf(scope);
                };
                self.has_exec = true;
                Stmt::new(Form::Exec(variable.name), [self.value(scope, Type::Integer, 1)], [])
            }
            roll if roll >= 86 || !has_signals => self.assignment(scope).unwrap_or_else(|| self.leaf(scope)),
            _ => self.leaf(scope),
        }
    }

    pub(super) fn emission(&mut self, scope: &Scope, form: fn(String) -> Form, wanted: fn(&Object) -> bool) -> Stmt {
        let mut signal = self.object(&scope.signals, wanted).expect("there are outputs");
        // Single-valued signals are emitted less often, since a second emission ends the run.
        if signal.ty != Type::Presence && signal.combine.is_none() {
            signal = self.object(&scope.signals, wanted).unwrap_or(signal);
        }
        self.send(scope, form, &signal)
    }

    /// A statement by which a value reaches an output.
    pub(super) fn show(&mut self, scope: &Scope, value: Expr) -> Stmt {
        if self.dialect == Dialect::Scl {
            let output = self.pick(if value.ty == Type::Boolean { &["o", "p"] } else { &["m", "n"] });
            return Stmt::new(Form::Assign(output.into(), ":="), [value], []);
        }
        if value.ty == Type::Integer {
            return Stmt::new(Form::Emit("U".into()), [value], []);
        }
        let ty = value.ty;
        let test = Expr::new(Type::Boolean, Operator::Infix("="), [value, self.value(scope, ty, 0)]);
        let emit = self.emission(scope, Form::Emit, |signal| signal.ty == Type::Presence);
        Stmt::branch(test, emit, Stmt::leaf(Form::Nothing))
    }

    fn assignment(&mut self, scope: &Scope) -> Option<Stmt> {
        let variable = self.object(&scope.variables, |_| true)?;
        let operator = match variable.ty {
            _ if !self.is_sequential() || self.chance(35) => ":=",
            Type::Boolean => self.pick(&["|=", "|=", "|=", "&=", "^="]),
            Type::Integer => self.pick(&["+=", "+=", "+=", "-=", "*=", "|=", "&=", "^="]),
            _ => ":=",
        };
        let depth = self.below(3);
        Some(Stmt::new(Form::Assign(variable.name, operator), [self.value(scope, variable.ty, depth)], []))
    }

    /// Unless the dialect shares variables, each goes to one branch, or is only read.
    pub(super) fn parallel(&mut self, scope: &Scope, size: usize) -> Stmt {
        let sizes = self.split(size);
        let mut scopes = vec![scope.without_variables(); sizes.len()];
        for variable in &scope.variables {
            let owner = self.below(sizes.len() + 1);
            let shared = self.is_sequential() && self.chance(60);
            for (index, inner) in scopes.iter_mut().enumerate() {
                if shared || index == owner {
                    inner.variables.push(variable.clone());
                } else if owner == sizes.len() || self.is_sequential() {
                    inner.constants.push(variable.clone());
                }
            }
        }
        let branch = |(inner, size)| {
            let branch = self.stmt(inner, size);
            if self.chance(20) { self.looped(branch) } else { branch }
        };
        Stmt::parallel(scopes.iter().zip(sizes).map(branch).collect::<Vec<_>>())
    }

    /// A loop around the body, with a pause at some place if it needs one.
    pub(super) fn looped(&mut self, mut body: Stmt) -> Stmt {
        if may_end_at_once(&body) {
            self.insert(&mut body, Stmt::leaf(Form::Pause), true);
        }
        if may_end_at_once(&body) {
            body = self.beside(body, Stmt::leaf(Form::Pause));
        }
        Stmt::new(Form::Loop, [], [body])
    }

    pub(super) fn beside(&mut self, one: Stmt, other: Stmt) -> Stmt {
        Stmt::sequence(if self.chance(50) { [one, other] } else { [other, one] })
    }

    /// Puts a statement at a random place. Unless `across`, the place is in the same thread.
    pub(super) fn insert(&mut self, into: &mut Stmt, new: Stmt, across: bool) {
        if into.parts.is_empty() || self.chance(20) || (!across && into.form == Form::Parallel) {
            *into = self.beside(into.clone(), new);
        } else {
            let index = self.below(into.parts.len());
            self.insert(&mut into.parts[index], new, across);
        }
    }

    /// A new signal or trap, which is pure or valued.
    pub(super) fn channel(&mut self, prefix: &str) -> Object {
        let ty = if self.data && self.chance(50) { self.data_type() } else { Type::Presence };
        // Floating-point values are not combined, since the order would show.
        let combine = match ty {
            Type::Integer if self.is_hosted() && self.chance(30) => Some(COMBINER),
            Type::Integer => self.pick(&[Some("+"), Some("+"), Some("*"), None]),
            Type::Boolean => self.pick(&[Some("or"), Some("and")]),
            _ => None,
        };
        Object { name: self.name(prefix), ty, combine }
    }

    /// An emission or an exit, with the value that it needs.
    pub(super) fn send(&mut self, scope: &Scope, form: fn(String) -> Form, channel: &Object) -> Stmt {
        let value = (channel.ty != Type::Presence).then(|| self.value(scope, channel.ty, 2));
        Stmt::new(form(channel.name.clone()), Vec::from_iter(value), [])
    }

    fn local_signal(&mut self, scope: &Scope, size: usize) -> Stmt {
        let signal = self.channel("S");
        let ty = signal.ty;
        let initial = (ty != Type::Presence && self.chance(70)).then(|| self.value(scope, ty, 1));
        let mut inner = scope.clone();
        inner.signals.push(signal.clone());
        let mut body = self.stmt(&inner, size - 1);
        if self.chance(40) {
            // A test as the scope starts and an emission as it ends tell incarnations apart.
            let outside = scope.without_variables();
            let report = [self.emission(&outside, Form::Emit, |_| true), Stmt::leaf(Form::Nothing)];
            let name = if self.dialect != Dialect::Sl && self.chance(20) {
                previous(&signal.name)
            } else {
                signal.name.clone()
            };
            let test = Stmt::new(Form::If, [Expr::signal(name)], report);
            let emit = self.send(scope, Form::Emit, &signal);
            body = Stmt::parallel([test, Stmt::sequence([body, emit])]);
        }
        Stmt::new(Form::Signal(vec![signal]), Vec::from_iter(initial), [body])
    }

    fn local_variable(&mut self, scope: &Scope, size: usize) -> Stmt {
        let variable = Object { name: self.name("x"), ty: self.data_type(), combine: None };
        let initial = self.chance(80).then(|| self.value(scope, variable.ty, 1));
        let mut inner = scope.clone();
        inner.variables.push(variable.clone());
        Stmt::new(Form::Variable(variable), Vec::from_iter(initial), [self.stmt(&inner, size - 1)])
    }

    /// A trap with a catch, a handler or neither. The handler of a valued one shows the value.
    fn trap(&mut self, scope: &Scope, size: usize) -> Stmt {
        let catches = self.dialect == Dialect::Catch && self.chance(75);
        let trap = if catches { Object::pure(self.name("T")) } else { self.channel("T") };
        let mut inner = scope.clone();
        inner.traps.push(trap.clone());
        let mut parts = vec![self.stmt(&inner, size - 1)];
        inner.variables.clear();
        while !parts[0].has(&|form| *form == Form::Exit(trap.name.clone())) || self.chance(20) {
            let exit = self.send(&inner, Form::Exit, &trap);
            let guarded = Stmt::branch(self.condition(&inner, 2), exit, Stmt::leaf(Form::Nothing));
            self.insert(&mut parts[0], guarded, true);
        }
        if catches {
            let pause = Stmt::leaf(if self.chance(30) { Form::Pause } else { Form::Nothing });
            self.insert(&mut parts[0], Stmt::sequence([Stmt::leaf(Form::Catch(trap.name.clone())), pause]), true);
        } else if trap.ty != Type::Presence {
            let shown = self.show(scope, Expr::atom(trap.ty, format!("??{}", trap.name)));
            let other = self.leaf(scope);
            parts.push(self.beside(shown, other));
        } else if self.chance(20) {
            parts.push(self.leaf(scope));
        }
        Stmt::new(Form::Trap(trap), [], parts)
    }

    /// Two signals that depend on each other in two places, which may or may not be able to run together.
    fn cycle(&mut self, scope: &Scope, size: usize) -> Stmt {
        let mut pure =
            || self.object(&scope.signals, |each| each.ty == Type::Presence).expect("there are outputs").name;
        let (one, other) = (pure(), pure());
        let [first, second] = [(&one, &other), (&other, &one)].map(|(tested, emitted)| {
            let mut branches = [Stmt::leaf(Form::Emit(emitted.clone())), Stmt::leaf(Form::Nothing)];
            branches.rotate_left(self.below(2));
            let link = Stmt::new(Form::If, [Expr::signal(tested)], branches);
            let filler = self.stmt(scope, size / 2);
            self.beside(link, filler)
        });
        match self.below(3) {
            0 => Stmt::sequence([first, Stmt::leaf(Form::Pause), second]),
            1 => Stmt::new(Form::If, [self.condition(scope, 2)], [first, second]),
            _ if self.data => Stmt::sequence([first, second]),
            _ => {
                let [a, b] = [first, second].map(|body| {
                    let input = Expr::signal(self.pick(&["A", "B"]));
                    let mut branches = [body, Stmt::leaf(Form::Nothing)];
                    branches.rotate_left(self.below(2));
                    Stmt::new(Form::If, [input], branches)
                });
                Stmt::parallel([a, b])
            }
        }
    }

    fn cases(&mut self, scope: &Scope) -> (Vec<Expr>, Vec<Stmt>) {
        let count = if self.dialect == Dialect::Sl { 1 } else { self.pick(&[1, 1, 1, 1, 2, 3]) };
        let case = |_| {
            let handler = if count > 1 || self.chance(30) { self.leaf(scope) } else { Stmt::leaf(Form::Nothing) };
            (self.delay(scope, 30, 15), handler)
        };
        (0..count).map(case).unzip()
    }
}

/// A guess at whether a statement can terminate in the instant it starts.
fn may_end_at_once(stmt: &Stmt) -> bool {
    let immediate = |delay: &Expr| delay.operator == Operator::Immediate;
    match &stmt.form {
        Form::Pause | Form::Halt | Form::Sustain(_) | Form::Exit(_) | Form::Every | Form::Each | Form::Exec(_) => false,
        Form::Loop => !stmt.exprs.is_empty(),
        Form::Repeat { positive: false } | Form::Await => true,
        Form::If => stmt.parts.iter().any(may_end_at_once),
        Form::Trap(Object { name, .. }) => {
            may_end_at_once(&stmt.parts[0]) || stmt.has(&|form| *form == Form::Exit(name.clone()))
        }
        Form::Traps(_) => true,
        Form::Abort { .. } => may_end_at_once(&stmt.parts[0]) || stmt.exprs.iter().any(immediate),
        _ => stmt.parts.iter().all(may_end_at_once),
    }
}
