//! End-to-end tests: the `synchro` binary as its users run it, and the library as theirs call it.

mod caps;
mod causality;
mod checks;
mod compare;
mod depth;
mod diagnostics;
mod examples;
mod files;
#[path = "../common/folder.rs"]
mod folder;
mod legacy_host;
mod library;
mod limits;
mod manual;
mod names;
mod outputs;
mod prompt;
mod running;
mod soundness;

use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use folder::{Folder, SYNCHRO};

const BACKENDS: [&str; 3] = ["jit", "c", "interp"];

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

impl Folder {
    /// A folder that starts with a copy of the examples.
    fn new() -> Self {
        let folder = Self::empty();
        let examples = fs::read_dir(in_repository("examples")).unwrap().map(Result::unwrap);
        for example in examples.filter(|example| example.path().is_file()) {
            fs::copy(example.path(), folder.0.path().join(example.file_name())).unwrap();
        }
        folder
    }

    fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.write(name, content);
        self
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `synchro` with the words of `arguments`.
    fn command(&self, arguments: &str) -> Command {
        self.launch(SYNCHRO, arguments)
    }

    fn run(&self, arguments: &str) -> Outcome {
        self.feed(arguments, "")
    }

    fn feed(&self, arguments: &str, input: impl AsRef<[u8]>) -> Outcome {
        Outcome::of(&mut self.command(arguments), input.as_ref())
    }
}

#[must_use]
struct Outcome {
    command: String,
    status: Option<i32>,
    out: String,
    err: String,
}

impl Outcome {
    fn of(command: &mut Command, input: &[u8]) -> Self {
        let mut stdin = tempfile::tempfile().unwrap();
        stdin.write_all(input).and_then(|()| stdin.rewind()).unwrap();
        let output = command.stdin(stdin).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { command: format!("{command:?}"), status: output.status.code(), out, err }
    }

    /// The standard output of a command that succeeded without a word.
    #[track_caller]
    fn ok(self) -> String {
        assert!(self.status == Some(0) && self.err.is_empty(), "{}\n{}{}", self.command, self.out, self.err);
        self.out
    }

    /// The standard output of a command that ended with `status`, having said all the `phrases` on standard error.
    #[track_caller]
    fn says(self, status: i32, phrases: &[&str]) -> String {
        assert_eq!(self.status, Some(status), "{}\n{}", self.command, self.err);
        for phrase in phrases {
            assert!(self.err.contains(phrase), "no {phrase:?} in:\n{}", self.err);
        }
        self.out
    }
}
