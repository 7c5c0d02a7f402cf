//! What `verify` and `equiv` share: their options, the way to a verdict, and how it is told.

use std::path::PathBuf;

use anyhow::Result;
use clap::{ValueEnum, ValueHint};
use serde_json::json;
use synchro_analysis::verification::{
    Bench, Budget, Counterexample, Doubt, Forbidden, Progress, Reason, Subject, Verdict,
};
use synchro_backends::jit::Jit;
use synchro_ir::interface::{Interface, OutputId, Port};
use synchro_ir::step::{Fault, Step};
use synchro_ir::text::counted;
use synchro_ir::{Class, Diagnostic};
use synchro_pipeline::{Causality, Error, Program, Tuning};
use synchro_runtime::trace::{Instant, Reaction, inputs_text, trace_text};
use synchro_runtime::{Machine, Status, Value};

use super::console::Console;
use super::options::{self, HostArgs};
use super::{Answer, output};

/// How many instants of a long trace are shown at each of its ends.
const SHOWN: usize = 50;
/// The comments beside a trace are aligned up to this column.
const WIDEST: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(clap::Args)]
pub(super) struct SearchArgs {
    /// Save a counterexample, as a trace that `run` replays
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    witness: Option<PathBuf>,
    /// Give up a search after the work that takes about this long [default: 20]
    #[arg(long, value_name = "SECONDS", value_parser = options::budget)]
    budget: Option<Budget>,
    /// How to write the answer
    #[arg(long, short, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy)]
pub(super) enum Question<'a> {
    Never(&'a [String], &'a Bench),
    Alike,
}

impl Question<'_> {
    /// The index of the program whose inputs make a counterexample.
    fn shown(self) -> usize {
        match self {
            Self::Never(_, bench) => bench.program,
            Self::Alike => 0,
        }
    }
}

pub(super) fn warn(program: &Program, warnings: &[Diagnostic], console: Console) {
    let tie = |warning: &Diagnostic| synchro_pipeline::Diagnostic::new(&program.sources, warning.clone());
    console.report(&warnings.iter().map(tie).collect::<Vec<_>>());
}

/// Gives the causality verdict, with at least the default budget, and the step that circuits are made from.
pub(super) fn plain_step(program: &Program, budget: Budget, console: Console) -> Result<Step, Error> {
    unoptimised_step(program, Causality::Static, budget, console)
}

fn unoptimised_step(program: &Program, causality: Causality, budget: Budget, console: Console) -> Result<Step, Error> {
    let budget = budget.max(Budget::default());
    let checked = console.search("checking causality", |tell| program.check(causality, budget, tell));
    Ok(checked.map_err(|refusal| refusal.error)?.step(Tuning { optimise: false, ..Tuning::default() }))
}

/// A machine to replay traces on, or why there is none.
pub(super) fn machine(program: &Program, step: &Step, host: &HostArgs) -> Result<Box<dyn Machine>, Error> {
    Ok(Box::new(Jit::new(step, host.load(program)?).map_err(|error| program.error([error]))?))
}

impl SearchArgs {
    /// Has `search` answer a question about some programs.
    pub(super) fn answer(
        &self,
        question: Question,
        programs: &[Program],
        host: &HostArgs,
        precious: &[PathBuf],
        console: Console,
        search: impl FnOnce(&[Subject], Budget, &mut dyn FnMut(Progress)) -> Result<Verdict, Diagnostic>,
    ) -> Result<Answer> {
        let budget = self.budget.unwrap_or_default();
        let step = |(index, program): (usize, &Program)| {
            let step = plain_step(program, budget, console)?;
            // The verdict on a module of a bench rests on its relations, which the program may well break.
            let is_of_bench = matches!(question, Question::Never(..)) && index != question.shown();
            if is_of_bench && !program.kernel.interface.relations.is_empty() {
                return unoptimised_step(program, Causality::Dynamic, budget, console);
            }
            Ok(step)
        };
        let steps = programs.iter().enumerate().map(step).collect::<Result<Vec<_>, _>>()?;
        let builders: Vec<_> = programs
            .iter()
            .zip(&steps)
            .map(|(program, step)| move || machine(program, step, host).map_err(|error| error.headline()))
            .collect();
        let subjects: Vec<Subject> =
            steps.iter().zip(&builders).map(|(step, machine)| Subject { step, machine }).collect();
        let verdict = console.search("searching", |tell| search(&subjects, budget, tell));
        let programs = &programs[question.shown()..];
        let verdict = verdict.map_err(|error| programs[0].error([error]))?;

        let interfaces: Vec<&Interface> = steps[question.shown()..].iter().map(|step| &step.frame.interface).collect();
        let report = Report { question, programs, interfaces: &interfaces, verdict: &verdict };
        output::print(if self.format == Format::Json { report.json() } else { report.text() })?;
        match &verdict {
            Verdict::Proved => Ok(Answer::Yes),
            Verdict::Refuted(run) => {
                if let Some(path) = &self.witness {
                    output::write_files(&[(path, &trace_text(interfaces[0], &run.inputs))], precious)?;
                }
                Ok(Answer::No)
            }
            Verdict::Open(doubt) => Err(programs[0].error([explain(doubt)]).into()),
        }
    }
}

