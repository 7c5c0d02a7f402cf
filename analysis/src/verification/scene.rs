//! A program with its environment and its assumptions, seen as one circuit with one interface.
//!
//! Its inputs are the free ones, of the program and of the environment. Its outputs are those of the program, and then
//! the inputs that the environment drives. An automaton is built from that, and AIGER takes its names from it.

use rustc_hash::FxHashMap;
use synchro_ir::data::Type;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::interface::{Interface, RelationKind};
use synchro_ir::step::Step;
use synchro_ir::{Class, Diagnostic};
use synchro_model::{Budget, Circuit, Data, Encoding, Lit, Ports};

use super::bench::{Bench, Compiled, Question};
use super::decide::require_causality;
use super::model::Model;
use super::part::Source;
use super::system::{Stage, System};

/// What an automaton is built from.
pub struct Scene {
    pub(crate) interface: Interface,
    pub(crate) circuit: Circuit,
    pub(crate) ports: Ports,
    /// The text of each test whose result is guessed.
    pub(crate) tests: Vec<(Lit, String)>,
    /// What is assumed of the free inputs whatever the state is.
    pub(crate) relations: Lit,
    /// The inputs of the circuit that are tied to its own wires, and so are not free.
    pub(crate) fed_back: Vec<Lit>,
}

impl Scene {
    /// A program alone, by its unoptimised step.
    pub fn alone(step: &Step) -> Self {
        let (circuit, ports) = Circuit::new(step);
        let tests = circuit.tests.iter().map(|(lit, test)| (*lit, test.display(&step.frame).to_string())).collect();
        let (interface, relations) = (step.frame.interface.clone(), circuit.assumed);
        Self { interface, circuit, ports, tests, relations, fed_back: Vec::new() }
    }

    /// The program of a bench.
    pub fn new(bench: &Bench, compiled: Compiled, budget: Budget) -> Result<Self, Diagnostic> {
        let system = bench.system(None, compiled);
        require_causality(&system, budget, &mut |_| {})?;
        let mut model = Model::within(&system, Stage::plain(Data::Finite), budget);
        // No instant is bad, but one in which a monitor fails.
        model.circuit.failed = model.circuit.any([model.circuit.failed, model.target]);
        // The uses of a slot do not count what another part reads of it.
        if system.parts.iter().any(|part| !part.lasting.is_empty()) {
            model.circuit.usages.clear();
        }
        Ok(Self::of(&system, model, bench.own_outputs))
    }

    fn of(system: &System, Model { mut circuit, ports: all, tests: counts, .. }: Model, own_outputs: usize) -> Self {
        let (program, mut ports) = (system.parts[system.program].interface(), all[system.program].clone());
        let outputs = program.outputs.values().take(own_outputs).cloned().collect();
        let mut interface = Interface { name: program.name.clone(), outputs, ..Interface::default() };
        (ports.inputs, ports.outputs) =
            (PrimaryMap::new(), ports.outputs.values().take(own_outputs).cloned().collect());
        let (mut fed_back, mut relations) = (Vec::new(), Lit::TRUE);
        for (index, (part, own)) in system.parts.iter().zip(&all).enumerate().take(system.program + 1) {
            for ((input, port), wire) in part.interface().inputs.iter().zip(own.inputs.values()) {
                match part.sources[input] {
                    Source::Free => {
                        interface.inputs.push(port.clone());
                        ports.inputs.push(wire.clone());
                    }
                    Source::Output(from, _) if from > index => {
                        fed_back.extend(wire.bits().filter(|bit| bit.node() != 0))
                    }
                    Source::Output(..) if program.outputs.values().take(own_outputs).all(|it| it.name != port.name) => {
                        interface.outputs.push(port.clone());
                        ports.outputs.push(wire.clone());
                    }
                    _ => {}
                }
            }
            for relation in &part.assumed.relations {
                let members = match &relation.kind {
                    RelationKind::Exclusion(members) => members.clone(),
                    RelationKind::Implication(cause, effect) => vec![*cause, *effect],
                };
                if members.iter().all(|&input| !matches!(part.sources[input], Source::Output(..))) {
                    let is_broken = circuit.breaks(&relation.kind, own);
                    relations = circuit.and(relations, !is_broken);
                }
            }
        }
        let frame = |test: usize| &system.parts[counts.partition_point(|&count| count <= test)].subject.step.frame;
        let tests = circuit.tests.iter().enumerate();
        let tests = tests.map(|(index, (lit, test))| (*lit, test.display(frame(index)).to_string())).collect();
        Self { interface, circuit, ports, tests, relations, fed_back }
    }
}

/// A question as a circuit for other model checkers.
pub struct Aiger {
    /// The file.
    pub bytes: Vec<u8>,
    /// Whether it follows all the data that matters. If not, it has more runs than the programs.
    pub is_exact: bool,
}

/// The circuit, with integers in 32 bits, whose one output is true in the instants that break a property.
pub fn aiger(
    bench: &Bench,
    question: &Question,
    compiled: Compiled,
    budget: Budget,
    encoding: Encoding,
) -> Result<Aiger, Diagnostic> {
    let system = bench.system(Some(question), compiled);
    require_causality(&system, budget, &mut |_| {})?;
    let mut model = Model::new(&system, Stage::plain(Data::Integers));
    if model.circuit.truncated {
        return Err(Diagnostic::error(Class::Limit, "the circuit of this question is too large"));
    }
    let counts = if model.sees_failures { Lit::TRUE } else { !model.circuit.failed() };
    let (target, is_exact) = (model.circuit.and(model.target, counts), model.is_certain());
    let Scene { interface, circuit, ports, .. } = Scene::of(&system, model, bench.own_outputs);
    let mut names = FxHashMap::default();
    for (port, wire) in interface.inputs.values().zip(ports.inputs.values()) {
        let name = |place: usize| match place.checked_sub(1) {
            None => port.name.clone(),
            Some(_) if port.ty == Some(Type::Boolean) => format!("?{}", port.name),
            Some(place) => format!("?{}[{place}]", port.name),
        };
        names.extend(wire.bits().enumerate().filter(|(_, bit)| bit.node() != 0).map(|(place, bit)| (bit, name(place))));
    }
    Ok(Aiger { bytes: circuit.aiger(target, &names, encoding), is_exact })
}
