//! `synchro compile`: writes the program in another language.

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{ValueEnum, ValueHint};
use synchro_backends::c;
use synchro_backends::hardware::synthesis::{self, Integers};
use synchro_backends::hardware::{self, Language};
use synchro_frontends::MainModule;
use synchro_ir::step::Step;
use synchro_pipeline::{Checked, Error, Program, Separate, Tuning};

use super::c_options::{Api, Goal};
use super::checks::Check;
use super::console::Console;
use super::ending::Answer;
use super::options::{CausalityArgs, CodeArgs, ProgramArgs, StrategyArgs, WarningArgs, read_sources};
use super::verdict::QuestionArgs;
use super::{depfile, output, verify};

/// The cells of a separately compiled main module, unless `--cells` says otherwise: 4 KiB.
const DEFAULT_CELLS: u32 = 1024;
/// The same in a simulator, which has room to spare, and never touches the cells that it does not need.
const SIMULATOR_CELLS: u32 = 1 << 22;

const EXAMPLES: &str = "\
Examples:
  synchro compile abro.strl -o abro.c                  Writes abro.c and abro.h
  synchro compile abro.strl -o abro.c --api v5         For a driver written for Esterel v5
  synchro compile abro.strl -o abro.c --with-main      Then: cc abro.c -o abro && echo '; A B;' | ./abro
  synchro compile abro.strl -o abro.c --optimise size  For a small flash memory
  synchro compile abro.strl -o abro.c --strategy automaton
  synchro compile --separate play.sl -o play.c         One SL file alone; `cc` links it with the others
  synchro compile abro.strl -o abro.v --emit verilog   A circuit that reacts once in each clock cycle";

/// Write the program as C99, Verilog or BLIF. It needs no host code, and runs none
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The file to write, or `-` for standard output
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: PathBuf,
    /// The language to write
    #[arg(long, value_name = "LANGUAGE", default_value = "c")]
    emit: Emit,
    /// The interface of the C
    #[arg(long, default_value = "native")]
    api: Api,
    /// Add a `main` that reads a trace and prints the reactions
    #[arg(long)]
    with_main: bool,
    /// Where the header of the native interface goes [default: named after the output]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    header: Option<PathBuf>,
    /// Also write rules that tell make what the output depends on
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    depfile: Option<PathBuf>,
    /// Compile a file of SL without the modules that it runs from other files
    #[arg(long, conflicts_with_all = ["semantics", "optimise", "no_optimise", "line_directives"])]
    separate: bool,
    /// How many integers the state of a separately compiled main module holds [default: 1024, more with `--with-main`]
    #[arg(long, value_name = "N", requires = "separate")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(c::MOST_CELLS)))]
    cells: Option<u32>,
    /// What the C is tuned for [default: speed]
    #[arg(long, alias = "optimize", value_name = "GOAL", conflicts_with = "no_optimise", help_heading = "Code")]
    optimise: Option<Goal>,
    /// Leave out the run-time checks that a search proves needless for inputs that obey the relations
    #[arg(long, conflicts_with = "separate", help_heading = "Code")]
    prove_checks: bool,
    /// Put `#line` in the C, so that a debugger steps through the source
    #[arg(long, help_heading = "Code")]
    line_directives: bool,
    #[command(flatten)]
    warnings: WarningArgs,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    causality: CausalityArgs,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    strategy: StrategyArgs,
    #[command(flatten, next_help_heading = "The question, for `--emit aiger`")]
    question: QuestionArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Emit {
    /// C99
    C,
    /// A synthesisable module, for Boolean and integer data
    Verilog,
    /// A netlist of gates and latches, for pure signals
    Blif,
    /// The circuit of a question of `verify`, for other model checkers. It is text if the file ends in `.aag`
    Aiger,
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let language = match args.emit {
        Emit::C | Emit::Aiger => None,
        Emit::Verilog => Some(Language::Verilog),
        Emit::Blif => Some(Language::Blif),
    };
    let is_aiger = matches!(args.emit, Emit::Aiger);
    ensure!(is_aiger || args.question.is_empty(), "a property and its setting apply only to `--emit aiger`");
    let shapes_c = args.with_main || args.api != Api::Native;
    let is_c = matches!(args.emit, Emit::C);
    ensure!(is_c || !shapes_c, "`--api` and `--with-main` apply only to `--emit c`");
    let styles_c = args.optimise.is_some() || args.line_directives;
    ensure!(is_c || !styles_c, "`--optimise` and `--line-directives` apply only to `--emit c`");
    ensure!(is_c || !args.prove_checks, "`--prove-checks` applies only to `--emit c`");
    args.strategy.validate()?;
    ensure!(is_c || !args.strategy.is_automaton(), "`--strategy automaton` applies only to `--emit c`");
    let is_file = !output::is_stream(&args.output);
    let has_header = is_c && args.api == Api::Native && is_file;
    ensure!(has_header || args.header.is_none(), "`--header` applies only to a C file with the native interface");
    ensure!(is_file || args.depfile.is_none(), "`--depfile` needs an output that is a file");
    if is_aiger {
        ensure!(args.depfile.is_none(), "`--depfile` does not apply to `--emit aiger`");
        return verify::write_aiger(&args.question, &args.program, &args.output, console);
    }
    if args.separate {
        let is_plain = is_c && args.api == Api::Native && !args.strategy.is_automaton();
        ensure!(is_plain, "`--separate` writes only C with the native interface, and no automaton");
        return separately(args, console);
    }
    // To free a large program and its step takes time, and the process is about to end.
    let program = ManuallyDrop::new(args.program.load()?);
    if let Some(errors) = language.map(|language| hardware::unsupported(&program.kernel, language))
        && !errors.is_empty()
    {
        return Err(program.error(errors).into());
    }
    let precious = args.program.precious(&program, []);
    let (goal, mut tuning) = (Goal::of(args.optimise), args.api.tuning(&args.code));
    let wish = (is_c && !args.strategy.is_automaton()).then_some((goal, tuning));
    let checked = args.causality.check_for(wish, &program, &precious, console)?;
    let is_needless = |check: Check, tuning| {
        let tell = |need| args.warnings.warn_with(&program, check.kept(need), console);
        args.prove_checks && check.prove(&checked, tuning, args.causality.budget(), console).map_err(tell).is_ok()
    };
    let checks_divisors = !is_needless(Check::Division, tuning);
    tuning.check_single_emission &= !is_needless(Check::SingleEmission, tuning);
    let checked = args.strategy.apply(checked, tuning, &args.causality, console)?;
    let compile = || match language {
        None => {
            let step = if checks_divisors {
                checked.step_for(goal, tuning)
            } else {
                checked.step_with_safe_divisors(goal, tuning)
            };
            c_files(args, &program, &ManuallyDrop::new(step))
        }
        Some(language) => hardware_text(language, &program, checked).map(|text| vec![(args.output.clone(), text)]),
    };
    let files = args.warnings.warn_after(&program, console, || console.progress("compiling", compile))?;
    write(args, files, &precious, console)
}

