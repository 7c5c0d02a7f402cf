//! Synchro's parsers, and their lowering to the kernel.
//!
//! [`lower`] gives a kernel program whose modules are expanded, whose names are resolved and whose expressions are
//! well typed. Instantaneous loops, incompatible jumps and shared variables are left to the checks on the kernel.
//!
//! ```
//! use synchro_frontends::{Dialect, lower};
//!
//! let mut sources = synchro_ir::Sources::default();
//! sources.add("echo.strl", "module Echo: input I; output O; every I do emit O end end module");
//! let program = lower(&sources, Dialect::Esterel, None).unwrap();
//! assert_eq!(program.interface.name, "Echo");
//! ```

mod catch;
mod common;
mod esterel;
pub mod limits;
mod scest;
mod scl;
mod sl;

use synchro_ir::{Class, Diagnostic, Sources, kernel};

/// A source language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dialect {
    /// SL, by Boussinot and de Simone.
    Sl,
    /// Esterel v5, with the syntax of 1992.
    Esterel,
    /// Esterel with `catch` and `gotopause`, by Tardieu and Edwards.
    Catch,
    /// Sequentially Constructive Esterel, by Smyth et al.
    Scest,
    /// The Sequentially Constructive Language.
    Scl,
}

impl Dialect {
    /// All dialects.
    pub const ALL: [Self; 5] = [Self::Sl, Self::Esterel, Self::Catch, Self::Scest, Self::Scl];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sl => "sl",
            Self::Esterel => "esterel",
            Self::Catch => "catch",
            Self::Scest => "scest",
            Self::Scl => "scl",
        }
    }

    /// The extension of its files, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Esterel => "strl",
            other => other.name(),
        }
    }
}

/// Parses and checks all of `sources`, and expands the main module: the one named by `main`, else the one marked as
/// such, else the only one that no other runs.
///
/// # Errors
///
/// The first syntax error of each file, or else the name, type and jump errors of all modules, in source order. A
/// program beyond the [`limits`] is refused.
pub fn lower(sources: &Sources, dialect: Dialect, main: Option<&str>) -> Result<kernel::Program, Vec<Diagnostic>> {
    lower_with_warnings(sources, dialect, main).map(|lowered| lowered.program)
}

/// A kernel program, with the warnings that only its text shows.
#[derive(Debug)]
pub struct Lowered {
    /// The program.
    pub program: kernel::Program,
    /// The warnings, in source order.
    pub warnings: Vec<Diagnostic>,
}

/// As [`lower`], with the warnings.
pub fn lower_with_warnings(
    sources: &Sources,
    dialect: Dialect,
    main: Option<&str>,
) -> Result<Lowered, Vec<Diagnostic>> {
    within_limits(sources, || match dialect {
        Dialect::Sl => Ok(Lowered { program: sl::lower(sources, main)?, warnings: Vec::new() }),
        _ => esterel::lower::program(esterel::parse(sources, dialect)?, dialect, main),
    })
}

/// A module that some sources declare.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Module {
    /// Its name.
    pub name: String,
    /// Whether it is among those that [`lower`] chooses from if none is named.
    pub could_be_main: bool,
}

/// The modules of `sources`, in order.
///
/// # Errors
///
/// The first syntax error of each file, or a limit. Nothing else is checked.
pub fn modules(sources: &Sources, dialect: Dialect) -> Result<Vec<Module>, Vec<Diagnostic>> {
    within_limits(sources, || {
        if dialect == Dialect::Sl {
            return sl::modules(sources);
        }
        let modules = esterel::parse(sources, dialect)?;
        Ok(common::modules::list(&modules.iter().map(|module| &module.outline).collect::<Vec<_>>()))
    })
}

fn within_limits<T: Send>(
    sources: &Sources,
    front_end: impl FnOnce() -> Result<T, Vec<Diagnostic>> + Send,
) -> Result<T, Vec<Diagnostic>> {
    limits::check_size(sources).map_err(|error| vec![error])?;
    // pest recurses until its thread's stack runs out, so a thread of known size bounds the memory that it takes.
    std::thread::scope(|scope| {
        match std::thread::Builder::new().stack_size(limits::PARSER_STACK_BYTES).spawn_scoped(scope, front_end) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => Err(vec![Diagnostic::error(Class::Limit, format!("cannot start the parser: {error}"))]),
        }
    })
}
