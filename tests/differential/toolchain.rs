//! The compiler as the properties use it. Each level is verified as it is made.

use std::rc::Rc;

use synchro_backends::c::CMachine;
use synchro_backends::interp::Interpreter;
use synchro_backends::jit::Jit;
use synchro_frontends::Dialect;
use synchro_ir::graph::Graph;
use synchro_ir::kernel::{self, Discipline};
use synchro_ir::step::Step;
use synchro_ir::{Class, Diagnostic, Sources};
use synchro_passes::model::Budget;
use synchro_passes::{Checks, Refusal, check, reading};
use synchro_runtime::host::{Closures, HostCode, HostFiles};

use crate::harness::{Checked, Failure, ensure};
use crate::run::{Reaction, run, run_twice};
use crate::tree::{Instant, Program};

/// The ways to read one program that `--semantics` offers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Semantics {
    Acyclic,
    Esterel,
    Scest,
    Sl,
}

/// When a stuck instant is looked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Causality {
    Static,
    Dynamic,
}

/// A program that has passed every check but that of causality.
pub struct Unfolded {
    pub sources: Rc<Sources>,
    pub kernel: Rc<kernel::Program>,
    pub graph: Graph,
    refuses_cycles: bool,
}

fn front(dialect: Dialect, text: String) -> Result<(Sources, kernel::Program), Vec<Diagnostic>> {
    let mut sources = Sources::default();
    sources.add(format!("main.{}", dialect.extension()), text);
    let kernel = synchro_frontends::lower(&sources, dialect, None)?;
    let errors = check::errors(&kernel);
    if errors.is_empty() { Ok((sources, kernel)) } else { Err(errors) }
}

/// What the front end and the static checks hold against a program.
pub fn errors(program: &Program) -> Vec<Diagnostic> {
    front(program.dialect, program.to_string()).err().unwrap_or_default()
}

fn refused(error: &Diagnostic) -> Failure {
    // Names are numbered, and shrinking must be free to make them change.
    Failure::new(format!("nothing says: {}", error.message.replace(char::is_numeric, "")), format!("{error:?}"))
}

/// What a stage gives, which must not refuse.
pub fn built<T>(result: Result<T, Vec<Diagnostic>>) -> Checked<T> {
    result.map_err(|errors| refused(&errors[0]))
}

fn verified(level: &str, result: Result<(), String>) -> Checked<()> {
    result.map_err(|complaint| Failure::new(format!("the {level} verifies"), complaint))
}

pub fn jit(step: &Step, host: Rc<dyn HostCode>) -> Checked<Jit> {
    Jit::new(step, host).map_err(|error| refused(&error))
}

impl Unfolded {
    pub fn new(program: &Program) -> Checked<Self> {
        Self::parse(program.dialect, program.to_string())
    }

    pub fn parse(dialect: Dialect, text: String) -> Checked<Self> {
        let (sources, kernel) = built(front(dialect, text))?;
        Self::of(Rc::new(sources), kernel, false)
    }

    fn of(sources: Rc<Sources>, kernel: kernel::Program, refuses_cycles: bool) -> Checked<Self> {
        verified("kernel", kernel.verify())?;
        let graph = synchro_passes::unfold(&kernel).map_err(|error| refused(&error))?;
        verified("graph", graph.verify())?;
        Ok(Self { sources, kernel: Rc::new(kernel), graph, refuses_cycles })
    }

    /// The program under another semantics, unless that cannot express it.
    pub fn under(&self, semantics: Semantics) -> Checked<Option<Self>> {
        let discipline = match semantics {
            Semantics::Acyclic | Semantics::Esterel => Discipline::Constructive,
            Semantics::Scest => Discipline::InitUpdateRead,
            Semantics::Sl => Discipline::DelayedAbsence,
        };
        let kernel = reading::apply(kernel::Program::clone(&self.kernel), discipline).ok();
        kernel.map(|kernel| Self::of(self.sources.clone(), kernel, semantics == Semantics::Acyclic)).transpose()
    }

    /// Another kernel for the same text.
    pub fn with_kernel(&self, kernel: kernel::Program) -> Checked<Self> {
        Self::of(self.sources.clone(), kernel, self.refuses_cycles)
    }

    /// Why the program is not causal, if it is not. These programs are too small to exhaust the default budget.
    pub fn refusal(&self) -> Checked<Option<Refusal>> {
        let decide = |budget| synchro_passes::decide(&self.graph, budget, &mut |_| {});
        let verdict = if self.refuses_cycles {
            synchro_passes::require_acyclic(&self.graph)
        } else {
            // A refusal that rests on integers may spend its share of any budget, so a small one comes first.
            decide(Budget::seconds(0.5)).or_else(|refusal| match refusal.diagnostic.class {
                Class::Limit => decide(Budget::default()),
                _ => Err(refusal),
            })
        };
        let Err(refusal) = verdict else { return Ok(None) };
        let is_verdict = refusal.diagnostic.class == Class::Causality;
        ensure(is_verdict, "causality is decided", || refusal.diagnostic.message.clone())?;
        Ok(Some(refusal))
    }

    pub fn is_accepted(&self) -> Checked<bool> {
        Ok(self.refusal()?.is_none())
    }

    /// The one under which the program runs.
    pub fn causality(&self) -> Checked<Causality> {
        Ok(if self.is_accepted()? { Causality::Static } else { Causality::Dynamic })
    }

    pub fn interpret(&self, trace: &[Instant]) -> Vec<Reaction> {
        run(&mut Interpreter::new(self.kernel.clone(), None), &self.kernel.interface, trace)
    }

    /// The step before and after optimisation.
    pub fn steps(&self, causality: Causality) -> Checked<[Step; 2]> {
        self.steps_with(Checks { causality: causality == Causality::Dynamic, emissions: true })
    }

    pub fn steps_with(&self, checks: Checks) -> Checked<[Step; 2]> {
        let plain = synchro_passes::schedule(self.graph.clone(), checks);
        verified("step", plain.verify())?;
        let mut graph = self.graph.clone();
        if !checks.causality {
            synchro_passes::minimise(&mut graph);
            verified("minimised graph", graph.verify())?;
        }
        let mut optimised = synchro_passes::schedule(graph, checks);
        synchro_passes::optimise(&mut optimised);
        verified("optimised step", optimised.verify())?;
        Ok([plain, optimised])
    }

    pub fn run_jit(&self, step: &Step, trace: &[Instant]) -> Checked<Vec<Reaction>> {
        let host = built(Closures::new().bind(&self.kernel))?;
        let mut jit = jit(step, Rc::new(host))?;
        run_twice(&mut jit, &self.kernel.interface, trace)
    }

    pub fn run_c(&self, step: &Step, trace: &[Instant]) -> Checked<Vec<Reaction>> {
        let mut machine = built(CMachine::new(step, &self.sources, &HostFiles::default()))?;
        run_twice(&mut machine, &self.kernel.interface, trace)
    }

    /// The reactions of the code that users get by default, unless the program is refused.
    pub fn compile_and_run(&self, trace: &[Instant]) -> Checked<Option<Vec<Reaction>>> {
        if !self.is_accepted()? {
            return Ok(None);
        }
        let [_, optimised] = self.steps(Causality::Static)?;
        self.run_jit(&optimised, trace).map(Some)
    }
}
