//! Synchro's three intermediate representations, with spans and diagnostics. This crate does no I/O.
//!
//! A program is first a [`kernel`] tree, then the [`graph`] of one instant, then a sequential [`step`] function. All
//! three share its [`interface`], its [`host`] declarations and the types and operators of [`data`]. [`digraph`],
//! [`ancestry`] and [`tables`] are the graphs, trees and tables that the users of every level need.

pub mod ancestry;
pub mod data;
pub mod diagnostic;
pub mod digraph;
pub mod graph;
pub mod host;
pub mod interface;
pub mod kernel;
pub mod netlist;
pub mod partition;
pub mod room;
pub mod separate;
pub mod source;
pub mod step;
pub mod tables;
pub mod text;
mod verify;

pub use cranelift_entity as entity;
pub use diagnostic::{Class, Diagnostic};
pub use room::deep;
pub use source::{FileId, Sources, Span};

/// Defines a typed index, which prints with the given prefix.
#[macro_export]
macro_rules! id {
    ($(#[$doc:meta])* $visibility:vis $name:ident, $prefix:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        $visibility struct $name(u32);
        $crate::entity::entity_impl!($name, $prefix);
    };
}
