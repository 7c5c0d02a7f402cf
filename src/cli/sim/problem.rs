//! Places and diagnostics, in the form that goes to the page.

use std::io::{self, Write};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use synchro_ir::entity::EntityRef;
use synchro_ir::{Class, Span};
use synchro_pipeline::{Diagnostic, Error};

use crate::cli::console::Console;

/// Some bytes of the source file with this index.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Place {
    file: usize,
    start: u32,
    end: u32,
}

impl From<Span> for Place {
    fn from(span: Span) -> Self {
        Self { file: span.file.index(), start: span.start, end: span.end }
    }
}

/// An error or a warning.
#[derive(Clone, Serialize, Deserialize)]
pub struct Problem {
    /// As `--diagnostics json` gives it.
    diagnostic: Json,
    /// The places in the sources, each with its remark.
    marks: Vec<(Place, String)>,
}

impl From<&Diagnostic> for Problem {
    fn from(diagnostic: &Diagnostic) -> Self {
        let marks = diagnostic.inner().labels.iter().map(|label| (label.span.into(), label.message.clone()));
        Self { diagnostic: diagnostic.to_json(), marks: marks.collect() }
    }
}

/// The first diagnostic.
impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        Self::from(&error.diagnostics()[0])
    }
}

impl Problem {
    /// An error that has no place.
    pub fn new(class: Class, message: impl Into<String>) -> Self {
        Self::from(&Diagnostic::new(&Arc::default(), synchro_ir::Diagnostic::error(class, message)))
    }

    pub fn all(diagnostics: &[Diagnostic]) -> Vec<Self> {
        diagnostics.iter().map(Self::from).collect()
    }

    /// Writes it to standard error.
    pub fn report(&self, console: Console) {
        let text = match console {
            Console::Human => format!("{}\n", self.diagnostic["rendered"].as_str().unwrap_or_default()),
            Console::Json => self.diagnostic.to_string(),
        };
        _ = writeln!(io::stderr(), "{text}");
    }
}
