//! Collects errors, each once however often its module is expanded.

use synchro_ir::{Class, Diagnostic, Span};

use super::Name;
use super::scope::{Block, Scope};
use crate::limits::MAX_ERRORS;

#[derive(Default)]
pub struct Report {
    errors: Vec<Diagnostic>,
}

impl Report {
    pub fn is_clean(&self) -> bool {
        self.errors.is_empty()
    }

    /// Whether it takes no more errors.
    pub fn is_full(&self) -> bool {
        self.errors.len() >= MAX_ERRORS
    }

    fn is_wanted(&self, message: &str, span: Option<Span>) -> bool {
        !self.is_full() && !self.errors.iter().any(|old| primary(old) == span && old.message == message)
    }

    pub fn add(&mut self, error: Diagnostic) {
        if self.is_wanted(&error.message, primary(&error)) {
            self.errors.push(error);
        }
    }

    pub fn error(&mut self, class: Class, span: Span, message: impl Into<String>) {
        self.add(Diagnostic::error(class, message).label(span, ""));
    }

    /// Reports a name that is none of the `known` ones.
    pub fn unknown<'a>(&mut self, class: Class, kind: &str, name: Name, known: impl Iterator<Item = &'a str>) {
        let message = format!("unknown {kind} `{}`", name.text);
        if self.is_wanted(&message, Some(name.span)) {
            self.errors.push(Diagnostic::error(class, message).label(name.span, "").suggest(name.text, known));
        }
    }

    /// Reports a second declaration.
    pub fn repeated(&mut self, class: Class, kind: &str, name: Name, first: Span) {
        let error = Diagnostic::error(class, format!("{kind} `{}` is declared twice", name.text));
        self.add(error.label(name.span, "declared again here").label(first, "first declared here"));
    }

    /// Declares a name, which `block` must not have yet.
    pub fn declare<'s, T>(&mut self, kind: &str, scope: &mut Scope<'s, T>, block: Block, name: Name<'s>, meaning: T) {
        if let Some(first) = scope.declare(block, name, meaning) {
            self.repeated(Class::Name, kind, name, first);
        }
    }

    /// Looks up a name that must be declared.
    pub fn find<T: Clone>(&mut self, kind: &str, scope: &Scope<T>, name: Name) -> Option<T> {
        let meaning = scope.get(name.text).cloned();
        if meaning.is_none() {
            self.unknown(Class::Name, kind, name, scope.names());
        }
        meaning
    }

    /// The errors in source order.
    pub fn into_errors(mut self) -> Vec<Diagnostic> {
        self.errors.sort_by_key(primary);
        self.errors
    }
}

fn primary(error: &Diagnostic) -> Option<Span> {
    error.labels.first().map(|label| label.span)
}
