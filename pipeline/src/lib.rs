//! The whole compiler in order: sources, kernel, graph, verdict, step, machine. The library, every command and
//! the tests use it.

mod diagnostic;
mod second_core;
mod separate;

use std::fmt;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use synchro_backends::c::{CMachine, Goal};
use synchro_backends::interp::Interpreter;
use synchro_backends::jit::Jit;
use synchro_frontends::{Dialect, Lowered};
use synchro_ir::Sources;
use synchro_ir::graph::Graph;
use synchro_ir::interface::Interface;
use synchro_ir::kernel::{self, Discipline};
use synchro_ir::step::Step;
use synchro_model::{Budget, Given, Progress};
use synchro_passes::{Bytes, Checks, check, logical, reading};
use synchro_runtime::Value;
use synchro_runtime::host::{HostCode, HostFiles};
use synchro_runtime::trace::Instant;

pub use self::diagnostic::{Diagnostic, Error, Location};
use self::second_core::Ahead;
pub use self::separate::Separate;

/// What a program means, and whether it is accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Semantics {
    /// As `esterel`, but any static cycle is refused
    Acyclic,
    /// A test waits for every emission, and the program must be constructive
    Esterel,
    /// Each instant must have exactly one coherent reaction; for pure programs
    Logical,
    /// A test waits only for concurrent writes, which go init, then update
    Scest,
    /// The reaction to an absence comes in the next instant
    Sl,
}

impl Semantics {
    fn discipline(self) -> Discipline {
        match self {
            Self::Acyclic | Self::Esterel | Self::Logical => Discipline::Constructive,
            Self::Scest => Discipline::InitUpdateRead,
            Self::Sl => Discipline::DelayedAbsence,
        }
    }
}

impl From<Discipline> for Semantics {
    fn from(discipline: Discipline) -> Self {
        match discipline {
            Discipline::Constructive => Self::Esterel,
            Discipline::InitUpdateRead => Self::Scest,
            Discipline::DelayedAbsence => Self::Sl,
        }
    }
}

/// The spelling of `--semantics`.
impl fmt::Display for Semantics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Acyclic => "acyclic",
            Self::Esterel => "esterel",
            Self::Logical => "logical",
            Self::Scest => "scest",
            Self::Sl => "sl",
        })
    }
}

/// When an instant that has no reaction is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Causality {
    /// Prove that no instant can get stuck, or refuse the program
    Static,
    /// Prove nothing, and stop with an error in an instant that is stuck
    Dynamic,
}

/// How the step is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    /// Whether states are merged and the step is improved. The reactions are the same either way.
    pub optimise: bool,
    /// Whether a second emission of a single-valued signal is a run-time error. If not, it replaces the first.
    pub check_single_emission: bool,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { optimise: true, check_single_emission: true }
    }
}

/// Why a program has no causality verdict in its favour.
#[derive(Clone)]
pub struct Refusal {
    /// What is wrong.
    pub error: Error,
    /// A shortest trace whose last instant is stuck.
    pub witness: Option<Vec<Instant>>,
}

/// The dialect that the names of the sources stand for, or why there is none. The files of a dialect may be mixed
/// with those of one that extends it.
pub fn dialect_of(sources: &Sources) -> Result<Dialect, String> {
    let mut found: Option<(Dialect, &str)> = None;
    for (_, file) in sources.iter() {
        let dialect = Dialect::of_file(Path::new(&file.name));
        let dialect = dialect.ok_or_else(|| format!("the extension of `{}` tells no dialect", file.name))?;
        let (so_far, name) = found.unwrap_or((dialect, &file.name));
        let mixed = so_far.mixed_with(dialect);
        let mixed = mixed.ok_or_else(|| format!("`{name}` and `{}` are in different dialects", file.name))?;
        found = Some((mixed, if mixed == so_far { name } else { &file.name }));
    }
    found.map(|(dialect, _)| dialect).ok_or_else(|| "no source tells the dialect".to_owned())
}

