//! The run that the page shows: its trace, and the one or two sides that follow it.
//!
//! The trace is text, so it outlives the version of the program that it was made with. A side that cannot react to an
//! instant halts before it, and the later instants stay in the trace for the next version.

use std::sync::Arc;

use anyhow::Result;
use serde_json::{Value as Json, json};
use synchro_ir::Class;
use synchro_pipeline::Error;

use super::orders::{Breaks, Order, Question, Setup};
use super::problem::Problem;
use super::project::{Project, Stamps, Version};
use super::side::{Control, Side};

/// The longest run. Each instant stays in memory, and playing at full speed would else fill that.
const MOST_INSTANTS: usize = 1_000_000;

pub struct Session {
    pub project: Project,
    /// Those of the files before they were first read.
    pub first_stamps: Stamps,
    pub control: Arc<Control>,
    /// The inputs of each instant.
    trace: Vec<String>,
    /// The trace as it was before it last lost instants.
    other: Option<Vec<String>>,
    /// None if no version has loaded yet; else the program's own semantics, and then the one that it is compared with.
    sides: Vec<Side>,
    /// The sources that the sides run.
    listing: Json,
    /// The latest sources, if they do not load, and why.
    refused: Option<(Json, Vec<Problem>)>,
    /// The semantics to compare with, and why it has no side, if it has none.
    rival: Option<(String, Option<Problem>)>,
}

fn wrong(message: impl Into<String>) -> Problem {
    Problem::new(Class::Trace, message)
}

impl Session {
    pub fn new(project: Project, control: Arc<Control>) -> Result<Self> {
        let (first_stamps, version) = (project.stamps(), project.read()?);
        let (trace, other, sides, refused, rival) = Default::default();
        let mut session =
            Self { project, first_stamps, control, trace, other, sides, listing: json!([]), refused, rival };
        session.adopt(version);
        Ok(session)
    }

    pub fn errors(&self) -> &[Problem] {
        self.refused.as_ref().map_or(&[], |(_, problems)| problems)
    }

    /// Reads the files again. If they do not load, the version before them goes on.
    pub fn reload(&mut self) {
        match self.project.read() {
            Ok(version) => self.adopt(version),
            Err(error) => {
                let unreadable = |error| Problem::new(Class::Syntax, format!("{error:#}"));
                let problem = error.downcast::<Error>().map_or_else(unreadable, Problem::from);
                self.refused = Some((self.listing.clone(), vec![problem]));
            }
        }
    }

    fn adopt(&mut self, Version { setup, listing }: Version) {
        match Side::start(setup, &self.control) {
            Ok(side) => {
                (self.sides, self.listing, self.refused) = (vec![side], listing, None);
                let rival = self.rival.take();
                self.compare(rival.map(|(semantics, _)| semantics));
            }
            Err(problems) => self.refused = Some((listing, problems)),
        }
    }

    /// Chooses the second semantics, or none.
    pub fn compare(&mut self, semantics: Option<String>) {
        self.sides.truncate(1);
        self.rival = semantics.zip(self.sides.first().map(|own| own.setup.clone())).map(|(semantics, own)| {
            let side = Side::start(Setup { semantics: Some(semantics.clone()), ..own }, &self.control);
            (semantics, side.map(|side| self.sides.push(side)).err().and_then(|errors| errors.into_iter().next()))
        });
        self.catch_up();
    }

    /// Lets each side react to as much of the trace as it can.
    pub fn catch_up(&mut self) {
        self.sides.iter_mut().for_each(|side| _ = side.follow(&self.trace, None));
    }

    pub fn retry(&mut self) {
        self.sides.iter_mut().for_each(Side::retry);
        self.catch_up();
    }

    pub fn setups(&self) -> Vec<Setup> {
        self.sides.iter().map(|side| side.setup.clone()).collect()
    }

    pub fn look(&mut self, side: usize, question: Question) -> Result<Json, Problem> {
        self.ask(side, &Order::Look(question))
    }

    fn ask<T: serde::de::DeserializeOwned>(&mut self, side: usize, order: &Order) -> Result<T, Problem> {
        self.sides.get_mut(side).ok_or_else(|| wrong("there is no program to run"))?.ask(order, &self.trace)
    }

    /// The runs in the text of a trace. There is at least one.
    fn read(&mut self, name: String, text: String, may_load_files: bool) -> Result<Vec<Vec<String>>, Problem> {
        let runs: Vec<Vec<String>> = self.ask(0, &Order::Read { name, text, may_load_files })?;
        runs.iter().try_for_each(|run| fits(run.len())).map(|()| runs)
    }

