//! The JIT: a step compiled to machine code by Cranelift.
//!
//! It assumes a step that passes its verifier and keeps its promises: indices in range, and no zero divisor. The code
//! works on one block of memory, which `memory` lays out. `translate`, `expr` and `invoke` print the step, `calls`
//! links it with host code, and `code` owns the result.
//!
//! The code checks no index, so its safety rests on three invariants.
//!
//! 1. *The state is reachable*, unless the machine has failed: it is zeros, or what reactions without a fault made of
//!    them, here or in a machine with the same fingerprint. An input is only given a value of its type.
//! 2. *The host is typed*: it gives values of the declared types, and each of its types keeps one size. Closures are
//!    checked at every call. One that panics counts as giving zeros, which are a value of every type.
//! 3. *A reaction is alone*: it borrows the machine mutably, so host code can neither enter it again nor drop it.
#![expect(unsafe_code, reason = "this is the JIT")]

mod calls;
mod code;
mod expr;
mod invoke;
mod memory;
mod replay;
mod translate;

pub use replay::Replay;

use std::rc::Rc;

use synchro_ir::Diagnostic;
use synchro_ir::data::Type;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::host::HostTypeId;
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::room::{self, Lack};
use synchro_ir::step::{Fault, FaultId, SlotId, Step, Storage, WORD_BITS};
use synchro_runtime::host::HostCode;
use synchro_runtime::host::abi::{self, Buffer};
use synchro_runtime::{Flags, Machine, Snapshot, Status, Value};

use self::calls::Links;
use self::code::MachineCode;
use self::memory::{Field, Layout};
use crate::outcome;
use crate::plan::{Budget, Plan};
use crate::saved::Fingerprint;

/// The largest step that is one function, and the size of the parts of a larger one. Cranelift is slower than linear in
/// the size of a function, while each cut costs a reaction a return and a call, and puts temporaries in memory.
const BUDGET: Budget = Budget { whole: 16_000, part: 4_000 };

/// A program as machine code, with its state. Dropping it frees the code.
pub struct Jit {
    code: MachineCode,
    links: Links,
    memory: Buffer,
    /// How many bytes at the start of the memory are state.
    state_bytes: usize,
    /// The offset of a word that nothing reads.
    spare_word: usize,
    inputs: PrimaryMap<InputId, Option<Field>>,
    outputs: PrimaryMap<OutputId, Option<Field>>,
    /// The references of the tasks, each with the input that ends its task.
    references: Vec<(InputId, Field)>,
    faults: PrimaryMap<FaultId, Fault>,
    /// What stopped the last reaction. The code must not run on the state that a fault leaves.
    failed: Option<FaultId>,
    fingerprint: Fingerprint,
}

impl Jit {
    /// Compiles a step. `host` is the host code of the same program: a [`Library`](synchro_runtime::host::Library),
    /// whose C is called directly, or any other. It fails only if Cranelift does not support this processor, or runs
    /// into one of its limits.
    pub fn new(step: &Step, host: Rc<dyn HostCode>) -> Result<Self, Diagnostic> {
        Self::with_budget(step, host, BUDGET)
    }

    pub(crate) fn with_budget(step: &Step, host: Rc<dyn HostCode>, budget: Budget) -> Result<Self, Diagnostic> {
        let (plan, frame) = (Plan::new(step, budget), &step.frame);
        let mut layout = Layout::new(&plan, &*host);
        let mut links = Links::new(host);
        let code = MachineCode::compile(&plan, &mut layout, &mut links)?;
        let spare_word = layout.reserve(4);
        if i32::try_from(layout.size()).is_err() {
            return Err(code::failure("the program's data takes more than 2 GiB"));
        }
        if !room::has(layout.size()) {
            return Err(Lack::Memory.error());
        }
        let field = |slot: &Option<SlotId>| slot.map(|slot| layout.field(slot));
        let state = frame.slots.iter().filter(|(_, slot)| slot.storage == Storage::State);
        let places: Vec<_> = state.map(|(slot, _)| layout.field(slot).bytes()).collect();
        let references = frame.execs.iter().flat_map(|exec| exec.references.iter().map(|&slot| (exec.returns, slot)));
        Ok(Self {
            code,
            links,
            memory: Buffer::new(layout.size()),
            state_bytes: layout.state_bytes,
            spare_word,
            inputs: frame.input_values.values().map(field).collect(),
            outputs: frame.output_values.values().map(field).collect(),
            references: references.map(|(returns, slot)| (returns, layout.field(slot))).collect(),
            faults: frame.faults.clone(),
            failed: None,
            fingerprint: Fingerprint::with_layout::<Self>(step, places),
        })
    }

