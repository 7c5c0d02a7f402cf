//! The scratch folder in which the tests of several binaries run commands.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

pub const SYNCHRO: &str = env!("CARGO_BIN_EXE_synchro");

/// A temporary folder with a space in its name.
pub struct Folder(pub tempfile::TempDir);

impl Folder {
    pub fn empty() -> Self {
        Self(tempfile::Builder::new().prefix("scratch folder").tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// A program with the words of `arguments`, to be run in the folder.
    pub fn launch(&self, program: impl AsRef<std::ffi::OsStr>, arguments: &str) -> Command {
        let mut command = Command::new(program);
        // The leak checker needs a right to trace processes that containers often withhold.
        command.env("ASAN_OPTIONS", "detect_leaks=0").env_remove("COLUMNS");
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        command
    }
}
