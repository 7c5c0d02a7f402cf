//! One file of SL as C, without the modules that it runs: Boussinot and de Simone, *The SL Synchronous Language*,
//! sections 5.2 and 5.5.
//!
//! It assumes kernels that the front end of SL has made. Linked with the C of the other files, it reacts as the whole
//! program does, and runs embedded C in the same order.
//!
//! No schedule can be made here, since a module of another file may answer any signal with any other. So threads are
//! scheduled at run time. An instant is made of *passes* over all threads, in which each goes as far as the signals that
//! are already present let it. When a pass changes nothing, a last one tells the threads that the other signals are
//! absent. That is right only for SL, where absence can cause nothing before the next instant.
//!
//! ```text
//! run Ask(Q, A)                   Ask:    emit Q; wait A; emit O        pass 1: Q, then A
//! || run Answer(Q, A)             Answer: wait Q; emit A                pass 2: O
//! ```
//!
//! The state is an array of integers, or *cells*. How many a module needs is known only once it is linked, so a reset
//! gives each copy its place.
//!
//! | File | Holds |
//! |---|---|
//! | `protocol.c` | What all files agree on |
//! | `module.rs` | A module as functions, one for each thread |
//! | `instant.c`, `interface.rs` | For the main module: the places, the passes, and the native interface around them |

mod interface;
mod module;

use std::collections::BTreeSet;
use std::path::Path;

use synchro_ir::separate;
use synchro_ir::step::{Block, Exit, Frame, Step};
use synchro_ir::{Class, Diagnostic, Sources};
use synchro_runtime::host::c_text;

pub use self::interface::MOST_CELLS;
use super::api::Api;
use super::files::{File, file_name, header_path};
use super::unit::{BUDGET, Unit};
use super::{driver, native, private};
use crate::plan::Plan;

/// What to generate for a file.
#[derive(Clone, Copy, Debug)]
pub struct SeparateOptions<'a> {
    /// Where the C file will go.
    pub output: &'a Path,
    /// Where the header of the main module goes, if it is not to be named after the C file.
    pub header: Option<&'a Path>,
    /// Whether the main module gets a `main` that reads a trace and prints the reactions.
    pub with_main: bool,
    /// How many cells the state of the main module has, from 1 to [`MOST_CELLS`].
    pub cells: u32,
}

/// The C file, then the header of its main module if it has one.
pub fn generate_separate(
    file: &separate::File,
    sources: &Sources,
    options: SeparateOptions,
) -> Result<Vec<File>, Diagnostic> {
    let main = file.main.map(|main| &file.modules[main]);
    if main.is_none() && options.header.is_some() {
        let error = Diagnostic::error(Class::Name, "there is no main module, so there is no header to write");
        return Err(error.help("mark a module as `main`, or choose one with `--main`"));
    }
    let step = outside(file, main);
    let plan = Plan::new(&step, BUDGET);
    let mut unit = Unit::new(&plan, sources, Api::Native);
    let mut code = String::from(include_str!("protocol.c")) + &declarations(file);
    file.modules.iter().for_each(|module| code += &module::functions(&mut unit, module));

    let (mut simulator, mut head, mut header) = (String::new(), unit.host_head(None), None);
    if let Some(main) = main {
        code += &interface::functions(&mut unit, main, options.cells);
        if options.with_main {
            code += &interface::glue(&mut unit);
            simulator = driver::simulator(&unit) + driver::RUN;
        }
        let (path, native) = (header_path(options.output, options.header, &file.host)?, native::header(&unit, None));
        head = c_text::include(&file_name(&path))? + &native.remainder;
        header = Some(File { path, text: native.text });
    }
    let mut text = unit.file(&simulator, &head, code)?;
    // Other files may need the embedded definitions, even if this one has no other C.
    if unit.usage.is_empty() {
        let definitions = c_text::definitions(&file.host, sources);
        text.extend((!definitions.is_empty()).then(|| c_text::preamble(&file.host, &unit.usage) + &definitions));
    }
    if let Some(first) = file.modules.first().filter(|_| !options.with_main) {
        text = private::hide(text, &first.kernel.interface.name);
    }
    Ok([File { path: options.output.into(), text }].into_iter().chain(header).collect())
}

/// A step that does nothing, with the ports of the main module and the embedded C of the file. That is all that the
/// header and the simulator need to know.
fn outside(file: &separate::File, main: Option<&separate::Module>) -> Step {
    let interface = main.map(|main| main.kernel.interface.clone()).unwrap_or_default();
    let input_values = interface.inputs.keys().map(|_| None).collect();
    let output_values = interface.outputs.keys().map(|_| None).collect();
    let frame = Frame { interface, host: file.host.clone(), input_values, output_values, ..Frame::default() };
    let blocks = [Block::new(Vec::new(), Exit::Return(false.into()))].into_iter().collect();
    Step { frame, blocks, tables: Default::default() }
}

/// Declares the modules that the file defines or runs.
fn declarations(file: &separate::File) -> String {
    let defined = file.modules.iter().map(|module| (&*module.kernel.interface.name, module.kernel.globals.len()));
    let run =
        file.modules.iter().flat_map(|module| module.runs.values()).map(|run| (&*run.module, run.arguments.len()));
    let mut text = String::from("\n/* A module that is run with the wrong number of signals is not found. */\n");
    for (name, ports) in BTreeSet::from_iter(defined.chain(run)) {
        put!(text, "extern const struct sy_layout {};", module::layout_name(name, ports));
        put!(text, "extern int {}({});", module::pass_name(name), module::PARAMETERS);
    }
    text
}
