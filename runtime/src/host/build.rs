//! The command lines that make a shared object of generated C and the user's files.
//!
//! Host code may be as old as Esterel v5. It is first built as the compiler likes it, and if that fails, in older
//! dialects of C.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use synchro_ir::Diagnostic;

use super::failure::{Blame, needs_pic};
use super::header::{headers, main_folder};
use super::report::{self, Report};
use super::{Service, c_text, standard};
use crate::shortage;

/// With these, the user's definitions win over the C library's, and a function that nothing calls (a driver's `main`,
/// say) may refer to what is not there.
const COMPILE_FLAGS: [&str; 7] =
    ["-shared", "-fPIC", "-O2", "-ffp-contract=off", "-fvisibility=hidden", "-ffunction-sections", "-fdata-sections"];
/// What compilers allowed by default when Esterel v5's users wrote their C: a variable without `extern` in a header,
/// and K&R declarations. Each warning is an error in some compiler, and the others pass over its name.
const LENIENT_FLAGS: [&str; 11] = [
    "-fcommon",
    "-fno-strict-aliasing",
    "-w",
    "-Wno-implicit-int",
    "-Wno-implicit-function-declaration",
    "-Wno-incompatible-pointer-types",
    "-Wno-incompatible-function-pointer-types",
    "-Wno-int-conversion",
    "-Wno-return-type",
    "-Wno-return-mismatch",
    "-Wno-declaration-missing-parameter-type",
];
/// C23 has no K&R functions, and takes `bool` as a keyword. C99 takes `restrict`, and changed what `inline` means.
const DIALECTS: [Option<&str>; 3] = [None, Some("-std=gnu11"), Some("-std=gnu89")];

const IS_APPLE: bool = cfg!(target_vendor = "apple");
/// What comes before the user's files, and after them. In a group, the order of archives does not matter.
const LINK_FLAGS: [&[&str]; 2] = if IS_APPLE {
    [&["-Wl,-dead_strip"], &["-lm"]]
} else {
    [
        &["-Wl,--gc-sections,-Bsymbolic,-z,defs,--disable-new-dtags,--no-as-needed,--start-group"],
        &["-Wl,--end-group", "-lm"],
    ]
};

/// An object that was compiled for an executable expects the standard streams close to its code, where the linker of an
/// executable puts copies of them. These are such copies.
const STREAMS: &str = r#"
extern void *dlsym(void *, const char *);
void *stdin, *stdout, *stderr;
__attribute__((constructor(101))) static void sy_copy_streams(void) {
  stdin = *(void **)dlsym(0, "stdin");
  stdout = *(void **)dlsym(0, "stdout");
  stderr = *(void **)dlsym(0, "stderr");
}
"#;

/// One of the user's files.
pub(super) struct HostFile {
    pub path: PathBuf,
    bytes: Vec<u8>,
}

impl HostFile {
    pub fn read(path: &Path) -> std::io::Result<Self> {
        // A leading `./` keeps a name that starts with `-` or `@` from being read as an option.
        Ok(Self { path: Path::new(".").join(path), bytes: std::fs::read(path)? })
    }

    pub fn is_shared_library(&self) -> bool {
        self.bytes.starts_with(b"\x7fELF") && matches!(self.bytes.get(16..18), Some([3, 0] | [0, 3]))
    }

    /// Whether it is an archive whose index lists a symbol. The index is the first member, and its header has its size.
    fn offers(&self, symbol: &str) -> bool {
        let index = || {
            let member = self.bytes.strip_prefix(b"!<arch>\n")?;
            let size: usize = str::from_utf8(member.get(48..58)?).ok()?.trim().parse().ok()?;
            let (count, rest) = member.get(60..)?.get(..size)?.split_first_chunk()?;
            rest.get((u32::from_be_bytes(*count) as usize).checked_mul(4)?..)
        };
        index().is_some_and(|names| names.split(|&byte| byte == 0).any(|name| name == symbol.as_bytes()))
    }
}

