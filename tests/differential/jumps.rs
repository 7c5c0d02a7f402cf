//! Jumps cross every statement, and see nothing of how it is expanded.
//!
//! The interpreter and the compiler share the expansions, so agreement between them is not enough. A jump that changes
//! nothing is put across each statement, and the program must still be accepted and react as before.

use synchro_frontends::Dialect::{Catch, Scest, Scl};
use synchro_ir::Class;

use crate::backends::agrees;
use crate::dialects::equivalent;
use crate::generate::Family;
use crate::harness::{Checked, Flavour, Outcome, check_family};
use crate::toolchain::{Unfolded, errors};
use crate::tree::{Case, Form, Object, Operator, Stmt};

pub const FLAVOURS: [Flavour; 5] = [(Catch, false), (Catch, true), (Scest, false), (Scest, true), (Scl, true)];

#[test]
fn compiled_jumps_agree_with_the_interpreter() {
    check_family(Family::Jumps, &FLAVOURS, 75, 40, agrees(Unfolded::run_jit));
}

/// Whether starting a statement only prepares it and starts its first part, with no test.
fn starts_its_body(stmt: &Stmt) -> bool {
    match stmt.form {
        Form::Abort { .. } | Form::Suspend => stmt.exprs.iter().all(|delay| delay.operator != Operator::Immediate),
        Form::Loop => stmt.exprs.is_empty(),
        Form::Repeat { positive } => positive,
        Form::Each | Form::Signal(_) | Form::Variable(_) | Form::Trap(_) | Form::Traps(_) => true,
        _ => false,
    }
}

/// The parts of a statement whose termination ends it at once.
fn last_parts(stmt: &Stmt) -> std::ops::Range<usize> {
    match stmt.form {
        Form::Abort { weak: true } => 1..stmt.parts.len(),
        Form::Traps(_) if may_run_two_handlers(stmt) => 0..1,
        Form::Abort { .. } | Form::Await | Form::Suspend | Form::If => 0..stmt.parts.len(),
        Form::Signal(_) | Form::Variable(_) | Form::Trap(_) | Form::Traps(_) => 0..stmt.parts.len(),
        _ => 0..0,
    }
}

fn may_run_two_handlers(traps: &Stmt) -> bool {
    traps.parts[0].has(&|form| *form == Form::Parallel) || traps.exprs.iter().any(|test| !test.operands.is_empty())
}

/// Checks that a rewriting changes nothing. It is given each statement, and a new name.
fn is_neutral(case: &Case, rule: impl Fn(Stmt, String) -> Stmt) -> Checked {
    let mut names = (0..).map(|number| format!("J{number}"));
    let body = case.program.body.clone().rewrite(&mut |stmt| rule(stmt, names.next().expect("there are many")));
    let rewritten = case.program.with_body(body);
    // The check of loops knows more of a module without jumps: that `tick` is present, and which code is dead.
    if rewritten == case.program || errors(&rewritten).iter().any(|error| error.class == Class::Loop) {
        return Ok(Outcome::Vacuous);
    }
    equivalent(case, &rewritten)
}

/// Joins a jump and its target, each of which `place` puts into the statement.
fn with_jump(case: &Case, name: String, place: impl FnOnce(Stmt, Stmt) -> Stmt) -> Stmt {
    if case.program.dialect != Catch {
        return place(Stmt::leaf(Form::Goto(name.clone())), Stmt::leaf(Form::Label(name)));
    }
    let body = place(Stmt::leaf(Form::Exit(name.clone())), Stmt::leaf(Form::Catch(name.clone())));
    Stmt::new(Form::Trap(Object::pure(name)), [], [body])
}

#[test]
fn a_jump_to_the_start_of_a_body_starts_its_statement() {
    check_family(Family::Jumps, &FLAVOURS, 50, 20, |case| {
        is_neutral(case, |mut stmt, name| {
            if !starts_its_body(&stmt) {
                return stmt;
            }
            with_jump(case, name, |jump, target| {
                stmt.parts[0] = Stmt::sequence([target, stmt.parts[0].clone()]);
                Stmt::sequence([jump, stmt])
            })
        })
    });
}

#[test]
fn a_jump_from_the_end_of_a_body_ends_its_statement() {
    check_family(Family::Jumps, &FLAVOURS, 50, 20, |case| {
        is_neutral(case, |mut stmt, name| {
            let ends = last_parts(&stmt);
            if ends.is_empty() {
                return stmt;
            }
            with_jump(case, name, |jump, target| {
                stmt.parts[ends].iter_mut().for_each(|part| *part = Stmt::sequence([part.clone(), jump.clone()]));
                Stmt::sequence([stmt, target])
            })
        })
    });
}

#[test]
fn a_gotopause_to_the_start_of_a_body_starts_its_statement() {
    check_family(Family::Jumps, &[(Catch, false), (Catch, true)], 30, 20, |case| {
        let delayed = case.program.body.clone().rewrite(&mut |mut stmt| {
            if starts_its_body(&stmt) {
                stmt.parts[0] = Stmt::sequence([Stmt::leaf(Form::Pause), stmt.parts[0].clone()]);
            }
            stmt
        });
        let case = Case { program: case.program.with_body(delayed), trace: case.trace.clone() };
        if !errors(&case.program).is_empty() {
            return Ok(Outcome::Vacuous);
        }
        is_neutral(&case, |mut stmt, name| {
            if !starts_its_body(&stmt) {
                return stmt;
            }
            stmt.parts[0].parts[0].form = Form::LabelledPause(name.clone());
            Stmt::sequence([Stmt::leaf(Form::GotoPause(name)), stmt])
        })
    });
}
