//! The cache folder. Each entry is one file, which is named after its key and appears whole or not at all.
//!
//! It holds a checksum of the key and the rest, the length of the premises, the premises, and the object.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use etcetera::BaseStrategy;
use sha2::{Digest, Sha256};

/// The variable that names another folder, or is `off`.
const VARIABLE: &str = "SYNCHRO_CACHE";
/// The most that the entries take together. That is several hundred programs, few enough to list at each write.
const MOST_BYTES: u64 = 32 << 20;
/// The end of the name of every file that is written here. No other is ever removed.
const SUFFIX: &str = ".synchro-host";

pub(super) type Key = [u8; 32];

pub(super) struct Entry {
    pub premises: String,
    pub object: Vec<u8>,
}

pub(super) struct Store {
    folder: PathBuf,
    user: u32,
}

impl Store {
    /// The cache of the user who has just made a file, unless it is turned off or has no place.
    pub fn of_user(own_file: &Path) -> Option<Self> {
        let folder = match std::env::var_os(VARIABLE).filter(|value| !value.is_empty()) {
            Some(value) if value == "off" => return None,
            Some(folder) => folder.into(),
            None => etcetera::choose_base_strategy().ok()?.cache_dir().join("synchro"),
        };
        Some(Self { folder, user: fs::metadata(own_file).ok()?.uid() })
    }

    fn path(&self, key: &Key) -> PathBuf {
        self.folder.join(hexadecimal(key) + SUFFIX)
    }

    /// An entry, if it is sound. It is code, so it must also be the user's own, and nobody else may write to it.
    pub fn read(&self, key: &Key) -> Option<Entry> {
        let (path, mut bytes) = (self.path(key), Vec::new());
        let file = path.is_file().then(|| File::open(&path).ok())??;
        file.metadata().ok().filter(|about| about.uid() == self.user && about.mode() & 0o022 == 0)?;
        (&file).take(MOST_BYTES).read_to_end(&mut bytes).ok()?;
        let (_, body) = bytes.split_first_chunk().filter(|(sum, body)| **sum == checksum(key, body))?;
        let (length, rest) = body.split_first_chunk()?;
        let (premises, object) = rest.split_at_checked(usize::try_from(u64::from_le_bytes(*length)).ok()?)?;
        _ = file.set_modified(SystemTime::now());
        Some(Entry { premises: String::from_utf8(premises.into()).ok()?, object: object.into() })
    }

    /// Adds or replaces an entry, if the folder lets it.
    pub fn write(&self, key: &Key, Entry { premises, object }: &Entry) {
        let body = [&(premises.len() as u64).to_le_bytes(), premises.as_bytes(), object].concat();
        let write = || -> std::io::Result<()> {
            fs::DirBuilder::new().recursive(true).mode(0o700).create(&self.folder)?;
            let mut file = tempfile::Builder::new().suffix(SUFFIX).tempfile_in(&self.folder)?;
            file.write_all(&checksum(key, &body))?;
            file.write_all(&body)?;
            file.persist(self.path(key))?;
            self.evict()
        };
        // One large entry must not push all the others out.
        if body.len() as u64 <= MOST_BYTES / 4 {
            _ = write();
        }
    }

    /// Removes the files that were used longest ago, until the rest fits.
    fn evict(&self) -> std::io::Result<()> {
        let files = fs::read_dir(&self.folder)?.flatten();
        let ours = files.filter(|file| file.file_name().to_string_lossy().ends_with(SUFFIX));
        let mut files: Vec<_> = ours.filter_map(|file| Some((file.metadata().ok()?, file.path()))).collect();
        files.sort_by_key(|(about, _)| std::cmp::Reverse(about.modified().ok()));
        let mut total = 0;
        for (about, path) in files {
            total += about.len();
            if total > MOST_BYTES {
                _ = fs::remove_file(path);
            }
        }
        Ok(())
    }
}

fn checksum(key: &Key, body: &[u8]) -> [u8; 32] {
    Sha256::new().chain_update(key).chain_update(body).finalize().into()
}

pub(super) fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
