//! `synchro fmt`: rewrites source files in the style of their dialects.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use clap::ValueHint;
use synchro_frontends::Dialect;
use synchro_frontends::limits::MAX_SOURCE_BYTES;
use synchro_ir::Sources;
use synchro_pipeline::Error;
use synchro_runtime::{read_text, save_like};

use super::console::Console;
use super::ending::Answer;
use super::input::Input;
use super::options::{dialects, unreadable};
use super::output;

/// UTF-16 and line ends of two characters make a file up to so many times as long as its text.
const MOST_GROWTH: u64 = 4;

const EXAMPLES: &str = "\
Examples:
  synchro fmt *.strl                        Rewrites the files
  synchro fmt --check *.strl                For CI: lists those that would change, with exit status 4
  synchro fmt --dialect sl - <game.sl       Writes to standard output";

/// Lay out source files in the style of their dialects. Only blanks change
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The source files, or `-` for standard input
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    /// Write nothing, and list the files that would change
    #[arg(long)]
    check: bool,
    /// The language of the sources [default: by their extension]
    #[arg(long, value_parser = dialects())]
    dialect: Option<Dialect>,
}

/// A file that fails does not stop the others. The exit status is that of the gravest outcome.
pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let (mut is_unusable, mut is_refused, mut would_change) = (false, false, false);
    for path in &args.files {
        match format_file(path, args).map_err(anyhow::Error::downcast::<Error>) {
            Ok(changes) => would_change |= changes && args.check,
            Err(Ok(refusal)) => {
                console.report(refusal.diagnostics());
                is_refused = true;
            }
            Err(Err(error)) => {
                console.error(&format!("{error:#}"));
                is_unusable = true;
            }
        }
    }
    Ok(match (is_unusable, is_refused, would_change) {
        (true, ..) => Answer::Status(2),
        (_, true, _) => Answer::Status(1),
        (.., true) => Answer::No,
        _ => Answer::Yes,
    })
}

/// Formats or checks one file, and tells whether its style was another.
fn format_file(path: &Path, args: &Args) -> Result<bool> {
    let input = Input::new(Some(path));
    let name = input.name();
    let dialect = args.dialect.or_else(|| Dialect::of_file(path));
    let dialect = dialect.ok_or_else(|| anyhow!("the name `{name}` tells no dialect: choose one with `--dialect`"))?;
    let mut old = Vec::new();
    let mut reader = input.open()?.take(MOST_GROWTH * MAX_SOURCE_BYTES as u64 + 8);
    reader.read_to_end(&mut old).with_context(|| format!("cannot read `{name}`"))?;
    let text = read_text(&old[..], MAX_SOURCE_BYTES).map_err(|error| unreadable(&name, error))?;
    anyhow::ensure!(reader.limit() > 0, "`{name}` is too large");
    let formatted = synchro_frontends::format(&text, dialect).map_err(|mut errors| {
        let mut sources = Sources::default();
        sources.add(name.as_str(), text.as_str());
        for error in errors.iter_mut().filter(|error| error.labels.is_empty()) {
            error.notes.push(format!("`{name}` is left as it is"));
        }
        Error::new(&Arc::new(sources), errors)
    })?;
    let changes = formatted != text;
    if args.check {
        output::print(if changes { format!("{name}\n") } else { String::new() })?;
    } else if changes || output::is_stream(path) {
        let new =
            save_like(&old, &formatted).ok_or_else(|| anyhow!("`{name}` is malformed UTF-16, and is left as it is"))?;
        let target = if output::is_stream(path) { Path::new("-") } else { path };
        output::write_bytes(&[(target, &new)], &[])?;
    }
    Ok(changes)
}
