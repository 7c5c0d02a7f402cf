//! Runs machines on traces, and compares what they do.

use synchro_ir::data::Type;
use synchro_ir::interface::{InputId, Interface, OutputId};
use synchro_ir::step::FaultKind;
use synchro_runtime::{Flags, Machine, Status, Value};

use crate::harness::{Checked, ensure};
use crate::tree::Instant;

/// What comes of one instant.
#[derive(Clone, Debug, PartialEq)]
pub enum Reaction {
    /// The outputs as text, so that floating-point values compare exactly and a NaN equals itself.
    Outputs(String, Status),
    /// A run-time error. An instant may hold several, and which is met first is left open.
    Error,
    Stuck,
}

/// The inputs of an instant, with their values.
pub fn inputs(interface: &Interface, instant: &Instant) -> Vec<(InputId, Option<Value>)> {
    let value = |(ty, text): (Type, &String)| match ty {
        Type::Boolean => Value::Boolean(text == "true"),
        Type::Integer => Value::Integer(text.parse().expect("an integer")),
        Type::Float => Value::Float(text.strip_suffix('f').unwrap_or(text).parse().expect("a float")),
        Type::Double => Value::Double(text.parse().expect("a double")),
        Type::String | Type::Host(_) => Value::String(text.trim_matches('"').into()),
    };
    let input = |(name, text): &(String, Option<String>)| {
        let (input, port) = interface.inputs.iter().find(|(_, port)| port.name == *name).expect("an input");
        (input, port.ty.zip(text.as_ref()).map(value))
    };
    instant.iter().map(input).collect()
}

impl Reaction {
    /// That of an instant that reports some outputs, with their values.
    pub fn of(interface: &Interface, outputs: impl Iterator<Item = (OutputId, Option<Value>)>, status: Status) -> Self {
        let describe = |(output, value): (OutputId, Option<Value>)| {
            let name = &interface.outputs[output].name;
            value.map_or(name.clone(), |value| format!("{name}={value:?}"))
        };
        Self::Outputs(outputs.map(describe).collect::<Vec<_>>().join(" "), status)
    }
}

pub fn react(machine: &mut dyn Machine, interface: &Interface, instant: &Instant) -> Reaction {
    let (mut given, mut reported) = (Flags::new(interface.inputs.len()), Flags::new(interface.outputs.len()));
    for (input, value) in inputs(interface, instant) {
        given.insert(input);
        value.iter().for_each(|value| machine.set(input, value));
    }
    match machine.react(&given, &mut reported) {
        Ok(status) => {
            let valued = |output| (output, interface.outputs[output].ty.map(|_| machine.get(output)));
            Reaction::of(interface, reported.iter().map(valued), status)
        }
        Err(fault) if matches!(fault.kind, FaultKind::Stuck(_)) => Reaction::Stuck,
        Err(_) => Reaction::Error,
    }
}

/// The reactions to a trace, up to the first that fails.
pub fn run(machine: &mut dyn Machine, interface: &Interface, trace: &[Instant]) -> Vec<Reaction> {
    run_with(machine, interface, trace, |_| {})
}

/// The same, where `observe` may add to the outputs of each instant.
pub fn run_with(
    machine: &mut dyn Machine,
    interface: &Interface,
    trace: &[Instant],
    mut observe: impl FnMut(&mut String),
) -> Vec<Reaction> {
    let mut reactions = Vec::new();
    for instant in trace {
        let Reaction::Outputs(outputs, _) = reactions.push_mut(react(machine, interface, instant)) else { break };
        observe(outputs);
    }
    reactions
}

/// The reactions to a trace, which must come again after a reset, and after a return to a state on the way.
pub fn run_twice(machine: &mut dyn Machine, interface: &Interface, trace: &[Instant]) -> Checked<Vec<Reaction>> {
    let reactions = run(machine, interface, trace);
    let (early, late) = trace.split_at(successful(&reactions).len() / 2);
    machine.reset();
    let mut again = run(machine, interface, early);
    let saved = machine.save();
    run(machine, interface, late);
    ensure(machine.restore(&saved), "a machine takes its own snapshot", String::new)?;
    again.extend(run(machine, interface, late));
    agree("a reset and a restored state change nothing", &reactions, &again).map(|()| reactions)
}

/// Whether a run got through more than half of its trace.
pub fn goes_far(reactions: &[Reaction], trace: &[Instant]) -> bool {
    reactions.len() * 2 > trace.len()
}

/// The reactions before any failure.
fn successful(reactions: &[Reaction]) -> &[Reaction] {
    &reactions[..reactions.iter().take_while(|reaction| matches!(reaction, Reaction::Outputs(..))).count()]
}

/// Requires the same reactions. An instant that has a run-time error may be stuck as well, so the two count as one.
pub fn agree(claim: &str, expected: &[Reaction], found: &[Reaction]) -> Checked<()> {
    ensure(expected.len() == found.len() && successful(expected) == successful(found), claim, || {
        let instant = expected.iter().zip(found).take_while(|(one, other)| one == other).count();
        format!("instant {instant}: expected {:?}, found {:?}", expected.get(instant), found.get(instant))
    })
}

/// Requires the same reactions for as long as the expected ones succeed.
pub fn extends(claim: &str, expected: &[Reaction], found: &[Reaction]) -> Checked<()> {
    let expected = successful(expected);
    agree(claim, expected, &found[..expected.len().min(found.len())])
}
