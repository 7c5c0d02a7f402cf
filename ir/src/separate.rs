//! A file of SL that is compiled without the modules that it runs. Each of its modules has a kernel of its own.

use crate::entity::PrimaryMap;
use crate::host::Host;
use crate::kernel::{LabelId, Program, SignalId};

/// The modules of the file.
#[derive(Clone, Debug)]
pub struct File {
    /// The embedded C of all modules.
    pub host: Host,
    /// In source order. None runs itself, as far as this file shows.
    pub modules: Vec<Module>,
    /// The index of the one that an environment can drive, if there is one.
    pub main: Option<usize>,
}

/// One module.
#[derive(Clone, Debug)]
pub struct Module {
    /// Its `globals` are its ports, in the order in which `run` binds them. Each `run` in it stands as a labelled
    /// pause, and no other pause has a label. Its embedded C is in [`File::host`].
    pub kernel: Program,
    /// What each label stands for.
    pub runs: PrimaryMap<LabelId, Run>,
}

/// A `run` that is not expanded.
#[derive(Clone, Debug)]
pub struct Run {
    /// The name of a module of this file or of another.
    pub module: String,
    /// The signals that it is given.
    pub arguments: Vec<SignalId>,
}
