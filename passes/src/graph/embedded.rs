//! Runs embedded C from left to right wherever nothing else orders it.
//!
//! Each piece waits for the one to its left. Where a signal may order two the other way, that closes a cycle, and its
//! solver finds out in each instant which is the leftmost that can run.

use synchro_ir::graph::{Graph, NodeKind, Reason, Source, Wait};
use synchro_ir::step::{Expr, Op};

/// Whether a node runs embedded C.
pub fn embeds(kind: &NodeKind) -> bool {
    kind.any(|op| matches!(op, Op::Embedded(_)), |expr| matches!(expr, Expr::Embedded(_)))
}

/// Chains the nodes of a numbered graph that have embedded C.
pub fn left_to_right(graph: &mut Graph) {
    if graph.frame.host.snippets.is_empty() {
        return;
    }
    let mut previous = None;
    for (id, node) in graph.nodes.iter_mut().filter(|(_, node)| embeds(&node.kind)) {
        node.waits.extend(previous.replace(id).map(|before| Wait { on: Source::Node(before), reason: Reason::Chosen }));
    }
}
