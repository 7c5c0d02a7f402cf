//! The native C of a step, compiled and loaded as a [`Machine`].
#![expect(unsafe_code, reason = "this is the loader of generated C")]

use std::ffi::c_int;

use synchro_ir::data::Type;
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::host::HostTypeId;
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::step::{Fault, FaultId, Step};
use synchro_ir::{Diagnostic, Sources};
use synchro_runtime::host::abi::{self, Buffer};
use synchro_runtime::host::{HostFiles, SharedObject, c_text};
use synchro_runtime::{Flags, Machine, Snapshot, Status, Value};

use super::api::Api;
use super::support::PORT_TEXT_BYTES;
use super::unit::{BUDGET, Unit};
use super::{driver, native};
use crate::outcome;
use crate::plan::{Budget, Plan};
use crate::saved::Fingerprint;

/// The C's `sy_port`.
#[derive(Clone)]
#[repr(C)]
struct Port {
    present: c_int,
    integer: c_int,
    float: f32,
    double: f64,
    text: *mut u8,
    room: [u8; PORT_TEXT_BYTES],
}

type React = unsafe extern "C" fn(state: *mut u8, inputs: *mut Port, outputs: *mut Port) -> c_int;

type Accepts = unsafe extern "C" fn(ty: c_int, text: *mut u8) -> c_int;

/// A program that runs as its generated C.
pub struct CMachine {
    react: React,
    accepts: Accepts,
    state: Buffer,
    /// The ports of the inputs, then those of the values that tasks return.
    inputs: Vec<Port>,
    /// The texts that those ports point to.
    texts: Vec<Buffer>,
    /// For each port after the inputs, the input that ends its task.
    returns: Vec<InputId>,
    outputs: Vec<Port>,
    output_types: PrimaryMap<OutputId, Option<Type>>,
    faults: PrimaryMap<FaultId, Fault>,
    fingerprint: Fingerprint,
    /// Keeps the functions loaded.
    _object: SharedObject,
}

impl CMachine {
    /// Generates the C, builds it with the host header and `files` by `$CC` or `cc`, and loads it.
    pub fn new(step: &Step, sources: &Sources, files: &HostFiles) -> Result<Self, Vec<Diagnostic>> {
        Self::with_budget(step, sources, files, BUDGET)
    }

    pub(crate) fn with_budget(
        step: &Step,
        sources: &Sources,
        files: &HostFiles,
        budget: Budget,
    ) -> Result<Self, Vec<Diagnostic>> {
        let (plan, frame) = (Plan::new(step, budget), &step.frame);
        let mut unit = Unit::new(&plan, sources, Api::Native);
        // A header written for Esterel v5 may declare that interface, under the module's name.
        unit.module = "sy_program";
        (unit.needs_host_header, unit.shares_strlen) = (true, true);
        let text = source(&mut unit, files).map_err(|error| vec![error])?;
        let object = SharedObject::build(&text, &frame.host, &unit.usage, sources, files)?;
        // SAFETY: the text defines these functions with these types, and the machine keeps the object.
        let (react, accepts, size) = unsafe {
            (
                object.function("sy_machine_react")?,
                object.function("sy_machine_accepts")?,
                object.function::<unsafe extern "C" fn() -> c_int>("sy_machine_size")?(),
            )
        };
        let port = Port {
            present: 0,
            integer: 0,
            float: 0.0,
            double: 0.0,
            text: std::ptr::null_mut(),
            room: [0; PORT_TEXT_BYTES],
        };
        let returns: Vec<_> = driver::returned(frame).map(|(input, _)| input).collect();
        let ports = frame.interface.inputs.len() + returns.len();
        let mut texts: Vec<_> = (0..ports).map(|_| Buffer::new(1)).collect();
        Ok(Self {
            react,
            accepts,
            state: Buffer::new(size as usize),
            inputs: texts.iter_mut().map(|text| Port { text: text.as_mut_ptr(), ..port.clone() }).collect(),
            texts,
            returns,
            outputs: vec![port; frame.interface.outputs.len()],
            output_types: frame.interface.outputs.values().map(|port| port.ty).collect(),
            faults: frame.faults.clone(),
            fingerprint: Fingerprint::of::<Self>(step),
            _object: object,
        })
    }

