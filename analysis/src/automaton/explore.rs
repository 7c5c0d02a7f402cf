//! The reachable states of a circuit, one at a time, with its inputs left symbolic.

use std::rc::Rc;

use oxidd::{BooleanFunction, BooleanFunctionQuant};
use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::interface::OutputId;
use synchro_model::aig::{Aig, Latch, Lit, Node};
use synchro_model::diagrams::{Bdd, negate_if};
use synchro_model::{Usage, Wire};

use super::leftovers::{Leftovers, Memory};
use super::machine::{Conditions, Edge, Label, Limit, Machine, State};
use crate::verification::Scene;

/// A variable of the conditions.
pub(super) struct Atom {
    pub name: String,
    pub is_presence: bool,
    /// Whether it belongs to a port that is kept.
    pub is_kept: bool,
}

/// A node in one state.
#[derive(Clone)]
enum Function {
    Constant(bool),
    Of(Bdd),
}

impl Function {
    fn new(bdd: Bdd) -> Self {
        if bdd.valid() || !bdd.satisfiable() { Self::Constant(bdd.valid()) } else { Self::Of(bdd) }
    }

    fn of(lit: Lit, functions: &[Self]) -> Self {
        match &functions[lit.node()] {
            Self::Constant(value) => Self::Constant(*value != lit.is_negated()),
            Self::Of(bdd) => Self::Of(negate_if(bdd.clone(), lit.is_negated())),
        }
    }
}

/// Indexes things in the order in which they are first seen.
struct Numbering<T> {
    items: Vec<T>,
    numbers: FxHashMap<T, usize>,
}

impl<T: Clone + Eq + std::hash::Hash> Numbering<T> {
    fn new() -> Self {
        Self { items: Vec::new(), numbers: FxHashMap::default() }
    }

    fn number(&mut self, item: T) -> usize {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() - 1
        })
    }
}

pub(super) struct Explorer<'a> {
    scene: &'a Scene,
    /// The circuit's gates, and those for the wires below, which are all false in a reaction that hides them.
    aig: Aig,
    outputs: Vec<(OutputId, Wire)>,
    alive: Lit,
    /// The nodes that matter.
    influence: Vec<bool>,
    /// The latches among those, and how their slots are used.
    latches: Vec<Latch>,
    usages: Vec<Usage>,
    /// The inputs and guesses among those, and whether each belongs to a port that is kept. Those fed back are last.
    atoms: Vec<(Lit, bool)>,
}

impl<'a> Explorer<'a> {
    pub fn new(scene: &'a Scene, is_kept: impl Fn(&str) -> bool) -> Self {
        let Scene { interface, circuit, ports, .. } = scene;
        let mut aig = circuit.aig.clone();
        let alive = aig.and(ports.alive, !circuit.failed);
        let mut outputs = Vec::new();
        for (output, wire) in ports.outputs.iter().filter(|&(output, _)| is_kept(&interface.outputs[output].name)) {
            let present = aig.and(wire.present, !circuit.failed);
            let value = wire.value.as_ref().map(|word| word.map(|bit| aig.and(bit, present)));
            outputs.push((output, Wire { value, ..Wire::pure(present) }));
        }
        let shown = outputs.iter().flat_map(|(_, wire)| wire.bits());
        let roots: Vec<Lit> = shown.chain([alive, circuit.failed, circuit.assumed, scene.relations]).collect();
        let essential = aig.influence(roots.iter().copied());
        let groups: FxHashSet<u32> =
            aig.latches.iter().filter(|latch| essential[latch.current.node()]).map(|latch| latch.group).collect();
        let usages: Vec<Usage> = circuit.usages.iter().copied().filter(|usage| groups.contains(&usage.group)).collect();
        let influence =
            aig.influence(roots.into_iter().chain(usages.iter().flat_map(|usage| [usage.read, usage.written])));
        let latches = aig.latches.iter().copied().filter(|latch| influence[latch.current.node()]).collect();
        let mut atoms = Vec::new();
        for (input, wire) in &ports.inputs {
            let is_kept = is_kept(&interface.inputs[input].name);
            // A kept input makes a transition visible even if nothing reads it.
            let bits = wire
                .bits()
                .filter(|&bit| bit != Lit::FALSE && (influence[bit.node()] || is_kept && bit == wire.present));
            atoms.extend(bits.map(|bit| (bit, is_kept)));
        }
        let guesses = (0..influence.len()).filter(|&node| influence[node] && aig.nodes[node] == Node::Guess);
        atoms.extend(guesses.map(|node| (Lit::of(node), false)));
        atoms.extend(scene.fed_back.iter().map(|&bit| (bit, false)));
        Self { scene, aig, outputs, alive, influence, latches, usages, atoms }
    }

