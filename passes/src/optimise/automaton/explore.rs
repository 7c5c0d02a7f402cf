//! Finds the states that a step can reach, and the transitions between them.

use synchro_ir::data::Type;
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::OutputId;
use synchro_ir::step::{Role, SlotId, Step, Storage, WORD_BITS};

use super::limits::Limits;
use super::numbering::Numbering;
use super::run::{Answers, Runner};
use crate::optimise::uses::{self, Uses, sensors};

/// How many blocks a step may have. A larger one seldom has few states, and looking at it costs compile time.
const MOST_BLOCKS: usize = 1000;
/// How many keys there may be. Each doubles the table that sorts their values into classes.
const MOST_KEYS: usize = 10;

/// What a reaction shows to its environment.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Effect {
    /// The word of the outputs.
    pub outputs: u32,
    pub alive: bool,
    /// What each of [`Automaton::values`] holds. That of an output which is not reported is zero.
    pub values: Vec<i32>,
}

/// The numbers of the next state and of the effect.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Transition {
    pub next: u32,
    pub effect: u32,
}

/// A Mealy machine that reacts as a step does. It starts in state 0.
pub struct Automaton {
    /// The Booleans that the environment gives: the flags of inputs in their order, and then values.
    pub keys: Vec<SlotId>,
    /// The slots of the values of outputs.
    pub values: Vec<SlotId>,
    pub effects: Vec<Effect>,
    /// For each index that the keys can make, the transition from each state.
    pub transitions: Vec<Vec<Transition>>,
}

/// The slots that a step uses, by what they are to its automaton.
struct Slots {
    keys: Vec<SlotId>,
    /// Their values together are the state. That of an output counts too, since a later instant may report it
    /// unchanged.
    state: Vec<SlotId>,
    flags: Vec<(SlotId, OutputId)>,
    values: Vec<(SlotId, OutputId)>,
}

impl Slots {
    /// Sorts the slots, unless one is a long count, is no integer or Boolean, or is given by the environment and
    /// cannot be a key. Reading a sensor can call the host.
    fn of(step: &Step, highest_count: u32) -> Option<Self> {
        let (frame, uses, sensors) = (&step.frame, Uses::new(step), sensors(&step.frame));
        let is_written = |slot: SlotId| uses[slot].iter().any(|each| each.effect != uses::Effect::Read);
        let given =
            Vec::from_iter(frame.input_values.values().flatten().copied().filter(|&slot| !uses[slot].is_empty()));
        let is_key = |&slot: &SlotId| frame.slots[slot].ty == Type::Boolean && !sensors[slot] && !is_written(slot);
        if given.len() > MOST_KEYS || !given.iter().all(is_key) {
            return None;
        }
        let (mut inputs, mut state, mut flags) = (Vec::new(), Vec::new(), Vec::new());
        for (id, slot) in frame.slots.iter().filter(|&(id, _)| !uses[id].is_empty()) {
            match slot.storage {
                _ if !matches!(slot.ty, Type::Boolean | Type::Integer) => return None,
                Storage::State if slot.bound > Some(highest_count) && !matches!(slot.role, Role::Register(_)) => {
                    return None;
                }
                Storage::Input(input) => inputs.push((input, id)),
                Storage::Output(output) => flags.push((id, output)),
                Storage::State if !given.contains(&id) => state.push(id),
                Storage::State | Storage::Temporary => {}
            }
        }
        inputs.sort();
        let keys = Vec::from_iter(inputs.into_iter().map(|(_, flag)| flag).chain(given));
        let value =
            |(output, slot): (OutputId, &Option<SlotId>)| Some((slot.filter(|&slot| is_written(slot))?, output));
        let values = Vec::from_iter(frame.output_values.iter().filter_map(value));
        (keys.len() <= MOST_KEYS).then_some(Self { keys, state, flags, values })
    }

    /// Reads the outputs from what a run has left in the slots.
    fn observe(&self, left: &[i32], effect: &mut Effect) {
        let outputs =
            self.flags.iter().map(|(flag, output)| u32::from(left[flag.index()] != 0) << output.index()).sum();
        let value = |&(slot, output): &(SlotId, OutputId)| {
            if outputs >> output.index() & 1u32 == 0 { 0 } else { left[slot.index()] }
        };
        effect.values.splice(.., self.values.iter().map(value));
        effect.outputs = outputs;
    }
}

/// The automaton of a step whose flags are not packed, if it has a small one.
pub fn explore(step: &Step, limits: &Limits) -> Option<Automaton> {
    let frame = &step.frame;
    if step.blocks.len() > MOST_BLOCKS || frame.interface.outputs.len() > WORD_BITS as usize || !frame.execs.is_empty()
    {
        return None;
    }
    let slots = Slots::of(step, limits.highest_count)?;
    let (mut runner, mut start) = (Runner::new(step, &slots.keys, limits.work), vec![0; frame.slots.len()]);
    let (mut states, mut effects, mut found) = (Numbering::default(), Numbering::default(), Vec::new());
    let (mut next, mut effect) = (vec![0; slots.state.len()], Effect::default());
    states.number(&next);
    let mut state = 0;
    while let Some(values) = states.items.get(state) {
        slots.state.iter().zip(values).for_each(|(slot, &value)| start[slot.index()] = value);
        runner.untried.push(Answers::default());
        while let Some(answers) = runner.untried.pop() {
            effect.alive = runner.react(&start, answers)?;
            slots.observe(&runner.values, &mut effect);
            next.splice(.., slots.state.iter().map(|slot| runner.values[slot.index()]));
            found.push((
                state,
                runner.answers,
                Transition { next: states.number(&next), effect: effects.number(&effect) },
            ));
        }
        if states.items.len() > limits.states.min(limits.pairs >> slots.keys.len()) {
            return None;
        }
        state += 1;
    }

    let mut transitions = vec![vec![Transition::default(); state]; 1 << slots.keys.len()];
    for (state, Answers { asked, yes }, transition) in found {
        // The run stands for every way to answer the keys that it did not ask.
        let free = (transitions.len() as u32 - 1) & !asked;
        for others in std::iter::successors(Some(free), |&subset| Some(subset.checked_sub(1)? & free)) {
            transitions[(yes | others) as usize][state] = transition;
        }
    }
    let values = slots.values.into_iter().map(|(slot, _)| slot).collect();
    Some(Automaton { keys: slots.keys, values, effects: effects.items, transitions })
}
