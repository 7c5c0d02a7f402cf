//! The files of the workspace that are not open: those under its folders, and those beside an open file.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use synchro_frontends::Dialect;
use synchro_frontends::limits::MAX_SOURCE_BYTES;
use synchro_queries::{File, Workspace};
use synchro_runtime::read_text;

use super::{convert, transport};

/// An editor may be started anywhere, so a search stops after so many files and folders, or bytes of source.
const MOST_ENTRIES: usize = 100_000;
const MOST_BYTES: u64 = 256 << 20;
/// Folders that tools fill. Hidden ones are passed over too.
const SKIPPED: [&str; 2] = ["node_modules", "target"];

/// What tells that a file has changed.
type Stamp = (u64, Option<SystemTime>);

#[derive(Default)]
pub struct Disk {
    /// The folders of the workspace.
    pub roots: BTreeSet<PathBuf>,
    /// Of each file as it was last read, by name.
    stamps: BTreeMap<String, Stamp>,
    has_warned: bool,
}

impl Disk {
    /// Brings the workspace up to date, but for the files that are `open`.
    pub fn read(&mut self, workspace: &mut Workspace, open: &BTreeSet<&String>) {
        let beside = open.iter().filter_map(|name| Some(convert::path(&convert::uri(name))?.parent()?.to_owned()));
        let (found, is_complete) = self.search(beside.collect());
        if !is_complete && !std::mem::replace(&mut self.has_warned, true) {
            transport::warn(
                "the workspace is too large to search: modules and uses in its deeper folders are missed".into(),
            );
        }
        let mut before = std::mem::take(&mut self.stamps);
        for (path, dialect, stamp) in found {
            let Some(name) = convert::name_of_path(&path).filter(|name| !open.contains(name)) else { continue };
            if before.remove(&name) != Some(stamp) {
                match fs::File::open(&path).ok().and_then(|file| read_text(file, MAX_SOURCE_BYTES).ok()) {
                    Some(text) => _ = workspace.insert(File::new(&name, dialect, &text)),
                    None => workspace.remove(&name),
                }
            }
            self.stamps.insert(name, stamp);
        }
        before.keys().filter(|name| !open.contains(name)).for_each(|name| workspace.remove(name));
    }

    /// Makes the next reading take a file afresh.
    pub fn forget(&mut self, name: &str) {
        self.stamps.remove(name);
    }

    /// The sources in some folders and under the roots, the shallowest first, and whether those are all.
    fn search(&self, folders: BTreeSet<PathBuf>) -> (Vec<(PathBuf, Dialect, Stamp)>, bool) {
        let mut waiting: VecDeque<_> = folders.into_iter().chain(self.roots.iter().cloned()).collect();
        let (mut found, mut seen, mut entries, mut bytes) = (Vec::new(), BTreeSet::new(), 0, 0);
        while let Some(folder) = waiting.pop_front() {
            if !seen.insert(folder.clone()) {
                continue;
            }
            let is_in_workspace = self.roots.iter().any(|root| folder.starts_with(root));
            for entry in fs::read_dir(&folder).into_iter().flatten().flatten() {
                entries += 1;
                if entries > MOST_ENTRIES || bytes > MOST_BYTES {
                    return (found, false);
                }
                let path = entry.path();
                if entry.file_name().as_encoded_bytes().starts_with(b".") {
                    continue;
                }
                // A link to a folder is not followed, since it may lead in a circle.
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    let is_wanted = is_in_workspace && !SKIPPED.iter().any(|name| path.ends_with(name));
                    waiting.extend(is_wanted.then_some(path));
                } else if let Some((dialect, stamp)) = source(&path) {
                    bytes += stamp.0;
                    found.push((path, dialect, stamp));
                }
            }
        }
        (found, true)
    }
}

fn source(path: &Path) -> Option<(Dialect, Stamp)> {
    let dialect = Dialect::of_file(path)?;
    let metadata = fs::metadata(path).ok().filter(|it| it.is_file() && it.len() <= MAX_SOURCE_BYTES as u64)?;
    Some((dialect, (metadata.len(), metadata.modified().ok())))
}