/// The inputs of an instant, such as `["A", "X(3)"]`.
pub(super) fn inputs_json(interface: &Interface, instant: &Instant) -> serde_json::Value {
    instant.given.iter().map(|input| item(&interface.inputs[input], instant.value(input))).collect()
}

/// A port that is present, as a trace spells it.
pub(super) fn item(port: &Port, value: Option<&Value>) -> String {
    value.map_or_else(|| port.name.clone(), |value| format!("{}({value})", port.name))
}

pub(super) fn instants(count: usize) -> String {
    counted(count, "instant")
}

fn quoted(names: &[String], separator: &str) -> String {
    names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(separator)
}

pub(super) fn explain(doubt: &Doubt) -> Diagnostic {
    let mut error = Diagnostic::error(Class::Limit, "found neither a proof nor a counterexample");
    if doubt.instants > 0 {
        error = error.note(format!("there is no counterexample of up to {}", instants(doubt.instants)));
    }
    error = error.note(match &doubt.simulated {
        Ok(count) => format!("a simulation of {count} random instants found none"),
        Err(why) => format!("nothing could be replayed or simulated: {why}"),
    });
    match doubt.reason {
        Reason::Budget => error.help("allow more work with `--budget SECONDS`"),
        _ => error.note("floats, strings and host code are not followed, and integers only within the budget"),
    }
}

/// What the forbidden objects of a bench must never be.
fn event(bench: &Bench) -> &'static str {
    match bench.forbidden.iter().filter(|&&event| event == Forbidden::Truth).count() {
        0 => "emitted",
        variables if variables == bench.forbidden.len() => "true",
        _ => "emitted or true",
    }
}

struct Report<'a> {
    question: Question<'a>,
    /// The programs whose reactions are shown, and the ports of their steps.
    programs: &'a [Program],
    interfaces: &'a [&'a Interface],
    verdict: &'a Verdict,
}

