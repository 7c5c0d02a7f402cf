//! The graph's verifier. A graph obeys these rules:
//!
//! - The first node is a fork, and every edge goes to a later node.
//! - Each node has as many successors as its kind needs. The ranges of a dispatch and the codes of a join ascend.
//! - Each node lies within the range of its thread. Control changes thread only from a fork to the first nodes of its
//!   threads, and from a completion to the join of its own fork. Only the outermost thread returns.
//! - Accesses and dependencies name cells, nodes and groups that exist. A group includes only earlier groups, and only
//!   nodes inside its fork.

use super::{Graph, NodeId, NodeKind, Source};
use crate::verify::{Verdict, ensure, entry};

impl Graph {
    /// Checks the invariants of the graph level, and tells the first that is broken.
    pub fn verify(&self) -> Result<(), String> {
        let first = self.nodes.values().next().map(|node| &node.kind);
        ensure!(matches!(first, Some(NodeKind::Fork { .. })), "the first node is not a fork");
        self.nodes.keys().try_for_each(|node| self.verify_node(node).map_err(|why| format!("{node}: {why}")))?;
        for (id, group) in &self.groups {
            let NodeKind::Fork { join } = entry(&self.nodes, group.fork)?.kind else {
                return Err(format!("{id} belongs to no fork"));
            };
            for &member in &group.members {
                let proper = match member {
                    Source::Node(node) => group.fork < node && node < join,
                    Source::Group(inner) => inner < id,
                };
                ensure!(proper, "{id} may not include {member}");
            }
        }
        Ok(())
    }

    fn verify_node(&self, id: NodeId) -> Verdict {
        let node = &self.nodes[id];
        let thread = entry(&self.threads, node.thread)?;
        ensure!(thread.nodes.contains(&id), "it is outside the range of its thread");
        let successors = match &node.kind {
            NodeKind::Action(_) | NodeKind::Select { .. } | NodeKind::Complete(_) => 1,
            NodeKind::Test(_) | NodeKind::Branch(_) => 2,
            NodeKind::Dispatch { ranges, .. } => {
                ensure!(ranges.is_sorted_by(|low, high| low.end <= high.start), "its ranges do not ascend");
                ranges.len().max(1)
            }
            NodeKind::Fork { .. } => node.next.len().max(1),
            NodeKind::Join(codes) => {
                ensure!(codes.is_sorted_by(|low, high| low < high), "its codes do not ascend");
                codes.len().max(1)
            }
            NodeKind::Return { .. } => {
                ensure!(thread.fork.is_none(), "it returns from inside a fork");
                0
            }
        };
        ensure!(node.next.len() == successors, "it has {} successors, not {successors}", node.next.len());
        for &next in &node.next {
            let target = entry(&self.threads, entry(&self.nodes, next)?.thread)?;
            let proper = match (&node.kind, &self.nodes[next].kind) {
                (NodeKind::Fork { .. }, _) => target.fork == Some(id) && target.nodes.start == next,
                (NodeKind::Complete(_), NodeKind::Join(_)) => thread.fork.is_some_and(|fork| self.join(fork) == next),
                (NodeKind::Complete(_), _) | (_, NodeKind::Join(_)) => false,
                _ => self.nodes[next].thread == node.thread,
            };
            ensure!(id < next && proper, "it may not lead to {next}");
        }
        node.accesses.iter().try_for_each(|access| entry(&self.cells, access.cell).map(drop))?;
        node.waits.iter().try_for_each(|wait| match wait.on {
            Source::Node(node) => entry(&self.nodes, node).map(drop),
            Source::Group(group) => entry(&self.groups, group).map(drop),
        })
    }
}
