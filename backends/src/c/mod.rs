//! The C back end: a step as C99, behind the native interface or Esterel v5's.
//!
//! It assumes a step that passes its verifier. `unit` names things and gathers what the code needs, `body` and `expr`
//! print the step, `nesting` and `lines` keep that within C's limits, and `native` and `v5` wrap it. `driver` connects either interface to arrays of ports, for the
//! stand-alone simulator and for [`CMachine`]. The result is described in `docs/c.md`.

/// Appends a line to a string.
macro_rules! put {
    ($text:expr, $($format:tt)*) => {{
        use std::fmt::Write as _;
        _ = writeln!($text, $($format)*);
    }};
}

mod api;
mod body;
mod driver;
mod expr;
mod lines;
mod machine;
mod native;
mod nesting;
mod printer;
mod support;
mod text;
mod unit;
mod v5;

pub use api::Api;
pub use machine::CMachine;

use std::path::{Path, PathBuf};

use synchro_ir::host::Host;
use synchro_ir::step::Step;
use synchro_ir::{Class, Diagnostic, Sources};
use synchro_runtime::host::c_text;

use self::support::BANNER;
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

/// A file to write.
#[derive(Clone, Debug)]
pub struct File {
    /// Where it belongs.
    pub path: PathBuf,
    /// What it holds.
    pub text: String,
}

/// The C file, then for [`Api::Native`] its header. Nothing is written, and no host code is needed.
///
/// The header of `OUT.c` is `OUT.h`. It is `OUT_api.h` if the program declares host types, constants, functions or
/// procedures, or if an `OUT.h` exists that Synchro did not write.
pub fn generate(step: &Step, sources: &Sources, options: Options) -> Result<Vec<File>, Diagnostic> {
    generate_within(step, sources, options, BUDGET)
}

pub(crate) fn generate_within(
    step: &Step,
    sources: &Sources,
    options: Options,
    budget: Budget,
) -> Result<Vec<File>, Diagnostic> {
    let (plan, host) = (Plan::new(step, budget), &step.frame.host);
    let mut unit = Unit::new(&plan, sources, options.api);
    let mut code = match options.api {
        Api::Native => native::functions(&mut unit),
        Api::V5 => v5::functions(&mut unit, options.with_main),
    };
    let mut simulator = String::new();
    if options.with_main {
        code += &driver::simulator_glue(&mut unit);
        simulator = driver::simulator(&unit);
    }
    let include = |name: &str| unit.usage.needs_header().then(|| c_text::include(name)).transpose();
    let source = |head: &str| Ok(File { path: options.output.into(), text: unit.file(&simulator, head, &code)? });
    match options.api {
        Api::Native => {
            let path = header_path(options.output, host)?;
            let header = native::header(&unit, include(&c_text::header_name(host, sources))?.as_deref());
            let head = c_text::include(&file_name(&path))? + &header.remainder;
            Ok(vec![source(&head)?, File { path, text: header.text }])
        }
        Api::V5 => {
            let host_header = include(&file_name(&options.output.with_extension("h")))?;
            Ok(vec![source(&unit.host_head(host_header.as_deref()))?])
        }
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

fn header_path(output: &Path, host: &Host) -> Result<PathBuf, Diagnostic> {
    let is_free = |path: &Path| {
        let is_ours = || std::fs::read(path).is_ok_and(|text| text.starts_with(BANNER.trim_end().as_bytes()));
        path != output && (!path.exists() || is_ours())
    };
    let declared = host.types.len() + host.constants.len() + host.functions.len() + host.procedures.len();
    let plain = output.with_extension("h");
    if declared == 0 && is_free(&plain) {
        return Ok(plain);
    }
    let mut name = output.file_stem().unwrap_or_default().to_owned();
    name.push("_api.h");
    let path = output.with_file_name(name);
    if is_free(&path) {
        return Ok(path);
    }
    let message = format!("the generated header would overwrite `{}`, which Synchro did not write", path.display());
    Err(Diagnostic::error(Class::Host, message).help("choose another output file"))
}
