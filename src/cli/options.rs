//! The options that several commands share, and what they ask of the pipeline.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, ValueHint};
use synchro_backends::c::Goal;
use synchro_frontends::Dialect;
use synchro_frontends::limits::MAX_SOURCE_BYTES;
use synchro_ir::{Class, Diagnostic, Sources};
use synchro_model::{Budget, Progress};
use synchro_pipeline::{Causality, Checked, Error, Program, Semantics, Separate, Tuning};
use synchro_runtime::host::{HostCode, HostFiles, Library, Usage};
use synchro_runtime::trace::trace_text;
use synchro_runtime::{Machine, TextError, read_text};

use super::console::Console;
use super::output;

/// Which program is meant.
#[derive(Args)]
pub(super) struct ProgramArgs {
    /// The source files
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub(super) files: Vec<PathBuf>,
    /// The language of the sources [default: by their extension]
    #[arg(long, value_parser = dialects(), help_heading = "Program")]
    pub(super) dialect: Option<Dialect>,
    /// The module to start from [default: the `main` one, else the only one that nothing runs]
    #[arg(long, value_name = "MODULE", help_heading = "Program")]
    pub(super) main: Option<String>,
    /// Read the program under another semantics than that of its dialect
    #[arg(long, help_heading = "Program")]
    pub(super) semantics: Option<Semantics>,
}

pub(super) fn dialects() -> impl TypedValueParser<Value = Dialect> {
    PossibleValuesParser::new(Dialect::ALL.map(Dialect::name))
        .try_map(|name| Dialect::ALL.into_iter().find(|dialect| dialect.name() == name).ok_or("unknown dialect"))
}

impl ProgramArgs {
    /// Reads the files, and runs every check but that of causality.
    pub(super) fn load(&self) -> Result<Program> {
        let (sources, dialect) = read_sources(&self.files, self.dialect)?;
        Ok(Program::new(sources, dialect, self.main.as_deref(), self.semantics)?)
    }

    /// The files that no command may overwrite: the sources, the host header, and the `others`.
    pub(super) fn precious(&self, program: &Program, others: impl IntoIterator<Item = PathBuf>) -> Vec<PathBuf> {
        precious(&self.files, program, others)
    }
}

/// The source `files` of a program, its host header, and the `others`.
pub(super) fn precious(
    files: &[PathBuf],
    program: &Program,
    others: impl IntoIterator<Item = PathBuf>,
) -> Vec<PathBuf> {
    let host = &program.kernel.host;
    let main = host.main_file.filter(|_| host.declares_names() && Usage::of(&program.kernel).needs_header());
    let header = main.map(|file| Path::new(&program.sources[file].name).with_extension("h"));
    files.iter().cloned().chain(header).chain(others).collect()
}

/// The decoded texts of some files, and their dialect.
pub(super) fn read_sources(files: &[PathBuf], dialect: Option<Dialect>) -> Result<(Arc<Sources>, Dialect)> {
    let (mut sources, mut room) = (Sources::default(), MAX_SOURCE_BYTES);
    for path in files {
        let name = path.display().to_string();
        let text = File::open(path).map_err(TextError::Io).and_then(|file| read_text(file, room));
        let text = text.map_err(|error| unreadable(&name, error))?;
        room -= text.len();
        sources.add(name, text);
    }
    let by_extension = || synchro_pipeline::dialect_of(&sources).map_err(|why| anyhow!("{why}: {}", advice(files)));
    let dialect = dialect.map_or_else(by_extension, Ok)?;
    Ok((Arc::new(sources), dialect))
}

/// The error of a command whose source file gives no text.
pub(super) fn unreadable(name: &str, error: TextError) -> anyhow::Error {
    let refusal = match error {
        TextError::Io(error) => return anyhow::Error::new(error).context(format!("cannot read `{name}`")),
        TextError::Binary => Diagnostic::error(Class::Syntax, format!("`{name}` is no program: {error}")),
        TextError::TooLong(_) => Diagnostic::error(Class::Limit, format!("`{name}` is too large"))
            .note(format!("all sources together may take {} MiB", MAX_SOURCE_BYTES >> 20)),
    };
    Error::new(&Arc::default(), [refusal]).into()
}

/// What to do about files whose names tell no one dialect.
fn advice(files: &[PathBuf]) -> &'static str {
    let misplaced = files.iter().find_map(|file| match file.extension()?.to_str()? {
        "esi" | "eso" => Some("give a trace with `--input`, or choose a dialect with `--dialect`"),
        "c" | "o" | "a" | "so" => Some("give host code with `--host`, or choose a dialect with `--dialect`"),
        _ => None,
    });
    misplaced.unwrap_or("choose one with `--dialect`")
}

