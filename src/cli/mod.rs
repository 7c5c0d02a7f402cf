//! The command line. Each command is one module, with its `Args` and a `main` that gives an `Answer`.
//!
//! A command that fails returns an [`Error`] if the program or the trace is refused, a `Stopped` if a reaction
//! failed, and anything else for wrong usage or I/O.

mod automaton;
mod bench;
mod bound;
mod c_options;
mod check;
mod checks;
mod compare;
mod compile;
mod console;
mod cover;
mod depfile;
mod ending;
mod equiv;
mod fmt;
mod input;
mod lsp;
mod options;
mod output;
mod prompt;
mod run;
mod show;
mod sim;
mod test;
mod translate;
mod v5;
mod verdict;
mod verify;

use std::io;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use synchro_ir::room;
use synchro_pipeline::Error;

use self::console::Console;
use self::ending::{Answer, Stopped};

/// The stack to ask for. Only the pages that a deeply nested program touches take memory.
const STACK_BYTES: usize = 1 << 30;

const EXAMPLES: &str = "\
Examples:
  synchro run abro.strl                     React to what you type
  echo '; A; B;' | synchro run abro.strl    React to a trace
  synchro check abro.strl                   Find errors, causality cycles included
  synchro compile abro.strl -o abro.c       Write C

Exit status:
  0  success
  1  the program or the trace is refused
  2  wrong usage, or a file cannot be read or written
  3  a reaction failed
  4  a negative answer, such as a test that fails";

/// A compiler for synchronous languages: SL, Esterel, SCEst, SCL and Lustre
#[derive(Parser)]
#[command(name = "synchro", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How to write errors and warnings
    #[arg(long, global = true, value_name = "FORM", default_value = "human", display_order = 100)]
    diagnostics: Console,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Sim(sim::Args),
    Check(check::Args),
    Compile(compile::Args),
    Fmt(fmt::Args),
    Test(test::Args),
    Cover(cover::Args),
    Show(show::Args),
    Translate(translate::Args),
    Compare(compare::Args),
    Verify(verify::Args),
    Equiv(equiv::Args),
    Automaton(automaton::Args),
    Bound(bound::Args),
    Bench(bench::Args),
    Lsp(lsp::Args),
    InstallV5(v5::install::Args),
    #[command(hide = true)]
    V5Tool(v5::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Examples:\n  source <(synchro completions bash)\n  synchro completions fish | source")]
    Completions {
        /// The shell
        shell: Shell,
    },
}

impl Command {
    fn main(&self, console: Console) -> Result<Answer> {
        match self {
            Self::Run(args) => run::main(args, console),
            Self::Sim(args) => sim::main(args, console),
            Self::Check(args) => check::main(args, console),
            Self::Compile(args) => compile::main(args, console),
            Self::Fmt(args) => fmt::main(args, console),
            Self::Test(args) => test::main(args, console),
            Self::Cover(args) => cover::main(args, console),
            Self::Show(args) => show::main(args, console),
            Self::Translate(args) => translate::main(args, console),
            Self::Compare(args) => compare::main(args, console),
            Self::Verify(args) => verify::main(args, console),
            Self::Equiv(args) => equiv::main(args, console),
            Self::Automaton(args) => automaton::main(args, console),
            Self::Bound(args) => bound::main(args, console),
            Self::Bench(args) => bench::main(args, console),
            Self::Lsp(args) => lsp::main(args, console),
            Self::InstallV5(args) => v5::install::main(args),
            Self::V5Tool(args) => Ok(v5::main(args, console)),
            Self::Completions { shell } => output::print(completions(*shell)).map(|()| Answer::Yes),
        }
    }
}

fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "synchro", &mut script);
    let script = String::from_utf8_lossy(&script);
    // After a list that is described as `*::`, zsh completes no option, and options mostly follow the source files.
    if shell == Shell::Zsh { script.replace("\n'*::", "\n'*:") } else { script.into_owned() }
}

/// Runs the command that this process was started with.
pub fn main() -> ExitCode {
    Console::foresee(std::env::args_os());
    let work = || {
        let cli = Cli::parse();
        exit_status(cli.command.main(cli.diagnostics), cli.diagnostics)
    };
    ExitCode::from(
        room::on_stack(STACK_BYTES, work)
            .unwrap_or_else(|lack| exit_status(Err(console::limit(lack.error()).into()), Console::foreseen())),
    )
}

/// Ends the process with `error[limit]`. It allocates nothing, so that an allocator may call it.
#[cold]
pub fn out_of_memory() -> ! {
    Console::foreseen().out_of_memory();
    std::process::exit(1)
}

/// Reports what went wrong, if anything did.
fn exit_status(result: Result<Answer>, console: Console) -> u8 {
    let error = match result {
        Ok(Answer::Yes) => return 0,
        Ok(Answer::No) => return 4,
        Ok(Answer::Status(status)) => return status,
        Err(error) => error,
    };
    if let Some(refusal) = error.downcast_ref::<Error>() {
        console.report(refusal.diagnostics());
        1
    } else if let Some(Stopped(fault)) = error.downcast_ref() {
        console.report(std::slice::from_ref(fault));
        3
    } else if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
        // Whoever reads the reactions has seen enough, as `head` does.
        0
    } else {
        console.error(&format!("{error:#}"));
        2
    }
}
