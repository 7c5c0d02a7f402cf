//! Handles, and the two ways that an instant of the library may take.

use std::panic::{AssertUnwindSafe, catch_unwind};

use synchro::{Compiler, Error, Input, Machine, Output, Pure, Value};

use crate::each;

fn compiler(body: &str) -> Compiler {
    Compiler::new().source("m.strl", format!("module M: {body} end module"))
}

fn compile(body: &str) -> Machine {
    compiler(body).compile().unwrap()
}

#[track_caller]
fn refusal<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    let error = result.unwrap_err();
    format!("{}: {}", error.diagnostics()[0].class(), error.diagnostics()[0].message())
}

#[test]
fn every_type_passes_through_its_handles() -> Result<(), Error> {
    let types = ["boolean", "integer", "float", "double", "string", "Word"];
    let ports = each(6, " ", |n| format!("input I{n}: {0}; output O{n}: {0};", types[n]));
    let echoes = each(6, "; ", |n| format!("present I{n} then emit O{n}(?I{n}) end"));
    let parse = |text: &str, bytes: &mut [u8]| bytes[0] = text.len() as u8;
    let mut m = compiler(&format!("type Word; {ports} loop {echoes}; pause end"))
        .host_type("Word", 1, |bytes| format!("{} letters", bytes[0]), parse)
        .compile()?;
    m.set(m.input::<bool>("I0")?, false)?;
    m.set(m.input::<i32>("I1")?, -7)?;
    m.set(m.input::<f32>("I2")?, 0.5)?;
    m.set(m.input::<f64>("I3")?, 0.1)?;
    m.set(m.input::<String>("I4")?, "text".into())?;
    m.set(m.input::<String>("I5")?, "four".into())?.react()?;
    assert_eq!(m.get(m.output::<bool>("O0")?)?, Some(false));
    assert_eq!(m.get(m.output::<i32>("O1")?)?, Some(-7));
    assert_eq!(m.get(m.output::<f32>("O2")?)?, Some(0.5));
    assert_eq!(m.get(m.output::<f64>("O3")?)?, Some(0.1));
    assert_eq!(m.get(m.output::<String>("O4")?)?.as_deref(), Some("text"));
    assert_eq!(m.get(m.output::<String>("O5")?)?.as_deref(), Some("4 letters"));
    assert_eq!(m.react()?.emitted().count(), 0);
    assert_eq!(m.get(m.output::<String>("O5")?)?, None);
    Ok(())
}

#[test]
fn a_wrong_handle_is_an_error_and_changes_nothing() -> Result<(), Error> {
    let body = "input A, N: integer; output O; await immediate A; emit O";
    let (one, mut other) = (compile(body), compile(body));
    assert_eq!(refusal(one.input::<Pure>("N")), "type: `N` needs an `Input<i32>`, not an `Input<Pure>`");
    assert_eq!(refusal(one.output::<bool>("O")), "type: `O` needs an `Output<Pure>`, not an `Output<bool>`");
    assert_eq!(refusal(one.output::<Pure>("A")), "name: `A` is not an output");
    let (a, o): (Input, Output) = (one.input("A")?, one.output("O")?);
    drop(one);
    assert_eq!(refusal(other.set(a, true)), "name: this input belongs to another machine than this `M`");
    assert_eq!(refusal(other.get(o)), "name: this output belongs to another machine than this `M`");
    assert!(!other.react()?.is_present("O")?);
    Ok(())
}