/// How causality is checked.
#[derive(Args)]
#[command(next_help_heading = "Causality")]
pub(super) struct CausalityArgs {
    /// When to find an instant that has no reaction
    #[arg(long, value_name = "WHEN", default_value = "static")]
    causality: Causality,
    /// Give up a proof after the work that takes about this long [default: 20]
    #[arg(long, value_name = "SECONDS", value_parser = budget)]
    budget: Option<Budget>,
    /// Save the inputs that lead to a causality error, as a trace
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    witness: Option<PathBuf>,
}

/// Parses the seconds of a `--budget`.
pub(super) fn budget(seconds: &str) -> Result<Budget, &'static str> {
    let seconds = seconds.parse::<f64>().ok().filter(|seconds| *seconds >= 0.0);
    seconds.map(Budget::seconds).ok_or("expected a number of seconds, such as 60 or 0.5")
}

impl CausalityArgs {
    pub(super) fn budget(&self) -> Budget {
        self.budget.unwrap_or_default()
    }

    /// Gives the causality verdict. A witness is saved if that is asked for, though not over a `precious` file.
    pub(super) fn check(&self, program: &Program, precious: &[PathBuf], console: Console) -> Result<Checked> {
        self.check_for(None, program, precious, console)
    }

    /// The same for a command that may know what step it will ask for.
    pub(super) fn check_for(
        &self,
        wish: Option<(Goal, Tuning)>,
        program: &Program,
        precious: &[PathBuf],
        console: Console,
    ) -> Result<Checked> {
        let check = |tell: &mut dyn FnMut(Progress)| program.check_for(wish, self.causality, self.budget(), tell);
        let refusal = match console.search("checking causality", check) {
            Ok(checked) => return Ok(checked),
            Err(refusal) => refusal,
        };
        let saved = match (&self.witness, &refusal.witness) {
            (Some(path), Some(instants)) => {
                output::write_files(&[(path, &trace_text(&program.kernel.interface, instants))], precious)
            }
            _ => Ok(()),
        };
        if saved.is_err() {
            console.report(refusal.error.diagnostics());
        }
        saved.and(Err(refusal.error.into()))
    }
}

/// How code is made.
#[derive(Args)]
#[command(next_help_heading = "Code")]
pub(super) struct CodeArgs {
    /// Leave the step function as it is scheduled
    #[arg(long, alias = "no-optimize")]
    no_optimise: bool,
}

impl CodeArgs {
    pub(super) fn tuning(&self) -> Tuning {
        Tuning { optimise: !self.no_optimise, ..Tuning::default() }
    }
}

/// How many states an explicit machine may reach, unless `--max-states` says otherwise.
pub(super) const DEFAULT_MAX_STATES: usize = 20_000;

/// What a reaction is made of.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Strategy {
    /// The code of the threads, in an order that is found once
    Schedule,
    /// One transition of the minimal machine, with its actions on data
    Automaton,
}

/// The choice of a strategy.
#[derive(Args)]
#[command(next_help_heading = "Code")]
pub(super) struct StrategyArgs {
    /// What a reaction is made of
    #[arg(long, default_value = "schedule")]
    strategy: Strategy,
    /// Give up an automaton if more states than this are reached before they are merged [default: 20000]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
}

impl StrategyArgs {
    pub(super) fn is_automaton(&self) -> bool {
        self.strategy == Strategy::Automaton
    }

    /// Refuses options that would do nothing.
    pub(super) fn validate(&self) -> Result<()> {
        ensure!(self.is_automaton() || self.max_states.is_none(), "`--max-states` needs `--strategy automaton`");
        Ok(())
    }

    /// Makes an automaton of the program, if that is asked for. It may take a budget of its own.
    pub(super) fn apply(
        &self,
        checked: Checked,
        tuning: Tuning,
        causality: &CausalityArgs,
        console: Console,
    ) -> Result<Checked> {
        self.validate()?;
        if !self.is_automaton() {
            return Ok(checked);
        }
        let (most_states, budget) = (self.max_states.unwrap_or(DEFAULT_MAX_STATES), causality.budget());
        Ok(console.progress("building the automaton", || checked.automaton(tuning, most_states, budget))?)
    }
}