/// What goes into one shared object.
pub(super) struct Build<'a> {
    /// The generated C, in a folder that is free for other files.
    pub source: &'a Path,
    pub files: &'a [HostFile],
    /// The compiler and its first arguments.
    pub compiler: Vec<OsString>,
    options: Vec<OsString>,
    blame: &'a Blame<'a>,
}

impl<'a> Build<'a> {
    pub fn new(source: &'a Path, files: &'a [HostFile], include_folders: &[PathBuf], blame: &'a Blame<'a>) -> Self {
        let compiler = compiler_words(std::env::var_os("CC").unwrap_or_default());
        Self { source, files, compiler, options: Self::options(files, include_folders, blame), blame }
    }

    /// Makes the shared `object`. If no dialect will do, the errors are those of the one that came closest.
    pub fn run(&self, object: &Path) -> Result<(), Vec<Diagnostic>> {
        self.try_dialects(|dialect, more| Ok(self.attempt(&mut self.command(dialect, object, more))?.failure()))
    }

    /// The same, and tells which files that read, as far as the compiler says.
    pub fn run_reporting(&self, object: &Path) -> Result<Report, Vec<Diagnostic>> {
        let (mut report, mut is_understood) = (Report::default(), true);
        let result = self.try_dialects(|dialect, more| {
            let attempt = self.attempt(self.command(dialect, object, more).args(report::FLAGS))?;
            let log = report.add(&attempt.output, &attempt.log);
            is_understood &= log.is_some();
            Ok(log.filter(|_| !attempt.is_success))
        });
        if is_understood { result.map(|()| report) } else { self.run(object).map(|()| Report::default()) }
    }

    /// The commands that the compiler would run, and what it says of itself. Its scratch files, whose names change from
    /// run to run, are left out.
    pub fn plan(&self) -> Option<String> {
        let attempt = self.attempt(self.command(None, &self.source.with_extension("so"), &[]).arg("-###")).ok()?;
        let scratch = self.source.parent()?.file_name()?.to_str()?;
        let words = attempt.log.split_inclusive([' ', '\n']);
        let kept = words.map(|word| if word.contains(scratch) { word.trim_start_matches(|c| c != '\n') } else { word });
        attempt.is_success.then(|| kept.collect())
    }

    /// All that decides the commands, but for the place of the generated C.
    pub fn recipe(&self) -> impl std::fmt::Debug {
        let files: Vec<_> = self.files.iter().map(|file| &file.path).collect();
        (&self.compiler, &self.options, files, DIALECTS, LINK_FLAGS, STREAMS)
    }

    /// Makes attempts until one gives no log of a failure.
    fn try_dialects(
        &self,
        mut attempt: impl FnMut(Option<&str>, &[OsString]) -> Result<Option<String>, Vec<Diagnostic>>,
    ) -> Result<(), Vec<Diagnostic>> {
        let (streams, mut logs) = (self.source.with_file_name("streams.c"), Vec::new());
        for dialect in DIALECTS {
            let mut failure = attempt(dialect, &[])?;
            if failure.as_deref().is_some_and(needs_pic) && std::fs::write(&streams, STREAMS).is_ok() {
                failure = attempt(dialect, &[streams.clone().into(), "-ldl".into()])?;
            }
            let Some(log) = failure else { return Ok(()) };
            logs.push(log);
        }
        let closest = logs.iter().min_by_key(|log| log.lines().filter(|line| is_about_source(line)).count());
        Err(self.blame.explain(&self.compiler[0], closest.expect("there is a dialect")))
    }

    fn command(&self, dialect: Option<&str>, object: &Path, more: &[OsString]) -> Command {
        let mut command = Command::new(&self.compiler[0]);
        command.args(&self.compiler[1..]).args(dialect).args(&self.options).arg("-o").arg(object).arg(self.source);
        command.args(LINK_FLAGS[0]).args(self.files.iter().map(|file| &file.path)).args(more).args(LINK_FLAGS[1]);
        command.env("LC_ALL", "C").envs(self.source.parent().map(|scratch| ("TMPDIR", scratch))).stdin(Stdio::null());
        command
    }