/// Compiles the sources without the modules that they lack.
fn separately(args: &Args, console: Console) -> Result<Answer> {
    let (sources, dialect) = read_sources(&args.program.files, args.program.dialect)?;
    let unnamed = if args.with_main || args.cells.is_some() { MainModule::Any } else { MainModule::Marked };
    let separate = Separate::new(sources, dialect, args.program.main.as_deref().map_or(unnamed, MainModule::Named))?;
    let cells = args.cells.unwrap_or(if args.with_main { SIMULATOR_CELLS } else { DEFAULT_CELLS });
    let options =
        c::SeparateOptions { output: &c_path(args), header: args.header.as_deref(), with_main: args.with_main, cells };
    let files = c::generate_separate(&separate.file, &separate.sources, options);
    let files = files.map_err(|error| Error::new(&separate.sources, [error]))?;
    args.warnings.warn_of_file(&separate, console);
    write(args, destined(args, files), &args.program.files, console)
}

/// Writes the files, and the rules for make.
fn write(args: &Args, mut files: Vec<(PathBuf, String)>, precious: &[PathBuf], console: Console) -> Result<Answer> {
    if let Some(path) = &args.depfile {
        let targets: Vec<_> = files.iter().map(|(path, _)| path.as_path()).collect();
        files
            .push((path.clone(), depfile::rules(&targets, &Vec::from_iter(args.program.files.iter().map(Path::new)))?));
    }
    for (index, (path, _)) in files.iter().enumerate() {
        let is_same = |(other, _): &(PathBuf, _)| std::path::absolute(other).ok() == std::path::absolute(path).ok();
        ensure!(!files[..index].iter().any(is_same), "`{}` is named for two of the files to write", path.display());
    }
    let is_named_as_hardware = args.output.extension().is_some_and(|extension| extension == "v" || extension == "blif");
    if matches!(args.emit, Emit::C) && is_named_as_hardware {
        console.note("this writes C, whatever the file is called: `--emit verilog` or `--emit blif` writes hardware");
    }
    let files: Vec<_> = files.iter().map(|(path, text)| (path.as_path(), text.as_str())).collect();
    output::write_files(&files, precious).map(|()| Answer::Yes)
}

pub(super) fn hardware_text(language: Language, program: &Program, checked: Checked) -> Result<String, Error> {
    let step = checked.step(Tuning { optimise: false, ..Tuning::default() });
    let netlist = |integers| synthesis::netlist(&step, integers).map_err(|error| program.error([error]));
    Ok(match language {
        Language::Verilog => hardware::verilog(&netlist(Integers::Words)?, &program.sources).to_string(),
        Language::Blif => hardware::blif(&netlist(Integers::Bits)?).to_string(),
    })
}

fn c_files(args: &Args, program: &Program, step: &Step) -> Result<Vec<(PathBuf, String)>, Error> {
    let (api, goal) = (args.api.into(), Goal::of(args.optimise));
    let options = c::Options { api, with_main: args.with_main, output: &c_path(args) };
    let style = c::Style { goal, line_directives: args.line_directives, header: args.header.as_deref() };
    let files = c::generate_styled(step, &program.sources, options, style).map_err(|error| program.error([error]))?;
    Ok(destined(args, files))
}

/// The name that the C goes by. Headers are named after it, and a stream has no name of its own.
fn c_path(args: &Args) -> PathBuf {
    if output::is_stream(&args.output) { args.program.files[0].with_extension("c") } else { args.output.clone() }
}

/// Where each text goes. A stream gets the C with its header inside.
fn destined(args: &Args, files: Vec<c::File>) -> Vec<(PathBuf, String)> {
    if !output::is_stream(&args.output) {
        return files.into_iter().map(|file| (file.path, file.text)).collect();
    }
    let with_header = |code: c::File, header: c::File| {
        let include = format!("#include \"{}\"\n", header.path.file_name().unwrap_or_default().display());
        c::File { text: code.text.replacen(&include, &header.text, 1), ..code }
    };
    files.into_iter().reduce(with_header).map(|file| (args.output.clone(), file.text)).into_iter().collect()
}
