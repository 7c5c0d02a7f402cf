//! The library's errors and warnings. They wrap those of the pipeline, whose other methods are not released.

use std::fmt;
use std::sync::Arc;

use synchro_ir::Sources;
use synchro_ir::step::Fault;

/// Why a program was refused, or why a reaction failed. It prints as the command line would print it.
#[derive(Clone)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    /// What went wrong. There is at least one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub(crate) fn new(sources: &Arc<Sources>, errors: impl IntoIterator<Item = synchro_ir::Diagnostic>) -> Self {
        Self::from_inner(synchro_pipeline::Error::new(sources, errors))
    }

    /// The failure of the reaction to the instant with this number.
    pub(crate) fn fault(sources: &Arc<Sources>, fault: &Fault, instant: u64) -> Self {
        Diagnostic(synchro_pipeline::Diagnostic::fault(sources, fault, instant)).into()
    }

    pub(crate) fn from_inner(error: synchro_pipeline::Error) -> Self {
        Self { diagnostics: error.diagnostics().iter().cloned().map(Diagnostic).collect() }
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostics: vec![diagnostic] }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.diagnostics.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"))
    }
}

/// The same as `Display`, so that `unwrap` and a `main` that returns an error show the source text.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Error {}

/// One error or warning. It prints in rustc's form, with excerpts of the source.
#[derive(Clone)]
pub struct Diagnostic(synchro_pipeline::Diagnostic);

/// A place in a source text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location<'a> {
    /// The name of the file.
    pub file: &'a str,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
}

impl Diagnostic {
    /// The `CLASS` of `error[CLASS]`, such as `syntax`, `causality` or `runtime`.
    pub fn class(&self) -> &str {
        self.0.class()
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        self.0.message()
    }

    /// The place that is most to blame, if there is one.
    pub fn location(&self) -> Option<Location<'_>> {
        self.0.location().map(|place| Location { file: place.file, line: place.line, column: place.column })
    }

    pub(crate) fn from_inner(diagnostic: synchro_pipeline::Diagnostic) -> Self {
        Self(diagnostic)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
