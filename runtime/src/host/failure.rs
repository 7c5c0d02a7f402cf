//! Tells the failures of a C compiler or a linker in the program's terms.

use std::collections::BTreeSet;
use std::ffi::OsStr;

use synchro_ir::host::Host;
use synchro_ir::{Class, Diagnostic, Sources, Span};

use super::{Usage, c_text};

/// How many lines of the compiler's output a diagnostic shows. Later ones mostly follow from the first error.
const SHOWN_LINES: usize = 20;

/// A declaration to blame for the need of host code.
pub(super) fn first_need(host: &Host, usage: &Usage) -> Option<(Span, String)> {
    let types = usage.types.iter().map(|&ty| (host.types[ty].span, format!("the type `{}`", host.types[ty].name)));
    types.chain(usage.services.iter().map(|service| (service.span(host), service.describe(host)))).next()
}

/// The program that C is built for.
pub(super) struct Blame<'a> {
    pub host: &'a Host,
    pub usage: &'a Usage,
    pub sources: &'a Sources,
}

impl Blame<'_> {
    /// An error at the first declaration that needs C.
    pub fn error(&self, message: String) -> Diagnostic {
        let error = Diagnostic::error(Class::Host, message);
        match first_need(self.host, self.usage) {
            Some((span, what)) => error.label(span, format!("C is built for {what}")),
            None => error,
        }
    }

    /// The errors of a build that failed with this `log`.
    pub fn explain(&self, compiler: &OsStr, log: &str) -> Vec<Diagnostic> {
        if needs_pic(log) {
            let error = self.error("a host object or archive cannot be part of a shared library".into());
            return vec![quoting(error, log).help("compile it with `-fPIC`, or give its C source with `--host`")];
        }
        let missing = self.missing_symbols(log);
        if missing.is_empty() { vec![self.refusal(compiler, log)] } else { missing }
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
    fn refusal(&self, compiler: &OsStr, log: &str) -> Diagnostic {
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
        quoting(error, log)
    }
}

/// Whether the linker has met code that only runs at a fixed address.
pub(super) fn needs_pic(log: &str) -> bool {
    log.contains("recompile with -fPIC")
}

/// Adds the start of the log, but for GCC's remarks on the warnings that only other compilers have.
fn quoting(error: Diagnostic, log: &str) -> Diagnostic {
    let shown: Vec<_> = log.lines().filter(|line| !line.contains("option '-Wno-")).take(SHOWN_LINES).collect();
    if shown.is_empty() { error } else { error.note(format!("the C compiler said:\n{}", shown.join("\n"))) }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_linker_is_understood() {
        assert_eq!(undefined_symbol("a.c:(.text+0x1): undefined reference to `_eq_T'"), Some("_eq_T"));
        assert_eq!(undefined_symbol("ld.lld: error: undefined symbol: f"), Some("f"));
        assert_eq!(undefined_symbol("  \"__T\", referenced from:"), Some("_T"));
        assert_eq!(undefined_symbol("collect2: error: ld returned 1 exit status"), None);
    }
}
