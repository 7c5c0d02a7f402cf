//! `synchro translate`: the program as source text of another dialect.

use std::path::PathBuf;

use anyhow::Result;
use clap::{ValueEnum, ValueHint};
use synchro_analysis::translation::{Target, translate};
use synchro_model::Budget;
use synchro_runtime::host::Usage;

use super::console::Console;
use super::ending::Answer;
use super::options::{ProgramArgs, budget};
use super::output;

const EXAMPLES: &str = "\
Examples:
  synchro translate abro.strl --to scl
  synchro translate lamp.sl --to esterel -o lamp.strl
  synchro equiv lamp.sl lamp.strl                       Proves that they react alike";

/// Write the program as source text of another dialect
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The dialect to write
    #[arg(long, value_name = "DIALECT")]
    to: Language,
    /// The file to write, or `-` for standard output
    #[arg(long, short, value_name = "FILE", default_value = "-", value_hint = ValueHint::FilePath)]
    output: PathBuf,
    /// Give up each causality check after the work that takes about this long [default: 20]
    #[arg(long, value_name = "SECONDS", value_parser = budget)]
    budget: Option<Budget>,
    #[command(flatten)]
    program: ProgramArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Language {
    /// SCL, by the rules of the SCEst paper
    Scl,
    /// Esterel v5, if the program needs nothing that it lacks
    Esterel,
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let (program, budget) = (args.program.load()?, args.budget.unwrap_or_default());
    let target = match args.to {
        Language::Scl => Target::Scl,
        Language::Esterel => Target::Esterel,
    };
    let translation = console.search("translating", |tell| translate(&program, target, budget, tell))?;
    output::write_files(&[(&args.output, &translation.text)], &args.program.precious(&program, []))?;
    if let Some(obstacle) = &translation.obstacle {
        console.note(&format!("the threads are scheduled into one, since SCL cannot keep their structure: {obstacle}"));
    }
    let header = args.output.with_extension("h");
    let needs_header = Usage::of(&program.kernel).needs_header() || !program.kernel.host.functions.is_empty();
    if needs_header && !output::is_stream(&args.output) && !header.exists() {
        console.note(&format!("the translation will look for its host code in `{}`", header.display()));
    }
    Ok(Answer::Yes)
}
