//! Under a cap on address space, stack or threads, a command works or gives `error[limit]`.
#![cfg(target_os = "linux")]

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::{Folder, Outcome, SYNCHRO};

/// Between them, these use the JIT, decision diagrams, SAT, the C compiler and the loader.
const COMMANDS: [&str; 4] =
    ["test abro.strl", "automaton abro.strl", "equiv abro.strl abro.strl", "test abro.strl --backend c"];

/// Runs `synchro` under the options of bash's `ulimit`. The limit on threads does not bind root, who becomes `nobody`.
fn capped(folder: &Folder, cap: &str, arguments: &str) -> Outcome {
    let (mut shell, mut binary) = (Command::new("bash"), SYNCHRO.into());
    if cap.starts_with("-u") && folder.0.path().metadata().unwrap().uid() == 0 {
        binary = folder.0.path().join("synchro");
        if !binary.exists() {
            // Not `fs::copy`: a file cannot be run while a child of another test holds it open for writing.
            assert!(Command::new("cp").arg(SYNCHRO).arg(&binary).status().unwrap().success());
        }
        std::fs::set_permissions(&folder.0, PermissionsExt::from_mode(0o755)).unwrap();
        shell.uid(65534);
    }
    shell.arg("-c").arg(format!("ulimit {cap} && exec \"$0\" {arguments} --diagnostics json")).arg(binary);
    Outcome::of(shell.current_dir(&folder.0), b"")
}

/// Whether the command worked. If not, it must have given the limit in due form.
#[track_caller]
fn worked(outcome: Outcome) -> bool {
    if outcome.status == Some(0) {
        outcome.ok();
        return true;
    }
    let error: serde_json::Value = serde_json::from_str(&outcome.err).unwrap_or_default();
    assert!(outcome.status == Some(1) && error["class"] == "limit", "{}\n{}", outcome.command, outcome.err);
    false
}

/// The least cap on address space, in KiB, under which the system can load the binary.
fn loadable(folder: &Folder) -> usize {
    let loads = |cap: &usize| matches!(capped(folder, &format!("-v {cap}"), "--version").status, Some(0 | 1));
    (1..).map(|step| step * 4096).find(loads).unwrap() + 1024
}

#[test]
fn address_space() {
    let folder = Folder::new();
    let least = loadable(&folder);
    for command in COMMANDS {
        let works = [0, 8, 16, 32, 400, 1000].map(|more| format!("-v {}", least + (more << 10)));
        let works = works.map(|cap| worked(capped(&folder, &cap, command)));
        assert!(works[4] && works[5], "{command}");
    }
}

#[test]
fn programs_too_large_for_the_address_space() {
    let program = |body: String| format!("module M: input I: integer; output O: integer; {body} end module");
    let folder = Folder::new()
        .with("long.strl", program("await I; emit O(?I);".repeat(100_000)))
        .with("sum.strl", program(format!("emit O(0{})", "+?I".repeat(40_000))))
        .with("nested.strl", program(format!("{} emit O(1) {}", "[".repeat(40_000), "]".repeat(40_000))));
    let cap = format!("-v {}", loadable(&folder) + (32 << 10));
    for name in ["long", "sum", "nested"] {
        assert!(!worked(capped(&folder, &cap, &format!("run {name}.strl"))), "{name}");
    }
}

#[test]
fn no_thread_to_spare() {
    let folder = Folder::new();
    assert_eq!(COMMANDS.map(|command| worked(capped(&folder, "-u 1", command))), [true, false, true, false]);
}

#[test]
fn a_small_stack() {
    let folder = Folder::new();
    assert_eq!(COMMANDS.map(|command| worked(capped(&folder, "-s 64", command)))[..3], [true; 3]);
}
