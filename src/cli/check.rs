//! `synchro check`: every static check, with no code made or run.

use anyhow::Result;

use super::console::Console;
use super::ending::Answer;
use super::options::{CausalityArgs, ProgramArgs, WarningArgs};

const EXAMPLES: &str = "\
Examples:
  synchro check abro.strl                          Silent if all is well
  synchro check cycle.strl --witness stuck.esi     Save the inputs that lead to a causality error
  synchro check cycle.strl --semantics scest       Would SCEst accept it?
  synchro check abro.strl --diagnostics json       For an editor";

/// Run every static check, causality included. It needs no host code, and runs none
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    warnings: WarningArgs,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    causality: CausalityArgs,
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let program = args.program.load()?;
    args.causality.check(&program, &args.program.precious(&program, []), console)?;
    args.warnings.warn(&program, console);
    Ok(Answer::Yes)
}
