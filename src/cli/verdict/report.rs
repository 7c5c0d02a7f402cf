//! How a verdict is told, as text or as JSON.

use serde_json::json;
use synchro_analysis::verification::{
    Counterexample, Doubt, Emptiness, FirstValue, Forbidden, Proof, Reason, Topic, Verdict,
};
use synchro_ir::data::Type;
use synchro_ir::interface::{Interface, OutputId, Port, Promise};
use synchro_ir::kernel::StmtKind;
use synchro_ir::step::Fault;
use synchro_ir::text::counted;
use synchro_ir::{Class, Diagnostic};
use synchro_pipeline::Program;
use synchro_runtime::trace::{Instant, Reaction, inputs_text};
use synchro_runtime::{Status, Value};

use super::case::Case;

/// How many instants of a long trace are shown at each of its ends.
const SHOWN: usize = 50;
/// The comments beside a trace are aligned up to this column.
const WIDEST: usize = 40;

/// The inputs of an instant, such as `["A", "X(3)"]`.
pub(in crate::cli) fn inputs_json(interface: &Interface, instant: &Instant) -> serde_json::Value {
    instant.given.iter().map(|input| item(&interface.inputs[input], instant.value(input))).collect()
}

/// A port that is present, as a trace spells it.
pub(in crate::cli) fn item(port: &Port, value: Option<&Value>) -> String {
    value.map_or_else(|| port.name.clone(), |value| format!("{}({value})", port.name))
}

pub(in crate::cli) fn instants(count: usize) -> String {
    counted(count, "instant")
}

fn quoted(names: &[String], separator: &str) -> String {
    names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(separator)
}

pub(in crate::cli) fn explain(doubt: &Doubt) -> Diagnostic {
    let mut error = Diagnostic::error(Class::Limit, "found neither a proof nor a counterexample");
    if doubt.instants > 0 {
        error = error.note(format!("there is no counterexample of up to {}", instants(doubt.instants)));
    }
    error = error.note(match &doubt.simulated {
        Ok(count) => format!("a simulation of {count} random instants found none"),
        Err(why) => format!("nothing could be replayed or simulated: {why}"),
    });
    match doubt.reason {
        Reason::Budget | Reason::Values { ran_out: true, .. } => error.help("allow more work with `--budget SECONDS`"),
        _ => error.note("nothing is known of what host code and the operators on floats and strings compute, and integers are followed only within the budget"),
    }
}

/// What some objects must never be.
fn event(forbidden: &[Forbidden]) -> &'static str {
    match forbidden.iter().filter(|&&event| event == Forbidden::Truth).count() {
        0 => "emitted",
        variables if variables == forbidden.len() => "true",
        _ => "emitted or true",
    }
}

fn emptiness_text(emptiness: &Emptiness) -> String {
    match emptiness {
        Emptiness::ShortRuns(0) => "the proof is empty: the assumptions leave no run".into(),
        Emptiness::ShortRuns(length) => {
            format!("the proof is all but empty: the assumptions leave no run of more than {}", instants(*length))
        }
        Emptiness::Premise { text, is_outermost } => {
            format!("{}the proof is empty: `{text}` is never true", if *is_outermost { "" } else { "part of " })
        }
    }
}

pub(super) struct Report<'a> {
    pub topic: &'a Topic,
    /// Whether other questions are answered with this one.
    pub has_others: bool,
    pub case: &'a Case,
    /// The programs whose reactions are shown, and the ports of their steps.
    pub programs: &'a [&'a Program],
    pub interfaces: &'a [&'a Interface],
    pub verdict: &'a Verdict,
}

