//! `finalize p with q end` runs `q` once when `p` ends, whether it terminates, exits a trap or is killed from outside.
//!
//! Each way for `p` to end by itself becomes a trap, with a copy of `q` after it. If `p` pauses in an instant in which
//! another thread exits a trap around it, a weak abort runs one more copy. For that, each `exit T` emits a signal `T'`:
//!
//! ```text
//! trap T in                         trap T in signal T' in
//!   finalize p with q end             trap D in weak abort p; emit D'; exit D when immediate [T' or D'] do q; halt end end; q
//! ||                                ||
//!   await A; exit T                   await A; emit T'; exit T
//! end                               end end
//! ```
//!
//! An abort does not fire when its body exits, so `D'` only decides the test without `T'`, which may come later in the
//! instant. `freeze` first turns the aborts around a finalizer into traps, so that exits are the only killers.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use synchro_ir::kernel::{
    Declaration, Delay, Object, Origin, SignalExpr, SignalId, Stmt, StmtId, StmtKind, Strength, TrapId, Trigger,
};
use synchro_ir::{Class, Diagnostic, Span, deep};

use super::expander::Expander;
use super::freeze;
use crate::esterel::ast;
use crate::parse::Name;

/// Traps in the order of their declaration, and so the outermost first.
type Traps = BTreeSet<TrapId>;

impl<'s> Expander<'_, 's> {
    /// The statement, with a weak abort that watches nothing until [`Self::connect_finalizers`].
    pub(super) fn finalize(&mut self, body: &ast::Stmt<'s>, finalizer: &ast::Stmt<'s>, span: Span) -> StmtId {
        let (body, killed) = (self.statement(body), self.statement(finalizer));
        if let Some(error) = self.lasting_part(killed) {
            self.report.add(error.label(span, "for this statement"));
            return body;
        }
        let (done, ended) = (self.builder.done_trap(span), self.builder.done_trap(span));
        // Each trap that ends the body, innermost first, and the trap to exit once the finalizer has run.
        let mut ways = vec![(ended, done)];
        ways.extend(self.exits(body).into_iter().rev().map(|outer| (self.builder.done_trap(span), outer)));
        let inner: FxHashMap<_, _> = ways.iter().map(|&(inner, outer)| (outer, inner)).collect();
        for stmt in freeze::inside(&self.builder.program, body) {
            if let StmtKind::Exit(trap) = &mut self.builder.program.stmts[stmt].kind {
                *trap = *inner.get(trap).unwrap_or(trap);
            }
        }

        let body = self.builder.followed_by(body, StmtKind::Exit(ended), span);
        let killed = self.builder.followed_by(killed, StmtKind::Await(Vec::new()), span);
        let never = Trigger { expr: SignalExpr::Constant(false), span };
        let cases = vec![self.builder.case(never, Delay::Immediate, Some(killed))];
        let mut whole = self.builder.add(StmtKind::Abort { strength: Strength::Weak, body, cases }, span);
        self.finalizers.insert(whole, ways.iter().map(|&(inner, _)| inner).collect());
        for (inner, outer) in ways {
            let ending = self.builder.add(StmtKind::Trap { trap: inner, body: whole }, span);
            let items = vec![ending, self.statement(finalizer), self.builder.add(StmtKind::Exit(outer), span)];
            whole = self.builder.sequence(items, span);
        }
        self.builder.add(StmtKind::Trap { trap: done, body: whole }, span)
    }

    /// The error for a finalizer that could pause or jump.
    fn lasting_part(&self, finalizer: StmtId) -> Option<Diagnostic> {
        let program = &self.builder.program;
        let culprit = freeze::inside(program, finalizer).into_iter().find(|&stmt| {
            let kind = &program.stmts[stmt].kind;
            freeze::rests(kind) || matches!(kind, StmtKind::Exit(_) | StmtKind::Loop(_))
        })?;
        let error = Diagnostic::error(Class::Syntax, "a finalizer may not wait, loop or exit");
        Some(error.label(program.stmts[culprit].span, "").note("it runs within the instant in which its body ends"))
    }

    /// The traps around a statement that it exits.
    fn exits(&self, stmt: StmtId) -> Traps {
        let (program, mut exits) = (&self.builder.program, Traps::new());
        for stmt in freeze::inside(program, stmt).into_iter().rev() {
            match program.stmts[stmt].kind {
                StmtKind::Exit(trap) => _ = exits.insert(trap),
                StmtKind::Trap { trap, .. } => _ = exits.remove(&trap),
                _ => {}
            }
        }
        exits
    }

    /// Lets each finalizer of the whole program know when it is killed.
    pub(super) fn connect_finalizers(&mut self, root: StmtId) {
        let program = &self.builder.program;
        let Some(&first) = self.finalizers.keys().min() else { return };
        let is_jump = |stmt: &&Stmt| matches!(stmt.kind, StmtKind::Catch(_) | StmtKind::GotoPause(_));
        if let Some(jump) = program.stmts.values().find(is_jump) {
            let error = Diagnostic::error(Class::Jump, "a program with `finalize` can have no jump");
            return self.report.add(error.label(jump.span, "").label(program.stmts[first].span, ""));
        }
        freeze::open_preemptions(&mut self.builder, &self.finalizers, root, &mut self.report);
        let mut signals = FxHashMap::default();
        self.watch_killers(root, &Traps::new(), &mut signals);
        for stmt in freeze::inside(&self.builder.program, root) {
            let Stmt { kind, span } = self.builder.program.stmts[stmt].clone();
            self.builder.program.stmts[stmt].kind = match kind {
                StmtKind::Exit(trap) if signals.contains_key(&trap) => {
                    let emit = StmtKind::Emit { signal: signals[&trap], value: None };
                    StmtKind::Sequence([emit, kind].map(|kind| self.builder.add(kind, span)).into())
                }
                StmtKind::Trap { trap, .. } if signals.contains_key(&trap) => {
                    let declarations = vec![Declaration { object: Object::Signal(signals[&trap]), initial: None }];
                    StmtKind::Scope { declarations, body: self.builder.add(kind, span) }
                }
                _ => continue,
            };
        }
    }

    /// Gives the weak aborts in a statement their triggers. The `killers` are the traps that concurrent threads exit.
    fn watch_killers(&mut self, stmt: StmtId, killers: &Traps, signals: &mut FxHashMap<TrapId, SignalId>) {
        let Stmt { kind, span } = self.builder.program.stmts[stmt].clone();
        if let Some(own) = self.finalizers.get(&stmt).filter(|_| !killers.is_empty()) {
            let name = Name { text: "exited", span };
            let is_exited = |&trap: &TrapId| {
                let new = || self.builder.signal(name, None, None, Origin::Derived);
                SignalExpr::Present(*signals.entry(trap).or_insert_with(new))
            };
            let expr = SignalExpr::Or(killers.iter().chain(own).map(is_exited).collect());
            if let StmtKind::Abort { cases, .. } = &mut self.builder.program.stmts[stmt].kind {
                cases[0].trigger.expr = expr;
            }
        }
        let branches = if let StmtKind::Parallel(branches) = &kind { &branches[..] } else { &[] };
        let exits = branches.iter().map(|&branch| (branch, self.exits(branch)));
        let exits: Vec<_> = exits.filter(|(_, traps)| !traps.is_empty()).collect();
        for child in kind.children() {
            let concurrent = exits.iter().filter(|(branch, _)| *branch != child).flat_map(|(_, traps)| traps);
            let killers = killers.iter().chain(concurrent).copied().collect();
            deep(|| self.watch_killers(child, &killers, signals));
        }
    }
}
