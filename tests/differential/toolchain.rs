//! The pipeline as the properties use it: a refusal that nothing expects is a failure, and each level is verified.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use synchro_backends::c::{CMachine, Goal};
use synchro_backends::interp::Interpreter;
use synchro_backends::jit::Jit;
use synchro_frontends::Dialect;
use synchro_ir::graph::Graph;
use synchro_ir::step::Step;
use synchro_ir::{Class, Diagnostic, Sources, kernel};
use synchro_model::Budget;
use synchro_passes::{Bytes, Checks};
use synchro_pipeline::{self as pipeline, Error, Refusal, Tuning};
pub use synchro_pipeline::{Causality, Semantics};
use synchro_runtime::host::{Closures, HostCode, HostFiles};

use crate::harness::{Checked, Failure, ensure};
use crate::run::{Reaction, run, run_twice};
use crate::tree::{Instant, Program};

/// A program that has passed every check but that of causality.
pub struct Unfolded {
    pub sources: Arc<Sources>,
    pub kernel: Rc<kernel::Program>,
    pub graph: Graph,
    program: pipeline::Program,
    verdict: OnceCell<Result<pipeline::Checked, Refusal>>,
}

fn front(dialect: Dialect, text: String) -> Result<pipeline::Program, Vec<Diagnostic>> {
    let mut sources = Sources::default();
    sources.add(format!("main.{}", dialect.extension()), text);
    pipeline::Program::new(Arc::new(sources), dialect, None, None).map_err(diagnostics)
}

fn diagnostics(error: Error) -> Vec<Diagnostic> {
    error.diagnostics().iter().map(|diagnostic| diagnostic.inner().clone()).collect()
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
        Self::of(built(front(dialect, text))?)
    }

    fn of(program: pipeline::Program) -> Checked<Self> {
        let (sources, kernel) = (program.sources.clone(), program.kernel.clone());
        verified("kernel", kernel.verify())?;
        let graph = built(program.graph().map_err(diagnostics))?;
        verified("graph", graph.verify())?;
        Ok(Self { sources, kernel, graph, program, verdict: OnceCell::new() })
    }

    /// The program under another semantics, unless that cannot express it.
    pub fn under(&self, semantics: Semantics) -> Checked<Option<Self>> {
        match pipeline::Program::read(self.sources.clone(), kernel::Program::clone(&self.kernel), Some(semantics)) {
            Err(error) if error.class() == Class::Inexpressible => Ok(None),
            program => Self::of(built(program.map_err(diagnostics))?).map(Some),
        }
    }

    /// Another kernel for the same text.
    pub fn with_kernel(&self, kernel: kernel::Program) -> Checked<Self> {
        let program = pipeline::Program::read(self.sources.clone(), kernel, self.program.semantics);
        Self::of(built(program.map_err(diagnostics))?)
    }

    /// The causality verdict. These programs are too small to exhaust the default budget.
    fn verdict(&self) -> &Result<pipeline::Checked, Refusal> {
        let decide = |budget| self.program.check(Causality::Static, budget, &mut |_| {});
        // A refusal that rests on integers may spend its share of any budget, so a small one comes first.
        self.verdict.get_or_init(|| match decide(Budget::seconds(0.5)) {
            Err(refusal) if refusal.error.class() == Class::Limit => decide(Budget::default()),
            verdict => verdict,
        })
    }

    /// Why the program is not causal, if it is not.
    pub fn refusal(&self) -> Checked<Option<Refusal>> {
        let Err(refusal) = self.verdict() else { return Ok(None) };
        ensure(refusal.error.class() == Class::Causality, "causality is decided", || refusal.error.headline())?;
        Ok(Some(refusal.clone()))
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
        let code = match checks.causality {
            true => self.program.check(Causality::Dynamic, Budget::default(), &mut |_| {}),
            false => self.verdict().clone(),
        };
        let code = built(code.map_err(|refusal| diagnostics(refusal.error)))?;
        let step = |optimise| code.clone().step(Tuning { optimise, check_single_emission: checks.emissions });
        let [plain, optimised] = [false, true].map(step);
        verified("step", plain.verify())?;
        verified("optimised step", optimised.verify())?;
        Ok([plain, optimised])
    }

    /// An unoptimised step as the JIT's own optimisation leaves it.
    pub fn with_cheap_bytes(plain: &Step) -> Checked<Step> {
        let mut step = plain.clone();
        synchro_passes::optimise(&mut step, Bytes::Cheap);
        verified("step with large tables", step.verify()).map(|()| step)
    }

    /// The step that is optimised for size.
    pub fn small_step(&self) -> Checked<Step> {
        let code =
            self.verdict().clone().or_else(|_| self.program.check(Causality::Dynamic, Budget::default(), &mut |_| {}));
        let step = built(code.map_err(|refusal| diagnostics(refusal.error)))?.step_for(Goal::Size, Tuning::default());
        verified("small step", step.verify()).map(|()| step)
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
