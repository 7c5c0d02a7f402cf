//! Host code as uninterpreted functions: chosen programs, and random ones against their mutants.

use std::cell::RefCell;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use fastrand::Rng;
use synchro_backends::interp::Interpreter;
use synchro_frontends::Dialect::{Esterel, Scest};
use synchro_ir::data;
use synchro_runtime::Value;
use synchro_runtime::host::Closures;

use crate::generate::Family;
use crate::harness::{Checked, Outcome, check_family, ensure};
use crate::observed::synchro;
use crate::run::{Reaction, agree, run_with};
use crate::subjects::{Subject, causal, dice};
use crate::toolchain::built;
use crate::tree::{Expr, Form, Instant, Operator, Program, Stmt, Type};
use crate::{Folder, Output, module};

const PORTS: &str = "function f(integer): integer, g(integer): integer, name(): string, size(string): integer;
    procedure p(integer)(), q()(), two(integer, integer)();
    input A, X: integer; output V: integer; var x: integer, y: integer, s: string in";

fn equiv(first: &str, second: &str, headers: &[(&str, &str)], options: &str) -> Output {
    let [first, second] = [first, second].map(|body| module(&format!("{PORTS} loop {body} each tick end")));
    let files = [&[("a.strl", &*first), ("b.strl", &second)], headers].concat();
    Folder::with(&files).synchro(&format!("equiv a.strl b.strl --budget 0.1 {options}"))
}

#[test]
fn equal_arguments_give_equal_results() {
    let first = "present A then x := f(x) else x := g(?X) end; if f(x) > 0 then call p(x)(); emit V(x) end";
    let second =
        "present [not A] then y := g(?X) else y := f(y) end; x := f(y); if x > 0 then call p(y)(); emit V(y) end";
    equiv(first, second, &[], "").expect(0, "assuming that host functions").expect(0, "equal sequences of calls");
    let tests = "function f(integer): boolean; input X: integer; output O, P;
        loop if f(?X) then emit O end; if f(?X) then emit P end each tick";
    Folder::with(&[("m.strl", &module(tests))]).synchro("verify m.strl --always 'O = P'").expect(0, "assuming that");
}

#[test]
fn what_some_host_tells_apart_is_not_proved_equal() {
    for (first, second) in [
        ("emit V(f(?X))", "emit V(g(?X))"),
        ("x := f(x); emit V(x)", "emit V(f(0))"),
        ("call p(x)(); call q()()", "call q()(); call p(x)()"),
        ("call q()()", "call q()(); present A then call q()() end"),
        ("x := 0; y := 0; call p(x)(); call p(y)(); emit V(x)", "x := 0; y := 0; call p(x)(); call p(y)(); emit V(y)"),
        ("x := 0; y := 0; call two(x, x)(); emit V(x)", "x := 0; y := 0; call two(x, y)(); emit V(x)"),
        ("emit V(size(name()))", "s := name(); emit V(size(s))"),
    ] {
        equiv(first, second, &[], "").expect(1, "inconclusive");
    }
    let headers = [("a.h", "#define f(x) (x)\n"), ("b.h", "#define f(x) ((x) + 1)\n")];
    equiv("emit V(f(?X))", "emit V(f(?X))", &headers, "").expect(4, "first: V(0)   second: V(1)");
}

#[test]
fn a_difference_in_the_calls_is_replayed() {
    let header = "#define p(x) (void)0\n#define q() (void)0\n";
    let (first, second) = ("call q()()", "present A then call p(x)() else call q()() end");
    equiv(first, second, &[("a.h", header), ("b.h", header)], "").expect(4, "(calls q()())   second: (calls p(0)())");
    equiv(first, second, &[], "--ignore-calls").expect(0, "proved");
    // Calls that are ignored may still change what later ones give.
    equiv("call p(x)(); emit V(x)", "call q()(); call p(x)(); emit V(x)", &[], "--ignore-calls")
        .expect(1, "inconclusive");
}

/// A value that depends on all of a text.
fn hashed(text: &str, ty: data::Type) -> Value {
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    let number = (hasher.finish() % 19) as i32 - 6;
    match ty {
        data::Type::Boolean => Value::Boolean(number % 2 == 0),
        data::Type::Integer => Value::Integer(number),
        data::Type::Float => Value::Float(number as f32),
        data::Type::Double => Value::Double(number.into()),
        data::Type::String => Value::String(number.to_string()),
        data::Type::Host(_) => Value::Opaque(number.to_ne_bytes().into()),
    }
}

