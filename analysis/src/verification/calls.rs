//! What a step asks of its host, and a record of the calls that a machine makes while a trace is replayed.

use std::cell::RefCell;
use std::rc::Rc;

use synchro_ir::data::Type;
use synchro_ir::host::{ConstantId, FunctionId, Host, HostTypeId, ProcedureId, SnippetId};
use synchro_ir::step::{Expr, Op, Step};
use synchro_runtime::Value;
use synchro_runtime::host::HostCode;

use crate::walk::walk;

/// Whether a step has procedures, tasks or embedded C.
pub(super) fn has_effects(step: &Step) -> bool {
    let (mut in_ops, mut in_exprs) = (false, false);
    walk(
        step,
        |op| in_ops |= matches!(op, Op::Call { .. } | Op::Embedded(_)),
        |expr| in_exprs |= matches!(expr, Expr::Embedded(_)),
    );
    in_ops || in_exprs || !step.frame.execs.is_empty()
}

/// Whether a step has functions, constants or types of the host.
pub(super) fn has_host_values(step: &Step) -> bool {
    let mut found = step.frame.slots.values().any(|slot| matches!(slot.ty, Type::Host(_)));
    walk(step, |_| {}, |expr| found |= matches!(expr, Expr::Call(..) | Expr::Constant(_)));
    found
}

/// The calls of procedures and of embedded C that one machine has made, as text.
#[derive(Clone, Default)]
pub struct Calls(Rc<RefCell<Vec<String>>>);

impl Calls {
    /// The same host code for a step, but with its calls recorded here.
    pub fn record(&self, step: &Step, code: Rc<dyn HostCode>) -> Rc<dyn HostCode> {
        if !has_effects(step) {
            return code;
        }
        Rc::new(Recorder { code, host: step.frame.host.clone(), calls: self.clone() })
    }

    pub(super) fn take(&self) -> Vec<String> {
        self.0.take()
    }
}

struct Recorder {
    code: Rc<dyn HostCode>,
    host: Host,
    calls: Calls,
}

/// Values of host types are left out: their bytes may have padding, and they need have no text.
fn listed(values: &[Value]) -> String {
    let text = |value: &Value| if let Value::Opaque(_) = value { "_".into() } else { value.to_string() };
    values.iter().map(text).collect::<Vec<String>>().join(", ")
}

impl HostCode for Recorder {
    fn procedure(&self, procedure: ProcedureId, references: &mut [Value], arguments: &[Value]) {
        let name = &self.host.procedures[procedure].name;
        self.calls.0.borrow_mut().push(format!("{name}({})({})", listed(references), listed(arguments)));
        self.code.procedure(procedure, references, arguments);
    }

    fn snippet(&self, snippet: SnippetId) -> i32 {
        self.calls.0.borrow_mut().push(format!("`{}`", self.host.snippets[snippet].code.trim().replace('\n', " ")));
        self.code.snippet(snippet)
    }

    fn constant(&self, constant: ConstantId) -> Value {
        self.code.constant(constant)
    }

    fn function(&self, function: FunctionId, arguments: &[Value]) -> Value {
        self.code.function(function, arguments)
    }

    fn string_bytes(&self) -> usize {
        self.code.string_bytes()
    }

    fn zero(&self, ty: HostTypeId) -> Value {
        self.code.zero(ty)
    }

    fn assign(&self, ty: HostTypeId, to: &mut Value, from: &Value) {
        self.code.assign(ty, to, from);
    }

    fn equal(&self, ty: HostTypeId, left: &Value, right: &Value) -> bool {
        self.code.equal(ty, left, right)
    }

    fn not_equal(&self, ty: HostTypeId, left: &Value, right: &Value) -> bool {
        self.code.not_equal(ty, left, right)
    }

    fn print(&self, ty: HostTypeId, value: &Value) -> String {
        self.code.print(ty, value)
    }

    fn accepts(&self, ty: HostTypeId, text: &str) -> bool {
        self.code.accepts(ty, text)
    }

    fn parse(&self, ty: HostTypeId, text: &str) -> Value {
        self.code.parse(ty, text)
    }
}
