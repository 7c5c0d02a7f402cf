//! `synchro equiv`: a proof that two programs react alike, or a shortest trace on which they differ.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueHint;
use synchro_analysis::verification;
use synchro_frontends::Dialect;
use synchro_pipeline::Semantics;

use super::Answer;
use super::console::Console;
use super::options::{HostArgs, ProgramArgs, dialects};
use super::verdict::{Question, SearchArgs};

const EXAMPLES: &str = "\
Examples:
  synchro equiv old.strl new.strl --witness differ.esi
  synchro equiv abro.strl abro.scl                          In two dialects
  synchro equiv both.strl both.strl --main Slow,Fast        Two modules of one file

The exit status is 0 for a proof, 4 for a difference, and 1 if there is neither.";

/// Prove that two programs react alike, or give a shortest trace on which they differ
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The source file of one program
    #[arg(value_name = "A", value_hint = ValueHint::FilePath)]
    first: PathBuf,
    /// That of the other
    #[arg(value_name = "B", value_hint = ValueHint::FilePath)]
    second: PathBuf,
    /// Further sources, each for the programs that have its extension
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    shared: Vec<PathBuf>,
    #[command(flatten)]
    search: SearchArgs,
    /// The language of both programs, or of each [default: by their extension]
    #[arg(long, value_parser = dialects(), value_delimiter = ',', help_heading = "Programs")]
    dialect: Vec<Dialect>,
    /// The module to start from in both, or in each
    #[arg(long, value_name = "MODULE", value_delimiter = ',', help_heading = "Programs")]
    main: Vec<String>,
    /// Read both, or each, under another semantics than that of its dialect
    #[arg(long, value_delimiter = ',', help_heading = "Programs")]
    semantics: Vec<Semantics>,
    #[command(flatten)]
    host: HostArgs,
}

/// The value of an option for one of the two programs.
fn for_side<T: Clone>(option: &str, values: &[T], side: usize) -> Result<Option<T>> {
    ensure!(values.len() <= 2, "`--{option}` takes one value for both programs, or one for each");
    Ok(values.get(side).or(values.first()).cloned())
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let files = [&args.first, &args.second];
    for file in &args.shared {
        let is_used = files.iter().any(|own| own.extension() == file.extension());
        ensure!(is_used, "`{}` has the extension of neither program", file.display());
    }
    let (mut programs, mut precious) = (Vec::new(), args.host.files().files);
    for (side, own) in files.into_iter().enumerate() {
        let shared = args.shared.iter().filter(|file| file.extension() == own.extension());
        let program = ProgramArgs {
            files: [own].into_iter().chain(shared).cloned().collect(),
            dialect: for_side("dialect", &args.dialect, side)?,
            main: for_side("main", &args.main, side)?,
            semantics: for_side("semantics", &args.semantics, side)?,
        };
        programs.push(program.load()?);
        precious = program.precious(&programs[side], precious);
    }
    args.search.answer(Question::Alike, &programs, &args.host, &precious, console, |subjects, budget, progress| {
        verification::equivalent([subjects[0], subjects[1]], budget, progress)
    })
}
