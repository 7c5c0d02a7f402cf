//! Measures the `synchro` binary: how compile time and reaction time grow, what optimisation gains, how fast a
//! trace streams, and what the library adds to a reaction. Run it with `cargo bench`. Each figure is the best of a few runs, and only ratios within one run of
//! the benchmark mean much.

mod library;
mod programs;

use std::fmt::Write as _;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use programs::{FAMILIES, Family};

const ROUNDS: usize = 3;
const INSTANTS: usize = 20_000;
const STREAMED_INSTANTS: usize = 10_000_000;

fn synchro(command: &str, source: &Path) -> Command {
    let mut synchro = Command::new(env!("CARGO_BIN_EXE_synchro"));
    synchro.arg(command).arg(source).stderr(Stdio::inherit());
    synchro
}

/// The seconds that a command takes at best.
fn time(command: &mut Command) -> Result<f64> {
    (0..ROUNDS).try_fold(f64::INFINITY, |best, _| {
        let start = Instant::now();
        ensure!(command.stdout(Stdio::null()).status()?.success(), "{command:?} failed");
        Ok(best.min(start.elapsed().as_secs_f64()))
    })
}

/// The nanoseconds that a reaction takes on the JIT, in the best pass over a trace.
fn reaction(source: &Path, trace: &Path, flags: &[&str]) -> Result<f64> {
    let output = synchro("bench", source).args(["--format", "json", "--input"]).arg(trace).args(flags).output()?;
    let report: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    report["ns_per_instant"].as_f64().context("the report has no time")
}

/// Writes a trace in which each input comes in a quarter of the instants, at random but always the same.
fn write_trace(folder: &Path, inputs: &[&str], instants: usize) -> Result<PathBuf> {
    let (mut text, mut random) = (String::new(), fastrand::Rng::with_seed(1));
    for _ in 0..instants {
        for input in inputs {
            if random.u8(..4) == 0 {
                write!(text, "{input} ")?;
            }
        }
        text.push_str(";\n");
    }
    let path = folder.join("trace.esi");
    std::fs::write(&path, text)?;
    Ok(path)
}

fn measure(family: &Family, size: usize, folder: &Path) -> Result<()> {
    let (source, c) = (folder.join(family.name).with_extension(family.extension), folder.join("out.c"));
    std::fs::write(&source, (family.source)(size))?;
    let compile = 1e3 * time(synchro("compile", &source).args(["--no-warnings", "-o"]).arg(&c))?;
    let trace = write_trace(folder, family.inputs, INSTANTS)?;
    let (optimised, plain) = (reaction(&source, &trace, &[])?, reaction(&source, &trace, &["--no-optimise"])?);
    let bytes = std::fs::metadata(&c)?.len();
    println!("{:10}{size:>7}{compile:>12.1}{bytes:>12}{optimised:>14.1}{plain:>16.1}", family.name);
    Ok(())
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    println!(
        "{:10}{:>7}{:>12}{:>12}{:>14}{:>16}",
        "program", "size", "to C, ms", "C, bytes", "reaction, ns", "unoptimised, ns"
    );
    for family in &FAMILIES {
        [family.size / 10, family.size].into_iter().try_for_each(|size| measure(family, size, folder.path()))?;
    }
    let abro = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/abro.strl");
    let trace = write_trace(folder.path(), &library::INPUTS, INSTANTS)?;
    let [handles, names] = library::reactions(&abro, &trace)?;
    let bench = reaction(&abro, &trace, &[])?;
    println!("\nABRO reacts in {bench:.1} ns under `bench`, {handles:.1} ns through handles and {names:.1} ns by name");
    let trace = write_trace(folder.path(), &library::INPUTS, STREAMED_INSTANTS)?;
    let seconds = time(synchro("run", &abro).arg("--input").arg(trace))?;
    println!("`run` streams ABRO at {:.1} million instants a second", STREAMED_INSTANTS as f64 / seconds / 1e6);
    Ok(())
}
