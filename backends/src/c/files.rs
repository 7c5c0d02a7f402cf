//! The files that are generated, and where the header goes.

use std::path::{Path, PathBuf};

use synchro_ir::host::Host;
use synchro_ir::{Class, Diagnostic};

use super::support::is_generated;

/// A file to write.
#[derive(Clone, Debug)]
pub struct File {
    /// Where it belongs.
    pub path: PathBuf,
    /// What it holds.
    pub text: String,
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

pub(super) fn header_path(output: &Path, chosen: Option<&Path>, host: &Host) -> Result<PathBuf, Diagnostic> {
    let is_free = |path: &Path| path != output && (!path.exists() || is_generated(path));
    let declared = host.types.len() + host.constants.len() + host.functions.len() + host.procedures.len();
    let plain = output.with_extension("h");
    if chosen.is_none() && declared == 0 && is_free(&plain) {
        return Ok(plain);
    }
    let mut name = output.file_stem().unwrap_or_default().to_owned();
    name.push("_api.h");
    let path = chosen.map_or_else(|| output.with_file_name(name), Path::to_owned);
    if is_free(&path) {
        return Ok(path);
    }
    let message = format!("the generated header would overwrite `{}`, which Synchro did not write", path.display());
    Err(Diagnostic::error(Class::Host, message).help("choose another output file"))
}
