//! Host code in C: the host header, the user's files and embedded C, behind wrappers.
#![expect(unsafe_code, reason = "this is the loader")]

use rustc_hash::FxHashMap;
use synchro_ir::data::{STRING_BYTES, Type};
use synchro_ir::host::{ConstantId, FunctionId, HostTypeId, ProcedureId, SnippetId};
use synchro_ir::kernel::Program;
use synchro_ir::{Diagnostic, Sources};

use super::abi::{self, Buffer, Cell, DIRECT_CELLS, Entry};
use super::wrappers::{self, Row};
use super::{HostCode, HostFiles, Service, SharedObject, Signature, Usage, c_text};
use crate::Value;

/// The user's C, compiled and loaded. The default one defines nothing, and suits a program with no host code.
///
/// Each has its own copy of the C's static variables.
#[derive(Default)]
pub struct Library {
    wrappers: FxHashMap<Service, Wrapper>,
    /// The constants that have no wrapper.
    fixed: FxHashMap<ConstantId, Value>,
    sizes: FxHashMap<HostTypeId, usize>,
    /// `STRLEN`, if there is any C.
    string_bytes: Option<usize>,
    /// The wrappers of `_check_T`.
    checks: FxHashMap<HostTypeId, Entry>,
    /// Keeps the wrappers loaded.
    _object: Option<SharedObject>,
}

struct Wrapper {
    entry: Entry,
    signature: Signature,
}

impl Library {
    /// Builds what `program` uses. If that is nothing, no compiler runs. The host header is looked for beside the
    /// path that `sources` gives for the main module, then in the include folders.
    pub fn build(program: &Program, sources: &Sources, files: &HostFiles) -> Result<Self, Vec<Diagnostic>> {
        let (host, usage) = (&program.host, Usage::of(program));
        if usage.is_empty() {
            return Ok(Self::default());
        }
        let text = || {
            let header = files.header(host, &usage, sources)?.map(|name| c_text::include(&name)).transpose()?;
            let (declarations, snippets) =
                (c_text::declarations(host, &usage)?, c_text::snippets(host, &usage, sources));
            let wrappers = wrappers::wrappers(host, &usage);
            Ok([c_text::preamble(host, &usage), header.unwrap_or_default(), declarations, wrappers, snippets].concat())
        };
        let object = SharedObject::build(&text().map_err(|error| vec![error])?, host, &usage, sources, files)?;

        // SAFETY: the wrappers define this function with this type, and it gives so many static rows.
        let rows = unsafe {
            let describe: unsafe extern "C" fn() -> *const Row = object.function(wrappers::DESCRIBE)?;
            std::slice::from_raw_parts(describe(), 1 + usage.types.len() + usage.services.len())
        };
        let (types, services) = rows[1..].split_at(usage.types.len());
        let sizes = usage.types.iter().zip(types).map(|(&ty, row)| (ty, row.number as usize)).collect();
        let checks = usage.types.iter().zip(types).filter_map(|(&ty, row)| Some((ty, row.entry?))).collect();
        let string_bytes = Some((rows[0].number as usize).max(1));
        let mut library = Self { sizes, string_bytes, checks, _object: Some(object), ..Self::default() };
        for (&service, &Row { entry, number }) in usage.services.iter().zip(services) {
            if let Some(entry) = entry {
                library.wrappers.insert(service, Wrapper { entry, signature: service.signature(host) });
            } else if let Service::Constant(id) = service {
                let value = match host.constants[id].ty {
                    Type::Boolean => Value::Boolean(number != 0.0),
                    Type::Integer => Value::Integer(number as i32),
                    Type::Float => Value::Float(number as f32),
                    _ => Value::Double(number),
                };
                library.fixed.insert(id, value);
            }
        }
        Ok(library)
    }

    /// The wrapper of a service, if it was built with this signature. It lives as long as the library.
    pub fn entry(&self, service: Service, signature: &Signature) -> Option<Entry> {
        self.wrappers.get(&service).filter(|wrapper| wrapper.signature == *signature).map(|wrapper| wrapper.entry)
    }

