//! What one statement evaluates, reads and writes, apart from the statements inside it.

use super::{Expr, ExprKind, Object, Program, StmtId, StmtKind, Test, Trigger, WriteClass};
use crate::Span;

/// One use of a signal or a variable.
#[derive(Clone, Copy, Debug)]
pub struct Access {
    /// What is used.
    pub object: Object,
    /// How.
    pub mode: Mode,
    /// Where.
    pub span: Span,
}

/// The ways to use an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Reads the status of a signal, in this instant or the previous one.
    Test,
    /// Reads a value.
    Read,
    /// Writes a status or a value.
    Write,
    /// Lends a variable to host code, which may read and write it.
    Reference,
}

impl StmtKind {
    /// The expressions on data that this statement evaluates itself.
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        let (exprs, declarations): (&[Expr], &[_]) = match self {
            Self::If { test: Test::Data(value), .. } | Self::Set { value, .. } | Self::Assign { value, .. } => {
                (std::slice::from_ref(value), &[])
            }
            Self::Require { condition, .. } => (std::slice::from_ref(condition), &[]),
            Self::Emit { value, .. } => (value.as_slice(), &[]),
            Self::Call { arguments, .. } | Self::Exec { arguments, .. } => (arguments, &[]),
            Self::Scope { declarations, .. } => (&[], declarations),
            _ => (&[], &[]),
        };
        let counts = self.counts().map(|count| &count.initial);
        exprs.iter().chain(declarations.iter().filter_map(|declaration| declaration.initial.as_ref())).chain(counts)
    }

    /// The conditions on signals that this statement tests itself.
    pub fn triggers(&self) -> impl Iterator<Item = &Trigger> {
        let own = match self {
            Self::If { test: Test::Signals(trigger), .. } | Self::Suspend { trigger, .. } => Some(trigger),
            _ => None,
        };
        own.into_iter().chain(self.cases().iter().map(|case| &case.trigger))
    }
}

impl super::Stmt {
    /// Visits the accesses that this statement makes itself, reads before writes. A declaration is no access.
    pub fn accesses(&self, mut visit: impl FnMut(Access)) {
        let mut visit = |object, mode, span| visit(Access { object, mode, span });
        for expr in self.kind.exprs() {
            expr.walk(&mut |expr| match expr.kind {
                ExprKind::Variable(variable) => visit(Object::Variable(variable), Mode::Read, expr.span),
                ExprKind::Value(signal) | ExprKind::PreviousValue(signal) => {
                    visit(Object::Signal(signal), Mode::Read, expr.span);
                }
                _ => {}
            });
        }
        for trigger in self.kind.triggers() {
            trigger.expr.walk(&mut |expr| {
                if let Some(signal) = expr.signal() {
                    visit(Object::Signal(signal), Mode::Test, trigger.span);
                }
            });
        }
        let mut visit = |object, mode| visit(object, mode, self.span);
        match &self.kind {
            StmtKind::Emit { signal, .. } | StmtKind::Unemit(signal) | StmtKind::Set { signal, .. } => {
                visit(Object::Signal(*signal), Mode::Write);
            }
            StmtKind::Assign { variable, class: WriteClass::Init, .. } => {
                visit(Object::Variable(*variable), Mode::Write);
            }
            StmtKind::Assign { variable, .. } | StmtKind::If { test: Test::Countdown(variable), .. } => {
                visit(Object::Variable(*variable), Mode::Read);
                visit(Object::Variable(*variable), Mode::Write);
            }
            StmtKind::Call { references, .. } | StmtKind::Exec { references, .. } => {
                references.iter().for_each(|&variable| visit(Object::Variable(variable), Mode::Reference));
                if let StmtKind::Exec { returns, .. } = self.kind {
                    visit(Object::Signal(returns), Mode::Test);
                }
            }
            _ => {}
        }
    }
}

impl Program {
    /// Whether a statement is a suspension that evaluates its count after the first instant of its body.
    ///
    /// Nothing needs that count before the second instant, so the body does not wait for it, and may give the value that
    /// it reads: `suspend emit V(2); p when ?V S`. The count goes first if it reads nothing that could be waited for, or
    /// if the body may change it in another way: by writing one of its variables, or through the state of host code.
    pub fn counts_late(&self, stmt: StmtId) -> bool {
        let StmtKind::Suspend { body, count: Some(count), .. } = &self.stmts[stmt].kind else { return false };
        let mut read = Vec::new();
        count.initial.walk(&mut |expr| match expr.kind {
            ExprKind::Variable(variable) => read.push(Object::Variable(variable)),
            ExprKind::Value(signal) => read.push(Object::Signal(signal)),
            _ => {}
        });
        if read.is_empty() {
            return false;
        }
        let (mut written, mut body_needs_host, mut pending) = (Vec::new(), false, vec![*body]);
        while let Some(inner) = pending.pop().map(|inner| &self.stmts[inner]) {
            inner.accesses(|Access { object, mode, .. }| {
                written.extend(
                    (matches!(mode, Mode::Write | Mode::Reference) && read.contains(&object)).then_some(object),
                );
            });
            body_needs_host |= matches!(inner.kind, StmtKind::Call { .. }) || inner.kind.exprs().any(Expr::needs_host);
            pending.extend(inner.kind.children());
        }
        if written.is_empty() {
            return !(body_needs_host && count.initial.needs_host());
        }
        written.iter().all(|object| matches!(object, Object::Signal(_)))
    }
}
