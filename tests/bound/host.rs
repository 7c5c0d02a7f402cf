//! Host code for any program. Its results look random, and those of embedded C also depend on what it ran before.

use std::cell::Cell;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use synchro_ir::data::Type;
use synchro_ir::host::{ConstantId, FunctionId, Host, HostTypeId, ProcedureId, SnippetId, SnippetKind};
use synchro_runtime::Value;
use synchro_runtime::host::HostCode;

#[derive(Clone)]
pub struct Scrambler {
    host: Host,
    salt: u8,
    snippets_run: Cell<u32>,
}

impl Scrambler {
    pub fn new(host: &Host, salt: u8) -> Self {
        Self { host: host.clone(), salt, snippets_run: Cell::new(0) }
    }

    fn draw(&self, from: impl std::fmt::Debug) -> u8 {
        (BuildHasherDefault::<DefaultHasher>::new().hash_one((self.salt, format!("{from:?}"))) % 6) as u8
    }
}

/// A value of a type. That of 0 is the one that a slot starts with.
pub fn value(ty: Type, number: u8) -> Value {
    match ty {
        Type::Boolean => Value::Boolean(number % 2 == 1),
        Type::Integer => Value::Integer(number.into()),
        Type::Float => Value::Float(number.into()),
        Type::Double => Value::Double(number.into()),
        Type::String => Value::String("a".repeat(number.into())),
        Type::Host(_) => Value::Opaque([number % 2].into()),
    }
}

impl HostCode for Scrambler {
    fn constant(&self, constant: ConstantId) -> Value {
        value(self.host.constants[constant].ty, self.draw(constant))
    }

    fn function(&self, function: FunctionId, arguments: &[Value]) -> Value {
        value(self.host.functions[function].result, self.draw((function, arguments)))
    }

    fn procedure(&self, procedure: ProcedureId, references: &mut [Value], arguments: &[Value]) {
        for (reference, &ty) in references.iter_mut().zip(&self.host.procedures[procedure].references) {
            *reference = value(ty, self.draw((procedure, &reference, arguments)));
        }
    }

    fn snippet(&self, snippet: SnippetId) -> i32 {
        let number = self.draw((snippet, self.snippets_run.replace(self.snippets_run.get() + 1)));
        match self.host.snippets[snippet].kind {
            SnippetKind::Condition => (number % 2).into(),
            SnippetKind::Count => number.into(),
            SnippetKind::Statement | SnippetKind::Definition => 0,
        }
    }

    fn zero(&self, ty: HostTypeId) -> Value {
        value(Type::Host(ty), 0)
    }

    fn assign(&self, _: HostTypeId, to: &mut Value, from: &Value) {
        to.clone_from(from);
    }

    fn equal(&self, _: HostTypeId, left: &Value, right: &Value) -> bool {
        left == right
    }

    fn not_equal(&self, _: HostTypeId, left: &Value, right: &Value) -> bool {
        left != right
    }

    fn print(&self, _: HostTypeId, value: &Value) -> String {
        format!("{value:?}")
    }

    fn parse(&self, ty: HostTypeId, text: &str) -> Value {
        value(Type::Host(ty), self.draw(text))
    }
}
