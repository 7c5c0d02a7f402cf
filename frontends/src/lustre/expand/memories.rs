//! Spares state, where the first value of a memory is known not to matter.
//!
//! - All such memories of one flow on one clock are one, whichever copies of nodes they are in.
//! - A memory starts at zero, so `0 -> pre x` and `false -> pre x` are the memory itself.
//! - A clock that no `->` asks about any more needs no `started`.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::data::Literal;
use synchro_ir::kernel::{Expr, ExprKind, Unknown, VariableId};

use super::system::{System, reads, rewrite};

pub fn simplify(system: &mut System, unknowns: &[Unknown]) {
    let unknowns: FxHashSet<VariableId> = unknowns.iter().map(|unknown| unknown.variable).collect();
    // For each memory whose first value is free to be zero: the one that stands for it, and the `started` of its clock.
    let (mut first_of_flow, mut kept) = (FxHashMap::default(), FxHashMap::default());
    for memory in system.memories.iter().filter(|memory| !unknowns.contains(&memory.variable)) {
        let first = *first_of_flow.entry((memory.source, memory.clock)).or_insert(memory.variable);
        kept.insert(memory.variable, (first, system.clocks[memory.clock].started));
    }
    let mut change = |expr: &mut Expr| {
        let memory = match (&expr.kind, expr.operands()) {
            (ExprKind::Variable(memory), _) => kept.get(memory),
            (ExprKind::Select(_), [condition, later, first]) => match (&condition.kind, &later.kind, &first.kind) {
                (&ExprKind::Variable(started), ExprKind::Variable(memory), ExprKind::Literal(value)) => {
                    let is_zero = Literal::zero(expr.ty).as_ref() == Some(value);
                    kept.get(memory).filter(|&&(_, own)| is_zero && own == Some(started))
                }
                _ => None,
            },
            _ => None,
        };
        if let Some(&(memory, _)) = memory {
            expr.kind = ExprKind::Variable(memory);
        }
    };
    let mut read = FxHashSet::default();
    for expr in system.equations.iter_mut().flat_map(|equation| equation.action.exprs_mut()) {
        rewrite(expr, &mut change);
        reads(expr, &mut |variable, _| _ = read.insert(variable));
    }
    system.memories.retain(|memory| read.contains(&memory.variable));
    system.clocks.values_mut().for_each(|clock| _ = clock.started.take_if(|started| !read.contains(started)));
}
