//! Gives Boolean variables to the derived signals by which traps choose their handlers.
//!
//! Where no exit crosses a parallel, the thread that tests such a signal is the one that may have emitted it. Its
//! absence is then that thread's own knowledge, and must not cost an instant.

use rustc_hash::FxHashMap;
use synchro_ir::data::{BinaryOp, Literal, Type, UnaryOp};
use synchro_ir::kernel::*;
use synchro_ir::{Span, deep};

pub(super) fn test_by_variables(program: &mut Program) {
    let (order, mut flags) = (program.preorder(), FxHashMap::default());
    let Program { stmts, signals, variables, .. } = program;
    for &stmt in &order {
        let StmtKind::If { test, .. } = &mut stmts[stmt].kind else { continue };
        let Test::Signals(Trigger { expr, span }) = test else { continue };
        let mut chooses = false;
        expr.walk(&mut |expr| chooses |= expr.signal().is_some_and(|signal| signals[signal].origin == Origin::Derived));
        if chooses {
            *test = Test::Data(on_variables(expr, *span, &mut |signal| {
                let Signal { ref name, origin, span, .. } = signals[signal];
                let flag = || variables.push(Variable { name: name.clone(), ty: Type::Boolean, origin, span });
                *flags.entry(signal).or_insert_with(flag)
            }));
        }
    }
    for stmt in order {
        let Stmt { kind, span } = &mut stmts[stmt];
        match kind {
            StmtKind::Scope { declarations, .. } => {
                let flag = |declaration: &Declaration| match declaration.object {
                    Object::Signal(signal) => flags.get(&signal).map(|&flag| Object::Variable(flag)),
                    Object::Variable(_) => None,
                };
                let added: Vec<_> = declarations.iter().filter_map(flag).collect();
                declarations.extend(added.into_iter().map(|object| Declaration { object, initial: None }));
            }
            StmtKind::Emit { signal, .. } if let Some(&variable) = flags.get(signal) => {
                let (value, span) = (boolean(ExprKind::Literal(Literal::Boolean(true)), *span), *span);
                let both = [kind.clone(), StmtKind::Assign { variable, class: WriteClass::Init, value }];
                stmts[stmt].kind = StmtKind::Sequence(both.map(|kind| stmts.push(Stmt { kind, span })).into());
            }
            _ => {}
        }
    }
}

fn boolean(kind: ExprKind, span: Span) -> Expr {
    Expr { kind, ty: Type::Boolean, span }
}

fn on_variables(expr: &SignalExpr, span: Span, flag: &mut impl FnMut(SignalId) -> VariableId) -> Expr {
    let kind = deep(|| match expr {
        SignalExpr::Constant(value) => ExprKind::Literal(Literal::Boolean(*value)),
        SignalExpr::Present(signal) => ExprKind::Variable(flag(*signal)),
        SignalExpr::Previous(_) | SignalExpr::PreviouslyAbsent(_) => unreachable!("a handler has no `pre`"),
        SignalExpr::Not(operand) => ExprKind::Unary(UnaryOp::Not, Box::new(on_variables(operand, span, flag))),
        SignalExpr::And(operands) | SignalExpr::Or(operands) => {
            let op = if matches!(expr, SignalExpr::And(_)) { BinaryOp::And } else { BinaryOp::Or };
            let operands = operands.iter().map(|operand| on_variables(operand, span, flag));
            let all = operands.reduce(|left, right| boolean(ExprKind::Binary(op, Box::new([left, right])), span));
            all.map_or(ExprKind::Literal(Literal::Boolean(op == BinaryOp::And)), |all| all.kind)
        }
    });
    boolean(kind, span)
}
