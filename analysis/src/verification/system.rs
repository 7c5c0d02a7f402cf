//! Programs connected by the names of their ports, and the circuit that they make.

use std::collections::HashMap;

use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::interface::{InputId, Interface, OutputId, Port};
use synchro_ir::{Class, Diagnostic};
use synchro_model::{Budget, Circuit, Data, Lit, Outcome, Ports, Progress, Trace, Wire};
use synchro_pipeline as pipeline;
use synchro_runtime::trace::Instant;

use super::{Bench, Subject};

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
    /// Whether its relations rule runs out. An observer's do not, or it could hide what it is there to see.
    pub restricts: bool,
}

impl<'a> Part<'a> {
    pub fn interface(&self) -> &'a Interface {
        &self.subject.step.frame.interface
    }
}

/// What makes an instant bad.
pub(super) enum Property {
    /// One of these outputs is reported, and no reaction fails.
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
    pub fn search(&self, budget: Budget, progress: &mut dyn FnMut(Progress)) -> Outcome {
        if self.sees_failures {
            self.circuit.search(self.target, budget, progress)
        } else {
            self.circuit.search_without_failure(self.target, budget, progress)
        }
    }
}

/// Ports by name. Of two with one name, the one added last is found.
#[derive(Default)]
struct Names<'a>(HashMap<&'a str, (Source, Subject<'a>, &'a Port)>);

impl<'a> Names<'a> {
    fn inputs(mut self, part: usize, subject: Subject<'a>) -> Self {
        let ports = subject.step.frame.interface.inputs.iter();
        self.0.extend(ports.map(|(id, port)| (&*port.name, (Source::Input(part, id), subject, port))));
        self
    }

    fn outputs(mut self, part: usize, subject: Subject<'a>) -> Self {
        let ports = subject.step.frame.interface.outputs.iter();
        self.0.extend(ports.map(|(id, port)| (&*port.name, (Source::Output(part, id), subject, port))));
        self
    }

    /// The part whose inputs come from these ports, and are free where there is none. A pure input may read any port.
    fn connect(&self, subject: Subject<'a>, restricts: bool) -> Result<Part<'a>, Diagnostic> {
        let source = |port: &Port| match self.0.get(&*port.name) {
            None => Ok(Source::Free),
            Some(&(source, ..)) if port.ty.is_none() => Ok(source),
            Some(&(source, owner, driver)) => same_type([(owner, driver), (subject, port)]).map(|()| source),
        };
        let sources = subject.step.frame.interface.inputs.values().map(source).collect::<Result<_, _>>()?;
        Ok(Part { subject, sources, restricts })
    }

    fn missing(&self, name: &str, message: String) -> Diagnostic {
        Diagnostic::error(Class::Name, message).suggest(name, self.0.keys().copied())
    }
}

fn same_type(ports: [(Subject, &Port); 2]) -> Result<(), Diagnostic> {
    let types = ports.map(|(subject, port)| match port.ty {
        None => "pure".into(),
        Some(ty) => format!("of type `{}`", subject.step.frame.host.type_name(ty)),
    });
    if types[0] == types[1] {
        return Ok(());
    }
    let [first, second] = ports.map(|(subject, _)| &subject.step.frame.interface.name);
    let message = format!("`{}` is {} in `{first}`, but {} in `{second}`", ports[0].1.name, types[0], types[1]);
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
        same_type([(subjects[0], port), (subjects[1], &ports[1][other])]).map(|()| [id, other])
    };
    ports[0].iter().map(pair).collect()
}

impl<'a> System<'a> {
    /// A program on its bench, where the named outputs are bad.
    pub fn watched(subject: Subject<'a>, bench: Bench<'a>, signals: &[String]) -> Result<Self, Diagnostic> {
        let program = usize::from(bench.environment.is_some());
        let (mut parts, mut names) = (Vec::new(), Names::default());
        if let Some(environment) = bench.environment {
            parts.push(Names::default().outputs(program, subject).connect(environment, true)?);
            names = names.inputs(0, environment);
            // What the program reports must not come back to it as its own input.
            names.0.retain(
                |_, (source, ..)| matches!(*source, Source::Input(_, id) if parts[0].sources[id] == Source::Free),
            );
            names = names.outputs(0, environment);
        }
        parts.push(names.connect(subject, true)?);
        if program == 1 && !parts[1].sources.values().any(|source| matches!(source, Source::Output(..))) {
            let [environment, program] = [0, 1].map(|part| &parts[part].interface().name);
            let message = format!("no output of the environment `{environment}` is an input of `{program}`");
            return Err(Diagnostic::error(Class::Name, message));
        }
        names = names.inputs(program, subject).outputs(program, subject);
        for &observer in bench.observers {
            let part = names.connect(observer, false)?;
            if let Some((input, _)) = part.sources.iter().find(|(_, source)| **source == Source::Free) {
                let (observer_name, name) = (&part.interface().name, &part.interface().inputs[input].name);
                let message =
                    format!("the observer `{observer_name}` reads `{name}`, which is no signal of the program");
                return Err(names.missing(name, message));
            }
            // An observer cannot stand between the program and the next observer.
            let mut wider = Names::default().outputs(parts.len(), observer);
            wider.0.extend(names.0);
            names = wider;
            parts.push(part);
        }
        let mut bad = Vec::new();
        for signal in signals {
            let found = bad.len();
            for (index, part) in parts.iter().enumerate() {
                let outputs = part.interface().outputs.iter();
                bad.extend(outputs.filter(|(_, port)| port.name == *signal).map(|(output, _)| (index, output)));
            }
            if bad.len() == found {
                names.0.retain(|_, (source, ..)| matches!(source, Source::Output(..)));
                let owners: Vec<&str> = parts.iter().map(|part| &*part.interface().name).collect();
                return Err(names.missing(
                    signal,
                    format!("`{signal}` is no output or local signal of `{}`", owners.join("` or `")),
                ));
            }
        }
        Ok(Self { parts, program, property: Property::Never(bad) })
    }

    /// Two programs that are given the same inputs.
    pub fn compared(subjects: [Subject<'a>; 2]) -> Result<Self, Diagnostic> {
        match_ports(subjects, "input", |interface| &interface.inputs)?;
        let outputs = match_ports(subjects, "output", |interface| &interface.outputs)?;
        let first = Names::default().connect(subjects[0], true)?;
        let second = Names::default().inputs(0, subjects[0]).connect(subjects[1], true)?;
        Ok(Self { parts: vec![first, second], program: 0, property: Property::Alike(outputs) })
    }

    pub fn subjects(&self) -> impl Iterator<Item = Subject<'a>> {
        self.parts.iter().map(|part| part.subject)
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
        for part in &self.parts {
            let added = circuit.add(part.subject.step, |input| match part.sources[input] {
                Source::Free => None,
                Source::Input(from, input) => Some(ports[from].inputs[input].clone()),
                Source::Output(from, output) => Some(ports.get(from)?.outputs[output].clone()),
            });
            if part.restricts {
                circuit.obey(part.interface(), &added);
            }
            ports.push(added);
        }
        let wires = |((to, input), (from, output)): ((usize, InputId), (usize, OutputId))| -> (Wire, Wire) {
            (ports[to].inputs[input].clone(), ports[from].outputs[output].clone())
        };
        let undecided = circuit.feed_back(&self.feedback().map(wires).collect::<Vec<_>>());
        let mut unfollowed = Vec::new();
        let target = match &self.property {
            Property::Never(outputs) => {
                circuit.any(outputs.iter().map(|&(part, output)| ports[part].outputs[output].present))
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
