//! Drives ABRO through the library, as a user's loop would.

use std::hint::black_box;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use synchro::{Compiler, Error, Input, Machine, Output};

pub const INPUTS: [&str; 3] = ["A", "B", "R"];
const DURATION: Duration = Duration::from_secs(1);

type Present = [bool; INPUTS.len()];

/// The nanoseconds that an instant of a trace takes with handles, and by name.
pub fn reactions(abro: &Path, trace: &Path) -> Result<[f64; 2]> {
    let mut machine = Compiler::new().source("abro.strl", std::fs::read(abro)?).compile()?;
    let present = |line: &str| INPUTS.map(|input| line.split(' ').any(|word| word == input));
    let trace: Vec<Present> = std::fs::read_to_string(trace)?.lines().map(present).collect();

    let [a, b, r]: [Input; 3] = [machine.input("A")?, machine.input("B")?, machine.input("R")?];
    let o: Output = machine.output("O")?;
    let with_handles = best_pass(&mut machine, &trace, move |machine, present| {
        machine.set(a, present[0])?.set(b, present[1])?.set(r, present[2])?.react()?.get(o)
    })?;
    let by_name = best_pass(&mut machine, &trace, |machine, present| {
        for (input, _) in black_box(&INPUTS).iter().zip(present).filter(|(_, is_present)| **is_present) {
            machine.give(input)?;
        }
        machine.react()?.is_present(black_box("O"))
    })?;
    ensure!(with_handles.1 == by_name.1, "the two ways count different outputs");
    Ok([with_handles.0, by_name.0])
}

/// The time of an instant in the fastest pass over a trace, and how often the output is present.
#[inline(never)]
fn best_pass(
    machine: &mut Machine,
    trace: &[Present],
    instant: impl Fn(&mut Machine, &Present) -> Result<bool, Error>,
) -> Result<(f64, usize), Error> {
    let (start, mut best, mut count) = (Instant::now(), Duration::MAX, 0);
    while start.elapsed() < DURATION {
        machine.reset();
        let pass = Instant::now();
        count = 0;
        for present in trace {
            count += usize::from(instant(machine, present)?);
        }
        best = best.min(pass.elapsed());
    }
    Ok((best.as_secs_f64() * 1e9 / trace.len() as f64, count))
}
