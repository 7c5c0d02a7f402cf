//! Drives an Esterel program from Rust, with a closure for its host function: `cargo run --example embed`.

use synchro::{Compiler, Error};

const THERMOSTAT: &str = "
    module Thermostat:
    constant TARGET: double;
    function celsius(integer): double;
    input Reading: integer;
    output On, Off, Temperature: double;
    every immediate Reading do emit Temperature(celsius(?Reading)) end
    ||
    loop
      trap Cold in every immediate Temperature do if ?Temperature < TARGET - 0.5 then exit Cold end end end;
      emit On;
      trap Warm in every Temperature do if ?Temperature > TARGET + 0.5 then exit Warm end end end;
      emit Off;
      pause
    end
    end module";

fn main() -> Result<(), Error> {
    let mut thermostat = Compiler::new()
        .source("thermostat.strl", THERMOSTAT)
        .constant("TARGET", 20.0)
        .function("celsius", |arguments| arguments[0].as_integer().map_or(f64::NAN, |raw| f64::from(raw) / 16.0))
        .compile()?;

    for raw in [320, 308, 318, 332] {
        thermostat.give_value("Reading", raw)?.react()?;
        let outputs = thermostat.emitted().map(|(name, value)| match value {
            Some(value) => format!("{name}({value})"),
            None => name.to_owned(),
        });
        println!("{raw}: {}", outputs.collect::<Vec<_>>().join(" "));
    }

    // Try a future, then take it back.
    let now = thermostat.save();
    println!("would frost turn the heating on? {}", thermostat.give_value("Reading", 0)?.react()?.is_present("On")?);
    thermostat.restore(&now)
}
