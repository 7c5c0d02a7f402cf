//! The code around a program: its constants, functions, procedures, abstract types and embedded C.
//!
//! There are two ways to get a [`HostCode`]: [`Library::build`] compiles the user's C, and [`Closures::bind`] takes
//! Rust closures. Both ask only for the definitions in the program's [`Usage`].

pub mod abi;
mod build;
pub mod c_text;
#[cfg(unix)]
mod cache;
mod closures;
mod compiler;
mod failure;
mod header;
mod library;
mod report;
mod standard;
mod usage;
mod wrappers;

pub use build::compiler_words;
pub use closures::Closures;
pub use compiler::{HostFiles, SharedObject, flush_output};
pub use header::{Header, headers};
pub use library::Library;
pub use usage::{Service, Signature, Usage};

use synchro_ir::host::{ConstantId, FunctionId, HostTypeId, ProcedureId, SnippetId};

use crate::Value;

/// Definitions for the host declarations that a program uses. Values of host types are [`Value::Opaque`].
pub trait HostCode {
    /// The value of a constant.
    fn constant(&self, constant: ConstantId) -> Value;

    /// Calls a function.
    fn function(&self, function: FunctionId, arguments: &[Value]) -> Value;

    /// Calls a procedure.
    fn procedure(&self, procedure: ProcedureId, references: &mut [Value], arguments: &[Value]);

    /// Runs embedded C. The result is that of a count, 0 or 1 for a condition, and 0 for statements.
    fn snippet(&self, snippet: SnippetId) -> i32;

    /// The value of a host type whose bytes are all zero.
    fn zero(&self, ty: HostTypeId) -> Value;

    /// Assigns by `_T`.
    fn assign(&self, ty: HostTypeId, to: &mut Value, from: &Value);

    /// Compares by `_eq_T`.
    fn equal(&self, ty: HostTypeId, left: &Value, right: &Value) -> bool;

    /// Compares by `_ne_T`.
    fn not_equal(&self, ty: HostTypeId, left: &Value, right: &Value) -> bool;

    /// Prints by `_T_to_text`.
    fn print(&self, ty: HostTypeId, value: &Value) -> String;

    /// Whether [`parse`](Self::parse) may be given a text: `_check_T`, where that is defined.
    fn accepts(&self, _ty: HostTypeId, _text: &str) -> bool {
        true
    }

    /// Reads by `_text_to_T`.
    fn parse(&self, ty: HostTypeId, text: &str) -> Value;

    /// The bytes of a stored string, with its NUL: `STRLEN`. It is at least 1, and never changes.
    fn string_bytes(&self) -> usize {
        synchro_ir::data::STRING_BYTES
    }

    /// Whether a constant is sure to have one value for ever, so that it may be read ahead of time.
    fn is_fixed(&self, _constant: ConstantId) -> bool {
        false
    }

    /// The compiled C behind these definitions, if there is any. The JIT calls it directly.
    fn as_library(&self) -> Option<&Library> {
        None
    }
}
