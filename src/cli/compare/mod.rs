//! `synchro compare`: what each semantics makes of one program, and where they part.

mod escape;
mod html;
mod report;
mod waves;

use std::path::PathBuf;

use anyhow::Result;
use clap::{ValueEnum, ValueHint};
use synchro_analysis::comparison::{self, Cell, Finding, Runs, Table, Verdict};
use synchro_analysis::verification::Budget;
use synchro_frontends::Dialect;
use synchro_ir::interface::Interface;
use synchro_ir::step::Step;
use synchro_pipeline::{Diagnostic, Error, Program, Semantics};
use synchro_runtime::trace::{Event, Instant, Reader, trace_text};

use self::report::{Origin, Report};
use super::console::Console;
use super::ending::{Answer, Stopped};
use super::input::Input;
use super::options::{self, HostArgs};
use super::{output, verdict};

const EXAMPLES: &str = "\
Examples:
  synchro compare abro.strl                               The verdicts, and a shortest difference
  synchro compare abro.strl --input abro.eso              The reactions side by side
  synchro compare abro.strl --semantics esterel,scest     Only these two
  synchro compare abro.strl --format html > abro.html     A page for a lecture

The exit status is 0 if all agree, 4 if verdicts or reactions differ, and 1 if that stays open.";

/// How many empty instants are shown after a difference, since a delayed reaction comes only then.
const AFTERMATH: usize = 1;
/// How many inputs a sample run gives in turn.
const SAMPLED: usize = 8;

/// Give the verdict of each semantics, and a shortest input on which two of them differ
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The source files
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    /// Show the reactions to this trace instead of searching; `-` is standard input
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    input: Option<PathBuf>,
    /// How to write the answer
    #[arg(long, short, default_value = "text")]
    format: Format,
    /// Save the inputs that lead to the difference, as a trace that `run` replays
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    witness: Option<PathBuf>,
    /// Give up each search after the work that takes about this long [default: 20]
    #[arg(long, value_name = "SECONDS", value_parser = options::budget)]
    budget: Option<Budget>,
    /// The language of the sources [default: by their extension]
    #[arg(long, value_parser = options::dialects(), help_heading = "Program")]
    dialect: Option<Dialect>,
    /// The module to start from [default: the `main` one, else the only one that nothing runs]
    #[arg(long, value_name = "MODULE", help_heading = "Program")]
    main: Option<String>,
    /// Compare only these, or a single one with that of the dialect [default: all]
    #[arg(long, value_delimiter = ',', help_heading = "Program")]
    semantics: Vec<Semantics>,
    #[command(flatten)]
    host: HostArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
    /// One self-contained page with the source, the verdicts and timing diagrams
    Html,
}

impl Args {
    /// The semantics to compare, in ascending order.
    fn chosen(&self, own: Semantics) -> Vec<Semantics> {
        let is_chosen = |semantics: &Semantics| match self.semantics[..] {
            [] => true,
            [only] => [only, own].contains(semantics),
            _ => self.semantics.contains(semantics),
        };
        Semantics::value_variants().iter().copied().filter(is_chosen).collect()
    }
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let (sources, dialect) = options::read_sources(&args.files, args.dialect)?;
    let kernel = synchro_frontends::lower(&sources, dialect, args.main.as_deref());
    let kernel = kernel.map_err(|errors| Error::new(&sources, errors))?;
    let read = |semantics| Program::read(sources.clone(), kernel.clone(), Some(semantics));
    // SCEst expresses everything, and only SL's delays can cure a loop. What both refuse is a plain mistake.
    let program = read(Semantics::Scest).or_else(|error| read(Semantics::Sl).map_err(|_| error))?;
    let programs = args.chosen(kernel.discipline.into()).into_iter().map(|each| (each, read(each))).collect();

