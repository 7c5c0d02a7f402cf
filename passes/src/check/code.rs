//! Completion codes, as the checks see them.

use std::cmp::Reverse;

use synchro_ir::kernel::TrapId;

use crate::tree::Tree;

/// How a statement ends an instant. A parallel takes the highest of its branches'.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Completion {
    Terminate,
    Pause,
    /// The trap is given by its position, so that outer ones rank higher.
    Exit(Reverse<u32>),
}

impl Completion {
    pub fn exit(tree: &Tree<'_>, trap: TrapId) -> Self {
        Self::Exit(Reverse(tree.position(tree.owner(trap))))
    }
}
