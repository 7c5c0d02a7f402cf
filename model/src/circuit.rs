//! Circuits of one or more programs, and the wires by which they are questioned and connected.

use synchro_ir::data::Type;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::interface::{InputId, Interface, OutputId, RelationKind};
use synchro_ir::step::{Expr, FaultId, SlotId};

use super::aig::{Aig, Lit, Node};
use super::arithmetic::Arithmetic;
use super::budget::{Budget, Making};
use super::terms::{Pairing, TermId, Terms, Value};
use super::word::{INTEGER_BITS, Word};

/// Which data a circuit follows exactly. It guesses the result of any test on other data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Data {
    /// Booleans, bounded integers, and integers that only ever hold literals.
    #[default]
    Finite,
    /// Every integer too, in 32 bits.
    Integers,
}

/// A port in one instant.
#[derive(Clone, Debug)]
pub struct Wire {
    /// Whether it is given or reported.
    pub present: Lit,
    /// Its value while it is present, if it has one that the circuit follows.
    pub value: Option<Word>,
    /// Its value, if it has one that the circuit does not follow.
    pub term: Option<TermId>,
    /// Whether the value also counts while it is absent.
    pub lasts: bool,
}

impl Wire {
    /// A port without a value.
    pub fn pure(present: Lit) -> Self {
        Self { present, value: None, term: None, lasts: false }
    }

    pub(crate) fn content(&self) -> Option<Value> {
        self.value.clone().map(Value::Known).or(self.term.map(Value::Opaque))
    }

    /// True when its value counts.
    pub(crate) fn has_value(&self) -> Lit {
        if self.lasts { Lit::TRUE } else { self.present }
    }

    /// Its presence, then the bits of its value.
    pub fn bits(&self) -> impl Iterator<Item = Lit> {
        [self.present].into_iter().chain(self.value.iter().flat_map(Word::bits).copied())
    }
}

/// The wires of one program in a circuit. In a reaction that fails, only the inputs and the faults have a meaning.
#[derive(Clone, Debug)]
pub struct Ports {
    /// What it is given.
    pub inputs: PrimaryMap<InputId, Wire>,
    /// What it reports.
    pub outputs: PrimaryMap<OutputId, Wire>,
    /// Whether it goes on after this instant.
    pub alive: Lit,
    /// When each fault is raised, in the order of the code. The first that is true ends the reaction.
    pub faults: Vec<(FaultId, Lit)>,
    /// Whether each slot is other than zero at the end of the reaction, if the circuit follows it.
    pub slots: PrimaryMap<SlotId, Option<Lit>>,
    /// The effects on the host before the reaction, and after it.
    pub(crate) history: [TermId; 2],
}

/// When a reaction uses one state slot.
#[derive(Clone, Copy, Debug)]
pub struct Usage {
    /// The slot.
    pub slot: SlotId,
    /// The group of its latches.
    pub group: u32,
    /// True when the value from the last instant is read.
    pub read: Lit,
    /// True when the slot is written.
    pub written: Lit,
}

/// Programs that react in the same instants, as gates and latches.
#[derive(Clone, Debug)]
pub struct Circuit {
    /// The gates and latches.
    pub aig: Aig,
    pub(super) data: Data,
    /// What holds in every instant of a run.
    pub assumed: Lit,
    /// Whether a reaction fails, and so ends the run.
    pub failed: Lit,
    /// A program was too large to be added in full, or its budget too small, so nothing can be concluded.
    pub truncated: bool,
    /// The tests whose results are guessed.
    pub tests: Vec<(Lit, Expr)>,
    /// For each state slot that has latches, in order.
    pub usages: Vec<Usage>,
    /// How many programs it holds.
    pub(super) programs: usize,
    pub(super) terms: Terms,
    pub(super) arithmetic: Arithmetic,
    pub(super) has_one_host: bool,
    pub(super) making: Making,
}

