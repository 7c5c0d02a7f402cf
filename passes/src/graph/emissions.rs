//! Adds the run-time check that a single-valued signal is not emitted twice.

use synchro_ir::data::BinaryOp;
use synchro_ir::entity::SecondaryMap;
use synchro_ir::graph::{AccessKind, CellId, CellKind, Graph, NodeId, NodeKind};
use synchro_ir::kernel::Discipline;
use synchro_ir::step::{Allocate, Expr, Fault, FaultKind, Op, SlotId, Storage};

use crate::algebra::{all, any, compare, when};

/// Checks the emissions of a numbered graph.
pub fn check(graph: &mut Graph) {
    let mut emitters: SecondaryMap<CellId, Vec<NodeId>> = SecondaryMap::new();
    for (id, node) in &graph.nodes {
        for access in node.accesses.iter().filter(|access| access.kind == AccessKind::Update(None)) {
            emitters[access.cell].push(id);
        }
    }
    for (cell, nodes) in emitters.iter().filter(|(_, nodes)| !nodes.is_empty()) {
        let CellKind::SingleValue(valued) = graph.cells[cell].kind else { continue };
        let name = graph.cells[cell].name.clone();
        // Under init-update-read only concurrent emissions clash. It is enough to compare each with the one before it:
        // if all of those are in sequence, so are any two.
        let last = (graph.discipline == Discipline::InitUpdateRead)
            .then(|| graph.frame.number(format!("{name}_emitter"), nodes.len() as u32, Storage::Temporary));
        for (index, &node) in nodes.iter().enumerate() {
            let fault = Fault { kind: FaultKind::EmittedTwice(name.clone()), span: graph.nodes[node].span };
            let clash = last.map_or(valued.into(), |last| is_concurrent(graph, last, nodes, node));
            let mut checks = Vec::new();
            when(&mut checks, clash, vec![Op::Fail(graph.frame.faults.push(fault))]);
            checks.extend(last.map(|last| Op::Store(last, (index as i32 + 1).into())));
            if let NodeKind::Action(ops) = &mut graph.nodes[node].kind {
                let store = ops.iter().position(|op| op.writes() == [graph.cells[cell].slot]).unwrap_or(0);
                ops.splice(store..store, checks);
            }
        }
    }
}

/// Whether `last`, a position in `emitters` counted from 1, names one that is concurrent with `node`.
fn is_concurrent(graph: &Graph, last: SlotId, emitters: &[NodeId], node: NodeId) -> Expr {
    let siblings = graph.ancestors(graph.nodes[node].thread).filter_map(|thread| {
        let thread = &graph.threads[thread];
        thread.fork.map(|fork| [[fork, thread.nodes.start], [thread.nodes.end, graph.join(fork)]])
    });
    any(siblings.flatten().filter_map(|nodes| {
        let [low, high] = nodes.map(|bound| emitters.partition_point(|&emitter| emitter < bound) as u32);
        (low < high).then(|| all([compare(BinaryOp::Greater, last, low), compare(BinaryOp::LessOrEqual, last, high)]))
    }))
}
