//! Programs whose ports are connected, and the circuit that they make.

use std::collections::HashMap;

use synchro_ir::data::Type;
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::host::Host;
use synchro_ir::interface::{InputId, Interface, OutputId, Port, Relation, RelationKind};
use synchro_ir::step::Step;
use synchro_ir::{Class, Diagnostic};
use synchro_model::{Budget, Circuit, Data, Lit, Outcome, Ports, Progress, Trace, Wire};
use synchro_pipeline as pipeline;
use synchro_runtime::Machine;
use synchro_runtime::trace::Instant;

/// A program to be verified.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// Its unoptimised step.
    pub step: &'a Step,
    /// Makes a machine for it, or says why that cannot be done. It is called at most once, and not for a proof.
    pub machine: &'a dyn Fn() -> Result<Box<dyn Machine>, String>,
}

/// Where an input comes from. Parts are named by their index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Free,
    /// An input of an earlier part.
    Input(usize, InputId),
    /// An output of any other part. One of a later part is *fed back*.
    Output(usize, OutputId),
}

pub(super) struct Part<'a> {
    pub subject: Subject<'a>,
    pub sources: PrimaryMap<InputId, Source>,
    /// The inputs that take the value of their source even when it is absent, in order.
    pub lasting: Vec<InputId>,
    /// Its interface, with only the relations that rule runs out.
    pub assumed: Interface,
}

impl<'a> Part<'a> {
    pub fn new(subject: Subject<'a>, sources: PrimaryMap<InputId, Source>) -> Self {
        Self { subject, sources, lasting: Vec::new(), assumed: subject.step.frame.interface.clone() }
    }

    /// Keeps of each relation what it says about the free inputs. An environment can promise nothing about what it reads.
    pub fn assume_only_of_choices(&mut self) {
        let is_free = |input: &InputId| self.sources[*input] == Source::Free;
        let mut kept = Vec::new();
        for Relation { kind, span } in std::mem::take(&mut self.assumed.relations) {
            let kinds = match kind {
                RelationKind::Implication(cause, effect) => {
                    Vec::from_iter((is_free(&cause) || is_free(&effect)).then_some(kind))
                }
                RelationKind::Exclusion(members) => {
                    let (free, read): (Vec<InputId>, Vec<InputId>) = members.into_iter().partition(is_free);
                    let with_one = read.into_iter().map(|input| [&free[..], &[input]].concat());
                    with_one.chain([free.clone()]).map(RelationKind::Exclusion).collect()
                }
            };
            kept.extend(kinds.into_iter().map(|kind| Relation { kind, span }));
        }
        self.assumed.relations = kept;
    }

    pub fn lasts(&self, input: InputId) -> bool {
        self.lasting.binary_search(&input).is_ok()
    }

    /// What an input takes of a wire.
    fn read(&self, input: InputId, wire: &Wire) -> Wire {
        let value = wire.value.clone().filter(|_| self.interface().inputs[input].ty.is_some());
        Wire { present: wire.present, value, lasts: self.lasts(input) }
    }

    pub fn interface(&self) -> &'a Interface {
        &self.subject.step.frame.interface
    }
}

/// What makes an instant bad.
pub(super) enum Property {
    /// One of these outputs is reported or an observer fails, while the program and its environment do not.
    Never(Vec<(usize, OutputId)>),
    /// The two parts differ in these pairs of outputs, or in how they end.
    Alike(Vec<[OutputId; 2]>),
}

pub(super) struct System<'a> {
    /// In the order in which they react.
    pub parts: Vec<Part<'a>>,
    /// The part whose inputs make a counterexample. Only an environment comes before it.
    pub program: usize,
    pub property: Property,
}

/// What a comparison makes of the values that the circuit does not follow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Values {
    /// They count as different whenever they are reported.
    Suspected,
    Ignored,
}

