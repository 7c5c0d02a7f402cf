//! The circuit of a system, with the wire that is true in a bad instant.

use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::step::{FaultId, FaultKind};
use synchro_model::{Budget, Circuit, Lit, Outcome, Ports, Progress, Trace, Wire};
use synchro_pipeline as pipeline;
use synchro_runtime::trace::Instant;

use super::part::{Role, Source};
use super::system::{Property, Stage, System};

pub(super) struct Model {
    pub circuit: Circuit,
    pub ports: Vec<Ports>,
    /// True in a bad instant.
    pub target: Lit,
    /// Whether a reaction that fails can be bad.
    pub sees_failures: bool,
    /// True when the wires that are fed back wait for themselves.
    pub undecided: Lit,
    /// The compared outputs whose values the circuit does not follow.
    pub unfollowed: Vec<String>,
    /// For each part, how many of the circuit's guessed tests belong to it or to an earlier one.
    pub tests: Vec<usize>,
}

impl Model {
    pub fn new(system: &System, stage: Stage) -> Self {
        Self::within(system, stage, Budget::default())
    }

    /// The same for a search whose budget also pays for the making of the circuit.
    pub fn within(system: &System, stage: Stage, budget: Budget) -> Self {
        let circuit = Circuit::uninterpreted(stage.data, stage.pairing, system.has_one_host).within(budget);
        let (ports, unfollowed, tests) = Default::default();
        let (target, undecided, sees_failures) =
            (Lit::FALSE, Lit::FALSE, !matches!(system.property, Property::Never(_)));
        let mut model = Self { circuit, ports, target, sees_failures, undecided, unfollowed, tests };
        let compares_calls = stage.is_complete && system.compares_calls();
        model.connect(system, compares_calls);
        let fails: Vec<Lit> = model.ports.iter().map(|ports| model.circuit.raises(ports, |_| true)).collect();
        // The outputs of a reaction that fails have no meaning, so they must not rule it out.
        for (monitor, excusing) in system.assumptions() {
            let is_kept = !model.ports[monitor].outputs[OutputId::new(0)].present;
            let holds = model.circuit.any(fails[excusing].iter().copied().chain([is_kept]));
            model.circuit.assume(holds);
        }
        model.assume_assertions(system);
        // A difference in a reaction that goes through, and a failure that is bad in itself.
        let (difference, failure) = match &system.property {
            Property::Never(outputs) => {
                let reported = outputs.iter().map(|&(part, output)| model.ports[part].outputs[output].present);
                (model.circuit.any(reported), Lit::FALSE)
            }
            Property::Fails(is_chosen) => (Lit::FALSE, model.stops(system, system.program, is_chosen)),
            Property::Alike { outputs, .. } => {
                let [first, second] = system.compared().map(|part| fails[part]);
                (model.differ(system, outputs, stage, compares_calls), model.circuit.xor(first, second))
            }
        };
        let circuit = &mut model.circuit;
        let unwatched =
            system.parts.iter().zip(&fails).filter(|(part, _)| part.role.watches()).map(|(_, &fails)| fails);
        model.target = circuit.any(unwatched.chain([difference]));
        if sees_failures {
            // An environment that reads a failing program may seem to fail for that reason alone.
            let is_cut_short = if system.program > 0 && !system.has_feedback() { fails[0] } else { Lit::FALSE };
            let causes = [circuit.and(failure, !is_cut_short), circuit.and(model.target, !circuit.failed())];
            model.target = circuit.any(causes);
        }
        model
    }

