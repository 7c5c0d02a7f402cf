//! What a proof rests on: a set of states that holds the first one, that no reaction leaves, and in which the target
//! is false. Each method gives its set in the form that suits it, and the [checker](super::checker) takes them all.

use std::rc::Rc;

use super::aig::{Aig, Lit, Node};

/// One bit for each variable, 64 to a word.
pub(crate) type State = Rc<[u64]>;

pub(crate) fn bit(state: &[u64], variable: usize) -> bool {
    state[variable / 64] >> (variable % 64) & 1 == 1
}

/// A claim about every reachable state of a circuit. Latches are named by their index.
pub(crate) struct Invariant {
    /// Latches that equal an earlier one, or else are false.
    pub merged: Vec<(usize, Option<usize>)>,
    /// The latch that each variable of `states` stands for.
    pub latches: Vec<usize>,
    pub states: States,
}

/// A set of values of some variables.
pub(crate) enum States {
    Described(Formula),
    Listed(Vec<State>),
    /// Those from which the target cannot become true within this many instants, as k-induction has it.
    SafeFor(usize),
}

/// A conjunction of wires, in a circuit whose latches are the variables.
pub(crate) struct Formula {
    pub aig: Aig,
    pub conjuncts: Vec<Lit>,
}

impl Formula {
    /// The formula that is always true.
    pub fn new(variables: usize) -> Self {
        let mut aig = Aig::default();
        (0..variables).for_each(|_| _ = aig.latch(0));
        Self { aig, conjuncts: Vec::new() }
    }

    pub fn variable(&self, index: usize) -> Lit {
        self.aig.latches[index].current
    }

    /// Copies it into `gates`, with a wire in place of each variable, and returns its conjuncts.
    pub fn substitute(&self, gates: &mut Aig, wire: impl Fn(usize) -> Lit) -> Vec<Lit> {
        let mut images = Vec::with_capacity(self.aig.nodes.len());
        for &node in &self.aig.nodes {
            images.push(match node {
                Node::Latch(variable) => wire(variable as usize),
                Node::And(left, right) => gates.and(left.through(&images), right.through(&images)),
                Node::False | Node::Input | Node::Guess => Lit::FALSE,
            });
        }
        self.conjuncts.iter().map(|conjunct| conjunct.through(&images)).collect()
    }

    /// Takes out the states in which all these variables have these values.
    pub fn exclude(&mut self, cube: impl IntoIterator<Item = (usize, bool)>) {
        let clause: Vec<Lit> = cube.into_iter().map(|(index, value)| self.variable(index).negate_if(value)).collect();
        self.conjuncts.push(self.aig.any(clause));
    }
}

impl States {
    /// Some states, as a formula if that takes at most about `most_gates`. All the values of a counter take only a few.
    pub fn of(mut states: Vec<State>, variables: usize, most_gates: usize) -> Self {
        let mut formula = Formula::new(variables);
        match decision_tree(&mut formula, &mut states, variables, variables + most_gates) {
            Some(root) => Self::Described(Formula { conjuncts: vec![root], ..formula }),
            None => Self::Listed(states),
        }
    }
}

/// The wire that is true if the first `variables` are as in one of the states. Equal subtrees share their gates.
fn decision_tree(formula: &mut Formula, states: &mut [State], variables: usize, most_nodes: usize) -> Option<Lit> {
    if states.is_empty() || variables == 0 {
        return Some((!states.is_empty()).into());
    }
    let last = variables - 1;
    states.sort_by_key(|state| bit(state, last));
    let (lows, highs) = states.split_at_mut(states.partition_point(|state| !bit(state, last)));
    let low = synchro_ir::deep(|| decision_tree(formula, lows, last, most_nodes))?;
    let high = synchro_ir::deep(|| decision_tree(formula, highs, last, most_nodes))?;
    let choice = formula.aig.select(formula.variable(last), high, low);
    (formula.aig.nodes.len() <= most_nodes).then_some(choice)
}