#[test]
fn many_ports_and_relations_behave_alike_near_and_far() -> Result<(), Error> {
    const COUNT: usize = 70;
    // The names share their first seven bytes, or end within them.
    let ports = each(COUNT, " ", |n| format!("input Input_{n}, N{n}: integer; output Output_{n}, V{n}: integer;"));
    let echoes = each(COUNT, "; ", |n| {
        format!("present Input_{n} then emit Output_{n} end; present N{n} then emit V{n}(?N{n}) end")
    });
    let relations =
        "relation Input_0 # Input_1 # Input_60, Input_2 => Input_3, Input_4 => Input_61, Input_62 => Input_5;";
    let mut m = compile(&format!("{ports} {relations} loop {echoes}; pause end"));
    let (mut random, mut refused) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..600 {
        let (mut flags, mut values) = ([false; COUNT], [None; COUNT]);
        for _ in 0..random.usize(..6) {
            let n = [0, 1, 2, 3, 4, 5, 15, 16, 31, 32, 60, 61, 62, 69][random.usize(..14)];
            match random.u8(..4) {
                0 => flags[n] = m.give(&format!("Input_{n}")).is_ok(),
                1 => _ = m.set(m.input::<i32>(&format!("N{n}"))?, *values[n].insert(random.i32(..)))?,
                choice => {
                    flags[n] = choice == 2 || random.bool();
                    m.set(m.input::<Pure>(&format!("Input_{n}"))?, flags[n])?;
                }
            }
        }
        let is_forbidden = [0, 1, 60].iter().filter(|&&n| flags[n]).count() > 1
            || [(2, 3), (4, 61), (62, 5)].iter().any(|&(cause, effect)| flags[cause] && !flags[effect]);
        assert_eq!(m.react().is_err(), is_forbidden);
        refused += usize::from(is_forbidden);
        for n in (0..COUNT).filter(|_| !is_forbidden) {
            assert_eq!(m.get(m.output::<Pure>(&format!("Output_{n}"))?)?, flags[n]);
            assert_eq!(m.get(m.output::<i32>(&format!("V{n}"))?)?, values[n]);
            assert_eq!(m.value(&format!("V{n}"))?, values[n].map(Value::from));
        }
    }
    assert!((50..300).contains(&refused), "{refused}");
    assert!(["", "Input_", "Input_70", "\0N1", "N1\0"].iter().all(|name| m.give(name).is_err()));
    Ok(())
}

#[test]
fn a_value_stays_out_of_the_state_until_the_reaction() -> Result<(), Error> {
    let mut m = compile("input N := 1 : integer, A, B; relation A # B; output O: integer; sustain O(?N)");
    let (n, o): (Input<i32>, Output<i32>) = (m.input("N")?, m.output("O")?);
    let saved = m.react()?.set(n, 2)?.save();
    assert!(m.give("A")?.give("B")?.react().is_err());
    assert_eq!(m.react()?.get(o)?, Some(1));
    assert_eq!(m.set(n, 3)?.react()?.get(o)?, Some(3));
    m.set(n, 4)?.restore(&saved)?;
    assert_eq!(m.get(o)?, Some(1));
    assert_eq!(m.react()?.get(o)?, Some(1));
    Ok(())
}

#[test]
fn a_fault_or_a_panic_shows_no_output_until_a_reset() -> Result<(), Error> {
    let outputs = each(40, ", ", |n| format!("O{n}"));
    let body = format!(
        "function f(integer): integer; input N: integer; output {outputs}, V: integer;
        loop emit O0; emit O39; emit V(6 / f(?N)); pause end"
    );
    let checked = |arguments: &[Value]| arguments[0].as_integer().filter(|&n| n >= 0).expect("it is not negative");
    let mut m = compiler(&body).function("f", checked).compile()?;
    let (n, near, far): (Input<i32>, Output, Output) = (m.input("N")?, m.output("O0")?, m.output("O39")?);
    for fatal in [0, -1] {
        assert!(m.set(n, 1)?.react()?.get(near)? && m.get(far)?);
        let outcome = catch_unwind(AssertUnwindSafe(|| m.set(n, fatal).unwrap().react().is_err()));
        assert_eq!(outcome.ok(), (fatal == 0).then_some(true));
        assert!(!m.get(near)? && !m.get(far)?);
        assert!(m.set(n, 1)?.react().unwrap_err().to_string().contains("instant 1"));
        m.reset();
        assert!(!m.get(far)?);
    }
    Ok(())
}
