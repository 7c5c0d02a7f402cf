//! The library's running program.
//!
//! An instant takes one of two ways. The quick one is inlined in its caller, and is little more than the call of the
//! machine code. The careful one has room for all that is rare: strings, host types, inputs beyond the near ones, and errors.

mod handle;
mod names;
mod next;

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use synchro_backends::jit::{Answer, Jit, Memory, Stop};
use synchro_ir::data::Type;
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::host::Host;
use synchro_ir::interface::{InputId, Interface, OutputId, Port};
use synchro_ir::{Class, Sources};
use synchro_pipeline::Program;
use synchro_runtime::{Machine as _, Status};

pub use self::handle::{Input, Output, PortType, Pure};
use self::names::Names;
use self::next::Next;
use crate::{Diagnostic, Error, Value};

/// A compiled program with its state. Dropping it frees its code. It stays on the thread that compiled it.
pub struct Machine {
    id: MachineId,
    jit: Jit,
    sources: Arc<Sources>,
    interface: Rc<Interface>,
    host: Host,
    inputs: Names<InputId>,
    outputs: Names<OutputId>,
    /// The outputs of host types. A closure prints each as part of the reaction.
    printed: Vec<OutputId>,
    warnings: Vec<Diagnostic>,
    next: Next,
    history: History,
}

/// Tells a machine from all others of its process.
#[derive(Clone, Copy, PartialEq, Eq)]
struct MachineId(u64);

impl MachineId {
    const NONE: Self = Self(0);

    fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// What the reactions so far have left outside the program's own state.
#[derive(Clone, Debug, Default)]
struct History {
    instants: u64,
    last: Answer,
    /// The texts of the printed outputs that are present.
    texts: Vec<(OutputId, Value)>,
    failure: Option<Error>,
}

/// The state of a [`Machine`] between two instants, with its last outputs. What closures keep is not part of it.
#[derive(Debug)]
pub struct Snapshot {
    state: synchro_runtime::Snapshot,
    interface: Rc<Interface>,
    history: History,
}

impl Machine {
    pub(crate) fn new(program: &Program, jit: Jit) -> Self {
        let interface = Rc::new(program.kernel.interface.clone());
        let is_printed = |&output: &OutputId| matches!(interface.outputs[output].ty, Some(Type::Host(_)));
        let printed: Vec<_> = interface.outputs.keys().filter(is_printed).collect();
        let mut machine = Self {
            id: MachineId::new(),
            sources: Arc::clone(&program.sources),
            host: program.kernel.host.clone(),
            inputs: Names::of(&interface.inputs),
            outputs: Names::of(&interface.outputs),
            warnings: program.warnings().into_iter().map(Diagnostic::from_inner).collect(),
            next: Next::new(&interface, jit.memory()),
            history: History::default(),
            printed,
            interface,
            jit,
        };
        machine.drop_inputs();
        machine
    }

    /// What the compiler found odd in the program, such as unused signals.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The names of the inputs, in the order of their declaration.
    pub fn inputs(&self) -> impl Iterator<Item = &str> {
        self.interface.inputs.values().map(|port| port.name.as_str())
    }

    /// The names of the outputs, in the order of their declaration.
    pub fn outputs(&self) -> impl Iterator<Item = &str> {
        self.interface.outputs.values().map(|port| port.name.as_str())
    }

    /// Makes a pure input present in the next instant.
    ///
    /// # Errors
    ///
    /// There is no such input, or it needs a value.
    #[inline]
    pub fn give(&mut self, input: &str) -> Result<&mut Self, Error> {
        self.offer(input, None)
    }

    /// Gives a valued signal, a sensor or an input variable a value in the next instant. The last value given counts.
    ///
    /// # Errors
    ///
    /// There is no such input, or the value is not of its type.
    #[inline]
    pub fn give_value(&mut self, input: &str, value: impl Into<Value>) -> Result<&mut Self, Error> {
        self.offer(input, Some(value.into()))
    }

    #[inline]
    fn offer(&mut self, name: &str, value: Option<Value>) -> Result<&mut Self, Error> {
        let input = self.find_input(name)?;
        let port = &self.interface.inputs[input];
        match (port.ty, &value) {
            (None, None) => {}
            (Some(ty), Some(value)) if value.suits_port(ty) => {}
            _ => return Err(self.misfit(port)),
        }
        self.next.set(input, true, value);
        Ok(self)
    }

