//! The warning for host calls that can meet in one instant with nothing to order them.
//!
//! Esterel leaves their order open, so host code that shares data between them may react otherwise under another
//! compiler. It assumes the graph of a program as it is unfolded. Two calls are *ordered* if control flow and
//! dependencies lead from one to the other, and not back. For those that are not, each call gets a flag, and the model
//! checker looks for an instant that sets two.
//!
//! ```text
//! call push()(1) || call pop(x)()                                      warned
//! call push()(1); emit S || present S then call pop(x)() end           ordered by S
//! call push()(1) || pause; call pop(x)()                               never in one instant
//! ```

use rustc_hash::FxHashSet;
use synchro_ir::data::Combine;
use synchro_ir::digraph::Digraph;
use synchro_ir::entity::EntityRef;
use synchro_ir::graph::{Graph, Node, NodeId, NodeKind};
use synchro_ir::kernel::{Discipline, Program};
use synchro_ir::step::{Allocate, Expr, Op, SlotId, Step};
use synchro_ir::{Class, Diagnostic, Span};
use synchro_model::{Budget, Circuit, Data, Outcome};

use crate::causality::describe;
use crate::cycle::{self, Stuck};
use crate::graph::vertices::Vertices;
use crate::graph::{dependencies, order};

/// A node that calls a host function or procedure.
struct Call {
    node: NodeId,
    name: String,
    span: Span,
}

/// A warning for each call that can meet an earlier one in the text. All searches together keep to the budget.
pub fn unordered_calls(program: &Program, graph: &Graph, budget: Budget) -> Vec<Diagnostic> {
    let calls = calls(program, graph);
    let rivals = rivals(graph, &calls);
    let questions = rivals.iter().filter(|rivals| !rivals.is_empty()).count();
    if questions == 0 {
        return Vec::new();
    }
    let (step, flags) = with_flags(graph.clone(), &calls);
    let (mut circuit, ports) = Circuit::following(&step, Data::Finite);
    let (mut warnings, mut warned) = (Vec::new(), FxHashSet::default());
    for (index, (call, rivals)) in calls.iter().zip(&rivals).enumerate() {
        let runs = |call: usize| ports.slots[flags[call]];
        let Some(this) = runs(index).filter(|_| !rivals.is_empty() && !warned.contains(&call.span)) else { continue };
        let another = circuit.any(rivals.iter().filter_map(|&rival| runs(rival)));
        let meet = circuit.and(this, another);
        let warning = match circuit.search(meet, budget.scaled(1.0 / questions as f64), &mut |_| ()) {
            Outcome::Proved => continue,
            Outcome::Unknown { .. } => {
                warning(&calls[rivals[0]], call).note("the search budget ran out, so they may never meet")
            }
            Outcome::Reached(trace) => {
                let rival = rivals.iter().find(|&&rival| runs(rival).is_some_and(|lit| trace.holds(lit)));
                let (mut warning, interface) =
                    (warning(&calls[*rival.unwrap_or(&rivals[0])], call), &program.interface);
                describe(&mut warning, "they meet", interface, &trace.inputs(&circuit, &ports, interface));
                if circuit.is_exact(meet) { warning } else { warning.note("tests on data are taken to go either way") }
            }
        };
        warned.insert(call.span);
        warnings.push(warning);
    }
    warnings
}

fn warning(first: &Call, second: &Call) -> Diagnostic {
    let message = format!("`{}` and `{}` can be called in one instant, in either order", first.name, second.name);
    Diagnostic::warning(Class::Order, message)
        .label(second.span, "one call")
        .label(first.span, "another, in a parallel branch")
        .help("if they share data, emit a signal after one and test it before the other")
}

/// The calls in the order of the text. A function that combines values must not depend on their order, and is left out.
fn calls(program: &Program, graph: &Graph) -> Vec<Call> {
    let combines = program.signals.values().filter_map(|signal| match signal.combine {
        Some(Combine::Function(function)) => Some(function),
        _ => None,
    });
    let (combines, host): (FxHashSet<_>, _) = (combines.collect(), &program.host);
    let function = |expr: &Expr| {
        let mut found = None;
        expr.walk(&mut |expr| match expr {
            Expr::Call(id, _) if !combines.contains(id) => found = found.or(Some(&host.functions[*id].name)),
            _ => {}
        });
        found
    };
    let mut calls = Vec::new();
    for (id, node) in &graph.nodes {
        let mut name = None;
        match &node.kind {
            NodeKind::Branch(condition) => name = function(condition),
            NodeKind::Action(ops) => ops.iter().for_each(|op| {
                op.walk(&mut |op| match op {
                    Op::Call { procedure, .. } => name = Some(&host.procedures[*procedure].name),
                    _ => name = name.or_else(|| op.exprs().iter().find_map(function)),
                });
            }),
            _ => {}
        }
        calls.extend(name.map(|name| Call { node: id, name: name.clone(), span: node.span }));
    }
    calls.sort_by_key(|call| call.span);
    calls
}

/// For each call, the earlier ones in the list that are in another thread and not ordered with it.
fn rivals(graph: &Graph, calls: &[Call]) -> Vec<Vec<usize>> {
    let prerequisites = Vertices::of(graph).prerequisites(graph);
    let follows: Vec<_> = calls.iter().map(|call| reached(&prerequisites, call.node, calls)).collect();
    let is_around = |outer: usize, inner: usize| {
        graph.threads[graph.nodes[calls[outer].node].thread].nodes.contains(&calls[inner].node)
    };
    let are_rivals = |a: usize, b: usize| follows[a][b] == follows[b][a] && !is_around(a, b) && !is_around(b, a);
    (0..calls.len()).map(|call| (0..call).filter(|&other| are_rivals(call, other)).collect()).collect()
}

/// Whether each call can be reached from a node.
fn reached(edges: &Digraph, from: NodeId, calls: &[Call]) -> Vec<bool> {
    let (mut seen, mut work) = (vec![false; edges.vertex_count()], vec![from.index()]);
    while let Some(vertex) = work.pop() {
        work.extend(edges.edges(vertex).filter(|&next| !std::mem::replace(&mut seen[next], true)));
    }
    calls.iter().map(|call| seen[call.node.index()]).collect()
}

/// The step of the graph in which a flag is set before each call, and those flags.
fn with_flags(mut graph: Graph, calls: &[Call]) -> (Step, Vec<SlotId>) {
    dependencies::clear(&mut graph);
    let mut flags = Vec::new();
    for call in calls {
        let flag = graph.frame.flag(format!("calls_{}", call.name));
        let moved = graph.nodes.push(graph.nodes[call.node].clone());
        graph.nodes[call.node] = Node::new(NodeKind::Action(vec![Op::Store(flag, true.into())]), &[moved], call.span);
        flags.push(flag);
    }
    order::renumber(&mut graph, NodeId::new(0));
    dependencies::order_concurrent(&mut graph);
    if graph.discipline == Discipline::Constructive {
        dependencies::order_emissions(&mut graph);
    }
    let cycles = cycle::find(&graph);
    cycle::solve(&mut graph, &cycles, Stuck::Checked);
    (crate::schedule::sequentialise(graph), flags)
}
