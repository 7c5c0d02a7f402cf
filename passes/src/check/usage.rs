//! Objects that are not used, and values that are read before any write.

use std::cell::LazyCell;

use rustc_hash::FxHashMap;
use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::entity::SecondaryMap;
use synchro_ir::kernel::{Access, Declaration, ExprKind, Mode, Object, Origin, Program, StmtId, StmtKind};
use synchro_ir::{Class, Diagnostic, Span};

use super::reach::Reach;
use crate::tree::Tree;

/// What the program and its environment do with one object.
#[derive(Clone, Copy, Default)]
struct Usage {
    input: bool,
    output: bool,
    initialised: bool,
    /// The statement that declares it, unless it is global.
    scope: Option<StmtId>,
    /// Whether its status or its value is read.
    read: bool,
    first_write: Option<StmtId>,
    /// The first read of its value, if no write stands before it.
    early_read: Option<(StmtId, Span)>,
}

/// How an object is declared.
struct Declared<'a> {
    object: Object,
    name: &'a str,
    ty: Option<Type>,
    span: Span,
}

/// The declaration of an object, if the user wrote it.
fn declared(program: &Program, object: Object) -> Option<Declared<'_>> {
    let (name, ty, origin, span) = match object {
        Object::Signal(id) => {
            let signal = &program.signals[id];
            (&signal.name, signal.ty, signal.origin, signal.span)
        }
        Object::Variable(id) => {
            let variable = &program.variables[id];
            (&variable.name, Some(variable.ty), variable.origin, variable.span)
        }
    };
    (origin == Origin::Declared).then_some(Declared { object, name, ty, span })
}

fn usages(tree: &Tree<'_>) -> FxHashMap<Object, Usage> {
    let program = tree.program;
    let mut usages = FxHashMap::<Object, Usage>::default();
    let fresh = |scope| {
        move |declaration: &Declaration| {
            (declaration.object, Usage { scope, initialised: declaration.initial.is_some(), ..Usage::default() })
        }
    };
    usages.extend(program.globals.iter().map(fresh(None)));
    program.inputs.values().for_each(|&object| usages.entry(object).or_default().input = true);
    program.outputs.values().for_each(|&object| usages.entry(object).or_default().output = true);
    for initial in program.globals.iter().filter_map(|declaration| declaration.initial.as_ref()) {
        initial.walk(&mut |expr| match expr.kind {
            ExprKind::Variable(id) => usages.entry(Object::Variable(id)).or_default().read = true,
            ExprKind::Value(id) | ExprKind::PreviousValue(id) => {
                usages.entry(Object::Signal(id)).or_default().read = true;
            }
            _ => {}
        });
    }
    for &stmt in &tree.order {
        if let StmtKind::Scope { declarations, .. } = tree.kind(stmt) {
            usages.extend(declarations.iter().map(fresh(Some(stmt))));
        }
        program.stmts[stmt].accesses(|Access { object, mode, span }| {
            let usage = usages.entry(object).or_default();
            usage.read |= mode != Mode::Write;
            match mode {
                Mode::Read if usage.first_write.is_none() => _ = usage.early_read.get_or_insert((stmt, span)),
                Mode::Write | Mode::Reference => _ = usage.first_write.get_or_insert(stmt),
                Mode::Read | Mode::Test => {}
            }
        });
    }
    usages
}