    pub fn atoms(&self) -> Vec<Atom> {
        let mut names: FxHashMap<Lit, (String, bool)> = FxHashMap::default();
        for (wire, port) in self.scene.ports.inputs.values().zip(self.scene.interface.inputs.values()) {
            names.extend(wire.bits().map(|bit| (bit, (format!("?{}", port.name), false))));
            names.insert(wire.present, (port.name.clone(), true));
        }
        names.extend(self.scene.tests.iter().map(|(lit, test)| (*lit, (format!("{{{test}}}"), false))));
        let mut uses: FxHashMap<String, usize> = FxHashMap::default();
        let atom = |&(lit, is_kept): &(Lit, bool)| {
            let (name, is_presence) = names.remove(&lit).unwrap_or_else(|| ("{data}".into(), false));
            let uses = *uses.entry(name.clone()).and_modify(|uses| *uses += 1).or_insert(1);
            Atom { name: if uses == 1 { name } else { format!("{name}#{uses}") }, is_presence, is_kept }
        };
        self.atoms.iter().map(atom).collect()
    }

    pub fn explore(&self, most_states: usize, conditions: &mut Conditions) -> Result<Machine, Limit> {
        let mut leftovers = Leftovers::new(&self.aig, &self.latches, &self.usages);
        loop {
            if let Some(machine) = self.attempt(&mut leftovers, most_states, conditions)? {
                return Ok(machine);
            }
        }
    }

    /// The machine, unless a value that was taken for a leftover turns out to be needed.
    fn attempt(
        &self,
        leftovers: &mut Leftovers,
        most_states: usize,
        conditions: &mut Conditions,
    ) -> Result<Option<Machine>, Limit> {
        let mut functions = vec![Function::Constant(false); self.aig.nodes.len()];
        for (variable, (lit, _)) in self.atoms.iter().enumerate() {
            functions[lit.node()] = Function::Of(conditions.diagrams.variable(variable as u32)?);
        }
        let (mut states, mut labels) = (Numbering::<(State, Rc<Memory>)>::new(), Numbering::new());
        states.number((State::Running, leftovers.forget(vec![false; self.latches.len()], conditions)?));
        let mut edges: Vec<Vec<Edge>> = Vec::new();
        let mut allowed = conditions.diagrams.constant(true);
        let tied = self.atoms.len() - self.scene.fed_back.len()..self.atoms.len();
        let tied = conditions.diagrams.cube(tied.map(|variable| (variable as u32, true)))?;
        while let Some((kind, memory)) = states.items.get(edges.len()).cloned() {
            let mut found = Vec::new();
            if kind == State::Running {
                self.evaluate(&memory.latches, &mut functions, conditions)?;
                let diagram = |lit| match Function::of(lit, &functions) {
                    Function::Constant(value) => conditions.diagrams.constant(value),
                    Function::Of(bdd) => bdd,
                };
                let possible = diagram(self.scene.circuit.assumed);
                allowed = diagram(self.scene.relations);
                let mut needed = Vec::new();
                self.reactions(&functions, &possible, conditions, |when, label, next, conditions| {
                    let next = if label.ending == State::Running {
                        leftovers.forget(next, conditions)?
                    } else {
                        Rc::default()
                    };
                    for slot in memory.recalled_by(&next) {
                        let is_always_written = match Function::of(self.usages[slot].written, &functions) {
                            Function::Constant(written) => written,
                            Function::Of(written) => !conditions.diagrams.without(&when, &written)?.satisfiable(),
                        };
                        needed.extend((!is_always_written).then_some(slot));
                    }
                    let to = states.number((label.ending, next));
                    let when = if self.scene.fed_back.is_empty() {
                        when
                    } else {
                        conditions.diagrams.count(when.exists(&tied))?
                    };
                    found.push(Edge { label: labels.number(label), to, when });
                    if states.items.len() > most_states { Err(Limit::States) } else { Ok(()) }
                })?;
                if !needed.is_empty() {
                    leftovers.keep(&needed);
                    return Ok(None);
                }
            } else if kind == State::Terminated {
                let label = labels.number(Label { outputs: Vec::new(), ending: kind });
                found.push(Edge { label, to: edges.len(), when: allowed.clone() });
            }
            edges.push(conditions.merge(found)?);
        }
        let states = states.items.iter().map(|&(kind, _)| kind).collect();
        Ok(Some(Machine { states, edges, labels: labels.items, allowed }))
    }

