//! A run that can be looked at again, at any instant, and taken back.
//!
//! It keeps the inputs, the reaction and the answers of host code for each instant, but only some of the states. To
//! get another state, or the story of an instant, the interpreter runs again from the nearest state before it, with
//! the recorded answers. So host code is called once for each instant that is added, and never for a look.

use std::collections::BTreeMap;
use std::rc::Rc;

use synchro_ir::kernel::Program;
use synchro_ir::step::Fault;
use synchro_runtime::host::HostCode;
use synchro_runtime::trace::{Instant, Reaction};

use super::Interpreter;
use super::story::Story;
use super::tape::Tape;

/// The most states that are kept evenly spread over the run. A jump then replays under 256 of 100,000 instants.
const SPREAD: usize = 512;
/// The distance between the states that are kept around the latest look, so that stepping back is quick.
const NEAR: usize = 16;

/// What an instant was given.
struct Stimulus {
    inputs: Instant,
    /// Where the answers of host code begin on the tape.
    answers: usize,
}

/// The instants of one run of the interpreter. They count from 0.
pub struct History {
    program: Rc<Program>,
    tape: Rc<Tape>,
    /// One for each reaction, and one more if the instant after those has failed.
    stimuli: Vec<Stimulus>,
    reactions: Vec<Reaction>,
    /// The states after some numbers of instants, among which is 0.
    kept: BTreeMap<usize, Interpreter>,
    /// The state after all reactions.
    latest: Interpreter,
    /// The state that was last looked at, and after how many instants.
    visited: (usize, Interpreter),
}

impl History {
    /// A run that has no instant yet.
    pub fn new(program: Rc<Program>, host: Rc<dyn HostCode>) -> Self {
        let tape = Rc::new(Tape::new(host));
        let start = Interpreter::new(program.clone(), Some(tape.clone()));
        let (kept, visited) = (BTreeMap::from([(0, start.clone())]), (0, start.clone()));
        Self { program, tape, stimuli: Vec::new(), reactions: Vec::new(), kept, latest: start, visited }
    }

    /// The reaction of each instant.
    pub fn reactions(&self) -> &[Reaction] {
        &self.reactions
    }

    /// The inputs of an instant. That may be one past the reactions, if it has failed.
    pub fn inputs(&self, instant: usize) -> Option<&Instant> {
        self.stimuli.get(instant).map(|stimulus| &stimulus.inputs)
    }

    /// The last instant that was tried, whether or not it failed.
    pub fn last(&self) -> Option<usize> {
        self.stimuli.len().checked_sub(1)
    }

    /// The state after the last reaction.
    pub fn latest(&self) -> &Interpreter {
        &self.latest
    }

    /// Adds an instant, whose inputs obey the relations. If it fails, the state stays as it was, and the instant keeps
    /// its inputs and its story until another takes its place.
    pub fn react(&mut self, inputs: Instant) -> Result<&Reaction, Fault> {
        let (count, answers) = (self.reactions.len(), self.forget_stimuli(self.reactions.len()));
        let mut reaction = Reaction::new(&self.program.interface);
        let outcome = reaction.record(&mut self.latest, &self.program.interface, &inputs);
        self.stimuli.push(Stimulus { inputs, answers });
        if let Err(fault) = outcome {
            self.latest = self.replay_to(count).clone();
            return Err(fault);
        }
        self.reactions.push(reaction);
        keep(&mut self.kept, (count + 1, &self.latest), count + 1);
        Ok(&self.reactions[count])
    }

    /// Whether host code has been called in this instant or in a later one.
    pub fn calls_host_from(&self, instant: usize) -> bool {
        self.stimuli.get(instant).is_some_and(|stimulus| stimulus.answers < self.tape.end())
    }

    /// Goes back to after so many instants, and forgets the later ones. What host code did in them stays done.
    pub fn truncate(&mut self, count: usize) {
        if count < self.reactions.len() {
            self.latest = self.replay_to(count).clone();
            self.reactions.truncate(count);
            self.kept.split_off(&(count + 1));
        }
        self.forget_stimuli(count);
    }

    /// The state after so many instants, if there are as many.
    pub fn state(&mut self, count: usize) -> Option<&Interpreter> {
        match count.cmp(&self.reactions.len()) {
            std::cmp::Ordering::Less => Some(self.replay_to(count)),
            std::cmp::Ordering::Equal => Some(&self.latest),
            std::cmp::Ordering::Greater => None,
        }
    }

    /// The story of an instant that was tried.
    pub fn story(&mut self, instant: usize) -> Option<Story> {
        self.stimuli.get(instant)?;
        let mut teller = self.replay_to(instant).clone().with_stories();
        self.stimuli[instant].replay(&mut teller, &self.program, &self.tape);
        teller.take_story()
    }

    /// Forgets what was given from an instant on, and returns where the tape then ends.
    fn forget_stimuli(&mut self, instant: usize) -> usize {
        if let Some(stimulus) = self.stimuli.get(instant) {
            self.tape.truncate(stimulus.answers);
        }
        self.stimuli.truncate(instant);
        self.tape.end()
    }

    fn replay_to(&mut self, count: usize) -> &Interpreter {
        let (&nearest, state) = self.kept.range(..=count).next_back().expect("the first state is kept");
        if !(nearest..=count).contains(&self.visited.0) {
            self.visited = (nearest, state.clone());
        }
        let (done, state) = &mut self.visited;
        while *done < count {
            self.stimuli[*done].replay(state, &self.program, &self.tape);
            *done += 1;
            keep(&mut self.kept, (*done, state), self.reactions.len());
        }
        state
    }
}

impl Stimulus {
    fn replay(&self, state: &mut Interpreter, program: &Program, tape: &Tape) {
        let interface = &program.interface;
        // It ends as it did the first time.
        _ = tape.replay(self.answers, || Reaction::new(interface).record(state, interface, &self.inputs));
    }
}

/// Keeps the state after `count` instants of `all` if one is due there, and drops those that are no longer worth keeping.
fn keep(kept: &mut BTreeMap<usize, Interpreter>, (count, state): (usize, &Interpreter), all: usize) {
    if count.is_multiple_of(NEAR) {
        let distance = all.div_ceil(SPREAD).next_power_of_two().max(NEAR);
        kept.entry(count).or_insert_with(|| state.clone());
        kept.retain(|&other, _| other.is_multiple_of(distance) || other.abs_diff(count) < distance);
    }
}
