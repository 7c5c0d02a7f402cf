//! Tells when another program, such as the C compiler, fails for want of memory or processes. That is a limit, and no
//! fault of the code that it was given.

use std::io::{self, ErrorKind};
use std::process::Output;

use synchro_ir::{Class, Diagnostic};

/// What compilers, linkers, loaders and shells say then, in lower case.
const COMPLAINTS: [&str; 10] = [
    "out of memory",
    "memory exhausted",
    "cannot allocate",
    "bad_alloc",
    "failed to map segment",
    "cannot map zero-fill pages",
    "resource temporarily unavailable",
    "cannot fork",
    "thread creation failed",
    "stack overflow",
];
/// How a compiler's driver tells that one of its programs died.
const DEATHS: [&str; 3] = ["signal terminated program", "terminated with signal", "segmentation fault"];
/// The stack that Linux gives a program by default.
const USUAL_STACK: u64 = 8 << 20;

/// The limit that kept the program called `name` from starting, if one did.
pub fn at_start(name: &str, error: &io::Error) -> Option<Diagnostic> {
    let is_short = matches!(error.kind(), ErrorKind::OutOfMemory | ErrorKind::WouldBlock);
    // The arguments and the environment must fit in a part of the stack.
    let is_cramped = error.kind() == ErrorKind::ArgumentListTooLong;
    (is_short || is_cramped).then(|| limit(name, &error.to_string()))
}

/// The limit that made it fail, if one did. A program seldom survives to tell that it is out of stack, so a death
/// under a cap is put down to the cap.
pub fn at_end(name: &str, output: &Output) -> Option<Diagnostic> {
    if output.status.success() {
        return None;
    }
    let log = String::from_utf8_lossy(&output.stderr);
    let signal = output.status.code().is_none().then(|| output.status.to_string());
    let death = find(&log, &DEATHS).or(signal.as_deref());
    in_log(name, &log).or_else(|| death.filter(|_| is_capped()).map(|death| limit(name, death)))
}

/// The limit that its `log` tells of, if any.
pub(crate) fn in_log(name: &str, log: &str) -> Option<Diagnostic> {
    find(log, &COMPLAINTS).map(|line| limit(name, line))
}

/// The first line with one of the phrases. Those that quote the user's C are indented, or name a line of it.
fn find<'a>(log: &'a str, phrases: &[&str]) -> Option<&'a str> {
    let names_a_line = |line: &str| {
        let mut places =
            [": error:", ": fatal error:", ": warning:", ": note:"].iter().filter_map(|mark| line.split_once(mark));
        places.any(|(place, _)| place.rsplit_once(':').is_some_and(|(_, number)| number.parse::<u32>().is_ok()))
    };
    let mut own = log.lines().filter(|line| !line.starts_with(char::is_whitespace) && !names_a_line(line));
    own.find(|line| phrases.iter().any(|phrase| line.to_lowercase().contains(phrase)))
}

/// Whether Linux caps the memory of this process, or gives it a small stack.
pub(crate) fn is_capped() -> bool {
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let cap = |name| limits.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse().ok());
    cap("Max address space").or(cap("Max data size")).is_some()
        || cap("Max stack size").is_some_and(|bytes: u64| bytes < USUAL_STACK)
}

fn limit(name: &str, cause: &str) -> Diagnostic {
    let error = Diagnostic::error(Class::Limit, format!("{name} is short of memory or processes"));
    error.note(cause).help("if `ulimit` sets a limit, raise it")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_words_of_the_users_c_are_no_complaint() {
        let quoted = "m.c:3:2: error: #error out of memory\n    3 | #error out of memory\n";
        assert!(in_log("cc", quoted).is_none());
        assert!(in_log("cc", &format!("{quoted}cc1: out of memory allocating 65536 bytes")).is_some());
        assert!(in_log("cc", "collect2: fatal error: vfork: Resource temporarily unavailable").is_some());
    }
}