/// A program under one semantics, which has passed every check but that of causality.
pub struct Program {
    /// The text.
    pub sources: Arc<Sources>,
    /// The kernel, already read under the semantics.
    pub kernel: Rc<kernel::Program>,
    /// If `kernel` has unrolled loops, the kernel as it was before.
    pub rolled: Option<kernel::Program>,
    /// The semantics that was asked for, if any was.
    pub semantics: Option<Semantics>,
    /// What its steps report beside its outputs, for an analysis. The interpreter does not report these.
    pub watches: Vec<kernel::Watch>,
    /// The warnings of the front end.
    oddities: Vec<synchro_ir::Diagnostic>,
}

impl Program {
    /// With no `semantics`, that of the dialect applies.
    pub fn new(
        sources: Arc<Sources>,
        dialect: Dialect,
        main: Option<&str>,
        semantics: Option<Semantics>,
    ) -> Result<Self, Error> {
        let lowered = synchro_frontends::lower_with_warnings(&sources, dialect, main);
        let Lowered { program, warnings } = lowered.map_err(|errors| Error::new(&sources, errors))?;
        Ok(Self { oddities: warnings, ..Self::read(sources, program, semantics)? })
    }

    /// The same from the kernel that the sources lower to.
    pub fn read(
        sources: Arc<Sources>,
        mut kernel: kernel::Program,
        semantics: Option<Semantics>,
    ) -> Result<Self, Error> {
        let refuse = |errors| Error::new(&sources, errors);
        if semantics == Some(Semantics::Logical) {
            logical::require_pure(&kernel).map_err(|why| refuse(vec![why]))?;
        }
        if let Some(semantics) = semantics {
            kernel = reading::apply(kernel, semantics.discipline()).map_err(|why| refuse(vec![why.into()]))?;
        }
        let unrolled = synchro_passes::unroll(&kernel).map_err(refuse)?;
        let rolled = unrolled.map(|unrolled| std::mem::replace(&mut kernel, unrolled));
        debug_assert_eq!(kernel.verify(), Ok(()));
        let errors = check::errors(&kernel);
        if !errors.is_empty() {
            return Err(refuse(errors));
        }
        Ok(Self { sources, kernel: Rc::new(kernel), rolled, semantics, watches: Vec::new(), oddities: Vec::new() })
    }

    /// Ties errors to the text of this program.
    pub fn error(&self, errors: impl IntoIterator<Item = synchro_ir::Diagnostic>) -> Error {
        Error::new(&self.sources, errors)
    }

