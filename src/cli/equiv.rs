//! `synchro equiv`: a proof that two programs react alike, or a shortest trace on which they differ.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use clap::ValueHint;
use synchro_analysis::verification::{self, Ignored};
use synchro_frontends::Dialect;
use synchro_pipeline::Semantics;

use super::console::Console;
use super::ending::Answer;
use super::options::{HostArgs, ProgramArgs, dialects};
use super::verdict::{SearchArgs, SettingArgs, modules};

const EXAMPLES: &str = "\
Examples:
  synchro equiv old.strl new.strl --witness differ.esi
  synchro equiv abro.strl abro.scl                          In two dialects
  synchro equiv both.strl both.strl --main Slow,Fast        Two modules of one file
  synchro equiv old.strl new.strl --assume 'not (A and B)' --ignore Debug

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
    /// Further sources, each for the programs that have its extension or can run its nodes
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    shared: Vec<PathBuf>,
    /// Outputs that are not compared. Either program may lack them
    #[arg(long, value_name = "OUTPUT", value_delimiter = ',')]
    ignore: Vec<String>,
    /// Do not compare the calls of procedures, tasks and embedded C
    #[arg(long)]
    ignore_calls: bool,
    #[command(flatten)]
    setting: SettingArgs,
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

/// Whether a further file is a source of the program in `own`.
fn serves(file: &Path, own: &Path) -> bool {
    let has_nodes = Dialect::of_file(file) == Some(Dialect::Lustre);
    file.extension() == own.extension() || (has_nodes && Dialect::of_file(own).is_some_and(Dialect::runs_nodes))
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let files = [&args.first, &args.second];
    let is_of_neither = |file: &&PathBuf| !files.iter().any(|own| serves(file, own));
    let others: Vec<PathBuf> = args.shared.iter().filter(is_of_neither).cloned().collect();
    if let (Some(file), None) = (others.first(), &args.setting.environment) {
        bail!("`{}` has the extension of neither program", file.display());
    }
    let (mut programs, mut groups) = (Vec::new(), Vec::new());
    let mut precious = [args.host.files().files, others.clone()].concat();
    for (side, own) in files.into_iter().enumerate() {
        let shared = args.shared.iter().filter(|file| serves(file, own));
        let program = ProgramArgs {
            files: [own].into_iter().chain(shared).cloned().collect(),
            dialect: for_side("dialect", &args.dialect, side)?,
            main: for_side("main", &args.main, side)?,
            semantics: for_side("semantics", &args.semantics, side)?,
        };
        let (loaded, its_groups) = args.setting.load(&program)?;
        precious = program.precious(&loaded, precious);
        programs.push(loaded);
        groups.extend(its_groups);
    }
    if !others.is_empty() {
        groups.extend(modules::groups(&others, None)?);
    }
    let (mut second, mut first) = (programs.remove(1), programs.remove(0));
    verification::join_values(&mut first, &second.kernel.interface);
    verification::join_values(&mut second, &first.kernel.interface);
    let mut case = args.setting.case(first, &groups, console)?;
    let ignored = Ignored { outputs: &args.ignore, calls: args.ignore_calls };
    let added = verification::add_rival(&mut case.bench, &mut case.programs, second, ignored);
    added.map_err(|error| case.program().error([*error]))?;
    verification::free_first_values(&mut case.bench, &mut case.programs);
    args.search.answer(&case, &args.host, &precious, console)
}
