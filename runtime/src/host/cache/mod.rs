//! Keeps built host code in the user's cache folder, so that a second run needs no compiler.
//!
//! An entry is found by a *key*: the hash of all that is known before a build, which is the generated C, the command
//! line, the working folder and the environment. What else matters is only known afterwards. So an entry also holds
//! *premises*: the state of every file that the build read, and of every place where a new file would have been found
//! first. It is used only while all of them hold. A build whose premises cannot be told is not kept.
//!
//! The object is never loaded from the cache, but from a copy. So each machine has its own static variables, and another
//! run may replace or remove an entry at any time. No failure here is an error: the C is then built as without a cache.
//!
//! | File | Does |
//! |---|---|
//! | `survey.rs` | Works out the paths that matter from what the compiler says |
//! | `premises.rs` | Notes the state of those paths, and checks it later |
//! | `store.rs` | Reads, writes and evicts entries |

mod premises;
mod store;
mod survey;

use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use synchro_ir::Diagnostic;

use self::premises::Premises;
use self::store::{Entry, Key, Store};
use super::build::Build;

/// How the names of the variables start that GCC, Clang, their linkers and their usual wrappers heed.
const HEEDED: &str = "PATH CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH OBJC LIBRARY_PATH COMPILER_PATH GCC_ COLLECT_ CCC_ \
    CLANG_ LLD_ MOLD_ LD DYLD_ GNUTARGET SDKROOT DEVELOPER_DIR MACOSX_ SOURCE_DATE_EPOCH TMPDIR CCACHE_ NIX_";

/// Makes the shared `object` of a build whose generated C is `text`, from the cache if it can.
pub(super) fn build(build: &Build, text: &str, object: &Path) -> Result<(), Vec<Diagnostic>> {
    let cache = Store::of_user(build.source).and_then(|store| Some((store, key(build, text)?)));
    let Some((store, key)) = cache else { return build.run(object) };
    let entry = store.read(&key).filter(|entry| premises::hold(&entry.premises));
    if entry.is_some_and(|entry| std::fs::write(object, entry.object).is_ok()) {
        return Ok(());
    }
    let Some(mut premises) = Premises::from_now(build.source) else { return build.run(object) };
    let report = build.run_reporting(object)?;
    if survey::survey(build, text, &report, &mut premises).is_some()
        && let Ok(object) = std::fs::read(object)
    {
        store.write(&key, &Entry { premises: premises.into_text(), object });
    }
    Ok(())
}

fn key(build: &Build, text: &str) -> Option<Key> {
    let is_heeded = |name: &OsString| HEEDED.split(' ').any(|start| name.to_string_lossy().starts_with(start));
    let mut variables: Vec<_> = std::env::vars_os().filter(|(name, _)| is_heeded(name)).collect();
    variables.sort();
    // A script may pass on any flags, and an argument such as `-march=native` or `@file` may stand for any.
    let is_plain = build.compiler.len() == 1 && !is_script(Path::new(&build.compiler[0]));
    let plan = if is_plain { String::new() } else { build.plan()? };
    let folder = std::env::current_dir().ok()?;
    let facts = (env!("CARGO_PKG_VERSION"), build.recipe(), folder, variables, plan);
    Some(Sha256::new().chain_update(format!("{facts:?}")).chain_update(text).finalize().into())
}

fn is_script(program: &Path) -> bool {
    let starts_as_script = |path: PathBuf| {
        let mut start = [0; 2];
        std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *b"#!"
    };
    match program.components().count() {
        1 => survey::listed_in("PATH").into_iter().map(|folder| folder.join(program)).any(starts_as_script),
        _ => starts_as_script(program.into()),
    }
}
