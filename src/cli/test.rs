//! `synchro test`: compares the reactions to a trace with its `% Output:` comments.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::ValueHint;
use synchro_analysis::coverage::Coverage;
use synchro_ir::Class;
use synchro_pipeline::Diagnostic;
use synchro_runtime::trace::{Reaction, Reader, Test, outputs_text};

use super::console::Console;
use super::ending::{Answer, Stopped};
use super::input::Input;
use super::options::MachineArgs;
use super::{cover, output};

const EXAMPLES: &str = "\
Examples:
  synchro run abro.strl --input abro.esi --format eso > abro.eso    Record the reactions
  synchro test abro.strl --input abro.eso                           Check that they still hold
  synchro test abro.strl --backend c                                The same trace, on the C code";

/// Run a trace, and compare the reactions with its `% Output:` comments
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The trace [default: the `.eso` file beside the first source]
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    input: Option<PathBuf>,
    /// Also list the statements and transitions that the trace misses
    #[arg(long)]
    coverage: bool,
    #[command(flatten)]
    machine: MachineArgs,
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let program = args.machine.program.load()?;
    let path = args.input.clone().unwrap_or_else(|| args.machine.program.files[0].with_extension("eso"));
    let (input, interface) = (Input::new(Some(&path)), &program.kernel.interface);
    let trace = input.open()?;
    let coverage = args.coverage.then(|| Coverage::new(&program)).transpose()?;
    let mut machine = match &coverage {
        Some(coverage) => coverage.watch(args.machine.machine(&coverage.program, Some(&path), console)?),
        None => args.machine.machine(&program, Some(&path), console)?,
    };
    let reader = Reader::new(trace, interface).with_files();
    let Test { expectations } =
        Test::read_for(reader, Some(&*machine)).map_err(|error| input.failure(&program, error))?;
    if expectations.is_empty() {
        let message = format!("`{}` has no instant, so there is nothing to compare", input.name());
        bail!(program.error([synchro_ir::Diagnostic::error(Class::Trace, message)]));
    }

    let (mut reaction, mut number, mut wrong) = (Reaction::new(interface), 0, 0);
    for expectation in &expectations {
        if expectation.after_reset {
            machine.reset();
            number = 0;
        }
        let located =
            |error: Diagnostic, remark: &str| error.in_trace(&input.name(), expectation.comment.clone(), remark);
        if let Err(fault) = reaction.record(&mut *machine, interface, &expectation.instant) {
            bail!(Stopped(located(Diagnostic::fault(&program.sources, &fault, number), "in place of this reaction")));
        }
        if !expectation.is_met_by(&reaction) {
            // One wrong reaction usually brings others, which would only hide it.
            if wrong == 0 {
                let [expected, found] =
                    [&expectation.outputs, &reaction].map(|outputs| outputs_text(interface, outputs));
                let [expected, found] =
                    [&expected, &found].map(|text| if text.is_empty() { "no output" } else { text });
                let error = synchro_ir::Diagnostic::error(Class::Trace, format!("instant {number} has other outputs"));
                let error = error.note(format!("expected: {expected}")).note(format!("   found: {found}"));
                console.report(&[located(Diagnostic::new(&program.sources, error), "")]);
            }
            wrong += 1;
        }
        number += 1;
    }
    coverage.iter().try_for_each(|coverage| output::print(cover::report(coverage, "missed")))?;
    let total = expectations.len();
    if wrong > 0 {
        output::print(format!("FAILED: {wrong} of {total} reactions not as expected\n"))?;
        return Ok(Answer::No);
    }
    output::print(format!("ok: {total} of {total} reactions as expected\n"))?;
    Ok(Answer::Yes)
}
