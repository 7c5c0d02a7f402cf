//! `synchro lsp`: the language server. The answers are those of `synchro-queries`; this folder speaks the protocol.
//!
//! | File | Holds |
//! |---|---|
//! | `transport` | Messages on standard input and output |
//! | `server` | The loop, the life cycle, and the open documents |
//! | `requests` | What the server can do, and its answer to each request |
//! | `convert` | Names, places and edits in the protocol's terms |
//! | `disk` | The files of the workspace that are not open |
//! | `findings` | Diagnostics, their publication, and their fixes |
//! | `background`, `worker` | The checks that need the kernel, and the process that runs them |

mod background;
mod convert;
mod disk;
mod findings;
mod requests;
mod server;
mod transport;
mod worker;

use anyhow::Result;

use super::console::Console;
use super::ending::Answer;

const EXAMPLES: &str = "\
Examples:
  synchro lsp    What an editor starts; docs/editors.md has the lines for VS Code, Neovim and Helix";

/// Serve an editor, by the Language Server Protocol on standard input and output. It runs no host code
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Changes nothing. Some editors pass it
    #[arg(long)]
    stdio: bool,
    /// Be the process that checks one program for a server
    #[arg(long, hide = true)]
    worker: bool,
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    if args.worker {
        return worker::main().map(|()| Answer::Yes);
    }
    // The protocol asks for status 1 from a server that was not shut down first.
    Ok(if server::serve(console)? { Answer::Yes } else { Answer::Status(1) })
}
