//! The rule for each statement, and those for scopes (Smyth et al., Figs. 7 and 8).
//!
//! The signals of a scope get a thread that makes them absent in each instant:
//!
//! ```text
//! signal S in p end         bool S = false, _term = false;
//!                           fork  _clear: S = false; if (_term) goto _exit; pause; goto _clear; _exit:
//!                           par   p; _term = true;  join
//! ```
//!
//! Where such a thread would be in the way of a jump or a kill, the paper's other rule applies: `S = false` after each
//! pause of `p`.

use synchro_ir::data::Type;
use synchro_ir::deep;
use synchro_ir::kernel::{Declaration, Object, Origin, Program, SignalId, StmtId, StmtKind, Test, WriteClass};

use super::code::{Module, Stmt, walk};
use super::flow::Pruner;
use super::outline::Outline;
use super::writer::{Caution, Flags, Frame, Mode, Place, Writer};
use crate::translation::term::Term;

/// The module for a program, unless it is far larger than that.
pub fn module(program: &Program, outline: &Outline, caution: &Caution) -> Option<Module> {
    let mut writer = Writer::new(program, outline, caution);
    let (_, body) = writer.spawn(program.body, Mode::Pauses(Vec::new()), Flags::default(), |this| {
        this.with_signals(None, &program.globals, program.body);
    });
    let mut module = Module { body, ..writer.objects.module };
    // SCL's `pre` counts the instants of a scope, and no `goto` may enter that.
    let mut remember = |term: &Term| {
        if let Term::Previous(variable) = *term {
            module.variables[variable].is_global = true;
        }
    };
    walk(&module.body, &mut |stmt| stmt.terms().iter().for_each(|term| term.walk(&mut remember)));
    (writer.fuel > 0).then_some(module)
}