    fn call(&self, service: Service, references: &mut [Value], arguments: &[Value]) -> Option<Value> {
        let Wrapper { entry, signature, .. } = self.wrappers.get(&service).expect("the program uses this service");
        assert_eq!((references.len(), arguments.len()), (signature.references.len(), signature.parameters.len()));
        let hold = |(value, &ty)| Buffer::holding(value, abi::size_of(ty, self));
        let mut referred: Vec<_> = references.iter().zip(&signature.references).map(hold).collect();
        let mut passed: Vec<_> = arguments.iter().zip(&signature.parameters).map(hold).collect();
        let mut result = Buffer::new(signature.result.map_or(0, |ty| abi::size_of(ty, self)));

        let room = matches!(signature.result, Some(Type::Host(_))).then_some(&mut result);
        let pointer = |buffer: &mut Buffer| Cell::of_pointer(buffer.as_mut_ptr());
        let mut cells: Vec<_> = room.into_iter().chain(&mut referred).map(pointer).collect();
        for ((buffer, value), &ty) in passed.iter_mut().zip(arguments).zip(&signature.parameters) {
            cells.push(if abi::is_indirect(ty) { pointer(buffer) } else { Cell::of_number(value) });
        }
        cells.resize(cells.len().max(DIRECT_CELLS), Cell::default());
        let (&[a, b, c, d], rest) = cells.split_first_chunk::<DIRECT_CELLS>().expect("there are that many");
        // SAFETY: the cells follow the wrapper's signature, and each pointer has room for its type.
        let answer = unsafe { entry(a, b, c, d, rest.as_ptr(), std::ptr::null()) };

        for ((value, buffer), &ty) in references.iter_mut().zip(&referred).zip(&signature.references) {
            *value = abi::decode(ty, buffer);
        }
        signature.result.map(|ty| match ty {
            Type::Host(_) => abi::decode(ty, &result),
            // SAFETY: the wrapper gave a C string, and the arguments that it may point into are still alive.
            Type::String => abi::decode(ty, unsafe { abi::c_string(answer.pointer()) }),
            _ => answer.number(ty),
        })
    }

    fn evaluate(&self, service: Service, arguments: &[Value]) -> Value {
        self.call(service, &mut [], arguments).expect("this service has a result")
    }
}

impl HostCode for Library {
    fn constant(&self, constant: ConstantId) -> Value {
        self.fixed.get(&constant).cloned().unwrap_or_else(|| self.evaluate(Service::Constant(constant), &[]))
    }

    fn function(&self, function: FunctionId, arguments: &[Value]) -> Value {
        self.evaluate(Service::Function(function), arguments)
    }

    fn procedure(&self, procedure: ProcedureId, references: &mut [Value], arguments: &[Value]) {
        self.call(Service::Procedure(procedure), references, arguments);
    }

    fn snippet(&self, snippet: SnippetId) -> i32 {
        match self.call(Service::Snippet(snippet), &mut [], &[]) {
            Some(Value::Integer(count)) => count,
            Some(Value::Boolean(holds)) => holds.into(),
            _ => 0,
        }
    }

    fn zero(&self, ty: HostTypeId) -> Value {
        Value::Opaque(vec![0; self.sizes.get(&ty).copied().unwrap_or(0)].into())
    }

    fn assign(&self, ty: HostTypeId, to: &mut Value, from: &Value) {
        if self.wrappers.contains_key(&Service::Assign(ty)) {
            self.call(Service::Assign(ty), std::slice::from_mut(to), std::slice::from_ref(from));
        } else {
            // The program never assigns this type, so it need not define `_T` for a machine's own copies.
            to.clone_from(from);
        }
    }

    fn equal(&self, ty: HostTypeId, left: &Value, right: &Value) -> bool {
        self.evaluate(Service::Equal(ty), &[left.clone(), right.clone()]) == Value::Boolean(true)
    }

    fn not_equal(&self, ty: HostTypeId, left: &Value, right: &Value) -> bool {
        self.evaluate(Service::NotEqual(ty), &[left.clone(), right.clone()]) == Value::Boolean(true)
    }

    fn print(&self, ty: HostTypeId, value: &Value) -> String {
        match self.evaluate(Service::Print(ty), std::slice::from_ref(value)) {
            Value::String(text) => text,
            _ => unreachable!("the signature gives a string"),
        }
    }

    fn accepts(&self, ty: HostTypeId, text: &str) -> bool {
        let (mut text, none) = (Buffer::holding(&Value::String(text.into()), self.string_bytes()), Cell::default());
        self.checks.get(&ty).is_none_or(|check| {
            let text = Cell::of_pointer(text.as_mut_ptr());
            // SAFETY: this wrapper takes one C string.
            let answer = unsafe { check(text, none, none, none, std::ptr::null(), std::ptr::null()) };
            answer.number(Type::Boolean) == Value::Boolean(true)
        })
    }

    fn parse(&self, ty: HostTypeId, text: &str) -> Value {
        let mut value = self.zero(ty);
        self.call(Service::Parse(ty), std::slice::from_mut(&mut value), &[Value::String(text.into())]);
        value
    }

    fn string_bytes(&self) -> usize {
        self.string_bytes.unwrap_or(STRING_BYTES)
    }

    fn is_fixed(&self, constant: ConstantId) -> bool {
        self.fixed.contains_key(&constant)
    }

    fn as_library(&self) -> Option<&Library> {
        Some(self)
    }
}
