//! Reactions as a value change dump (IEEE 1364). One unit of time is one instant.
//!
//! A signal `S` is a wire, with `S_value` beside it if it is valued. A sensor or a variable is only its value.

use std::io::{self, Write};

use synchro_ir::data::Type;
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::interface::{InputId, Interface, OutputId, Port, PortKind};
use synchro_ir::text::Namer;
use vcd::{IdCode, TimescaleUnit, VarType};

use super::{Instant, Reaction};
use crate::{Flags, Value};

pub(super) struct Waves {
    counter: IdCode,
    inputs: PrimaryMap<InputId, Wave>,
    outputs: PrimaryMap<OutputId, Wave>,
    time: u64,
}

/// The variables of one port, each with what was last written to it.
struct Wave {
    status: Option<(IdCode, Option<bool>)>,
    value: Option<(IdCode, Option<Value>)>,
}

impl Waves {
    pub(super) fn new(out: &mut impl Write, interface: &Interface) -> io::Result<Self> {
        let mut vcd = vcd::Writer::new(out);
        vcd.timescale(1, TimescaleUnit::NS)?;
        vcd.add_module(&interface.name)?;
        let counter = vcd.add_var(VarType::Integer, 32, "instant", None)?;
        let inputs = declare(&mut vcd, "inputs", &interface.inputs)?;
        let outputs = declare(&mut vcd, "outputs", &interface.outputs)?;
        vcd.upscope()?;
        vcd.enddefinitions()?;
        Ok(Self { counter, inputs, outputs, time: 0 })
    }

    pub(super) fn reaction(
        &mut self,
        out: &mut impl Write,
        number: u64,
        instant: &Instant,
        reaction: &Reaction,
    ) -> io::Result<()> {
        let mut vcd = vcd::Writer::new(out);
        vcd.timestamp(self.time)?;
        self.time += 1;
        change(&mut vcd, self.counter, &Value::Integer(number as i32))?;
        update(&mut vcd, &mut self.inputs, &instant.given, &instant.values)?;
        update(&mut vcd, &mut self.outputs, &reaction.reported, &reaction.values)
    }

    /// Gives the last instant its width.
    pub(super) fn finish(&self, out: &mut impl Write) -> io::Result<()> {
        vcd::Writer::new(out).timestamp(self.time)
    }
}

fn declare<Id: EntityRef>(
    vcd: &mut vcd::Writer<impl Write>,
    scope: &str,
    ports: &PrimaryMap<Id, Port>,
) -> io::Result<PrimaryMap<Id, Wave>> {
    vcd.add_module(scope)?;
    let (mut waves, mut namer) = (PrimaryMap::new(), Namer::default());
    // The ports keep their names, and a made one gives way.
    ports.values().for_each(|port| _ = namer.unique(&port.name));
    for port in ports.values() {
        let is_signal = matches!(port.kind, PortKind::Signal | PortKind::Return);
        let status = if is_signal { Some((vcd.add_wire(1, &port.name)?, None)) } else { None };
        let value = port.ty.map(|ty| {
            let (kind, width) = match ty {
                Type::Boolean => (VarType::Wire, 1),
                Type::Integer => (VarType::Integer, 32),
                Type::Float | Type::Double => (VarType::Real, 64),
                Type::String | Type::Host(_) => (VarType::String, 1),
            };
            let name = if is_signal { namer.unique(&format!("{}_value", port.name)) } else { port.name.clone() };
            vcd.add_var(kind, width, &name, None)
        });
        waves.push(Wave { status, value: value.transpose()?.map(|code| (code, None)) });
    }
    vcd.upscope()?;
    Ok(waves)
}

fn update<Id: EntityRef>(
    vcd: &mut vcd::Writer<impl Write>,
    waves: &mut PrimaryMap<Id, Wave>,
    present: &Flags<Id>,
    values: &[(Id, Value)],
) -> io::Result<()> {
    for (port, wave) in waves.iter_mut() {
        let now = present.contains(port);
        if let Some((code, last)) = &mut wave.status
            && last.replace(now) != Some(now)
        {
            vcd.change_scalar(*code, now)?;
        }
    }
    for (port, value) in values {
        if let Some((code, last)) = &mut waves[*port].value
            && last.as_ref() != Some(value)
        {
            change(vcd, *code, last.insert(value.clone()))?;
        }
    }
    Ok(())
}

fn change(vcd: &mut vcd::Writer<impl Write>, code: IdCode, value: &Value) -> io::Result<()> {
    match *value {
        Value::Boolean(value) => vcd.change_scalar(code, value),
        Value::Integer(value) => {
            let bits = 32 - (value | 1).leading_zeros();
            vcd.change_vector(code, (0..bits).rev().map(|bit| vcd::Value::from(value >> bit & 1 == 1)))
        }
        Value::Float(value) => vcd.change_real(code, value.into()),
        Value::Double(value) => vcd.change_real(code, value),
        Value::String(ref text) => vcd.change_string(code, &word(text.as_bytes())),
        Value::Opaque(ref bytes) => vcd.change_string(code, &word(bytes)),
    }
}

/// A string as one word that is not empty, with the octal escapes that GTKWave reads.
fn word(bytes: &[u8]) -> String {
    let bytes = if bytes.is_empty() { b" " } else { bytes };
    let is_plain = |byte: u8| byte.is_ascii_graphic() && byte != b'\\' && byte != b'$';
    bytes.iter().map(|&byte| if is_plain(byte) { char::from(byte).into() } else { format!("\\{byte:03o}") }).collect()
}
