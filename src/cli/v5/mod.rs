//! Stands in for an installation of Esterel v5. `install` writes the folder, whose two scripts come back to `esterel`
//! and `xes` here. Those keep v5's options and exit statuses, which are not Synchro's.

mod arguments;
mod esterel;
pub(super) mod install;
mod notes;
mod xes;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::ValueEnum;

use super::console::Console;
use super::ending::Answer;

/// Run a tool of Esterel v5, as the scripts of `install-v5` do
#[derive(clap::Args)]
pub(super) struct Args {
    /// The tool
    tool: Tool,
    /// The folder of the installation
    home: PathBuf,
    /// The tool's own arguments
    #[arg(last = true)]
    arguments: Vec<OsString>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Tool {
    Esterel,
    Xes,
}

pub(super) fn main(args: &Args, console: Console) -> Answer {
    Answer::Status(match args.tool {
        Tool::Esterel => esterel::main(&args.arguments, &args.home, console),
        Tool::Xes => xes::main(&args.arguments, console),
    })
}