pub(super) struct Model {
    pub circuit: Circuit,
    pub ports: Vec<Ports>,
    /// True in a bad instant.
    pub target: Lit,
    /// Whether a reaction that fails can be bad.
    sees_failures: bool,
    /// True when the wires that are fed back wait for themselves.
    pub undecided: Lit,
    /// The compared outputs whose values the circuit does not follow.
    pub unfollowed: Vec<String>,
}

impl Model {
    /// Whether a part fails in the last instant of a trace.
    pub fn fails(&self, part: usize, trace: &Trace) -> bool {
        self.ports[part].faults.iter().any(|&(_, raised)| trace.holds(raised))
    }

    pub fn search(&self, budget: Budget, progress: &mut dyn FnMut(Progress)) -> Outcome {
        if self.sees_failures {
            self.circuit.search(self.target, budget, progress)
        } else {
            self.circuit.search_without_failure(self.target, budget, progress)
        }
    }
}

/// Requires that the ports of this name in two programs have one type. Each program has its own types of the host.
pub(super) fn same_type(name: &str, sides: [(&Interface, &Host, Option<Type>); 2]) -> Result<(), Diagnostic> {
    let types = sides.map(|(_, host, ty)| ty.map_or("pure".into(), |ty| format!("of type `{}`", host.type_name(ty))));
    if types[0] == types[1] {
        return Ok(());
    }
    let [first, second] = sides.map(|(interface, ..)| &interface.name);
    let message = format!("`{name}` is {} in `{first}`, but {} in `{second}`", types[0], types[1]);
    Err(Diagnostic::error(Class::Type, message))
}

/// For each port of the first program, the port of the second with the same name, which must be all of them.
fn match_ports<Id: EntityRef>(
    subjects: [Subject; 2],
    role: &str,
    ports: impl Fn(&Interface) -> &PrimaryMap<Id, Port>,
) -> Result<Vec<[Id; 2]>, Diagnostic> {
    let ports = subjects.map(|subject| ports(&subject.step.frame.interface));
    let ids = ports.map(|ports| ports.iter().map(|(id, port)| (&*port.name, id)).collect::<HashMap<_, _>>());
    for (side, has, lacks) in [(0, "first", "second"), (1, "second", "first")] {
        if let Some(port) = ports[side].values().find(|port| !ids[1 - side].contains_key(&*port.name)) {
            let message = format!("`{}` is an {role} of the {has} program, but not of the {lacks}", port.name);
            return Err(Diagnostic::error(Class::Name, message).note("only programs with the same ports are compared"));
        }
    }
    let pair = |(id, port): (Id, &Port)| {
        let other = ids[1][&*port.name];
        let sides = [(&subjects[0].step.frame, port), (&subjects[1].step.frame, &ports[1][other])];
        same_type(&port.name, sides.map(|(frame, port)| (&frame.interface, &frame.host, port.ty))).map(|()| [id, other])
    };
    ports[0].iter().map(pair).collect()
}

impl<'a> System<'a> {
    /// Two programs that are given the same inputs.
    pub fn compared(subjects: [Subject<'a>; 2]) -> Result<Self, Diagnostic> {
        let mut inputs = match_ports(subjects, "input", |interface| &interface.inputs)?;
        let outputs = match_ports(subjects, "output", |interface| &interface.outputs)?;
        inputs.sort_by_key(|&[_, second]| second);
        let first = Part::new(subjects[0], inputs.iter().map(|_| Source::Free).collect());
        let second = Part::new(subjects[1], inputs.iter().map(|&[first, _]| Source::Input(0, first)).collect());
        Ok(Self { parts: vec![first, second], program: 0, property: Property::Alike(outputs) })
    }

    pub fn subjects(&self) -> impl Iterator<Item = Subject<'a>> {
        self.parts.iter().map(|part| part.subject)
    }

    pub fn is_observer(&self, part: usize) -> bool {
        part > self.program && matches!(self.property, Property::Never(_))
    }

    /// The name of the first observer that `fails`.
    pub fn failed_observer(&self, fails: impl Fn(usize) -> bool) -> Option<String> {
        let part = (0..self.parts.len()).find(|&part| self.is_observer(part) && fails(part))?;
        Some(self.parts[part].interface().name.clone())
    }

