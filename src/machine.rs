//! The library's running program, whose ports go by name.

use std::collections::HashMap;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::sync::Arc;

use synchro_backends::jit::Jit;
use synchro_ir::data::Type;
use synchro_ir::host::Host;
use synchro_ir::interface::{InputId, Interface, OutputId, Port};
use synchro_ir::{Class, Sources};
use synchro_pipeline::Program;
use synchro_runtime::trace::{Instant, Reaction};
use synchro_runtime::{Machine as _, Status};

use crate::{Diagnostic, Error, Value};

/// A compiled program with its state. Dropping it frees its code. It stays on the thread that compiled it.
pub struct Machine {
    jit: Jit,
    sources: Arc<Sources>,
    interface: Rc<Interface>,
    host: Host,
    inputs: HashMap<String, InputId>,
    outputs: HashMap<String, OutputId>,
    warnings: Vec<Diagnostic>,
    /// What is given for the next instant.
    next: Instant,
    history: History,
}

/// What the reactions so far have left outside the program's own state.
#[derive(Clone, Debug)]
struct History {
    instants: u64,
    last: Reaction,
    failure: Option<Error>,
}

impl History {
    fn new(interface: &Interface) -> Self {
        Self { instants: 0, last: Reaction::new(interface), failure: None }
    }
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
        Self {
            jit,
            sources: Arc::clone(&program.sources),
            host: program.kernel.host.clone(),
            inputs: interface.inputs.iter().map(|(input, port)| (port.name.clone(), input)).collect(),
            outputs: interface.outputs.iter().map(|(output, port)| (port.name.clone(), output)).collect(),
            warnings: program.warnings().into_iter().map(Diagnostic::from_inner).collect(),
            next: Instant::new(&interface),
            history: History::new(&interface),
            interface,
        }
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
    pub fn give(&mut self, input: &str) -> Result<&mut Self, Error> {
        self.offer(input, None)
    }

    /// Gives a valued signal, a sensor or an input variable a value in the next instant. The last value given counts.
    ///
    /// # Errors
    ///
    /// There is no such input, or the value is not of its type.
    pub fn give_value(&mut self, input: &str, value: impl Into<Value>) -> Result<&mut Self, Error> {
        self.offer(input, Some(value.into()))
    }

    fn offer(&mut self, name: &str, value: Option<Value>) -> Result<&mut Self, Error> {
        let input = self.find(&self.inputs, name, "input")?;
        let port = &self.interface.inputs[input];
        let message = match (port.ty, &value) {
            (None, Some(_)) => format!("`{name}` is a pure signal, and takes no value"),
            (Some(ty), value) if !value.as_ref().is_some_and(|value| value.suits_port(ty)) => {
                format!("`{name}` needs a value of type `{}`", self.host.type_name(ty))
            }
            _ => {
                self.next.give(input, value.map(Value::into_inner));
                return Ok(self);
            }
        };
        Err(Error::new(&self.sources, [synchro_ir::Diagnostic::error(Class::Type, message).label(port.span, "")]))
    }

    fn find<Id: Copy>(&self, ports: &HashMap<String, Id>, name: &str, role: &str) -> Result<Id, Error> {
        ports.get(name).copied().ok_or_else(|| {
            let error = synchro_ir::Diagnostic::error(Class::Name, format!("`{name}` is not an {role}"));
            Error::new(&self.sources, [error.suggest(name, ports.keys().map(String::as_str))])
        })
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
    pub fn react(&mut self) -> Result<&mut Self, Error> {
        let (history, breach) = (&mut self.history, self.next.breach(&self.interface));
        if breach.is_none() && history.failure.is_none() {
            let record = AssertUnwindSafe(|| history.last.record(&mut self.jit, &self.interface, &self.next));
            let fault = match catch_unwind(record) {
                Ok(recorded) => recorded.err(),
                Err(panic) => {
                    self.abandon_instant();
                    resume_unwind(panic)
                }
            };
            history.failure = fault.map(|fault| Error::fault(&self.sources, &fault, history.instants));
        }
        self.next.clear();
        if let Some(failure) = &history.failure {
            history.last = Reaction::new(&self.interface);
            return Err(failure.clone());
        }
        if let Some(breach) = breach {
            let error = synchro_ir::Diagnostic::error(Class::Trace, breach.message).label(breach.relation, "");
            return Err(Error::new(&self.sources, [error]));
        }
        history.instants += 1;
        Ok(self)
    }

    /// Makes a failure of an instant that a panic has left half done.
    #[cold]
    fn abandon_instant(&mut self) {
        let message = format!("host code panicked in instant {}", self.history.instants);
        let error = synchro_ir::Diagnostic::error(Class::Runtime, message).help("call `reset` or `restore`");
        self.history.failure = Some(Error::new(&self.sources, [error]));
        self.history.last = Reaction::new(&self.interface);
        self.next.clear();
    }

    /// Whether the last reaction emitted an output. An output variable counts as present up to termination.
    ///
    /// # Errors
    ///
    /// There is no such output.
    pub fn is_present(&self, output: &str) -> Result<bool, Error> {
        Ok(self.history.last.reported.contains(self.find(&self.outputs, output, "output")?))
    }

    /// The value of an output in the last reaction, unless it was absent or is pure.
    ///
    /// # Errors
    ///
    /// There is no such output.
    pub fn value(&self, output: &str) -> Result<Option<Value>, Error> {
        Ok(self.history.last.value(self.find(&self.outputs, output, "output")?).map(Value::from_inner))
    }

    /// The outputs that are present in the last reaction, with the values of those that have one.
    pub fn emitted(&self) -> impl Iterator<Item = (&str, Option<Value>)> {
        let (last, ports) = (&self.history.last, &self.interface.outputs);
        last.reported.iter().map(|output| (ports[output].name.as_str(), last.value(output).map(Value::from_inner)))
    }

    /// Whether the program has terminated. It emits nothing in later instants.
    pub fn is_terminated(&self) -> bool {
        self.history.last.status == Status::Terminated
    }

    /// Goes back to before the first instant, and drops the inputs given for the next one.
    pub fn reset(&mut self) {
        self.jit.reset();
        self.next.clear();
        self.history = History::new(&self.interface);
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
            return Err(Error::new(&self.sources, [error]));
        }
        self.next.clear();
        self.history = snapshot.history.clone();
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
