//! A program on the reference interpreter, with the instants that it has run.

use std::rc::Rc;
use std::sync::Arc;

use clap::ValueEnum;
use synchro_analysis::explanation::Explainer;
use synchro_backends::interp::History;
use synchro_frontends::Dialect;
use synchro_ir::interface::{Interface, Port, PortKind};
use synchro_ir::kernel::InstanceId;
use synchro_ir::{Class, Sources};
use synchro_model::Budget;
use synchro_pipeline::{Causality, Diagnostic, Error, Program, Semantics};
use synchro_runtime::host::{HostCode, HostFiles, Library, flush_output};
use synchro_runtime::trace::{Format, Instant, Reaction, Reader, TraceError, Writer, inputs_text};

use crate::cli::sim::orders::Setup;
use crate::cli::sim::problem::Problem;

pub fn program(setup: &Setup) -> Result<Program, Error> {
    let mut sources = Sources::default();
    setup.files.iter().for_each(|(name, text)| _ = sources.add(name, text));
    let sources = Arc::new(sources);
    let unknown = |name: &str| Error::new(&sources, [error(format!("there is no dialect or semantics `{name}`"))]);
    let dialect = Dialect::ALL.into_iter().find(|dialect| dialect.name() == setup.dialect);
    let semantics = setup.semantics.as_deref().map(|name| Semantics::from_str(name, false).map_err(|_| unknown(name)));
    let (dialect, semantics) = (dialect.ok_or_else(|| unknown(&setup.dialect))?, semantics.transpose()?);
    Program::new(sources, dialect, setup.main.as_deref(), semantics)
}

fn error(message: impl Into<String>) -> synchro_ir::Diagnostic {
    synchro_ir::Diagnostic::error(Class::Inexpressible, message)
}

pub fn semantics(program: &Program) -> Semantics {
    program.semantics.unwrap_or(program.kernel.discipline.into())
}

pub fn host_code(program: &Program, setup: &Setup) -> Result<Rc<dyn HostCode>, Error> {
    let files = HostFiles { files: setup.host_files.clone(), include_folders: setup.include_folders.clone() };
    Ok(Rc::new(Library::build(&program.kernel, &program.sources, &files).map_err(|errors| program.error(errors))?))
}

/// Whether a port has a value in every instant, and no presence.
pub fn is_lasting(port: &Port) -> bool {
    matches!(port.kind, PortKind::Sensor | PortKind::Variable)
}

pub struct Run<'a> {
    pub program: &'a Program,
    pub explainer: Explainer<'a>,
    pub history: History,
}

impl<'a> Run<'a> {
    /// The program need not be causal: to see an instant get stuck is one use of the simulator.
    pub fn new(program: &'a Program, setup: &Setup) -> Result<Self, Error> {
        let guesses = || {
            let verdict = program.check(Causality::Static, Budget::default(), &mut |_| ());
            verdict.map(|checked| !checked.suits_interpreter()).map_err(|refusal| refusal.error)
        };
        if program.semantics == Some(Semantics::Logical) && guesses()? {
            let message = "`--semantics logical` guesses at signals here, and the simulator has no reasons for a guess";
            return Err(program.error([error(message)]));
        }
        let history = History::new(program.kernel.clone(), host_code(program, setup)?);
        Ok(Self { program, explainer: Explainer::new(program), history })
    }

    pub fn interface(&self) -> &'a Interface {
        &self.program.kernel.interface
    }

    /// The name of a copy of a module, unless that is the main one.
    pub fn copy(&self, instance: InstanceId) -> Option<String> {
        self.program.kernel.instances[instance].caller.map(|_| self.explainer.copy(instance))
    }

    fn parse(&self, name: &str, text: &str, may_load_files: bool) -> Result<Vec<Option<Instant>>, Problem> {
        let reader = Reader::new(text.as_bytes(), self.interface());
        let reader = if may_load_files { reader.with_files() } else { reader };
        reader.read_all_for(Some(self.history.latest())).map_err(|error| match error {
            TraceError::Mistake(mistake) => Problem::from(&Diagnostic::mistake(&self.program.sources, name, *mistake)),
            TraceError::Text(error) => Problem::new(Class::Trace, format!("`{name}` is no trace: {error}")),
        })
    }

    /// The inputs of each instant of a trace, in the runs that its resets part it into. There is at least one run.
    pub fn read(&self, name: &str, text: &str, may_load_files: bool) -> Result<Vec<Vec<String>>, Problem> {
        let events = self.parse(name, text, may_load_files)?;
        let spell =
            |run: &[Option<Instant>]| run.iter().flatten().map(|it| inputs_text(self.interface(), it)).collect();
        let runs: Vec<_> = events.split(Option::is_none).filter(|run| !run.is_empty()).map(spell).collect();
        Ok(if runs.is_empty() { vec![Vec::new()] } else { runs })
    }

    /// Adds an instant. Its inputs may have been given to another version of the program.
    pub fn react(&mut self, inputs: &str) -> Result<Reaction, Problem> {
        let number = self.history.reactions().len();
        let instant = self.parse(&format!("instant {number}"), &format!("{inputs};"), false)?.pop().flatten();
        let outcome = self.history.react(instant.expect("the text is that of one instant")).cloned();
        flush_output();
        outcome.map_err(|fault| Problem::from(&Diagnostic::fault(&self.program.sources, &fault, number as u64)))
    }

    /// The instants that have a reaction, as a test.
    pub fn eso(&self) -> String {
        let mut bytes = Vec::new();
        let written = Writer::new(&mut bytes, self.interface(), Format::Eso).and_then(|mut writer| {
            let inputs = (0..).map_while(|instant| self.history.inputs(instant));
            inputs.zip(self.history.reactions()).try_for_each(|(inputs, reaction)| writer.reaction(inputs, reaction))
        });
        written.expect("memory takes all that is written");
        String::from_utf8_lossy(&bytes).into()
    }
}
