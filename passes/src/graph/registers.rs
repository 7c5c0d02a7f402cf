//! Renumbers the values of each register, so that those in use are consecutive from zero.
//!
//! That keeps switches and tables small, and turns a thread with two states into one bit. It assumes a pruned graph.

use smallvec::SmallVec;
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::graph::{Graph, NodeId, NodeKind};
use synchro_ir::step::SlotId;

/// The program's own register, if it is read. It starts at zero. All others are written before they are read.
pub fn root(graph: &Graph) -> Option<SlotId> {
    let entry = graph.nodes[NodeId::new(0)].next[0];
    if let NodeKind::Dispatch { register, .. } = graph.nodes[entry].kind { Some(register) } else { None }
}

/// Renumbers the registers. The order of their values stays.
pub fn compact(graph: &mut Graph) {
    // The status of a task is computed from the registers' first numbering.
    if !graph.frame.execs.is_empty() {
        return;
    }
    let mut values: SecondaryMap<SlotId, SmallVec<[u32; 4]>> = SecondaryMap::new();
    values.resize(graph.frame.slots.len());
    if let Some(register) = root(graph) {
        values[register].push(0);
    }
    for node in graph.nodes.values() {
        if let NodeKind::Select { register, value } = node.kind {
            values[register].push(value);
        }
    }
    for (register, values) in values.iter_mut().filter(|(_, values)| !values.is_empty()) {
        values.sort_unstable();
        values.dedup();
        graph.frame.slots[register].bound = Some(values.len() as u32 - 1);
        let kept = |old| Some(rank(values, old)).filter(|&new| values.get(new as usize) == Some(&old));
        graph.frame.slots[register].role.renumber(kept);
    }
    let rank = |register: &SlotId, old: u32| rank(&values[*register], old);
    for node in graph.nodes.values_mut() {
        match &mut node.kind {
            NodeKind::Select { register, value } => *value = rank(register, *value),
            NodeKind::Dispatch { register, ranges } => {
                ranges.iter_mut().for_each(|range| *range = rank(register, range.start)..rank(register, range.end));
            }
            _ => {}
        }
    }
}

/// How many of some ascending values are below `limit`.
fn rank(values: &[u32], limit: u32) -> u32 {
    // Mostly none is missing up to there.
    if values.get(limit as usize) == Some(&limit) {
        limit
    } else {
        values.partition_point(|&value| value < limit) as u32
    }
}
