//! Random inputs for one program, with values near its literals.

use fastrand::Rng;
use synchro_ir::data::Type;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::interface::{InputId, Interface};
use synchro_ir::step::{Expr, Step};
use synchro_runtime::trace::Instant;
use synchro_runtime::{Machine, Value};

use crate::walk::walk;

/// The values that each input may be given.
pub(super) type Values = PrimaryMap<InputId, Vec<Value>>;

/// The most values that one input gets to choose from.
/// With more, the one that opens a heavy path would seldom be drawn.
const MOST_VALUES: usize = 256;

/// Small numbers, the literals of a step, and their neighbours. A host type gets the texts that the machine accepts.
pub(super) fn values(step: &Step, machine: &dyn Machine, random: &mut Rng) -> Values {
    let (mut numbers, mut texts) = (vec![0.0, 3.0, 10.0, 1000.0, -1000.0], ["0", "1", ""].map(String::from).to_vec());
    let note = |expr: &Expr| {
        let Expr::Literal(literal) = expr else { return };
        match Value::from(literal) {
            Value::Integer(number) => numbers.push(number.into()),
            Value::Float(number) => numbers.push(number.into()),
            Value::Double(number) => numbers.push(number),
            Value::String(text) => texts.push(text),
            _ => {}
        }
    };
    walk(step, |_| {}, note);
    numbers = numbers.iter().flat_map(|it| [it - 1.0, *it, it + 1.0]).filter(|it| (*it as f32).is_finite()).collect();
    numbers.sort_by(f64::total_cmp);
    numbers.dedup();
    random.shuffle(&mut numbers);
    let (numbers, texts) = (numbers.iter().take(MOST_VALUES), texts.iter().take(MOST_VALUES));
    let of = |ty: Option<Type>| match ty {
        None => Vec::new(),
        Some(Type::Boolean) => vec![Value::Boolean(false), Value::Boolean(true)],
        Some(Type::Integer) => numbers.clone().map(|&number| Value::Integer(number as i32)).collect(),
        Some(Type::Float) => numbers.clone().map(|&number| Value::Float(number as f32)).collect(),
        Some(Type::Double) => numbers.clone().map(|&number| Value::Double(number)).collect(),
        Some(Type::String) => texts.clone().cloned().map(Value::String).collect(),
        Some(Type::Host(ty)) => {
            texts.clone().filter(|it| machine.accepts(ty, it)).cloned().map(Value::String).collect()
        }
    };
    step.frame.interface.inputs.values().map(|port| of(port.ty)).collect()
}

/// Instants that obey the relations. Some inputs are rare in all of them and others frequent, since an input that is
/// always there, or never, can hide a state.
pub(super) fn mood(interface: &Interface, values: &Values, count: usize, random: &mut Rng) -> Vec<Instant> {
    let rates: Vec<u8> = values.keys().map(|_| [0, 1, 4, 8, 12, 15][random.usize(..6)]).collect();
    let instant = |_| {
        let mut instant = Instant::new(interface);
        for ((input, port), &rate) in interface.inputs.iter().zip(&rates) {
            let value = random.choice(&values[input]).cloned();
            if random.u8(..16) < rate && value.is_some() == port.ty.is_some() {
                instant.give(input, value);
            }
        }
        while let Some(blamed) = instant.breach(interface).and_then(|breach| random.choice(breach.inputs)) {
            instant = without(interface, &instant, blamed);
        }
        instant
    };
    (0..count).map(instant).collect()
}

/// An instant with one input taken back.
pub(super) fn without(interface: &Interface, instant: &Instant, dropped: InputId) -> Instant {
    let mut rest = Instant::new(interface);
    let kept = instant.given.iter().filter(|&input| input != dropped);
    kept.for_each(|input| rest.give(input, instant.value(input).cloned()));
    rest
}
