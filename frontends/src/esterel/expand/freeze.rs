//! Takes apart the aborts and suspensions around finalizers, which must run even when the code around them does not.
//!
//! Each preemption moves to a thread of its own. That thread exits a trap when a case fires, and sustains a signal `Go`
//! while the body may react. Only the parts of the body that hold no finalizer are then suspended, when `Go` is absent:
//!
//! ```text
//! abort                             trap Done in
//!   finalize p with q end             trap H in trap B in signal Go in
//! when A do                               abort sustain Go when A do exit H end
//!   h                                  || finalize suspend p when [not Go] with q end; exit B
//! end                                 end end; exit Done end; h
//!                                   end
//! ```

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::kernel::{
    Case, Count, Declaration, Delay, Expr, ExprKind, Object, Origin, Program, SignalExpr, SignalId, Stmt, StmtId,
    StmtKind, Strength, Test, TrapId, Trigger,
};
use synchro_ir::{Class, Diagnostic, Span, deep};

use crate::expand::Builder;
use crate::parse::Name;
use crate::report::Report;

/// A statement and those inside it, each before its parts.
pub fn inside(program: &Program, stmt: StmtId) -> Vec<StmtId> {
    let (mut found, mut next) = (vec![stmt], 0);
    while let Some(&stmt) = found.get(next) {
        found.extend(program.stmts[stmt].kind.children());
        next += 1;
    }
    found
}

/// Whether control can stay at a statement until the next instant.
pub fn rests(kind: &StmtKind) -> bool {
    matches!(kind, StmtKind::Pause(_) | StmtKind::Await(_) | StmtKind::Exec { .. })
}

/// Rewrites the program under `root`, in which `finalizers` has the weak abort of each `finalize`.
pub fn open_preemptions(
    builder: &mut Builder,
    finalizers: &FxHashMap<StmtId, Vec<TrapId>>,
    root: StmtId,
    report: &mut Report,
) {
    let mut holders = FxHashSet::default();
    for stmt in inside(&builder.program, root).into_iter().rev() {
        let mut parts = builder.program.stmts[stmt].kind.children();
        if finalizers.contains_key(&stmt) || parts.any(|part| holders.contains(&part)) {
            holders.insert(stmt);
        }
    }
    Opener { builder, finalizers, holders, report }.open(root, Around::default());
}

struct Opener<'a> {
    builder: &'a mut Builder,
    finalizers: &'a FxHashMap<StmtId, Vec<TrapId>>,
    /// The statements that hold a finalizer.
    holders: FxHashSet<StmtId>,
    report: &'a mut Report,
}

/// What the preemptions around a statement ask of it.
#[derive(Clone, Copy, Default)]
struct Around {
    /// It reacts only if this signal is present.
    go: Option<SignalId>,
    /// It may react again after an instant in which it did not.
    is_suspended: bool,
}

