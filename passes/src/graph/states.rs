//! Merges the states of a thread that react alike, and the nodes that do the same and go to the same place.
//!
//! This is Moore's minimisation, for each register. All its values are taken to be equivalent until a dispatch sends
//! two of them to nodes that differ. A register whose values all stay equivalent is neither read nor written any more.
//!
//! It assumes a numbered graph without dependencies, with compact registers, that has a reaction in every instant.

use rustc_hash::FxHashMap;
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::graph::{CellKind, Graph, Node, NodeId, NodeKind};
use synchro_ir::step::SlotId;

use super::idle::Idle;
use super::order::renumber;

/// After this many rounds, a register that is still being split keeps all its values. After twice as many, all do. Each
/// round is a pass over the graph, and a chain of n states can need n of them; with fewer, states that differ only far
/// ahead are given up on sooner.
const PATIENCE: usize = 6;
/// So does one whose values come under more dispatches than this, on average. A round looks at each value once for each
/// such dispatch, which under deeply nested preemptions is quadratic.
const MOST_NESTED: usize = 16;
/// Among so few nodes, equal ones are found sooner by comparing than by hashing.
const FEW: usize = 8;

/// For each value of a register, the lowest that is equivalent to it.
#[derive(Clone, Default, PartialEq, Eq)]
struct Partition(Vec<u32>);

impl Partition {
    /// The partition in which values are equivalent if they have the same colour. There are `count` colours.
    fn by(colours: &[u32], count: usize) -> Self {
        let mut lowest = vec![None; count];
        Self((0..).zip(colours).map(|(value, &colour)| *lowest[colour as usize].get_or_insert(value)).collect())
    }

    fn separate_all(&mut self) {
        self.0 = (0..self.0.len() as u32).collect();
    }

    fn is_finest(&self) -> bool {
        (0..).zip(&self.0).all(|(value, &lowest)| value == lowest)
    }

    /// Separates the values that some of `dispatches` tells apart.
    fn split<'a>(&self, dispatches: impl Iterator<Item = &'a Node>, representatives: &Representatives) -> Self {
        let mut colours = self.0.clone();
        let (mut count, mut recoloured) = (colours.len(), FxHashMap::default());
        for node in dispatches {
            let NodeKind::Dispatch { ranges, .. } = &node.kind else { continue };
            recoloured.clear();
            recoloured.reserve(ranges.len());
            for (range, &target) in ranges.iter().zip(&node.next) {
                for colour in &mut colours[range.start as usize..range.end as usize] {
                    let fresh = (count + recoloured.len()) as u32;
                    *colour = *recoloured.entry((*colour, representatives[target.index()])).or_insert(fresh);
                }
            }
            count += recoloured.len();
        }
        Self::by(&colours, count)
    }
}

#[derive(Clone, Default)]
struct Register {
    partition: Partition,
    /// Whether some two of its values differ.
    matters: bool,
    dispatches: Vec<NodeId>,
}

impl Register {
    fn adopt(&mut self, partition: Partition) {
        self.matters = partition.0.iter().any(|&lowest| lowest != 0);
        self.partition = partition;
    }

    fn keep_all_values(&mut self) {
        self.partition.separate_all();
        self.matters = self.partition.0.len() > 1;
    }
}

/// A slot that is no register has no values.
type Registers = SecondaryMap<SlotId, Register>;

/// The node that can stand for each.
type Representatives = [NodeId];

/// What a node does, whatever follows it.
#[derive(Clone, Copy)]
struct Behaviour {
    /// The first of the nodes of its thread that do the same, if there are several.
    like: Option<NodeId>,
    /// Whether it does nothing but choose, if that.
    is_idle: bool,
}

/// What a node does: the write of a class of values to a register, or the same as some node. Then its first and its last
/// successor. Nodes with one signature can stand for each other.
type Signature = ([u32; 2], [NodeId; 2]);

/// Merges states and nodes. That leaves arms of dispatches that no run takes.
pub fn merge(graph: &mut Graph) {
    // The status of a task is computed from the registers' first numbering.
    if !graph.frame.execs.is_empty() {
        return;
    }
    let (behaviours, mut registers) = (behaviours(graph), registers(graph));
    let mut representatives = find_representatives(graph, &behaviours, &registers);
    for round in 1.. {
        if !refine(graph, &representatives, &mut registers, round) {
            break;
        }
        representatives = find_representatives(graph, &behaviours, &registers);
    }
    for node in graph.nodes.values_mut() {
        node.next.iter_mut().for_each(|next| *next = representatives[next.index()]);
        if let NodeKind::Select { register, value } = &mut node.kind {
            *value = registers[*register].partition.0[*value as usize];
        }
    }
    for (slot, register) in registers.iter().filter(|(_, register)| !register.partition.0.is_empty()) {
        graph.frame.slots[slot].role.renumber(|value| register.partition.0.get(value as usize).copied());
    }
    renumber(graph, NodeId::new(0));
}

