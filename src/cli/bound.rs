//! `synchro bound`: the most work that one reaction can do, and a trace that does it.

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueHint;
use serde_json::json;
use synchro_analysis::bound::{self, Bound, Costs, Gap};
use synchro_backends::c::{self, StateSize};
use synchro_ir::interface::Interface;
use synchro_ir::text::counted;
use synchro_model::Budget;
use synchro_pipeline::Causality;
use synchro_runtime::trace::{inputs_text, trace_text};

use super::c_options::{Api, Goal};
use super::console::Console;
use super::ending::Answer;
use super::options::{self, CodeArgs, HostArgs, ProgramArgs};
use super::output;
use super::verdict::{Format, inputs_json, instants};

/// How many instants at the end of a long trace are shown.
const SHOWN: usize = 30;
/// How many host calls without a cost are named.
const NAMED: usize = 8;

const EXAMPLES: &str = "\
Examples:
  synchro bound lift.strl --witness worst.esi                  Saves the trace to time on the board
  synchro bound meter.strl --cost charge=120 --cost tariff=15  Gives host calls their costs
  synchro bound oven.strl --format json

The exit status is 0 whether the bound is reached or only safe.";

/// Give the most work that one reaction of the compiled program can do, and a trace that does it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// What a host call, a port, or one of `*`, `/` and `mod` costs, where a step operation costs 1
    #[arg(long, value_name = "NAME=N", value_parser = cost)]
    cost: Vec<(String, u32)>,
    /// Save the trace with the heaviest reaction that was found, which `run` replays
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    witness: Option<PathBuf>,
    /// Stop tightening the bound after the work that takes about this long [default: 20]
    #[arg(long, value_name = "SECONDS", value_parser = options::budget)]
    budget: Option<Budget>,
    /// How to write the answer
    #[arg(long, short, default_value = "text")]
    format: Format,
    /// The interface of the C, as for `compile`
    #[arg(long, default_value = "native", help_heading = "Code")]
    api: Api,
    /// What the C is tuned for, as for `compile` [default: speed]
    #[arg(long, alias = "optimize", value_name = "GOAL", conflicts_with = "no_optimise", help_heading = "Code")]
    optimise: Option<Goal>,
    /// When to find an instant that has no reaction, as for `compile`
    #[arg(long, value_name = "WHEN", default_value = "static", help_heading = "Code")]
    causality: Causality,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    host: HostArgs,
}

fn cost(text: &str) -> Result<(String, u32), String> {
    let (name, cost) = text.split_once('=').ok_or("expected a name and its cost, such as `send=120`")?;
    let cost = cost.parse().map_err(|_| format!("expected a whole number from 0 to {} after `=`", u32::MAX))?;
    Ok((name.to_owned(), cost))
}

pub(super) fn main(args: &Args, console: Console) -> Result<Answer> {
    let (program, budget) = (args.program.load()?, args.budget.unwrap_or_default());
    let costs = Costs::new(&program.kernel.host, &program.kernel.interface, &args.cost);
    let costs = costs.map_err(|error| program.error([error]))?;
    // Host code may be for the board alone, but files that the user names are meant to be run.
    let host_files = args.host.files().files;
    if !host_files.is_empty() {
        args.host.load(&program)?;
    }
    let checked =
        console.search("checking causality", |tell| program.check(args.causality, budget.max(Budget::default()), tell));
    let (goal, tuning) = (Goal::of(args.optimise), args.api.tuning(&args.code));
    let step = checked.map_err(|refusal| refusal.error)?.step_for(goal, tuning);
    let load_host = || args.host.load(&program).map_err(|error| error.headline());
    let bound = console.search("bounding", |tell| bound::bound(&step, &costs, &load_host, budget, tell));
    let bound = bound.map_err(|error| program.error([error]))?;

    let (interface, state) = (&step.frame.interface, c::state_size(&step, &program.sources, goal));
    let report = Report { bound: &bound, state: &state, interface };
    output::print(if args.format == Format::Json { report.json() } else { report.text() })?;
    if let Some(path) = &args.witness {
        let precious = args.program.precious(&program, host_files);
        output::write_files(&[(path, &trace_text(interface, &bound.witness.inputs))], &precious)?;
    }
    Ok(Answer::Yes)
}

struct Report<'a> {
    bound: &'a Bound,
    state: &'a StateSize,
    interface: &'a Interface,
}

impl Report<'_> {
    /// Why the bound is only safe, in a word and in a sentence.
    fn gap(&self) -> Option<(&'static str, String)> {
        Some(match self.bound.gap.as_ref()? {
            Gap::Budget => ("budget", "the budget ran out; allow more work with `--budget SECONDS`".into()),
            Gap::Guesses => ("guesses", "it takes tests on data to go a way that no replay bears out".into()),
            Gap::NoHost(why) => ("host", format!("the trace ran with zeros in place of host code: {why}")),
        })
    }

    fn text(&self) -> String {
        let Bound { work, longest_path, witness, uncosted, .. } = self.bound;
        let mut text = match self.gap() {
            None => format!("bound: {work}, reached\n"),
            Some((_, why)) => format!("bound: {work}, safe but not known to be reached\n  {why}\n"),
        };
        text += &format!("longest path: {longest_path}\nstate: {}", counted(self.state.bytes, "byte"));
        for (name, count) in &self.state.host_values {
            text += &format!(", and {} of type `{name}`", counted(*count, "value"));
        }
        if !uncosted.is_empty() {
            let names: Vec<String> = uncosted.iter().take(NAMED).map(|name| format!("`{name}`")).collect();
            text += &format!("\ncounted as 1, for lack of a `--cost`: {}", names.join(", "));
            if uncosted.len() > NAMED {
                text += &format!(" and {} more", uncosted.len() - NAMED);
            }
        }
        let (length, done) = (witness.inputs.len(), witness.work);
        text += &format!("\ntrace: {}, of which the last does {done}\n", instants(length));
        let hidden = length.saturating_sub(SHOWN);
        if hidden > 0 {
            text += &format!("  ... {}, which `--witness FILE` saves too ...\n", instants(hidden));
        }
        text.extend(witness.inputs[hidden..].iter().map(|it| format!("  {};\n", inputs_text(self.interface, it))));
        text
    }

    fn json(&self) -> String {
        let Bound { work, longest_path, witness, gap, uncosted } = self.bound;
        let host_values: serde_json::Map<_, _> =
            self.state.host_values.iter().map(|(name, count)| (name.clone(), json!(count))).collect();
        let inputs: Vec<_> = witness.inputs.iter().map(|instant| inputs_json(self.interface, instant)).collect();
        let mut json = json!({
            "bound": work,
            "reached": gap.is_none(),
            "state_bytes": self.state.bytes,
            "state_host_values": host_values,
            "longest_path": longest_path,
            "uncosted": uncosted,
            "witness_work": witness.work,
            "inputs": inputs,
        });
        if let Some((reason, message)) = self.gap() {
            (json["reason"], json["message"]) = (reason.into(), message.into());
        }
        format!("{json}\n")
    }
}
