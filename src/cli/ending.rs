//! The ways in which a command ends, which decide its exit status.

use synchro_pipeline::Diagnostic;

/// How a command ends when it has done its work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Answer {
    Yes,
    No,
    /// The exit status of a tool that has its own.
    Status(u8),
}

/// The failure of a reaction.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct Stopped(pub(super) Diagnostic);
