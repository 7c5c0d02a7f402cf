//! Writes reactions as they come, in constant memory.

use std::fmt::Write as _;
use std::io::{self, Write};

use synchro_ir::interface::Interface;

use super::diagram::Diagram;
use super::text::{push_inputs, push_outputs};
use super::waves::Waves;
use super::{Instant, Reaction};
use crate::{Status, Value};

/// The ways to write reactions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A line such as `1: A B -> O` for each instant.
    Text,
    /// A JSON object for each instant, one to a line.
    Jsonl,
    /// The trace itself, with an `% Output:` comment in each instant.
    Eso,
    /// A value change dump, for waveform viewers.
    Vcd,
    /// A timing diagram, in blocks of at most this many columns.
    Diagram(usize),
}

enum Style {
    Text,
    Jsonl,
    Eso,
    Vcd(Waves),
    Diagram(Diagram),
}

/// Writes the reactions of one program. Instants count from 0, and from 0 again after a reset.
pub struct Writer<'a, W> {
    out: W,
    interface: &'a Interface,
    style: Style,
    number: u64,
    line: String,
}

impl<'a, W: Write> Writer<'a, W> {
    /// Starts to write to `out`, which should be buffered.
    pub fn new(mut out: W, interface: &'a Interface, format: Format) -> io::Result<Self> {
        let style = match format {
            Format::Text => Style::Text,
            Format::Jsonl => Style::Jsonl,
            Format::Eso => Style::Eso,
            Format::Vcd => Style::Vcd(Waves::new(&mut out, interface)?),
            Format::Diagram(columns) => Style::Diagram(Diagram::new(interface, columns)),
        };
        Ok(Self { out, interface, style, number: 0, line: String::new() })
    }

    /// The number of the next instant.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Goes on from another instant, and writes nothing about it.
    pub fn set_number(&mut self, number: u64) {
        self.number = number;
    }

    /// Writes one instant.
    pub fn reaction(&mut self, instant: &Instant, reaction: &Reaction) -> io::Result<()> {
        let (line, interface, number) = (&mut self.line, self.interface, self.number);
        let terminated = reaction.status == Status::Terminated;
        self.number += 1;
        line.clear();
        match &mut self.style {
            Style::Text => {
                line.push_str(itoa::Buffer::new().format(number));
                line.push_str(": ");
                push_inputs(line, interface, instant);
                line.push_str("-> ");
                push_outputs(line, interface, reaction);
                line.pop();
                line.push_str(if terminated { " [terminated]\n" } else { "\n" });
            }
            Style::Jsonl => {
                line.push_str("{\"instant\":");
                line.push_str(itoa::Buffer::new().format(number));
                line.push_str(",\"outputs\":{");
                push_json_outputs(line, interface, reaction);
                line.push_str(if terminated { "},\"terminated\":true}\n" } else { "},\"terminated\":false}\n" });
            }
            Style::Eso => {
                push_inputs(line, interface, instant);
                line.push_str("% Output: ");
                push_outputs(line, interface, reaction);
                line.pop();
                line.push_str("\n;\n");
            }
            Style::Vcd(waves) => return waves.reaction(&mut self.out, number, instant, reaction),
            Style::Diagram(diagram) => diagram.reaction(line, interface, number, instant, reaction),
        }
        self.out.write_all(line.as_bytes())
    }

    /// In the text format, writes the inputs of an instant that has no reaction.
    pub fn failure(&mut self, instant: &Instant) -> io::Result<()> {
        let mut line = format!("{}: ", self.number);
        push_inputs(&mut line, self.interface, instant);
        self.remark(&(line + "-> [failed]\n"))
    }

    /// In the text format, writes some lines between the instants.
    pub fn remark(&mut self, lines: &str) -> io::Result<()> {
        if matches!(self.style, Style::Text) { self.out.write_all(lines.as_bytes()) } else { Ok(()) }
    }

    /// Writes that the program starts again.
    pub fn reset(&mut self) -> io::Result<()> {
        let started = std::mem::take(&mut self.number) > 0;
        match self.style {
            Style::Text if started => self.out.write_all(b"! reset\n"),
            Style::Eso => self.out.write_all(b"! reset;\n"),
            _ => Ok(()),
        }
    }

    /// Passes on what has been written so far. A diagram comes only a whole block at a time.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// Writes the end, and flushes.
    pub fn finish(mut self) -> io::Result<()> {
        self.line.clear();
        match &mut self.style {
            Style::Vcd(waves) => waves.finish(&mut self.out)?,
            Style::Diagram(diagram) => diagram.end_block(&mut self.line),
            Style::Text | Style::Jsonl | Style::Eso => {}
        }
        self.out.write_all(self.line.as_bytes())?;
        self.out.flush()
    }
}

/// Names are identifiers, and need no escapes. JSON has no infinity and no NaN, so those become strings.
fn push_json_outputs(line: &mut String, interface: &Interface, reaction: &Reaction) {
    for (index, output) in reaction.reported.iter().enumerate() {
        line.push_str(if index == 0 { "\"" } else { ",\"" });
        line.push_str(&interface.outputs[output].name);
        line.push_str("\":");
        match reaction.value(output) {
            None => line.push_str("true"),
            Some(Value::Integer(value)) => line.push_str(itoa::Buffer::new().format(*value)),
            Some(Value::String(text)) => _ = write!(line, "{}", serde_json::Value::from(text.as_str())),
            Some(value @ Value::Boolean(_)) => _ = write!(line, "{value}"),
            Some(value @ Value::Float(number)) if number.is_finite() => _ = write!(line, "{value}"),
            Some(value @ Value::Double(number)) if number.is_finite() => _ = write!(line, "{value}"),
            Some(value) => _ = write!(line, "\"{value}\""),
        }
    }
}
