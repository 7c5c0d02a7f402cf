//! What works on the kernel alone: its printer and verifier, the static checks, and the readings.

mod checks;
mod readings;

use synchro_frontends::{Dialect, lower};
use synchro_ir::Sources;
use synchro_ir::kernel::{Program, StmtKind};

/// A statement, as the body of a module with some ports. Further modules may follow its `end module`.
fn kernel(dialect: Dialect, body: &str) -> (Sources, Program) {
    let end = if body.contains("end module") { "" } else { "end module" };
    let mut sources = Sources::default();
    sources.add("test", format!("module M: input A, B; output O, P, V : integer;\n{body}\n{end}"));
    let program = lower(&sources, dialect, None).unwrap_or_else(|errors| panic!("{body}: {errors:?}"));
    assert_eq!(program.verify(), Ok(()));
    (sources, program)
}

#[test]
fn the_printer_tells_namesakes_apart() {
    let body = "signal A in trap T in [await 2 [A and not B]; exit T || emit A; emit V(1 + 2 * pre(?V))] end end";
    insta::assert_snapshot!(kernel(Dialect::Esterel, body).1, @"
    module M // constructive
    input signal A;
    input signal B;
    output signal O;
    output signal P;
    output signal integer V;
    {
      signal A_2;
      trap T {
        fork {
          await 2 times (A_2 & !B);
          exit T;
        } par {
          emit A_2;
          emit V(1 + (2 * pre(?V)));
        } join;
      }
    }
    ");
}

#[test]
fn the_text_of_a_deep_tree_is_linear() {
    let body = format!("{}emit O{}", "trap T in ".repeat(2000), " end".repeat(2000));
    assert!(kernel(Dialect::Esterel, &body).1.to_string().len() < 2000 * 200);
}

#[test]
fn the_verifier_finds_broken_invariants() {
    let (_, program) = kernel(Dialect::Esterel, "trap T in var x : integer in x := 1; emit V(x); exit T end end");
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
