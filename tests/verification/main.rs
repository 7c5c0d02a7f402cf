//! `verify`, `equiv` and `automaton`, through the command line: on chosen programs, and on random ones against an
//! exhaustive search by the interpreter. The netlists of random programs are checked here too. `SYNCHRO_CASES` and
//! `SYNCHRO_SEED` work as in the differential tests.

// Each module of the differential tests serves that binary in full, and this one in part.
#![allow(dead_code)]

#[path = "../hardware/evaluate.rs"]
mod evaluate;
#[path = "../differential/generate.rs"]
mod generate;
#[path = "../differential/harness.rs"]
mod harness;
#[path = "../differential/print.rs"]
mod print;
#[path = "../differential/run.rs"]
mod run;
#[path = "../differential/shrink.rs"]
mod shrink;
#[path = "../differential/toolchain.rs"]
mod toolchain;
#[path = "../differential/tree.rs"]
mod tree;

mod automaton;
mod equiv;
mod exhaustive;
mod netlists;
mod verify;

use std::fs;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A folder with some sources, in which commands run.
struct Folder(TempDir);

#[derive(Debug)]
struct Output {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        Self(folder)
    }

    /// Runs `synchro` with arguments that are separated by spaces.
    fn synchro(&self, arguments: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_synchro"));
        let output = command.args(arguments.split(' ')).current_dir(self.0.path()).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Output { status: output.status.code().expect("no signal ends it"), stdout, stderr }
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

impl Output {
    /// Requires an exit status, and some text on either stream.
    #[track_caller]
    fn expect(self, status: i32, text: &str) -> Self {
        assert!(self.status == status && (self.stdout.contains(text) || self.stderr.contains(text)), "{self:#?}");
        self
    }

    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("{self:#?}"))
    }
}

/// An Esterel module named `M`.
fn module(text: &str) -> String {
    format!("module M: {text}\nend module\n")
}
