//! The outcome of a comparison in words, as a text table and as JSON.

use serde_json::{Value, json};
use synchro_analysis::comparison::{Cell, Difference, Finding, Reading, Row, Table, Verdict, accepted};
use synchro_analysis::verification::{Doubt, Reason};
use synchro_ir::Sources;
use synchro_ir::interface::Interface;
use synchro_pipeline::{Refusal, Semantics};
use synchro_runtime::trace::{Instant, inputs_text};

use crate::cli::verdict::{inputs_json, instants, item};

/// The most instants that a one-line reason spells out.
const MOST_QUOTED: usize = 8;
/// How many instants of a long difference are shown at each of its ends.
const SHOWN: usize = 50;
/// Columns are aligned up to this width.
const WIDEST: usize = 60;

/// Where the instants of the table come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Given,
    Searched,
}

pub(super) struct Report<'a> {
    pub sources: &'a Sources,
    pub interface: &'a Interface,
    pub readings: &'a [Reading],
    pub finding: &'a Finding,
    pub table: &'a Table,
    pub origin: Origin,
}

/// Lines whose columns are aligned.
fn aligned(rows: &[Vec<String>]) -> String {
    let mut widths = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for (column, cell) in rows.iter().flat_map(|row| row.iter().enumerate()) {
        widths[column] = cell.chars().count().clamp(widths[column], WIDEST);
    }
    let line = |row: &Vec<String>| {
        let cells: String = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  ")).collect();
        cells.trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

fn doubt_text([first, second]: [Semantics; 2], doubt: &Doubt) -> String {
    let why = match &doubt.reason {
        Reason::Budget => "the budget ran out".to_owned(),
        Reason::Unconfirmed(_) => "that depends on tests of data".to_owned(),
        Reason::Values { outputs, .. } => format!("all agrees but perhaps the values of `{}`", outputs.join("`, `")),
    };
    let safe =
        if doubt.instants > 0 { format!(" They agree for {}.", instants(doubt.instants)) } else { String::new() };
    let simulated = match &doubt.simulated {
        Ok(count) => format!("A simulation of {count} random instants found no difference."),
        Err(why) => format!("They could not be simulated: {why}."),
    };
    format!("`{first}` and `{second}` are not proved to react alike: {why}.{safe} {simulated}")
}

impl Report<'_> {
    /// Why a reading has its verdict, in one line.
    pub fn reason(&self, reading: &Reading) -> String {
        let Some(error) = reading.verdict.error() else {
            return match reading.semantics {
                Semantics::Acyclic => "no static cycle",
                Semantics::Esterel => "constructive in every reachable state",
                Semantics::Logical => "exactly one coherent reaction in every reachable state",
                Semantics::Scest => "sequentially constructive in every reachable state",
                Semantics::Sl => "the reaction to an absence can wait for the next instant",
            }
            .to_owned();
        };
        let message = error.diagnostics()[0].message();
        let subjects = ["the program is ", "the program has "];
        let mut reason =
            subjects.iter().find_map(|subject| message.strip_prefix(subject)).unwrap_or(message).to_owned();
        match &reading.verdict {
            Verdict::Rejected(Refusal { witness: Some(witness), .. }) => reason += &self.occasion(witness),
            Verdict::Unknown(_) => reason.insert_str(0, "left open: "),
            _ => {}
        }
        if let Some(place) = error.diagnostics()[0].location() {
            let file = if self.sources.iter().count() > 1 { format!("{}:", place.file) } else { String::new() };
            reason += &format!(" (at {file}{}:{})", place.line, place.column);
        }
        reason
    }

    /// The inputs that lead to a refusal, unless it comes at once.
    fn occasion(&self, witness: &[Instant]) -> String {
        let texts: Vec<_> = witness.iter().map(|instant| inputs_text(self.interface, instant) + ";").collect();
        match texts.join(" ") {
            text if text == ";" => String::new(),
            _ if witness.len() > MOST_QUOTED => format!(", in instant {}", witness.len() - 1),
            text => format!(", on `{text}`"),
        }
    }

    fn difference_text(
        &self,
        Difference { between: [first, second], inputs, is_shortest, is_random }: &Difference,
    ) -> String {
        let start = format!("`{first}` and `{second}` first differ in instant {}", inputs.len() - 1);
        let how = if *is_random { " This input was found by simulation." } else { "" };
        match (self.origin, is_shortest) {
            (Origin::Given, _) => format!("{start} of this trace."),
            (Origin::Searched, true) => format!("{start}.{how} No shorter input tells two readings apart."),
            (Origin::Searched, false) => format!("{start}.{how} There may be a shorter input that tells two apart."),
        }
    }

    /// What is known of the reactions, in sentences.
    pub fn conclusions(&self) -> Vec<String> {
        let Finding { difference, doubts } = self.finding;
        let mut sentences: Vec<_> = difference.iter().map(|difference| self.difference_text(difference)).collect();
        sentences.extend(doubts.iter().map(|(between, doubt)| doubt_text(*between, doubt)));
        if sentences.is_empty() {
            let sentence = match (accepted(self.readings).count(), self.origin) {
                (0, _) => "No reading is accepted, so there are no reactions to compare.",
                (1, _) => "Only one reading is accepted, so there is none to differ from it.",
                (_, Origin::Given) => "The accepted readings react alike to this trace.",
                (_, Origin::Searched) => "The accepted readings are proved to react alike: no input tells them apart.",
            };
            sentences.push(sentence.to_owned());
        }
        sentences
    }

    pub fn text(&self) -> String {
        let verdict = |reading: &Reading| {
            vec![reading.semantics.to_string(), reading.verdict.name().to_owned(), self.reason(reading)]
        };
        let verdicts = aligned(&self.readings.iter().map(verdict).collect::<Vec<_>>());
        let text = format!("{verdicts}\n{}\n", self.conclusions().join("\n"));
        match &self.finding.difference {
            _ if !self.table.rows.is_empty() && !self.table.columns.is_empty() => text + "\n" + &self.reactions(),
            Some(Difference { inputs, .. }) => {
                let line = |instant| format!("  {};\n", inputs_text(self.interface, instant));
                text + "\n" + &inputs.iter().map(line).collect::<String>()
            }
            None => text,
        }
    }

    /// One row for each instant, and one column for each accepted reading.
    fn reactions(&self) -> String {
        let Table { columns, rows, parting } = self.table;
        let or_dash = |text: String| if text.is_empty() { "-".to_owned() } else { text };
        let heading = ["", "instant", "inputs"].map(String::from).into_iter();
        let mut lines = vec![heading.chain(columns.iter().map(Semantics::to_string)).collect::<Vec<_>>()];
        let hidden = if self.origin == Origin::Searched { SHOWN..rows.len().saturating_sub(SHOWN) } else { 0..0 };
        for (index, row) in rows.iter().enumerate() {
            if hidden.contains(&index) {
                lines.extend((index == hidden.start).then(|| vec![String::new(), "...".into()]));
                continue;
            }
            lines.extend((index > 0 && row.number == 0).then(|| vec![String::new(), "reset".into()]));
            let mark = if parting.is_some_and(|(first, _)| first == index) { ">" } else { "" };
            let start = [mark.to_owned(), row.number.to_string(), or_dash(inputs_text(self.interface, &row.inputs))];
            let cells = row.cells.iter().map(|cell| or_dash(cell.text(self.interface)));
            lines.push(start.into_iter().chain(cells).collect());
        }
        aligned(&lines)
    }

    pub fn json(&self) -> String {
        let trace = |inputs: &[Instant]| inputs.iter().map(|each| inputs_json(self.interface, each)).collect::<Value>();
        let names = |between: &[Semantics; 2]| between.map(|semantics| semantics.to_string());
        let reading = |reading: &Reading| {
            let (semantics, verdict) = (reading.semantics.to_string(), reading.verdict.name());
            let mut json = json!({ "semantics": semantics, "verdict": verdict, "reason": self.reason(reading) });
            if let Verdict::Rejected(Refusal { witness: Some(witness), .. }) = &reading.verdict {
                json["witness"] = trace(witness);
            }
            json
        };
        let difference = self.finding.difference.as_ref().map(|difference| {
            json!({
                "between": names(&difference.between),
                "inputs": trace(&difference.inputs),
                "shortest": difference.is_shortest,
                "simulated": difference.is_random,
            })
        });
        let doubt = |(between, doubt): &(_, Doubt)| {
            let simulated = doubt.simulated.as_ref().unwrap_or(&0);
            json!({ "between": names(between), "safe_instants": doubt.instants, "simulated_instants": simulated })
        };
        let json = json!({
            "readings": self.readings.iter().map(reading).collect::<Value>(),
            "difference": difference,
            "unproved": self.finding.doubts.iter().map(doubt).collect::<Value>(),
            "message": self.conclusions().join(" "),
            "instants": self.table.rows.iter().map(|row| self.row_json(row)).collect::<Value>(),
        });
        format!("{json}\n")
    }

    fn row_json(&self, row: &Row) -> Value {
        let reaction = |cell: &Cell| match cell {
            Cell::Reacts(reaction) => {
                let outputs = reaction.reported.iter().map(|id| item(&self.interface.outputs[id], reaction.value(id)));
                json!({ "outputs": outputs.collect::<Value>(), "terminated": !cell.is_alive() })
            }
            Cell::Fails(fault) => json!({ "error": fault.kind.to_string() }),
            Cell::Stopped => Value::Null,
        };
        let reactions = self.table.columns.iter().map(Semantics::to_string).zip(row.cells.iter().map(reaction));
        json!({
            "instant": row.number,
            "inputs": inputs_json(self.interface, &row.inputs),
            "reactions": reactions.collect::<Value>(),
        })
    }
}
