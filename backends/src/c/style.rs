//! The choices that shape the C and leave its interface alone.

use std::path::Path;

/// What code is tuned for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Goal {
    /// Quick reactions.
    #[default]
    Speed,
    /// Few bytes of code.
    Size,
}

/// How the C is written.
#[derive(Clone, Copy, Debug, Default)]
pub struct Style<'a> {
    /// What it is tuned for. The step should have been optimised for the same.
    pub goal: Goal,
    /// Whether `#line` makes compilers and debuggers take the reaction for its source.
    pub line_directives: bool,
    /// Where the native interface's header goes, if it is not to be named after the C file.
    pub header: Option<&'a Path>,
}
