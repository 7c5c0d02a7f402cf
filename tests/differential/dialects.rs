//! The dialects and the semantics agree where they should.

use synchro_frontends::Dialect::{Catch, Esterel, Scest, Sl};
use synchro_model::Budget;

use crate::harness::{Checked, Outcome, check, ensure};
use crate::run::{Reaction, agree, extends};
use crate::toolchain::{Semantics, Unfolded};
use crate::tree::{Case, Expr, Form, Object, Operator, Program, Stmt, Type};

/// A program that the first semantics accepts is accepted by the second, and reacts alike.
const INCLUSIONS: [(Semantics, Semantics); 2] =
    [(Semantics::Acyclic, Semantics::Esterel), (Semantics::Esterel, Semantics::Scest)];

/// Requires one verdict and the same reactions of two programs, interpreted and compiled.
pub fn equivalent(case: &Case, other: &Program) -> Checked {
    let (one, other) = (Unfolded::new(&case.program)?, Unfolded::new(other)?);
    let expected = one.interpret(&case.trace);
    agree("both are interpreted alike", &expected, &other.interpret(&case.trace))?;
    let (accepted, compiled) = (one.is_accepted()?, other.compile_and_run(&case.trace)?);
    ensure(accepted == compiled.is_some(), "both get one verdict", || format!("the original is accepted: {accepted}"))?;
    if let Some(found) = compiled {
        agree("both are compiled alike", &expected, &found)?;
    }
    Ok(accepted.into())
}

/// Checks that a rewriting of statements changes nothing.
fn rewriting_is_neutral(case: &Case, mut rule: impl FnMut(Stmt) -> Stmt) -> Checked {
    let rewritten = case.program.with_body(case.program.body.clone().rewrite(&mut rule));
    if rewritten == case.program { Ok(Outcome::Vacuous) } else { equivalent(case, &rewritten) }
}

#[test]
fn wider_semantics_accept_more_and_react_alike() {
    check(&[(Esterel, false), (Esterel, true), (Catch, false)], 60, 40, |case| {
        let program = Unfolded::new(&case.program)?;
        let mut exercised = false;
        for (narrow, wide) in INCLUSIONS {
            let (Some(one), Some(other)) = (program.under(narrow)?, program.under(wide)?) else { continue };
            let Some(expected) = one.compile_and_run(&case.trace)? else { continue };
            let found = other.compile_and_run(&case.trace)?;
            if found.is_none() && synchro_passes::decide(&other.graph, Budget::default(), &mut |_| {}).is_ok() {
                // The proof needs more than the small budget of these tests.
                continue;
            }
            ensure(found.is_some(), &format!("{wide:?} accepts what {narrow:?} does"), String::new)?;
            // What is a run-time error in Esterel, a second emission, need not be one in SCEst.
            extends(&format!("{wide:?} reacts as {narrow:?}"), &expected, &found.unwrap_or_default())?;
            exercised = true;
        }
        Ok(exercised.into())
    });
}

/// This holds instant by instant, so of refused programs too, until they get stuck.
#[test]
fn scest_extends_esterel() {
    check(&[(Esterel, false)], 60, 100, |case| {
        let expected = Unfolded::new(&case.program)?.interpret(&case.trace);
        let found = Unfolded::new(&Program { dialect: Scest, ..case.program.clone() })?.interpret(&case.trace);
        extends("SCEst reacts as Esterel", &expected, &found).map(|()| Outcome::Exercised)
    });
}

#[test]
fn esterel_means_the_same_as_catch() {
    check(&[(Esterel, false), (Esterel, true)], 40, 40, |case| {
        equivalent(case, &Program { dialect: Catch, ..case.program.clone() })
    });
}

/// Tardieu and Edwards, "Instantaneous Transitions in Esterel", Theorem 3.2.
#[test]
fn a_catch_at_the_end_of_a_trap_changes_nothing() {
    check(&[(Esterel, false), (Esterel, true), (Catch, false)], 90, 3, |case| {
        let case = Case { program: Program { dialect: Catch, ..case.program.clone() }, trace: case.trace.clone() };
        rewriting_is_neutral(&case, |stmt| match (&stmt.form, &stmt.parts[..]) {
            (Form::Trap(Object { name, .. }), [body]) if !body.has(&|form| *form == Form::Catch(name.clone())) => {
                Stmt::new(
                    stmt.form.clone(),
                    [],
                    [Stmt::sequence([body.clone(), Stmt::leaf(Form::Catch(name.clone()))])],
                )
            }
            _ => stmt,
        })
    });
}

/// The same paper, Theorem 3.3.
#[test]
fn loops_expand_into_traps_and_catches() {
    check(&[(Catch, false), (Catch, true)], 50, 30, |case| {
        let mut loops = 0;
        rewriting_is_neutral(case, |mut stmt| {
            if stmt.form != Form::Loop {
                return stmt;
            }
            loops += 1;
            let name = format!("LOOP{loops}");
            let (exit, catch) = (Stmt::leaf(Form::Exit(name.clone())), Stmt::leaf(Form::Catch(name.clone())));
            Stmt::new(
                Form::Trap(Object::pure(name)),
                [],
                [Stmt::sequence([exit.clone(), catch, stmt.parts.remove(0), exit])],
            )
        })
    });
}

/// An SL program as Esterel text: an `else` starts an instant late, and `kill S` is an abort on `pre(S)`.
fn esterel_reading(program: &Program) -> Program {
    let body = program.body.clone().rewrite(&mut |mut stmt| {
        match (&stmt.form, stmt.exprs.first().map(|expr| &expr.operator)) {
            (Form::If, _) => stmt.parts[1] = Stmt::sequence([Stmt::leaf(Form::Pause), stmt.parts[1].clone()]),
            (Form::Await, _) => stmt.exprs[0] = Expr::new(Type::Presence, Operator::Immediate, stmt.exprs.clone()),
            (Form::Abort { .. }, Some(Operator::Atom(signal))) => {
                stmt.exprs[0] = Expr::signal(format!("pre({signal})"));
                stmt.form = Form::Abort { weak: false };
            }
            _ => {}
        }
        stmt
    });
    Program { dialect: Esterel, ..program.with_body(body) }
}

#[test]
fn sl_is_never_refused_and_equals_its_esterel_reading() {
    check(&[(Sl, false)], 60, 40, |case| {
        let program = Unfolded::new(&case.program)?;
        let found = program.compile_and_run(&case.trace)?.unwrap_or_else(|| vec![Reaction::Stuck]);
        ensure(!found.contains(&Reaction::Stuck), "SL is neither refused nor stuck", String::new)?;
        let translated = Unfolded::new(&esterel_reading(&case.program))?.interpret(&case.trace);
        extends("SL reacts as its translation to Esterel", &translated, &found)?;
        let reading = program.under(Semantics::Esterel)?.expect("Esterel can express SL");
        let Some(expected) = reading.compile_and_run(&case.trace)? else { return Ok(Outcome::Vacuous) };
        agree("SL reacts as its Esterel reading", &expected, &found).map(|()| Outcome::Exercised)
    });
}
