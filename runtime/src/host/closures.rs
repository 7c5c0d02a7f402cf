//! Host code in Rust: closures, matched with a program's declarations by name. It needs no C compiler.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use synchro_ir::data::Type;
use synchro_ir::host::{ConstantId, FunctionId, Host, HostTypeId, ProcedureId, SnippetId};
use synchro_ir::kernel::Program;
use synchro_ir::{Class, Diagnostic, room};

use super::{HostCode, Service, Usage};
use crate::Value;

/// Compiled code reaches its data by signed offsets of 32 bits.
const MAX_TYPE_BYTES: usize = i32::MAX as usize;

type Function = Rc<RefCell<dyn FnMut(&[Value]) -> Value>>;
type Procedure = Rc<RefCell<dyn FnMut(&mut [Value], &[Value])>>;
type Print = Rc<dyn Fn(&[u8]) -> String>;
type Parse = Rc<dyn Fn(&str, &mut [u8])>;

#[derive(Clone)]
struct OpaqueType {
    size: usize,
    print: Print,
    parse: Parse,
}

/// Definitions by name. Clones share the closures.
///
/// A closure must give values of the declared types, and must not be called again while it runs, through another
/// machine that shares it. The reaction panics otherwise.
#[derive(Clone, Default)]
pub struct Closures {
    types: FxHashMap<String, OpaqueType>,
    constants: FxHashMap<String, Value>,
    functions: FxHashMap<String, Function>,
    procedures: FxHashMap<String, Procedure>,
}

impl Closures {
    /// No definitions yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Defines a constant.
    #[must_use]
    pub fn constant(mut self, name: &str, value: Value) -> Self {
        self.constants.insert(name.into(), value);
        self
    }

    /// Defines a function.
    #[must_use]
    pub fn function(mut self, name: &str, body: impl FnMut(&[Value]) -> Value + 'static) -> Self {
        self.functions.insert(name.into(), Rc::new(RefCell::new(body)));
        self
    }

    /// Defines a procedure, which gets its references and then its other arguments.
    #[must_use]
    pub fn procedure(mut self, name: &str, body: impl FnMut(&mut [Value], &[Value]) + 'static) -> Self {
        self.procedures.insert(name.into(), Rc::new(RefCell::new(body)));
        self
    }

    /// Defines a type whose values are [`Value::Opaque`] with `size` bytes, copied and compared as they are. At a
    /// port, `print` makes them text, and `parse` fills them in from text.
    #[must_use]
    pub fn opaque_type(
        mut self,
        name: &str,
        size: usize,
        print: impl Fn(&[u8]) -> String + 'static,
        parse: impl Fn(&str, &mut [u8]) + 'static,
    ) -> Self {
        self.types.insert(name.into(), OpaqueType { size, print: Rc::new(print), parse: Rc::new(parse) });
        self
    }

    /// The host code of `program`, or an error for each definition that it uses and that is missing.
    pub fn bind(&self, program: &Program) -> Result<impl HostCode + use<>, Vec<Diagnostic>> {
        let (bound, usage) = (Bound { closures: self.clone(), host: program.host.clone() }, Usage::of(program));
        let (host, mut errors) = (&bound.host, Vec::new());
        let mut refuse = |message, span| errors.push(Diagnostic::error(Class::Host, message).label(span, ""));
        for ty in usage.types.iter().map(|&ty| &host.types[ty]).filter(|ty| !self.types.contains_key(&ty.name)) {
            refuse(format!("the host type `{}` is not registered", ty.name), ty.span);
        }
        for &service in &usage.services {
            let name = service.name(host);
            let problem = match service {
                Service::Constant(id) => match self.constants.get(&name) {
                    Some(value) if bound.fits(value, host.constants[id].ty) => continue,
                    Some(_) => "is registered with a value of another type",
                    None => "is not registered",
                },
                Service::Function(_) if !self.functions.contains_key(&name) => "is not registered",
                Service::Procedure(_) if !self.procedures.contains_key(&name) => "is not registered",
                Service::Snippet(_) => "needs a C compiler, and cannot be mixed with closures",
                _ => continue,
            };
            refuse(format!("{} {problem}", service.describe(host)), service.span(host));
        }
        for &ty in usage.types.iter().filter(|&&ty| bound.size(ty) > MAX_TYPE_BYTES || !room::has(bound.size(ty))) {
            let message = format!("the host type `{}` is too large: {} bytes", host.types[ty].name, bound.size(ty));
            errors.push(Diagnostic::error(Class::Limit, message).label(host.types[ty].span, ""));
        }
        if errors.is_empty() { Ok(bound) } else { Err(errors) }
    }
}

/// Closures that are known to define all that one program uses.
struct Bound {
    closures: Closures,
    host: Host,
}

impl Bound {
    fn size(&self, ty: HostTypeId) -> usize {
        self.closures.types.get(&self.host.types[ty].name).map_or(0, |ty| ty.size)
    }

    fn fits(&self, value: &Value, ty: Type) -> bool {
        match (value, ty) {
            (Value::Opaque(bytes), Type::Host(ty)) => bytes.len() == self.size(ty),
            (Value::Boolean(_), Type::Boolean)
            | (Value::Integer(_), Type::Integer)
            | (Value::Float(_), Type::Float)
            | (Value::Double(_), Type::Double)
            | (Value::String(_), Type::String) => true,
            _ => false,
        }
    }

    fn check(&self, name: &str, value: &Value, ty: Type) {
        assert!(self.fits(value, ty), "`{name}` gave {value:?} for the type `{}`", self.host.type_name(ty));
    }
}

fn enter<'a, Closure: ?Sized>(closure: &'a RefCell<Closure>, name: &str) -> RefMut<'a, Closure> {
    closure.try_borrow_mut().unwrap_or_else(|_| panic!("`{name}` is called while it runs, by a machine that shares it"))
}

impl HostCode for Bound {
    fn constant(&self, constant: ConstantId) -> Value {
        self.closures.constants[&self.host.constants[constant].name].clone()
    }

    fn function(&self, function: FunctionId, arguments: &[Value]) -> Value {
        let declared = &self.host.functions[function];
        let result = enter(&self.closures.functions[&declared.name], &declared.name)(arguments);
        self.check(&declared.name, &result, declared.result);
        result
    }

    fn procedure(&self, procedure: ProcedureId, references: &mut [Value], arguments: &[Value]) {
        let declared = &self.host.procedures[procedure];
        enter(&self.closures.procedures[&declared.name], &declared.name)(references, arguments);
        references.iter().zip(&declared.references).for_each(|(value, &ty)| self.check(&declared.name, value, ty));
    }

    fn snippet(&self, _: SnippetId) -> i32 {
        unreachable!("binding refuses embedded C")
    }

    fn zero(&self, ty: HostTypeId) -> Value {
        Value::Opaque(vec![0; self.size(ty)].into())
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

    fn print(&self, ty: HostTypeId, value: &Value) -> String {
        let Value::Opaque(bytes) = value else { unreachable!("values of host types are opaque") };
        (self.closures.types[&self.host.types[ty].name].print)(bytes)
    }

    fn parse(&self, ty: HostTypeId, text: &str) -> Value {
        let mut bytes = vec![0; self.size(ty)];
        (self.closures.types[&self.host.types[ty].name].parse)(text, &mut bytes);
        Value::Opaque(bytes.into())
    }

    fn is_fixed(&self, _: ConstantId) -> bool {
        true
    }
}
