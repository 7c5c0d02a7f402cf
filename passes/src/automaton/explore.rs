//! Finds the reachable states, and the transition of each.
//!
//! A thread that has ended leaves its register behind, and `pre` remembers signals that nothing will ask for. Such
//! leftovers would multiply the states. So a state keeps only the slots that its reaction reads. If one of its
//! successors turns out to read another, as a suspended thread does when it resumes, the state keeps that too from
//! then on, and the search goes round again.

use rustc_hash::FxHashMap;
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::step::{SlotId, Step, Storage};

use super::control::Control;
use super::diagram::{Diagram, Diagrams, Leaf, Limit, Node, Pool, StateId};
use super::execute::{EventKind, Reaction, Recall, Stop, equals, execute, number, with_old_value};

synchro_ir::id!(ReactionId, "reaction");
synchro_ir::id!(PathId, "path");

/// The values of some slots of control, in the order of the slots.
pub(super) type Memory = Vec<(SlotId, i32)>;

/// An automaton. Its first state is the initial one.
pub(super) struct Machine {
    pub states: PrimaryMap<StateId, State>,
    /// The inputs that obey the relations.
    pub allowed: Diagram,
}

pub(super) struct State {
    pub memory: Memory,
    pub transition: Diagram,
}

pub(super) fn explore(
    step: &Step,
    control: &Control,
    most_states: usize,
    diagrams: &mut Diagrams,
) -> Result<Machine, Limit> {
    let allowed = control.allowed(&step.frame.interface, diagrams)?;
    let (reactions, kept, turns, branches) = Default::default();
    let states = Pool::new();
    let mut explorer =
        Explorer { step, control, diagrams, allowed, most_states, reactions, kept, turns, branches, states };
    loop {
        if let Some(states) = explorer.search()? {
            return Ok(Machine { states, allowed });
        }
    }
}

/// What comes after a reaction has read some values.
#[derive(Clone, Copy)]
enum Turn {
    Reads(SlotId),
    Ends(ReactionId),
}

struct Explorer<'a> {
    step: &'a Step,
    control: &'a Control,
    diagrams: &'a mut Diagrams,
    allowed: Diagram,
    most_states: usize,
    reactions: PrimaryMap<ReactionId, Reaction>,
    /// The slots that the states of each reaction keep, in order.
    kept: PrimaryMap<ReactionId, Vec<SlotId>>,
    /// A tree that leads to each known reaction by the values that it reads, so that none is computed twice.
    turns: PrimaryMap<PathId, Turn>,
    branches: FxHashMap<(PathId, i32), PathId>,
    states: Pool<StateId, (ReactionId, Memory)>,
}

