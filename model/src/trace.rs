//! Runs of a circuit, read back in terms of a program's ports.

use synchro_ir::data::Literal;
use synchro_ir::interface::{InputId, Interface};

use super::aig::{Aig, Lit};
use super::circuit::{Circuit, Ports};

/// The inputs of one instant, with their values. A value that the circuit does not follow is zero, or none for a host type.
pub type Given = Vec<(InputId, Option<Literal>)>;

/// A run of one or more instants from the initial state. It knows the wires that existed when it was found.
#[derive(Clone, Debug)]
pub struct Trace {
    /// The inputs and guesses that are true in each instant.
    choices: Vec<Vec<Lit>>,
    last: Vec<u64>,
}

/// Shows `visit` the value of every node in each instant, and returns those of the last.
fn replay(aig: &Aig, choices: &[Vec<Lit>], mut visit: impl FnMut(&[u64])) -> Vec<u64> {
    let mut values = vec![0; aig.nodes.len()];
    for (instant, chosen) in choices.iter().enumerate() {
        if instant > 0 {
            aig.clock(&mut values);
            choices[instant - 1].iter().for_each(|input| values[input.node()] = 0);
        }
        chosen.iter().for_each(|input| values[input.node()] = !0);
        aig.simulate(&mut values);
        visit(&values);
    }
    values
}

impl Trace {
    /// The run with these choices, unless it has to stop at a failure before its last instant.
    pub(super) fn new(circuit: &Circuit, choices: Vec<Vec<Lit>>) -> Option<Self> {
        let mut failures = Vec::new();
        let last = replay(&circuit.aig, &choices, |values| failures.push(circuit.failed.lanes(values) != 0));
        failures.pop();
        (!failures.contains(&true)).then_some(Self { choices, last })
    }

    /// How many instants it has.
    pub fn instants(&self) -> usize {
        self.choices.len()
    }

    /// Whether a wire is true in the last instant.
    pub fn holds(&self, lit: Lit) -> bool {
        lit.lanes(&self.last) != 0
    }

    /// What one program of the circuit is given in each instant.
    pub fn inputs(&self, circuit: &Circuit, ports: &Ports, interface: &Interface) -> Vec<Given> {
        let mut instants = Vec::new();
        replay(&circuit.aig, &self.choices, |values| {
            let holds = |lit: Lit| lit.lanes(values) != 0;
            let given = ports.inputs.iter().filter(|(_, wire)| holds(wire.present)).map(|(input, wire)| {
                let value = interface.inputs[input].ty.and_then(|ty| match &wire.value {
                    Some(word) => Some(word.literal(ty, holds)),
                    None => Literal::zero(ty),
                });
                (input, value)
            });
            instants.push(given.collect());
        });
        instants
    }
}
