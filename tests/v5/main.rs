//! Projects that were written for Esterel v5: their Makefiles, their drivers and their traces.

mod driver;
mod finalize;
#[path = "../common/folder.rs"]
mod folder;
mod order;
mod simulator;
mod tools;
mod traces;

use std::path::Path;

use folder::{Folder, SYNCHRO};

/// The flags under which generated C must be clean and sound.
const CC: &str = "cc -std=c99 -Wall -Wextra -pedantic -Werror -fsanitize=address,undefined -fno-sanitize-recover=all";

/// How a line of shell has ended.
struct Outcome {
    status: Option<i32>,
    out: String,
    errors: String,
}

impl Folder {
    /// A folder with an installation in `v5`, and these files.
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self::empty();
        folder.run("synchro install-v5 v5");
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// Runs a line of shell, with `synchro` and the installation's tools on the PATH.
    fn shell(&self, line: &str) -> Outcome {
        let ours = [Path::new(SYNCHRO).parent().unwrap().into(), self.path("v5/bin")];
        let inherited = std::env::var_os("PATH").unwrap();
        let path = std::env::join_paths(ours.into_iter().chain(std::env::split_paths(&inherited))).unwrap();
        let output = self.launch("sh", "-ec").arg(line).env("PATH", path).output().unwrap();
        let [out, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into());
        Outcome { status: output.status.code(), out, errors }
    }

    /// What a line that must succeed prints.
    #[track_caller]
    fn run(&self, line: &str) -> String {
        let Outcome { status, out, errors } = self.shell(line);
        assert_eq!(status, Some(0), "{line}\n{out}{errors}");
        out
    }

    /// Checks that a line ends with a status, and says something on standard error.
    #[track_caller]
    fn says(&self, line: &str, status: i32, words: &str) {
        let outcome = self.shell(line);
        assert!(
            outcome.status == Some(status) && outcome.errors.contains(words),
            "{line}: {:?}\n{}",
            outcome.status,
            outcome.errors
        );
    }
}