    let (budget, interface) = (args.budget.unwrap_or_default(), &kernel.interface);
    let readings = console.search("checking causality", |tell| comparison::judge(programs, budget, tell));
    let build = |program: &Program, step: &Step| verdict::machine(program, step, &args.host);
    let runs = || Runs::new(&readings, interface, &build);
    let (finding, table, origin) = if let Some(path) = &args.input {
        let table = replay(runs()?, &Input::new(Some(path)), &program)?;
        (Finding { difference: table.difference(), doubts: Vec::new() }, table, Origin::Given)
    } else {
        let finding = console.search("searching", |tell| comparison::search(&readings, &build, budget, tell))?;
        // Without the host code there are no reactions to show, but what was found still holds.
        let table = match &finding.difference {
            Some(difference) => runs().map(|runs| illustrate(runs, &difference.inputs, interface)).ok(),
            None if args.format == Format::Html => runs().map(|runs| sample(runs, interface)).ok(),
            None => None,
        };
        (finding, table.unwrap_or_default(), Origin::Searched)
    };

    let report = Report { sources: &sources, interface, readings: &readings, finding: &finding, table: &table, origin };
    output::print(match args.format {
        Format::Text => report.text(),
        Format::Json => report.json(),
        Format::Html => html::page(&report),
    })?;
    if let (Some(path), Some(difference)) = (&args.witness, &finding.difference) {
        let others = args.host.files().files.into_iter().chain(args.input.clone());
        let precious = options::precious(&args.files, &program, others);
        output::write_files(&[(path, &trace_text(interface, &difference.inputs))], &precious)?;
    }
    answer(&report, &program)
}

/// Any difference that is known gives a no. Otherwise a yes needs every question to be settled.
fn answer(report: &Report, program: &Program) -> Result<Answer> {
    let verdicts = report.readings.iter().map(|reading| &reading.verdict);
    let (open, known): (Vec<_>, Vec<_>) = verdicts.partition(|verdict| matches!(verdict, Verdict::Unknown(_)));
    if report.finding.difference.is_some() || known.iter().any(|verdict| verdict.name() != known[0].name()) {
        return Ok(Answer::No);
    } else if let Some(error) = open.first().and_then(|verdict| verdict.error()) {
        return Err(error.clone().into());
    } else if let Some((_, doubt)) = report.finding.doubts.first() {
        return Err(program.error([verdict::explain(doubt)]).into());
    }
    for row in report.table.rows.iter().filter(|_| report.origin == Origin::Given) {
        if let Some(Cell::Fails(fault)) = row.cells.first() {
            return Err(Stopped(Diagnostic::fault(&program.sources, fault, row.number as u64)).into());
        }
    }
    Ok(Answer::Yes)
}

fn replay(mut runs: Runs, input: &Input, program: &Program) -> Result<Table> {
    let mut reader = Reader::new(input.open()?, &program.kernel.interface).with_files();
    while let Some(event) = reader.read_for(runs.machine()).map_err(|error| input.failure(program, error))? {
        match event {
            Event::Instant => _ = runs.react(reader.instant()),
            Event::Reset => runs.reset(),
        }
    }
    Ok(runs.table)
}

/// The reactions to some inputs, and to empty instants after them unless every reading has ended.
fn illustrate(mut runs: Runs, inputs: &[Instant], interface: &Interface) -> Table {
    let aftermath = vec![Instant::new(interface); AFTERMATH];
    inputs.iter().chain(&aftermath).all(|instant| runs.react(instant));
    runs.table
}

/// The reactions to an empty instant, and then to pure inputs one at a time.
fn sample(runs: Runs, interface: &Interface) -> Table {
    let alone = interface.inputs.iter().filter(|(_, port)| port.ty.is_none()).map(|(input, _)| {
        let mut instant = Instant::new(interface);
        instant.give(input, None);
        instant
    });
    let allowed = alone.filter(|instant| instant.breach(interface).is_none()).take(SAMPLED);
    illustrate(runs, &[Instant::new(interface)].into_iter().chain(allowed).collect::<Vec<_>>(), interface)
}