/// Where the user's C is.
#[derive(Args)]
#[command(next_help_heading = "Host code (running a program runs its C)")]
pub(super) struct HostArgs {
    /// C source, object or library that defines what the program declares
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    host: Vec<PathBuf>,
    /// Another folder to find the host header in
    #[arg(short = 'I', value_name = "DIR", value_hint = ValueHint::DirPath)]
    include: Vec<PathBuf>,
}

impl HostArgs {
    pub(super) fn files(&self) -> HostFiles {
        HostFiles { files: self.host.clone(), include_folders: self.include.clone() }
    }

    /// Compiles and loads the host code, if the program has any.
    pub(super) fn load(&self, program: &Program) -> Result<Rc<dyn HostCode>, Error> {
        let library = Library::build(&program.kernel, &program.sources, &self.files());
        Ok(Rc::new(library.map_err(|errors| program.error(errors))?))
    }
}

/// What runs a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Backend {
    /// Machine code, made in this process
    Jit,
    /// The generated C, built with $CC or `cc` and loaded
    C,
    /// The reference interpreter
    Interp,
}

/// All that it takes to make a program react.
#[derive(Args)]
pub(super) struct MachineArgs {
    /// What runs the program [default: jit, and interp at the prompt]
    #[arg(long, default_value_if("strategy", "automaton", "jit"))]
    pub(super) backend: Option<Backend>,
    #[command(flatten)]
    pub(super) program: ProgramArgs,
    #[command(flatten)]
    causality: CausalityArgs,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    strategy: StrategyArgs,
    #[command(flatten)]
    pub(super) host: HostArgs,
}

impl MachineArgs {
    /// Gives the causality verdict, which is the same for every back end, and applies the strategy. `trace` is the file
    /// of the inputs.
    pub(super) fn check(&self, program: &Program, trace: Option<&Path>, console: Console) -> Result<Checked> {
        let others = self.host.host.iter().cloned().chain(trace.map(Path::to_owned));
        let checked = self.causality.check(program, &self.program.precious(program, others), console)?;
        if self.backend == Some(Backend::Interp) && !checked.suits_interpreter() {
            bail!("the interpreter cannot guess at signals, as `--semantics logical` may: use `--backend jit` or `c`");
        }
        if self.backend == Some(Backend::Interp) && self.strategy.is_automaton() {
            bail!("the interpreter runs no automaton: use `--backend jit` or `c`");
        }
        self.strategy.apply(checked, self.code.tuning(), &self.causality, console)
    }

    pub(super) fn machine(
        &self,
        program: &Program,
        trace: Option<&Path>,
        console: Console,
    ) -> Result<Box<dyn Machine>> {
        let (checked, tuning) = (self.check(program, trace, console)?, self.code.tuning());
        console.progress("compiling", || -> Result<Box<dyn Machine>> {
            Ok(match self.backend.unwrap_or(Backend::Jit) {
                Backend::Jit => Box::new(checked.jit(tuning, self.host.load(program)?)?),
                Backend::C => Box::new(checked.c_machine(tuning, &self.host.files())?),
                Backend::Interp => Box::new(program.interpreter(self.host.load(program)?)),
            })
        })
    }
}

/// Whether to warn.
#[derive(Args)]
pub(super) struct WarningArgs {
    /// Print no warnings
    #[arg(long, short = 'w')]
    no_warnings: bool,
    /// Also warn of host calls that can meet in one instant with nothing to order them
    #[arg(long)]
    warn_order: bool,
}

impl WarningArgs {
    /// The warnings for a file that is compiled separately. SL leaves no order of calls open.
    pub(super) fn warn_of_file(&self, file: &Separate, console: Console) {
        if !self.no_warnings {
            console.report(&file.warnings());
        }
    }

    /// One more warning, which a command has found.
    pub(super) fn warn_with(&self, program: &Program, warning: Diagnostic, console: Console) {
        if !self.no_warnings {
            console.report(&[synchro_pipeline::Diagnostic::new(&program.sources, warning)]);
        }
    }

    pub(super) fn warn(&self, program: &Program, console: Console) {
        if !self.no_warnings {
            console.report(&program.warnings());
        }
        self.warn_of_order(program, console);
    }

    /// Does some work, and warns if that succeeds.
    pub(super) fn warn_after<T>(
        &self,
        program: &Program,
        console: Console,
        work: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (warnings, result) =
            if self.no_warnings { (Vec::new(), work()?) } else { program.warnings_during(work)? };
        console.report(&warnings);
        self.warn_of_order(program, console);
        Ok(result)
    }

    fn warn_of_order(&self, program: &Program, console: Console) {
        if self.warn_order {
            console.report(&program.unordered_calls(Budget::default()));
        }
    }
}
