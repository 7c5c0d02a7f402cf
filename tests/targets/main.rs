//! Generated C on small targets, in builds by make and CMake, and in a debugger. Random programs run on the same boards in
//! `tests/differential`.

#[path = "../common/boards.rs"]
mod boards;
mod builds;
#[path = "../common/folder.rs"]
mod folder;
mod small;
mod tracing;

use std::process::Output;

use folder::{Folder, SYNCHRO};

const STRICT: &str = "-std=c99 -Wall -Wextra -pedantic -Werror";

impl Folder {
    /// Runs a line of the shell, in which `synchro` is the one under test.
    fn output(&self, line: &str) -> Output {
        let (own, inherited) = (std::path::Path::new(SYNCHRO).parent().unwrap(), std::env::var_os("PATH").unwrap());
        let path = std::env::join_paths(std::iter::once(own.into()).chain(std::env::split_paths(&inherited))).unwrap();
        self.launch("sh", "-c").arg(line).env("PATH", path).env_remove("MAKEFLAGS").output().unwrap()
    }

    /// What a line that must succeed prints.
    #[track_caller]
    fn run(&self, line: &str) -> String {
        let Output { status, stdout, stderr } = self.output(line);
        assert!(status.success(), "{line}: {status}\n{}", String::from_utf8_lossy(&stderr));
        String::from_utf8(stdout).unwrap()
    }

    /// The complaint of a line that must fail.
    #[track_caller]
    fn refusal(&self, line: &str) -> String {
        let output = self.output(line);
        assert!(!output.status.success(), "{line} succeeds");
        String::from_utf8(output.stderr).unwrap()
    }

    /// A folder with the program `p.strl`.
    fn with_program(text: &str) -> Self {
        let folder = Self::empty();
        folder.write("p.strl", text);
        folder
    }

    /// Copies files and folders of the repository to the same places in this one.
    fn copy(&self, paths: &[&str]) {
        for path in paths {
            std::fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
            let original = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
            assert!(self.launch("cp", "-R").arg(original).arg(path).status().unwrap().success());
        }
    }
}
