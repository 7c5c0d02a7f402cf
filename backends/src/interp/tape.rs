//! Host code that remembers its answers, so that an instant can run again without a second call.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use synchro_ir::host::{ConstantId, FunctionId, HostTypeId, ProcedureId, SnippetId};
use synchro_runtime::Value;
use synchro_runtime::host::HostCode;

/// Gives the recorded answers from some place on. At the end of those it calls the host, and records what that says.
pub struct Tape {
    host: Rc<dyn HostCode>,
    answers: RefCell<Vec<Value>>,
    place: Cell<usize>,
}

impl Tape {
    pub fn new(host: Rc<dyn HostCode>) -> Self {
        Self { host, answers: RefCell::default(), place: Cell::new(0) }
    }

    /// The place of the next answer to be recorded.
    pub fn end(&self) -> usize {
        self.answers.borrow().len()
    }

    /// Does some work with the answers from a place on. It must make the calls that were made then.
    pub fn replay<T>(&self, place: usize, work: impl FnOnce() -> T) -> T {
        self.place.set(place);
        let result = work();
        self.place.set(self.end());
        result
    }

    /// Forgets the answers from a place on.
    pub fn truncate(&self, place: usize) {
        self.answers.borrow_mut().truncate(place);
        self.place.set(self.end());
    }

    /// Answers a call that changes some values. One that changes none still takes a place.
    fn change(&self, values: &mut [Value], call: impl FnOnce(&mut [Value])) {
        let place = self.place.get();
        if place == self.end() {
            call(values);
            let mut answers = self.answers.borrow_mut();
            answers.extend(values.iter().cloned().chain(values.is_empty().then_some(Value::Boolean(true))));
        } else {
            values.clone_from_slice(&self.answers.borrow()[place..place + values.len()]);
        }
        self.place.set(place + values.len().max(1));
    }

    fn answer(&self, call: impl FnOnce() -> Value) -> Value {
        let mut answer = [Value::Boolean(false)];
        self.change(&mut answer, |answer| answer[0] = call());
        let [answer] = answer;
        answer
    }
}

impl HostCode for Tape {
    fn constant(&self, constant: ConstantId) -> Value {
        let read = || self.host.constant(constant);
        if self.host.is_fixed(constant) { read() } else { self.answer(read) }
    }

    fn function(&self, function: FunctionId, arguments: &[Value]) -> Value {
        self.answer(|| self.host.function(function, arguments))
    }

    fn procedure(&self, procedure: ProcedureId, references: &mut [Value], arguments: &[Value]) {
        self.change(references, |references| self.host.procedure(procedure, references, arguments));
    }

    fn snippet(&self, snippet: SnippetId) -> i32 {
        match self.answer(|| Value::Integer(self.host.snippet(snippet))) {
            Value::Integer(result) => result,
            _ => unreachable!("an instant that runs again makes the same calls"),
        }
    }

    fn zero(&self, ty: HostTypeId) -> Value {
        self.host.zero(ty)
    }

    fn assign(&self, ty: HostTypeId, to: &mut Value, from: &Value) {
        self.change(std::slice::from_mut(to), |to| self.host.assign(ty, &mut to[0], from));
    }

    fn equal(&self, ty: HostTypeId, left: &Value, right: &Value) -> bool {
        self.answer(|| Value::Boolean(self.host.equal(ty, left, right))) == Value::Boolean(true)
    }

    fn not_equal(&self, ty: HostTypeId, left: &Value, right: &Value) -> bool {
        self.answer(|| Value::Boolean(self.host.not_equal(ty, left, right))) == Value::Boolean(true)
    }

    fn print(&self, ty: HostTypeId, value: &Value) -> String {
        match self.answer(|| Value::String(self.host.print(ty, value))) {
            Value::String(text) => text,
            _ => unreachable!("an instant that runs again makes the same calls"),
        }
    }

    fn accepts(&self, ty: HostTypeId, text: &str) -> bool {
        self.host.accepts(ty, text)
    }

    fn parse(&self, ty: HostTypeId, text: &str) -> Value {
        self.answer(|| self.host.parse(ty, text))
    }

    fn string_bytes(&self) -> usize {
        self.host.string_bytes()
    }
}
