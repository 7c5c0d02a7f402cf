//! Removes the parts of a graph that no run can reach, and the choices and forks that are left with nothing to do.
//!
//! It assumes a numbered graph without dependencies, and leaves one.

use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::graph::{Graph, NodeId, NodeKind};
use synchro_ir::step::Expr;

use super::idle::Idle;
use super::order::renumber;
use super::reach::{Causality, Reach, is_choice};
use crate::algebra::take;

/// Prunes a graph.
pub fn prune(graph: &mut Graph, causality: Causality) {
    let (reach, idle) = (Reach::new(graph, causality), Idle::new(graph));
    let mut forward: SecondaryMap<NodeId, Option<NodeId>> = SecondaryMap::new();
    let (mut read, mut is_rewired) = (Vec::new(), !reach.is_everywhere());
    for id in graph.nodes.keys().rev().filter(|id| reach.is_reached(*id)) {
        let node = &mut graph.nodes[id];
        let mut taken = reach.edges(id).iter();
        match &mut node.kind {
            NodeKind::Dispatch { ranges, .. } => ranges.retain(|_| taken.next() == Some(&true)),
            NodeKind::Join(codes) => codes.retain(|_| taken.next() == Some(&true)),
            NodeKind::Test(formula) => {
                *formula = reach.simplify(take(formula));
                read.clear();
                formula.walk(&mut |expr| read.extend(if let Expr::Load(slot) = expr { Some(*slot) } else { None }));
                read.sort_unstable();
                node.accesses.retain(|access| read.binary_search(&graph.cells[access.cell].slot).is_ok());
            }
            _ => {}
        }
        if is_choice(&node.kind) && reach.edges(id).contains(&false) {
            let mut taken = reach.edges(id).iter();
            node.next.retain(|_| taken.next() == Some(&true));
            is_rewired = true;
        }
        node.next.iter_mut().for_each(|next| *next = forward[*next].unwrap_or(*next));
        let droppable = match &node.kind {
            NodeKind::Test(formula) if causality == Causality::Open => formula.as_integer().is_some(),
            _ => idle.may_drop(node) && (causality == Causality::Settled || node.accesses.is_empty()),
        };
        if droppable && node.next.iter().all(|&next| next == node.next[0]) {
            forward[id] = Some(node.next[0]);
        } else if matches!(node.kind, NodeKind::Test(_) | NodeKind::Branch(_)) && node.next.len() == 1 {
            node.next.push(node.next[0]);
        } else if matches!(node.kind, NodeKind::Fork { .. }) && id.index() > 0 {
            let threads = node.next.len();
            forward[id] = thin_fork(graph, id);
            is_rewired |= graph.nodes[id].next.len() < threads;
        }
    }
    if is_rewired || forward.values().any(Option::is_some) {
        renumber(graph, NodeId::new(0));
    }
}

/// Drops the threads of a fork that do nothing. If at most one is left, it returns what can replace the fork.
fn thin_fork(graph: &mut Graph, fork: NodeId) -> Option<NodeId> {
    let join = graph.join(fork);
    let (NodeKind::Join(codes), after) = (graph.nodes[join].kind.clone(), graph.nodes[join].next.clone()) else {
        return None;
    };
    let mut entries = std::mem::take(&mut graph.nodes[fork].next);
    entries.retain(|&mut entry| !matches!(graph.nodes[entry].kind, NodeKind::Complete(code) if code <= codes[0]));
    graph.nodes[fork].next = entries.clone();
    match entries[..] {
        [] => after.first().copied(),
        [only] => {
            let mut id = NodeId::new(fork.index() + 1);
            while id < join {
                let node = &mut graph.nodes[id];
                match node.kind {
                    // The threads of an inner fork complete at its own join.
                    NodeKind::Fork { join: inner } => id = inner,
                    NodeKind::Complete(code) => {
                        node.next[0] = after[code.rank(&codes).min(after.len() - 1)];
                        node.kind = NodeKind::Action(Vec::new());
                    }
                    _ => {}
                }
                id = NodeId::new(id.index() + 1);
            }
            Some(only)
        }
        _ => None,
    }
}
