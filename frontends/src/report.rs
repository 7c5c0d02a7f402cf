//! Collects the errors and the warnings of one stage, each once and up to a limit.

use synchro_ir::diagnostic::Severity;
use synchro_ir::{Diagnostic, Span};

use crate::limits::MAX_ERRORS;

#[derive(Default)]
pub struct Report {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
}

impl Report {
    /// Whether it takes more diagnostics of this severity.
    pub fn has_room(&self, severity: Severity) -> bool {
        (if severity == Severity::Error { &self.errors } else { &self.warnings }).len() < MAX_ERRORS
    }

    pub fn add(&mut self, new: Diagnostic) {
        let has_room = self.has_room(new.severity);
        let list = if new.severity == Severity::Error { &mut self.errors } else { &mut self.warnings };
        if has_room && !list.iter().any(|old| primary(old) == primary(&new) && old.message == new.message) {
            list.push(new);
        }
    }

    /// The errors and the warnings, each in source order.
    pub fn finish(mut self) -> (Vec<Diagnostic>, Vec<Diagnostic>) {
        self.errors.sort_by_key(primary);
        self.warnings.sort_by_key(primary);
        (self.errors, self.warnings)
    }
}

fn primary(diagnostic: &Diagnostic) -> Option<Span> {
    diagnostic.labels.first().map(|label| label.span)
}
