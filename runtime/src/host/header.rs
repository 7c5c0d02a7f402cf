//! Finds and reads the host header.

use std::path::{Path, PathBuf};

use synchro_ir::Sources;
use synchro_ir::host::Host;

use super::c_text;

/// A file that has the name of a program's host header.
pub struct Header {
    /// The folder that it is in.
    pub folder: PathBuf,
    /// Its content.
    pub bytes: Vec<u8>,
}

/// The headers beside the main source and then in each of the `folders`. A build takes the first.
pub fn headers(host: &Host, sources: &Sources, folders: &[PathBuf]) -> impl Iterator<Item = Header> {
    let name = c_text::header_name(host, sources);
    let folders = std::iter::once(main_folder(host, sources)).chain(folders.iter().cloned());
    folders.filter_map(move |folder| Some(Header { bytes: std::fs::read(folder.join(&name)).ok()?, folder }))
}

/// The folder of the main source.
pub(super) fn main_folder(host: &Host, sources: &Sources) -> PathBuf {
    let folder = host.main_file.and_then(|file| Path::new(&sources[file].name).parent());
    folder.filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref()).into()
}
