//! The causality verdict: whether some reachable instant is stuck.
//!
//! The program is compiled with solvers that fail when they are stuck, and the model checker looks for a run that
//! makes one fail. So the verdict is about the very code that dynamic causality runs. This is the constructiveness of
//! Berry, *The Foundations of Esterel*, sections 5.6 and 5.7. A program without a cycle costs one search for components.

use synchro_ir::graph::{Graph, NodeId};
use synchro_ir::interface::{Interface, PortKind};
use synchro_ir::kernel::Discipline;
use synchro_ir::step::{FaultKind, Step};
use synchro_ir::text::{in_last_instant, joined};
use synchro_ir::{Class, Diagnostic};
use synchro_model::{Budget, Circuit, Data, Given, Outcome, Progress};

use crate::cycle::{self, Probe, Stuck};

/// Why a program is not accepted.
#[derive(Clone, Debug)]
pub struct Refusal {
    /// A `causality` error, or a `limit` error if the question stayed open.
    pub diagnostic: Box<Diagnostic>,
    /// A shortest input trace whose last instant is stuck.
    pub witness: Option<Vec<Given>>,
}

impl From<Diagnostic> for Refusal {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostic: Box::new(diagnostic), witness: None }
    }
}

/// The graph with checked solvers, and their probes, if any solver could get stuck. `first` is as in [`decide_after`].
fn instrument(graph: &Graph, first: &mut dyn FnMut()) -> Option<(Graph, Vec<Probe>)> {
    let cycles = cycle::find(graph);
    if cycles.is_empty() || graph.discipline == Discipline::DelayedAbsence {
        return None;
    }
    first();
    let mut solved = graph.clone();
    let probes = cycle::solve(&mut solved, &cycles, Stuck::Checked);
    (!probes.is_empty()).then_some((solved, probes))
}

/// Refuses a graph whose guards depend on themselves, as Esterel v4 does.
pub fn require_acyclic(graph: &Graph) -> Result<(), Refusal> {
    let Some((_, probes)) = instrument(graph, &mut || ()) else { return Ok(()) };
    let nodes: Vec<_> = probes.iter().map(|probe| probe.node).collect();
    Err(cycle::explain_static(graph, &nodes).into())
}

/// The share of the budget that may be spent on following integers, once a refusal has been found without them.
const INTEGER_SHARE: f64 = 0.1;

/// Accepts a graph exactly if no instant that its relations allow can get stuck. Tests on data that the model checker
/// does not follow may go either way.
pub fn decide(graph: &Graph, budget: Budget, progress: &mut dyn FnMut(Progress)) -> Result<(), Refusal> {
    decide_after(&mut || (), graph, budget, progress)
}

/// The same, but it calls `first` if the graph has cycles, before the long work on them.
pub fn decide_after(
    first: &mut dyn FnMut(),
    graph: &Graph,
    budget: Budget,
    progress: &mut dyn FnMut(Progress),
) -> Result<(), Refusal> {
    let Some((solved, probes)) = instrument(graph, first) else { return Ok(()) };
    let question = Question { graph, step: crate::schedule::sequentialise(solved), probes };
    match question.ask(Data::Finite, budget, progress) {
        Answer::Never => Ok(()),
        Answer::Unknown => Err(out_of_budget(graph, question.probes[0].node).into()),
        Answer::Surely(refusal) => Err(refusal),
        Answer::Perhaps(doubtful) => match question.ask(Data::Integers, budget.scaled(INTEGER_SHARE), progress) {
            Answer::Never => Ok(()),
            Answer::Unknown => Err(doubtful),
            Answer::Surely(refusal) | Answer::Perhaps(refusal) => Err(refusal),
        },
    }
}

/// Whether a step with checked solvers can get stuck.
struct Question<'a> {
    graph: &'a Graph,
    step: Step,
    probes: Vec<Probe>,
}

enum Answer {
    Never,
    Surely(Refusal),
    /// It can if the tests on data that was not followed can go as the witness needs.
    Perhaps(Refusal),
    Unknown,
}

impl Question<'_> {
    fn ask(&self, data: Data, budget: Budget, progress: &mut dyn FnMut(Progress)) -> Answer {
        let Self { graph, step, probes } = self;
        let mut circuit = Circuit::empty(data).within(budget);
        let (interface, ports) = (&step.frame.interface, circuit.add_alone(step));
        // Asking about the cuts too spares the search one argument for each node that could be the one to wait.
        let cuts = probes.iter().filter(|probe| probe.is_cut);
        let cut_open = circuit.any(cuts.filter_map(|probe| ports.slots[probe.open]));
        let fails = circuit.raises(&ports, |fault| matches!(step.frame.faults[fault].kind, FaultKind::Stuck(_)));
        let stuck = circuit.and(cut_open, fails);
        let trace = match circuit.search(stuck, budget.with_unlimited_checking(), progress) {
            Outcome::Proved => return Answer::Never,
            Outcome::Reached(trace) => trace,
            Outcome::Unknown { .. } => return Answer::Unknown,
        };
        let holds = |slot| ports.slots[slot].is_some_and(|lit| trace.holds(lit));
        let open = probes.iter().filter(|probe| holds(probe.open));
        let blocked: Vec<_> = open.clone().filter(|probe| holds(probe.reached)).map(|probe| probe.node).collect();
        let witness = trace.inputs(&circuit, &ports, interface);
        let mut error = cycle::explain(graph, &blocked, &open.map(|probe| probe.node).collect::<Vec<_>>());
        describe(&mut error, "it gets stuck", interface, &witness);
        let refusal = |error| Refusal { diagnostic: Box::new(error), witness: Some(witness) };
        if circuit.is_exact(stuck) {
            return Answer::Surely(refusal(error));
        }
        let doubt = "some tests on data are taken to go either way, so values may rule this instant out";
        Answer::Perhaps(refusal(error.note(doubt).help("if they do, `--causality dynamic` runs the program")))
    }
}

fn out_of_budget(graph: &Graph, node: NodeId) -> Diagnostic {
    Diagnostic::error(Class::Limit, "the search budget ran out before causality was decided")
        .label(graph.nodes[node].span, "this is part of a cycle that may or may not get stuck")
        .help("raise `--budget`, or use `--causality dynamic` to report a stuck instant when it happens")
}

/// Adds to an error how its instant is reached.
pub(crate) fn describe(error: &mut Diagnostic, event: &str, interface: &Interface, witness: &[Given]) {
    let instant = |given: &Given| {
        let input = |(id, value): &(_, Option<_>)| match value {
            Some(value) => format!("{}({value})", interface.inputs[*id].name),
            None => interface.inputs[*id].name.clone(),
        };
        joined(given.iter().map(input), " ").to_string()
    };
    error.notes.insert(0, in_last_instant(event, witness.iter().map(instant)));

    let last = witness.last().into_iter().flatten().map(|(id, _)| &interface.inputs[*id]);
    let together: Vec<_> = last.filter(|port| port.kind == PortKind::Signal).map(|port| &port.name).collect();
    if let [first, second, ..] = together[..] {
        error
            .helps
            .push(format!("if `{first}` and `{second}` never come together, say so: `relation {first} # {second};`"));
    }
}