    /// The inputs of one instant as a trace spells them, if they are right.
    pub fn check(&mut self, inputs: &str) -> Result<String, Problem> {
        match &self.read("the inputs".into(), format!("{inputs};"), false)?.concat()[..] {
            [only] => Ok(only.clone()),
            _ => Err(wrong("these are not the inputs of one instant")),
        }
    }

    /// Takes the first run of a trace from the command line, without reacting yet. It tells how many runs there are.
    pub fn begin_with(&mut self, name: String, text: String) -> Result<usize, Problem> {
        let mut runs = self.read(name, text, true)?;
        self.trace = std::mem::take(&mut runs[0]);
        Ok(runs.len())
    }

    /// Replaces the trace with one run of another, and tells how many runs that has.
    pub fn load(&mut self, name: String, text: String, run: usize) -> Result<usize, Problem> {
        let mut runs = self.read(name, text, false)?;
        self.replace(std::mem::take(runs.get_mut(run).ok_or_else(|| wrong("the trace has no such run"))?));
        Ok(runs.len())
    }

    /// Goes back to the trace as it was before the last branch.
    pub fn swap(&mut self) {
        if let Some(other) = self.other.take() {
            let left = self.trace.clone();
            self.replace(other);
            self.other = Some(left);
        }
    }

    fn replace(&mut self, trace: Vec<String>) {
        let shared = self.trace.iter().zip(&trace).take_while(|(old, new)| old == new).count();
        self.cut(shared);
        self.trace = trace;
        self.catch_up();
    }

    fn cut(&mut self, count: usize) {
        // A second try at an instant that has failed must not cost the run that the first try replaced.
        let is_retry = count + 1 == self.trace.len() && self.sides.iter().all(|side| side.reactions.len() <= count);
        if count < self.trace.len() && !(is_retry && self.other.is_some()) {
            self.other = Some(self.trace.clone());
        }
        self.trace.truncate(count);
        self.sides.iter_mut().for_each(|side| side.rewind(count));
    }

    /// Keeps the instants before `at`, and adds `count` with the same inputs, or fewer if one halts or meets a
    /// breakpoint. It tells which breakpoint.
    pub fn tick(
        &mut self,
        at: usize,
        inputs: &str,
        count: usize,
        breaks: Option<&Breaks>,
    ) -> Result<Option<String>, Problem> {
        let inputs = self.check(inputs)?;
        let leader = self.sides.iter().position(|side| side.reactions.len() >= at);
        let leader = leader.ok_or_else(|| wrong("the run does not get as far as that instant"))?;
        fits(at.saturating_add(count))?;
        self.cut(at);
        self.trace.resize(at + count, inputs);
        let hit = self.sides[leader].follow(&self.trace, breaks);
        self.trace.truncate((self.sides[leader].reactions.len() + usize::from(hit.is_none())).max(at + 1));
        self.catch_up();
        Ok(hit)
    }

    /// The whole trace, with the instants that have no reaction.
    pub fn inputs(&self) -> String {
        self.trace.iter().flat_map(|inputs| [inputs, ";\n"]).collect()
    }

    /// What changes only with the sources.
    pub fn program(&self) -> Json {
        json!({
            "files": self.listing,
            "outline": self.sides.first().map(|side| &side.loaded.outline),
            "refused": self.refused.as_ref().map(|(files, problems)| json!({"files": files, "problems": problems})),
        })
    }

    /// How far each side has come.
    pub fn summary(&self) -> Json {
        let tried = |side: &Side| (side.reactions.len() + usize::from(side.halt.is_some())).min(self.trace.len());
        let side = |side: &Side| {
            let inputs = self.trace.get(side.reactions.len());
            json!({
                "semantics": side.loaded.semantics,
                "reacted": side.reactions.len(),
                "halt": side.halt.as_ref().map(|problem| json!({"problem": problem, "inputs": inputs})),
                "isTainted": side.is_tainted,
            })
        };
        let length = self.sides.iter().map(tried).max().unwrap_or(0);
        let difference = match &self.sides[..] {
            [own, rival] => (0..length).find(|&instant| own.reactions.get(instant) != rival.reactions.get(instant)),
            _ => None,
        };
        json!({
            "length": length,
            "kept": self.trace.len(),
            "other": self.other.as_ref().map(Vec::len),
            "sides": Json::from_iter(self.sides.iter().map(side)),
            "difference": difference,
            "rival": self.rival.as_ref().map(|(semantics, problem)| json!({"semantics": semantics, "problem": problem})),
        })
    }
}

fn fits(instants: usize) -> Result<(), Problem> {
    let message = || format!("a run in the simulator may have {MOST_INSTANTS} instants");
    if instants <= MOST_INSTANTS { Ok(()) } else { Err(Problem::new(Class::Limit, message())) }
}
