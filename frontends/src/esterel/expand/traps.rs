//! Traps, their values and their handlers.
//!
//! With one handler of one trap, `trap T in p handle T do q end` is `trap Done in trap T in p; exit Done end; q end`.
//! A value travels on a signal that `exit` emits. With several traps or handlers, each trap has such a signal, and the
//! handlers test them in parallel.
//!
//! Jumps would see that parallel, and a restart at a `catch` would see the signals of the traps that it has overruled.
//! So in a module with jumps, each trap leads on by an exit of its own: to its handler, if only one can ever run at a
//! time, and out of the signals' scope if it is caught.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::kernel::{
    self, Declaration, Origin, Program, SignalExpr, SignalId, StmtId, StmtKind, Test, TrapId, Trigger,
};
use synchro_ir::{Span, deep};

use super::expander::{Expander, Trap};
use super::signals::connectives;
use crate::esterel::ast::{self, Arm, Channel, Ident};

/// Whether the condition of a handler holds when no signal is present but `raised`.
fn holds(expr: &SignalExpr, raised: Option<SignalId>) -> bool {
    deep(|| match expr {
        SignalExpr::Constant(value) => *value,
        SignalExpr::Not(operand) => !holds(operand, raised),
        SignalExpr::And(operands) => operands.iter().all(|operand| holds(operand, raised)),
        SignalExpr::Or(operands) => operands.iter().any(|operand| holds(operand, raised)),
        _ => expr.signal() == raised,
    })
}

/// A handler, lowered.
struct Handler {
    condition: Trigger,
    body: Option<StmtId>,
    span: Span,
}

/// What the body of a statement does with that statement's traps.
#[derive(Default)]
struct Uses {
    /// Whether two of them may be exited in parallel.
    simultaneous: bool,
    catches: FxHashMap<TrapId, StmtId>,
}

impl Uses {
    /// Searches a statement, and returns those of the `traps` that it exits.
    fn search(&mut self, program: &Program, stmt: StmtId, traps: &FxHashSet<TrapId>) -> FxHashSet<TrapId> {
        let (kind, mut exited, mut exiting_parts) = (&program.stmts[stmt].kind, FxHashSet::default(), 0);
        match *kind {
            StmtKind::Exit(trap) if traps.contains(&trap) => _ = exited.insert(trap),
            StmtKind::Catch(trap) if traps.contains(&trap) => _ = self.catches.insert(trap, stmt),
            _ => {}
        }
        for child in kind.children() {
            let inner = deep(|| self.search(program, child, traps));
            exiting_parts += usize::from(!inner.is_empty());
            exited.extend(inner);
        }
        self.simultaneous |= matches!(kind, StmtKind::Parallel(_)) && exiting_parts > 1 && exited.len() > 1;
        exited
    }
}

