//! Standard output, and files that are written whole or not at all.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use synchro_runtime::shortage;

use super::console;

/// Writes to standard output. A reader that has gone away is no error, so a command keeps its exit status.
pub(super) fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error).context("cannot write to standard output"),
        _ => Ok(()),
    }
}

/// Whether two paths name one existing file.
fn same_file(one: &Path, other: &Path) -> bool {
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}

/// Whether a path is `-`, or something like `/dev/null` or a named pipe, which must not be replaced by a file.
pub(super) fn is_stream(path: &Path) -> bool {
    // These may lead to an ordinary file, which the shell has opened.
    ["-", "/dev/stdout", "/dev/stderr"].map(Path::new).contains(&path)
        || path.starts_with("/dev/fd")
        || fs::metadata(path).is_ok_and(|old| !old.is_file() && !old.is_dir())
}

/// Writes all the files, or none if one of them cannot be made or is among the `precious` ones. `-` is standard output.
pub(super) fn write_files(files: &[(&Path, &str)], precious: &[PathBuf]) -> Result<()> {
    write_bytes(&files.iter().map(|&(path, text)| (path, text.as_bytes())).collect::<Vec<_>>(), precious)
}

/// The same for files that need not be text.
pub(super) fn write_bytes(files: &[(&Path, &[u8])], precious: &[PathBuf]) -> Result<()> {
    let cannot = |path: &Path| format!("cannot write `{}`", path.display());
    let mut drafts = Vec::new();
    for &(path, text) in files {
        if let Some(kept) = precious.iter().find(|kept| same_file(path, kept)) {
            bail!("{}: that would overwrite `{}`, which the program needs", cannot(path), kept.display());
        }
        drafts.push(Draft::new(path, text).with_context(|| cannot(path))?);
    }
    for (draft, &(path, text)) in drafts.into_iter().zip(files) {
        match draft {
            Draft::Stream if path == Path::new("-") => print(text)?,
            Draft::Stream => fs::write(path, text).with_context(|| cannot(path))?,
            Draft::File(draft, target) => {
                _ = draft.persist(target).map_err(|failure| failure.error).with_context(|| cannot(path))?
            }
        }
    }
    Ok(())
}

enum Draft {
    Stream,
    /// A temporary file, and the path beside it that it will take.
    File(tempfile::NamedTempFile, PathBuf),
}

impl Draft {
    fn new(path: &Path, text: &[u8]) -> io::Result<Self> {
        let old = match fs::metadata(path) {
            _ if is_stream(path) => return Ok(Self::Stream),
            Ok(old) if old.is_dir() => return Err(ErrorKind::IsADirectory.into()),
            Ok(old) if old.permissions().readonly() => return Err(ErrorKind::PermissionDenied.into()),
            old => old.ok(),
        };
        // A symbolic link stays one.
        let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().ok_or(ErrorKind::IsADirectory)?;
        // Unlike the default, `create_new` gives the permissions that any new file has.
        let mut draft =
            tempfile::Builder::new().prefix(".synchro").make_in(folder, |path| fs::File::create_new(path))?;
        draft.as_file_mut().write_all(text)?;
        if let Some(old) = old {
            draft.as_file().set_permissions(old.permissions())?;
        }
        Ok(Self::File(draft, target))
    }
}

/// Lays out a graph with Graphviz.
pub(super) fn svg(dot: &str) -> Result<Vec<u8>> {
    const NAME: &str = "Graphviz's `dot`";
    let within_limits = |shortage: Option<_>| shortage.map(console::limit).map_or(Ok(()), Err);
    let child =
        Command::new("dot").arg("-Tsvg").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    within_limits(child.as_ref().err().and_then(|error| shortage::at_start(NAME, error)))?;
    let mut child = match child {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            bail!("SVG needs Graphviz, and its `dot` is not on the PATH: install Graphviz, or use `--format dot`")
        }
        child => child.with_context(|| format!("cannot start {NAME}"))?,
    };
    // `dot` reads a whole graph before it writes. If it stops reading, its exit status tells why.
    _ = child.stdin.take().map(|mut input| input.write_all(dot.as_bytes()));
    let output = child.wait_with_output()?;
    within_limits(shortage::at_end(NAME, &output))?;
    _ = io::stderr().write_all(&output.stderr);
    ensure!(output.status.success(), "{NAME} failed ({})", output.status);
    Ok(output.stdout)
}
