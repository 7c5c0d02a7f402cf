//! A Mealy machine under construction, whose conditions are decision diagrams.

use oxidd::BooleanFunction;
use synchro_ir::data::Literal;
use synchro_ir::interface::OutputId;
use synchro_model::Budget;
use synchro_model::diagrams::{Bdd, Diagrams, Full};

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
pub(super) struct Edge {
    /// An index into [`Machine::labels`].
    pub label: usize,
    pub to: usize,
    pub when: Bdd,
}

/// A machine under construction.
pub(super) struct Machine {
    pub states: Vec<State>,
    pub edges: Vec<Vec<Edge>>,
    pub labels: Vec<Label>,
    /// The inputs that obey the relations.
    pub allowed: Bdd,
}

/// The diagrams of the conditions, and the work that they may take.
pub(super) struct Conditions {
    pub diagrams: Diagrams,
    pub budget: Budget,
}

impl Conditions {
    pub fn charge(&mut self, work: u64) -> Result<(), Limit> {
        self.diagrams.work += work;
        if self.diagrams.work > self.budget.work { Err(Limit::Work) } else { Ok(()) }
    }

    /// Makes one edge of those with the same label and target, and sorts them by those.
    pub fn merge(&mut self, mut edges: Vec<Edge>) -> Result<Vec<Edge>, Limit> {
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
