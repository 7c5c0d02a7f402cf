//! `synchro compile`: writes the program in another language.

use std::path::PathBuf;

use anyhow::Result;
use clap::{ValueEnum, ValueHint};
use synchro_backends::c;

use super::console::Console;
use super::options::{CausalityArgs, CodeArgs, ProgramArgs, WarningArgs};
use super::{Answer, output};
use crate::Error;
use crate::pipeline::{Checked, Program, Tuning};

const EXAMPLES: &str = "\
Examples:
  synchro compile abro.strl -o abro.c                Writes abro.c and abro.h
  synchro compile abro.strl -o abro.c --api v5       For a driver written for Esterel v5
  synchro compile abro.strl -o abro.c --with-main    Then: cc abro.c -o abro && echo '; A B;' | ./abro";

/// Write the program as C99. It needs no host code, and runs none
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The file to write, or `-` for standard output
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: PathBuf,
    /// The language to write
    #[arg(long, value_name = "LANGUAGE", default_value = "c")]
    emit: Emit,
    /// The interface of the C
    #[arg(long, default_value = "native")]
    api: Api,
    /// Add a `main` that reads a trace and prints the reactions
    #[arg(long)]
    with_main: bool,
    #[command(flatten)]
    warnings: WarningArgs,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    causality: CausalityArgs,
    #[command(flatten)]
    code: CodeArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Emit {
    /// C99
    C,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Api {
    /// Re-entrant: structs for the state, the inputs and the outputs, declared in a header
    Native,
    /// A drop-in for Esterel v5's C. Like that, it does not check that a single-valued signal is emitted only once
    V5,
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let program = args.program.load()?;
    let precious = args.program.precious(&program, []);
    let checked = args.causality.check(&program, &precious, console)?;
    let files = console.progress("compiling", || match args.emit {
        Emit::C => c_files(args, &program, checked),
    })?;
    args.warnings.warn(&program, console);
    let files: Vec<_> = files.iter().map(|(path, text)| (path.as_path(), text.as_str())).collect();
    output::write_files(&files, &precious).map(|()| Answer::Yes)
}

fn c_files(args: &Args, program: &Program, checked: Checked) -> Result<Vec<(PathBuf, String)>, Error> {
    let step = checked.step(Tuning { check_single_emission: args.api == Api::Native, ..args.code.tuning() });
    let api = if args.api == Api::Native { c::Api::Native } else { c::Api::V5 };
    // Headers are named after the output file, and a stream has no name of its own.
    let is_stream = output::is_stream(&args.output);
    let output = if is_stream { &args.program.files[0].with_extension("c") } else { &args.output };
    let options = c::Options { api, with_main: args.with_main, output };
    let files = c::generate(&step, &program.sources, options).map_err(|error| program.error([error]))?;
    if !is_stream {
        return Ok(files.into_iter().map(|file| (file.path, file.text)).collect());
    }
    let with_header = |code: c::File, header: c::File| {
        let include = format!("#include \"{}\"\n", header.path.file_name().unwrap_or_default().display());
        c::File { text: code.text.replacen(&include, &header.text, 1), ..code }
    };
    Ok(files.into_iter().reduce(with_header).map(|file| (args.output.clone(), file.text)).into_iter().collect())
}
