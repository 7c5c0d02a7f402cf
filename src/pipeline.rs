//! The whole compiler in order: sources, kernel, graph, verdict, step, machine. The library and every command use it.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use clap::ValueEnum;
use synchro_backends::interp::Interpreter;
use synchro_frontends::Dialect;
use synchro_ir::Sources;
use synchro_ir::kernel::{self, Discipline};
use synchro_passes::{check, reading};
use synchro_runtime::host::HostCode;

use crate::{Diagnostic, Error};

/// What a program means, and whether it is accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Semantics {
    /// As `esterel`, but any static cycle is refused
    Acyclic,
    /// A test waits for every emission, and the program must be constructive
    Esterel,
    /// A test waits only for concurrent writes, which go init, then update
    Scest,
    /// The reaction to an absence comes in the next instant
    Sl,
}

impl Semantics {
    fn discipline(self) -> Discipline {
        match self {
            Self::Acyclic | Self::Esterel => Discipline::Constructive,
            Self::Scest => Discipline::InitUpdateRead,
            Self::Sl => Discipline::DelayedAbsence,
        }
    }
}

/// The dialect that the names of the sources stand for, or why there is none. Plain Esterel files may be mixed with
/// those of one of its extensions.
pub(crate) fn dialect_of(sources: &Sources) -> Result<Dialect, String> {
    let mut found: Option<(Dialect, &str)> = None;
    for (_, file) in sources.iter() {
        let extension = Path::new(&file.name).extension().unwrap_or_default();
        let dialect = Dialect::ALL.into_iter().find(|dialect| extension.eq_ignore_ascii_case(dialect.extension()));
        let dialect = dialect.ok_or_else(|| format!("the extension of `{}` tells no dialect", file.name))?;
        found = match (found, dialect) {
            (None, _) | (Some((Dialect::Esterel, _)), Dialect::Catch | Dialect::Scest) => Some((dialect, &file.name)),
            (Some((Dialect::Catch | Dialect::Scest, _)), Dialect::Esterel) => found,
            (Some((earlier, _)), _) if earlier == dialect => found,
            (Some((_, name)), _) => return Err(format!("`{name}` and `{}` are in different dialects", file.name)),
        };
    }
    found.map(|(dialect, _)| dialect).ok_or_else(|| "no source tells the dialect".to_owned())
}

/// A program under one semantics, which has passed every check but that of causality.
pub(crate) struct Program {
    pub(crate) sources: Arc<Sources>,
    pub(crate) kernel: Rc<kernel::Program>,
}

impl Program {
    /// With no `semantics`, that of the dialect applies.
    pub(crate) fn new(
        sources: Arc<Sources>,
        dialect: Dialect,
        main: Option<&str>,
        semantics: Option<Semantics>,
    ) -> Result<Self, Error> {
        let refuse = |errors| Error::new(&sources, errors);
        let mut kernel = synchro_frontends::lower(&sources, dialect, main).map_err(refuse)?;
        if let Some(semantics) = semantics {
            kernel = reading::apply(kernel, semantics.discipline()).map_err(|why| refuse(vec![why.into()]))?;
        }
        debug_assert_eq!(kernel.verify(), Ok(()));
        let errors = check::errors(&kernel);
        if !errors.is_empty() {
            return Err(refuse(errors));
        }
        Ok(Self { sources, kernel: Rc::new(kernel) })
    }

    /// Ties errors to the text of this program.
    pub(crate) fn error(&self, errors: impl IntoIterator<Item = synchro_ir::Diagnostic>) -> Error {
        Error::new(&self.sources, errors)
    }

    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        check::warnings(&self.kernel).into_iter().map(|warning| Diagnostic::new(&self.sources, warning)).collect()
    }

    /// The reference interpreter. It needs no causality verdict, and fails in an instant that has no reaction.
    pub(crate) fn interpreter(&self, host: Rc<dyn HostCode>) -> Interpreter {
        Interpreter::new(Rc::clone(&self.kernel), Some(host))
    }
}

/// What runs a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Backend {
    /// The reference interpreter
    Interp,
}