/// The reactions, each with its calls of procedures, under a host that makes its results up from its arguments.
fn reactions(subject: &Subject, trace: &[Instant]) -> Checked<Vec<Reaction>> {
    let (kernel, calls) = (&subject.unfolded.kernel, Rc::new(RefCell::new(Vec::new())));
    let mut host = Closures::new().opaque_type("pair", 4, |bytes: &[u8]| format!("{bytes:?}"), |_, _| unreachable!());
    for constant in kernel.host.constants.values() {
        host = host.constant(&constant.name, hashed(&constant.name, constant.ty));
    }
    for function in kernel.host.functions.values().cloned() {
        host = host.function(&function.name.clone(), move |arguments| match (&*function.name, arguments) {
            // It combines values, in any order.
            ("larger", &[Value::Integer(one), Value::Integer(other)]) => Value::Integer(one.max(other)),
            (name, _) => hashed(&format!("{name}{arguments:?}"), function.result),
        });
    }
    for procedure in kernel.host.procedures.values().cloned() {
        let calls = calls.clone();
        host = host.procedure(&procedure.name.clone(), move |references, arguments| {
            let call = format!("{}{references:?}{arguments:?}", procedure.name);
            for (index, &ty) in procedure.references.iter().enumerate() {
                references[index] = hashed(&format!("{call}{index}"), ty);
            }
            calls.borrow_mut().push(call);
        });
    }
    let mut machine = Interpreter::new(kernel.clone(), Some(Rc::new(built(host.bind(kernel))?)));
    Ok(run_with(&mut machine, &kernel.interface, trace, |outputs| {
        calls.borrow_mut().sort();
        outputs.extend(calls.take());
    }))
}

fn mutate(expr: &mut Expr, dice: &mut Rng) {
    match (&expr.operator, &mut expr.operands[..]) {
        (Operator::Infix(_) | Operator::Call(_), [left, right]) if left.ty == right.ty && dice.bool() => {
            std::mem::swap(left, right)
        }
        (_, operands @ [_, ..]) => mutate(&mut operands[dice.usize(..operands.len())], dice),
        _ if expr.ty == Type::Integer => *expr = Expr::atom(expr.ty, ["LIMIT", "seven()", "?X", "3"][dice.usize(..4)]),
        _ if expr.ty == Type::Double => *expr = Expr::atom(expr.ty, "SCALE"),
        _ if expr.ty == Type::String => *expr = Expr::atom(expr.ty, "NAME"),
        _ => {}
    }
}

/// The program with one statement on data changed.
fn mutant(program: &Program, dice: &mut Rng) -> Program {
    let is_site =
        |stmt: &Stmt| stmt.exprs.iter().any(|it| it.ty != Type::Presence) || matches!(stmt.form, Form::Call(..));
    let mut sites = 0;
    let body = program.body.clone().rewrite(&mut |stmt| {
        sites += usize::from(is_site(&stmt));
        stmt
    });
    let mut countdown = 1 + dice.usize(..sites.max(1));
    program.with_body(body.rewrite(&mut |mut stmt| {
        countdown = countdown.wrapping_sub(is_site(&stmt).into());
        if countdown == 0 && is_site(&stmt) {
            if matches!(stmt.form, Form::Call(..) | Form::Assign(..)) && (stmt.exprs.is_empty() || dice.bool()) {
                return Stmt::sequence(
                    vec![stmt; 2 * dice.usize(..2)].into_iter().chain([Stmt::leaf(Form::Nothing)]).collect::<Vec<_>>(),
                );
            }
            let chosen = dice.usize(..stmt.exprs.len());
            mutate(&mut stmt.exprs[chosen], dice);
        }
        stmt
    }))
}

#[test]
fn a_rewriting_is_proved_equal_and_no_mutant_that_differs_is() {
    check_family(Family::Hosted, &[(Esterel, true), (Scest, true)], 20, 20, |case| {
        let case = &causal(case)?;
        let Some(original) = &Subject::new(&case.program)? else { return Ok(Outcome::Vacuous) };
        let (dice, expected) = (&mut dice(&case.program), reactions(original, &case.trace)?);
        let mut differing = 0;
        for _ in 0..6 {
            let Some(other) = &Subject::new(&mutant(&case.program, dice))? else { continue };
            if differing < 2 && agree("", &expected, &reactions(other, &case.trace)?).is_err() {
                let (output, again) = synchro("equiv --budget 0.02", &[original, other]);
                ensure(output.json()["verdict"] != "proved", "programs that differ are not proved equal", || again)?;
                differing += 1;
            }
        }
        let padded = case.program.with_body(case.program.body.clone().rewrite(&mut |stmt| match stmt.form {
            Form::Emit(_) => Stmt::sequence([Stmt::leaf(Form::Nothing), stmt]),
            _ => stmt,
        }));
        let Some(padded) = &Subject::new(&padded)? else { return Ok(Outcome::Vacuous) };
        let (output, again) = synchro("equiv --budget 0.3", &[original, padded]);
        ensure(output.status != 4, "a rewriting is not refuted", || again)?;
        Ok((differing > 0 && output.status == 0).into())
    });
}
