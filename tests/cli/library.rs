//! The Rust library, beyond what its doc tests show.

use std::cell::Cell;
use std::rc::Rc;

use synchro::{Compiler, Dialect, Error, Machine, Value};

fn compile(name: &str, source: &str) -> Machine {
    Compiler::new().source(name, source).compile().unwrap()
}

#[track_caller]
fn class<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    result.unwrap_err().diagnostics()[0].class().to_owned()
}

#[test]
fn mistakes_leave_the_state_as_it_was() -> Result<(), Error> {
    let mut oven = compile("oven.strl", include_str!("../../examples/oven.strl"));
    oven.react()?.give_value("Start", 9)?.give_value("Start", 2)?.react()?;
    assert!(oven.give("Secnod").unwrap_err().to_string().contains("did you mean `Second`?"));
    assert_eq!(class(oven.give("Start")), "type");
    assert_eq!(class(oven.give_value("Start", 1.5)), "type");
    assert_eq!(class(oven.give_value("Open", true)), "type");
    assert_eq!(class(oven.is_present("Open")), "name");
    assert_eq!(class(oven.give("Open")?.give("Close")?.give("Second")?.react()), "trace");
    oven.give("Second")?.react()?;
    assert_eq!(oven.emitted().collect::<Vec<_>>(), [("Heat", None), ("Display", Some(Value::Integer(1)))]);
    Ok(())
}

#[test]
fn a_failed_reaction_lasts_until_a_reset_or_a_restore() -> Result<(), Error> {
    let source = "module M: input N: integer; output O: integer;\nsustain O(6 / ?N) end module";
    let mut machine = compile("m.strl", source);
    let saved = machine.give_value("N", 2)?.react()?.save();
    let error = machine.give_value("N", 0)?.react().unwrap_err();
    assert_eq!(error.diagnostics()[0].location().map(|place| (place.file, place.line)), Some(("m.strl", 2)));
    assert_eq!(class(machine.give_value("N", 1)?.react()), "runtime");
    machine.restore(&saved)?;
    assert_eq!(machine.react()?.value("O")?, Some(3.into()));
    machine.reset();
    assert_eq!(machine.value("O")?, None);

    let mut twin = compile("m.strl", source);
    twin.restore(&saved)?;
    assert_eq!(twin.react()?.value("O")?, Some(3.into()));
    assert!(compile("abro.strl", include_str!("../../examples/abro.strl")).restore(&saved).is_err());
    Ok(())
}

#[test]
fn a_snapshot_fits_no_program_with_other_ports() {
    let machine = |ports| compile("m.strl", &format!("module M: {ports}; halt end module"));
    let saved = machine("input A; output O").save();
    assert!(machine("input A; output O").restore(&saved).is_ok());
    for ports in ["input B; output O", "input A; output P", "input A; output O, P"] {
        assert_eq!(class(machine(ports).restore(&saved)), "runtime", "{ports}");
    }
}

#[test]
fn closures_stand_in_for_all_of_a_host() -> Result<(), Error> {
    let cents = |bytes: &[u8]| i32::from_le_bytes(bytes.try_into().unwrap());
    let balance = move |value: &Value| if let Value::Bytes(bytes) = value { cents(bytes) } else { panic!("{value}") };
    let charges = Rc::new(Cell::new(0));
    let counted = Rc::clone(&charges);
    let partial = Compiler::new()
        .source("meter", include_str!("../../examples/meter.strl"))
        .dialect(Dialect::Esterel)
        .host_type("Account", 4, move |bytes| format!("{} cents", cents(bytes)), |_, _| ())
        .constant("EMPTY", Value::Bytes(vec![0; 4]))
        .constant("LIMIT", 10)
        .function("cents", move |arguments| balance(&arguments[0]))
        .procedure("charge", move |account, arguments| {
            let cost: i32 = arguments.iter().filter_map(Value::as_integer).product();
            account[0] = Value::Bytes((balance(&account[0]) + cost).to_le_bytes().into());
            counted.set(counted.get() + 1);
        });
    assert!(partial.compile().unwrap_err().to_string().contains("tariff"));

    let mut meter = partial.function("tariff", |_| 3).compile()?;
    assert!(meter.react()?.give_value("Used", 4)?.react()?.is_present("Overdrawn")?);
    assert_eq!(meter.give("Pay")?.react()?.value("Bill")?, Some("12 cents".into()));
    assert_eq!(charges.get(), 1);
    drop(meter);
    assert_eq!(Rc::strong_count(&charges), 1, "dropping a machine drops its closures");
    Ok(())
}

#[test]
fn a_closure_takes_any_number_of_arguments() -> Result<(), Error> {
    let text = r#"module M: output O : float; function f(integer, float, double, boolean, string, float) : float;
        emit O(f(-1, 0.5f, 0.25, true, "abc", -8.0f)) end module"#;
    let expected = [(-1).into(), 0.5f32.into(), 0.25f64.into(), true.into(), "abc".into(), Value::from(-8.0f32)];
    let compiler = Compiler::new().source("m.strl", text).function("f", move |arguments| {
        assert_eq!(arguments, expected);
        1.5f32
    });
    assert_eq!(compiler.compile()?.react()?.value("O")?, Some(1.5f32.into()));
    Ok(())
}

#[test]
fn a_deep_program_compiles_on_a_small_stack() -> Result<(), Error> {
    let sum = format!("?I{}", " + ?I".repeat(19_999));
    let body = format!("{} emit O({sum}) {}", "present I then ".repeat(1000), "end ".repeat(1000));
    let mut machine = compile("m.strl", &format!("module M: input I: integer; output O: integer; {body} end module"));
    assert_eq!(machine.give_value("I", 2)?.react()?.value("O")?, Some(40_000.into()));
    Ok(())
}

#[test]
fn errors_cross_threads() {
    let error = std::thread::spawn(|| Compiler::new().source("m", "").compile().unwrap_err()).join().unwrap();
    assert!(error.to_string().contains("Compiler::dialect"));
}
