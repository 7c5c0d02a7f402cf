//! Traces with answers: the `.eso` files whose `% Output:` comments say what each instant must report.
//!
//! The nth comment belongs to the nth instant, so it may stand before or after that instant's `;`.

use std::io::Read;

use synchro_ir::interface::{Interface, OutputId};
use synchro_ir::text::counted;

use super::item::Ports;
use super::scanner::{Answers, Excerpt, Mistake, Scanner, TraceError};
use super::{Event, Instant, Reaction, Reader};
use crate::Value;

/// Esterel's simulator writes six decimals, so that is how well an expected number is known.
const TOLERANCE: f64 = 1e-6;

/// A whole trace with its answers.
#[derive(Clone, Debug)]
pub struct Test {
    /// Its instants, in order.
    pub expectations: Vec<Expectation>,
}

/// One instant of a [`Test`].
#[derive(Clone, Debug)]
pub struct Expectation {
    /// Whether a reset comes before it.
    pub after_reset: bool,
    /// Its inputs.
    pub instant: Instant,
    /// What it must report. The status is not part of an answer.
    pub outputs: Reaction,
    /// Its `% Output:` comment.
    pub comment: Excerpt,
}

impl Test {
    /// Reads a trace in which every instant has an answer.
    pub fn read(input: impl Read, interface: &Interface) -> Result<Self, TraceError> {
        Self::read_for(Reader::new(input, interface), None)
    }

    /// The same from a new reader, as [`Reader::read_for`] reads it.
    pub fn read_for(mut reader: Reader<impl Read>, machine: Option<&dyn crate::Machine>) -> Result<Self, TraceError> {
        let interface = reader.interface;
        reader.scanner.answers = Some(Answers::default());
        let (mut instants, mut after_reset) = (Vec::new(), false);
        // The first of the latest instants by whose end there were too few answers.
        let mut unanswered = None;
        while let Some(event) = reader.read_for(machine)? {
            if event == Event::Instant {
                instants.push((after_reset, reader.instant().clone()));
                let answered = reader.scanner.answers.as_ref().is_some_and(|it| it.all().len() >= instants.len());
                unanswered = if answered { None } else { unanswered.or_else(|| Some(reader.excerpt())) };
            }
            after_reset = event == Event::Reset;
        }
        let comments = reader.scanner.answers.take().unwrap_or_default().all().to_vec();
        let culprit = if comments.len() < instants.len() { unanswered } else { comments.get(instants.len()).cloned() };
        if let Some(excerpt) = culprit {
            let instants = counted(instants.len(), "instant");
            let message = format!("the trace has {instants} and {}", counted(comments.len(), "`% Output:` comment"));
            let help = "give each instant one comment; `synchro run --format eso` writes them";
            return Err(Mistake::new(excerpt, message).help(help).into());
        }
        let ports = Ports::new(&interface.outputs, "output");
        let expectations = instants.into_iter().zip(comments).map(|((after_reset, instant), comment)| {
            Ok(Expectation { after_reset, instant, outputs: answer(&comment, &ports, interface)?, comment })
        });
        Ok(Self { expectations: expectations.collect::<Result<_, TraceError>>()? })
    }
}

fn answer(comment: &Excerpt, ports: &Ports<OutputId>, interface: &Interface) -> Result<Reaction, TraceError> {
    let (mut scanner, mut outputs) = (Scanner::within(comment), Reaction::new(interface));
    while scanner.skip()?.is_some() {
        if scanner.eat(b',') {
            continue;
        }
        let name = scanner.name();
        let Some(item) = ports.item(&mut scanner, name)? else { continue };
        if outputs.reported.contains(item.port) {
            return Err(scanner.mistake(item.name, "this output is expected twice in one instant").into());
        }
        outputs.reported.insert(item.port);
        outputs.values.extend(item.value.map(|value| (item.port, value)));
    }
    outputs.values.sort_by_key(|(output, _)| *output);
    Ok(outputs)
}

impl Expectation {
    /// Whether a reaction is the expected one.
    pub fn is_met_by(&self, reaction: &Reaction) -> bool {
        let close = |expected: f64, found: f64| {
            (expected.is_finite() && (expected - found).abs() <= TOLERANCE * expected.abs().max(1.0))
                || expected == found
                || (expected.is_nan() && found.is_nan())
        };
        self.outputs.reported == reaction.reported
            && self.outputs.values.iter().zip(&reaction.values).all(|((_, expected), (_, found))| {
                match (expected, found) {
                    (&Value::Float(expected), &Value::Float(found)) => close(expected.into(), found.into()),
                    (&Value::Double(expected), &Value::Double(found)) => close(expected, found),
                    (Value::String(expected), Value::String(found)) => *expected == super::text::on_one_line(found),
                    _ => expected == found,
                }
            })
    }
}
