//! The explicit Mealy machine of a program, minimised.
//!
//! States are enumerated, but inputs are not: each transition carries the set of inputs that take it. A test on data
//! that the [circuit](synchro_model) does not follow counts as one more input. Hiding signals follows Berry, "The
//! Foundations of Esterel", section 7.1.

mod cover;
mod explore;
mod leftovers;
mod reduce;

use oxidd::BooleanFunction;
use synchro_ir::data::Literal;
use synchro_ir::interface::OutputId;
use synchro_ir::step::Step;
use synchro_model::diagrams::{self, Bdd, Diagrams, Full};
use synchro_model::{Budget, Circuit};

use self::explore::Explorer;

/// A minimal machine. State 0 is the initial one, and the others are numbered breadth first.
#[derive(Clone, Debug)]
pub struct Automaton {
    /// What the conditions speak of: an input `S`, its Boolean value `?S`, or a test on data, in braces.
    pub atoms: Vec<String>,
    /// The states.
    pub states: Vec<State>,
    /// The transitions, ordered by their source. A terminated program's idling is left out.
    pub transitions: Vec<Transition>,
}

/// What a program does in a state, or after a transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum State {
    /// It goes on.
    Running,
    /// It has terminated.
    Terminated,
    /// It has stopped with a run-time error.
    Failed,
}

/// What a transition shows.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    /// The outputs, each with its value if that is a Boolean or one of a few integers.
    pub outputs: Vec<(OutputId, Option<Literal>)>,
    /// How the reaction ends.
    pub ending: State,
}

/// Atoms, by their index, that must be true or false.
pub type Conjunction = Vec<(usize, bool)>;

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

/// Why there is no machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// More states are reachable than were allowed.
    States,
    /// The transitions or their conditions are too many for the budget.
    Work,
}

impl From<Full> for Limit {
    fn from(_: Full) -> Self {
        Self::Work
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Edge {
    /// An index into [`Machine::labels`].
    label: usize,
    to: usize,
    when: Bdd,
}

/// A machine under construction.
struct Machine {
    states: Vec<State>,
    edges: Vec<Vec<Edge>>,
    labels: Vec<Label>,
    /// The inputs that obey the relations.
    allowed: Bdd,
}

/// The diagrams of the conditions, and the work that they may take.
struct Conditions {
    diagrams: Diagrams,
    budget: Budget,
}

impl Conditions {
    fn charge(&mut self, work: u64) -> Result<(), Limit> {
        self.diagrams.work += work;
        if self.diagrams.work > self.budget.work { Err(Limit::Work) } else { Ok(()) }
    }

    /// Makes one edge of those with the same label and target, and sorts them by those.
    fn merge(&mut self, mut edges: Vec<Edge>) -> Result<Vec<Edge>, Limit> {
        self.charge(100 * edges.len() as u64)?;
        edges.sort_by_key(|edge| (edge.label, edge.to));
        let mut merged: Vec<Edge> = Vec::new();
        for edge in edges {
            match merged.last_mut() {
                Some(last) if (last.label, last.to) == (edge.label, edge.to) => {
                    last.when = self.diagrams.or(&last.when, &edge.when)?;
                }
                _ if edge.when.satisfiable() => merged.push(edge),
                _ => {}
            }
        }
        Ok(merged)
    }
}

impl Automaton {
    /// The machine of an unoptimised step that reaches at most `most_states` states before it is minimised.
    ///
    /// With `keep`, all other ports are hidden, and the machine, which may then be nondeterministic, is reduced by weak
    /// bisimulation.
    pub fn new(step: &Step, keep: Option<&[&str]>, most_states: usize, budget: Budget) -> Result<Self, Limit> {
        let (circuit, ports) = Circuit::new(step);
        if circuit.truncated {
            return Err(Limit::Work);
        }
        let is_kept = |name: &str| keep.is_none_or(|keep| keep.contains(&name));
        let explorer = Explorer::new(step, &circuit, &ports, is_kept);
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
            Ok(Self { atoms: atoms.into_iter().map(|atom| atom.name).collect(), states: machine.states, transitions })
        })
    }
}
