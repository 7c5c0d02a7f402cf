//! Lowers texts, and checks the outcome.

#![allow(dead_code, reason = "each test file uses a part")]

use synchro_frontends::{Dialect, lower};
use synchro_ir::kernel::Program;
use synchro_ir::{Class, Diagnostic, Sources};

pub const INTERFACE: &str = "input I, J, V : integer; output O, P, W : integer;";

/// An Esterel module `M` with the [`INTERFACE`].
pub fn module(body: &str) -> String {
    format!("module M: {INTERFACE} {body} end module\n")
}

pub fn lower_files(dialect: Dialect, texts: &[&str], main: Option<&str>) -> Result<Program, Vec<Diagnostic>> {
    let mut sources = Sources::default();
    for (index, &text) in texts.iter().enumerate() {
        sources.add(format!("file{index}"), text);
    }
    lower(&sources, dialect, main)
}

#[track_caller]
pub fn accept(dialect: Dialect, text: &str) -> Program {
    let program = lower_files(dialect, &[text], None).unwrap_or_else(|errors| panic!("{text}\n{errors:#?}"));
    assert_eq!(program.verify(), Ok(()), "{text}");
    program
}

#[track_caller]
pub fn errors(dialect: Dialect, text: &str) -> Vec<Diagnostic> {
    lower_files(dialect, &[text], None).err().unwrap_or_else(|| panic!("accepted: {text}"))
}

/// Checks that there is one error, of this class, which points at the text `at` and mentions `words`.
#[track_caller]
pub fn refuse(dialect: Dialect, text: &str, class: Class, at: &str, words: &str) {
    let errors = errors(dialect, text);
    let [error] = &errors[..] else { panic!("{text}\n{errors:#?}") };
    assert_eq!((error.class, &text[error.labels[0].span.bytes()]), (class, at), "{text}\n{error:#?}");
    let mut said = [&error.message].into_iter().chain(&error.notes).chain(&error.helps);
    assert!(said.any(|line| line.contains(words)), "{text}\n{error:#?}");
}
