//! Looks for heavy reactions on the real machine, by hill climbing. It proves nothing, but it needs no guess.

use fastrand::Rng;
use synchro_ir::data::Type;
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::{InputId, Interface};
use synchro_runtime::Machine;
use synchro_runtime::trace::Instant;

use super::draw::{self, Values};
use super::replay::{Replayer, Witness};

/// The length of a random run doubles up to this many times.
/// Longer runs reach deeper states, but fewer of them fit in the budget.
const LONGEST_RUN: u32 = 11;
/// How many instants at the end of a trace are varied. The work of a reaction mostly depends on the latest ones.
const LONGEST_TAIL: usize = 4;

pub(super) struct Climber<'a> {
    pub replayer: Replayer<'a>,
    /// The heaviest run so far, and of those the shortest.
    pub best: Witness,
    interface: &'a Interface,
    /// Random instants, in groups that each have their own frequent and rare inputs.
    moods: Vec<Vec<Instant>>,
    values: Values,
    random: Rng,
}

impl<'a> Climber<'a> {
    /// A climber that will run about so many `reactions`.
    pub fn new(mut replayer: Replayer<'a>, reactions: u64) -> Self {
        let step = &replayer.metered.step;
        let interface = &step.frame.interface;
        // To draw an instant that obeys the relations can take time quadratic in the inputs.
        let effort = 1 + interface.inputs.len().pow(if interface.relations.is_empty() { 1 } else { 2 });
        let count = (reactions as usize / 10).min(4_000_000 / effort).isqrt().clamp(2, 48);
        let mut random = Rng::with_seed(0);
        let values = draw::values(step, &replayer.machine, &mut random);
        let moods = (0..count).map(|_| draw::mood(interface, &values, count, &mut random)).collect();
        let best = replayer.replay(vec![Instant::new(interface); 2]);
        Self { replayer, best, interface, moods, values, random }
    }

    /// Replays a trace of the model checker, with texts for its host types, and climbs on from it.
    pub fn climb_from(&mut self, mut inputs: Vec<Instant>, reactions: u64, goal: u64) {
        for (input, value) in inputs.iter_mut().flat_map(|instant| &mut instant.values) {
            if matches!(self.interface.inputs[*input].ty, Some(Type::Host(_))) {
                let Some(text) = self.values[*input].first() else { return };
                value.clone_from(text);
            }
        }
        let run = self.offer(inputs);
        self.climb(run, reactions, goal);
    }

    /// Replays some inputs, and remembers them if they are the best.
    fn offer(&mut self, inputs: Vec<Instant>) -> Witness {
        let run = self.replayer.replay(inputs);
        if (run.work, self.best.inputs.len()) > (self.best.work, run.inputs.len()) {
            self.best = run.clone();
        }
        run
    }

    /// Improves on a run for about so many `reactions`, or until the best one does as much as the `goal`.
    pub fn climb(&mut self, mut current: Witness, reactions: u64, goal: u64) {
        let end = self.replayer.reactions + reactions;
        while self.replayer.reactions < end && self.best.work < goal {
            let length = current.inputs.len();
            let (kept, varies) = match self.random.u8(..4) {
                0 => (0, false),
                1 => (self.random.usize(..length), false),
                _ => (length.saturating_sub(self.random.usize(1..=LONGEST_TAIL)), true),
            };
            let (head, tail) = current.inputs.split_at(kept);
            if let Some(tail) = self.other_tail(head, tail, current.work, varies) {
                let run = self.offer([head, &tail].concat());
                if run.work >= current.work {
                    current = run;
                }
            }
        }
    }

    /// Tries other instants after `head`: variations of `tail`, or else random ones. An equally good tail is taken too,
    /// so that the search can cross level ground.
    fn other_tail(&mut self, head: &[Instant], tail: &[Instant], mut work: u64, varies: bool) -> Option<Vec<Instant>> {
        self.replayer.machine.reset();
        self.replayer.run(head);
        let (saved, mut found) = (self.replayer.machine.save(), None::<Vec<Instant>>);
        let end = self.replayer.reactions + 64.max(2 * head.len() as u64);
        while self.replayer.reactions < end && self.replayer.machine.restore(&saved) {
            let tail = found.as_deref().unwrap_or(tail);
            let mut attempt = if varies { self.variation(tail) } else { self.random_run() };
            let (done, instants) = self.replayer.run(&attempt);
            if done > work || done == work && instants <= tail.len() {
                attempt.truncate(instants);
                (work, found) = (done, Some(attempt));
            }
        }
        found
    }

    /// Each length gets about as many instants as any other.
    fn random_run(&mut self) -> Vec<Instant> {
        let mood = &self.moods[self.random.usize(..self.moods.len())];
        let length = 2 << self.random.u32(..).trailing_zeros().min(LONGEST_RUN);
        (0..length).map(|_| mood[self.random.usize(..mood.len())].clone()).collect()
    }

    /// The same instants, with a few inputs given, taken back, or given another value.
    fn variation(&mut self, tail: &[Instant]) -> Vec<Instant> {
        let mut tail = tail.to_vec();
        for _ in 0..self.random.usize(1..=3).min(self.interface.inputs.len()) {
            let (at, input) = (self.random.usize(..tail.len()), self.random.usize(..self.interface.inputs.len()));
            let input = InputId::new(input);
            let value = self.random.choice(&self.values[input]).cloned();
            let mut changed = draw::without(self.interface, &tail[at], input);
            let is_given = match self.interface.inputs[input].ty {
                Some(_) => value.is_some() && self.random.u8(..4) > 0,
                None => !tail[at].given.contains(input),
            };
            if is_given {
                changed.give(input, value);
            }
            if changed.breach(self.interface).is_none() {
                tail[at] = changed;
            }
        }
        tail
    }

    /// Takes from the best run the instants, and then the inputs, that it does not need on the way to its last
    /// reaction, as far as about so many `reactions` allow.
    pub fn shorten(&mut self, reactions: u64) {
        let end = self.replayer.reactions + reactions;
        let mut size = self.best.inputs.len() / 2;
        while size > 0 {
            let mut at = 0;
            while at + size < self.best.inputs.len() && self.replayer.reactions < end {
                let inputs = [&self.best.inputs[..at], &self.best.inputs[at + size..]].concat();
                at += if self.is_as_good(inputs) { 0 } else { size };
            }
            size /= 2;
        }
        for at in 0..self.best.inputs.len() {
            for input in self.interface.inputs.keys() {
                if at + 1 >= self.best.inputs.len() || self.replayer.reactions >= end {
                    return;
                } else if self.best.inputs[at].given.contains(input) {
                    let mut inputs = self.best.inputs.clone();
                    inputs[at] = draw::without(self.interface, &inputs[at], input);
                    _ = inputs[at].breach(self.interface).is_none() && self.is_as_good(inputs);
                }
            }
        }
    }

    /// Makes some inputs the best run, unless they do less.
    fn is_as_good(&mut self, inputs: Vec<Instant>) -> bool {
        let run = self.replayer.replay(inputs);
        let is_as_good = run.work >= self.best.work;
        if is_as_good {
            self.best = run;
        }
        is_as_good
    }
}
