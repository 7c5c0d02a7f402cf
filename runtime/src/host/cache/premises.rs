//! What a build found at some paths, and whether that is still so.
//!
//! A file is known by its content, or by its *stamp*: its place on the disk, its size and its times. The time of the last
//! change cannot be set, but it is coarse, so a stamp only tells about a file that has long been left alone.

use std::collections::BTreeMap;
use std::fs::{self, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use sha2::{Digest, Sha256};

use super::store::hexadecimal;

/// The longest tick of a file system's clock, in seconds. It is that of FAT.
const COARSEST_TICK: i64 = 2;
/// A source up to this size is known by its content in any case. That covers headers, and hashing them takes no time.
const SMALL_BYTES: u64 = 256 << 10;

const ABSENT: &str = "absent";
const FOLDER: &str = "folder";
const CONTENT: &str = "content";

/// Seconds and nanoseconds, by the clock of the files.
type Time = (i64, i64);

fn changed(about: &Metadata) -> Time {
    (about.ctime(), about.ctime_nsec())
}

/// What is at a path, in words.
fn state(path: &Path, by_content: impl FnOnce(&Metadata) -> bool) -> Option<String> {
    Some(match fs::metadata(path) {
        Err(_) => ABSENT.into(),
        Ok(about) if about.is_dir() => FOLDER.into(),
        // A pipe or a device may give anything.
        Ok(about) if !about.is_file() => return None,
        Ok(about) if by_content(&about) => {
            format!("{CONTENT} {:o} {}", about.mode(), hexadecimal(&Sha256::digest(fs::read(path).ok()?)))
        }
        Ok(about) => format!("stamp {:?}", (about.dev(), about.ino(), about.len(), about.mtime(), changed(&about))),
    })
}

/// Whether all the premises in a text still hold.
pub(super) fn hold(text: &str) -> bool {
    let holds =
        |(then, path): (&str, &str)| state(path.as_ref(), |_| then.starts_with(CONTENT)).as_deref() == Some(then);
    text.split_terminator('\0').all(|premise| premise.split_once('\t').is_some_and(holds))
}

/// The premises of one build. They are noted after it, so each method gives `None` if a file has changed since its start.
pub(super) struct Premises {
    start: Time,
    /// The folder of the generated C, which is new in each run.
    scratch: PathBuf,
    states: BTreeMap<String, String>,
}

impl Premises {
    /// Starts a build. It reads the clock of the files by touching the generated C until that clock ticks, so that every
    /// earlier change lies before the start, and no later one does.
    pub fn from_now(generated: &Path) -> Option<Self> {
        let file = fs::File::open(generated).ok()?;
        let now = || file.set_modified(SystemTime::now()).and_then(|()| file.metadata()).ok().as_ref().map(changed);
        let (before, deadline) = (now()?, std::time::Instant::now() + Duration::from_millis(20));
        while now()? == before && std::time::Instant::now() < deadline {
            std::thread::sleep(Duration::from_micros(500));
        }
        Some(Self { start: now()?, scratch: generated.parent()?.into(), states: BTreeMap::new() })
    }

    /// Notes a file that the build has read.
    pub fn read(&mut self, path: &Path) -> Option<()> {
        let Some(path) = self.lasting(path) else { return Some(()) };
        (![ABSENT, FOLDER].contains(&self.note(&path, SMALL_BYTES)?)).then_some(())
    }

    /// Notes a place where the build may have looked for a file. Below what is no folder, there is nothing to note.
    pub fn looked_for(&mut self, folder: &Path, name: &Path) -> Option<()> {
        let mut path = PathBuf::new();
        for step in std::iter::once(folder.as_os_str()).chain(name).filter(|step| !step.is_empty()) {
            path.push(step);
            if let Some(path) = self.lasting(&path)
                && self.note(&path, 0)? != FOLDER
            {
                break;
            }
        }
        Some(())
    }

    /// The same path without the scratch folder, unless it stays inside.
    fn lasting(&self, path: &Path) -> Option<PathBuf> {
        let Ok(inside) = path.strip_prefix(&self.scratch) else { return Some(path.into()) };
        Some(self.scratch.parent()?.join(inside.strip_prefix("..").ok()?))
    }

    fn note(&mut self, path: &Path, hashed_bytes: u64) -> Option<&str> {
        let name = path.to_str()?;
        if !self.states.contains_key(name) {
            let is_young = |about: &Metadata| about.ctime() + COARSEST_TICK >= self.start.0;
            let state = state(path, |about| about.len() <= hashed_bytes || is_young(about))?;
            if ![ABSENT, FOLDER].contains(&&*state) {
                let (link, file) = (fs::symlink_metadata(path).ok()?, fs::metadata(path).ok()?);
                (self.is_before_start(changed(&link)) && self.is_before_start(changed(&file))).then_some(())?;
            }
            self.states.insert(name.into(), state);
        }
        Some(&self.states[name])
    }

    /// A time in whole seconds may have been rounded down.
    fn is_before_start(&self, time: Time) -> bool {
        if time.1 == 0 { time.0 + COARSEST_TICK < self.start.0 } else { time < self.start }
    }

    /// The text that [`hold`] takes.
    pub fn into_text(self) -> String {
        self.states.iter().map(|(path, state)| format!("{state}\t{path}\0")).collect()
    }
}
