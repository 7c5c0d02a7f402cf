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
/// Among so few nodes or values, equal ones are found sooner by comparing than by hashing.
const FEW: usize = 8;

/// For each value of a register, the lowest that is equivalent to it.
#[derive(Clone, Default, PartialEq, Eq)]
struct Partition(Vec<u32>);

impl Partition {
    /// The partition in which values are equivalent if they have the same colour.
    fn by(colours: &[usize]) -> Self {
        if colours.len() <= FEW {
            return Self(
                colours.iter().map(|own| colours.iter().take_while(|&other| other != own).count() as u32).collect(),
            );
        }
        let mut lowest = FxHashMap::default();
        Self((0..).zip(colours).map(|(value, colour)| *lowest.entry(colour).or_insert(value)).collect())
    }

    fn separate_all(&mut self) {
        self.0 = (0..self.0.len() as u32).collect();
    }

    fn is_finest(&self) -> bool {
        (0..).zip(&self.0).all(|(value, &lowest)| value == lowest)
    }

    /// Separates the values that some of `dispatches` tells apart.
    fn split<'a>(&self, dispatches: impl Iterator<Item = &'a Node>, representatives: &Representatives) -> Self {
        let mut colours: Vec<_> = self.0.iter().map(|&lowest| lowest as usize).collect();
        let (mut fresh, mut recoloured) = (colours.len().., FxHashMap::default());
        for node in dispatches {
            let NodeKind::Dispatch { ranges, .. } = &node.kind else { continue };
            recoloured.clear();
            for (range, &target) in ranges.iter().zip(&node.next) {
                for colour in &mut colours[range.start as usize..range.end as usize] {
                    let new = recoloured.entry((*colour, representatives[target])).or_insert_with(|| fresh.next());
                    *colour = new.unwrap_or_default();
                }
            }
        }
        Self::by(&colours)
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
type Representatives = SecondaryMap<NodeId, NodeId>;

/// For each node that does the same as others of its thread, the first of them.
type Likes = SecondaryMap<NodeId, Option<NodeId>>;

/// What a node does, whatever follows it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Behaviour {
    /// The same as this node.
    Like(NodeId),
    Select(SlotId, u32),
}

/// Merges states and nodes. That leaves arms of dispatches that no run takes.
pub fn merge(graph: &mut Graph) {
    // The status of a task is computed from the registers' first numbering.
    if !graph.frame.execs.is_empty() {
        return;
    }
    let (likes, idle, mut registers) = (likes(graph), Idle::new(graph), registers(graph));
    let mut representatives = find_representatives(graph, &likes, &idle, &registers);
    for round in 1.. {
        if !refine(graph, &representatives, &mut registers, round) {
            break;
        }
        representatives = find_representatives(graph, &likes, &idle, &registers);
    }
    for node in graph.nodes.values_mut() {
        node.next.iter_mut().for_each(|next| *next = representatives[*next]);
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

fn likes(graph: &Graph) -> Likes {
    let effect = |id: NodeId| {
        let node = &graph.nodes[id];
        // A second emission of a single value is reported where it is made.
        let may_clash =
            node.accesses.iter().any(|access| matches!(graph.cells[access.cell].kind, CellKind::SingleValue(_)));
        (node.thread, &node.kind, &node.accesses, may_clash.then_some(node.span))
    };
    let (mut likes, mut seen) = (Likes::new(), FxHashMap::default());
    likes.resize(graph.nodes.len());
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
        if first != id {
            (likes[first], likes[id]) = (Some(first), Some(first));
        }
    }
    likes
}

fn find_representatives(graph: &Graph, likes: &Likes, idle: &Idle, registers: &Registers) -> Representatives {
    let mut representatives = Representatives::with_default(NodeId::new(0));
    let mut seen = FxHashMap::with_capacity_and_hasher(graph.nodes.len() / 4, rustc_hash::FxBuildHasher);
    for (id, node) in graph.nodes.iter().rev() {
        let ends = [node.next.first(), node.next.last()].map(|next| next.map(|&next| representatives[next]));
        let only = ends[0].filter(|&first| node.next.iter().all(|&next| representatives[next] == first));
        let mut share = |behaviour| *seen.entry((behaviour, ends)).or_insert(id);
        representatives[id] = match (&node.kind, only) {
            (_, Some(only)) if idle.may_drop(node) => only,
            (NodeKind::Action(ops), Some(only)) if ops.is_empty() && node.accesses.is_empty() => only,
            (NodeKind::Select { register, .. }, Some(only)) if !registers[*register].matters => only,
            (&NodeKind::Select { register, value }, _) => {
                share(Behaviour::Select(register, registers[register].partition.0[value as usize]))
            }
            _ => likes[id].map_or(id, |first| share(Behaviour::Like(first))),
        };
    }
    representatives
}

/// Splits the partitions by the dispatches that still choose, and tells whether any has changed.
fn refine(graph: &Graph, representatives: &Representatives, registers: &mut Registers, round: usize) -> bool {
    let mut changed = false;
    for register in registers.values_mut().filter(|register| !register.partition.is_finest()) {
        let choosing = register.dispatches.iter().filter(|&&id| representatives[id] == id).map(|&id| &graph.nodes[id]);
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
