//! The size of a program's state. It is read from the declarations that the header gets, so the two cannot differ.

use std::collections::BTreeMap;

use synchro_ir::Sources;
use synchro_ir::data::STRING_BYTES;
use synchro_ir::step::Step;

use super::api::Api;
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
    let fields = Unit::styled(&plan, sources, Api::Native, style, script.as_ref()).fields();
    let (mut size, mut alignment) = (StateSize::default(), 1);
    for (ty, name) in fields.lines().filter_map(|line| line.trim().strip_suffix(';')?.rsplit_once(' ')) {
        let width = match ty {
            "char" | "unsigned char" => 1,
            "unsigned short" => 2,
            "double" => 8,
            _ if step.frame.host.types.values().any(|host_type| host_type.name == ty) => {
                *size.host_values.entry(ty.into()).or_default() += 1;
                continue;
            }
            _ => 4,
        };
        // A length that is no number is that of a string.
        let length = name.strip_suffix(']').and_then(|name| name.split_once('['));
        let length = length.map_or(1, |(_, length)| length.parse().unwrap_or(STRING_BYTES));
        size.bytes = size.bytes.next_multiple_of(width) + width * length;
        alignment = alignment.max(width);
    }
    size.bytes = size.bytes.next_multiple_of(alignment);
    size
}
