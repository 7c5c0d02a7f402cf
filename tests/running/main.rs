//! The quick ways to run a program: the library's handles, host C that the JIT does in place, and the cache of host builds.

mod bench;
#[cfg(unix)]
mod cache;
#[path = "../common/folder.rs"]
mod folder;
mod handles;
mod leaves;

use std::process::Command;

use folder::{Folder, SYNCHRO};

impl Folder {
    fn synchro(&self, arguments: &str) -> Command {
        self.launch(SYNCHRO, arguments)
    }
}

/// What a command prints. It must succeed.
#[track_caller]
fn printed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// `cc`, and Clang if it is installed.
fn compilers() -> Vec<&'static str> {
    if Command::new("clang").arg("--version").output().is_ok() {
        return vec!["cc", "clang"];
    }
    eprintln!("skipped in part: there is no clang");
    vec!["cc"]
}

/// A list of a declaration or a trace.
fn each(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}
