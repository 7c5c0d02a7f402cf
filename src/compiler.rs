//! The library's way in: from source text to a machine.

use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use synchro_ir::host::{MATHEMATICS, Mathematical};
use synchro_ir::kernel;
use synchro_ir::{Class, Sources, room};
use synchro_model::Budget;
use synchro_pipeline::{Causality, Program, Tuning};
use synchro_runtime::host::Closures;
use synchro_runtime::read_text;

use crate::{Error, Machine, Value};

/// The stack that a compilation gets, whatever the caller's is. Only the pages that it touches take memory.
const STACK_BYTES: usize = 256 << 20;

/// Makes [`Dialect`] from the front ends' table, so that the library names each dialect and shows nothing else of it.
macro_rules! define_dialect {
    ($($(#[$doc:meta])* $variant:ident $entry:tt)*) => {
        /// A source language.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Dialect {
            $($(#[$doc])* $variant,)*
        }

        impl Dialect {
            fn front_end(self) -> synchro_frontends::Dialect {
                match self {
                    $(Self::$variant => synchro_frontends::Dialect::$variant,)*
                }
            }
        }
    };
}
synchro_frontends::with_dialects!(define_dialect);

/// The sources of a program, and the definitions of what it leaves to its host.
///
/// Each call of [`compile`](Self::compile) gives an independent machine. All of them share the closures.
#[derive(Clone, Default)]
#[must_use]
pub struct Compiler {
    files: Vec<(String, Vec<u8>)>,
    dialect: Option<synchro_frontends::Dialect>,
    main: Option<String>,
    host: Closures,
}

impl Compiler {
    /// A compiler with no sources yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a source: a string, or the bytes of a file in UTF-8, UTF-16 or Latin-1. Diagnostics call it `name`, whose
    /// extension gives the dialect.
    pub fn source(mut self, name: &str, text: impl AsRef<[u8]>) -> Self {
        self.files.push((name.to_owned(), text.as_ref().to_vec()));
        self
    }

    /// Sets the language of the sources, whatever their names are.
    pub fn dialect(self, dialect: Dialect) -> Self {
        Self { dialect: Some(dialect.front_end()), ..self }
    }

    /// Sets the module to start from. The default is the `main` one, else the only one that nothing runs. In
    /// Lustre it is the node that is marked `--%MAIN`, else the last.
    pub fn main_module(self, name: &str) -> Self {
        Self { main: Some(name.to_owned()), ..self }
    }

    /// Defines a constant that the program declares without a value.
    pub fn constant(self, name: &str, value: impl Into<Value>) -> Self {
        Self { host: self.host.constant(name, value.into().into_inner()), ..self }
    }

    /// Defines a function. It gets arguments of the declared types; [`Machine::react`] panics if its result is not.
    ///
    /// ```
    /// let source = "
    ///     module Root:
    ///     function sqrt(double): double;
    ///     input X: double;
    ///     output Y: double;
    ///     every immediate X do emit Y(sqrt(?X)) end
    ///     end module";
    /// let mut root = synchro::Compiler::new()
    ///     .source("root.strl", source)
    ///     .function("sqrt", |arguments| arguments[0].as_double().unwrap().sqrt())
    ///     .compile()?;
    /// root.give_value("X", 6.25)?.react()?;
    /// assert_eq!(root.value("Y")?, Some(2.5.into()));
    /// # Ok::<(), synchro::Error>(())
    /// ```
    pub fn function<T: Into<Value>>(self, name: &str, mut body: impl FnMut(&[Value]) -> T + 'static) -> Self {
        let host = self.host.function(name, move |arguments| body(&values(arguments)).into().into_inner());
        Self { host, ..self }
    }

    /// Defines a procedure. It gets the variables passed by reference, whose types it must keep, then the values.
    pub fn procedure(self, name: &str, mut body: impl FnMut(&mut [Value], &[Value]) + 'static) -> Self {
        let host = self.host.procedure(name, move |references, arguments| {
            let mut copies = values(references);
            body(&mut copies, &values(arguments));
            references.iter_mut().zip(copies).for_each(|(reference, copy)| *reference = copy.into_inner());
        });
        Self { host, ..self }
    }

    /// Defines a type whose values are [`Value::Bytes`] of `size` bytes, copied and compared as they are. Inputs and
    /// outputs of the type are strings: `print` makes one of the bytes, and `parse` fills the bytes in from one.
    pub fn host_type(
        self,
        name: &str,
        size: usize,
        print: impl Fn(&[u8]) -> String + 'static,
        parse: impl Fn(&str, &mut [u8]) + 'static,
    ) -> Self {
        Self { host: self.host.opaque_type(name, size, print, parse), ..self }
    }

    /// Checks the program, causality included, and compiles it to machine code.
    ///
    /// # Errors
    ///
    /// The program is refused, or it uses a declaration that has no definition here, or it has embedded C. The
    /// class is `limit` if the system refuses a stack, a table or the memory for the code.
    ///
    /// ```
    /// let source = "module P: output O; present O else emit O end end module";
    /// let error = synchro::Compiler::new().source("p.strl", source).compile().unwrap_err();
    /// assert_eq!(error.diagnostics()[0].class(), "causality");
    /// ```
    pub fn compile(&self) -> Result<Machine, Error> {
        let machine = room::on_stack(STACK_BYTES, || self.machine().map_err(Error::from_inner));
        machine.unwrap_or_else(|lack| Err(Error::new(&Arc::default(), [lack.error()])))
    }

    fn machine(&self) -> Result<Machine, synchro_pipeline::Error> {
        let refuse = |class, message| {
            synchro_pipeline::Error::new(&Arc::default(), [synchro_ir::Diagnostic::error(class, message)])
        };
        let mut sources = Sources::default();
        for (name, bytes) in &self.files {
            let text = read_text(&bytes[..], usize::MAX);
            sources.add(name, text.map_err(|why| refuse(Class::Syntax, format!("`{name}` is no program: {why}")))?);
        }
        let unknown = |why| refuse(Class::Syntax, format!("{why}: choose one with `Compiler::dialect`"));
        let dialect = self.dialect.map_or_else(|| synchro_pipeline::dialect_of(&sources).map_err(unknown), Ok)?;
        let program = Program::new(Arc::new(sources), dialect, self.main.as_deref(), None)?;
        let verdict = program.check(Causality::Static, Budget::default(), &mut |_| ());
        let checked = verdict.map_err(|refusal| refusal.error)?;
        let host = with_predefined(self.host.clone(), &program.kernel)
            .bind(&program.kernel)
            .map_err(|errors| program.error(errors))?;
        let jit = checked.jit(Tuning::default(), Rc::new(host))?;
        Ok(Machine::new(&program, jit))
    }
}

/// Defines the predefined functions that a program calls without declaring them.
fn with_predefined(host: Closures, program: &kernel::Program) -> Closures {
    let is_called = |name: &str| program.host.functions.values().any(|it| it.is_predefined && it.name == name);
    MATHEMATICS.into_iter().filter(|(name, _)| is_called(name)).fold(host, |host, (name, function)| {
        host.function(name, move |arguments| {
            use synchro_runtime::Value::{Double, Integer};
            match (function, arguments) {
                (Mathematical::Unary(function), &[Double(x)]) => Double(function(x)),
                (Mathematical::Binary(function), &[Double(x), Double(y)]) => Double(function(x, y)),
                (Mathematical::ToDouble, &[Integer(n)]) => Double(n.into()),
                (Mathematical::ToInteger, &[Double(x)]) => Integer(x as i32),
                _ => unreachable!("the kernel is well typed"),
            }
        })
    })
}

fn values(values: &[synchro_runtime::Value]) -> Vec<Value> {
    values.iter().map(Value::from_inner).collect()
}

impl fmt::Debug for Compiler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sources: Vec<_> = self.files.iter().map(|(name, _)| name).collect();
        f.debug_struct("Compiler").field("sources", &sources).field("main", &self.main).finish_non_exhaustive()
    }
}
