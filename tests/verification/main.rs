//! `verify`, `equiv` and `automaton`, through the command line: on chosen programs, and on random ones against an
//! exhaustive search by the interpreter. The netlists of random programs are checked here too. `SYNCHRO_CASES` and
//! `SYNCHRO_SEED` work as in the differential tests.

// Each module of the differential tests serves that binary in full, and this one in part.
#![allow(dead_code)]

#[path = "../hardware/evaluate.rs"]
mod evaluate;
#[path = "../common/folder.rs"]
mod folder;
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

mod aiger;
mod automaton;
mod coverage;
mod equiv;
mod exhaustive;
mod formulas;
mod hosted;
mod netlists;
mod numbers;
mod observation;
mod observed;
mod subjects;
mod verify;

use serde_json::Value;

use folder::{Folder, SYNCHRO};

#[derive(Debug)]
struct Output {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self::empty();
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// Runs `synchro` with arguments that are separated by spaces. One that has spaces stands between single quotes.
    fn synchro(&self, arguments: &str) -> Output {
        let mut command = self.launch(SYNCHRO, "");
        for (index, piece) in arguments.split('\'').enumerate() {
            command.args(if index % 2 == 1 { vec![piece] } else { piece.split_whitespace().collect() });
        }
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Output { status: output.status.code().expect("no signal ends it"), stdout, stderr }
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