    /// What is odd in the program, in the order of the text.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.with_oddities(check::warnings(self.written()))
    }

    /// The same and the result of some other work, during which a second core may look for them.
    pub fn warnings_during<T, E>(&self, work: impl FnOnce() -> Result<T, E>) -> Result<(Vec<Diagnostic>, T), E> {
        let written = self.written();
        let find = || check::warnings(written);
        let (found, result) =
            if second_core::pays_for(written.stmts.len()) { second_core::beside(find, work) } else { (None, work()) };
        result.map(|result| (self.with_oddities(found.unwrap_or_else(find)), result))
    }

    /// The kernel with its loops as they are written.
    fn written(&self) -> &kernel::Program {
        self.rolled.as_ref().unwrap_or(&self.kernel)
    }

    fn with_oddities(&self, found: Vec<synchro_ir::Diagnostic>) -> Vec<Diagnostic> {
        let mut warnings = [self.oddities.clone(), found].concat();
        warnings.sort_by_key(|warning| warning.labels[0].span);
        warnings.into_iter().map(|warning| Diagnostic::new(&self.sources, warning)).collect()
    }

    /// The host calls that can meet in one instant with nothing to order them. That takes a search.
    pub fn unordered_calls(&self, budget: Budget) -> Vec<Diagnostic> {
        let found = self.graph().map(|graph| synchro_passes::unordered_calls(&self.kernel, &graph, budget));
        found.unwrap_or_default().into_iter().map(|warning| Diagnostic::new(&self.sources, warning)).collect()
    }

    /// The graph of one instant, with the dependencies of the program's discipline.
    pub fn graph(&self) -> Result<Graph, Error> {
        let graph =
            synchro_passes::unfold_watching(&self.kernel, &self.watches).map_err(|error| self.error([error]))?;
        debug_assert_eq!(graph.verify(), Ok(()));
        Ok(graph)
    }

    /// The causality verdict. That of `acyclic` takes no search, and is never left to run time.
    pub fn check(
        &self,
        causality: Causality,
        budget: Budget,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Checked, Refusal> {
        self.check_for(None, causality, budget, progress)
    }

    /// The same for a caller who may know what step it will ask for. A second core can then make that during the search.
    pub fn check_for(
        &self,
        wish: Option<(Goal, Tuning)>,
        causality: Causality,
        budget: Budget,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Checked, Refusal> {
        let graph = self.graph().map_err(|error| Refusal { error, witness: None })?;
        let mut ahead = None;
        let mut start_ahead = || {
            let Some((goal, tuning)) = wish.filter(|_| second_core::pays_for(graph.nodes.len())) else { return };
            let hoped = Checked { sources: Arc::clone(&self.sources), code: Form::Causal(graph.clone()), ahead: None };
            ahead = Some(((goal, tuning), Ahead::start(move || hoped.step_for(goal, tuning))));
        };
        let verdict = match (self.semantics, causality) {
            (Some(Semantics::Acyclic), _) => synchro_passes::require_acyclic(&graph).map(|()| Form::Causal(graph)),
            // A constructive program is logically correct, and reacts the same.
            (Some(Semantics::Logical), Causality::Static) => match synchro_passes::decide(&graph, budget, progress) {
                Ok(()) => Ok(Form::Causal(graph)),
                Err(_) => logical::decide(&graph, budget, progress).map(Form::Logical),
            },
            (Some(Semantics::Logical), Causality::Dynamic) => logical::checked_step(&graph, budget).map(Form::Logical),
            (_, Causality::Static) => {
                synchro_passes::decide_after(&mut start_ahead, &graph, budget, progress).map(|()| Form::Causal(graph))
            }
            (_, Causality::Dynamic) => Ok(Form::MayGetStuck(graph)),
        };
        verdict.map(|code| Checked { sources: Arc::clone(&self.sources), code, ahead }).map_err(|refusal| Refusal {
            error: self.error([*refusal.diagnostic]),
            witness: refusal.witness.map(|trace| instants(&self.kernel.interface, &trace)),
        })
    }

    /// The reference interpreter. It needs no causality verdict, and fails in an instant that has no reaction.
    pub fn interpreter(&self, host: Rc<dyn HostCode>) -> Interpreter {
        Interpreter::new(Rc::clone(&self.kernel), Some(host))
    }
}

/// A program with its causality verdict, which is ready to be scheduled.
#[derive(Clone)]
pub struct Checked {
    sources: Arc<Sources>,
    code: Form,
    /// A step that is already being made.
    ahead: Option<((Goal, Tuning), Ahead<Step>)>,
}

/// What the verdict leaves to be scheduled.
#[derive(Clone)]
enum Form {
    /// A graph that has a reaction in every instant.
    Causal(Graph),
    /// A graph whose step must look out for a stuck instant.
    MayGetStuck(Graph),
    /// A step that finds the one coherent reaction.
    Logical(Step),
    /// A step that takes one transition of the minimal machine.
    Automaton(Step),
}

impl Checked {
    /// Whether the reference interpreter, which never guesses, reacts as the step does.
    pub fn suits_interpreter(&self) -> bool {
        !matches!(self.code, Form::Logical(_))
    }

    /// The program as its explicit automaton, if it reaches at most `most_states` states before they are merged. The
    /// `tuning` must be the one that its step will have.
    pub fn automaton(mut self, tuning: Tuning, most_states: usize, budget: Budget) -> Result<Self, Error> {
        let sources = Arc::clone(&self.sources);
        // The states that a thread can merge on its own would multiply with those of the others.
        if let Form::Causal(graph) = &mut self.code {
            synchro_passes::minimise(graph);
        }
        let step = synchro_passes::automaton(&self.step(Tuning { optimise: false, ..tuning }), most_states, budget);
        let code = Form::Automaton(step.map_err(|error| Error::new(&sources, [error]))?);
        Ok(Self { sources, code, ahead: None })
    }

    /// Schedules the program, and optimises it if the `tuning` says so.
    pub fn step(self, tuning: Tuning) -> Step {
        self.step_for(Goal::Speed, tuning)
    }

    /// The same, with a choice of what it is optimised for.
    pub fn step_for(mut self, goal: Goal, tuning: Tuning) -> Step {
        let ahead = self.ahead.take().filter(|(wish, _)| *wish == (goal, tuning));
        ahead.and_then(|(_, step)| step.finish()).unwrap_or_else(|| self.step_with(goal, tuning, None))
    }

    /// The same without the checks of divisors, for a program that is proved never to divide by zero.
    pub fn step_with_safe_divisors(self, goal: Goal, tuning: Tuning) -> Step {
        let mut step = self.step_for(goal, tuning);
        synchro_passes::drop_division_checks(&mut step);
        step
    }

    /// With a `host`, the step is for the JIT in this process alone.
    fn step_with(self, goal: Goal, tuning: Tuning, host: Option<&dyn HostCode>) -> Step {
        let checks = |causality| Checks { causality, emissions: tuning.check_single_emission };
        let mut step = match self.code {
            Form::Causal(mut graph) => {
                if tuning.optimise {
                    synchro_passes::minimise(&mut graph);
                }
                synchro_passes::schedule(graph, checks(false))
            }
            Form::MayGetStuck(graph) => synchro_passes::schedule(graph, checks(true)),
            Form::Logical(step) | Form::Automaton(step) => step,
        };
        debug_assert_eq!(step.verify(), Ok(()));
        if tuning.optimise {
            host.into_iter().for_each(|host| synchro_backends::jit::specialise(&mut step, host));
            match goal {
                Goal::Speed if host.is_some() => synchro_passes::optimise(&mut step, Bytes::Cheap),
                Goal::Speed => synchro_passes::optimise(&mut step, Bytes::Dear),
                Goal::Size => synchro_passes::shrink(&mut step),
            }
            debug_assert_eq!(step.verify(), Ok(()));
        }
        step
    }

    /// The program as machine code in this process.
    pub fn jit(self, tuning: Tuning, host: Rc<dyn HostCode>) -> Result<Jit, Error> {
        let sources = Arc::clone(&self.sources);
        let step = self.step_with(Goal::Speed, tuning, Some(&*host));
        Jit::new(&step, host).map_err(|error| Error::new(&sources, [error]))
    }

    /// The program as generated C, built with its host code and loaded.
    pub fn c_machine(self, tuning: Tuning, files: &HostFiles) -> Result<CMachine, Error> {
        let sources = Arc::clone(&self.sources);
        CMachine::new(&self.step(tuning), &sources, files).map_err(|errors| Error::new(&sources, errors))
    }
}

/// The instants of a trace that the model checker found. A value of a host type is the empty text.
pub fn instants(interface: &Interface, trace: &[Given]) -> Vec<Instant> {
    let instant = |given: &Given| {
        let mut instant = Instant::new(interface);
        for (input, literal) in given {
            let value = |_| literal.as_ref().map_or(Value::String(String::new()), Value::from);
            instant.give(*input, interface.inputs[*input].ty.map(value));
        }
        instant
    };
    trace.iter().map(instant).collect()
}