    #[cold]
    fn misfit(&self, Port { name, ty, span, .. }: &Port) -> Error {
        let message = match ty {
            None => format!("`{name}` is a pure signal, and takes no value"),
            Some(ty) => format!("`{name}` needs a value of type `{}`", self.host.type_name(*ty)),
        };
        self.error(synchro_ir::Diagnostic::error(Class::Type, message).label(*span, ""))
    }

    #[inline]
    fn find_input(&self, name: &str) -> Result<InputId, Error> {
        self.inputs.find(name).ok_or_else(|| self.unknown(name, "input", &self.interface.inputs))
    }

    #[inline]
    fn find_output(&self, name: &str) -> Result<OutputId, Error> {
        self.outputs.find(name).ok_or_else(|| self.unknown(name, "output", &self.interface.outputs))
    }

    #[cold]
    fn unknown<Id: EntityRef>(&self, name: &str, role: &str, ports: &PrimaryMap<Id, Port>) -> Error {
        let error = synchro_ir::Diagnostic::error(Class::Name, format!("`{name}` is not an {role}"));
        self.error(error.suggest(name, ports.values().map(|port| port.name.as_str())))
    }

    fn error(&self, error: synchro_ir::Diagnostic) -> Error {
        Error::new(&self.sources, [error])
    }

    /// Runs one instant with the inputs given since the last one.
    ///
    /// # Errors
    ///
    /// If the inputs break a relation, they are dropped and nothing else changes. If the reaction fails, as on a
    /// division by zero, later ones fail too, until a [`reset`](Self::reset) or a [`restore`](Self::restore).
    ///
    /// # Panics
    ///
    /// A closure panics, or gives a value of another type than the declared one. The reaction has then failed.
    #[inline(always)]
    pub fn react(&mut self) -> Result<&mut Self, Error> {
        if let Some(given) = self.next.deliver(self.jit.memory_mut()) {
            match self.jit.enter(given) {
                Ok(answer) => self.history.last = answer,
                Err(stop) => return Err(self.stop(*stop)),
            }
        } else {
            self.react_carefully()?;
        }
        self.history.instants += 1;
        Ok(self)
    }

    #[cold]
    fn react_carefully(&mut self) -> Result<(), Error> {
        let breach = self.next.all().breach(&self.interface);
        let breach = breach.map(|it| synchro_ir::Diagnostic::error(Class::Trace, it.message).label(it.relation, ""));
        let result = match self.history.failure.clone().or_else(|| Some(self.error(breach?))) {
            Some(error) => Err(error),
            None => match catch_unwind(AssertUnwindSafe(|| self.run_instant())) {
                Ok(result) => result.map_err(|stop| self.stop(*stop)),
                Err(panic) => Err(self.stop(Stop::Panic(panic))),
            },
        };
        self.drop_inputs();
        result
    }

    /// Reacts to inputs that obey the relations. The closures that parse and print may panic here.
    fn run_instant(&mut self) -> Result<(), Box<Stop>> {
        self.next.put_numbers(self.jit.memory_mut());
        let instant = self.next.all();
        instant.values.iter().for_each(|(input, value)| self.jit.set(*input, value));
        self.history.last = self.jit.enter_with(&instant.given)?;
        let present = self.printed.iter().filter(|&&output| self.is_reported(output));
        self.history.texts = present.map(|&output| (output, Value::from_inner(&self.jit.get(output)))).collect();
        Ok(())
    }

    /// Makes the machine fail, and then gives the error or goes on with the panic.
    #[cold]
    fn stop(&mut self, stop: Stop) -> Error {
        let instants = self.history.instants;
        let error = match &stop {
            Stop::Fault(fault) => Error::fault(&self.sources, fault, instants),
            Stop::Panic(_) => {
                let message = format!("host code panicked in instant {instants}");
                self.error(synchro_ir::Diagnostic::error(Class::Runtime, message).help("call `reset` or `restore`"))
            }
        };
        self.go_back_to(History { instants, failure: Some(error.clone()), ..History::default() });
        if let Stop::Panic(panic) = stop { resume_unwind(panic) } else { error }
    }

    /// Takes a history, and drops the inputs given for the next instant.
    fn go_back_to(&mut self, history: History) {
        self.history = history;
        self.drop_inputs();
    }

