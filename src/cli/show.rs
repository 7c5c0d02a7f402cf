//! `synchro show`: prints one level of the compiler's representation.

use anyhow::{Result, bail};
use clap::ValueEnum;

use super::console::Console;
use super::ending::Answer;
use super::options::{CausalityArgs, CodeArgs, ProgramArgs, StrategyArgs};
use super::output;

const EXAMPLES: &str = "\
Examples:
  synchro show abro.strl --stage kernel
  synchro show abro.strl --stage graph --format svg > abro.svg
  synchro show abro.strl --stage step --no-optimise";

/// Print the program as one stage of the compiler sees it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The stage. Only `step` needs the program to pass the causality check
    #[arg(long, short, default_value = "kernel")]
    stage: Stage,
    /// How to print it
    #[arg(long, short, default_value = "text")]
    format: Format,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    causality: CausalityArgs,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    strategy: StrategyArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stage {
    /// The tree that every dialect lowers to, in SCL-like text
    Kernel,
    /// The control flow and the dependencies of one instant
    Graph,
    /// The guard of each node of the graph, as an equation
    Dataflow,
    /// The sequential function that becomes machine code or C
    Step,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// Text
    Text,
    /// A picture of `graph` or `step`, in Graphviz's language
    Dot,
    /// That picture, laid out by Graphviz's `dot`
    Svg,
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let program = args.program.load()?;
    let step = || -> Result<_> {
        let checked = args.causality.check(&program, &args.program.precious(&program, []), console)?;
        let checked = args.strategy.apply(checked, args.code.tuning(), &args.causality, console)?;
        Ok(console.progress("compiling", || checked.step(args.code.tuning())))
    };
    let text = match (args.stage, args.format) {
        (Stage::Kernel, Format::Text) => program.kernel.to_string(),
        (Stage::Graph, Format::Text) => program.graph()?.to_string(),
        (Stage::Dataflow, Format::Text) => program.graph()?.dataflow().to_string(),
        (Stage::Step, Format::Text) => step()?.to_string(),
        (Stage::Graph, _) => program.graph()?.dot().to_string(),
        (Stage::Step, _) => step()?.dot().to_string(),
        (Stage::Kernel | Stage::Dataflow, _) => bail!("only `--stage graph` and `--stage step` have a picture"),
    };
    match args.format {
        Format::Text | Format::Dot => output::print(text)?,
        Format::Svg => output::print(console.progress("laying out the graph", || output::svg(&text))?)?,
    }
    Ok(Answer::Yes)
}
