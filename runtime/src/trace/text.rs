//! Values, instants and reactions as a trace spells them.

use std::fmt::{self, Write};

use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::interface::{Interface, Port};
use synchro_ir::text::joined;

use super::{Instant, Reaction};
use crate::{Flags, Value};

impl fmt::Display for Value {
    /// Writes the value as a trace would.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Boolean(value) => write!(f, "{value}"),
            Self::Integer(value) => write!(f, "{value}"),
            Self::Float(value) => write!(f, "{value:?}"),
            Self::Double(value) => write!(f, "{value:?}"),
            Self::String(text) => write!(f, "\"{}\"", on_one_line(text).replace('"', "\"\"")),
            Self::Opaque(bytes) => write!(f, "<{} bytes>", bytes.len()),
        }
    }
}

/// A string of a trace cannot hold a line end, so those that host code makes are shown as `\n` and `\r`.
pub(super) fn on_one_line(text: &str) -> String {
    text.replace('\n', "\\n").replace('\r', "\\r")
}

/// Appends each of the `present` ports as `NAME ` or `NAME(value) `, with the values that its task returns.
#[inline]
fn push_items<'a, Id: EntityRef>(
    line: &mut String,
    ports: &PrimaryMap<Id, Port>,
    present: &Flags<Id>,
    value: impl Fn(Id) -> Option<&'a Value>,
    returned: &[(Id, Vec<Value>)],
) {
    for id in present.iter() {
        line.push_str(&ports[id].name);
        match ports[id].ty.and_then(|_| value(id)) {
            Some(Value::Integer(value)) => line.extend(["(", itoa::Buffer::new().format(*value), ")"]),
            Some(value) => _ = write!(line, "({value})"),
            None => {}
        }
        for (_, values) in returned.iter().filter(|(port, _)| *port == id) {
            _ = write!(line, " return({})", joined(values.iter(), ", "));
        }
        line.push(' ');
    }
}

#[inline]
pub(super) fn push_inputs(line: &mut String, interface: &Interface, instant: &Instant) {
    push_items(line, &interface.inputs, &instant.given, |input| instant.value(input), &instant.returned);
}

#[inline]
pub(super) fn push_outputs(line: &mut String, interface: &Interface, reaction: &Reaction) {
    push_items(line, &interface.outputs, &reaction.reported, |output| reaction.value(output), &[]);
}

/// The inputs of an instant, such as `A X(3)`.
pub fn inputs_text(interface: &Interface, instant: &Instant) -> String {
    let mut text = String::new();
    push_inputs(&mut text, interface, instant);
    text.pop();
    text
}

/// The outputs of a reaction, such as `O V(15)`.
pub fn outputs_text(interface: &Interface, reaction: &Reaction) -> String {
    let mut text = String::new();
    push_outputs(&mut text, interface, reaction);
    text.pop();
    text
}

/// An input trace of these instants, one to a line.
pub fn trace_text<'a>(interface: &Interface, instants: impl IntoIterator<Item = &'a Instant>) -> String {
    instants.into_iter().map(|instant| inputs_text(interface, instant) + ";\n").collect()
}
