//! Lustre as a whole: random programs against an interpreter of streams, proofs, and the page of the manual.
//! The single constructs and their errors are in `tests/files/lustre`.

#[path = "../common/folder.rs"]
mod folder;
mod generate;
mod proofs;
mod random;
mod streams;
mod syntax;
mod tools;

use folder::{Folder, SYNCHRO};

/// The exit status of `synchro`, and all that it prints.
fn synchro(folder: &Folder, arguments: &str) -> (i32, String) {
    let output = folder.launch(SYNCHRO, arguments).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}
