//! Which slots the nodes of a graph write.

use synchro_ir::entity::SecondaryMap;
use synchro_ir::graph::{Graph, Node, NodeKind};
use synchro_ir::step::SlotId;

/// How many operations write each slot.
pub type Stores = SecondaryMap<SlotId, usize>;

/// Counts the writes of a graph.
pub fn stores(graph: &Graph) -> Stores {
    let mut stores = Stores::new();
    graph.nodes.values().flat_map(written).for_each(|slot| stores[slot] += 1);
    stores
}

/// The slots that a node writes, registers aside.
pub fn written(node: &Node) -> Vec<SlotId> {
    let mut slots = Vec::new();
    if let NodeKind::Action(ops) = &node.kind {
        ops.iter().for_each(|op| op.walk(&mut |op| slots.extend(op.writes())));
    }
    slots
}
