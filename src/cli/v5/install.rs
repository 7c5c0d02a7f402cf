//! `synchro install-v5`: writes a folder shaped like an installation of Esterel v5.
//!
//! The libraries are empty archives. `esterel -simul` puts the simulator into the C, where it gets the project's own
//! compiler and flags, so `-lcsimul` links on any target and no compiler is needed here.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::ValueHint;

use crate::cli::ending::Answer;
use crate::cli::output;

const EXAMPLES: &str = "\
Examples:
  synchro install-v5 ~/esterel    Then: make ESTEREL=~/esterel, or put ~/esterel/bin on the PATH";

const EMPTY_ARCHIVE: &str = "!<arch>\n";

/// Make a folder that stands in for an installation of Esterel v5
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Args {
    /// The folder, which need not exist
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
}

pub(in crate::cli) fn main(args: &Args) -> Result<Answer> {
    let home = std::path::absolute(&args.folder).with_context(|| format!("cannot find `{}`", args.folder.display()))?;
    let synchro = quoted(&std::env::current_exe().context("cannot tell where `synchro` is")?)?;
    let mut files = vec![(home.join("include/exec_status.h"), sealed(synchro_backends::c::exec_status_header(), C))];
    for tool in ["esterel", "xes"] {
        let script = format!("#!/bin/sh\nexec {synchro} v5-tool {tool} {} -- \"$@\"\n", quoted(&home)?);
        files.push((home.join("bin").join(tool), sealed(script, SHELL)));
    }
    files
        .extend(["csimul", "coresim", "xes"].map(|name| (home.join(format!("lib/lib{name}.a")), EMPTY_ARCHIVE.into())));

    for (path, _) in &files {
        ensure_ours(path)?;
    }
    for folder in ["bin", "include", "lib"].map(|name| home.join(name)) {
        fs::create_dir_all(&folder).with_context(|| format!("cannot make `{}`", folder.display()))?;
    }
    output::write_files(&files.iter().map(|(path, text)| (path.as_path(), text.as_str())).collect::<Vec<_>>(), &[])?;
    #[cfg(unix)]
    for (path, _) in files.iter().filter(|(_, text)| text.starts_with("#!")) {
        use std::os::unix::fs::PermissionsExt;
        let mode = fs::metadata(path)?.permissions().mode();
        fs::set_permissions(path, fs::Permissions::from_mode(mode | (mode & 0o444) >> 2))?;
    }
    let (home, bin) = (quoted(&home)?, quoted(&home.join("bin"))?);
    output::print(format!("Build with `make ESTEREL={home}`, or put {bin} on the PATH.\n")).map(|()| Answer::Yes)
}

/// A path as one word of a shell.
fn quoted(path: &Path) -> Result<String> {
    let text = path.to_str().with_context(|| format!("`{}` is not UTF-8", path.display()))?;
    let is_plain = text.chars().all(|c| c.is_ascii_alphanumeric() || "/._-".contains(c));
    Ok(if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) })
}

/// What opens and closes a comment.
type Comment = [&'static str; 2];
const C: Comment = ["/* ", " */"];
const SHELL: Comment = ["# ", ""];

/// A text with a last line that holds its FNV-1a hash, by which a later installation knows it to be unchanged.
fn sealed(text: String, [open, close]: Comment) -> String {
    let hash = text.bytes().fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    format!("{text}{open}Written by `synchro install-v5`, which replaces it while it is unchanged: {hash:08x}{close}\n")
}

/// Fails if a file exists that an installation did not leave as it is.
fn ensure_ours(path: &Path) -> Result<()> {
    let metadata = match fs::symlink_metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        Err(error) => bail!("cannot write `{}`: {error}", path.display()),
        Ok(metadata) => metadata,
    };
    let text = metadata.is_file().then(|| fs::read_to_string(path).ok()).flatten().unwrap_or_default();
    let body = text.trim_end_matches('\n').rfind('\n').map_or("", |end| &text[..=end]);
    let is_ours = text == EMPTY_ARCHIVE || [C, SHELL].into_iter().any(|comment| sealed(body.into(), comment) == text);
    ensure!(
        is_ours,
        "`{}` exists, and is not as Synchro wrote it: choose another folder, or remove it",
        path.display()
    );
    Ok(())
}
