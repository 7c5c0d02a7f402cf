//! `synchro bench`: times the compilation, and the JIT's reactions with the trace in memory.

mod script;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use clap::{ValueEnum, ValueHint};
use serde_json::json;
use synchro_ir::Class;
use synchro_pipeline::{Diagnostic, Program, Tuning};
use synchro_runtime::Machine;
use synchro_runtime::trace::{self, Reader};

use self::script::Script;
use super::console::Console;
use super::ending::{Answer, Stopped};
use super::input::Input;
use super::options::{CausalityArgs, CodeArgs, HostArgs, ProgramArgs, StrategyArgs};
use super::output;

/// The trace is run again and again for this long, and at least twice.
const DURATION: Duration = Duration::from_secs(1);

const EXAMPLES: &str = "\
The trace is run many times, host code included, and the fastest pass counts. Like `compile --api v5`, the code does
not check that a single-valued signal is emitted only once.

Example:
  synchro bench abro.strl --input long.esi --format json";

/// Time the JIT's reactions alone, with the trace in memory and every output stored
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The trace
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    input: PathBuf,
    /// How to print the figures
    #[arg(long, short, default_value = "text")]
    format: Format,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    causality: CausalityArgs,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    strategy: StrategyArgs,
    #[command(flatten)]
    host: HostArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let start = Instant::now();
    let program = args.program.load()?;
    let precious = args.program.precious(&program, args.host.files().files.into_iter().chain([args.input.clone()]));
    let checked = args.causality.check(&program, &precious, console)?;
    let tuning = Tuning { check_single_emission: false, ..args.code.tuning() };
    let checked = args.strategy.apply(checked, tuning, &args.causality, console)?;
    let host_start = Instant::now();
    let host = args.host.load(&program)?;
    let host_time = host_start.elapsed();
    let jit = checked.jit(tuning, host)?;
    let [compile_ms, host_ms] = [start.elapsed(), host_time].map(|time| time.as_secs_f64() * 1e3);

    let events = events(&program, &jit, &Input::new(Some(&args.input)))?;
    let mut script = Script::new(jit, &events);
    let (start, mut passes) = (Instant::now(), Vec::new());
    while passes.len() < 2 || start.elapsed() < DURATION {
        let pass = Instant::now();
        if let Err((index, fault)) = script.run() {
            let numbers = events.split(Option::is_none).flat_map(|run| 0..run.len() as u64);
            bail!(Stopped(Diagnostic::fault(&program.sources, &fault, numbers.take(index + 1).last().unwrap_or(0))));
        }
        passes.push(pass.elapsed().as_secs_f64() * 1e9 / script.instants() as f64);
    }
    passes.sort_by(f64::total_cmp);
    let (best, median, instants, passes) = (passes[0], passes[passes.len() / 2], script.instants(), passes.len());

    output::print(match args.format {
        Format::Text => format!(
            "reaction: {best:.2} ns (the best of {passes} passes of {instants} instants; the median is {median:.2} ns)\n\
             compilation: {compile_ms:.2} ms (of which {host_ms:.2} ms for host C)\n"
        ),
        Format::Json => {
            let figures = json!({
                "ns_per_instant": best,
                "compile_ms": compile_ms,
                "median_ns_per_instant": median,
                "host_compile_ms": host_ms,
                "instants": instants,
                "passes": passes,
            });
            format!("{figures}\n")
        }
    })?;
    Ok(Answer::Yes)
}

/// The whole trace, with `None` for a reset. It has at least one instant.
fn events(program: &Program, machine: &dyn Machine, input: &Input) -> Result<Vec<Option<trace::Instant>>> {
    let events = Reader::new(input.open()?, &program.kernel.interface).with_files().read_all_for(Some(machine));
    let events = events.map_err(|error| input.failure(program, error))?;
    if events.iter().all(Option::is_none) {
        let message = format!("`{}` has no instant, so there is nothing to time", input.name());
        bail!(program.error([synchro_ir::Diagnostic::error(Class::Trace, message)]));
    }
    Ok(events)
}