impl Opener<'_> {
    fn open(&mut self, stmt: StmtId, around: Around) {
        if !self.holders.contains(&stmt) {
            return self.freeze(stmt, around.go);
        }
        let Stmt { kind, span } = self.builder.program.stmts[stmt].clone();
        let whole = deep(|| match kind {
            StmtKind::Abort { body, .. } if self.finalizers.contains_key(&stmt) => {
                self.open(body, around);
                None
            }
            StmtKind::Abort { strength, body, cases } => Some(self.cases(Some((strength, body)), cases, around, span)),
            StmtKind::Await(cases) => Some(self.cases(None, cases, around, span)),
            StmtKind::Suspend { body, trigger, count } => Some(self.suspension(body, trigger, count, around, span)),
            _ => {
                if let (StmtKind::Scope { declarations, body }, true) = (&kind, around.is_suspended) {
                    self.refuse_pre(declarations, *body);
                }
                kind.children().for_each(|child| self.open(child, around));
                None
            }
        });
        if let Some(whole) = whole {
            self.builder.program.stmts[stmt].kind = StmtKind::Sequence(vec![whole]);
        }
    }

    /// Suspends a statement whenever `go` is absent.
    fn freeze(&mut self, stmt: StmtId, go: Option<SignalId>) {
        let program = &self.builder.program;
        let lasts = || inside(program, stmt).into_iter().any(|part| rests(&program.stmts[part].kind));
        let Some(go) = go.filter(|_| lasts()) else { return };
        let Stmt { kind, span } = program.stmts[stmt].clone();
        let trigger = Trigger { expr: SignalExpr::Not(Box::new(SignalExpr::Present(go))), span };
        self.builder.program.stmts[stmt].kind =
            StmtKind::Suspend { body: self.builder.add(kind, span), trigger, count: None };
    }

    /// A new signal `Go`, and a statement that sustains it.
    fn heartbeat(&mut self, declarations: &mut Vec<Declaration>, span: Span) -> (SignalId, StmtId) {
        let go = self.builder.signal(Name { text: "go", span }, None, None, Origin::Derived);
        declarations.push(Declaration { object: Object::Signal(go), initial: None });
        let turn = vec![self.builder.add(StmtKind::Emit { signal: go, value: None }, span), self.builder.pause(span)];
        let turn = self.builder.sequence(turn, span);
        (go, self.builder.add(StmtKind::Loop(turn), span))
    }

    /// Evaluates a count before the threads part, since the body may write what it reads.
    fn evaluate(&mut self, count: &mut Count, declarations: &mut Vec<Declaration>) {
        let Expr { ref kind, ty, span } = count.initial;
        if !matches!(kind, ExprKind::Literal(_)) {
            let variable = self.builder.counter(span);
            let initial = std::mem::replace(&mut count.initial, Expr { kind: ExprKind::Variable(variable), ty, span });
            declarations.push(Declaration { object: Object::Variable(variable), initial: Some(initial) });
        }
    }

    fn suspension(
        &mut self,
        body: StmtId,
        trigger: Trigger,
        mut count: Option<Count>,
        around: Around,
        span: Span,
    ) -> StmtId {
        let (mut declarations, ended) = (Vec::new(), self.builder.done_trap(span));
        count.iter_mut().for_each(|count| self.evaluate(count, &mut declarations));
        let (go, beat) = self.heartbeat(&mut declarations, span);
        let watcher = self.builder.add(StmtKind::Suspend { body: beat, trigger, count }, span);
        self.freeze(watcher, around.go);
        self.open(body, Around { go: Some(go), is_suspended: true });
        let threads = vec![watcher, self.builder.followed_by(body, StmtKind::Exit(ended), span)];
        let threads = self.builder.parallel(threads, span);
        let body = self.builder.scope(declarations, threads, span);
        self.builder.add(StmtKind::Trap { trap: ended, body }, span)
    }

    /// An abort, or without a body an await.
    fn cases(&mut self, body: Option<(Strength, StmtId)>, mut cases: Vec<Case>, around: Around, span: Span) -> StmtId {
        let (done, ended) = (self.builder.done_trap(span), self.builder.done_trap(span));
        // Each trap, innermost first, with what follows it. A case that fires wins over the body's termination.
        let (mut sequels, mut declarations) = (vec![(ended, self.builder.nothing(span))], Vec::new());
        for case in &mut cases {
            let fired = self.builder.done_trap(span);
            self.open(case.handler, around);
            sequels.push((fired, std::mem::replace(&mut case.handler, self.builder.add(StmtKind::Exit(fired), span))));
            if let Delay::Counted(count) = &mut case.delay {
                self.evaluate(count, &mut declarations);
            }
        }
        let is_immediate = cases.iter().any(|case| matches!(case.delay, Delay::Immediate));
        let (go, watcher) = match body {
            Some((strength @ Strength::Strong, _)) => {
                let (go, beat) = self.heartbeat(&mut declarations, span);
                (Some(go), StmtKind::Abort { strength, body: beat, cases })
            }
            _ => (None, StmtKind::Await(cases)),
        };
        let mut threads = vec![self.builder.add(watcher, span)];
        self.freeze(threads[0], around.go);
        if let Some((_, mut body)) = body {
            self.open(body, Around { go: go.or(around.go), ..around });
            if let Some(go) = go.filter(|_| is_immediate) {
                let (test, halt) = (Trigger { expr: SignalExpr::Present(go), span }, self.builder.halt(span));
                body = self.builder.branch(Test::Signals(test), Some(body), Some(halt), span);
            }
            threads.push(self.builder.followed_by(body, StmtKind::Exit(ended), span));
        }
        let threads = self.builder.parallel(threads, span);
        let mut whole = self.builder.scope(declarations, threads, span);
        for (trap, sequel) in sequels {
            let items = vec![self.builder.add(StmtKind::Trap { trap, body: whole }, span), sequel];
            whole = self.builder.sequence(items, span);
            whole = self.builder.followed_by(whole, StmtKind::Exit(done), span);
        }
        self.builder.add(StmtKind::Trap { trap: done, body: whole }, span)
    }

    /// A scope around a finalizer is never frozen, so `pre` would count the instants in which it is suspended.
    fn refuse_pre(&mut self, declarations: &[Declaration], body: StmtId) {
        let program = &self.builder.program;
        for trigger in inside(program, body).into_iter().flat_map(|stmt| program.stmts[stmt].kind.triggers()) {
            trigger.expr.walk(&mut |expr| {
                if let SignalExpr::Previous(signal) | SignalExpr::PreviouslyAbsent(signal) = *expr
                    && declarations.iter().any(|declaration| declaration.object == Object::Signal(signal))
                {
                    let message = "`pre` of a signal that is declared inside a `suspend` and around a `finalize`";
                    let error = Diagnostic::error(Class::Limit, message).label(trigger.span, "");
                    let error = error.label(program.signals[signal].span, "declared here");
                    self.report.add(error.help("declare the signal outside the `suspend`, or inside the `finalize`"));
                }
            });
        }
    }
}
