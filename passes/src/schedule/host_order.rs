//! Runs embedded C from left to right wherever nothing else orders it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use synchro_ir::graph::{Graph, NodeKind, Reason, Source, Wait};
use synchro_ir::step::{Expr, Op};

use crate::graph::vertices::Vertices;

fn expr_embeds(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |expr| found |= matches!(expr, Expr::Embedded(_)));
    found
}

fn embeds(kind: &NodeKind) -> bool {
    let mut found = false;
    match kind {
        NodeKind::Branch(condition) => found = expr_embeds(condition),
        NodeKind::Action(ops) => ops.iter().for_each(|op| {
            op.walk(&mut |op| found |= matches!(op, Op::Embedded(_)) || op.exprs().iter().any(expr_embeds));
        }),
        _ => {}
    }
    found
}

/// Chains the nodes with embedded C, always taking the leftmost that can run next.
pub fn left_to_right(graph: &mut Graph) {
    if graph.frame.host.snippets.is_empty() {
        return;
    }
    let vertices = Vertices::of(graph);
    let prerequisites = vertices.prerequisites(graph);
    let (mut missing, mut followers) = (vec![0; vertices.count()], vec![Vec::new(); vertices.count()]);
    for (vertex, missing) in missing.iter_mut().enumerate() {
        for before in prerequisites.edges(vertex) {
            *missing += 1;
            followers[before].push(vertex);
        }
    }
    let with_c = |graph: &Graph, vertex| match vertices.source(vertex) {
        Source::Node(node) if embeds(&graph.nodes[node].kind) => Some(node),
        _ => None,
    };
    let roots = (0..vertices.count()).filter(|&vertex| missing[vertex] == 0);
    let mut ready: BinaryHeap<_> = roots.map(|vertex| Reverse((with_c(graph, vertex), vertex))).collect();
    let mut previous = None;
    while let Some(Reverse((node, vertex))) = ready.pop() {
        if let Some(node) = node {
            let wait = previous.replace(node).map(|before| Wait { on: Source::Node(before), reason: Reason::Chosen });
            graph.nodes[node].waits.extend(wait);
        }
        for &follower in &followers[vertex] {
            missing[follower] -= 1;
            if missing[follower] == 0 {
                ready.push(Reverse((with_c(graph, follower), follower)));
            }
        }
    }
}
