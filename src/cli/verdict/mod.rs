//! What `verify`, `equiv` and `automaton` share: their options, the way to a verdict, and how it is told.

mod case;
mod hosts;
pub(super) mod modules;
mod question;
mod report;

use std::path::PathBuf;

use anyhow::Result;
use clap::{ValueEnum, ValueHint};
use synchro_analysis::verification::{self, Budget, Compiled, Verdict};
use synchro_runtime::trace::trace_text;

pub(super) use self::case::{Case, machine, unoptimised_step, warn};
pub(super) use self::question::{QuestionArgs, SettingArgs};
use self::report::Report;
pub(super) use self::report::{explain, inputs_json, instants, item};
use super::console::Console;
use super::ending::Answer;
use super::options::{self, HostArgs};
use super::output;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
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

impl SearchArgs {
    /// Answers each question of a case. One counterexample gives a no, and a yes needs every proof.
    pub(super) fn answer(
        &self,
        case: &Case,
        host: &HostArgs,
        precious: &[PathBuf],
        console: Console,
    ) -> Result<Answer> {
        let (budget, Case { programs, bench }) = (self.budget.unwrap_or_default(), case);
        let shown = || (0..programs.len()).filter(|&part| bench.roles[part].is_shown());
        let answer = |compiled: Compiled| {
            let interfaces: Vec<_> = shown().map(|part| &compiled.subjects[part].step.frame.interface).collect();
            let (programs, interfaces): (Vec<_>, _) = (shown().map(|part| &programs[part]).collect(), &interfaces);
            let (mut witness, mut doubts, mut has_proof) = (None, Vec::new(), false);
            for question in &bench.questions {
                let verdict =
                    console.search("searching", |tell| verification::answer(bench, question, compiled, budget, tell));
                let verdict = &verdict.map_err(|error| programs[0].error([error]))?;
                let (topic, has_others) = (&question.topic, bench.questions.len() > 1);
                let report = Report { topic, has_others, case, programs: &programs, interfaces, verdict };
                output::print(if self.format == Format::Json { report.json() } else { report.text() })?;
                match verdict {
                    Verdict::Proved(_) => has_proof = true,
                    Verdict::Refuted(run) => _ = witness.get_or_insert_with(|| trace_text(interfaces[0], &run.inputs)),
                    Verdict::Open(doubt) => doubts.push(explain(doubt)),
                }
            }
            if has_proof {
                let caveats = console.progress("searching", || verification::caveats(bench, compiled, budget));
                caveats.iter().for_each(|caveat| console.note(caveat));
            }
            if !doubts.is_empty() && !compiled.has_one_host {
                console.note("the host headers or the embedded definitions differ, so one name may mean two things");
            }
            match witness {
                None if doubts.is_empty() => Ok(Answer::Yes),
                None => Err(programs[0].error(doubts).into()),
                Some(witness) => {
                    console.report(programs[0].error(doubts).diagnostics());
                    self.witness.iter().try_for_each(|path| output::write_files(&[(path, &witness)], precious))?;
                    Ok(Answer::No)
                }
            }
        };
        case.compile(Some(host), budget, console, answer)
    }
}
