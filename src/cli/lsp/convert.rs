//! Names, places and edits in the protocol's terms.
//!
//! A file of the workspace is named by its URI. Editors differ in which characters they escape, so that of a file on
//! disk is spelled anew from its path.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use lsp_types::{Location, Range, TextEdit, Uri, WorkspaceEdit};
use synchro_queries::{Edit, File, Place, Position};

/// The name of the file that a URI stands for.
pub fn name(uri: &Uri) -> String {
    path(uri).and_then(|path| name_of_path(&path)).unwrap_or_else(|| uri.as_str().to_owned())
}

/// The name of the file at an absolute path, if that is Unicode.
pub fn name_of_path(path: &Path) -> Option<String> {
    let mut name = "file://".to_owned();
    for byte in path.to_str()?.bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            name.push(byte.into());
        } else {
            write!(name, "%{byte:02X}").ok()?;
        }
    }
    Some(name)
}

/// The path of a file on this machine.
pub fn path(uri: &Uri) -> Option<PathBuf> {
    let is_local = uri.authority().is_none_or(|authority| matches!(authority.as_str(), "" | "localhost"));
    let is_file = uri.scheme()?.as_str().eq_ignore_ascii_case("file") && is_local && uri.path().is_absolute();
    let path = uri.path().as_estr().decode().into_string().ok()?;
    is_file.then(|| PathBuf::from(path.as_ref()))
}

pub fn uri(name: &str) -> Uri {
    name.parse().expect("a file is named by a URI")
}

pub fn offset(file: &File, position: lsp_types::Position) -> usize {
    file.offset(Position { line: position.line, column: position.character })
}

pub fn range(place: &Place) -> Range {
    let [start, end] = [place.bytes.start, place.bytes.end].map(|offset| place.file.position(offset));
    Range::new(lsp_types::Position::new(start.line, start.column), lsp_types::Position::new(end.line, end.column))
}

pub fn location(place: &Place) -> Location {
    Location::new(uri(&place.file.name), range(place))
}

pub fn workspace_edit(edits: &[Edit]) -> WorkspaceEdit {
    let mut by_file: BTreeMap<&str, Vec<TextEdit>> = BTreeMap::new();
    for Edit { place, text } in edits {
        by_file.entry(&place.file.name).or_default().push(TextEdit::new(range(place), text.clone()));
    }
    WorkspaceEdit::new(by_file.into_iter().map(|(name, edits)| (uri(name), edits)).collect())
}
