//! What compiled code calls or points at: host code, two string helpers and constant data.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use synchro_ir::data::{STRING_BYTES, Type};
use synchro_runtime::Value;
use synchro_runtime::host::abi::{self, Buffer, Entry};
use synchro_runtime::host::{HostCode, Service, Signature};

/// A panic of host code, which must not unwind through compiled code and so waits for the end of the reaction.
type Panic = Rc<Cell<Option<Box<dyn Any + Send>>>>;

/// Owns all that the code has the address of.
pub(super) struct Links {
    pub host: Rc<dyn HostCode>,
    trampolines: FxHashMap<Service, Rc<Trampoline>>,
    data: Vec<Buffer>,
    panic: Panic,
}

impl Links {
    pub fn new(host: Rc<dyn HostCode>) -> Self {
        Self { host, trampolines: FxHashMap::default(), data: Vec::new(), panic: Panic::default() }
    }

    /// The function that performs a service, and its context.
    pub fn entry(&mut self, service: Service, signature: &Signature) -> (Entry, *const c_void) {
        if let Some(wrapper) = self.host.as_library().and_then(|library| library.entry(service, signature)) {
            return (wrapper, std::ptr::null());
        }
        let context = self.trampolines.entry(service).or_insert_with(|| {
            let (host, panic, text) = (self.host.clone(), self.panic.clone(), RefCell::new([0; STRING_BYTES]));
            Rc::new(Trampoline { host, service, signature: signature.clone(), text, panic })
        });
        (bounce, Rc::as_ptr(context).cast())
    }

    /// The address of a lasting copy of some bytes, with a NUL after them.
    pub fn keep(&mut self, bytes: &[u8]) -> *const u8 {
        let mut buffer = Buffer::new(bytes.len() + 1);
        buffer[..bytes.len()].copy_from_slice(bytes);
        self.data.push_mut(buffer).as_mut_ptr()
    }

    /// Goes on with the panic that the last reaction met, if any.
    #[inline]
    pub fn resume_panic(&self) {
        if let Some(payload) = self.panic.take() {
            resume_unwind(payload);
        }
    }
}

/// Leads a call from compiled code to any [`HostCode`].
struct Trampoline {
    host: Rc<dyn HostCode>,
    service: Service,
    signature: Signature,
    /// The last result, if that is a string.
    text: RefCell<[u8; STRING_BYTES]>,
    panic: Panic,
}

/// The [`Entry`] of every trampoline. After a panic, the rest of the reaction sees zeros and calls nothing.
unsafe extern "C" fn bounce(cells: *mut abi::Cell, context: *const c_void) {
    // SAFETY: the code passes the context that `Links::entry` gave it, which lives as long as the code.
    let trampoline = unsafe { &*context.cast::<Trampoline>() };
    let Signature { references, parameters, result } = &trampoline.signature;
    // SAFETY: the code passes a cell for the result and one for each argument.
    let cells = unsafe { std::slice::from_raw_parts_mut(cells, 1 + references.len() + parameters.len()) };
    // SAFETY: the code fills the cells by this signature.
    let call = AssertUnwindSafe(|| unsafe { trampoline.call(cells) });
    let panic = trampoline.panic.take().or_else(|| catch_unwind(call).err());
    if panic.is_some() && !matches!(result, Some(Type::Host(_))) {
        cells[0].bytes = [0; 8];
    }
    trampoline.panic.set(panic);
}

impl Trampoline {
    /// # Safety
    /// The cells follow the signature, and each pointer has room for its type.
    unsafe fn call(&self, cells: &mut [abi::Cell]) {
        let Signature { references, parameters, result } = &self.signature;
        let room = |cell: &abi::Cell, ty: Type| {
            // SAFETY: the caller promises a pointer with this room, and one slice is in use at a time.
            unsafe { std::slice::from_raw_parts_mut(cell.pointer, abi::size_of(ty, &*self.host)) }
        };
        let (first, rest) = cells.split_first_mut().expect("there is a cell for the result");
        let (referred, passed) = rest.split_at(references.len());
        let read = |(cell, &ty): (&abi::Cell, &Type)| match ty {
            Type::Host(_) => abi::decode(ty, room(cell, ty)),
            // SAFETY: a string is passed as a C string.
            Type::String => abi::decode(ty, unsafe { abi::c_string(cell.pointer) }),
            // SAFETY: a number is in the cell itself, whose bytes all started as zeros.
            _ => abi::decode(ty, unsafe { &cell.bytes }),
        };
        let arguments: Vec<_> = passed.iter().zip(parameters).map(read).collect();
        let referred = || referred.iter().zip(references).map(|(cell, &ty)| (ty, room(cell, ty)));
        let mut values: Vec<_> = referred().map(|(ty, bytes)| abi::decode(ty, bytes)).collect();

        let answer = self.perform(&mut values, &arguments);

        referred().zip(&values).for_each(|((_, bytes), value)| abi::encode(value, bytes));
        match answer.zip(*result) {
            None => {}
            Some((answer, ty @ Type::Host(_))) => abi::encode(&answer, room(first, ty)),
            Some((answer, Type::String)) => {
                abi::encode(&answer, &mut *self.text.borrow_mut());
                first.pointer = self.text.as_ptr().cast();
            }
            Some((answer, _)) => {
                let mut bytes = [0; 8];
                abi::encode(&answer, &mut bytes);
                first.bytes = bytes;
            }
        }
    }

    fn perform(&self, references: &mut [Value], arguments: &[Value]) -> Option<Value> {
        let host = &self.host;
        match self.service {
            Service::Constant(constant) => return Some(host.constant(constant)),
            Service::Function(function) => return Some(host.function(function, arguments)),
            Service::Snippet(snippet) => return Some(Value::Integer(host.snippet(snippet))),
            Service::Equal(ty) => return Some(Value::Boolean(host.equal(ty, &arguments[0], &arguments[1]))),
            Service::NotEqual(ty) => return Some(Value::Boolean(host.not_equal(ty, &arguments[0], &arguments[1]))),
            Service::Procedure(procedure) => host.procedure(procedure, references, arguments),
            Service::Assign(ty) => host.assign(ty, &mut references[0], &arguments[0]),
            Service::Print(_) | Service::Parse(_) => unreachable!("only ports convert values"),
        }
        None
    }
}

/// Stores a string, cut between two characters if it does not fit. The two may overlap.
///
/// # Safety
/// `to` has room for a string, and `from` is a C string or null.
pub(super) unsafe extern "C" fn copy_string(to: *mut u8, from: *const u8) -> i32 {
    // SAFETY: the caller promises a C string.
    let text = unsafe { abi::c_string(from) };
    let mut length = text.len().min(STRING_BYTES - 1);
    while length > 0 && text.get(length).is_some_and(|byte| byte & 0xc0 == 0x80) {
        length -= 1;
    }
    // SAFETY: the bytes and their NUL fit in a string.
    unsafe {
        std::ptr::copy(text.as_ptr(), to, length);
        to.add(length).write(0);
    }
    0
}

/// 1 if two strings have the same text, else 0.
///
/// # Safety
/// Both are C strings.
pub(super) unsafe extern "C" fn same_string(left: *mut u8, right: *const u8) -> i32 {
    // SAFETY: the caller promises it.
    unsafe { abi::c_string(left) == abi::c_string(right) }.into()
}
