//! The generated C, linked with drivers under strict flags and sanitizers, and host code on every back end.

#[path = "../common/folder.rs"]
mod folder;
mod host;
mod interfaces;
mod limits;
mod precedence;
mod reals;
mod simulator;

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use folder::{Folder, SYNCHRO};

const STRICT: &str = "-std=c99 -Wall -Wextra -pedantic -Werror";
/// The same in the compiler's own dialect.
const CLEAN: &str = "-Wall -Wextra -pedantic -Werror";
const SANITIZED: &str = "-O1 -fsanitize=address,undefined -fno-sanitize-recover=all";

impl Folder {
    /// A folder with copies of these files from beside this test.
    fn with(fixtures: &[&str]) -> Self {
        let folder = Self::empty();
        for name in fixtures {
            let original = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/c_interfaces").join(name);
            fs::copy(original, folder.path(name)).unwrap();
        }
        folder
    }

    /// A command line, split at spaces. `synchro` is the one under test.
    fn command(&self, line: &str) -> Command {
        match line.split_once(' ').unwrap_or((line, "")) {
            ("synchro", arguments) => self.launch(SYNCHRO, arguments),
            (local, arguments) if local.starts_with("./") => self.launch(self.path(local), arguments),
            (program, arguments) => self.launch(program, arguments),
        }
    }

    fn output(&self, line: &str) -> Output {
        self.command(line).output().unwrap_or_else(|error| panic!("{line}: {error}"))
    }

    /// What a command that must succeed prints.
    #[track_caller]
    fn run(&self, line: &str) -> String {
        let output = self.output(line);
        assert!(output.status.success(), "{line}: {}\n{}", output.status, text(&output.stderr));
        text(&output.stdout)
    }

    /// Builds `./program` from C files, which must be clean without optimisation, with it, and when sanitized.
    #[track_caller]
    fn build(&self, files: &str) {
        self.run(&format!("cc {STRICT} -O0 -S {files}"));
        self.run(&format!("cc {STRICT} -O2 -S {files}"));
        self.run(&format!("cc {STRICT} {SANITIZED} {files} -o program"));
    }
}

/// `cc`, and `clang` if it is there.
fn compilers() -> Vec<&'static str> {
    if Command::new("clang").arg("--version").output().is_ok() {
        return vec!["cc", "clang"];
    }
    eprintln!("skipped in part: there is no `clang`");
    vec!["cc"]
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into()
}