    /// Starts the next instant afresh. The quick way is shut to it if an output is printed, or the machine has failed.
    fn drop_inputs(&mut self) {
        self.next.clear();
        if !self.printed.is_empty() || self.history.failure.is_some() {
            self.next.demand_care();
        }
    }

    #[inline]
    fn memory(&self) -> &Memory {
        self.jit.memory()
    }

    /// The flags of the near outputs in the last reaction.
    #[inline]
    fn near_outputs(&self) -> u32 {
        self.history.last.flags()
    }

    #[inline]
    fn is_reported(&self, output: OutputId) -> bool {
        self.history.failure.is_none() && self.memory().is_reported(self.history.last, output)
    }

    /// The value of an output, unless it is absent or pure.
    fn value_of(&self, output: OutputId) -> Option<Value> {
        match self.interface.outputs[output].ty.filter(|_| self.is_reported(output))? {
            Type::Host(_) => {
                let texts = &self.history.texts;
                Some(texts[texts.binary_search_by_key(&output, |(other, _)| *other).ok()?].1.clone())
            }
            _ => Some(Value::from_inner(&self.jit.get(output))),
        }
    }

    /// Whether the last reaction emitted an output. An output variable counts as present up to termination.
    ///
    /// # Errors
    ///
    /// There is no such output.
    #[inline]
    pub fn is_present(&self, output: &str) -> Result<bool, Error> {
        Ok(self.is_reported(self.find_output(output)?))
    }

    /// The value of an output in the last reaction, unless it was absent or is pure.
    ///
    /// # Errors
    ///
    /// There is no such output.
    #[inline]
    pub fn value(&self, output: &str) -> Result<Option<Value>, Error> {
        Ok(self.value_of(self.find_output(output)?))
    }

    /// The outputs that are present in the last reaction, with the values of those that have one.
    pub fn emitted(&self) -> impl Iterator<Item = (&str, Option<Value>)> {
        let present = self.interface.outputs.iter().filter(|&(output, _)| self.is_reported(output));
        present.map(|(output, port)| (port.name.as_str(), self.value_of(output)))
    }

    /// Whether the program has terminated. It emits nothing in later instants.
    #[inline]
    pub fn is_terminated(&self) -> bool {
        self.history.last.status() == Status::Terminated
    }

    /// Goes back to before the first instant, and drops the inputs given for the next one.
    pub fn reset(&mut self) {
        self.jit.reset();
        self.go_back_to(History::default());
    }

    /// A copy of the state, to [`restore`](Self::restore) any number of times.
    ///
    /// ```
    /// let source = "module Once: input I; output O; await immediate I; emit O end module";
    /// let mut once = synchro::Compiler::new().source("once.strl", source).compile()?;
    /// let waiting = once.react()?.save();
    /// assert!(once.give("I")?.react()?.is_terminated());
    /// once.restore(&waiting)?;
    /// assert!(once.give("I")?.react()?.is_present("O")?);
    /// # Ok::<(), synchro::Error>(())
    /// ```
    pub fn save(&self) -> Snapshot {
        Snapshot { state: self.jit.save(), interface: Rc::clone(&self.interface), history: self.history.clone() }
    }

    /// Goes back to a saved state, and drops the inputs given for the next instant.
    ///
    /// # Errors
    ///
    /// The state is of another program, or holds a host type that has another size here. Nothing changes then.
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<(), Error> {
        // Programs with other ports may still have the same code.
        if !(same_ports(&self.interface, &snapshot.interface) && self.jit.restore(&snapshot.state)) {
            let error = synchro_ir::Diagnostic::error(Class::Runtime, "the snapshot is of another program")
                .note("the program must be the same, and so must the sizes of its host types");
            return Err(self.error(error));
        }
        self.go_back_to(snapshot.history.clone());
        Ok(())
    }
}

fn same_ports(one: &Rc<Interface>, other: &Rc<Interface>) -> bool {
    fn key(port: &Port) -> (&str, Option<Type>) {
        (&port.name, port.ty)
    }
    Rc::ptr_eq(one, other)
        || (one.inputs.values().map(key).eq(other.inputs.values().map(key))
            && one.outputs.values().map(key).eq(other.outputs.values().map(key)))
}

impl fmt::Debug for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (module, instants) = (&self.interface.name, self.history.instants);
        f.debug_struct("Machine").field("module", module).field("instants", &instants).finish_non_exhaustive()
    }
}
