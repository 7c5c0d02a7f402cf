//! What safe Rust may do to a machine: give it foreign snapshots, and closures that panic, lie or call back.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use synchro::{Compiler, Error, Machine, Value};

fn module(text: &str) -> Compiler {
    Compiler::new().source("m.strl", format!("module M: {text} end module"))
}

/// Adds a type of `size` bytes that prints as their sum, and the function `make_NAME` that gives ones.
fn with_type(compiler: Compiler, name: &str, size: usize) -> Compiler {
    let sum = |bytes: &[u8]| bytes.iter().map(|&byte| usize::from(byte)).sum::<usize>().to_string();
    let compiler = compiler.host_type(name, size, sum, |_, _| ());
    compiler.function(&format!("make_{name}"), move |_| Value::Bytes(vec![1; size]))
}

#[track_caller]
fn panics_then_fails(machine: &mut Machine) {
    assert!(catch_unwind(AssertUnwindSafe(|| machine.react().is_ok())).is_err());
    assert_eq!(machine.emitted().count(), 0);
    assert!(machine.react().unwrap_err().to_string().contains("panicked"));
}

#[test]
fn a_snapshot_needs_the_same_sizes_but_not_the_same_closures() -> Result<(), Error> {
    let machine = |[first, second, unused]: [usize; 3]| {
        let compiler = module(
            "type A, B, C; function make_A(): A, make_B(): B; output X: A, Y: B;
             var a := make_A() : A, b := make_B() : B in loop pause; emit X(a); emit Y(b) end end",
        );
        with_type(with_type(with_type(compiler, "A", first), "B", second), "C", unused).compile()
    };
    let saved = machine([12, 3, 1])?.react()?.save();
    for sizes in [[3, 12, 1], [12, 4, 1], [11, 3, 1], [0, 0, 1]] {
        assert!(machine(sizes)?.restore(&saved).is_err(), "{sizes:?}");
    }
    let mut twin = machine([12, 3, 100])?;
    twin.restore(&saved)?;
    assert_eq!(twin.react()?.value("X")?, Some("12".into()));
    Ok(())
}

#[test]
fn a_snapshot_tells_programs_apart_by_what_they_do() -> Result<(), Error> {
    let machine = |body| module(&format!("input A, B; output O; {body}")).compile();
    let saved = machine("await A; emit O")?.react()?.save();
    assert!(machine("await B; emit O")?.restore(&saved).is_err());
    machine("% The same.\n [await A]; emit O")?.restore(&saved)
}

#[test]
fn a_panic_in_any_closure_fails_the_machine_until_it_is_put_back() -> Result<(), Error> {
    for culprit in ["parse", "function", "procedure", "print"] {
        let armed = Rc::new(Cell::new(false));
        let trap = |name| {
            let armed = Rc::clone(&armed);
            move || assert!(!(name == culprit && armed.take()))
        };
        let [parse, function, procedure, print] = ["parse", "function", "procedure", "print"].map(trap);
        let mut machine = module(
            "type T; function f(): integer; procedure p()(); input I: T; output N: integer, O: T;
             loop emit N(6 / f()); call p()(); emit O(?I); pause end",
        )
        .host_type("T", 1, move |_| (print(), String::new()).1, move |_, _| parse())
        .function("f", move |_| (function(), 2).1)
        .procedure("p", move |_, _| procedure())
        .compile()?;
        let sound = machine.give_value("I", "")?.react()?.save();
        armed.set(true);
        panics_then_fails(machine.give_value("I", "")?);
        let failed = machine.save();
        machine.restore(&sound)?;
        assert_eq!(machine.react()?.value("N")?, Some(3.into()));
        machine.restore(&failed)?;
        assert!(machine.react().is_err(), "{culprit}");
        machine.reset();
        assert_eq!(machine.react()?.value("N")?, Some(3.into()));
    }
    Ok(())
}

#[test]
fn a_value_of_another_type_or_size_is_a_panic() -> Result<(), Error> {
    let bytes = |size| Value::Bytes(vec![0xff; size]);
    for (ty, wrong) in [("boolean", 7.into()), ("string", 7.into()), ("string", bytes(81)), ("T", bytes(9))] {
        for body in ["x := f()", "call p(x)()"] {
            let (result, reference) = (wrong.clone(), wrong.clone());
            let text = format!(
                "type T; function f(): {ty}; procedure p({ty})(); output O: {ty}; var x: {ty} in {body}; emit O(x) end"
            );
            let compiler = with_type(module(&text), "T", 8).function("f", move |_| result.clone());
            panics_then_fails(&mut compiler.procedure("p", move |all, _| all[0] = reference.clone()).compile()?);
        }
    }
    Ok(())
}

#[test]
fn odd_strings_are_cut() -> Result<(), Error> {
    let text = "constant C: string; function f(): string; input I: string; output X: string, Y: string, Z: string;
        emit X(C); emit Y(f()); emit Z(?I)";
    for (given, kept) in [("a\0b".to_owned(), "a".to_owned()), ("€".repeat(999), "€".repeat(26))] {
        let result = given.clone();
        let mut machine = module(text).constant("C", &*given).function("f", move |_| result.clone()).compile()?;
        let values: Vec<_> = machine.give_value("I", given)?.react()?.emitted().map(|(_, value)| value).collect();
        assert_eq!(values, vec![Some(kept.into()); 3]);
    }
    Ok(())
}

#[test]
fn a_host_type_has_any_size_that_fits() -> Result<(), Error> {
    let sized = |size| with_type(module("type T; function make_T(): T; output O: T; emit O(make_T())"), "T", size);
    for size in [0, 1, 7, 64, 100_001] {
        assert_eq!(sized(size).compile()?.react()?.value("O")?, Some(size.to_string().into()));
    }
    for size in [i32::MAX as usize, usize::MAX / 2, usize::MAX] {
        assert_eq!(sized(size).compile().unwrap_err().diagnostics()[0].class(), "limit");
    }
    Ok(())
}

#[test]
fn a_closure_that_enters_itself_fails_both_machines() -> Result<(), Error> {
    let inner: Rc<RefCell<Option<Machine>>> = Rc::default();
    let shared = Rc::clone(&inner);
    let compiler = module("function f(): boolean; output O: boolean; sustain O(f())")
        .function("f", move |_| shared.borrow_mut().as_mut().is_some_and(|machine| machine.react().is_ok()));
    inner.replace(Some(compiler.compile()?));
    panics_then_fails(&mut compiler.compile()?);
    assert!(inner.take().unwrap().react().is_err());
    Ok(())
}
