//! Builds C together with the user's files, loads the result, and tells failures in the program's terms.
#![expect(unsafe_code, reason = "this is the loader")]

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use synchro_ir::host::Host;
use synchro_ir::{Class, Diagnostic, Sources, Span};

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

/// How many lines of the compiler's output a diagnostic shows.
const SHOWN_LINES: usize = 20;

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

/// A declaration to blame for the need of host code.
fn first_need(host: &Host, usage: &Usage) -> Option<(Span, String)> {
    let types = usage.types.iter().map(|&ty| (host.types[ty].span, format!("the type `{}`", host.types[ty].name)));
    types.chain(usage.services.iter().map(|service| (service.span(host), service.describe(host)))).next()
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
        let build = Build { host, usage, sources, files };
        if let Some(missing) = files.files.iter().find(|file| !file.is_file()) {
            return Err(vec![build.error(format!("cannot find the host file `{}`", missing.display()))]);
        }
        let unwritable = |error| vec![build.error(format!("cannot write C to a temporary folder: {error}"))];
        let folder = tempfile::Builder::new().prefix("synchro-").tempdir().map_err(unwritable)?;
        let (source, object) = (folder.path().join("generated.c"), folder.path().join("generated.so"));
        std::fs::write(&source, [EXPORT, text].concat()).map_err(unwritable)?;
        build.compile(&source, &object)?;
        // SAFETY: loading runs the initialisers of the user's C, and to run that C is what the caller asks for.
        match unsafe { libloading::Library::new(&object) } {
            Ok(library) => Ok(Self { library }),
            Err(error) => {
                let cause = std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string);
                Err(vec![build.error("cannot load the compiled C".into()).note(cause)])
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

struct Build<'a> {
    host: &'a Host,
    usage: &'a Usage,
    sources: &'a Sources,
    files: &'a HostFiles,
}

impl Build<'_> {
    fn error(&self, message: String) -> Diagnostic {
        let error = Diagnostic::error(Class::Host, message);
        match first_need(self.host, self.usage) {
            Some((span, what)) => error.label(span, format!("C is built for {what}")),
            None => error,
        }
    }

    fn compile(&self, source: &Path, object: &Path) -> Result<(), Vec<Diagnostic>> {
        let words = compiler_words(std::env::var_os("CC").unwrap_or_default());
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).args(COMPILE_FLAGS).args(LENIENT_FLAGS);
        command.arg("-iquote").arg(main_folder(self.host, self.sources));
        // A leading `./` keeps a name that starts with `-` or `@` from being read as an option.
        let plain = |path: &PathBuf| Path::new(".").join(path);
        for folder in &self.files.include_folders {
            command.arg("-I").arg(plain(folder));
        }
        command.arg("-o").arg(object).arg(source).args(self.files.files.iter().map(plain)).args([LINK_FLAGS, "-lm"]);
        let output = command.env("LC_ALL", "C").stdin(Stdio::null()).output().map_err(|error| {
            let message = format!("cannot run the C compiler `{}`: {error}", words[0].display());
            vec![self.error(message).help("install a C compiler, or name one in the environment variable `CC`")]
        })?;
        if output.status.success() {
            return Ok(());
        }
        let log = String::from_utf8_lossy(&output.stderr).replace(&*source.to_string_lossy(), "generated.c");
        let missing = self.missing_symbols(&log);
        Err(if missing.is_empty() { vec![self.refusal(&words[0], &log)] } else { missing })
    }

    /// An error for each symbol that the linker misses.
    fn missing_symbols(&self, log: &str) -> Vec<Diagnostic> {
        let mut names: BTreeSet<_> = log.lines().filter_map(undefined_symbol).collect();
        let header = c_text::header_name(self.host, self.sources);
        let mut errors = Vec::new();
        for service in self.usage.services.iter().filter(|service| names.remove(&*service.name(self.host))) {
            errors.push(
                Diagnostic::error(Class::Host, format!("{} is not defined", service.describe(self.host)))
                    .label(service.span(self.host), "needed by this declaration")
                    .help(format!("define it in `{header}`, or in a C file given with `--host`")),
            );
        }
        for name in names {
            let message = format!("host code uses `{name}`, which is not defined");
            let error = match self.host.snippets.values().find(|snippet| words(&snippet.code).any(|word| word == name))
            {
                Some(snippet) => Diagnostic::error(Class::Host, message).label(snippet.span, "used here"),
                None => self.error(message),
            };
            errors.push(error.help("give the C file that defines it with `--host`"));
        }
        errors
    }

    /// The compiler's first complaint, at the embedded C or the declaration that it is about.
    fn refusal(&self, compiler: &OsString, log: &str) -> Diagnostic {
        let (place, complaint) = log.lines().find_map(|line| line.split_once("error: ")).unwrap_or_default();
        // The linker's own line says more than the compiler's "ld returned 1 exit status".
        let twice = log.lines().find_map(|line| words(line.split_once("multiple definition of")?.1).next());
        if let Some(name) = twice {
            let help = "if two C files include the header that defines it, make it `static` there, or move it to one";
            return self.error(format!("host code defines `{name}` twice")).help(help);
        }
        let message = match complaint {
            "" => format!("the C compiler `{}` failed", compiler.display()),
            _ => format!("the host code does not compile: {complaint}"),
        };
        let snippets = self.host.snippets.values().filter(|snippet| {
            let start = self.sources.position(snippet.span);
            let line = place.strip_prefix(start.file).and_then(|rest| rest.split(':').nth(1)?.parse::<usize>().ok());
            line.is_some_and(|line| line >= start.line)
        });
        let quoted = complaint.split('\'').nth(1).unwrap_or_default();
        let types = self.usage.types.iter().map(|&ty| &self.host.types[ty]);
        let services = self.usage.services.iter().filter(|service| service.name(self.host) == quoted);
        let span = (snippets.map(|snippet| snippet.span).max())
            .or(types.filter(|ty| ty.name == quoted).map(|ty| ty.span).next())
            .or(services.map(|service| service.span(self.host)).next());
        let error = match span {
            Some(span) => Diagnostic::error(Class::Host, message).label(span, ""),
            None => self.error(message),
        };
        let error = match complaint.starts_with("conflicting") || complaint.contains("redeclared") {
            true => {
                error.help(format!("if the header's own declaration is right, add `#define _{quoted}_DEFINED` to it"))
            }
            false => error,
        };
        let shown: Vec<_> = log.lines().take(SHOWN_LINES).collect();
        if shown.is_empty() { error } else { error.note(format!("the C compiler said:\n{}", shown.join("\n"))) }
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The symbol that a line from the GNU, LLVM or Apple linker reports as missing.
fn undefined_symbol(line: &str) -> Option<&str> {
    let named = ["undefined reference to", "undefined symbol:"].iter().find_map(|phrase| line.split_once(phrase));
    let apple = || line.strip_suffix("\", referenced from:")?.trim_start().strip_prefix("\"_");
    words(named.map(|(_, rest)| rest).or_else(apple)?).next()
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

    #[test]
    fn each_linker_is_understood() {
        assert_eq!(undefined_symbol("a.c:(.text+0x1): undefined reference to `_eq_T'"), Some("_eq_T"));
        assert_eq!(undefined_symbol("ld.lld: error: undefined symbol: f"), Some("f"));
        assert_eq!(undefined_symbol("  \"__T\", referenced from:"), Some("_T"));
        assert_eq!(undefined_symbol("collect2: error: ld returned 1 exit status"), None);
    }
}
