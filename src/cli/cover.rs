//! `synchro cover`: short traces that cover the statements and transitions of a program, or proofs that those are dead.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::ValueHint;
use synchro_analysis::coverage::{Coverage, Event, Point, Run, Standing};
use synchro_analysis::verification::{Budget, Subject};
use synchro_ir::interface::Interface;
use synchro_ir::text::counted;
use synchro_ir::{Class, Diagnostic};
use synchro_pipeline::{Causality, Error, Program};
use synchro_runtime::Machine;
use synchro_runtime::trace::{self, Reaction, Reader, inputs_text, outputs_text};

use super::console::Console;
use super::ending::{Answer, Stopped};
use super::input::Input;
use super::options::{self, HostArgs, ProgramArgs};
use super::{output, verdict};

/// How much of a statement is quoted.
const MOST_QUOTED: usize = 60;

const EXAMPLES: &str = "\
Examples:
  synchro cover lift.strl -o lift.eso                     A trace for `test`, which covers all that can run
  synchro cover abro.strl --input abro.eso -o more.eso    Only what this trace misses

The exit status is 0 if everything is covered or dead, and 1 if something stays open.";

/// Find short traces that cover the statements and transitions, or prove those dead
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A trace that exists already. What it covers is not searched for
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    input: Vec<PathBuf>,
    /// Save the new runs, with their reactions, as one trace for `test`
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// Give up one search after the work that takes about this long [default: 20]
    #[arg(long, value_name = "SECONDS", value_parser = options::budget)]
    budget: Option<Budget>,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    host: HostArgs,
}

/// A line for each point that is not covered, and the totals. `open` is the word for one that may yet be.
pub(super) fn report(coverage: &Coverage, open: &str) -> String {
    let (sources, standings, mut text) = (&coverage.program.sources, coverage.standings(), String::new());
    let points = || coverage.points.iter().zip(&standings);
    for (&Point { span, event }, &standing) in points().filter(|&(_, &standing)| standing != Standing::Covered) {
        let quoted: String = sources.text(span).lines().next().unwrap_or_default().chars().take(MOST_QUOTED).collect();
        let what = match event {
            Event::Runs => format!("`{quoted}`"),
            Event::Is(holds) => format!("the way on when `{quoted}` is {holds}"),
            Event::Fires => format!("the way on when `{quoted}` fires"),
        };
        let word = if standing == Standing::Dead { "dead" } else { open };
        text += &format!("{}: {word}: {what}\n", sources.position(span));
    }
    let [statements, transitions] = [(true, "statement"), (false, "transition")].map(|(runs, noun)| {
        let chosen = || points().filter(|(point, _)| (point.event == Event::Runs) == runs);
        let covered = chosen().filter(|&(_, &standing)| standing == Standing::Covered).count();
        format!("{covered} of {}", counted(chosen().count(), noun))
    });
    text + &format!("covered: {statements}, {transitions}\n")
}

fn replay(machine: &mut dyn Machine, input: &Input, program: &Program) -> Result<()> {
    let interface = &program.kernel.interface;
    let (mut reader, mut reaction) = (Reader::new(input.open()?, interface).with_files(), Reaction::new(interface));
    let mut number = 0;
    machine.reset();
    while let Some(event) = reader.read_for(Some(&*machine)).map_err(|error| input.failure(program, error))? {
        if let trace::Event::Reset = event {
            machine.reset();
            number = 0;
        } else if let Err(fault) = reaction.record(machine, interface, reader.instant()) {
            bail!(Stopped(synchro_pipeline::Diagnostic::fault(&program.sources, &fault, number)));
        } else {
            number += 1;
        }
    }
    Ok(())
}

fn run_text(interface: &Interface, run: &Run) -> String {
    let line = |(index, instant)| {
        let reaction = run.reactions.get(index).map(|it| format!(" % Output: {}", outputs_text(interface, it)));
        format!("{};{}", inputs_text(interface, instant), reaction.unwrap_or_default()).trim_end().to_owned() + "\n"
    };
    run.inputs.iter().enumerate().map(line).collect()
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let (program, budget) = (args.program.load()?, args.budget.unwrap_or_default());
    let mut coverage = Coverage::new(&program)?;
    let step = &verdict::unoptimised_step(&coverage.program, Causality::Static, budget, console)?;
    let build = || verdict::machine(&program, step, &args.host);
    if !args.input.is_empty() {
        let mut machine = coverage.watch(build()?);
        args.input.iter().try_for_each(|path| replay(&mut *machine, &Input::new(Some(path)), &program))?;
    }
    let subject = Subject { step, machine: &|| build().map_err(|error: Error| error.headline()) };
    let runs = console.search("searching", |tell| coverage.complete(subject, budget, tell));
    if let Some(path) = &args.output {
        let texts: Vec<String> = runs.iter().map(|run| run_text(&program.kernel.interface, run)).collect();
        let precious = args.program.precious(&program, [args.host.files().files, args.input.clone()].concat());
        output::write_files(&[(path, &texts.join("! reset;\n"))], &precious)?;
    }
    let instants = verdict::instants(runs.iter().map(|run| run.inputs.len()).sum());
    output::print(format!(
        "{}found {}, of {instants} in all\n",
        report(&coverage, "open"),
        counted(runs.len(), "run")
    ))?;
    if coverage.assumes_functions {
        console
            .note("what is dead is so if host functions have no effects, and give equal results for equal arguments");
    }
    if coverage.standings().contains(&Standing::Open) {
        let error = Diagnostic::error(Class::Limit, "found neither a trace nor a proof for what is open");
        bail!(program.error([error.help("give the host code, or allow more work with `--budget SECONDS`")]));
    }
    Ok(Answer::Yes)
}
