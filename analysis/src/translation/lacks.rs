//! What a program may need that Esterel lacks: a construct, or another order of its accesses than the constructive one.

use rustc_hash::FxHashSet;
use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::interface::PortKind;
use synchro_ir::kernel::{self, Discipline, Expr, ExprKind, Mode, StmtKind, WriteClass};
use synchro_ir::step::FaultKind;
use synchro_ir::{Class, Span};
use synchro_model::{Budget, Progress};
use synchro_pipeline::{Causality, Checked, Error, Program, Semantics, Tuning};

use super::target::Target;
use crate::verification::{Subject, Verdict, no_errors};

/// Refuses a program unless its kernel, printed as Esterel, is accepted and reacts the same.
pub fn check(
    program: &Program,
    checked: &Checked,
    budget: Budget,
    progress: &mut dyn FnMut(Progress),
) -> Result<(), Error> {
    let kernel = &*program.kernel;
    if let Some((construct, span)) = port(kernel).or_else(|| statement(kernel)) {
        return Err(program.error([Target::Esterel.lacks(construct, span)]));
    }
    if kernel.discipline == Discipline::Constructive && checked.suits_interpreter() {
        return Ok(());
    }
    let explain = |error: Error| {
        let mut first = error.diagnostics()[0].inner().clone();
        if !matches!(first.class, Class::Inexpressible | Class::Limit) {
            first.message = format!("Esterel cannot express this program: as Esterel, {}", first.message);
            (first.class, first.helps) = (Class::Inexpressible, vec!["translate it to SCL".into()]);
        }
        program.error([first])
    };
    let reading = Program::read(program.sources.clone(), kernel.clone(), Some(Semantics::Esterel)).map_err(explain)?;
    let checked = reading.check(Causality::Static, budget, progress).map_err(|refusal| explain(refusal.error))?;
    if kernel.signals.values().all(|signal| signal.ty.is_none()) {
        return Ok(());
    }
    let step = checked.step(Tuning { optimise: false, ..Tuning::default() });
    let is_twice = |kind: &FaultKind| matches!(kind, FaultKind::EmittedTwice(_));
    let Some(suspect) = step.frame.faults.values().find(|fault| is_twice(&fault.kind)) else { return Ok(()) };
    let subject = Subject { step: &step, machine: &|| Err("a translation runs no program".into()) };
    let span = match no_errors(subject, is_twice, budget, progress) {
        Verdict::Proved(proof) if !proof.assumes_functions => return Ok(()),
        Verdict::Refuted(run) => run.fault.map_or(suspect.span, |fault| fault.span),
        Verdict::Proved(_) | Verdict::Open(_) => suspect.span,
    };
    let error = Target::Esterel.lacks("an emission that may replace an earlier one", span);
    Err(program.error([error.note("in Esterel, a signal without `combine` is emitted at most once in an instant")]))
}

type Lack = Option<(&'static str, Span)>;

/// An interface variable, unless it is an input that a sensor can stand for.
fn port(program: &kernel::Program) -> Lack {
    let mut written: FxHashSet<_> =
        program.globals.iter().filter(|it| it.initial.is_some()).map(|it| it.object).collect();
    for stmt in program.preorder() {
        program.stmts[stmt].accesses(|access| {
            written.extend(matches!(access.mode, Mode::Write | Mode::Reference).then_some(access.object));
        });
    }
    let inputs = program.interface.inputs.iter().filter(|&(input, _)| written.contains(&program.inputs[input]));
    let inputs = inputs.map(|(_, port)| ("an input variable that the program gives a value", port));
    let outputs = program.interface.outputs.values().map(|port| ("an output variable", port));
    outputs.chain(inputs).find(|(_, port)| port.kind == PortKind::Variable).map(|(what, port)| (what, port.span))
}

fn statement(program: &kernel::Program) -> Lack {
    let stmts = || program.preorder().into_iter().map(|stmt| &program.stmts[stmt]);
    let caught = stmts().filter_map(|stmt| if let StmtKind::Catch(trap) = stmt.kind { Some(trap) } else { None });
    let caught: FxHashSet<_> = caught.collect();
    let initials = || program.globals.iter().filter_map(|global| global.initial.as_ref()).find_map(expression);
    initials().or_else(|| {
        stmts().find_map(|stmt| {
            let construct = match &stmt.kind {
                StmtKind::Exit(trap) if caught.contains(trap) => Some("a jump to a `catch` or a label"),
                StmtKind::GotoPause(_) => Some("`gotopause`"),
                StmtKind::Embedded(_) => Some("embedded C"),
                StmtKind::Require { .. } => Some("an assertion or a range"),
                StmtKind::Assign { class: WriteClass::Update(op), value, .. } => bitwise(*op, value),
                _ => None,
            };
            construct.zip(Some(stmt.span)).or_else(|| stmt.kind.exprs().find_map(expression))
        })
    })
}

fn expression(expr: &Expr) -> Lack {
    let mut found = None;
    expr.walk(&mut |expr| {
        let construct = match &expr.kind {
            ExprKind::Embedded(_) => Some("embedded C"),
            ExprKind::Select(_) => Some("a conditional expression"),
            ExprKind::Intrinsic(intrinsic, _) => Some(if intrinsic.is_shift() { "a shift" } else { "`min` and `max`" }),
            ExprKind::Binary(op, operands) => bitwise(*op, &operands[1]),
            _ => None,
        };
        found = found.or(construct.zip(Some(expr.span)));
    });
    found
}

/// On Booleans, `&` and `|` are `and` and `or`, unless it matters that those may skip their `right` operand.
fn bitwise(op: BinaryOp, right: &Expr) -> Option<&'static str> {
    let is_logical = right.ty == Type::Boolean && (op == BinaryOp::BitXor || right.is_harmless());
    (matches!(op, BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor) && !is_logical).then_some("a bitwise operator")
}