    /// How many words the flags of the inputs and of the outputs take.
    fn words(&self) -> (usize, usize) {
        (self.inputs.len().div_ceil(WORD_BITS as usize), self.outputs.len().div_ceil(WORD_BITS as usize))
    }

    #[cold]
    fn fail(&mut self, fault: FaultId) -> Fault {
        self.failed = Some(fault);
        self.faults[fault].clone()
    }

    /// Stores a value from the environment.
    #[inline]
    fn receive(&mut self, field: Field, value: &Value) {
        let room = &mut self.memory[field.bytes()];
        if let (Type::Host(ty), Value::String(text)) = (field.ty, value) {
            let (host, mut place) = (&self.links.host, abi::decode(field.ty, room));
            host.assign(ty, &mut place, &host.parse(ty, text));
            abi::encode(&place, room);
        } else {
            abi::encode(value, room);
        }
    }

    /// A value as its port shows it.
    fn shown(&self, ty: Type, bytes: &[u8]) -> Value {
        let value = abi::decode(ty, bytes);
        if let Type::Host(ty) = ty { Value::String(self.links.host.print(ty, &value)) } else { value }
    }
}

impl Machine for Jit {
    fn reset(&mut self) {
        self.memory[..self.state_bytes].fill(0);
        self.failed = None;
    }

    fn accepts(&self, ty: HostTypeId, text: &str) -> bool {
        self.links.host.accepts(ty, text)
    }

    fn set(&mut self, input: InputId, value: &Value) {
        self.inputs[input].into_iter().for_each(|field| self.receive(field, value));
    }

    fn set_returned(&mut self, input: InputId, values: &[Value]) {
        let fields = self.references.iter().filter(|(returns, _)| *returns == input).map(|&(_, field)| field);
        for (field, value) in fields.collect::<Vec<_>>().into_iter().zip(values) {
            self.receive(field, value);
        }
    }

    fn react(&mut self, given: &Flags<InputId>, reported: &mut Flags<OutputId>) -> Result<Status, Fault> {
        if let Some(fault) = self.failed {
            return Err(self.faults[fault].clone());
        }
        let (inputs, outputs) = self.words();
        let (given, reported) = (&given.words()[..inputs], &mut reported.words_mut()[..outputs]);
        // SAFETY: the memory and the links were made with this code, and the slices have a word for every flag. The
        // machine has not failed, so its state is reachable.
        let outcome = unsafe { self.code.run(self.memory.as_mut_ptr(), given.as_ptr(), reported) };
        // The zeros after a panic may have led to a fault, which must be noted before the panic goes on.
        let status = outcome::decode(outcome).map_err(|fault| self.fail(fault));
        self.links.resume_panic();
        status
    }

    fn get(&self, output: OutputId) -> Value {
        let field = self.outputs[output].expect("the output is valued");
        self.shown(field.ty, &self.memory[field.bytes()])
    }

    fn save(&self) -> Snapshot {
        self.fingerprint.save(&self.memory[..self.state_bytes], self.failed)
    }

    fn restore(&mut self, snapshot: &Snapshot) -> bool {
        let saved = self.fingerprint.restore(snapshot, &mut self.memory[..self.state_bytes]);
        saved.map(|saved| self.failed = saved.failed).is_some()
    }
}
