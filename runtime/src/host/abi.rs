//! How values lie in memory, and how compiled code and host code call each other.
//!
//! A Boolean is an `int`, a string is NUL-terminated, and a value of a host type is its bytes. Every call goes through
//! an [`Entry`], whatever the types involved.

use std::ffi::c_void;
use std::ops::{Deref, DerefMut};

use synchro_ir::data::Type;

use super::HostCode;
use crate::Value;

/// One argument or result: the bits of a number, or a pointer to a string, a value of a host type or a reference.
#[derive(Clone, Copy, Default)]
#[repr(transparent)]
pub struct Cell(u64);

impl Cell {
    /// The cell of a value that is not [indirect](is_indirect).
    pub fn of_number(value: &Value) -> Self {
        Self(match *value {
            Value::Boolean(value) => value.into(),
            Value::Integer(value) => value.cast_unsigned().into(),
            Value::Float(value) => value.to_bits().into(),
            Value::Double(value) => value.to_bits(),
            Value::String(_) | Value::Opaque(_) => unreachable!("the value is a number"),
        })
    }

    /// The number that it holds.
    pub fn number(self, ty: Type) -> Value {
        if ty == Type::Double { decode(ty, &self.0.to_ne_bytes()) } else { decode(ty, &(self.0 as u32).to_ne_bytes()) }
    }

    /// The cell of a pointer.
    pub fn of_pointer(pointer: *mut u8) -> Self {
        Self(pointer.expose_provenance() as u64)
    }

    /// The pointer that it holds.
    pub fn pointer(self) -> *mut u8 {
        std::ptr::with_exposed_provenance_mut(self.0 as usize)
    }
}

/// How many cells an [`Entry`] takes by value, and so in registers.
pub const DIRECT_CELLS: usize = 4;

/// A [`Service`](super::Service) as machine code. Its cells are room for the result if that is of a host type, the
/// references, then the other arguments. The first few come by value, and the `rest` in memory. C ignores the context.
pub type Entry = unsafe extern "C" fn(Cell, Cell, Cell, Cell, rest: *const Cell, context: *const c_void) -> Cell;

/// The strictest alignment that a host type may have.
pub const ALIGNMENT: usize = 64;

/// Whether values of this type are passed as pointers.
pub fn is_indirect(ty: Type) -> bool {
    matches!(ty, Type::String | Type::Host(_))
}

/// The bytes that a stored value takes.
pub fn size_of(ty: Type, host: &dyn HostCode) -> usize {
    match ty {
        Type::Boolean | Type::Integer | Type::Float => 4,
        Type::Double => 8,
        Type::String => host.string_bytes(),
        Type::Host(ty) => match host.zero(ty) {
            Value::Opaque(bytes) => bytes.len(),
            _ => 0,
        },
    }
}

/// Writes a value at the start of `room`. Text that does not fit is cut between two characters.
#[inline]
pub fn encode(value: &Value, room: &mut [u8]) {
    let mut put = |bytes: &[u8]| room[..bytes.len()].copy_from_slice(bytes);
    match value {
        Value::Boolean(value) => put(&i32::from(*value).to_ne_bytes()),
        Value::Integer(value) => put(&value.to_ne_bytes()),
        Value::Float(value) => put(&value.to_ne_bytes()),
        Value::Double(value) => put(&value.to_ne_bytes()),
        Value::Opaque(bytes) => put(bytes),
        Value::String(text) => {
            let length = text.floor_char_boundary(room.len() - 1);
            room[..length].copy_from_slice(&text.as_bytes()[..length]);
            room[length] = 0;
        }
    }
}

/// Reads a value from the start of `bytes`. For a host type it takes them all.
#[inline]
pub fn decode(ty: Type, bytes: &[u8]) -> Value {
    fn first<const N: usize>(bytes: &[u8]) -> [u8; N] {
        *bytes.first_chunk().expect("there is room for the type")
    }
    match ty {
        Type::Boolean => Value::Boolean(first(bytes) != [0; 4]),
        Type::Integer => Value::Integer(i32::from_ne_bytes(first(bytes))),
        Type::Float => Value::Float(f32::from_ne_bytes(first(bytes))),
        Type::Double => Value::Double(f64::from_ne_bytes(first(bytes))),
        Type::String => {
            Value::String(String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into())
        }
        Type::Host(_) => Value::Opaque(bytes.into()),
    }
}

/// The bytes of a C string. A null pointer counts as the empty one.
///
/// # Safety
/// Unless it is null, `text` is NUL-terminated, and stays unchanged while the result is in use.
#[expect(unsafe_code, reason = "the JIT and the loader both get strings from C")]
pub unsafe fn c_string<'a>(text: *const u8) -> &'a [u8] {
    // SAFETY: the caller promises it.
    if text.is_null() { &[] } else { unsafe { std::ffi::CStr::from_ptr(text.cast()) }.to_bytes() }
}

/// Bytes that start as zeros, are aligned for any C type and never move.
pub struct Buffer {
    /// The aligned part of the allocation. Each reaction asks for its address, which must take no more than a load.
    bytes: *mut [u8],
    _allocation: Vec<u8>,
}

impl Buffer {
    /// So many zeros.
    pub fn new(size: usize) -> Self {
        let mut allocation = vec![0; size + ALIGNMENT];
        let start = allocation.as_ptr().addr().wrapping_neg() % ALIGNMENT;
        Self { bytes: &raw mut allocation[start..start + size], _allocation: allocation }
    }

    /// A copy of a value, of at least `size` bytes. No text is cut.
    pub fn holding(value: &Value, size: usize) -> Self {
        let mut buffer = Self::new(match value {
            Value::String(text) => size.max(text.len() + 1),
            _ => size,
        });
        encode(value, &mut buffer);
        buffer
    }
}

#[expect(unsafe_code, reason = "compiled code works on these bytes")]
impl Deref for Buffer {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        // SAFETY: the bytes lie in the allocation, which lives as long as the buffer and is reached in no other way.
        unsafe { &*self.bytes }
    }
}

#[expect(unsafe_code, reason = "compiled code works on these bytes")]
impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: the same, and the buffer is borrowed mutably.
        unsafe { &mut *self.bytes }
    }
}