impl Writer<'_> {
    pub(super) fn statement(&mut self, stmt: StmtId) {
        self.fuel = self.fuel.saturating_sub(1);
        if self.fuel > 0 {
            deep(|| self.rule(stmt));
        }
    }

    fn rule(&mut self, stmt: StmtId) {
        let objects = &self.objects;
        match self.outline.kind(stmt) {
            StmtKind::Nothing => {}
            StmtKind::Pause(_) => self.rest(stmt),
            StmtKind::GotoPause(label) => self.goto_pauses(stmt, &[(None, *label)]),
            StmtKind::Await(_) | StmtKind::Abort { .. } => self.abort(stmt),
            StmtKind::Suspend { body, .. } => self.suspend(stmt, *body),
            StmtKind::Sequence(items) => items.iter().for_each(|&item| self.statement(item)),
            StmtKind::Parallel(branches) => self.parallel(stmt, branches),
            StmtKind::Loop(body) => self.forever("_loop", |this| this.statement(*body)),
            StmtKind::If { test, then, otherwise } => self.conditional(test, *then, *otherwise),
            StmtKind::Scope { declarations, body } => {
                let variables = declarations.iter().flat_map(|it| objects.variables_of(it.object)).collect();
                self.scoped(stmt, variables, |this| {
                    declarations.iter().for_each(|declaration| this.extend(this.objects.declare(declaration)));
                    this.with_signals(Some(stmt), declarations, *body);
                });
            }
            StmtKind::Trap { trap, body } => {
                self.statement(*body);
                if !self.outline.catches.contains_key(trap) {
                    self.mark(Place::Trap(*trap));
                }
            }
            StmtKind::Exit(trap) => self.leave(self.exit_of(*trap)),
            StmtKind::Catch(trap) => self.mark(Place::Trap(*trap)),
            StmtKind::Emit { signal, value } => self.extend(objects.emit(*signal, value.as_ref(), false)),
            StmtKind::Set { signal, value } => self.extend(objects.emit(*signal, Some(value), true)),
            StmtKind::Unemit(signal) => self.push(Stmt::assign(objects.signals[signal].status, false)),
            StmtKind::Assign { variable, class, value } => {
                let op = if let WriteClass::Update(op) = *class { Some(op) } else { None };
                self.push(Stmt::Assign(objects.variables[variable], op, objects.term(value)));
            }
            StmtKind::Call { procedure, references, arguments } => self.push(Stmt::Call(
                self.program.host.procedures[*procedure].name.clone(),
                references.iter().map(|variable| objects.variables[variable]).collect(),
                arguments.iter().map(|argument| objects.term(argument)).collect(),
            )),
            StmtKind::Require { condition, .. } => self.push(Stmt::Assert(objects.term(condition))),
            StmtKind::Embedded(_) | StmtKind::Exec { .. } => unreachable!("SCL lacks this statement"),
        }
    }

    pub(super) fn mark(&mut self, place: Place) {
        let label = self.place(place);
        self.push(Stmt::Label(label));
    }

    pub(super) fn forever(&mut self, hint: &str, turn: impl FnOnce(&mut Self)) {
        let label = self.label(hint);
        self.push(Stmt::Label(label));
        turn(self);
        self.push(Stmt::Goto(label));
    }

    fn conditional(&mut self, test: &Test, then: StmtId, otherwise: StmtId) {
        let [then, otherwise] = [then, otherwise].map(|arm| self.block(|this| this.statement(arm)));
        self.push(match test {
            Test::Signals(trigger) => Stmt::If(self.objects.condition(&trigger.expr, false), then, otherwise),
            Test::Data(condition) => Stmt::If(self.objects.term(condition), then, otherwise),
            Test::Countdown(counter) => Stmt::count_down(self.objects.variables[counter], then, otherwise),
        });
    }

    /// The body of a scope, or of the whole program, with what makes its signals absent in each instant.
    fn with_signals(&mut self, scope: Option<StmtId>, declarations: &[Declaration], body: StmtId) {
        let signals =
            declarations.iter().filter_map(|it| if let Object::Signal(id) = it.object { Some(id) } else { None });
        let has_work =
            |&signal: &SignalId| !(self.objects.recall(signal).is_empty() && self.objects.clear(signal).is_empty());
        let signals: Vec<_> = signals.filter(has_work).collect();
        if signals.is_empty() {
            return self.statement(body);
        }
        let is_calm = |scope| {
            !(self.outline.entered.contains(&scope) || self.outline.is_left(scope) || self.is_killed())
                && self.may_pause_in_threads(scope)
        };
        if self.outline.rests(body) > 1
            && scope.is_none_or(is_calm)
            && !signals.iter().any(|&signal| self.objects.needs_own_thread(signal))
        {
            return self.beside_clearing(scope, &signals, body);
        }
        if scope.is_none() {
            signals.iter().for_each(|&signal| self.extend(self.objects.clear(signal)));
        }
        self.inside(Frame::Signals(signals), |this| this.statement(body));
    }

    /// The rule of Fig. 8. A body that never terminates needs no `_term`.
    fn beside_clearing(&mut self, scope: Option<StmtId>, signals: &[SignalId], body: StmtId) {
        let (main, mut work) =
            self.spawn(body, Mode::Pauses(Vec::new()), self.flags_for(body), |this| this.statement(body));
        let terminates = Pruner::default().prune(&mut work, true);
        let term = terminates.then(|| self.objects.module.variable("_term", Type::Boolean, Origin::Derived));
        work.extend(term.map(|term| Stmt::assign(term, true)).into_iter().chain([Stmt::Label(main.end)]));
        let (clearer, mut clearing) = self.spawn(body, Mode::Pauses(Vec::new()), main.flags, |this| {
            this.forever("_clear", |this| {
                signals.iter().for_each(|&signal| this.extend(this.objects.clear(signal)));
                let end = this.thread().end;
                this.extend(Vec::from_iter(term.map(|term| Stmt::when(term, [Stmt::Goto(end)]))));
                this.rest(scope.unwrap_or(body));
                signals.iter().for_each(|&signal| this.extend(this.objects.recall(signal)));
            });
        });
        clearing.push(Stmt::Label(clearer.end));
        term.iter().for_each(|&term| self.objects.module.variables[term].is_global = scope.is_none());
        let whole = self.block(|this| {
            this.extend(Vec::from_iter(scope.and(term).map(|term| Stmt::assign(term, false))));
            this.join(body, Stmt::Fork(scope, vec![clearing, work]), clearer.flags, terminates);
        });
        self.push(Stmt::Scope(Vec::from_iter(term), whole));
    }
}
