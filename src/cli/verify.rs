//! `synchro verify`: for each property, a proof that it holds in every instant or a shortest trace that breaks it.

use std::path::Path;

use anyhow::{Result, bail};
use synchro_analysis::verification::{self, Budget, Compiled, Encoding};

use super::console::Console;
use super::ending::Answer;
use super::options::{HostArgs, ProgramArgs};
use super::output;
use super::verdict::{QuestionArgs, SearchArgs};

const EXAMPLES: &str = "\
Examples:
  synchro verify arbiter.strl --never Clash
  synchro verify abro.strl --always 'O => (not R) since A' --never 'O and pre(O)'
  synchro verify tank.lus                   With no property, those that are marked --%PROPERTY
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
    if case.bench.questions.is_empty() {
        bail!(
            "a property is required: give `--always`, `--never` or `--no-errors`, or in Lustre mark one `--%PROPERTY`"
        );
    }
    let precious = args.program.precious(case.program(), args.host.files().files);
    args.search.answer(&case, &args.host, &precious, console)
}

/// `compile --emit aiger`: writes the circuit of one question, in place of an answer.
pub(super) fn write_aiger(
    asked: &QuestionArgs,
    program: &ProgramArgs,
    path: &Path,
    console: Console,
) -> Result<Answer> {
    let (case, budget) = (asked.case(program, console)?, Budget::default());
    let [question] = &case.bench.questions[..] else {
        bail!("`--emit aiger` needs exactly one property: `--always`, `--never`, `--no-errors` or a `--%PROPERTY`");
    };
    let encoding = if path.extension().is_some_and(|it| it == "aag") { Encoding::Text } else { Encoding::Binary };
    let aiger = case.compile(None, budget, console, |compiled: Compiled| {
        let aiger = verification::aiger(&case.bench, question, compiled, budget, encoding);
        Ok(aiger.map_err(|error| case.program().error([error]))?)
    })?;
    if !aiger.is_exact {
        console.note("tests on floats, strings and host code are free inputs: a proof holds, but a trace may not");
    }
    output::write_bytes(&[(path, &aiger.bytes)], &program.precious(case.program(), [])).map(|()| Answer::Yes)
}
