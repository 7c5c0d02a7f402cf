//! Greedy shrinking of a failing case: the program first, the inputs second.
//!
//! A candidate need not be a valid program. One that is not simply does not fail in the same way.

use crate::tree::{Case, Expr, Form, Operator, Stmt, Type};

/// A case for which `fails` holds, and for which it holds of no smaller candidate.
pub fn shrink(mut case: Case, fails: impl Fn(&Case) -> bool) -> Case {
    loop {
        let before = case.clone();
        for smaller in [smaller_programs, smaller_traces] {
            // Going on from the last success avoids trying the same hopeless candidates after each one.
            let mut tried = 0;
            while let Some((skipped, next)) = smaller(&case).into_iter().skip(tried).enumerate().find(|(_, c)| fails(c))
            {
                (case, tried) = (next, tried + skipped);
            }
        }
        if case == before {
            return case;
        }
    }
}

fn smaller_programs(case: &Case) -> Vec<Case> {
    let program = &case.program;
    let mut programs: Vec<_> = smaller_stmts(&program.body).into_iter().map(|body| program.with_body(body)).collect();
    for relations in without_one(&program.relations) {
        programs.push(crate::tree::Program { relations, ..program.clone() });
    }
    programs.into_iter().map(|program| Case { program, trace: case.trace.clone() }).collect()
}

fn smaller_traces(case: &Case) -> Vec<Case> {
    let mut traces: Vec<_> = (0..case.trace.len()).map(|length| case.trace[..length].to_vec()).collect();
    traces.extend(without_one(&case.trace));
    traces.extend(with_one_smaller(&case.trace, |instant| without_one(instant)));
    traces.retain(|trace| trace.iter().all(|instant| case.program.allows(instant)));
    traces.into_iter().map(|trace| Case { program: case.program.clone(), trace }).collect()
}

fn without_one<T: Clone>(items: &[T]) -> Vec<Vec<T>> {
    (0..items.len()).map(|index| [&items[..index], &items[index + 1..]].concat()).collect()
}

fn with_one_smaller<T: Clone>(items: &[T], smaller: impl Fn(&T) -> Vec<T>) -> Vec<Vec<T>> {
    let replaced = |index: usize, item| [&items[..index], &[item], &items[index + 1..]].concat();
    (0..items.len())
        .flat_map(|index| smaller(&items[index]).into_iter().map(move |item| replaced(index, item)))
        .collect()
}

fn smaller_stmts(stmt: &Stmt) -> Vec<Stmt> {
    let mut found = match stmt.form {
        Form::Nothing => return Vec::new(),
        Form::Pause => return vec![Stmt::leaf(Form::Nothing)],
        _ => vec![Stmt::leaf(Form::Nothing), Stmt::leaf(Form::Pause)],
    };
    let with = |exprs: Vec<Expr>, parts: Vec<Stmt>| Stmt::new(stmt.form.clone(), exprs, parts);
    found.extend(stmt.parts.iter().cloned());
    match stmt.form {
        Form::Sequence | Form::Parallel if stmt.parts.len() > 2 => {
            found.extend(without_one(&stmt.parts).into_iter().map(|parts| with(Vec::new(), parts)));
        }
        Form::Await | Form::Abort { .. } if stmt.exprs.len() > 1 => {
            let (body, handlers) = stmt.parts.split_at(stmt.parts.len() - stmt.exprs.len());
            let cases = without_one(&stmt.exprs).into_iter().zip(without_one(handlers));
            found.extend(cases.map(|(delays, handlers)| with(delays, [body, &handlers].concat())));
        }
        Form::Trap(_) if stmt.parts.len() > 1 => found.push(with(Vec::new(), stmt.parts[..1].to_vec())),
        Form::Signal(_) | Form::Variable(_) if !stmt.exprs.is_empty() => {
            found.push(with(Vec::new(), stmt.parts.clone()))
        }
        _ => {}
    }
    found.extend(with_one_smaller(&stmt.parts, smaller_stmts).into_iter().map(|parts| with(stmt.exprs.clone(), parts)));
    found.extend(with_one_smaller(&stmt.exprs, smaller_exprs).into_iter().map(|exprs| with(exprs, stmt.parts.clone())));
    found
}

fn smaller_exprs(expr: &Expr) -> Vec<Expr> {
    let simplest = match expr.ty {
        Type::Presence => "A",
        Type::Boolean => "true",
        Type::Integer => "1",
        Type::Double => "1.0",
    };
    if expr.operator == Operator::Atom(simplest.into()) {
        return Vec::new();
    }
    let mut found = vec![Expr::atom(expr.ty, simplest)];
    found.extend(expr.operands.iter().filter(|operand| operand.ty == expr.ty).cloned());
    let with = |operands| Expr::new(expr.ty, expr.operator.clone(), operands);
    found.extend(with_one_smaller(&expr.operands, smaller_exprs).into_iter().map(with));
    found
}
