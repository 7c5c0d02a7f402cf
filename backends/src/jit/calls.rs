//! What compiled code calls or points at: host code, two string helpers and constant data.

use std::any::Any;
use std::cell::RefCell;
use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use synchro_ir::data::Type;
use synchro_runtime::Value;
use synchro_runtime::host::abi::{self, Buffer, Cell, Entry};
use synchro_runtime::host::{HostCode, Service, Signature};

/// A panic of host code, which must not unwind through compiled code and so waits for the end of the reaction.
type Panic = Rc<std::cell::Cell<Option<Box<dyn Any + Send>>>>;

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

    /// The function that performs a service, and its context if it needs one.
    pub fn entry(&mut self, service: Service, signature: &Signature) -> (Entry, Option<*const c_void>) {
        if let Some(wrapper) = self.host.as_library().and_then(|library| library.entry(service, signature)) {
            return (wrapper, None);
        }
        let context = self.trampolines.entry(service).or_insert_with(|| {
            let (host, panic, text) =
                (self.host.clone(), self.panic.clone(), RefCell::new(Buffer::new(self.host.string_bytes())));
            Rc::new(Trampoline { host, service, signature: signature.clone(), text, panic })
        });
        (bounce, Some(Rc::as_ptr(context).cast()))
    }

    /// The address of a lasting copy of some bytes, with a NUL after them.
    pub fn keep(&mut self, bytes: &[u8]) -> *const u8 {
        let mut buffer = Buffer::new(bytes.len() + 1);
        buffer[..bytes.len()].copy_from_slice(bytes);
        self.data.push_mut(buffer).as_mut_ptr()
    }

    /// Whether the code calls anything that can panic.
    pub fn may_panic(&self) -> bool {
        !self.trampolines.is_empty()
    }

    /// The panic that the last reaction met, if any.
    pub fn take_panic(&self) -> Option<Box<dyn Any + Send>> {
        self.panic.take()
    }
}

/// Leads a call from compiled code to any [`HostCode`].
struct Trampoline {
    host: Rc<dyn HostCode>,
    service: Service,
    signature: Signature,
    /// The last result, if that is a string.
    text: RefCell<Buffer>,
    panic: Panic,
}

/// The [`Entry`] of every trampoline. After a panic, the rest of the reaction sees zeros and calls nothing: a string
/// is then null, which counts as empty, and a value of a host type is what its room held before.
///
/// # Safety
/// `context` is one that [`Links::entry`] gave, whose links exist. The cells follow the signature that it was given.
unsafe extern "C" fn bounce(a: Cell, b: Cell, c: Cell, d: Cell, rest: *const Cell, context: *const c_void) -> Cell {
    // SAFETY: the links keep the trampoline in an `Rc`, so it has not moved, and nothing borrows it mutably.
    let trampoline = unsafe { &*context.cast::<Trampoline>() };
    // SAFETY: `rest` holds the signature's cells after the fourth. `call` takes no more, and all before the host runs.
    let cells = [a, b, c, d].into_iter().chain((0..).map(|index| unsafe { rest.add(index).read() }));
    let mut answer = Cell::default();
    // SAFETY: the cells follow this signature, and point into the machine's memory or the links.
    let call = AssertUnwindSafe(|| answer = unsafe { trampoline.call(cells) });
    trampoline.panic.set(trampoline.panic.take().or_else(|| catch_unwind(call).err()));
    answer
}

impl Trampoline {
    /// # Safety
    /// The cells follow the signature, and each pointer has room for its type.
    unsafe fn call(&self, mut cells: impl Iterator<Item = Cell>) -> Cell {
        let Signature { references, parameters, result } = &self.signature;
        let room = |cell: Cell, ty: Type| {
            // SAFETY: the room was reserved by this same size, which a typed host keeps. Two cells may be one pointer,
            // but each slice is copied or filled, then dropped, before the next is made or the host runs.
            unsafe { std::slice::from_raw_parts_mut(cell.pointer(), abi::size_of(ty, &*self.host)) }
        };
        let read = |(&ty, cell): (&Type, Cell)| match ty {
            Type::Host(_) => abi::decode(ty, room(cell, ty)),
            // SAFETY: whatever writes a string ends it with a NUL within its room, and it is copied at once.
            Type::String => abi::decode(ty, unsafe { abi::c_string(cell.pointer()) }),
            _ => cell.number(ty),
        };
        let result_cell = result.filter(|ty| matches!(ty, Type::Host(_))).and_then(|_| cells.next());
        let referred: Vec<_> = references.iter().copied().zip(&mut cells).collect();
        let arguments: Vec<_> = parameters.iter().zip(cells).map(read).collect();
        let mut values: Vec<_> = referred.iter().map(|&(ty, cell)| abi::decode(ty, room(cell, ty))).collect();

        let answer = self.perform(&mut values, &arguments);

        referred.iter().zip(&values).for_each(|(&(ty, cell), value)| abi::encode(value, room(cell, ty)));
        match (answer.zip(*result), result_cell) {
            (None, _) => Cell::default(),
            (Some((answer, ty)), Some(cell)) => {
                abi::encode(&answer, room(cell, ty));
                cell
            }
            (Some((answer, Type::String)), _) => {
                let mut text = self.text.borrow_mut();
                abi::encode(&answer, &mut text);
                Cell::of_pointer(text.as_mut_ptr())
            }
            (Some((answer, _)), _) => Cell::of_number(&answer),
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
/// `to` has room for `bytes`, which is at least 1, and `from` is a C string or null.
pub(super) unsafe extern "C" fn copy_string(to: *mut u8, from: *const u8, bytes: usize) -> u64 {
    // SAFETY: the caller promises a C string.
    let text = unsafe { abi::c_string(from) };
    let mut length = text.len().min(bytes - 1);
    while length > 0 && text.get(length).is_some_and(|byte| byte & 0xc0 == 0x80) {
        length -= 1;
    }
    // SAFETY: at most `bytes - 1` bytes and a NUL are written. `copy` allows overlap, and `text` is not used
    // after it.
    unsafe {
        std::ptr::copy(text.as_ptr(), to, length);
        to.add(length).write(0);
    }
    0
}

/// 1 if two strings have the same text, else 0.
///
/// # Safety
/// Each is a C string or null.
pub(super) unsafe extern "C" fn same_string(left: *mut u8, right: *const u8) -> u64 {
    // SAFETY: the caller promises it.
    unsafe { abi::c_string(left) == abi::c_string(right) }.into()
}
