//! Lines of the shell, as a user types them in a scratch folder.

use std::process::Output;

use crate::folder::{Folder, SYNCHRO};

/// The flags under which generated C is clean.
pub const STRICT: &str = "-std=c99 -Wall -Wextra -pedantic -Werror";

impl Folder {
    /// Runs a line of the shell, in which `synchro` is the one under test.
    pub fn output(&self, line: &str) -> Output {
        let (own, inherited) = (std::path::Path::new(SYNCHRO).parent().unwrap(), std::env::var_os("PATH").unwrap());
        let path = std::env::join_paths(std::iter::once(own.into()).chain(std::env::split_paths(&inherited))).unwrap();
        self.launch("sh", "-c").arg(line).env("PATH", path).env_remove("MAKEFLAGS").output().unwrap()
    }

    /// What a line that must succeed prints.
    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        let Output { status, stdout, stderr } = self.output(line);
        assert!(status.success(), "{line}: {status}\n{}", String::from_utf8_lossy(&stderr));
        String::from_utf8(stdout).unwrap()
    }

    /// The complaint of a line that must fail.
    #[track_caller]
    pub fn refusal(&self, line: &str) -> String {
        let output = self.output(line);
        assert!(!output.status.success(), "{line} succeeds");
        String::from_utf8(output.stderr).unwrap()
    }
}
