//! What a linked simulator says of how it was made, so that `xes` can open the page on the same files.
//!
//! A note is a tag, some JSON and a NUL. Paths are as they were given, so a project can be moved.

use std::ffi::OsString;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use synchro_ir::text::joined;

const TAG: &[u8] = b"\x01synchro note:";

/// The note of `esterel -simul`, which is in its C.
#[derive(Serialize, Deserialize)]
pub(super) struct Origin {
    pub(super) files: Vec<PathBuf>,
    pub(super) main: String,
    /// The host header that the C includes, beside that C.
    pub(super) header: PathBuf,
}

/// The note of `xes`, which is at the end of the linked file.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Linkage {
    /// The objects and libraries, other than the simulator's own.
    pub(super) host_files: Vec<PathBuf>,
    pub(super) include_folders: Vec<PathBuf>,
}

/// JSON cannot hold a path that is not UTF-8, and then the note is empty.
fn encode(note: &impl Serialize) -> Vec<u8> {
    [TAG, &serde_json::to_vec(note).unwrap_or_default(), &[0]].concat()
}

/// The first note of a kind in the bytes of a file.
pub(super) fn find<Note: DeserializeOwned>(bytes: &[u8]) -> Option<Note> {
    let mut starts = (0..bytes.len()).filter_map(|at| bytes[at..].strip_prefix(TAG));
    starts.find_map(|rest| serde_json::from_slice(rest.split(|&byte| byte == 0).next()?).ok())
}

impl Origin {
    /// Its definition in C. A string literal could be too long for a pedantic compiler.
    pub(super) fn c_text(&self) -> String {
        let rows: String = encode(self).chunks(24).map(|row| format!("  {},\n", joined(row, ", "))).collect();
        let name = "const unsigned char sy_origin[]";
        format!("\n/* Tells `xes` the sources and the main module. */\nextern {name};\n{name} = {{\n{rows}}};\n")
    }
}

impl Linkage {
    /// That of the objects and options which a linker was given. Of the libraries, it has those in a folder of `-L`.
    pub(super) fn of(words: &[OsString]) -> Self {
        let (mut linkage, mut folders, mut libraries) = (Self::default(), Vec::new(), Vec::new());
        let mut words = words.iter().filter_map(|word| word.to_str());
        while let Some(word) = words.next() {
            let (option, attached) = word.split_at_checked(2).unwrap_or_default();
            let mut value = || Some(attached).filter(|it| !it.is_empty()).or_else(|| words.next()).unwrap_or_default();
            match option {
                "-I" => linkage.include_folders.push(value().into()),
                "-L" => folders.push(Path::new(value())),
                "-l" => libraries.push(value()),
                _ if fs::read(word).is_ok_and(|bytes| is_host_code(word, &bytes)) => {
                    linkage.host_files.push(word.into())
                }
                _ => {}
            }
        }
        for name in libraries {
            let files = |folder: &&Path| ["so", "a"].map(|kind| folder.join(format!("lib{name}.{kind}")));
            linkage.host_files.extend(folders.iter().flat_map(files).find(|file| file.is_file()));
        }
        linkage
    }

    /// Linux runs a file whatever follows its end. A simulator without the note still serves the terminal.
    pub(super) fn append_to(&self, simulator: &Path) {
        if cfg!(target_os = "linux") {
            _ = fs::OpenOptions::new().append(true).open(simulator).and_then(|mut file| file.write_all(&encode(self)));
        }
    }
}

/// Whether a file is neither the C of `esterel -simul` nor its object.
fn is_host_code(name: &str, bytes: &[u8]) -> bool {
    let is_simulator_source = name.ends_with(".c") && String::from_utf8_lossy(bytes).contains("sy_origin[]");
    !is_simulator_source && find::<Origin>(bytes).is_none()
}