    /// Computes every gate in one state, as a function of the inputs.
    fn evaluate(&self, state: &[bool], functions: &mut [Function], conditions: &mut Conditions) -> Result<(), Limit> {
        for (latch, &value) in self.latches.iter().zip(state) {
            functions[latch.current.node()] = Function::Constant(value);
        }
        for (index, &node) in self.aig.nodes.iter().enumerate() {
            let (Node::And(left, right), true) = (node, self.influence[index]) else { continue };
            functions[index] = match (&functions[left.node()], &functions[right.node()]) {
                (&Function::Constant(value), _) if value == left.is_negated() => Function::Constant(false),
                (_, &Function::Constant(value)) if value == right.is_negated() => Function::Constant(false),
                _ => match (Function::of(left, functions), Function::of(right, functions)) {
                    (Function::Of(left), Function::Of(right)) => Function::new(conditions.diagrams.and(&left, &right)?),
                    (Function::Constant(_), other) | (other, Function::Constant(_)) => other,
                },
            };
        }
        conditions.charge(10 * functions.len() as u64)
    }

    /// Splits the inputs into the sets that give one label and one next state.
    fn reactions(
        &self,
        functions: &[Function],
        allowed: &Bdd,
        conditions: &mut Conditions,
        mut visit: impl FnMut(Bdd, Label, Vec<bool>, &mut Conditions) -> Result<(), Limit>,
    ) -> Result<(), Limit> {
        let shown = [self.scene.circuit.failed, self.alive]
            .into_iter()
            .chain(self.outputs.iter().flat_map(|(_, wire)| wire.bits()));
        let mut questions = Numbering::new();
        let mut question_of = FxHashMap::default();
        let mut ask = |lits: &mut dyn Iterator<Item = Lit>| {
            for lit in lits {
                if let Function::Of(function) = &functions[lit.node()] {
                    question_of.insert(lit.node(), questions.number(function.clone()));
                }
            }
            questions.items.len()
        };
        // The next state only matters while the program is alive.
        let last_if_ended = ask(&mut { shown });
        // Later latches tend to follow later inputs, and a condition grows more cheaply towards its first variable.
        ask(&mut self.latches.iter().rev().map(|latch| latch.next));

        let mut answers = vec![false; questions.items.len()];
        let mut pending = Vec::from_iter(allowed.satisfiable().then(|| (allowed.clone(), 0, false)));
        while let Some((when, answered, answer)) = pending.pop() {
            if answered > 0 {
                answers[answered - 1] = answer;
            }
            let holds = |lit: Lit| match functions[lit.node()] {
                Function::Constant(value) => value != lit.is_negated(),
                Function::Of(_) => answers[question_of[&lit.node()]] != lit.is_negated(),
            };
            if answered < last_if_ended || answered < answers.len() && holds(self.alive) {
                let question = &questions.items[answered];
                let parts = [
                    (conditions.diagrams.and(&when, question)?, true),
                    (conditions.diagrams.without(&when, question)?, false),
                ];
                pending.extend(
                    parts
                        .into_iter()
                        .filter(|(part, _)| part.satisfiable())
                        .map(|(part, answer)| (part, answered + 1, answer)),
                );
                continue;
            }
            conditions.charge(2_000 + 10 * (self.latches.len() + self.outputs.len()) as u64)?;
            let ports = &self.scene.interface.outputs;
            let outputs = self.outputs.iter().filter(|(_, wire)| holds(wire.present)).map(|(output, wire)| {
                (*output, wire.value.as_ref().zip(ports[*output].ty).map(|(word, ty)| word.literal(ty, holds)))
            });
            let (ending, next) = match (holds(self.alive), holds(self.scene.circuit.failed)) {
                (true, _) => (State::Running, self.latches.iter().map(|latch| holds(latch.next)).collect()),
                (_, true) => (State::Failed, Vec::new()),
                _ => (State::Terminated, Vec::new()),
            };
            visit(when, Label { outputs: outputs.collect(), ending }, next, conditions)?;
        }
        Ok(())
    }
}
