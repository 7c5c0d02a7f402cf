//! The options that several commands share, and what they ask of the pipeline.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueHint};
use synchro_frontends::Dialect;
use synchro_frontends::limits::MAX_SOURCE_BYTES;
use synchro_ir::{Class, Diagnostic, Sources};
use synchro_runtime::host::{HostCode, HostFiles, Library};
use synchro_runtime::{Machine, TextError, read_text};

use super::console::Console;
use crate::Error;
use crate::pipeline::{self, Backend, Program, Semantics};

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

fn dialects() -> impl TypedValueParser<Value = Dialect> {
    PossibleValuesParser::new(Dialect::ALL.map(Dialect::name))
        .try_map(|name| Dialect::ALL.into_iter().find(|dialect| dialect.name() == name).ok_or("unknown dialect"))
}

impl ProgramArgs {
    /// Reads the files, and runs every check but that of causality.
    pub(super) fn load(&self) -> Result<Program> {
        let (sources, dialect) = read_sources(&self.files, self.dialect)?;
        Ok(Program::new(sources, dialect, self.main.as_deref(), self.semantics)?)
    }

    /// The files that no command may overwrite: the sources, and the `others`.
    pub(super) fn precious(&self, others: impl IntoIterator<Item = PathBuf>) -> Vec<PathBuf> {
        self.files.iter().cloned().chain(others).collect()
    }
}

/// The decoded texts of some files, and their dialect.
pub(super) fn read_sources(files: &[PathBuf], dialect: Option<Dialect>) -> Result<(Arc<Sources>, Dialect)> {
    let (mut sources, mut room) = (Sources::default(), MAX_SOURCE_BYTES);
    for path in files {
        let name = path.display().to_string();
        let refusal = match File::open(path).map_err(TextError::Io).and_then(|file| read_text(file, room)) {
            Ok(text) => {
                room -= text.len();
                sources.add(name, text);
                continue;
            }
            Err(TextError::Io(error)) => return Err(error).context(format!("cannot read `{name}`")),
            Err(error @ TextError::Binary) => {
                Diagnostic::error(Class::Syntax, format!("`{name}` is no program: {error}"))
            }
            Err(TextError::TooLong(_)) => Diagnostic::error(Class::Limit, format!("`{name}` is too large"))
                .note(format!("all sources together may take {} MiB", MAX_SOURCE_BYTES >> 20)),
        };
        bail!(Error::new(&Arc::default(), [refusal]));
    }
    let by_extension = || pipeline::dialect_of(&sources).map_err(|why| anyhow!("{why}: choose one with `--dialect`"));
    let dialect = dialect.map_or_else(by_extension, Ok)?;
    Ok((Arc::new(sources), dialect))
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

/// All that it takes to make a program react.
#[derive(Args)]
pub(super) struct MachineArgs {
    /// What runs the program [default: jit, and interp at the prompt]
    #[arg(long)]
    pub(super) backend: Option<Backend>,
    #[command(flatten)]
    pub(super) program: ProgramArgs,
    #[command(flatten)]
    pub(super) host: HostArgs,
}

impl MachineArgs {
    pub(super) fn machine(&self, program: &Program, _: Option<&Path>, console: Console) -> Result<Box<dyn Machine>> {
        Ok(Box::new(program.interpreter(console.progress("compiling", || self.host.load(program))?)))
    }
}

/// Whether to warn.
#[derive(Args)]
pub(super) struct WarningArgs {
    /// Print no warnings
    #[arg(long, short = 'w')]
    no_warnings: bool,
}

impl WarningArgs {
    pub(super) fn warn(&self, program: &Program, console: Console) {
        if !self.no_warnings {
            console.report(&program.warnings());
        }
    }
}