    fn fill(&mut self, index: usize, value: &Value) {
        let port = &mut self.inputs[index];
        match *value {
            Value::Boolean(value) => port.integer = value.into(),
            Value::Integer(value) => port.integer = value,
            Value::Float(value) => port.float = value,
            Value::Double(value) => port.double = value,
            Value::String(_) => {
                self.texts[index] = Buffer::holding(value, PORT_TEXT_BYTES);
                port.text = self.texts[index].as_mut_ptr();
            }
            _ => unreachable!("no port takes opaque values"),
        }
    }
}

/// The header and the C file as one text, with three exported functions.
fn source(unit: &mut Unit, files: &HostFiles) -> Result<String, Diagnostic> {
    let (m, mut code) = (unit.module, native::functions(unit));
    code += &driver::native(unit);
    code += &driver::text_checks(unit);
    put!(
        code,
        "SY_EXPORT int sy_machine_accepts(int sy_type, char *sy_text) {{ return sy_accepts(sy_type, sy_text); }}"
    );
    put!(code, "SY_EXPORT int sy_machine_size(void) {{ return (int)sizeof({m}_state); }}");
    put!(code, "SY_EXPORT int sy_machine_react({m}_state *sy_self, sy_port *sy_in, sy_port *sy_out) {{");
    put!(code, "  return sy_drive(sy_self, sy_in, sy_out);\n}}");
    let host_header = files.header(&unit.frame.host, &unit.usage, unit.sources)?;
    let header = native::header(unit, host_header.map(|name| c_text::include(&name)).transpose()?.as_deref());
    unit.file("", &(header.text + &header.remainder), code)
}

impl Machine for CMachine {
    fn reset(&mut self) {
        self.state.fill(0);
    }

    fn accepts(&self, ty: HostTypeId, text: &str) -> bool {
        let mut room = Buffer::holding(&Value::String(text.into()), PORT_TEXT_BYTES);
        // SAFETY: the function takes any number, and a C string that it may change.
        unsafe { (self.accepts)(ty.index() as c_int, room.as_mut_ptr()) != 0 }
    }

    fn set(&mut self, input: InputId, value: &Value) {
        self.fill(input.index(), value);
    }

    fn set_returned(&mut self, input: InputId, values: &[Value]) {
        let Some(first) = self.returns.iter().position(|&other| other == input) else { return };
        for (index, value) in (self.inputs.len() - self.returns.len() + first..).zip(values) {
            self.fill(index, value);
            self.inputs[index].present = 1;
        }
    }

    fn react(&mut self, given: &Flags<InputId>, reported: &mut Flags<OutputId>) -> Result<Status, Fault> {
        let inputs = self.inputs.len() - self.returns.len();
        for (input, port) in self.inputs[..inputs].iter_mut().enumerate() {
            port.present = given.contains(InputId::new(input)).into();
        }
        // SAFETY: the state has the C's size and holds zeros or what the C left, and there is a port for each of its own.
        let outcome =
            unsafe { (self.react)(self.state.as_mut_ptr(), self.inputs.as_mut_ptr(), self.outputs.as_mut_ptr()) };
        self.inputs[inputs..].iter_mut().for_each(|port| port.present = 0);
        reported.clear();
        for (output, _) in self.outputs.iter().enumerate().filter(|(_, port)| port.present != 0) {
            reported.insert(OutputId::new(output));
        }
        outcome::decode(outcome).map_err(|fault| self.faults[fault].clone())
    }

    fn get(&self, output: OutputId) -> Value {
        let port = &self.outputs[output.index()];
        match self.output_types[output].expect("the output is valued") {
            Type::Boolean => Value::Boolean(port.integer != 0),
            Type::Integer => Value::Integer(port.integer),
            Type::Float => Value::Float(port.float),
            Type::Double => Value::Double(port.double),
            // SAFETY: the text is null, or a C string in the port or in a static of the object, which only a reaction changes.
            Type::String | Type::Host(_) => abi::decode(Type::String, unsafe { abi::c_string(port.text) }),
        }
    }

    fn save(&self) -> Snapshot {
        self.fingerprint.save(&self.state, None)
    }

    fn restore(&mut self, snapshot: &Snapshot) -> bool {
        self.fingerprint.restore(snapshot, &mut self.state).is_some()
    }
}