fn registers(graph: &Graph) -> Registers {
    let (mut registers, mut covered) = (Registers::default(), SecondaryMap::<SlotId, usize>::new());
    registers.resize(graph.frame.slots.len());
    for (id, node) in &graph.nodes {
        let (NodeKind::Select { register, .. } | NodeKind::Dispatch { register, .. }) = node.kind else { continue };
        let values = graph.frame.slots[register].bound.map_or(0, |bound| bound as usize + 1);
        let Register { partition, dispatches, .. } = &mut registers[register];
        partition.0.resize(values, 0);
        if let NodeKind::Dispatch { ranges, .. } = &node.kind {
            dispatches.push(id);
            covered[register] += ranges.iter().map(|range| range.len()).sum::<usize>();
        }
    }
    for (slot, register) in registers.iter_mut() {
        if covered[slot] > MOST_NESTED * register.partition.0.len() {
            register.keep_all_values();
        }
    }
    registers
}

fn behaviours(graph: &Graph) -> Vec<Behaviour> {
    let effect = |id: NodeId| {
        let node = &graph.nodes[id];
        // A second emission of a single value is reported where it is made.
        let may_clash =
            node.accesses.iter().any(|access| matches!(graph.cells[access.cell].kind, CellKind::SingleValue(_)));
        (node.thread, &node.kind, &node.accesses, may_clash.then_some(node.span))
    };
    let (idle, mut seen) = (Idle::new(graph), FxHashMap::default());
    let mut behaviours: Vec<Behaviour> = Vec::with_capacity(graph.nodes.len());
    for (id, node) in &graph.nodes {
        let thread = &graph.threads[node.thread].nodes;
        let first = match node.kind {
            NodeKind::Select { .. } | NodeKind::Dispatch { .. } | NodeKind::Fork { .. } | NodeKind::Join(_) => id,
            _ if thread.end.index() - thread.start.index() <= FEW => {
                let mut earlier = (thread.start.index()..id.index()).map(NodeId::new);
                earlier.find(|&other| graph.nodes[other].kind == node.kind && effect(other) == effect(id)).unwrap_or(id)
            }
            _ => *seen.entry(effect(id)).or_insert(id),
        };
        let is_empty = matches!(&node.kind, NodeKind::Action(ops) if ops.is_empty() && node.accesses.is_empty());
        let like = (first != id).then_some(first);
        behaviours.push(Behaviour { like, is_idle: is_empty || idle.may_drop(node) });
        behaviours[first.index()].like = like;
    }
    behaviours
}

fn find_representatives(graph: &Graph, behaviours: &[Behaviour], registers: &Registers) -> Vec<NodeId> {
    let entry = NodeId::new(0);
    let signature = |id: NodeId, representatives: &Representatives| -> Option<Signature> {
        let node = &graph.nodes[id];
        let deed = match node.kind {
            NodeKind::Select { register, value } => {
                [register.as_u32(), registers[register].partition.0[value as usize]]
            }
            _ => [behaviours[id.index()].like?.as_u32(), u32::MAX],
        };
        let end = |next: Option<&NodeId>| next.map_or(entry, |next| representatives[next.index()]);
        Some((deed, [end(node.next.first()), end(node.next.last())]))
    };
    let mut representatives = vec![entry; graph.nodes.len()];
    // The first node that was seen to go to each. Most have no other, and those are spared the table.
    let (mut firsts, mut others) = (vec![None; graph.nodes.len()], FxHashMap::default());
    for (id, node) in graph.nodes.iter().rev() {
        let is_idle = match node.kind {
            NodeKind::Select { register, .. } => !registers[register].matters,
            _ => behaviours[id.index()].is_idle,
        };
        let mut successors = node.next.iter().map(|next| representatives[next.index()]);
        representatives[id.index()] = if is_idle
            && let Some(only) = successors.next()
            && successors.all(|other| other == only)
        {
            only
        } else if let Some(own @ (_, [successor, _])) = signature(id, &representatives) {
            match *firsts[successor.index()].get_or_insert(id) {
                first if first == id || signature(first, &representatives) == Some(own) => first,
                _ => *others.entry(own).or_insert(id),
            }
        } else {
            id
        };
    }
    representatives
}

/// Splits the partitions by the dispatches that still choose, and tells whether any has changed.
fn refine(graph: &Graph, representatives: &Representatives, registers: &mut Registers, round: usize) -> bool {
    let mut changed = false;
    for register in registers.values_mut().filter(|register| !register.partition.is_finest()) {
        let choosing =
            register.dispatches.iter().filter(|&&id| representatives[id.index()] == id).map(|&id| &graph.nodes[id]);
        let finer = register.partition.split(choosing, representatives);
        let is_split = finer != register.partition;
        if round > 2 * PATIENCE || (is_split && round > PATIENCE) {
            register.keep_all_values();
        } else if is_split {
            register.adopt(finer);
        } else {
            continue;
        }
        changed = true;
    }
    changed
}
