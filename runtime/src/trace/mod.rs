//! Traces: the inputs of successive instants in the text of Esterel's simulator, and the reactions in several formats.

mod diagram;
mod expected;
mod item;
mod reader;
mod scanner;
mod text;
mod waves;
mod writer;

#[cfg(test)]
mod tests;

pub use expected::{Expectation, Test};
pub use reader::{Event, Reader};
pub use scanner::{Excerpt, Mistake, TraceError};
pub use text::{inputs_text, outputs_text, trace_text};
pub use writer::{Format, Writer};

use synchro_ir::Span;
use synchro_ir::interface::{InputId, Interface, OutputId, RelationKind};
use synchro_ir::step::Fault;

use crate::{Flags, Machine, Status, Value};

/// What the environment gives in one instant.
#[derive(Clone, Debug, PartialEq)]
pub struct Instant {
    /// The inputs that are given.
    pub given: Flags<InputId>,
    /// The values of those that have one, in the order of the ports.
    pub values: Vec<(InputId, Value)>,
    /// The return signals that come with a value for each reference of their task.
    pub returned: Vec<(InputId, Vec<Value>)>,
}

/// A relation that an instant breaks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Breach {
    /// The given inputs that are to blame.
    pub inputs: Vec<InputId>,
    /// What is wrong.
    pub message: String,
    /// Where the relation is declared.
    pub relation: Span,
}

impl Instant {
    /// An instant in which nothing is given.
    pub fn new(interface: &Interface) -> Self {
        Self { given: Flags::new(interface.inputs.len()), values: Vec::new(), returned: Vec::new() }
    }

    /// Takes every input back.
    #[inline(always)]
    pub fn clear(&mut self) {
        self.given.clear();
        if !(self.returned.is_empty() && self.values.is_empty()) {
            self.returned.clear();
            self.values.clear();
        }
    }

    /// Gives an input, with a value if it has one. That replaces any value that it was given before.
    #[inline]
    pub fn give(&mut self, input: InputId, value: Option<Value>) {
        self.given.insert(input);
        if let Some(value) = value {
            self.set_value(input, value);
        }
    }

    fn set_value(&mut self, input: InputId, value: Value) {
        match place(&self.values, input) {
            Ok(index) => self.values[index].1 = value,
            Err(index) => self.values.insert(index, (input, value)),
        }
    }

    /// The value that an input is given.
    pub fn value(&self, input: InputId) -> Option<&Value> {
        place(&self.values, input).ok().map(|index| &self.values[index].1)
    }

    /// The first relation that these inputs break.
    pub fn breach(&self, interface: &Interface) -> Option<Breach> {
        let name = |input: InputId| &interface.inputs[input].name;
        interface.relations.iter().find_map(|relation| {
            let (inputs, message) = match &relation.kind {
                RelationKind::Exclusion(inputs) => {
                    let mut given = inputs.iter().copied().filter(|&input| self.given.contains(input));
                    let (first, second) = (given.next()?, given.next()?);
                    (
                        vec![first, second],
                        format!("a relation forbids `{}` and `{}` together", name(first), name(second)),
                    )
                }
                &RelationKind::Implication(cause, effect) => {
                    if !self.given.contains(cause) || self.given.contains(effect) {
                        return None;
                    }
                    (vec![cause], format!("a relation forbids `{}` without `{}`", name(cause), name(effect)))
                }
            };
            Some(Breach { inputs, message, relation: relation.span })
        })
    }
}

/// What a program reports in one instant.
#[derive(Clone, Debug, PartialEq)]
pub struct Reaction {
    /// The outputs that are reported.
    pub reported: Flags<OutputId>,
    /// The values of those that have one, in the order of the ports.
    pub values: Vec<(OutputId, Value)>,
    /// Whether the program goes on.
    pub status: Status,
}

impl Reaction {
    /// A reaction that reports nothing.
    pub fn new(interface: &Interface) -> Self {
        Self { reported: Flags::new(interface.outputs.len()), values: Vec::new(), status: Status::Alive }
    }

    /// Makes `machine` react to `instant`, and overwrites this with its reaction.
    #[inline]
    pub fn record(&mut self, machine: &mut dyn Machine, interface: &Interface, instant: &Instant) -> Result<(), Fault> {
        for (input, value) in &instant.values {
            machine.set(*input, value);
        }
        for (input, values) in &instant.returned {
            machine.set_returned(*input, values);
        }
        self.values.clear();
        self.status = machine.react(&instant.given, &mut self.reported)?;
        for output in self.reported.iter().filter(|&output| interface.outputs[output].ty.is_some()) {
            self.values.push((output, machine.get(output)));
        }
        Ok(())
    }

    /// The value that an output reports.
    pub fn value(&self, output: OutputId) -> Option<&Value> {
        place(&self.values, output).ok().map(|index| &self.values[index].1)
    }
}

/// Where the value of a port is, or else where it belongs.
fn place<Id: Copy + Ord>(values: &[(Id, Value)], port: Id) -> Result<usize, usize> {
    values.binary_search_by_key(&port, |(other, _)| *other)
}
