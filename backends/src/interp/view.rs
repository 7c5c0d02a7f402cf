//! What can be seen of an interpreter between two instants.

use synchro_ir::Span;
use synchro_ir::data::Type;
use synchro_ir::kernel::{Description, Object, Origin, StmtId, StmtKind};
use synchro_runtime::Value;

use super::Interpreter;
use super::access::Tense;

/// A local signal or variable whose scope has a paused thread.
#[derive(Clone, Debug, PartialEq)]
pub struct Local {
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
    pub fn paused(&self) -> Vec<Span> {
        self.pauses.iter().map(|&pause| self.memory.layout.program.stmts[pause].span).collect()
    }

    /// The live local signals and variables that the user declared, in source order.
    pub fn locals(&self) -> Vec<Local> {
        let program = &self.memory.layout.program;
        let describe = |object| {
            let (name, span, origin, present) = match object {
                Object::Signal(id) => {
                    let signal = &program.signals[id];
                    (&signal.name, signal.span, signal.origin, Some(self.memory.status(id, Tense::Present)))
                }
                Object::Variable(id) => {
                    let variable = &program.variables[id];
                    (&variable.name, variable.span, variable.origin, None)
                }
            };
            let printable = self.memory.type_of(object).filter(|ty| !matches!(ty, Type::Host(_)));
            let value = printable.map(|_| self.memory.read(object));
            (origin == Origin::Declared).then(|| Local { name: name.clone(), span, present, value })
        };
        self.live_locals().into_iter().filter_map(describe).collect()
    }

    /// How an object ended the last instant, whether or not its scope is still live. A signal is present if one of its
    /// incarnations ended present, and then has the value of the last that did.
    pub fn ending(&self, object: Object) -> Local {
        let Description { name, ty, span } = self.memory.layout.program.describe(object);
        let (present, earlier) = match object {
            Object::Signal(id) => (Some(self.memory.status(id, Tense::Present)), self.memory.earlier(id)),
            Object::Variable(_) => (None, None),
        };
        let printable = ty.filter(|ty| !matches!(ty, Type::Host(_)));
        let value = printable.map(|_| earlier.cloned().flatten().unwrap_or_else(|| self.memory.read(object)));
        Local { name: name.into(), span, present: present.map(|present| present || earlier.is_some()), value }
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
