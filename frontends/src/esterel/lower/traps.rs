//! Traps, their values and their handlers.
//!
//! With one handler of one trap, `trap T in p handle T do q end` is `trap Done in trap T in p; exit Done end; q end`.
//! A value travels on a signal that `exit` emits. With several traps or handlers, each trap has such a signal, and the
//! handlers test them in parallel.

use synchro_ir::kernel::{Origin, SignalExpr, StmtId, StmtKind, Test, TrapId, Trigger};
use synchro_ir::{Class, Span, deep};

use super::signals::connectives;
use super::{Lowerer, TrapName, unknown_type};
use crate::common::Name;
use crate::common::scope::{Block, Scope};
use crate::esterel::ast::{self, Arm, Channel};

/// Whether `expr` holds when no signal is or was present.
fn holds_in_silence(expr: &SignalExpr) -> bool {
    deep(|| match expr {
        SignalExpr::Constant(value) => *value,
        SignalExpr::Present(_) | SignalExpr::Previous(_) => false,
        SignalExpr::Not(operand) => !holds_in_silence(operand),
        SignalExpr::And(operands) => operands.iter().all(holds_in_silence),
        SignalExpr::Or(operands) => operands.iter().any(holds_in_silence),
    })
}

impl<'s> Lowerer<'_, 's> {
    pub(super) fn trap(
        &mut self,
        channels: &[Channel<'s>],
        body: &ast::Stmt<'s>,
        handlers: &[Arm<'s, ast::Expr<'s>>],
        span: Span,
    ) -> StmtId {
        let tests_signals = !handlers.is_empty() && channels.len() + handlers.len() > 2;
        let (mut ids, mut declarations): (Vec<TrapId>, _) = (Vec::new(), Vec::new());
        let mut own: Scope<TrapName> = Scope::default();
        for channel in channels {
            // Traps declared together share a completion code, unless a `catch` may have to tell them apart.
            if ids.is_empty() || self.names.has_jumps {
                ids.push(self.builder.trap(channel.name, Origin::Declared));
            }
            let needs_signal = tests_signals || channel.ty.is_some();
            let (signal, declaration) = needs_signal.then(|| self.new_signal(channel, Origin::Derived)).unzip();
            declarations.extend(declaration);
            let trap = TrapName { id: ids[ids.len() - 1], signal, taken_by: None };
            self.report.declare("trap", &mut own, Block::default(), channel.name, trap);
        }
        let tests: Vec<_> = handlers.iter().map(|handler| self.handled(handler, &mut own, channels.len())).collect();

        let block = self.names.traps.open();
        for (name, &trap) in channels.iter().filter_map(|channel| Some((channel.name, own.get(channel.name.text)?))) {
            self.names.traps.declare(block, name, trap);
        }
        let mut whole = self.statement(body);
        self.names.traps.close(block);

        // A body that terminates must skip the handlers, unless their tests see to that.
        let skips = !handlers.is_empty() && (!tests_signals || tests.iter().any(holds_in_silence));
        let done = skips.then(|| self.builder.done_trap(span));
        if let Some(done) = done {
            whole = self.builder.followed_by(whole, StmtKind::Exit(done), span);
        }
        for &trap in ids.iter().rev() {
            whole = self.builder.add(StmtKind::Trap { trap, body: whole }, span);
        }
        if !handlers.is_empty() {
            let mut branches = Vec::new();
            for (handler, expr) in handlers.iter().zip(tests) {
                let mut branch = self.handler_body(handler, &own);
                if tests_signals {
                    let test = Test::Signals(Trigger { expr, span: handler.guard.span });
                    branch = Some(self.builder.branch(test, branch, None, handler.span));
                }
                branches.extend(branch);
            }
            let handling = self.builder.parallel(branches, span);
            whole = self.builder.sequence(vec![whole, handling], span);
        }
        if let Some(trap) = done {
            whole = self.builder.add(StmtKind::Trap { trap, body: whole }, span);
        }
        self.builder.scope(declarations, whole, span)
    }

    /// The condition of a handler, on the signals of its statement's `own` traps.
    fn handled(&mut self, handler: &Arm<'s, ast::Expr<'s>>, own: &mut Scope<'s, TrapName>, traps: usize) -> SignalExpr {
        if traps == 1 && !matches!(handler.guard.kind, ast::ExprKind::Name(_)) {
            self.report.error(Class::Syntax, handler.guard.span, "the handler of a single trap takes only its name");
        }
        connectives(&handler.guard, false, &mut |leaf, _| {
            let ast::ExprKind::Name(name) = leaf.kind else {
                self.report.error(Class::Syntax, leaf.span, "expected a trap, found `pre`");
                return SignalExpr::Constant(false);
            };
            if let Some(trap) = own.get_mut(name.text) {
                trap.taken_by = Some(handler.span);
            }
            let signal = self.report.find("trap", own, name).and_then(|trap| trap.signal);
            signal.map_or(SignalExpr::Constant(false), SignalExpr::Present)
        })
    }

    /// The body of a handler, which can read the values of the traps that its condition names.
    fn handler_body(&mut self, handler: &Arm<'s, ast::Expr<'s>>, own: &Scope<'s, TrapName>) -> Option<StmtId> {
        let block = self.names.handled.open();
        handler.guard.walk(&mut |part| {
            if let ast::ExprKind::Name(name) = part.kind {
                self.names.handled.declare(block, name, own.get(name.text).and_then(|trap| trap.signal));
            }
        });
        let body = self.optional(handler.body.as_ref());
        self.names.handled.close(block);
        body
    }

    pub(super) fn exit(&mut self, name: Name, value: Option<&ast::Expr<'s>>, span: Span) -> StmtId {
        let Some(trap) = self.report.find("trap", &self.names.traps, name) else {
            value.map(|value| self.typed(value, unknown_type()));
            return self.builder.nothing(span);
        };
        let ty = trap.signal.and_then(|signal| self.builder.program.signals[signal].ty);
        let value = self.carried("trap", name, ty, value);
        let emit = trap.signal.map(|signal| StmtKind::Emit { signal, value });
        let items =
            emit.into_iter().chain([StmtKind::Exit(trap.id)]).map(|kind| self.builder.add(kind, span)).collect();
        self.builder.sequence(items, span)
    }
}
