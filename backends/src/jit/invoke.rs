//! Prints calls of host code and of the string helpers.

use cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, Signature, Value, types};
use synchro_ir::data::Type;
use synchro_ir::step::Expr;
use synchro_runtime::host::abi::{self, Cell, DIRECT_CELLS};
use synchro_runtime::host::{self, Service};

use super::calls;
use super::leaf::Leaf;
use super::translate::{MEMORY, Translator, Typed};

impl Translator<'_, '_> {
    /// Calls a C function whose arguments and result are 64 bits wide, as pointers are wherever Cranelift runs.
    fn invoke(&mut self, function: *const (), arguments: &[Value]) -> Value {
        let signature = *self.signatures.entry(arguments.len()).or_insert_with(|| {
            let mut signature = Signature::new(self.unit.target.default_call_conv);
            signature.params.resize(arguments.len(), AbiParam::new(types::I64));
            signature.returns.push(AbiParam::new(types::I64));
            self.builder.import_signature(signature)
        });
        // A value that is kept across a call would be saved and loaded again.
        self.recent.clear();
        let function = self.pointer(function);
        let call = self.builder.ins().call_indirect(signature, function, arguments);
        self.builder.inst_results(call)[0]
    }

    pub fn helper(&mut self, helper: unsafe extern "C" fn(*mut u8, *const u8) -> u64, a: Value, b: Value) -> Value {
        self.invoke(helper as *const (), &[a, b])
    }

    pub fn evaluate(&mut self, service: Service, arguments: &[Value]) -> Typed {
        self.call(service, arguments).expect("this service has a result")
    }

    /// Calls host code. A result of a host type gets room of its own, but a string may not outlast the next call.
    pub fn call(&mut self, service: Service, arguments: &[Value]) -> Option<Typed> {
        let signature = service.signature(&self.unit.plan.step.frame.host);
        let room = signature.result.filter(|ty| matches!(ty, Type::Host(_))).map(|ty| self.room(ty));
        let cells: Vec<_> = room.iter().chain(arguments).map(|&value| self.cell(value)).collect();
        let (declared, host) = (&self.unit.plan.step.frame.host, &*self.unit.links.host);
        let answer = match self.unit.leaves.entry(service).or_insert_with(|| Leaf::of(service, declared, host)) {
            Some(leaf) => leaf.print(&mut self.builder, &cells),
            None => self.call_entry(service, &signature, cells),
        };

        let ty = signature.result?;
        let value = match ty {
            Type::Host(_) => room?,
            Type::String => answer,
            Type::Double => self.builder.ins().bitcast(types::F64, MemFlagsData::new(), answer),
            Type::Float => {
                let bits = self.builder.ins().ireduce(types::I32, answer);
                self.builder.ins().bitcast(types::F32, MemFlagsData::new(), bits)
            }
            Type::Boolean | Type::Integer => self.builder.ins().ireduce(types::I32, answer),
        };
        Some((value, ty))
    }

    fn call_entry(&mut self, service: Service, signature: &host::Signature, mut cells: Vec<Value>) -> Value {
        let rest = cells.split_off(cells.len().min(DIRECT_CELLS));
        for (index, &cell) in rest.iter().enumerate() {
            self.builder.ins().store(MEMORY, cell, self.memory, (self.unit.rest + index * size_of::<Cell>()) as i32);
        }
        // The last arguments are left out where the entry does not read them, which C's calling conventions allow.
        let (entry, context) = self.unit.links.entry(service, signature);
        if context.is_some() || !rest.is_empty() {
            cells.resize(DIRECT_CELLS, self.builder.ins().iconst(types::I64, 0));
            cells.push(self.at(self.unit.rest));
            cells.extend(context.map(|context| self.pointer(context)));
        }
        self.invoke(entry as *const (), &cells)
    }

    /// The values of the arguments of a host call. That call may overwrite the result of a function, so it is copied.
    pub fn arguments(&mut self, exprs: &[Expr]) -> Vec<Value> {
        let argument = |(index, expr)| match self.expr(expr, false) {
            (text, Type::String) if calls(expr) || is_overwritten(expr, &exprs[index + 1..]) => self.copy(text),
            (value, _) => value,
        };
        exprs.iter().enumerate().map(argument).collect()
    }

    /// A copy of a string, in room of its own.
    pub fn copy(&mut self, text: Value) -> Value {
        let room = self.room(Type::String);
        self.copy_string(room, text);
        room
    }

    /// Stores a string where there is room for one.
    pub fn copy_string(&mut self, to: Value, text: Value) {
        let bytes = self.builder.ins().iconst(types::I64, self.unit.links.host.string_bytes() as i64);
        self.invoke(calls::copy_string as *const (), &[to, text, bytes]);
    }

    fn room(&mut self, ty: Type) -> Value {
        let offset = self.unit.layout.reserve(abi::size_of(ty, &*self.unit.links.host));
        self.at(offset)
    }

    /// A value as a [`Cell`].
    fn cell(&mut self, mut value: Value) -> Value {
        let ty = self.builder.func.dfg.value_type(value);
        if ty.is_float() {
            value = self.builder.ins().bitcast(ty.as_int(), MemFlagsData::new(), value);
        }
        if ty.bits() < 64 { self.builder.ins().uextend(types::I64, value) } else { value }
    }
}

fn calls(expr: &Expr) -> bool {
    expr.any(|expr| matches!(expr, Expr::Call(..)))
}

/// Whether a string may lie in a buffer of the host that one of the `later` operands writes. A constant may be a macro.
pub(super) fn is_overwritten(text: &Expr, later: &[Expr]) -> bool {
    let asks_host = |expr: &Expr| expr.any(|expr| matches!(expr, Expr::Call(..) | Expr::Constant(_)));
    asks_host(text) && later.iter().any(asks_host)
}
