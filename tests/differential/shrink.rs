//! Greedy shrinking of a failing case: the statements first, then the inputs and the interface.
//!
//! A candidate need not be a valid program. One that is not simply does not fail in the same way.

use crate::tree::{Case, Expr, Form, Operator, Program, Stmt, Type};

/// A case for which `fails` holds, and for which it holds of no smaller candidate.
pub fn shrink(mut case: Case, fails: impl Fn(&Case) -> bool) -> Case {
    loop {
        let before = case.clone();
        // A trace that ends with the failure makes every later attempt cheaper.
        case = smallest(case, shorter_traces, &fails);
        let mut index = 0;
        while nth(&mut case.program.body, &mut { index }).is_some() {
            case = smallest(case, |case| smaller_bodies(case, index), &fails);
            index += 1;
        }
        case = smallest(case, smaller_traces, &fails);
        case = smallest(case, smaller_interfaces, &fails);
        if case == before {
            return case;
        }
    }
}

fn smallest(mut case: Case, smaller: impl Fn(&Case) -> Vec<Case>, fails: impl Fn(&Case) -> bool) -> Case {
    // Going on from the last success avoids trying the same hopeless candidates after each one.
    let mut tried = 0;
    while let Some((skipped, next)) = smaller(&case).into_iter().skip(tried).enumerate().find(|(_, it)| fails(it)) {
        (case, tried) = (next, tried + skipped);
    }
    case
}

/// The statement that comes after so many others, each before its parts.
fn nth<'a>(stmt: &'a mut Stmt, others: &mut usize) -> Option<&'a mut Stmt> {
    let Some(fewer) = others.checked_sub(1) else { return Some(stmt) };
    *others = fewer;
    stmt.parts.iter_mut().find_map(|part| nth(part, others))
}

fn smaller_bodies(case: &Case, index: usize) -> Vec<Case> {
    let mut case = case.clone();
    let smaller = nth(&mut case.program.body, &mut { index }).map_or(Vec::new(), |stmt| smaller_stmts(stmt));
    let with = |stmt| {
        *nth(&mut case.program.body, &mut { index }).expect("only later statements have changed") = stmt;
        case.clone()
    };
    smaller.into_iter().map(with).collect()
}

fn shorter_traces(case: &Case) -> Vec<Case> {
    (0..case.trace.len()).map(|length| Case { trace: case.trace[..length].to_vec(), ..case.clone() }).collect()
}

fn smaller_traces(case: &Case) -> Vec<Case> {
    let mut traces = without_one(&case.trace);
    traces.extend(with_one_smaller(&case.trace, |instant| without_one(instant)));
    traces.retain(|trace| trace.iter().all(|instant| case.program.allows(instant)));
    traces.into_iter().map(|trace| Case { program: case.program.clone(), trace }).collect()
}

fn smaller_interfaces(Case { program, trace }: &Case) -> Vec<Case> {
    let looser = without_one(&program.relations).into_iter().map(|relations| Program { relations, ..program.clone() });
    let narrower = without_one(&program.ports).into_iter().map(|ports| Program { ports, ..program.clone() });
    let barer =
        without_one(&program.declarations).into_iter().map(|declarations| Program { declarations, ..program.clone() });
    let takes_the_trace = |program: &Program| {
        trace.iter().flatten().all(|(input, _)| program.ports.iter().any(|(_, port)| port.name == *input))
    };
    looser
        .chain(narrower)
        .chain(barer)
        .filter(takes_the_trace)
        .map(|program| Case { program, trace: trace.clone() })
        .collect()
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

/// What could stand for a statement. Its parts are not shrunk here.
fn smaller_stmts(stmt: &Stmt) -> Vec<Stmt> {
    let mut found = match stmt.form {
        Form::Nothing => return Vec::new(),
        Form::Pause => return vec![Stmt::leaf(Form::Nothing)],
        _ => vec![Stmt::leaf(Form::Nothing), Stmt::leaf(Form::Pause)],
    };
    let with = |exprs: Vec<Expr>, parts: Vec<Stmt>| Stmt::new(stmt.form.clone(), exprs, parts);
    found.extend(stmt.parts.iter().cloned());
    match &stmt.form {
        Form::Sequence | Form::Parallel if stmt.parts.len() > 2 => {
            found.extend(without_one(&stmt.parts).into_iter().map(|parts| with(Vec::new(), parts)));
        }
        Form::Await | Form::Abort { .. } | Form::Traps(_) if stmt.exprs.len() > 1 => {
            let (body, handlers) = stmt.parts.split_at(stmt.parts.len() - stmt.exprs.len());
            let cases = without_one(&stmt.exprs).into_iter().zip(without_one(handlers));
            found.extend(cases.map(|(delays, handlers)| with(delays, [body, &handlers].concat())));
        }
        Form::Trap(_) if stmt.parts.len() > 1 => found.push(with(Vec::new(), stmt.parts[..1].to_vec())),
        Form::Signal(signals) if signals.len() > 1 => {
            found.extend(
                without_one(signals).into_iter().map(|fewer| Stmt { form: Form::Signal(fewer), ..stmt.clone() }),
            );
        }
        Form::Signal(_) | Form::Variable(_) if !stmt.exprs.is_empty() => {
            found.push(with(Vec::new(), stmt.parts.clone()))
        }
        _ => {}
    }
    found.extend(with_one_smaller(&stmt.exprs, smaller_exprs).into_iter().map(|exprs| with(exprs, stmt.parts.clone())));
    found
}

fn smaller_exprs(expr: &Expr) -> Vec<Expr> {
    let simplest = match expr.ty {
        Type::Presence => "A",
        Type::Boolean => "true",
        Type::Integer => "1",
        Type::Float => "1.0f",
        Type::Double => "1.0",
        Type::String => r#""a""#,
        Type::Pair => "ORIGIN",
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
