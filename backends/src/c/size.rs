//! The size of a program's state. It is added up from the fields that the header declares.

use std::collections::BTreeMap;

use synchro_ir::Sources;
use synchro_ir::data::{STRING_BYTES, Type};
use synchro_ir::step::Step;

use super::api::Api;
use super::field::Content;
use super::shape;
use super::style::{Goal, Style};
use super::unit::{BUDGET, Unit};

/// The room that the native interface's state takes, where `int` has 32 bits and each type is aligned to its size.
#[derive(Clone, Debug, Default)]
pub struct StateSize {
    /// Its bytes, without the values of host types.
    pub bytes: usize,
    /// How many values of each host type it holds. Only the host knows their size.
    pub host_values: BTreeMap<String, usize>,
}

/// Measures the state of a step. No host code is needed.
pub fn state_size(step: &Step, sources: &Sources, goal: Goal) -> StateSize {
    let (plan, script) = shape::plan(step, goal, BUDGET);
    let style = Style { goal, ..Style::default() };
    let fields = Unit::styled(&plan, sources, Api::Native, style, script.as_ref()).fields;
    let (mut size, mut alignment) = (StateSize::default(), 1);
    for field in fields {
        let (width, length) = match field.content {
            Content::Bytes(count) => (1, count),
            Content::Short => (2, 1),
            Content::Value(Type::String) => (1, STRING_BYTES),
            Content::Value(Type::Double) => (8, 1),
            Content::Value(ty @ Type::Host(_)) => {
                *size.host_values.entry(step.frame.host.type_name(ty).into()).or_default() += 1;
                continue;
            }
            Content::Value(_) => (4, 1),
        };
        size.bytes = size.bytes.next_multiple_of(width) + width * length;
        alignment = alignment.max(width);
    }
    size.bytes = size.bytes.next_multiple_of(alignment);
    size
}
