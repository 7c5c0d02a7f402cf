//! The graph as text: each thread indented inside its fork, each node with its successors and dependencies.

use std::fmt::{self, Display, Formatter, from_fn};

use super::{Code, Graph, NodeId, NodeKind, Reason, Source};
use crate::text::{Indent, joined};

impl Display for Code {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::IDLE => write!(f, "idle"),
            Self::TERMINATED => write!(f, "terminated"),
            Self::PAUSED => write!(f, "paused"),
            Self(code) => write!(f, "exit {}", code - Self::PAUSED.0),
        }
    }
}

impl Display for Source {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Node(node) => node.fmt(f),
            Self::Group(group) => group.fmt(f),
        }
    }
}

impl Display for Graph {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "graph {}\n{}", self.frame.interface.name, self.frame)?;
        let mut depths = crate::entity::SecondaryMap::new();
        for (id, node) in &self.nodes {
            if self.threads[node.thread].nodes.start == id {
                depths[node.thread] = self.parent(node.thread).map_or(0, |parent| depths[parent] + 1);
                writeln!(f, "{}{}:", Indent(depths[node.thread]), node.thread)?;
            }
            write!(f, "{}{id}: {}", Indent(depths[node.thread] + 1), self.label(id, " "))?;
            for (index, next) in node.next.iter().enumerate() {
                write!(f, "{}{next}", if index == 0 { " -> " } else { ", " })?;
                self.edge_label(id, index).iter().try_for_each(|label| write!(f, " ({label})"))?;
            }
            node.waits.iter().try_for_each(|wait| write!(f, " [after {}: {}]", wait.on, self.reason(wait.reason)))?;
            writeln!(f)?;
        }
        self.groups.iter().try_for_each(|(id, group)| writeln!(f, "{id} = {{{}}}", joined(&group.members, ", ")))
    }
}

impl Graph {
    /// What a node does. Its operations go on lines that end in `line_end`.
    pub(super) fn label(&self, node: NodeId, line_end: &str) -> String {
        let frame = &self.frame;
        match &self.nodes[node].kind {
            NodeKind::Action(ops) if ops.is_empty() => "nothing".to_owned(),
            NodeKind::Action(ops) => {
                let text = joined(ops.iter().map(|op| op.display(frame)), ";\n").to_string();
                joined(text.lines().map(str::trim), line_end).to_string()
            }
            NodeKind::Select { register, value } => format!("next {} = {value}", frame.slot_name(*register)),
            NodeKind::Test(formula) => format!("present {}", formula.display(frame)),
            NodeKind::Branch(condition) => format!("if {}", condition.display(frame)),
            NodeKind::Dispatch { register, .. } => format!("resume {}", frame.slot_name(*register)),
            NodeKind::Fork { .. } => "fork".to_owned(),
            NodeKind::Complete(code) => code.to_string(),
            NodeKind::Join(_) => "join".to_owned(),
            NodeKind::Return { alive } => format!("return {alive}"),
        }
    }

    /// When control leaves a node by one of its edges, if that is a choice.
    pub(super) fn edge_label(&self, node: NodeId, edge: usize) -> Option<String> {
        match &self.nodes[node].kind {
            NodeKind::Test(_) | NodeKind::Branch(_) => Some(["then", "else"][edge].to_owned()),
            NodeKind::Dispatch { ranges, .. } if ranges[edge].len() == 1 => Some(ranges[edge].start.to_string()),
            NodeKind::Dispatch { ranges, .. } => Some(format!("{} to {}", ranges[edge].start, ranges[edge].end - 1)),
            NodeKind::Join(codes) => Some(codes[edge].to_string()),
            _ => None,
        }
    }

    /// The kind of a dependency, and its cell.
    pub(super) fn reason(&self, reason: Reason) -> impl Display {
        from_fn(move |f| {
            f.write_str(match reason {
                Reason::WriteRead(_) => "write-read",
                Reason::Emission(_) => "emit-test",
                Reason::InitUpdate(_) => "init-update",
                Reason::Conflict(_) => "conflict",
                Reason::Chosen => "chosen",
            })?;
            reason.cell().iter().try_for_each(|&cell| write!(f, " {}", self.cells[cell].name))
        })
    }
}