impl Report<'_> {
    /// The option that asks the question, unless there can be no doubt about it.
    fn property(&self) -> Option<String> {
        match self.topic {
            Topic::Absent(names, _) => self.has_others.then(|| format!("--never {}", names.join(","))),
            Topic::Always(formula) => Some(format!("--always {formula}")),
            Topic::Never(formula) => Some(format!("--never {formula}")),
            Topic::Stated(name) => Some(format!("--%PROPERTY {name}")),
            Topic::NoErrors => Some("--no-errors".into()),
            Topic::Alike => None,
        }
    }

    fn proved(&self) -> String {
        match self.topic {
            Topic::Absent(names, forbidden) => match &names[..] {
                [name] => format!("`{name}` is never {}", event(forbidden)),
                _ => format!("none of {} is ever {}", quoted(names, ", "), event(forbidden)),
            },
            Topic::Always(formula) | Topic::Stated(formula) => format!("`{formula}` always holds"),
            Topic::Never(formula) => format!("`{formula}` never holds"),
            Topic::NoErrors => "no run reaches a run-time error".into(),
            Topic::Alike => "the programs are equivalent".into(),
        }
    }

    /// What happens in the last instant of a counterexample.
    fn refuted(&self, run: &Counterexample) -> String {
        match (self.topic, &run.failed_observer, &run.fault) {
            (_, Some(observer), _) => format!("{observer} stops with a run-time error"),
            (Topic::Absent(names, forbidden), ..) => format!("{} is {}", quoted(names, " or "), event(forbidden)),
            (Topic::Always(formula) | Topic::Stated(formula), ..) => format!("`{formula}` is false"),
            (Topic::Never(formula), ..) => format!("`{formula}` holds"),
            (Topic::NoErrors, _, Some(Fault { kind, span })) => {
                format!("a run-time error occurs ({kind}, at {})", self.programs[0].sources.position(*span))
            }
            (Topic::NoErrors, ..) => "a run-time error occurs".into(),
            (Topic::Alike, ..) => "the programs differ".into(),
        }
    }

    /// The verdict in one word, and in a sentence.
    fn summary(&self) -> (&'static str, String) {
        let doubt = match self.verdict {
            Verdict::Proved(Proof { emptiness: None, .. }) => return ("proved", self.proved()),
            Verdict::Proved(Proof { emptiness: Some(emptiness), .. }) => {
                return ("proved", format!("{}, but {}", self.proved(), emptiness_text(emptiness)));
            }
            Verdict::Refuted(run) => {
                let how = if run.is_random { ", found by simulation" } else { "" };
                let shorter = if run.is_shortest { "none is shorter" } else { "there may be a shorter one" };
                let (event, length) = (self.refuted(run), instants(run.inputs.len()));
                return ("refuted", format!("{event} at the end of this trace of {length}{how}; {shorter}"));
            }
            Verdict::Open(doubt) => doubt,
        };
        let (word, sentence) = match &doubt.reason {
            Reason::Budget => ("unknown", "the budget ran out".into()),
            Reason::Unconfirmed(_) => (
                "inconclusive",
                "this trace is a counterexample if tests on data are free, but it does not replay".into(),
            ),
            Reason::Values { outputs, ran_out } => {
                let values = (!outputs.is_empty()).then(|| format!("the values of {}", quoted(outputs, ", ")));
                let open: Vec<String> =
                    values.into_iter().chain(doubt.has_calls.then(|| "their calls".into())).collect();
                let proved = format!("the programs are proved to react alike but for {}", open.join(" and "));
                if *ran_out { ("unknown", format!("the budget ran out; {proved}")) } else { ("inconclusive", proved) }
            }
        };
        (word, self.property().map_or(String::new(), |property| format!("for `{property}`, ")) + &sentence)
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
        let Program { kernel, watches, .. } = self.programs[index];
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
                if reaction.status == Status::Terminated && (index == 0 || matches!(self.topic, Topic::Alike)) =>
            {
                format!("{} (terminated)", self.outputs(index, reaction)).trim_start().to_owned()
            }
            Ok(reaction) => self.outputs(index, reaction),
            Err(fault) => format!("({})", fault.kind),
        };
        let mut texts: Vec<String> = run.reactions.get(instant)?.iter().enumerate().map(text).collect();
        match self.topic {
            Topic::Alike if instant + 1 < run.inputs.len() => texts.truncate(1),
            Topic::Alike => {
                for (text, calls) in texts.iter_mut().zip(run.calls.iter().flatten()) {
                    let calls = if calls.is_empty() { "nothing".into() } else { calls.join("; ") };
                    *text = format!("{text} (calls {calls})").trim_start().into();
                }
                let [first, second] =
                    [&texts[0], &texts[1]].map(|text| if text.is_empty() { "(nothing)" } else { text });
                return Some(format!("first: {first}   second: {second}"));
            }
            _ => {}
        }
        texts.retain(|text| !text.is_empty());
        (!texts.is_empty()).then(|| texts.join(" "))
    }

    /// What a proof takes for granted, beside what the command line says.
    fn assumptions(&self, proof: &Proof) -> impl Iterator<Item = &'static str> {
        let mut statements = self.case.programs.iter().flat_map(|program| program.kernel.stmts.values());
        let asserts = statements.any(|it| matches!(it.kind, StmtKind::Require { promise: Promise::Assertion, .. }));
        let all = [
            (proof.assumes_functions, "host functions have no effects, and give equal results for equal arguments"),
            (proof.assumes_calls, "procedures, tasks and embedded C act alike on equal sequences of calls"),
            (asserts, "each `assert` holds"),
        ];
        all.into_iter().filter_map(|(is_made, assumption)| is_made.then_some(assumption))
    }

    /// Whether the verdict is about a dataflow program with integers, whose users may think of those as unbounded.
    fn has_wrapping_integers(&self) -> bool {
        self.programs.iter().map(|program| &program.kernel).any(|kernel| {
            kernel.specification.is_dataflow && kernel.variables.values().any(|variable| variable.ty == Type::Integer)
        })
    }

    /// The undefined values that a counterexample needs, each with the text that reads it and the place of that.
    fn first_values(&self) -> impl Iterator<Item = (&FirstValue, String, String)> {
        let needed = if let Verdict::Refuted(run) = self.verdict { &run.first_values[..] } else { &[] };
        needed.iter().map(|first| {
            let sources = &self.case.programs[first.program].sources;
            let words: Vec<&str> = sources.text(first.span).split_whitespace().collect();
            (first, words.join(" "), sources.position(first.span).to_string())
        })
    }

    pub fn text(&self) -> String {
        let (word, sentence) = self.summary();
        let mut text = format!("{word}: {sentence}\n");
        if let Verdict::Proved(proof) = self.verdict {
            text.extend(self.assumptions(proof).map(|assumption| format!("  assuming that {assumption}\n")));
        }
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
        for (FirstValue { instant, value, .. }, read, place) in self.first_values() {
            let since = if *instant > 0 { format!(" from instant {instant} on") } else { String::new() };
            text += &format!("  if `{read}`, at {place}, starts as {value}{since}\n");
        }
        if self.first_values().next().is_some() {
            text += "  a proof must hold for any first value; `run` takes zero or false, and so does not show this\n";
        }
        if self.has_wrapping_integers() {
            text += "  integers have 32 bits, and wrap around\n";
        }
        text
    }

    pub fn json(&self) -> String {
        let (word, sentence) = self.summary();
        let mut json = json!({ "verdict": word, "message": sentence });
        if let Some(property) = self.property() {
            json["property"] = property.into();
        }
        if !self.inputs().is_empty() {
            json["inputs"] = self.inputs().iter().map(|instant| inputs_json(self.interfaces[0], instant)).collect();
        }
        let describe = |(first, read, place): (&FirstValue, String, String)| json!({ "expression": read, "at": place, "instant": first.instant, "value": first.value.to_string() });
        if self.first_values().next().is_some() {
            json["first_values"] = self.first_values().map(describe).collect();
        }
        if self.has_wrapping_integers() {
            json["integer_bits"] = i32::BITS.into();
        }
        match self.verdict {
            Verdict::Proved(proof) => {
                if proof.emptiness.is_some() {
                    json["empty"] = true.into();
                }
                if self.assumptions(proof).next().is_some() {
                    json["assumptions"] = self.assumptions(proof).collect();
                }
            }
            Verdict::Refuted(run) => json["shortest"] = run.is_shortest.into(),
            Verdict::Open(doubt) => json["safe_instants"] = doubt.instants.into(),
        }
        format!("{json}\n")
    }
}