impl Circuit {
    /// A circuit with no program yet.
    pub fn empty(data: Data) -> Self {
        Self::uninterpreted(data, Pairing::None, false)
    }

    /// One that takes equal arguments to give equal results, within an instant, where it does not follow the data.
    /// With `has_one_host`, a name of host code means the same in all its programs.
    pub fn uninterpreted(data: Data, pairing: Pairing, has_one_host: bool) -> Self {
        let (aig, tests, usages, arithmetic, mut terms): (_, _, _, _, Terms) = Default::default();
        terms.pairing = pairing;
        let (assumed, failed, making) = (Lit::TRUE, Lit::FALSE, Making::UNLIMITED);
        Self {
            aig,
            tests,
            usages,
            data,
            assumed,
            failed,
            truncated: false,
            programs: 0,
            terms,
            arithmetic,
            has_one_host,
            making,
        }
    }

    /// The same circuit, to which programs are added only as far as a budget goes. Its searches get what that leaves.
    #[must_use]
    pub fn within(self, budget: Budget) -> Self {
        Self { making: Making::within(budget), ..self }
    }

    /// Keeps only the runs in which the inputs of a program obey its relations.
    pub fn obey(&mut self, interface: &Interface, ports: &Ports) {
        for relation in &interface.relations {
            let broken = self.breaks(&relation.kind, ports);
            self.assume(!broken);
        }
    }

    /// True when the inputs of a program break a relation.
    pub fn breaks(&mut self, relation: &RelationKind, ports: &Ports) -> Lit {
        let present = |input: &InputId| ports.inputs[*input].present;
        match relation {
            RelationKind::Implication(cause, effect) => self.and(present(cause), !present(effect)),
            RelationKind::Exclusion(members) => self.several(members.iter().map(present)),
        }
    }

    /// A wire that may take any status, and any value of a type.
    pub fn free(&mut self, ty: Option<Type>) -> Wire {
        let present = self.aig.push(Node::Input);
        let value = match (ty, self.data) {
            (Some(Type::Boolean), _) => Some(self.aig.push(Node::Input).into()),
            (Some(Type::Integer), Data::Integers) => {
                self.arithmetic.inputs.push(self.aig.nodes.len());
                Some(Word::signed((0..INTEGER_BITS).map(|_| self.aig.push(Node::Input))))
            }
            _ => None,
        };
        let term = (ty.is_some() && value.is_none()).then(|| self.terms.unknown());
        Wire { present, value, term, lasts: false }
    }

    /// Keeps only the runs in which `lit` is true in every instant.
    pub fn assume(&mut self, lit: Lit) {
        self.assumed = self.aig.and(self.assumed, lit);
    }

    /// True when both are.
    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        self.aig.and(a, b)
    }

    /// True when one or more are.
    pub fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        self.aig.any(lits)
    }

    /// True when two or more are.
    fn several(&mut self, lits: impl Iterator<Item = Lit>) -> Lit {
        let (mut one, mut two) = (Lit::FALSE, Lit::FALSE);
        for lit in lits {
            let second = self.aig.and(one, lit);
            (one, two) = (self.aig.or(one, lit), self.aig.or(two, second));
        }
        two
    }

    /// True when a program raises one of the chosen faults.
    pub fn raises(&mut self, ports: &Ports, mut chosen: impl FnMut(FaultId) -> bool) -> Lit {
        self.any(ports.faults.iter().filter(|&&(fault, _)| chosen(fault)).map(|&(_, raised)| raised))
    }

    /// True when the reaction of any program but an observer fails.
    pub fn failed(&self) -> Lit {
        self.failed
    }

    /// Whether `lit` depends on no guess, in this instant or an earlier one.
    pub fn is_exact(&self, lit: Lit) -> bool {
        let influence = self.aig.influence([lit, self.assumed]);
        !self.aig.nodes.iter().zip(influence).any(|(&node, matters)| matters && node == Node::Guess)
    }
}
