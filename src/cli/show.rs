//! `synchro show`: prints one level of the compiler's representation.

use anyhow::Result;
use clap::ValueEnum;

use super::console::Console;
use super::options::ProgramArgs;
use super::{Answer, output};

/// Print the program as one stage of the compiler sees it
#[derive(clap::Args)]
pub(super) struct Args {
    /// The stage
    #[arg(long, short, default_value = "kernel")]
    stage: Stage,
    #[command(flatten)]
    program: ProgramArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stage {
    /// The tree that every dialect lowers to, in SCL-like text
    Kernel,
}

pub(super) fn main(args: &Args, _: Console) -> Result<Answer> {
    let program = args.program.load()?;
    match args.stage {
        Stage::Kernel => output::print(program.kernel.to_string())?,
    }
    Ok(Answer::Yes)
}
