//! How large a program may be. A larger one is refused with an error of class `limit`.

use synchro_ir::{Class, Diagnostic, Sources, Span, room};

/// The bytes in all source files together. pest holds the whole tree of a file, so this bounds the memory of parsing.
pub const MAX_SOURCE_BYTES: usize = 6 << 20;

/// The depth of a statement or an expression. Each operator of a chain, each `elsif` and each `goto` label is a level,
/// and a derived statement counts as its expansion.
pub const MAX_NESTING: usize = 50_000;

/// The tokens of the main module, counting those of a submodule again for each `run`. A long token counts once
/// for each 32 bytes. Modules that each run the next twice would otherwise fill any memory.
pub const MAX_EXPANDED_TOKENS: usize = 10_000_000;

/// The bytes in a string literal: what C99 compilers must accept.
pub const MAX_STRING_BYTES: usize = 4095;

/// The bytes in all uses of string constants together, since each use is a copy.
pub const MAX_COPIED_STRING_BYTES: usize = 16 << 20;

/// The errors that one run reports. Nobody reads more, and wording each may cost a search for a similar name.
pub const MAX_ERRORS: usize = 100;

/// Enough for pest to reach [`MAX_NESTING`], and for the rest of the compiler to copy or drop so deep an expression.
pub(crate) const PARSER_STACK_BYTES: usize = 256 << 20;

/// The limit on nesting here: [`MAX_NESTING`], or less in proportion if the system allows only a smaller stack.
pub(crate) fn nesting() -> usize {
    room::stack().map_or(MAX_NESTING, |bytes| MAX_NESTING.min(bytes / (PARSER_STACK_BYTES / MAX_NESTING)))
}

pub(crate) fn check_size(sources: &Sources) -> Result<(), Diagnostic> {
    let bytes: usize = sources.iter().map(|(_, file)| file.text.len()).sum();
    if bytes <= MAX_SOURCE_BYTES {
        return Ok(());
    }
    Err(Diagnostic::error(Class::Limit, format!("the source text is too large: {bytes} bytes"))
        .note(format!("the limit is {MAX_SOURCE_BYTES} bytes")))
}

pub(crate) fn too_deep(span: Span) -> Diagnostic {
    let error = Diagnostic::error(Class::Limit, "the program is nested too deeply")
        .label(Span { end: span.start, ..span }, "")
        .note(format!("the limit is {} levels of statements, brackets or operators", nesting()));
    if nesting() < MAX_NESTING { error.help(format!("memory is short: with more, it is {MAX_NESTING}")) } else { error }
}

pub(crate) fn too_much_text(span: Span) -> Diagnostic {
    Diagnostic::error(Class::Limit, "long string constants are used too often")
        .label(span, "")
        .note(format!("each use is a copy, and the limit is {MAX_COPIED_STRING_BYTES} bytes in all"))
}
