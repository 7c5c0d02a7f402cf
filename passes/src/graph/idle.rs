//! Tells which choices may go, once causality is settled, if all their ways lead to one place.
//!
//! Such a test still waits for what it reads. That only shows in the order of host calls, which follows causality.

use synchro_ir::entity::SecondaryMap;
use synchro_ir::graph::{AccessKind, CellId, Graph, Node, NodeKind};
use synchro_ir::step::Op;

use crate::algebra::is_host_call;

/// The cells whose reads must wait even if they decide nothing.
pub struct Idle {
    written: SecondaryMap<CellId, bool>,
    /// Whether any node calls the host.
    has_calls: bool,
}

fn calls_host(node: &Node) -> bool {
    node.kind.any(|op| matches!(op, Op::Call { .. } | Op::Embedded(_)), is_host_call)
}

impl Idle {
    /// Looks at a whole graph.
    pub fn new(graph: &Graph) -> Self {
        let (host, mut written) = (&graph.frame.host, SecondaryMap::new());
        let has_code = !(host.functions.is_empty() && host.procedures.is_empty() && host.snippets.is_empty());
        let has_calls = has_code && graph.nodes.values().any(calls_host);
        if has_calls {
            let accesses = graph.nodes.values().flat_map(|node| &node.accesses);
            accesses.filter(|access| access.kind != AccessKind::Read).for_each(|write| written[write.cell] = true);
        }
        Self { written, has_calls }
    }

    /// Whether a node is a choice that does nothing but choose.
    pub fn may_drop(&self, node: &Node) -> bool {
        let is_choice = matches!(node.kind, NodeKind::Dispatch { .. } | NodeKind::Test(_) | NodeKind::Branch(_));
        let must_stay = || calls_host(node) || node.accesses.iter().any(|access| self.written[access.cell]);
        is_choice && !(self.has_calls && must_stay())
    }
}
