//! The C back end: a step as C99, behind the native interface or Esterel v5's.
//!
//! It assumes a step that passes its verifier. `unit` names things and gathers what the code needs, `body`, `expr` and
//! `strings` print the step, `nesting` and `lines` keep that within C's limits, and `native` and `v5` wrap it.
//! `driver` connects either interface to arrays of ports, for the stand-alone simulator and for [`CMachine`].
//! `watch` and `v5_terminal` make that simulator Esterel v5's.
//! The result is described in `docs/c.md` and `docs/v5.md`.
//!
//! `target` adapts the file to the width of `int` and to flash memory, `trace` leads from it back to the source, and
//! `scripted` prints the smaller form of a step that [`Goal::Size`] may choose. Those are described in `docs/embedded.md`.
//!
//! `separate` prints one file of SL from its kernels, with no step.

/// Appends a line to a string.
macro_rules! put {
    ($text:expr, $($format:tt)*) => {{
        use std::fmt::Write as _;
        _ = writeln!($text, $($format)*);
    }};
}

mod api;
mod arrays;
mod body;
mod driver;
mod expr;
mod faults;
mod field;
mod files;
mod flags;
mod lines;
mod machine;
mod native;
mod nesting;
mod printer;
mod private;
mod repeats;
mod scripted;
mod separate;
mod shape;
mod size;
mod strings;
mod style;
mod support;
mod target;
mod text;
mod trace;
mod unit;
mod v5;
mod v5_extras;
mod v5_terminal;
mod watch;

pub use api::Api;
pub use files::File;
pub use machine::CMachine;
pub use separate::{MOST_CELLS, SeparateOptions, generate_separate};
pub use size::{StateSize, state_size};
pub use style::{Goal, Style};
pub use v5_extras::exec_status_header;
pub use watch::Watched;

use std::path::Path;

use synchro_ir::host::Host;
use synchro_ir::step::Step;
use synchro_ir::{Diagnostic, Sources};
use synchro_runtime::host::c_text;

use self::files::{file_name, header_path};
use self::unit::{BUDGET, Unit};
use crate::plan::{Budget, Plan};

/// What to generate.
#[derive(Clone, Copy, Debug)]
pub struct Options<'a> {
    /// The interface.
    pub api: Api,
    /// Whether to add a `main` that reads a trace and prints the reactions.
    pub with_main: bool,
    /// Where the C file will go. Headers are named after it.
    pub output: &'a Path,
}

/// The C file, then for [`Api::Native`] its header. Nothing is written, and no host code is needed.
///
/// The header of `OUT.c` is `OUT.h`. It is `OUT_api.h` if the program declares host types, constants, functions or
/// procedures, or if an `OUT.h` exists that Synchro did not write.
pub fn generate(step: &Step, sources: &Sources, options: Options) -> Result<Vec<File>, Diagnostic> {
    generate_styled(step, sources, options, Style::default())
}

/// The same in a chosen style.
pub fn generate_styled(
    step: &Step,
    sources: &Sources,
    options: Options,
    style: Style,
) -> Result<Vec<File>, Diagnostic> {
    generate_within(step, sources, options, style, BUDGET)
}

pub(crate) fn generate_within(
    step: &Step,
    sources: &Sources,
    options: Options,
    style: Style,
    budget: Budget,
) -> Result<Vec<File>, Diagnostic> {
    let (plan, script) = shape::plan(step, style.goal, budget);
    let (mut unit, host) = (Unit::styled(&plan, sources, options.api, style, script.as_ref()), &step.frame.host);
    let mut code = match options.api {
        Api::Native => native::functions(&mut unit),
        Api::V5 => v5::functions(&mut unit, options.with_main),
    };
    let mut simulator = String::new();
    if options.with_main {
        code = driver::with_glue(&mut unit, code, true);
        simulator = driver::simulator(&unit) + driver::RUN;
    }
    unit.shares_strlen = unit.follows_strlen() && (options.with_main || sets_strlen(host, sources, options.output));
    unit.needs_host_header |= unit.shares_strlen;
    let include = |name: &str| unit.usage.needs_header().then(|| c_text::include(name)).transpose();
    let source = |head: &str| {
        let text = unit.file(&simulator, head, code)?;
        // A translation unit has one `main` at most, so the file with it may keep the plain names.
        let text = if options.with_main { text } else { private::hide(text, unit.module) };
        let text =
            if style.line_directives { trace::with_own_lines(&text, &options.output.to_string_lossy()) } else { text };
        Ok(File { path: options.output.into(), text })
    };
    match options.api {
        Api::Native => {
            let path = header_path(options.output, style.header, host)?;
            let header = native::header(&unit, include(&c_text::header_name(host, sources))?.as_deref());
            let head = c_text::include(&file_name(&path))? + &header.remainder;
            Ok(vec![source(&head)?, File { path, text: header.text }])
        }
        Api::V5 => Ok(vec![source(&v5::head(&unit, options.output)?)?]),
    }
}

/// The C for the file `output` that holds Esterel v5's interface and its terminal simulator. The step is that of the
/// watched program, and is not optimised.
pub fn generate_terminal(
    step: &Step,
    watched: &Watched,
    sources: &Sources,
    output: &Path,
) -> Result<String, Diagnostic> {
    let plan = Plan::new(step, BUDGET);
    let mut unit = Unit::new(&plan, sources, Api::V5);
    let functions = v5::functions(&mut unit, false);
    let terminal = v5_terminal::terminal(&mut unit, watched);
    let code = driver::with_glue(&mut unit, functions, false) + &terminal.glue;
    let head = v5::head(&unit, output)?;
    unit.file(&(driver::simulator(&unit) + &terminal.commands), &head, code)
}

/// Whether the host header, beside the main source or beside the output, defines `STRLEN`.
fn sets_strlen(host: &Host, sources: &Sources, output: &Path) -> bool {
    let defines = |line: &str| line.replace('#', " ").split_whitespace().take(2).eq(["define", "STRLEN"]);
    let folders = [output.with_file_name("")];
    synchro_runtime::host::headers(host, sources, &folders)
        .any(|it| String::from_utf8_lossy(&it.bytes).lines().any(defines))
}
