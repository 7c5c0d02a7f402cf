//! The graph as a picture: threads are boxes, control flow is black, and each kind of dependency has a colour.

use std::fmt::{self, Display, Formatter, from_fn};

use super::{Graph, NodeId, NodeKind, Reason, Source, ThreadId};
use crate::entity::EntityRef;
use crate::text::DotString;

/// The most writes that a dependency is drawn to one by one. Beyond that its groups are drawn, as points,
/// which is harder to read but keeps the number of edges linear.
const MOST_SPELLED_OUT: usize = 8;

impl Graph {
    /// The graph in Graphviz's DOT.
    pub fn dot(&self) -> impl Display {
        from_fn(|f| {
            writeln!(f, "digraph {} {{", DotString(&self.frame.interface.name))?;
            writeln!(f, "  newrank=true;\n  graph [fontname=monospace, labeljust=l];")?;
            writeln!(f, "  node [fontname=monospace];\n  edge [fontname=monospace, fontsize=11];")?;
            self.draw_thread(f, ThreadId::new(0))?;
            for (id, node) in &self.nodes {
                for (index, next) in node.next.iter().enumerate() {
                    writeln!(
                        f,
                        "  {id} -> {next} [label={}];",
                        DotString(self.edge_label(id, index).unwrap_or_default())
                    )?;
                }
            }
            self.draw_dependencies(f)?;
            writeln!(f, "}}")
        })
    }

    fn draw_thread(&self, f: &mut Formatter<'_>, thread: ThreadId) -> fmt::Result {
        let mut id = self.threads[thread].nodes.start;
        while id < self.threads[thread].nodes.end {
            let shape = match self.nodes[id].kind {
                NodeKind::Action(_) => "box",
                NodeKind::Select { .. } => "invhouse",
                NodeKind::Test(_) | NodeKind::Branch(_) => "diamond",
                NodeKind::Dispatch { .. } => "house",
                NodeKind::Fork { .. } => "triangle",
                NodeKind::Join(_) => "invtriangle",
                NodeKind::Complete(_) | NodeKind::Return { .. } => "ellipse",
            };
            writeln!(f, "  {id} [shape={shape}, label={}];", DotString(self.label(id, "\n")))?;
            let NodeKind::Fork { join } = self.nodes[id].kind else {
                id = NodeId::new(id.index() + 1);
                continue;
            };
            for &entry in &self.nodes[id].next {
                let inner = self.nodes[entry].thread;
                writeln!(f, "  subgraph cluster_{inner} {{ label={inner}; color=gray; style=rounded;")?;
                crate::deep(|| self.draw_thread(f, inner))?;
                writeln!(f, "  }}")?;
            }
            id = join;
        }
        Ok(())
    }

    /// Whether `source` has few enough members to spell out. This looks at no more than those.
    fn is_small(&self, source: Source) -> bool {
        let (mut stack, mut budget) = (vec![source], 2 * MOST_SPELLED_OUT);
        while let (Some(source), 1..) = (stack.pop(), budget) {
            budget -= 1;
            if let Source::Group(group) = source {
                stack.extend(self.groups[group].members.iter().take(budget));
            }
        }
        budget > 0
    }

    fn draw_dependencies(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut drawn = std::collections::HashSet::new();
        for (id, wait) in self.nodes.iter().flat_map(|(id, node)| node.waits.iter().map(move |wait| (id, wait))) {
            let colour = match wait.reason {
                Reason::WriteRead(_) | Reason::Emission(_) => "darkgreen",
                Reason::InitUpdate(_) => "blue",
                Reason::Conflict(_) => "red",
                Reason::Chosen => "gray",
            };
            let style = format!("style=dashed, constraint=false, color={colour}, fontcolor={colour}");
            let mut edges = match self.is_small(wait.on) {
                true => self.expand(wait.on).into_iter().map(|from| (Source::Node(from), Source::Node(id))).collect(),
                false => vec![(wait.on, Source::Node(id))],
            };
            while let Some((from, to)) = edges.pop() {
                if drawn.insert((from, Some(to))) {
                    writeln!(f, "  {from} -> {to} [{style}, xlabel={}];", DotString(self.reason(wait.reason)))?;
                }
                if let Source::Group(group) = from
                    && drawn.insert((from, None))
                {
                    writeln!(f, "  {group} [shape=point, color={colour}];")?;
                    edges.extend(self.groups[group].members.iter().map(|&member| (member, from)));
                }
            }
        }
        Ok(())
    }
}
