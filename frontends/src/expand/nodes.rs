//! How a module runs a node of a dataflow language, of which it knows only the ports.

use synchro_ir::kernel::{SignalId, StmtId, VariableId};
use synchro_ir::{Diagnostic, Span};

use super::Builder;
use crate::parse::Name;
use crate::resolve::{DefId, Names};

/// What a signal or a sensor of the text stands for.
#[derive(Clone, Copy)]
pub enum Source {
    Tick,
    Signal(SignalId),
    /// A sensor of the main module.
    Sensor(VariableId),
}

/// What a `run` gives for one port, and where.
pub struct Wire {
    pub source: Source,
    pub span: Span,
}

/// The nodes of a program.
pub trait Nodes<'s> {
    /// A statement that takes one step of a node in each instant, and never terminates. The node comes with its name in
    /// the `run`, and there is a wire for each input and then for each output.
    fn run(
        &self,
        builder: &mut Builder,
        names: &Names<'s>,
        node: (DefId, Name<'s>),
        wires: &[Wire],
    ) -> Result<StmtId, Vec<Diagnostic>>;
}
