//! Builds C together with the user's files, and loads the result.
#![expect(unsafe_code, reason = "this is the loader")]

use std::path::{Path, PathBuf};

use synchro_ir::host::Host;
use synchro_ir::{Class, Diagnostic, Sources};

use super::build::{Build, HostFile};
use super::failure::{Blame, first_need};
use super::header::{headers, main_folder};
use super::{Usage, c_text};
use crate::shortage;

/// Marks the functions that [`SharedObject::function`] finds.
const EXPORT: &str = "#define SY_EXPORT __attribute__((visibility(\"default\")))\n";

/// Where the user's C is, apart from the host header beside the main source.
#[derive(Clone, Debug, Default)]
pub struct HostFiles {
    /// C sources, objects and libraries to build with: `--host`.
    pub files: Vec<PathBuf>,
    /// More folders to find headers in: `-I`.
    pub include_folders: Vec<PathBuf>,
}

impl HostFiles {
    /// The name of the host header, if it is needed and exists. It may be missing if [`files`](Self::files) can
    /// define all that is used.
    pub fn header(&self, host: &Host, usage: &Usage, sources: &Sources) -> Result<Option<String>, Diagnostic> {
        if !usage.needs_header() {
            return Ok(None);
        }
        let (name, beside) = (c_text::header_name(host, sources), main_folder(host, sources));
        if headers(host, sources, &self.include_folders).next().is_some() {
            return Ok(Some(name));
        }
        if usage.types.is_empty() && !self.files.is_empty() {
            return Ok(None);
        }
        let mut error = Diagnostic::error(Class::Host, format!("cannot find the host header `{name}`"));
        if let Some((span, what)) = first_need(host, usage) {
            error = error.label(span, format!("it is needed to define {what}"));
        }
        Err(error.help(format!("write `{}`, or give the header's folder with `-I`", beside.join(&name).display())))
    }
}

/// Compiled C, loaded into this process until it is dropped.
pub struct SharedObject {
    library: libloading::Library,
    /// The shared libraries among the user's files.
    _libraries: Vec<libloading::Library>,
}

impl SharedObject {
    /// Compiles `text`, which needs `usage`, with `$CC` or `cc`, unless the cache has the result, and loads
    /// it. That may run the user's C.
    pub fn build(
        text: &str,
        host: &Host,
        usage: &Usage,
        sources: &Sources,
        files: &HostFiles,
    ) -> Result<Self, Vec<Diagnostic>> {
        let blame = Blame { host, usage, sources };
        let read = |path: &PathBuf| {
            let missing = |_| vec![blame.error(format!("cannot find the host file `{}`", path.display()))];
            HostFile::read(path).map_err(missing)
        };
        let given = files.files.iter().map(read).collect::<Result<Vec<_>, _>>()?;
        let unwritable = |error| vec![blame.error(format!("cannot write C to a temporary folder: {error}"))];
        let folder = tempfile::Builder::new().prefix("synchro-").tempdir().map_err(unwritable)?;
        let (source, object) = (folder.path().join("generated.c"), folder.path().join("generated.so"));
        std::fs::write(&source, [EXPORT, text].concat()).map_err(unwritable)?;
        let build = Build::new(&source, &given, &files.include_folders, &blame);
        #[cfg(unix)]
        super::cache::build(&build, text, &object)?;
        #[cfg(not(unix))]
        build.run(&object)?;

        // The object asks for a library by its `SONAME`, which need not be the name of any file, and so the libraries
        // are loaded first. One may need another. What cannot be loaded alone is left to the object's own search.
        let mut waiting: Vec<_> = given.iter().filter(|file| file.is_shared_library()).collect();
        let (has_libraries, mut libraries) = (!waiting.is_empty(), Vec::new());
        for _ in 0..waiting.len() {
            waiting.retain(|file| load(&file.path, true).map(|library| libraries.push(library)).is_err());
        }
        match load(&object, has_libraries) {
            Ok(library) => Ok(Self { library, _libraries: libraries }),
            Err(error) => {
                let cause = std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string);
                // A folder that is mounted `noexec` makes the loader fail in the same words as a lack of room.
                let limit = shortage::in_log("the loader", &cause).filter(|_| shortage::is_capped());
                Err(vec![limit.unwrap_or_else(|| blame.error("cannot load the compiled C".into()).note(cause))])
            }
        }
    }

    /// A function that the text defines with `SY_EXPORT`.
    ///
    /// # Safety
    /// `F` is the type of a pointer to that function, and the result is not used once `self` is dropped.
    pub unsafe fn function<F: Copy>(&self, name: &str) -> Result<F, Vec<Diagnostic>> {
        // SAFETY: the caller promises it.
        let symbol = unsafe { self.library.get::<F>(name) };
        let missing = |_| vec![Diagnostic::error(Class::Host, format!("the compiled C does not export `{name}`"))];
        symbol.map(|symbol| *symbol).map_err(missing)
    }
}

/// Loads a shared object. If it is to `prefer_its_own`, it looks for a symbol in itself and in its libraries before it
/// looks in this process, where the C library would win.
fn load(path: &Path, prefer_its_own: bool) -> Result<libloading::Library, libloading::Error> {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if prefer_its_own {
        use libloading::os::unix::{Library, RTLD_LAZY, RTLD_LOCAL};
        const RTLD_DEEPBIND: std::ffi::c_int = 8;
        // SAFETY: as below.
        return unsafe { Library::open(Some(path), RTLD_LAZY | RTLD_LOCAL | RTLD_DEEPBIND) }.map(Into::into);
    }
    _ = prefer_its_own;
    // SAFETY: loading runs the initialisers of the user's C, and to run that C is what the caller asks for.
    unsafe { libloading::Library::new(path) }
}

/// Passes on what host C has printed. It has buffers of its own, and would else come after all that Rust prints.
pub fn flush_output() {
    unsafe extern "C" {
        fn fflush(stream: *mut std::ffi::c_void) -> std::ffi::c_int;
    }
    // SAFETY: the null stream stands for all that are open.
    unsafe { fflush(std::ptr::null_mut()) };
}
