//! Standard error: diagnostics, and a sign of life during long work.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use annotate_snippets::{Group, Level, Renderer};
use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;
use synchro_ir::room;
use synchro_model::Progress;
use synchro_pipeline::{Diagnostic, Error};

/// How many diagnostics of one run are shown. Later ones mostly repeat them.
const SHOWN: usize = 100;
/// How long work goes on before a spinner appears.
const PATIENCE: Duration = Duration::from_secs(1);

/// The stack of the spinner's thread.
const SPINNER_STACK: usize = 256 << 10;

/// Whether the command line asks for JSON.
static WANTS_JSON: AtomicBool = AtomicBool::new(false);

/// How diagnostics are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Console {
    /// In rustc's form, and in colour on a terminal unless NO_COLOR is set
    Human,
    /// One JSON object to a line
    Json,
}

/// Standard error may be closed, and then there is nobody left to tell.
fn say(line: impl std::fmt::Display) {
    _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

fn renderer() -> Renderer {
    let plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty()) || !io::stderr().is_terminal();
    if plain { Renderer::plain() } else { Renderer::styled() }
}

/// A limit of the system, which concerns no place in a source.
pub(super) fn limit(diagnostic: synchro_ir::Diagnostic) -> Error {
    Error::new(&Arc::default(), [diagnostic])
}

impl Console {
    /// Notes the form that the arguments ask for, since memory may run out before they are parsed.
    pub(super) fn foresee(arguments: impl Iterator<Item = OsString>) {
        let arguments: Vec<_> = arguments.take_while(|argument| argument != "--").collect();
        let is_joined = arguments.iter().any(|argument| argument == "--diagnostics=json");
        let is_apart = arguments.windows(2).any(|pair| pair == ["--diagnostics", "json"]);
        WANTS_JSON.store(is_joined || is_apart, Ordering::Relaxed);
    }

    pub(super) fn foreseen() -> Self {
        if WANTS_JSON.load(Ordering::Relaxed) { Self::Json } else { Self::Human }
    }

    /// Reports a lack of memory, and needs none to do so.
    pub(super) fn out_of_memory(self) {
        _ = io::stderr().write_all(self.out_of_memory_text().as_bytes());
    }

    fn out_of_memory_text(self) -> &'static str {
        match self {
            Self::Human => concat!(
                "error[limit]: out of memory\n |\n",
                " = help: if `ulimit -v` or `ulimit -d` sets a limit, raise it\n\n"
            ),
            Self::Json => concat!(
                r#"{"severity":"error","class":"limit","message":"out of memory","labels":[],"notes":[],"#,
                r#""helps":["if `ulimit -v` or `ulimit -d` sets a limit, raise it"],"#,
                r#""rendered":"error[limit]: out of memory\n |\n"#,
                r#" = help: if `ulimit -v` or `ulimit -d` sets a limit, raise it"}"#,
                "\n"
            ),
        }
    }

    pub(super) fn report(self, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics.iter().take(SHOWN) {
            match self {
                Self::Human => say(diagnostic.render(&renderer()) + "\n"),
                Self::Json => say(diagnostic.to_json()),
            }
        }
        if diagnostics.len() > SHOWN {
            self.note(&format!("{} more are not shown", diagnostics.len() - SHOWN));
        }
    }

    /// Reports wrong usage, or a failure of I/O.
    pub(super) fn error(self, message: &str) {
        self.remark(Level::ERROR, "error", message);
    }

    pub(super) fn note(self, message: &str) {
        self.remark(Level::NOTE, "note", message);
    }

    fn remark(self, level: Level, severity: &str, message: &str) {
        let report = [Group::with_title(level.primary_title(message))];
        match self {
            Self::Human => say(renderer().render(&report)),
            Self::Json => say(json!({
                "severity": severity,
                "class": null,
                "message": message,
                "labels": [],
                "notes": [],
                "helps": [],
                "rendered": Renderer::plain().render(&report),
            })),
        }
    }

    /// Does some work. If a person is watching and it takes over a second, a spinner names the `activity`.
    pub(super) fn progress<T>(self, activity: &'static str, work: impl FnOnce() -> T) -> T {
        self.search(activity, |_| work())
    }

    /// Like [`Self::progress`], for a search that tells how far it has come.
    pub(super) fn search<T>(self, activity: &'static str, work: impl FnOnce(&mut dyn FnMut(Progress)) -> T) -> T {
        // A thread that gets its stack, but not the few pages that it maps next, aborts the process.
        if self == Self::Json || !io::stderr().is_terminal() || !room::has(64 * SPINNER_STACK) {
            return work(&mut |_| ());
        }
        let latest = &Mutex::new(None);
        let (working, done) = mpsc::channel::<()>();
        let spin = move || {
            let mut wait = PATIENCE;
            let mut spinner = None;
            while done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                let spinner = spinner.get_or_insert_with(|| new_spinner(activity));
                if let Ok(Some(Progress { spent, instants })) = latest.lock().map(|latest| *latest) {
                    let percent = 100.0 * spent;
                    spinner.set_message(format!("{activity}: {instants} instants deep, {percent:.0}% of the budget"));
                }
                spinner.tick();
                wait = Duration::from_millis(100);
            }
            spinner.inspect(ProgressBar::finish_and_clear);
        };
        std::thread::scope(|scope| {
            // The work matters more than a spinner that cannot start.
            _ = std::thread::Builder::new().stack_size(SPINNER_STACK).spawn_scoped(scope, spin);
            let _ends_with_the_work = working;
            work(&mut |progress| _ = latest.lock().map(|mut latest| *latest = Some(progress)))
        })
    }
}

fn new_spinner(activity: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {msg} ({elapsed})").expect("the template is well formed");
    ProgressBar::new_spinner().with_style(style).with_message(activity).with_elapsed(PATIENCE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ready_made_report_is_what_would_be_rendered() {
        let error = limit(room::Lack::Memory.error());
        assert_eq!(Console::Human.out_of_memory_text(), format!("{error}\n\n"));
        assert_eq!(Console::Json.out_of_memory_text(), format!("{}\n", error.diagnostics()[0].to_json()));
    }
}
