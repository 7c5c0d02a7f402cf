//! The graph as guard equations, after Fig. 15 of Smyth et al., *SCEst*.

use std::fmt::{Display, from_fn};

use super::{Graph, Incoming, NodeId, NodeKind};
use crate::entity::EntityRef;
use crate::text::joined;

impl Graph {
    /// An equation for the guard of each node, and each action under its guard.
    pub fn dataflow(&self) -> impl Display {
        from_fn(|f| {
            writeln!(f, "dataflow {}", self.frame.interface.name)?;
            let incoming = self.incoming();
            for (id, node) in &self.nodes {
                let ways: Vec<_> = incoming[id].iter().map(|&(from, edge)| self.way(from, edge, &incoming)).collect();
                match (&node.kind, &ways[..]) {
                    (NodeKind::Join(_), _) => continue,
                    (_, []) => writeln!(f, "g{} = true", id.index())?,
                    _ => writeln!(f, "g{} = {}", id.index(), joined(&ways, " | "))?,
                }
                if matches!(node.kind, NodeKind::Action(_) | NodeKind::Select { .. } | NodeKind::Return { .. }) {
                    writeln!(f, "  g{} ? {}", id.index(), self.label(id, " "))?;
                }
            }
            Ok(())
        })
    }

    /// When control leaves `from` by an edge.
    fn way(&self, from: NodeId, edge: usize, incoming: &Incoming) -> String {
        let guard = format!("g{}", from.index());
        match &self.nodes[from].kind {
            NodeKind::Test(condition) | NodeKind::Branch(condition) => {
                format!("{guard} & {}({})", ["", "!"][edge], condition.display(&self.frame))
            }
            NodeKind::Dispatch { register, .. } => {
                let values = self.edge_label(from, edge).unwrap_or_default();
                format!("{guard} & ({} is {values})", self.frame.slot_name(*register))
            }
            NodeKind::Join(codes) => {
                let any_of = |completions: &[(NodeId, usize)], lowest: usize| {
                    let wanted = |&&(node, _): &&(NodeId, usize)| matches!(self.nodes[node].kind, NodeKind::Complete(code) if (lowest..=edge).contains(&code.rank(codes)));
                    let guards = completions.iter().filter(wanted).map(|(node, _)| format!("g{}", node.index()));
                    format!("({})", joined(guards, " | "))
                };
                let threads = incoming[from].chunk_by(|a, b| self.nodes[a.0].thread == self.nodes[b.0].thread);
                let mut factors: Vec<_> = threads.map(|thread| any_of(thread, 0)).collect();
                factors.extend((edge > 0).then(|| any_of(&incoming[from], edge)));
                factors.join(" & ")
            }
            _ => guard,
        }
    }
}