impl<'s> Expander<'_, 's> {
    pub(super) fn trap(
        &mut self,
        channels: &[Channel<'s>],
        body: &ast::Stmt<'s>,
        handlers: &[Arm<'s, ast::Expr<'s>>],
        span: Span,
    ) -> StmtId {
        let tests_signals = !handlers.is_empty() && channels.len() + handlers.len() > 2;
        let (mut ids, mut names, mut declarations): (Vec<TrapId>, _, _) = (Vec::new(), Vec::new(), Vec::new());
        for channel in channels {
            // Traps declared together share a completion code, unless a `catch` may have to tell them apart.
            if ids.is_empty() || self.has_jumps {
                ids.push(self.builder.trap(channel.name.name, Origin::Declared));
            }
            let needs_signal = tests_signals || channel.ty.is_some();
            let (signal, declaration) = needs_signal.then(|| self.new_signal(channel, Origin::Derived)).unzip();
            declarations.extend(declaration);
            let trap = Trap { id: ids[ids.len() - 1], signal };
            names.push(trap);
            self.traps.insert(channel.name.id(), trap);
        }
        let mut whole = self.statement(body);
        let handlers: Vec<_> = handlers.iter().map(|handler| self.handler(handler)).collect();
        if self.has_jumps && !declarations.is_empty() && (tests_signals || channels.len() > 1) {
            return self.traps_among_jumps(&names, declarations, whole, handlers, span);
        }

        // A body that terminates must skip the handlers, unless their tests see to that.
        let skips = handlers.iter().any(|handler| !tests_signals || holds(&handler.condition.expr, None));
        let done = skips.then(|| self.builder.done_trap(span));
        if let Some(done) = done {
            whole = self.builder.followed_by(whole, StmtKind::Exit(done), span);
        }
        for &trap in ids.iter().rev() {
            whole = self.builder.add(StmtKind::Trap { trap, body: whole }, span);
        }
        if !handlers.is_empty() {
            let handling = if tests_signals { Some(self.in_parallel(handlers, span)) } else { handlers[0].body };
            whole = self.builder.sequence([whole].into_iter().chain(handling).collect(), span);
        }
        if let Some(trap) = done {
            whole = self.builder.add(StmtKind::Trap { trap, body: whole }, span);
        }
        self.builder.scope(declarations, whole, span)
    }

    /// Runs each handler whose condition holds.
    fn in_parallel(&mut self, handlers: Vec<Handler>, span: Span) -> StmtId {
        let test = |Handler { condition, body, span }| self.builder.branch(Test::Signals(condition), body, None, span);
        let branches = handlers.into_iter().map(test).collect();
        self.builder.parallel(branches, span)
    }

    /// Puts `traps` around a body that jumps may enter and leave. With `T` handled by `p` and `U` caught, it gives
    /// `trap U' in signal T in trap Done in trap H in trap T in trap U in body; exit Done end; exit U' end; exit H end;
    /// p end end end`, where the body catches `U'`.
    fn traps_among_jumps(
        &mut self,
        traps: &[Trap],
        declarations: Vec<Declaration>,
        body: StmtId,
        handlers: Vec<Handler>,
        span: Span,
    ) -> StmtId {
        let mut uses = Uses::default();
        uses.search(&self.builder.program, body, &traps.iter().map(|trap| trap.id).collect());
        let chosen_by = |trap: &Trap| {
            Vec::from_iter((0..handlers.len()).filter(|&index| holds(&handlers[index].condition.expr, trap.signal)))
        };
        let chosen: Vec<_> = traps.iter().map(chosen_by).collect();
        // What can follow the body, and the index of what follows each trap, if anything does.
        let (sequels, choices): (Vec<_>, Vec<_>) =
            if handlers.is_empty() || (!uses.simultaneous && chosen.iter().all(|all| all.len() <= 1)) {
                (handlers.iter().map(|it| it.body).collect(), chosen.iter().map(|all| all.first().copied()).collect())
            } else {
                (vec![Some(self.in_parallel(handlers, span))], vec![Some(0); traps.len()])
            };

        let done = self.builder.done_trap(span);
        let entries: Vec<_> = sequels.iter().map(|_| self.builder.done_trap(span)).collect();
        let (mut whole, mut restarts) = (self.builder.followed_by(body, StmtKind::Exit(done), span), Vec::new());
        for (trap, choice) in traps.iter().zip(choices).rev() {
            let mut next = choice.map_or(done, |index| entries[index]);
            if let Some(&catch) = uses.catches.get(&trap.id) {
                let program = &mut self.builder.program;
                next = program.traps.push(kernel::Name { origin: Origin::Derived, ..program.traps[trap.id].clone() });
                program.stmts[catch].kind = StmtKind::Catch(next);
                restarts.push(next);
            }
            whole = self.builder.add(StmtKind::Trap { trap: trap.id, body: whole }, span);
            whole = self.builder.followed_by(whole, StmtKind::Exit(next), span);
        }
        for (trap, sequel) in entries.into_iter().zip(sequels) {
            let before = self.builder.add(StmtKind::Trap { trap, body: whole }, span);
            whole = self.builder.sequence([before].into_iter().chain(sequel).collect(), span);
            whole = self.builder.followed_by(whole, StmtKind::Exit(done), span);
        }
        whole = self.builder.add(StmtKind::Trap { trap: done, body: whole }, span);
        whole = self.builder.scope(declarations, whole, span);
        restarts.into_iter().fold(whole, |body, trap| self.builder.add(StmtKind::Trap { trap, body }, span))
    }

    fn handler(&mut self, handler: &Arm<'s, ast::Expr<'s>>) -> Handler {
        let expr = connectives(&handler.guard, false, &mut |leaf, _| {
            let ast::ExprKind::Name(trap) = leaf.kind else { unreachable!("a handler tests only traps") };
            self.traps[&trap.id()].signal.map_or(SignalExpr::Constant(false), SignalExpr::Present)
        });
        let condition = Trigger { expr, span: handler.guard.span };
        Handler { condition, body: self.optional(handler.body.as_ref()), span: handler.span }
    }

    pub(super) fn exit(&mut self, trap: Ident, value: Option<&ast::Expr<'s>>, span: Span) -> StmtId {
        let (trap, value) = (self.traps[&trap.id()], value.map(|value| self.expression(value)));
        let emit = trap.signal.map(|signal| StmtKind::Emit { signal, value });
        let items =
            emit.into_iter().chain([StmtKind::Exit(trap.id)]).map(|kind| self.builder.add(kind, span)).collect();
        self.builder.sequence(items, span)
    }
}
