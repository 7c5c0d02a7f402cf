//! The derived statements that wait: delays, temporal loops, suspension and tasks. The expansions are those of Berry's
//! "The Foundations of Esterel".

use synchro_ir::data::Type;
use synchro_ir::interface::PortKind;
use synchro_ir::kernel::{
    Case, Declaration, Delay, Expr, ExprKind, Mode, Object, Origin, SignalExpr, SignalId, StmtId, StmtKind, Strength,
    Test, Trigger,
};
use synchro_ir::{Class, Diagnostic, Span};

use super::data::RoutineId;
use super::signals::not;
use super::{Lowerer, SignalName, Source};
use crate::common::Name;
use crate::esterel::ast::{self, Arm, Routine};

impl<'s> Lowerer<'_, 's> {
    fn case(&mut self, delay: &ast::Delay<'s>, immediate: bool, handler: Option<&ast::Stmt<'s>>) -> Case {
        let occurrence = match &delay.count {
            Some(count) => {
                Delay::Counted { counter: self.builder.counter(count.span), count: self.typed(count, Type::Integer) }
            }
            None if immediate => Delay::Immediate,
            None => Delay::Next,
        };
        let (trigger, handler) = (self.trigger(&delay.event), self.optional(handler));
        self.builder.case(trigger, occurrence, handler)
    }

    pub(super) fn cases(&mut self, arms: &[Arm<'s, ast::Delay<'s>>]) -> Vec<Case> {
        arms.iter().map(|arm| self.case(&arm.guard, arm.guard.immediate, arm.body.as_ref())).collect()
    }

    /// Does something instantaneous in every instant.
    pub(super) fn forever(&mut self, action: StmtKind, span: Span) -> StmtKind {
        let turn = vec![self.builder.add(action, span), self.builder.pause(span)];
        StmtKind::Loop(self.builder.sequence(turn, span))
    }

    /// `abort body; halt when delay`.
    pub(super) fn upto(&mut self, body: &ast::Stmt<'s>, delay: &ast::Delay<'s>, immediate: bool, span: Span) -> StmtId {
        let body = self.statement(body);
        let body = self.builder.followed_by(body, StmtKind::Await(Vec::new()), span);
        let cases = vec![self.case(delay, immediate, None)];
        self.builder.add(StmtKind::Abort { strength: Strength::Strong, body, cases }, span)
    }

    /// `loop body each delay`, where `immediate` has no effect.
    pub(super) fn each(&mut self, body: &ast::Stmt<'s>, delay: &ast::Delay<'s>, span: Span) -> StmtKind {
        StmtKind::Loop(self.upto(body, delay, false, span))
    }

    pub(super) fn every(&mut self, delay: &ast::Delay<'s>, body: &ast::Stmt<'s>, span: Span) -> StmtId {
        let first = StmtKind::Await(vec![self.case(delay, delay.immediate, None)]);
        let items = [first, self.each(body, delay, span)].map(|kind| self.builder.add(kind, span));
        self.builder.sequence(items.into(), span)
    }

    pub(super) fn suspend(&mut self, body: &ast::Stmt<'s>, delay: &ast::Delay<'s>, span: Span) -> StmtId {
        let body = self.statement(body);
        if delay.count.is_some() {
            return self.counted_suspend(body, delay, span);
        }
        let (trigger, mut items) = (self.trigger(&delay.event), Vec::new());
        if delay.immediate {
            let free = Trigger { expr: not(trigger.expr.clone()), span: trigger.span };
            let cases = vec![self.builder.case(free, Delay::Immediate, None)];
            items.push(self.builder.add(StmtKind::Await(cases), span));
        }
        items.push(self.builder.add(StmtKind::Suspend { body, trigger }, span));
        self.builder.sequence(items, span)
    }

    /// Every occurrence suspends the body from the one that ends the count onwards. A second thread says when.
    fn counted_suspend(&mut self, body: StmtId, delay: &ast::Delay<'s>, span: Span) -> StmtId {
        let mut count = self.case(delay, false, None);
        let early = self.count_early(&mut count, body);
        let signal = self.builder.signal(Name { text: "suspended", span }, None, None, Origin::Derived);
        let emit = self.builder.add(StmtKind::Emit { signal, value: None }, span);
        let otherwise = self.builder.nothing(span);
        let relay =
            self.forever(StmtKind::If { test: Test::Signals(count.trigger.clone()), then: emit, otherwise }, span);
        let watcher = [StmtKind::Await(vec![count]), relay].map(|kind| self.builder.add(kind, span));
        let watcher = self.builder.sequence(watcher.into(), span);

        let trap = self.builder.done_trap(span);
        let trigger = Trigger { expr: SignalExpr::Present(signal), span: delay.event.span };
        let body = self.builder.add(StmtKind::Suspend { body, trigger }, span);
        let body = self.builder.followed_by(body, StmtKind::Exit(trap), span);
        let both = self.builder.parallel(vec![watcher, body], span);
        let whole = self.builder.add(StmtKind::Trap { trap, body: both }, span);
        let whole = self.builder.signal_scope(signal, whole, span);
        self.builder.scope(early.into_iter().collect(), whole, span)
    }

    /// Moves a count into a variable of its own, if it reads one that `body` writes. The two run in parallel.
    fn count_early(&mut self, case: &mut Case, body: StmtId) -> Option<Declaration> {
        let Delay::Counted { count, .. } = &mut case.delay else { return None };
        let (mut read, mut is_written) = (Vec::new(), false);
        count.walk(&mut |expr| {
            read.extend(if let ExprKind::Variable(it) = expr.kind { Some(Object::Variable(it)) } else { None })
        });
        let mut pending = if read.is_empty() { Vec::new() } else { vec![body] };
        while !is_written && let Some(stmt) = pending.pop().map(|stmt| &self.builder.program.stmts[stmt]) {
            stmt.accesses(|access| is_written |= access.mode != Mode::Read && read.contains(&access.object));
            pending.extend(stmt.kind.children());
        }
        let copy = is_written.then(|| self.builder.counter(count.span))?;
        let initial = std::mem::replace(count, Expr { kind: ExprKind::Variable(copy), ..*count });
        Some(Declaration { object: Object::Variable(copy), initial: Some(initial) })
    }

    /// Starts all tasks. The first in order to return kills the others, and its handler runs.
    pub(super) fn exec(&mut self, arms: &[Arm<'s, (ast::Call<'s>, Name<'s>)>], span: Span) -> StmtId {
        let mut tasks = Vec::new();
        for Arm { guard: (call, name), body, span } in arms {
            let returns = self.return_signal(*name);
            let kind = match self.routine_call(Routine::Task, call) {
                (Some(RoutineId::Task(task)), references, arguments) => {
                    StmtKind::Exec { task, references, arguments, returns }
                }
                _ => StmtKind::Nothing,
            };
            let trigger = Trigger { expr: SignalExpr::Present(returns), span: name.span };
            tasks.push((self.builder.add(kind, *span), trigger, self.optional(body.as_ref())));
        }
        let (mut running, _, mut handlers) = tasks.pop().expect("an exec has a task");
        if !tasks.is_empty() {
            let trap = self.builder.done_trap(span);
            running = self.builder.followed_by(running, StmtKind::Exit(trap), span);
            for (task, trigger, handler) in tasks.into_iter().rev() {
                let task = self.builder.followed_by(task, StmtKind::Exit(trap), span);
                let cases = vec![self.builder.case(trigger.clone(), Delay::Next, None)];
                let others =
                    self.builder.add(StmtKind::Abort { strength: Strength::Strong, body: running, cases }, span);
                running = self.builder.parallel(vec![task, others], span);
                handlers = Some(self.builder.branch(Test::Signals(trigger), handler, handlers, span));
            }
            running = self.builder.add(StmtKind::Trap { trap, body: running }, span);
        }
        self.builder.sequence([running].into_iter().chain(handlers).collect(), span)
    }

    fn return_signal(&mut self, name: Name) -> SignalId {
        match self.signal(name) {
            Some(SignalName { kind: PortKind::Return, source: Source::Signal(signal), .. }) => {
                if let Some(first) = self.execs.insert(signal, name.span) {
                    let error =
                        Diagnostic::error(Class::Name, format!("return signal `{}` ends two `exec`s", name.text));
                    let error = error.label(name.span, "");
                    self.report.add(if first == name.span {
                        error.note("this module is run twice with the same return signal")
                    } else {
                        error.label(first, "and here")
                    });
                }
                return signal;
            }
            Some(SignalName { kind: PortKind::Return, .. }) | None => {}
            Some(_) => self.report.error(Class::Type, name.span, format!("`{}` is not a return signal", name.text)),
        }
        self.builder.stand_in(name)
    }
}
