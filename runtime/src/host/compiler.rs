//! Builds C together with the user's files, and loads the result.
#![expect(unsafe_code, reason = "this is the loader")]

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use synchro_ir::host::Host;
use synchro_ir::{Class, Diagnostic, Sources};

use super::failure::{Blame, first_need};
use super::{Usage, c_text};

/// Marks the functions that [`SharedObject::function`] finds.
const EXPORT: &str = "#define SY_EXPORT __attribute__((visibility(\"default\")))\n";

/// With these, the user's definitions win over the C library's, and a function that nothing calls (a driver's `main`,
/// say) may refer to what is not there.
const COMPILE_FLAGS: [&str; 7] =
    ["-shared", "-fPIC", "-O2", "-ffp-contract=off", "-fvisibility=hidden", "-ffunction-sections", "-fdata-sections"];
/// What compilers allowed by default when Esterel v5's users wrote their C: a variable without `extern` in a header,
/// and K&R declarations.
const LENIENT_FLAGS: [&str; 6] = [
    "-fcommon",
    "-fno-strict-aliasing",
    "-Wno-error=implicit-int",
    "-Wno-error=implicit-function-declaration",
    "-Wno-error=incompatible-pointer-types",
    "-Wno-error=int-conversion",
];
const LINK_FLAGS: &str =
    if cfg!(target_vendor = "apple") { "-Wl,-dead_strip" } else { "-Wl,--gc-sections,-Bsymbolic,-z,defs" };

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
        if self.include_folders.iter().chain([&beside]).any(|folder| folder.join(&name).is_file()) {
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

fn main_folder(host: &Host, sources: &Sources) -> PathBuf {
    let folder = host.main_file.and_then(|file| Path::new(&sources[file].name).parent());
    folder.filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref()).into()
}

/// Compiled C, loaded into this process until it is dropped.
pub struct SharedObject {
    library: libloading::Library,
}

impl SharedObject {
    /// Compiles `text`, which needs `usage`, with `$CC` or `cc`, and loads it. That may run the user's C.
    pub fn build(
        text: &str,
        host: &Host,
        usage: &Usage,
        sources: &Sources,
        files: &HostFiles,
    ) -> Result<Self, Vec<Diagnostic>> {
        let blame = Blame { host, usage, sources };
        if let Some(missing) = files.files.iter().find(|file| !file.is_file()) {
            return Err(vec![blame.error(format!("cannot find the host file `{}`", missing.display()))]);
        }
        let unwritable = |error| vec![blame.error(format!("cannot write C to a temporary folder: {error}"))];
        let folder = tempfile::Builder::new().prefix("synchro-").tempdir().map_err(unwritable)?;
        let (source, object) = (folder.path().join("generated.c"), folder.path().join("generated.so"));
        std::fs::write(&source, [EXPORT, text].concat()).map_err(unwritable)?;
        compile(&source, &object, files, &blame)?;
        // SAFETY: loading runs the initialisers of the user's C, and to run that C is what the caller asks for.
        match unsafe { libloading::Library::new(&object) } {
            Ok(library) => Ok(Self { library }),
            Err(error) => {
                let cause = std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string);
                Err(vec![blame.error("cannot load the compiled C".into()).note(cause)])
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

/// Passes on what host C has printed. It has buffers of its own, and would else come after all that Rust prints.
pub fn flush_output() {
    unsafe extern "C" {
        fn fflush(stream: *mut std::ffi::c_void) -> std::ffi::c_int;
    }
    // SAFETY: the null stream stands for all that are open.
    unsafe { fflush(std::ptr::null_mut()) };
}

/// Makes the shared `object` of `source` and the user's files.
fn compile(source: &Path, object: &Path, files: &HostFiles, blame: &Blame) -> Result<(), Vec<Diagnostic>> {
    let words = compiler_words(std::env::var_os("CC").unwrap_or_default());
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).args(COMPILE_FLAGS).args(LENIENT_FLAGS);
    command.arg("-iquote").arg(main_folder(blame.host, blame.sources));
    // A leading `./` keeps a name that starts with `-` or `@` from being read as an option.
    let plain = |path: &PathBuf| Path::new(".").join(path);
    for folder in &files.include_folders {
        command.arg("-I").arg(plain(folder));
    }
    command.arg("-o").arg(object).arg(source).args(files.files.iter().map(plain)).args([LINK_FLAGS, "-lm"]);
    let output = command.env("LC_ALL", "C").stdin(Stdio::null()).output().map_err(|error| {
        let message = format!("cannot run the C compiler `{}`: {error}", words[0].display());
        vec![blame.error(message).help("install a C compiler, or name one in the environment variable `CC`")]
    })?;
    if output.status.success() {
        return Ok(());
    }
    let log = String::from_utf8_lossy(&output.stderr).replace(&*source.to_string_lossy(), "generated.c");
    Err(blame.explain(&words[0], &log))
}

/// The compiler and its first arguments. `CC` is split at spaces outside quotes, unless it names a file as it is.
fn compiler_words(variable: OsString) -> Vec<OsString> {
    if Path::new(&variable).is_file() {
        return vec![variable];
    }
    let (text, mut quote) = (variable.to_string_lossy(), None);
    let mut words = vec![String::new()];
    for c in text.chars() {
        match c {
            '"' | '\'' if quote.is_none() => quote = Some(c),
            _ if quote == Some(c) => quote = None,
            _ if quote.is_none() && c.is_whitespace() => words.push(String::new()),
            _ => words.last_mut().expect("it starts with a word").push(c),
        }
    }
    words.retain(|word| !word.is_empty());
    if words.is_empty() { vec!["cc".into()] } else { words.into_iter().map(Into::into).collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_compiler_may_come_with_arguments() {
        assert_eq!(compiler_words(" ".into()), ["cc"]);
        assert_eq!(compiler_words("ccache  gcc -I'a b' $(x)".into()), ["ccache", "gcc", "-Ia b", "$(x)"]);
    }
}