    /// The inputs that are fed back, each with its part, and the outputs that they come from.
    pub fn feedback(&self) -> impl Iterator<Item = ((usize, InputId), (usize, OutputId))> {
        self.parts.iter().enumerate().flat_map(|(index, part)| {
            part.sources.iter().filter_map(move |(input, &source)| match source {
                Source::Output(from, output) if from > index => Some(((index, input), (from, output))),
                _ => None,
            })
        })
    }

    pub fn has_feedback(&self) -> bool {
        self.feedback().next().is_some()
    }

    pub fn model(&self, data: Data, values: Values) -> Model {
        let mut circuit = Circuit::empty(data);
        let mut ports: Vec<Ports> = Vec::new();
        for (index, part) in self.parts.iter().enumerate() {
            let wire = |(input, &source): (InputId, &Source)| {
                let driver = match source {
                    Source::Input(from, input) => ports[from].inputs[input].clone(),
                    Source::Output(from, output) if from < index => ports[from].outputs[output].clone(),
                    Source::Free | Source::Output(..) => circuit.free(part.interface().inputs[input].ty),
                };
                part.read(input, &driver)
            };
            let wires: PrimaryMap<InputId, Wire> = part.sources.iter().map(wire).collect();
            let add = if self.is_observer(index) { Circuit::add_observer } else { Circuit::add };
            let added = add(&mut circuit, part.subject.step, |input| Some(wires[input].clone()));
            circuit.obey(&part.assumed, &added);
            ports.push(added);
        }
        let wires = |((to, input), (from, output)): ((usize, InputId), (usize, OutputId))| -> (Wire, Wire) {
            (ports[to].inputs[input].clone(), self.parts[to].read(input, &ports[from].outputs[output]))
        };
        let undecided = circuit.feed_back(&self.feedback().map(wires).collect::<Vec<_>>());
        let mut unfollowed = Vec::new();
        let target = match &self.property {
            Property::Never(outputs) => {
                let reported = outputs.iter().map(|&(part, output)| ports[part].outputs[output].present);
                let faults = ports[self.program + 1..].iter().flat_map(|observer| &observer.faults);
                circuit.any(reported.chain(faults.map(|&(_, raised)| raised)))
            }
            Property::Alike(outputs) => {
                let mut differences = vec![circuit.xor(ports[0].alive, ports[1].alive)];
                for &[first, second] in outputs {
                    let wires = [&ports[0].outputs[first], &ports[1].outputs[second]];
                    differences.push(circuit.differ(wires[0], wires[1]));
                    let port = &self.parts[0].interface().outputs[first];
                    if port.ty.is_some()
                        && wires[0].present != Lit::FALSE
                        && wires.iter().any(|wire| wire.value.is_none())
                    {
                        unfollowed.push(port.name.clone());
                        differences.extend((values == Values::Suspected).then_some(wires[0].present));
                    }
                }
                let fails = [0, 1].map(|part| circuit.raises(&ports[part], |_| true));
                let differ = circuit.any(differences);
                let causes = [circuit.xor(fails[0], fails[1]), circuit.and(differ, !circuit.failed())];
                circuit.any(causes)
            }
        };
        let sees_failures = matches!(self.property, Property::Alike(_));
        Model { circuit, ports, target, sees_failures, undecided, unfollowed }
    }

    /// What each part is given in each instant of a trace.
    pub fn choices(&self, model: &Model, trace: &Trace) -> Vec<Vec<Instant>> {
        let mut choices = vec![Vec::new(); trace.instants()];
        for (part, ports) in self.parts.iter().zip(&model.ports) {
            let interface = part.interface();
            let given = pipeline::instants(interface, &trace.inputs(&model.circuit, ports, interface));
            choices.iter_mut().zip(given).for_each(|(instants, instant)| instants.push(instant));
        }
        choices
    }
}