pub(super) fn misused_objects(tree: &Tree<'_>, reach: &Reach<'_>) -> Vec<Diagnostic> {
    let usages = usages(tree);
    let objects = || usages.iter().filter_map(|(&object, usage)| Some((declared(tree.program, object)?, usage)));
    // A declaration is read, or written, if that is so in any expansion of its module.
    let mut merged = FxHashMap::<Span, (bool, bool)>::default();
    for (declared, usage) in objects() {
        let (read, written) = merged.entry(declared.span).or_default();
        *read |= usage.read;
        *written |= usage.first_write.is_some();
    }
    let contexts = LazyCell::new(|| contexts(tree));
    let mut warnings = Vec::new();
    for (Declared { object, name, ty, span }, usage) in objects() {
        let is_signal = matches!(object, Object::Signal(_));
        let noun = if is_signal { "signal" } else { "variable" };
        let complaint = match (usage.input, usage.output, merged[&span]) {
            (true, false, (false, false)) => Some(format!("the input `{name}` is never used")),
            (false, true, (_, false)) if is_signal => Some(format!("the output `{name}` is never emitted")),
            (false, true, (_, false)) if !usage.initialised => Some(format!("the output `{name}` is never written")),
            (false, false, (false, false)) => Some(format!("the {noun} `{name}` is never used")),
            (false, false, (false, true)) => Some(format!("the {noun} `{name}` is never read")),
            (false, false, (true, false)) if ty.is_none() => Some(format!("the signal `{name}` is never emitted")),
            _ => None,
        };
        warnings.extend(complaint.map(|message| Diagnostic::warning(Class::Unused, message).label(span, "")));

        if let Some((stmt, read)) = usage.early_read
            && !(usage.input || usage.initialised)
            && reach.starts(stmt)
            && usage
                .first_write
                .is_none_or(|write| !reach.has_jumps() && precedes(tree, &contexts, usage.scope, stmt, write))
        {
            let value = match ty {
                Some(Type::Boolean) => "here it is false",
                Some(Type::String) => "here it is empty",
                Some(Type::Host(_)) => "here it has no value yet",
                _ => "here it is zero",
            };
            let warning = Diagnostic::warning(Class::Uninitialised, format!("`{name}` is read before it has a value"));
            warnings.push(warning.label(read, value).label(span, "declared with no initial value"));
        }
    }
    warnings
}

/// What lies around a statement.
#[derive(Clone, Copy, Default)]
struct Context {
    /// The innermost statement that may run without running this one.
    choice: Option<StmtId>,
    /// The innermost loop around it.
    repeat: Option<StmtId>,
}

type Contexts = SecondaryMap<StmtId, Context>;

fn contexts(tree: &Tree<'_>) -> Contexts {
    let mut contexts = Contexts::new();
    for &stmt in &tree.order {
        let (kind, mut inner) = (tree.kind(stmt), contexts[stmt]);
        match kind {
            StmtKind::Loop(_) => inner.repeat = Some(stmt),
            StmtKind::Sequence(_) | StmtKind::Parallel(_) | StmtKind::Scope { .. } | StmtKind::Suspend { .. } => {}
            _ => inner.choice = Some(stmt),
        }
        kind.children().for_each(|child| contexts[child] = inner);
    }
    contexts
}

/// Whether, in a program without jumps, a read first runs before any write. No write stands before it in the text.
fn precedes(tree: &Tree<'_>, contexts: &Contexts, scope: Option<StmtId>, read: StmtId, first_write: StmtId) -> bool {
    if tree.program.counts_late(read) && tree.contains(read, first_write) {
        return false;
    }
    let in_scope = |stmt: &StmtId| scope.is_none_or(|scope| tree.contains(scope, *stmt));
    let mut skippable = !tree.kind(read).cases().is_empty();
    for expr in tree.kind(read).exprs() {
        expr.walk(&mut |expr| {
            skippable |= matches!(expr.kind, ExprKind::Select(_) | ExprKind::Binary(BinaryOp::And | BinaryOp::Or, _));
        });
    }
    // A round of a loop may skip the read, and write. A parallel around the read may hold any later write.
    let choice = if skippable { Some(read) } else { contexts[read].choice };
    let comes_back = choice.and_then(|choice| contexts[choice].repeat).filter(in_scope).is_some();
    let meeting = tree.common_ancestor(read, first_write);
    !comes_back && !tree.concurrent(read, first_write) && tree.fork(meeting).filter(in_scope).is_none()
}
