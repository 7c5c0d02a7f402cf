//! What the server tells a worker, and what that answers. Each message is one line of JSON.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::problem::Problem;

/// All that makes a program. It holds the texts, so a worker can start again while the files on disk are half edited.
#[derive(Clone, Serialize, Deserialize)]
pub struct Setup {
    /// The name and the text of each source.
    pub files: Vec<(String, String)>,
    /// As the command line spells it.
    pub dialect: String,
    pub main: Option<String>,
    /// As the command line spells it.
    pub semantics: Option<String>,
    pub host_files: Vec<PathBuf>,
    pub include_folders: Vec<PathBuf>,
}

/// The first message to a worker.
#[derive(Serialize, Deserialize)]
pub enum Job {
    /// Load the program, answer with `Result<Loaded, Vec<Problem>>`, and then obey each [`Order`].
    Run(Setup),
    /// Give the causality verdict, as `Result<Finding, Problem>`.
    Check(Setup),
    /// Look for a shortest input on which two semantics part. It answers likewise.
    Compare(Box<[Setup; 2]>),
}

#[derive(Serialize, Deserialize)]
pub struct Loaded {
    /// The ports, the names and the warnings.
    pub outline: Json,
    pub semantics: String,
    pub has_host_code: bool,
}

/// What a search has found.
#[derive(Default, Serialize, Deserialize)]
pub struct Finding {
    /// What to say of it, unless there is nothing to say.
    pub words: Option<String>,
    /// The trace that shows it.
    pub witness: Option<String>,
    pub problem: Option<Problem>,
}

#[derive(Serialize, Deserialize)]
pub enum Order {
    /// Check a trace, and answer with `Result<Vec<Vec<String>>, Problem>`: the instants between its resets.
    Read { name: String, text: String, may_load_files: bool },
    /// Keep only so many instants, and answer whether host code was called in the others.
    Rewind(usize),
    /// Add instants, and answer each with an [`Outcome`], up to the first that halts or meets a breakpoint.
    React { instants: Vec<String>, breaks: Option<Breaks> },
    /// Answer with `Result<Json, Problem>`.
    Look(Question),
}

/// Where a run that plays is to stop, apart from its termination.
#[derive(Clone, Serialize, Deserialize)]
pub struct Breaks {
    /// Signals, for when they are present, and variables, for when they change.
    pub names: Vec<String>,
    /// The index of a file, and a line in it.
    pub lines: Vec<(usize, usize)>,
}

#[derive(Serialize, Deserialize)]
pub enum Outcome {
    /// The text of the reaction, and the breakpoint that it meets.
    Reacted(String, Option<String>),
    Halted(Problem),
}

/// What the page wants to see of a run.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Question {
    /// The last of so many instants: what ran and why, and the state after it. The reasons may be those of one name.
    Instant { count: usize, name: Option<String> },
    /// The ports and some locals, in columns of `stride` instants.
    Waves { from: usize, columns: usize, stride: usize, locals: Vec<String> },
    /// The automaton, and where it is after so many instants.
    Automaton { count: usize },
    /// The first instant of a range that meets a breakpoint.
    Break { from: usize, to: usize, breaks: Breaks },
    /// The run as a test.
    Eso,
}
