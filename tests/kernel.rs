//! What the file tests cannot show of the kernel: its verifier, and that large programs give small answers.

use synchro_frontends::Dialect::{self, Catch, Esterel};
use synchro_frontends::lower;
use synchro_ir::kernel::Discipline::DelayedAbsence;
use synchro_ir::kernel::{Program, StmtKind};
use synchro_ir::{Class, Sources};
use synchro_passes::check::errors;
use synchro_passes::reading::apply;

/// A statement, as the body of a module with some ports.
fn kernel(dialect: Dialect, body: &str) -> Program {
    let mut sources = Sources::default();
    sources.add("test", format!("module M: input A, B; output O, P, V : integer;\n{body}\nend module"));
    let program = lower(&sources, dialect, None).unwrap_or_else(|errors| panic!("{body}: {errors:?}"));
    assert_eq!(program.verify(), Ok(()));
    program
}

#[test]
fn the_text_of_a_deep_tree_is_linear() {
    let body = format!("{}emit O{}", "trap T in ".repeat(2000), " end".repeat(2000));
    assert!(kernel(Esterel, &body).to_string().len() < 2000 * 200);
}

#[test]
fn the_verifier_finds_broken_invariants() {
    let program = kernel(Esterel, "trap T in var x : integer in x := 1; emit V(x); exit T end end");
    let broken = |change: fn(&mut StmtKind)| {
        let mut program = program.clone();
        program.stmts.values_mut().for_each(|stmt| change(&mut stmt.kind));
        program.verify().unwrap_err()
    };
    let undeclared = broken(|kind| {
        if let StmtKind::Scope { declarations, .. } = kind {
            declarations.clear()
        }
    });
    assert!(undeclared.contains("not in scope"), "{undeclared}");
    let untyped = broken(|kind| {
        if let StmtKind::Emit { value, .. } = kind {
            *value = None
        }
    });
    assert!(untyped.contains("wrong type"), "{untyped}");
    let shared = broken(|kind| {
        if let StmtKind::Sequence(items) = kind {
            items.push(items[0])
        }
    });
    assert!(shared.contains("twice"), "{shared}");
}

#[test]
fn a_long_way_round_is_cut_short() {
    let states = 0..1000;
    let traps: String = states.clone().map(|state| format!("trap T{state} in ")).collect();
    let jumps: String = states.map(|state| format!("catch T{state}; exit T{};", (state + 1) % 1000)).collect();
    let found = errors(&kernel(Catch, &format!("{traps}{jumps}{}", " end".repeat(1000))));
    assert!(matches!(&found[..], [error] if error.class == Class::Loop && error.labels.len() < 20), "{found:?}");
}

#[test]
fn delayed_absence_copies_no_branch() {
    let body = format!("{}emit O{}", "present [A and not B] then ".repeat(100), " end".repeat(100));
    assert!(apply(kernel(Esterel, &body), DelayedAbsence).unwrap().preorder().len() < 100 * 40);
}
