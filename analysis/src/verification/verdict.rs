//! The answers to a question about programs.

use synchro_ir::Span;
use synchro_ir::step::Fault;
use synchro_runtime::Value;
use synchro_runtime::trace::{Instant, Reaction};

/// What a search has found out.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// The property holds in every instant of every run.
    Proved(Proof),
    /// It does not.
    Refuted(Counterexample),
    /// Neither could be shown.
    Open(Doubt),
}

/// What a proof rests on, and what it is worth.
#[derive(Clone, Debug)]
pub struct Proof {
    /// Host functions and constants, and the operations on host types, give equal results for equal arguments.
    pub assumes_functions: bool,
    /// Procedures, tasks and embedded C do the same for two programs that make the same sequence of calls.
    pub assumes_calls: bool,
    /// Why it says less than it seems to, if a short search shows that it does.
    pub emptiness: Option<Emptiness>,
}

/// Why a proof is empty.
#[derive(Clone, Debug)]
pub enum Emptiness {
    /// No run that meets the assumptions has more than so many instants, which may be none.
    ShortRuns(usize),
    /// The left side of an implication is never true.
    Premise {
        /// That side.
        text: String,
        /// Whether the implication is the whole formula.
        is_outermost: bool,
    },
}

/// A run whose last instant breaks the property.
#[derive(Clone, Debug, Default)]
pub struct Counterexample {
    /// What the program, or the first of the two, is given.
    pub inputs: Vec<Instant>,
    /// How the programs react in each instant: the verified one, and then its observers or its rival.
    /// It is empty if they cannot be run, which is allowed only for a run that rests on no guess.
    pub reactions: Vec<Vec<Result<Reaction, Fault>>>,
    /// Whether no shorter run exists.
    pub is_shortest: bool,
    /// Whether it was found by simulation.
    pub is_random: bool,
    /// The observer or the formula that stops with a run-time error in the last instant, and so has checked nothing.
    pub failed_observer: Option<String>,
    /// The error with which the program stops in the last instant.
    pub fault: Option<Fault>,
    /// The calls that two compared programs make in the last instant, if those differ.
    pub calls: Option<[Vec<String>; 2]>,
    /// What it needs of the values that the language leaves open. If there are any, `run` does not replay it.
    pub first_values: Vec<FirstValue>,
}

/// A value other than zero for something that has none yet, such as a `pre` in the first instant.
#[derive(Clone, Debug)]
pub struct FirstValue {
    /// The index of the program, among those of the bench.
    pub program: usize,
    /// The expression that reads it.
    pub span: Span,
    /// The instant from which it is the value that a new copy starts with.
    pub instant: usize,
    /// The value.
    pub value: Value,
}

/// What is known when there is neither a proof nor a counterexample.
#[derive(Clone, Debug)]
pub struct Doubt {
    /// Why neither was found.
    pub reason: Reason,
    /// The property holds in this many first instants of every run.
    pub instants: usize,
    /// Whether no search could start, since the circuit is too large or too slow to make.
    pub lacks_circuit: bool,
    /// How many random instants showed nothing, or why the programs cannot be run.
    pub simulated: Result<usize, String>,
    /// Whether the question is also about calls of host code.
    pub has_calls: bool,
}

/// Why a question stays open.
#[derive(Clone, Debug)]
pub enum Reason {
    /// The budget ran out.
    Budget,
    /// These inputs break the property if tests on data go a certain way, but a replay does not bear that out.
    Unconfirmed(Vec<Instant>),
    /// The programs are proved to react alike, but for the values of some outputs and for their calls.
    Values {
        /// Those outputs.
        outputs: Vec<String>,
        /// Whether the budget ran out on the rest.
        ran_out: bool,
    },
}
