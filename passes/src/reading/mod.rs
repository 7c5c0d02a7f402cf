//! Reads a program under a discipline other than that of its dialect.
//!
//! The result obeys the kernel's invariants, and has yet to pass [`check::errors`](crate::check::errors). SL's kernel
//! needs no rewrite under any discipline, since its `when` already pauses before the `else` and its `kill` is an abort
//! on `pre`.

mod delay;
mod formula;
mod handlers;

use std::fmt;

use synchro_ir::entity::SecondaryMap;
use synchro_ir::kernel::{Discipline, ExprKind, Object, Program, StmtId, StmtKind};
use synchro_ir::{Class, Diagnostic, Span};

use crate::check::shared_variables;
use crate::tree::Tree;

/// The same program under another discipline, or the first construct that has no meaning there.
pub fn apply(mut program: Program, discipline: Discipline) -> Result<Program, Inexpressible> {
    if program.discipline == discipline {
        return Ok(program);
    }
    let found = match discipline {
        Discipline::InitUpdateRead => None,
        Discipline::Constructive => program.preorder().into_iter().find_map(|stmt| initialisation(&program, stmt)),
        Discipline::DelayedAbsence => needs_absence(&program),
    };
    if let Some((construct, span)) = found {
        return Err(Inexpressible { construct, discipline, span });
    }
    if discipline == Discipline::DelayedAbsence {
        handlers::test_by_variables(&mut program);
        delay::delay_absence(&mut program);
    }
    program.discipline = discipline;
    Ok(program)
}

/// A construct that a discipline has no counterpart of. It prints as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inexpressible {
    /// What it is.
    pub construct: Construct,
    /// What lacks it.
    pub discipline: Discipline,
    /// Where it is.
    pub span: Span,
}

/// The constructs that some discipline lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Construct {
    /// `unemit`.
    Unemit,
    /// `set`.
    Set,
    /// `suspend`.
    Suspend,
    /// `catch`, or the label of a `goto`.
    Catch,
    /// `gotopause`.
    GotoPause,
    /// `?S`, where the program may emit `S`.
    Value,
    /// An exit from within a parallel to a trap around it.
    ExitAcrossParallel,
    /// A variable that one thread writes and another uses.
    SharedVariable,
}

impl Construct {
    /// What it is called, and why it cannot be expressed.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Unemit => ("`unemit`", "a signal that is emitted stays present for the whole instant"),
            Self::Set => ("`set`", "all the emissions of an instant count, and none replaces another"),
            Self::Suspend => ("`suspend`", "its body runs when a signal is absent, which is known only afterwards"),
            Self::Catch => ("a jump to a `catch` or a label", "control has no jumps"),
            Self::GotoPause => ("`gotopause`", "control has no jumps"),
            Self::Value => ("reading a local or output value", "a value is final only when the instant has ended"),
            Self::ExitAcrossParallel => {
                ("an exit that crosses a parallel", "it waits for the other branches, which may wait for an absence")
            }
            Self::SharedVariable => ("a shared variable", "nothing orders the accesses of concurrent threads"),
        }
    }
}

impl fmt::Display for Inexpressible {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let semantics = match self.discipline {
            Discipline::Constructive => "Esterel",
            Discipline::InitUpdateRead => "SCEst",
            Discipline::DelayedAbsence => "SL",
        };
        write!(f, "{semantics} cannot express {}", self.construct.words().0)
    }
}

impl std::error::Error for Inexpressible {}

impl From<Inexpressible> for Diagnostic {
    fn from(found: Inexpressible) -> Self {
        Diagnostic::error(Class::Inexpressible, found.to_string())
            .label(found.span, "")
            .note(format!("under this semantics, {}", found.construct.words().1))
    }
}

type Found = Option<(Construct, Span)>;

fn initialisation(program: &Program, stmt: StmtId) -> Found {
    let construct = match program.stmts[stmt].kind {
        StmtKind::Unemit(_) => Construct::Unemit,
        StmtKind::Set { .. } => Construct::Set,
        _ => return None,
    };
    Some((construct, program.stmts[stmt].span))
}

/// The first construct that would have to know of an absence within the instant.
fn needs_absence(program: &Program) -> Found {
    let tree = Tree::new(program);
    // The value of an input is final from the start, unless the program emits it too.
    let mut given = SecondaryMap::new();
    for (objects, value) in [(program.inputs.as_values_slice(), true), (program.outputs.as_values_slice(), false)] {
        for object in objects {
            if let Object::Signal(signal) = *object {
                given[signal] = value;
            }
        }
    }
    for &stmt in &tree.order {
        if let StmtKind::Emit { signal, .. } = *tree.kind(stmt) {
            given[signal] = false;
        }
    }
    let found = tree.order.iter().find_map(|&stmt| {
        let construct = match *tree.kind(stmt) {
            StmtKind::Suspend { .. } => Some(Construct::Suspend),
            StmtKind::Catch(_) => Some(Construct::Catch),
            StmtKind::GotoPause(_) => Some(Construct::GotoPause),
            StmtKind::Exit(trap) if tree.fork(stmt) != tree.fork(tree.owner(trap)) => {
                Some(Construct::ExitAcrossParallel)
            }
            _ => None,
        };
        let mut found = construct.zip(Some(tree.span(stmt))).or(initialisation(program, stmt));
        for expr in tree.kind(stmt).exprs() {
            expr.walk(&mut |expr| {
                if matches!(expr.kind, ExprKind::Value(signal) if !given[signal]) {
                    found.get_or_insert((Construct::Value, expr.span));
                }
            });
        }
        found
    });
    found.or_else(|| shared_variables(&tree).first().map(|shared| (Construct::SharedVariable, shared.write.span)))
}
