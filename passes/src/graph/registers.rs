//! Renumbers the values of each register, so that those in use are consecutive from zero.
//!
//! That keeps switches and tables small, and turns a thread with two states into one bit. It assumes a pruned graph.

use rustc_hash::FxHashMap;
use synchro_ir::entity::EntityRef;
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
    let mut values: FxHashMap<SlotId, Vec<u32>> = FxHashMap::default();
    if let Some(register) = root(graph) {
        values.insert(register, vec![0]);
    }
    for node in graph.nodes.values() {
        if let NodeKind::Select { register, value } = node.kind {
            values.entry(register).or_default().push(value);
        }
    }
    for (&register, values) in &mut values {
        values.sort_unstable();
        values.dedup();
        graph.frame.slots[register].bound = Some(values.len() as u32 - 1);
        graph.frame.slots[register].role.renumber(|old| Some(values.binary_search(&old).ok()? as u32));
    }
    let rank = |register: &SlotId, old: u32| values[register].partition_point(|&value| value < old) as u32;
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
