//! `synchro verify`: for each property, a proof that it holds in every instant or a shortest trace that breaks it.

use anyhow::Result;
use clap::ArgGroup;

use super::Answer;
use super::console::Console;
use super::options::{HostArgs, ProgramArgs};
use super::verdict::{QuestionArgs, SearchArgs};

const EXAMPLES: &str = "\
Examples:
  synchro verify arbiter.strl --never Clash
  synchro verify abro.strl --always 'O => (not R) since A' --never 'O and pre(O)'
  synchro verify mean.strl --no-errors --assume '?Count > 0'
  synchro verify arbiter.strl checks.strl --observer Mutex --never Bug --witness bug.esi
  synchro verify lift.strl lift-safety.strl --environment Door --observer Interlock --never Danger
  synchro verify arbiter.strl checks.strl --observer Fair --connect Token=Station@2.Token --never Bug

Formulas, from loosest to tightest: f => g; f or g; f and g; f since g; not f; comparisons such as ?S > n + 1.
Also pre(f), once(f), historically(f) and responds(f, g, N). `Module.S` chooses among namesakes.

The exit status is 4 if a property has a counterexample, else 1 if one stays open, and 0 if all are proved.";

/// Prove that properties hold in every instant, or give shortest traces that break them
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(ArgGroup::new("property").args(["always", "never", "no_errors"]).required(true).multiple(true)))]
pub(super) struct Args {
    #[command(flatten)]
    question: QuestionArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    host: HostArgs,
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let case = args.question.case(&args.program, console)?;
    let precious = args.program.precious(case.program(), args.host.files().files);
    args.search.answer(&case, &args.host, &precious, console)
}