impl Explorer<'_> {
    /// All states, breadth first, unless some have kept too little.
    fn search(&mut self) -> Result<Option<PrimaryMap<StateId, State>>, Limit> {
        self.states = Pool::new();
        if let Err(Stop::Limit(limit)) = self.state(&|_, _| Ok(0)) {
            return Err(limit);
        }
        let (mut states, mut lacking, mut next) = (PrimaryMap::new(), Vec::new(), 0);
        while let Some((reaction, memory)) = self.states.items.get(StateId::new(next)).cloned() {
            next += 1;
            match self.successors(reaction, &memory) {
                Err(Stop::Limit(limit)) => return Err(limit),
                Err(Stop::Forgotten(slot)) => lacking.push((reaction, slot)),
                Ok(successors) => _ = states.push((reaction, memory, successors)),
            }
        }
        for &(reaction, slot) in &lacking {
            if let Err(place) = self.kept[reaction].binary_search(&slot) {
                self.kept[reaction].insert(place, slot);
            }
        }
        let complete = |(_, (reaction, memory, successors)): (StateId, _)| {
            Ok(State { memory, transition: self.transition(reaction, successors)? })
        };
        lacking.is_empty().then(|| states.into_iter().map(complete).collect()).transpose()
    }

    /// The state in which the slots have the values that `recall` gives.
    fn state(&mut self, recall: &Recall<'_>) -> Result<StateId, Stop> {
        let reaction = self.reaction(recall)?;
        let memory = self.kept[reaction].iter().map(|&slot| Ok((slot, recall(self.diagrams, slot)?)));
        let state = self.states.id((reaction, memory.collect::<Result<_, Stop>>()?));
        if self.states.items.len() > self.most_states { Err(Limit::States.into()) } else { Ok(state) }
    }

    fn reaction(&mut self, recall: &Recall<'_>) -> Result<ReactionId, Stop> {
        let (mut path, mut last, mut depth) = (self.turns.keys().next(), None, 0);
        while let Some(here) = path {
            self.diagrams.charge()?;
            let branch = match self.turns[here] {
                Turn::Ends(reaction) => return Ok(reaction),
                Turn::Reads(slot) => (here, recall(self.diagrams, slot)?),
            };
            (path, last, depth) = (self.branches.get(&branch).copied(), Some(branch), depth + 1);
        }
        let reaction = execute(self.step, self.control, self.diagrams, recall)?;
        let reads = reaction.reads[depth..].iter().map(|&(slot, value)| (Turn::Reads(slot), value));
        for (turn, value) in reads.chain([(Turn::Ends(self.reactions.next_key()), 0)]) {
            let here = self.turns.push(turn);
            self.branches.extend(last.replace((here, value)).map(|branch| (branch, here)));
        }
        let mut kept: Vec<_> = reaction.reads.iter().map(|&(slot, _)| slot).collect();
        kept.sort_unstable();
        self.kept.push(kept);
        Ok(self.reactions.push(reaction))
    }

    /// The diagram of the states that follow one. Each is found from one case, and then takes all cases like that.
    fn successors(&mut self, reaction: ReactionId, memory: &Memory) -> Result<Diagram, Stop> {
        let Reaction { returns, alive, ref values, .. } = self.reactions[reaction];
        let values = values.clone();
        let old = |slot| memory.binary_search_by_key(&slot, |&(slot, _)| slot).ok().map(|place| memory[place].1);
        let (mut left, mut found) = (self.diagrams.and(returns, self.allowed)?, None);
        while left != Diagram::FALSE {
            let case = self.diagrams.example(left);
            let state = self.state(&|diagrams, slot| {
                let value = values.get(&slot).map_or(Diagram::UNCHANGED, |&value| diagrams.evaluate(value, &case));
                match diagrams[value.node] {
                    Node::Leaf(leaf) if leaf != Leaf::Unchanged => Ok(number(leaf)),
                    _ => old(slot).ok_or(Stop::Forgotten(slot)),
                }
            })?;
            let mut cases = Diagram::TRUE;
            for &(slot, wanted) in &self.states.items[state].1 {
                let Some(&value) = values.get(&slot) else { continue };
                let value = old(slot).map_or(Ok(value), |old| with_old_value(self.diagrams, value, old))?;
                let is_equal = equals(self.diagrams, value, wanted)?;
                cases = self.diagrams.and(cases, is_equal)?;
            }
            let ends = [true, false].map(|alive| self.diagrams.leaf(Leaf::Next { state, alive }));
            let end = self.diagrams.select(alive, ends)?;
            found = Some(self.diagrams.select(cases, [end, found.unwrap_or(end)])?);
            left = self.diagrams.and_not(left, cases)?;
        }
        // A reaction that always fails has no successor, and then any will do.
        Ok(found.unwrap_or_else(|| self.diagrams.leaf(Leaf::Next { state: StateId::new(0), alive: false })))
    }

    /// Puts the outputs before the successors, and then the work on data, from its last event to its first.
    fn transition(&mut self, reaction: ReactionId, mut rest: Diagram) -> Result<Diagram, Limit> {
        let (diagrams, reaction) = (&mut *self.diagrams, &self.reactions[reaction]);
        for (&slot, &is_reported) in &reaction.values {
            if let Storage::Output(output) = self.step.frame.slots[slot].storage {
                let reported = diagrams.report(output, rest);
                rest = diagrams.select(is_reported, [reported, rest])?;
            }
        }
        for event in reaction.events.iter().rev() {
            let arms = match &event.kind {
                EventKind::Action(op) => [diagrams.perform(op.clone(), event.origin, rest), rest],
                EventKind::Fail(fault) => [diagrams.leaf(Leaf::Fail(*fault)), rest],
                EventKind::Test(condition, outcome) => {
                    let outcomes = [diagrams.fix(rest, *outcome, true)?, diagrams.fix(rest, *outcome, false)?];
                    [diagrams.branch(condition.clone(), event.origin, outcomes), outcomes[1]]
                }
            };
            rest = diagrams.select(event.guard, arms)?;
        }
        Ok(rest)
    }
}