    /// Runs the compiler. It is an error only if that cannot be started, or meets a limit of the system.
    fn attempt(&self, command: &mut Command) -> Result<Attempt, Vec<Diagnostic>> {
        const COMPILER: &str = "the C compiler";
        let output = command.output().map_err(|error| {
            let message = format!("cannot run the C compiler `{}`: {error}", self.compiler[0].display());
            let help = "install a C compiler, or name one in the environment variable `CC`";
            vec![shortage::at_start(COMPILER, &error).unwrap_or_else(|| self.blame.error(message).help(help))]
        })?;
        if let Some(limit) = shortage::at_end(COMPILER, &output) {
            return Err(vec![limit]);
        }
        Ok(Attempt {
            is_success: output.status.success(),
            output: String::from_utf8_lossy(&output.stdout).into(),
            log: String::from_utf8_lossy(&output.stderr).replace(&*self.source.to_string_lossy(), "generated.c"),
        })
    }

    fn options(files: &[HostFile], include_folders: &[PathBuf], blame: &Blame) -> Vec<OsString> {
        let Blame { host, usage, sources } = *blame;
        let mut options: Vec<OsString> = COMPILE_FLAGS.iter().chain(&LENIENT_FLAGS).map(Into::into).collect();
        options.extend(["-iquote".into(), main_folder(host, sources).into()]);
        for folder in include_folders {
            options.extend(["-I".into(), Path::new(".").join(folder).into()]);
        }

        // Old C relies on the other built-in functions: it calls `malloc` and `sqrt` without declaring them.
        let header = headers(host, sources, include_folders).next();
        let texts = files.iter().map(|file| &file.bytes[..]).chain(header.iter().map(|header| &header.bytes[..]));
        let embedded = host.snippets.values().flat_map(|snippet| standard::redefined(&snippet.code)).map(Into::into);
        let redefined = texts.flat_map(redefined).chain(embedded);
        // Clang refuses a variable that has the name of a built-in function.
        let constants = usage.services.iter().filter(|service| matches!(service, Service::Constant(_)));
        let redefined = redefined.chain(constants.map(|it| it.name(host)).filter(|name| standard::is_built_in(name)));
        options.extend(redefined.map(|name| format!("-fno-builtin-{name}").into()));

        // A weak reference takes nothing out of an archive.
        let checks = usage.parsed().map(|ty| c_text::check_name(ty, host));
        let parsers = usage.seldom_parsed.iter().map(|&ty| Service::Parse(ty).name(host));
        let archived = checks.chain(parsers).filter(|name| files.iter().any(|file| file.offers(name)));
        options.extend(archived.map(|name| format!("-Wl,-u,{name}").into()));

        for library in files.iter().filter(|file| file.is_shared_library()) {
            if let Some(folder) = std::path::absolute(&library.path).ok().as_deref().and_then(Path::parent) {
                options.extend(["-Xlinker".into(), "-rpath".into(), "-Xlinker".into(), folder.into()]);
            }
        }
        options
    }
}

/// One run of the compiler.
struct Attempt {
    is_success: bool,
    output: String,
    log: String,
}

impl Attempt {
    fn failure(self) -> Option<String> {
        (!self.is_success).then_some(self.log)
    }
}

/// The library functions that a file defines for itself, if it is a source.
fn redefined(bytes: &[u8]) -> Vec<String> {
    let text = if bytes.contains(&0) { "".into() } else { String::from_utf8_lossy(bytes) };
    standard::redefined(&text).into_iter().map(Into::into).collect()
}

/// Whether a line of a log is an error at a line of a file, and not one of the linker.
fn is_about_source(line: &str) -> bool {
    line.split_once("error: ").is_some_and(|(place, _)| place.split(':').any(|part| part.parse::<u32>().is_ok()))
}

/// The compiler and its first arguments. `CC` is split at spaces outside quotes, unless it names a file as it is.
pub fn compiler_words(variable: OsString) -> Vec<OsString> {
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
