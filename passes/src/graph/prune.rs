//! Removes the parts of a graph that no run can reach, and the choices and forks that are left with nothing to do.
//!
//! It assumes a numbered graph without dependencies, and leaves one.

use rustc_hash::FxHashSet;
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::graph::{Graph, NodeId, NodeKind};
use synchro_ir::step::Expr;

use super::idle::Idle;
use super::order::renumber;
use super::reach::{Causality, Reach, is_choice};

/// Prunes a graph.
pub fn prune(graph: &mut Graph, causality: Causality) {
    let (reach, idle) = (Reach::new(graph, causality), Idle::new(graph));
    let mut forward: SecondaryMap<NodeId, Option<NodeId>> = SecondaryMap::new();
    for id in graph.nodes.keys().rev().filter(|id| reach.is_reached(*id)) {
        let node = &mut graph.nodes[id];
        let live = |index: &usize| reach.edges(id)[*index];
        match &mut node.kind {
            NodeKind::Dispatch { ranges, .. } => {
                *ranges = (0..ranges.len()).filter(live).map(|index| ranges[index].clone()).collect();
            }
            NodeKind::Join(codes) => *codes = (0..codes.len()).filter(live).map(|index| codes[index]).collect(),
            NodeKind::Test(formula) => {
                *formula = reach.simplify(std::mem::replace(formula, false.into()));
                let mut read = FxHashSet::default();
                formula.walk(&mut |expr| read.extend(if let Expr::Load(slot) = expr { Some(*slot) } else { None }));
                node.accesses.retain(|access| read.contains(&graph.cells[access.cell].slot));
            }
            _ => {}
        }
        if is_choice(&node.kind) {
            let mut taken = reach.edges(id).iter();
            node.next.retain(|_| taken.next() == Some(&true));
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
            forward[id] = thin_fork(graph, id);
        }
    }
    renumber(graph, NodeId::new(0));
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
            for id in (fork.index()..join.index()).map(NodeId::new) {
                let node = &mut graph.nodes[id];
                if let (NodeKind::Complete(code), true) = (&node.kind, node.next[..] == [join]) {
                    node.next[0] = after[code.rank(&codes).min(after.len() - 1)];
                    node.kind = NodeKind::Action(Vec::new());
                }
            }
            Some(only)
        }
        _ => None,
    }
}
