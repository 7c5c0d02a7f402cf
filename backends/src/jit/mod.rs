//! The JIT: a step compiled to machine code by Cranelift.
//!
//! It assumes a step that passes its verifier and keeps its promises: indices in range, and no zero divisor. The code
//! works on one block of memory, which `memory` lays out. `translate`, `expr`, `strings` and `invoke` print the step, `calls`
//! links it with host code, and `code` owns the result. `leaf` and `specialise` spare the calls of trivial host C. Every
//! reaction goes through [`Jit::enter`], with the types of `entry` and the places of `ports`.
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
mod entry;
mod expr;
mod invoke;
mod leaf;
mod memory;
mod ports;
mod recent;
mod shape;
mod specialise;
mod strings;
mod translate;

pub use entry::{Answer, Bits, NEAR_INPUTS, NEAR_OUTPUTS, Place, Stop};
pub use ports::Memory;
pub use specialise::specialise;

use std::rc::Rc;

use synchro_ir::Diagnostic;
use synchro_ir::data::Type;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::host::HostTypeId;
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::room::{self, Lack};
use synchro_ir::step::{Fault, FaultId, Step, Storage};
use synchro_runtime::host::{HostCode, abi};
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
    memory: Memory,
    /// How many bytes at the start of the memory are state.
    state_bytes: usize,
    /// The lowest answer that needs a closer look. Where a closure may have panicked, all do.
    unusual: Answer,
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
        if i32::try_from(layout.size()).is_err() {
            return Err(code::failure("the program's data takes more than 2 GiB"));
        }
        if !room::has(layout.size()) {
            return Err(Lack::Memory.error());
        }
        let state = frame.slots.iter().filter(|(_, slot)| slot.storage == Storage::State);
        let places: Vec<_> = state.map(|(slot, _)| layout.field(slot).bytes()).collect();
        let references = frame.execs.iter().flat_map(|exec| exec.references.iter().map(|&slot| (exec.returns, slot)));
        Ok(Self {
            code,
            unusual: if links.may_panic() { Answer::default() } else { Answer::UNUSUAL },
            links,
            state_bytes: layout.state_bytes,
            references: references.map(|(returns, slot)| (returns, layout.field(slot))).collect(),
            memory: Memory::new(layout),
            faults: frame.faults.clone(),
            failed: None,
            fingerprint: Fingerprint::with_layout::<Self>(step, places),
        })
    }

    /// Where the values of the ports are.
    #[inline]
    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    /// The same, to give values.
    #[inline]
    pub fn memory_mut(&mut self) -> &mut Memory {
        &mut self.memory
    }

    /// Runs one instant with these flags of the near inputs. The others, and the values, are already in the memory.
    #[inline]
    pub fn enter(&mut self, given: u64) -> Result<Answer, Box<Stop>> {
        // SAFETY: the memory and the links were made with this code. If the machine has failed, the code is shut, and
        // otherwise the state is reachable.
        let mut answer = unsafe { self.code.start(self.memory.bytes.as_mut_ptr(), given) };
        if answer >= self.unusual {
            answer = self.finish(given, answer)?;
        }
        Ok(answer)
    }

    /// The same with any inputs. It takes the far flags back, so that a later [`enter`](Self::enter) does not find them.
    #[inline]
    pub fn enter_with(&mut self, given: &Flags<InputId>) -> Result<Answer, Box<Stop>> {
        let (near, far) = self.memory.split(given);
        far.for_each(|(place, bits)| self.memory.put(place, bits));
        let answer = self.enter(near);
        self.memory.split(given).1.for_each(|(place, _)| self.memory.put(place, Bits::default()));
        answer
    }

    /// Runs the other parts of a large step, and looks for a fault or a panic.
    #[cold]
    fn finish(&mut self, given: u64, mut answer: Answer) -> Result<Answer, Box<Stop>> {
        if self.failed.is_none() {
            // SAFETY: as above, and the first part has just given this answer.
            answer = unsafe { self.code.go_on(self.memory.bytes.as_mut_ptr(), given, answer) };
            // The zeros after a panic may have led to a fault, which must be noted before the panic goes on.
            self.set_failed(outcome::decode(!answer.code()).err());
        }
        let fault = || self.failed.map(|fault| Stop::Fault(self.faults[fault].clone()));
        self.links.take_panic().map(Stop::Panic).or_else(fault).map_or(Ok(answer), |stop| Err(Box::new(stop)))
    }

    fn set_failed(&mut self, failed: Option<FaultId>) {
        self.failed = failed;
        self.code.set_shut(failed.is_some());
    }

    /// Stores a value from the environment.
    #[inline]
    fn receive(&mut self, field: Field, value: &Value) {
        let room = &mut self.memory.bytes[field.bytes()];
        if let (Type::Host(ty), Value::String(text)) = (field.ty, value) {
            let (host, mut place) = (&self.links.host, abi::decode(field.ty, room));
            host.assign(ty, &mut place, &host.parse(ty, text));
            abi::encode(&place, room);
        } else {
            abi::encode(value, room);
        }
    }
}

impl Machine for Jit {
    fn reset(&mut self) {
        self.memory.bytes[..self.state_bytes].fill(0);
        self.set_failed(None);
    }

    fn accepts(&self, ty: HostTypeId, text: &str) -> bool {
        self.links.host.accepts(ty, text)
    }

    fn set(&mut self, input: InputId, value: &Value) {
        self.memory.ports.inputs[input].into_iter().for_each(|field| self.receive(field, value));
    }

    fn set_returned(&mut self, input: InputId, values: &[Value]) {
        let fields = self.references.iter().filter(|(returns, _)| *returns == input).map(|&(_, field)| field);
        for (field, value) in fields.collect::<Vec<_>>().into_iter().zip(values) {
            self.receive(field, value);
        }
    }

    fn react(&mut self, given: &Flags<InputId>, reported: &mut Flags<OutputId>) -> Result<Status, Fault> {
        let answer = self.enter_with(given).map_err(|stop| stop.into_fault())?;
        for (index, word) in reported.words_mut().iter_mut().enumerate() {
            *word = self.memory.flags(answer, index);
        }
        Ok(answer.status())
    }

    fn get(&self, output: OutputId) -> Value {
        let field = self.memory.ports.outputs[output].expect("the output is valued");
        let value = abi::decode(field.ty, &self.memory.bytes[field.bytes()]);
        if let Type::Host(ty) = field.ty { Value::String(self.links.host.print(ty, &value)) } else { value }
    }

    fn save(&self) -> Snapshot {
        self.fingerprint.save(&self.memory.bytes[..self.state_bytes], self.failed)
    }

    fn restore(&mut self, snapshot: &Snapshot) -> bool {
        let saved = self.fingerprint.restore(snapshot, &mut self.memory.bytes[..self.state_bytes]);
        saved.map(|saved| self.set_failed(saved.failed)).is_some()
    }
}
