//! The explicit Mealy machine of a program, minimised.
//!
//! States are enumerated, but inputs are not: each transition carries the set of inputs that take it. A test on data
//! that the [circuit](synchro_model) does not follow counts as one more input. Hiding signals follows Berry, "The
//! Foundations of Esterel", section 7.1.

mod cover;
mod explore;
mod keep;
mod leftovers;
mod machine;
mod reduce;

use synchro_ir::interface::Interface;
use synchro_ir::step::Step;
use synchro_model::Budget;
use synchro_model::diagrams::{self, Diagrams};

use self::explore::Explorer;
pub use self::keep::keep;
use self::machine::Conditions;
pub use self::machine::{Conjunction, Label, Limit, State};
use crate::verification::Scene;

/// A minimal machine. State 0 is the initial one, and the others are numbered breadth first.
#[derive(Clone, Debug)]
pub struct Automaton {
    /// The ports that the labels speak of.
    pub interface: Interface,
    /// What the conditions speak of: an input `S`, its Boolean value `?S`, or a test on data, in braces.
    pub atoms: Vec<String>,
    /// The states.
    pub states: Vec<State>,
    /// The transitions, ordered by their source. A terminated program's idling is left out.
    pub transitions: Vec<Transition>,
}

/// A reaction.
#[derive(Clone, Debug)]
pub struct Transition {
    /// The state before.
    pub from: usize,
    /// The alternatives that take it, none of them redundant. Inputs that break a relation may or may not meet them.
    pub condition: Vec<Conjunction>,
    /// What it shows.
    pub label: Label,
    /// The state after.
    pub to: usize,
}

impl Automaton {
    /// The machine of an unoptimised step that reaches at most `most_states` states before it is minimised.
    ///
    /// With `keep`, all other ports are hidden, and the machine, which may then be nondeterministic, is reduced by weak
    /// bisimulation.
    pub fn new(step: &Step, keep: Option<&[&str]>, most_states: usize, budget: Budget) -> Result<Self, Limit> {
        Self::of(&Scene::alone(step), keep, most_states, budget)
    }

    /// The same for a program with its environment and its assumptions. What those rule out takes no transition.
    pub fn of(scene: &Scene, keep: Option<&[&str]>, most_states: usize, budget: Budget) -> Result<Self, Limit> {
        if scene.circuit.truncated {
            return Err(Limit::Work);
        }
        let is_kept = |name: &str| keep.is_none_or(|keep| keep.contains(&name));
        let explorer = Explorer::new(scene, is_kept);
        let atoms = explorer.atoms();
        diagrams::with_stack(atoms.len(), || {
            let conditions = &mut Conditions { diagrams: Diagrams::new(atoms.len() as u32), budget };
            let mut machine = explorer.explore(most_states, conditions)?;
            if keep.is_some() {
                let silence = machine.hide(&atoms, conditions)?;
                machine = machine.minimise(conditions)?.reduce_weakly(&silence, conditions)?;
            } else {
                machine = machine.minimise(conditions)?;
            }
            let mut transitions = Vec::new();
            for (from, edges) in machine.edges.iter().enumerate() {
                for edge in edges.iter().filter(|_| machine.states[from] == State::Running) {
                    let condition = cover::between(&edge.when, &machine.allowed, conditions)?;
                    transitions.push(Transition {
                        from,
                        condition,
                        label: machine.labels[edge.label].clone(),
                        to: edge.to,
                    });
                }
            }
            let (interface, atoms) = (scene.interface.clone(), atoms.into_iter().map(|atom| atom.name).collect());
            Ok(Self { interface, atoms, states: machine.states, transitions })
        })
    }
}
