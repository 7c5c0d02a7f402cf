//! The minimal automaton of a small program, and the states that a run can be in.
//!
//! A transition may rest on a test of data, which the inputs do not decide. So a run is followed as a set of states,
//! which its outputs narrow down.

use serde_json::{Value as Json, json};
use synchro_analysis::automaton::{Automaton, State, Transition};
use synchro_backends::interp::History;
use synchro_ir::interface::InputId;
use synchro_model::Budget;
use synchro_pipeline::{Causality, Program, Tuning};
use synchro_runtime::trace::{Instant, Reaction};
use synchro_runtime::{Status, Value};

use crate::cli::automaton::transition_label;

/// More states make no picture that anyone can read. A set of them fits in [`States`].
const MOST_STATES: usize = 40;
const MOST_TRANSITIONS: usize = 400;
/// The most states before they are merged, and the work for them. The run waits meanwhile.
const MOST_EXPLORED: usize = 2_000;
const SECONDS: f64 = 0.5;

/// One bit for each state.
type States = u64;

/// What a condition asks of an input.
enum Atom {
    Presence(InputId),
    Truth(InputId),
    Data,
}

pub struct Tracker {
    automaton: Automaton,
    atoms: Vec<Atom>,
    /// Where the run can be after each number of instants, as far as that has been asked.
    reached: Vec<States>,
}

impl Tracker {
    /// The automaton, or why there is none to show.
    pub fn new(program: &Program) -> Result<Self, String> {
        let (budget, inputs) = (Budget::seconds(SECONDS), &program.kernel.interface.inputs);
        let checked = program.check(Causality::Dynamic, budget, &mut |_| ()).map_err(|it| it.error.headline())?;
        let step = checked.step(Tuning { optimise: false, ..Tuning::default() });
        let is_small = |it: &Automaton| it.states.len() <= MOST_STATES && it.transitions.len() <= MOST_TRANSITIONS;
        let automaton = Automaton::new(&step, None, MOST_EXPLORED, budget).ok().filter(is_small);
        let automaton =
            automaton.ok_or("The automaton is too large to draw. `synchro automaton --keep` gives a part of it.")?;
        let input = |name: &str| inputs.keys().find(|&input| inputs[input].name == name);
        let atom = |name: &String| match name.strip_prefix('?') {
            Some(name) => input(name).map_or(Atom::Data, Atom::Truth),
            None => input(name).map_or(Atom::Data, Atom::Presence),
        };
        Ok(Self { atoms: automaton.atoms.iter().map(atom).collect(), automaton, reached: vec![1] })
    }

    pub fn rewind(&mut self, count: usize) {
        self.reached.truncate(count + 1);
    }

    /// Whether an instant may take a transition. One that fails has no reaction.
    fn may_take(&self, transition: &Transition, inputs: &Instant, reaction: Option<&Reaction>) -> bool {
        let may_be = |&(atom, holds): &(usize, bool)| match self.atoms[atom] {
            Atom::Presence(input) => inputs.given.contains(input) == holds,
            Atom::Truth(input) => inputs.value(input) != Some(&Value::Boolean(!holds)),
            Atom::Data => true,
        };
        let label = &transition.label;
        let shows = |reaction: &Reaction| {
            let ending = if reaction.status == Status::Alive { State::Running } else { State::Terminated };
            let mut known = label.outputs.iter().filter_map(|(output, value)| Some((*output, value.as_ref()?)));
            label.ending == ending
                && label.outputs.iter().map(|&(output, _)| output).eq(reaction.reported.iter())
                && known.all(|(output, value)| reaction.value(output) == Some(&Value::from(value)))
        };
        reaction.map_or(label.ending == State::Failed, shows)
            && transition.condition.iter().any(|atoms| atoms.iter().all(may_be))
    }

    /// The transitions that an instant may take, and the states after it. The states before it are known.
    fn advance(&self, history: &History, instant: usize) -> (Vec<usize>, States) {
        let (Automaton { states, transitions, .. }, before) = (&self.automaton, self.reached[instant]);
        let (inputs, reaction) = (history.inputs(instant).expect("it was tried"), history.reactions().get(instant));
        let is_taken = |it: &Transition| before >> it.from & 1 == 1 && self.may_take(it, inputs, reaction);
        let taken: Vec<_> = (0..transitions.len()).filter(|&index| is_taken(&transitions[index])).collect();
        let idle = members(before).filter(|&state| states[state] == State::Terminated);
        let after = taken.iter().map(|&index| transitions[index].to).chain(idle).fold(0, |set, state| set | 1 << state);
        (taken, after)
    }

    pub fn view(&mut self, history: &History, count: usize) -> Json {
        let (mut taken, mut current) = (Vec::new(), self.reached[0]);
        if let Some(last) = count.checked_sub(1).zip(history.last()).map(|(asked, tried)| asked.min(tried)) {
            for instant in self.reached.len() - 1..last {
                self.reached.push(self.advance(history, instant).1);
            }
            (taken, current) = self.advance(history, last);
        }
        let state = |state: &State| match state {
            State::Running => "running",
            State::Terminated => "terminated",
            State::Failed => "failed",
        };
        let transition =
            |it: &Transition| json!({"from": it.from, "to": it.to, "label": transition_label(&self.automaton, it)});
        json!({
            "states": Json::from_iter(self.automaton.states.iter().map(state)),
            "transitions": Json::from_iter(self.automaton.transitions.iter().map(transition)),
            "current": Json::from_iter(members(current)),
            "taken": taken,
        })
    }
}

fn members(states: States) -> impl Iterator<Item = usize> {
    (0..MOST_STATES).filter(move |state| states >> state & 1 == 1)
}
