//! What can be seen of an interpreter between two instants.

use synchro_ir::Span;
use synchro_ir::data::Type;
use synchro_ir::host::TaskId;
use synchro_ir::kernel::{Description, InstanceId, Object, Origin, SignalId, StmtId, StmtKind};
use synchro_runtime::Value;

use super::Interpreter;
use super::access::Tense;

/// A statement in one copy of its module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    /// The statement.
    pub stmt: StmtId,
    /// Its text, which all copies share.
    pub span: Span,
    /// The copy.
    pub instance: InstanceId,
}

/// A task that has started, and has neither returned nor been killed.
#[derive(Clone, Debug, PartialEq)]
pub struct RunningTask {
    /// Its `exec`.
    pub site: Site,
    /// Which task it is.
    pub task: TaskId,
    /// The input that ends it.
    pub returns: SignalId,
    /// The copy that it holds of each reference, unless that is of a host type.
    pub references: Vec<Option<Value>>,
}

/// A signal or a variable between two instants.
#[derive(Clone, Debug, PartialEq)]
pub struct Local {
    /// Which it is.
    pub object: Object,
    /// Its name.
    pub name: String,
    /// Its name in the declaration.
    pub span: Span,
    /// For a signal, whether it was present at the end of the last instant.
    pub present: Option<bool>,
    /// Its value, unless it is a pure signal or of a host type, which need not be printable.
    pub value: Option<Value>,
}

/// All that later reactions depend on, host code apart. Interpreters of one program react alike from equal states.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    started: bool,
    pauses: Vec<StmtId>,
    data: Vec<u8>,
}

impl Interpreter {
    /// The statements at which threads are paused, in source order.
    pub fn paused(&self) -> Vec<Site> {
        let layout = &self.memory.layout;
        let site =
            |&stmt: &StmtId| Site { stmt, span: layout.program.stmts[stmt].span, instance: layout.instances[stmt] };
        self.pauses.iter().map(site).collect()
    }

    /// The tasks that run, suspended ones included, in source order.
    pub fn tasks(&self) -> Vec<RunningTask> {
        let running = |site: Site| {
            let StmtKind::Exec { task, returns, .. } = *self.memory.layout.kind(site.stmt) else { return None };
            let shown = |copy: &Value| (!matches!(copy, Value::Opaque(_))).then(|| copy.clone());
            let references = self.memory.tasks.get(&site.stmt).into_iter().flatten().map(shown).collect();
            Some(RunningTask { site, task, returns, references })
        };
        self.paused().into_iter().filter_map(running).collect()
    }

    /// The live local signals and variables that the user declared, in source order.
    pub fn locals(&self) -> Vec<Local> {
        let program = &self.memory.layout.program;
        let declared = self.live_locals().into_iter().filter(|&object| program.origin(object) == Origin::Declared);
        declared.map(|object| self.latest(object)).collect()
    }

    /// The last incarnation of an object.
    fn latest(&self, object: Object) -> Local {
        let Description { name, span, .. } = self.memory.layout.program.describe(object);
        let present = match object {
            Object::Signal(signal) => Some(self.memory.status(signal, Tense::Present)),
            Object::Variable(_) => None,
        };
        Local { object, name: name.into(), span, present, value: self.memory.shown(object) }
    }

    /// How an object ended the last instant, whether or not its scope is still live. A signal is present if one of its
    /// incarnations ended present, and then has the value of the last that did.
    pub fn ending(&self, object: Object) -> Local {
        let latest = self.latest(object);
        let Object::Signal(signal) = object else { return latest };
        let Some(earlier) = self.memory.earlier(signal) else { return latest };
        Local { present: Some(true), value: latest.value.map(|last| earlier.clone().unwrap_or(last)), ..latest }
    }

    /// The state of control and of live data, as a key for searches.
    pub fn state(&self) -> State {
        let (layout, mut data) = (&self.memory.layout, Vec::new());
        let globals = layout.program.globals.iter().map(|global| global.object).filter(|_| !self.pauses.is_empty());
        for object in globals.chain(self.live_locals()) {
            if let Object::Signal(signal) = object
                && layout.remembered.contains(&signal)
            {
                data.push(self.memory.signals[signal].present.into());
            }
            match (self.memory.type_of(object), self.memory.written(object)) {
                (None, _) => {}
                (Some(Type::Host(_)), None) => encode(&Value::Opaque(Box::new([])), &mut data),
                (Some(_), _) => encode(&self.memory.read(object), &mut data),
            }
        }
        for copy in self.pauses.iter().filter_map(|pause| self.memory.tasks.get(pause)).flatten() {
            encode(copy, &mut data);
        }
        State { started: self.memory.instant > 0, pauses: self.pauses.clone(), data }
    }

    /// The objects, counters included, that are declared around a paused thread.
    fn live_locals(&self) -> Vec<Object> {
        let layout = &self.memory.layout;
        let is_live = |&stmt: &StmtId| !layout.inside(stmt, &self.pauses).is_empty();
        let (mut objects, mut stack) = (Vec::new(), Vec::from_iter(Some(layout.program.body).filter(is_live)));
        while let Some(stmt) = stack.pop() {
            let kind = layout.kind(stmt);
            if let StmtKind::Scope { declarations, .. } = kind {
                objects.extend(declarations.iter().map(|declaration| declaration.object));
            }
            if !kind.cases().iter().any(|case| is_live(&case.handler)) {
                objects.extend(kind.counts().map(|count| Object::Variable(count.counter)));
            }
            let first = stack.len();
            stack.extend(kind.children().filter(is_live));
            stack[first..].reverse();
        }
        objects
    }
}

fn encode(value: &Value, data: &mut Vec<u8>) {
    let bytes: &[u8] = match value {
        Value::Boolean(value) => &[u8::from(*value)],
        Value::Integer(value) => &value.to_le_bytes(),
        Value::Float(value) => &value.to_le_bytes(),
        Value::Double(value) => &value.to_le_bytes(),
        Value::String(text) => text.as_bytes(),
        Value::Opaque(bytes) => bytes,
        _ => unreachable!("the kernel has no other type"),
    };
    data.extend((bytes.len() as u32).to_le_bytes());
    data.extend(bytes);
}
