//! Generated C on small targets, in builds by make and CMake, and in a debugger. Random programs run on the same boards in
//! `tests/differential`.

#[path = "../common/boards.rs"]
mod boards;
mod builds;
#[path = "../common/folder.rs"]
mod folder;
#[path = "../common/shell.rs"]
mod shell;
mod small;
mod tracing;

use folder::Folder;
use shell::STRICT;

impl Folder {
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
