//! The answers to a question about programs.

use synchro_ir::step::Fault;
use synchro_runtime::trace::{Instant, Reaction};

/// What a search has found out.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// The property holds in every instant of every run.
    Proved,
    /// It does not.
    Refuted(Counterexample),
    /// Neither could be shown.
    Open(Doubt),
}

/// A run whose last instant breaks the property.
#[derive(Clone, Debug)]
pub struct Counterexample {
    /// What the program, or the first of the two, is given.
    pub inputs: Vec<Instant>,
    /// How the programs react in each instant: the verified one and then its observers, or the two that are compared.
    /// It is empty if they cannot be run, which is allowed only for a run that rests on no guess.
    pub reactions: Vec<Vec<Result<Reaction, Fault>>>,
    /// Whether no shorter run exists.
    pub is_shortest: bool,
    /// Whether it was found by simulation.
    pub is_random: bool,
    /// The observer that stops with a run-time error in the last instant, and so cannot tell that the property holds.
    pub failed_observer: Option<String>,
}

/// What is known when there is neither a proof nor a counterexample.
#[derive(Clone, Debug)]
pub struct Doubt {
    /// Why neither was found.
    pub reason: Reason,
    /// The property holds in this many first instants of every run.
    pub instants: usize,
    /// How many random instants showed nothing, or why the programs cannot be run.
    pub simulated: Result<usize, String>,
}

/// Why a question stays open.
#[derive(Clone, Debug)]
pub enum Reason {
    /// The budget ran out.
    Budget,
    /// These inputs break the property if tests on data go a certain way, but a replay does not bear that out.
    Unconfirmed(Vec<Instant>),
    /// The programs are proved to react alike, but for the values of these outputs.
    Values(Vec<String>),
}