    fn connect(&mut self, system: &System, compares_calls: bool) {
        let Self { circuit, ports, .. } = self;
        for (index, part) in system.parts.iter().enumerate() {
            let wire = |(input, &source): (InputId, &Source)| {
                let driver = match source {
                    Source::Input(from, input) => ports[from].inputs[input].clone(),
                    Source::Output(from, output) if from < index => ports[from].outputs[output].clone(),
                    Source::Free if !part.is_chosen(input) => Wire::pure(Lit::FALSE),
                    Source::Free if part.flows.contains(&input) => {
                        Wire { present: Lit::TRUE, ..circuit.free(part.interface().inputs[input].ty) }
                    }
                    Source::Free | Source::Output(..) => circuit.free(part.interface().inputs[input].ty),
                };
                part.read(circuit, input, &driver)
            };
            let wires: PrimaryMap<InputId, Wire> = part.sources.iter().map(wire).collect();
            let (step, driver) = (part.subject.step, |input: InputId| Some(wires[input].clone()));
            let added = match &part.role {
                Role::Rival if compares_calls => circuit.add_rival(&ports[system.program], step, driver),
                role if role.watches() => circuit.add_observer(step, driver),
                _ => circuit.add(step, driver),
            };
            circuit.obey(&part.assumed, &added);
            ports.push(added);
            self.tests.push(circuit.tests.len());
        }
        let wires = |((to, input), (from, output)): ((usize, InputId), (usize, OutputId))| -> (Wire, Wire) {
            (ports[to].inputs[input].clone(), system.parts[to].read(circuit, input, &ports[from].outputs[output]))
        };
        let loops: Vec<(Wire, Wire)> = system.feedback().map(wires).collect();
        self.undecided = circuit.feed_back(&loops);
    }

    /// Keeps only the runs in which no part stops at an assertion, unless what it reads comes from one that has failed.
    fn assume_assertions(&mut self, system: &System) {
        for (index, part) in system.parts.iter().enumerate().filter(|(_, part)| part.asserts()) {
            let mut kept = vec![!self.stops(system, index, |fault| part.assumes(fault))];
            for other in system.upstream(index) {
                kept.push(self.stops(system, other, |fault| !system.parts[other].assumes(fault)));
            }
            let holds = self.circuit.any(kept);
            self.circuit.assume(holds);
        }
    }

    /// True when the first error of a part's reaction is a chosen one.
    fn stops(&mut self, system: &System, part: usize, is_chosen: impl Fn(&FaultKind) -> bool) -> Lit {
        let faults = &system.parts[part].subject.step.frame.faults;
        self.ports[part].faults.iter().rev().fold(Lit::FALSE, |later, &(fault, raised)| {
            self.circuit.aig.select(raised, is_chosen(&faults[fault].kind).into(), later)
        })
    }

    /// True when the program and its rival may differ, if neither fails.
    fn differ(&mut self, system: &System, outputs: &[[OutputId; 2]], stage: Stage, compares_calls: bool) -> Lit {
        let (circuit, [first, second]) = (&mut self.circuit, system.compared().map(|part| &self.ports[part]));
        let mut differences = vec![circuit.xor(first.alive, second.alive)];
        for &[own, other] in outputs {
            let (port, wires) =
                (&system.parts[system.program].interface().outputs[own], [&first.outputs[own], &second.outputs[other]]);
            differences.push(circuit.differ(wires[0], wires[1]));
            if port.ty.is_some() && wires[0].present != Lit::FALSE && wires.iter().any(|wire| wire.value.is_none()) {
                self.unfollowed.push(port.name.clone());
                if stage.is_complete {
                    let may_differ = circuit.values_may_differ(wires[0], wires[1]);
                    differences.push(circuit.and(wires[0].present, may_differ));
                }
            }
        }
        differences.extend(compares_calls.then(|| circuit.calls_differ(first, second)));
        circuit.any(differences)
    }

    /// Whether the programs are sure to follow any trace of the model, as far as it follows their values.
    pub fn is_certain(&self) -> bool {
        [self.target, self.circuit.failed()].into_iter().all(|wire| self.circuit.is_exact(wire))
    }

    /// The fault with which a part ends a trace, if it does.
    pub fn fault(&self, part: usize, trace: &Trace) -> Option<FaultId> {
        self.ports[part].faults.iter().find(|&&(_, raised)| trace.holds(raised)).map(|&(fault, _)| fault)
    }

    pub fn search(&self, budget: Budget, progress: &mut dyn FnMut(Progress)) -> Outcome {
        if self.sees_failures {
            self.circuit.search(self.target, budget, progress)
        } else {
            self.circuit.search_without_failure(self.target, budget, progress)
        }
    }

    /// What each part is given in each instant of a trace.
    pub fn choices(&self, system: &System, trace: &Trace) -> Vec<Vec<Instant>> {
        let mut choices = vec![Vec::new(); trace.instants()];
        for (part, ports) in system.parts.iter().zip(&self.ports) {
            let interface = part.interface();
            let given = pipeline::instants(interface, &trace.inputs(&self.circuit, ports, interface));
            choices.iter_mut().zip(given).for_each(|(instants, instant)| instants.push(instant));
        }
        choices
    }
}
