//! The generated C, linked with drivers under strict flags and sanitizers, and host code on every back end.

mod host;
mod interfaces;
mod simulator;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const STRICT: &str = "-std=c99 -Wall -Wextra -pedantic -Werror";
const SANITIZED: &str = "-O1 -fsanitize=address,undefined -fno-sanitize-recover=all";

/// A scratch folder with a space in its name, in which commands run.
struct Folder(tempfile::TempDir);

impl Folder {
    /// A folder with copies of these files from beside this test.
    fn with(fixtures: &[&str]) -> Self {
        let folder = Self(tempfile::Builder::new().prefix("c interfaces").tempdir().unwrap());
        for name in fixtures {
            let original = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/c_interfaces").join(name);
            fs::copy(original, folder.path(name)).unwrap();
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// A command line, split at spaces. `synchro` is the one under test.
    fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let mut command = Command::new(match words.next().unwrap() {
            "synchro" => env!("CARGO_BIN_EXE_synchro").into(),
            local if local.starts_with("./") => self.path(local),
            program => program.into(),
        });
        // The leak checker needs a right to trace processes that containers often withhold.
        command.args(words).current_dir(&self.0).env("ASAN_OPTIONS", "detect_leaks=0");
        command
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

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into()
}
