//! The derived statements that wait: delays, temporal loops, suspension and tasks. The expansions are those of Berry's
//! "The Foundations of Esterel". None puts the user's statements in a thread of their own, which a jump could not cross.

use synchro_ir::Span;
use synchro_ir::kernel::{Case, Count, Delay, SignalExpr, SignalId, StmtId, StmtKind, Strength, Test, Trigger};

use super::expander::{Expander, RoutineId, Source};
use super::signals::not;
use crate::esterel::ast::{self, Arm, Ident};
use crate::esterel::faults;

impl<'s> Expander<'_, 's> {
    fn count(&mut self, delay: &ast::Delay<'s>) -> Option<Count> {
        let count = delay.count.as_ref()?;
        Some(Count { counter: self.builder.counter(count.span), initial: self.expression(count) })
    }

    fn case(&mut self, delay: &ast::Delay<'s>, immediate: bool, handler: Option<&ast::Stmt<'s>>) -> Case {
        let occurrence = match self.count(delay) {
            Some(count) => Delay::Counted(count),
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
        let (body, count) = (self.statement(body), self.count(delay));
        let (trigger, mut items) = (self.trigger(&delay.event), Vec::new());
        if delay.immediate {
            let free = Trigger { expr: not(trigger.expr.clone()), span: trigger.span };
            let cases = vec![self.builder.case(free, Delay::Immediate, None)];
            items.push(self.builder.add(StmtKind::Await(cases), span));
        }
        items.push(self.builder.add(StmtKind::Suspend { body, trigger, count }, span));
        self.builder.sequence(items, span)
    }

    /// Starts all tasks. The first in order to return kills the others, and its handler runs.
    pub(super) fn exec(&mut self, arms: &[Arm<'s, (ast::Call<'s>, Ident<'s>)>], span: Span) -> StmtId {
        let mut tasks = Vec::new();
        for Arm { guard: (call, name), body, span } in arms {
            let returns = self.return_signal(*name);
            let (RoutineId::Task(task), references, arguments) = self.call(call) else {
                unreachable!("`exec` names a task")
            };
            self.builder.task_returns(returns, task);
            let kind = StmtKind::Exec { task, references, arguments, returns };
            let trigger = Trigger { expr: SignalExpr::Present(returns), span: name.name.span };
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

    /// Two copies of a module may be given the same return signal.
    fn return_signal(&mut self, ident: Ident) -> SignalId {
        let Source::Signal(signal) = self.source(ident) else { unreachable!("a return signal stands for another") };
        if let Some(first) = self.execs.insert(signal, ident.name.span) {
            self.report.add(faults::two_execs(ident.name, first));
        }
        signal
    }
}
