//! What the front ends share: running pest, naming things, choosing the main module and building the kernel.

pub mod builder;
mod hints;
pub mod modules;
mod nesting;
pub mod report;
pub mod scope;
mod syntax_error;
pub mod tree;

use synchro_ir::{Diagnostic, FileId, Sources, Span};

/// A name as it is written.
#[derive(Clone, Copy, Debug)]
pub struct Name<'s> {
    pub text: &'s str,
    pub span: Span,
}

/// A result that stops at the first error.
pub type Parsed<T> = Result<T, Box<Diagnostic>>;

/// Parses every file, so that each one's first error is reported.
pub fn parse_files<'s, T>(
    sources: &'s Sources,
    mut parse: impl FnMut(FileId, &'s str) -> Parsed<T>,
) -> Result<Vec<T>, Vec<Diagnostic>> {
    let (mut parsed, mut errors) = (Vec::new(), Vec::new());
    for (file, source) in sources.iter() {
        match parse(file, &source.text) {
            Ok(result) => parsed.push(result),
            Err(error) => errors.push(*error),
        }
    }
    if errors.is_empty() { Ok(parsed) } else { Err(errors) }
}

/// "a, b or c".
pub fn alternatives(items: &[String]) -> String {
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [rest @ .., last] => format!("{} or {last}", rest.join(", ")),
    }
}
