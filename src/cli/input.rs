//! The trace that a command reads: a file, or standard input.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result};
use synchro_ir::Class;
use synchro_pipeline::{Diagnostic, Error, Program};
use synchro_runtime::TextError;
use synchro_runtime::trace::TraceError;

/// Where a trace comes from.
pub(super) struct Input<'a> {
    path: Option<&'a Path>,
}

impl<'a> Input<'a> {
    /// No path, or `-`, is standard input.
    pub(super) fn new(path: Option<&'a Path>) -> Self {
        Self { path: path.filter(|path| *path != Path::new("-")) }
    }

    /// What diagnostics call it.
    pub(super) fn name(&self) -> String {
        self.path.map_or("<stdin>".to_owned(), |path| path.display().to_string())
    }

    pub(super) fn open(&self) -> Result<Box<dyn Read>> {
        Ok(match self.path {
            Some(path) => Box::new(File::open(path).with_context(|| format!("cannot read `{}`", self.name()))?),
            None => Box::new(io::stdin().lock()),
        })
    }

    /// The error of a command that cannot read this trace further.
    pub(super) fn failure(&self, program: &Program, error: TraceError) -> anyhow::Error {
        let name = self.name();
        match error {
            TraceError::Mistake(mistake) => Error::from(Diagnostic::mistake(&program.sources, &name, *mistake)).into(),
            TraceError::Text(TextError::Io(error)) => {
                anyhow::Error::new(error).context(format!("cannot read `{name}`"))
            }
            TraceError::Text(error) => program
                .error([synchro_ir::Diagnostic::error(Class::Trace, format!("`{name}` is no trace: {error}"))])
                .into(),
        }
    }
}