impl Report<'_> {
    /// The verdict in one word, and in a sentence.
    fn summary(&self) -> (&'static str, String) {
        match (self.verdict, self.question) {
            (Verdict::Proved, Question::Alike) => ("proved", "the programs are equivalent".into()),
            (Verdict::Proved, Question::Never([signal], bench)) => {
                ("proved", format!("`{signal}` is never {}", event(bench)))
            }
            (Verdict::Proved, Question::Never(signals, bench)) => {
                ("proved", format!("none of {} is ever {}", quoted(signals, ", "), event(bench)))
            }
            (Verdict::Refuted(run), question) => {
                let event = match (question, &run.failed_observer) {
                    (_, Some(observer)) => format!("the observer `{observer}` stops with a run-time error"),
                    (Question::Never(signals, bench), _) => format!("{} is {}", quoted(signals, " or "), event(bench)),
                    (Question::Alike, _) => "the programs differ".into(),
                };
                let how = if run.is_random { ", found by simulation" } else { "" };
                let shorter = if run.is_shortest { "none is shorter" } else { "there may be a shorter one" };
                (
                    "refuted",
                    format!("{event} at the end of this trace of {}{how}; {shorter}", instants(run.inputs.len())),
                )
            }
            (Verdict::Open(doubt), _) => match &doubt.reason {
                Reason::Budget => ("unknown", "the budget ran out".into()),
                Reason::Unconfirmed(_) => (
                    "inconclusive",
                    "this trace is a counterexample if tests on data are free, but it does not replay".into(),
                ),
                Reason::Values(outputs) => {
                    let outputs = quoted(outputs, ", ");
                    ("inconclusive", format!("the programs are proved to react alike but for the values of {outputs}"))
                }
            },
        }
    }

    fn inputs(&self) -> &[Instant] {
        match self.verdict {
            Verdict::Refuted(Counterexample { inputs, .. })
            | Verdict::Open(Doubt { reason: Reason::Unconfirmed(inputs), .. }) => inputs,
            _ => &[],
        }
    }

    /// The outputs of a program, and once each the local objects that are watched.
    fn outputs(&self, index: usize, reaction: &Reaction) -> String {
        let Program { kernel, watches, .. } = &self.programs[index];
        let is_shown = |output: &OutputId| {
            let Some(watch) = (output.as_u32() as usize).checked_sub(kernel.outputs.len()) else { return true };
            let objects = kernel.globals.iter().map(|global| global.object);
            !objects.chain(watches[..watch].iter().map(|it| it.object)).any(|object| object == watches[watch].object)
        };
        let ports = &self.interfaces[index].outputs;
        let items =
            reaction.reported.iter().filter(is_shown).map(|output| item(&ports[output], reaction.value(output)));
        items.collect::<Vec<_>>().join(" ")
    }

    /// What the programs do in one instant of a counterexample.
    fn reactions(&self, instant: usize) -> Option<String> {
        let Verdict::Refuted(run) = self.verdict else { return None };
        let text = |(index, reaction): (usize, &Result<Reaction, Fault>)| match reaction {
            Ok(reaction)
                if reaction.status == Status::Terminated
                    && (index == 0 || matches!(self.question, Question::Alike)) =>
            {
                format!("{} (terminated)", self.outputs(index, reaction)).trim_start().to_owned()
            }
            Ok(reaction) => self.outputs(index, reaction),
            Err(fault) => format!("({})", fault.kind),
        };
        let mut texts: Vec<String> = run.reactions.get(instant)?.iter().enumerate().map(text).collect();
        match self.question {
            Question::Alike if instant + 1 < run.inputs.len() => texts.truncate(1),
            Question::Alike => {
                let [first, second] =
                    [&texts[0], &texts[1]].map(|text| if text.is_empty() { "(nothing)" } else { text });
                return Some(format!("first: {first}   second: {second}"));
            }
            Question::Never(..) => {}
        }
        texts.retain(|text| !text.is_empty());
        (!texts.is_empty()).then(|| texts.join(" "))
    }

    fn text(&self) -> String {
        let (word, sentence) = self.summary();
        let mut text = format!("{word}: {sentence}\n");
        let lines: Vec<String> =
            self.inputs().iter().map(|instant| inputs_text(self.interfaces[0], instant) + ";").collect();
        let width = lines.iter().map(|line| line.chars().count()).max().unwrap_or(0).min(WIDEST);
        let hidden = SHOWN..lines.len().saturating_sub(SHOWN);
        for (instant, line) in lines.iter().enumerate() {
            if !hidden.contains(&instant) {
                text += &self
                    .reactions(instant)
                    .map_or(format!("  {line}\n"), |reactions| format!("  {line:width$}  % {reactions}\n"));
            } else if instant == hidden.start {
                text += &format!("  ... and {}, which `--witness FILE` saves too ...\n", instants(hidden.len()));
            }
        }
        text
    }

    fn json(&self) -> String {
        let (word, sentence) = self.summary();
        let mut json = json!({ "verdict": word, "message": sentence });
        if !self.inputs().is_empty() {
            json["inputs"] = self.inputs().iter().map(|instant| inputs_json(self.interfaces[0], instant)).collect();
        }
        match self.verdict {
            Verdict::Proved => {}
            Verdict::Refuted(run) => json["shortest"] = run.is_shortest.into(),
            Verdict::Open(doubt) => json["safe_instants"] = doubt.instants.into(),
        }
        format!("{json}\n")
    }
}
