//! Validates a schedule after the fact, as Vélus does (Bourke et al., *A Formally Verified Compiler for Lustre*).
//!
//! It knows nothing of visits, branches or turns, and shares no code with the scheduler. It assumes only that the block
//! of each node has that node's number. It guarantees that control can reach each of those blocks, and that no path
//! through the blocks runs a node before one that leads to it or that it waits for.
//!
//! If a path ran `present S` before the `emit S` that it waits for, that path and that dependency would form a circle.
//! So it is enough that the jumps between blocks and the edges of the graph have one topological order.

use synchro_ir::entity::EntityRef;
use synchro_ir::graph::{Graph, NodeId, Source};
use synchro_ir::step::Step;

/// What a graph asks of its schedule.
pub struct Demands {
    nodes: usize,
    groups: usize,
    /// Pairs of which the first must come first.
    pairs: Vec<[Source; 2]>,
}

impl Demands {
    /// The control flow and the dependencies of a graph.
    pub fn of(graph: &Graph) -> Self {
        let mut pairs = Vec::new();
        for (id, node) in &graph.nodes {
            pairs.extend(node.next.iter().map(|&next| [Source::Node(id), Source::Node(next)]));
            let binding = node.waits.iter().filter(|wait| !is_void(graph, id, wait.on));
            pairs.extend(binding.map(|wait| [wait.on, Source::Node(id)]));
        }
        for (id, group) in &graph.groups {
            pairs.extend(group.members.iter().map(|&member| [member, Source::Group(id)]));
        }
        Self { nodes: graph.nodes.len(), groups: graph.groups.len(), pairs }
    }

    /// Checks the blocks of a step that has not been tidied, and tells the first fault.
    pub fn validate(&self, step: &Step) -> Result<(), String> {
        // The vertices are the blocks, and then the groups.
        let mut later = vec![Vec::new(); step.blocks.len() + self.groups];
        for (id, block) in &step.blocks {
            later[id.index()].extend(block.exit.targets().iter().map(|target| target.index()));
        }
        if let Some(node) = reached(&later)[..self.nodes].iter().position(|&reached| !reached) {
            return Err(format!("n{node} never runs"));
        }
        let vertex = |source| match source {
            Source::Node(node) => node.index(),
            Source::Group(group) => step.blocks.len() + group.index(),
        };
        self.pairs.iter().for_each(|&[first, second]| later[vertex(first)].push(vertex(second)));
        match unordered(&later).into_iter().find(|&vertex| vertex < self.nodes) {
            Some(node) => Err(format!("n{node}, or a node before it, runs before what it waits for")),
            None => Ok(()),
        }
    }
}

/// Whether a node waits for a later one that is not concurrent with it. A solver may, for an emission that only other
/// instants make. The two never run together, so either order will do.
fn is_void(graph: &Graph, waiter: NodeId, awaited: Source) -> bool {
    let Source::Node(awaited) = awaited else { return false };
    let parent = graph.nodes[graph.fork_around(waiter, awaited)].thread;
    waiter < awaited && graph.child(parent, waiter) == graph.child(parent, awaited)
}

/// Whether the first vertex leads to each.
fn reached(later: &[Vec<usize>]) -> Vec<bool> {
    let (mut reached, mut pending) = (vec![false; later.len()], vec![0]);
    while let Some(vertex) = pending.pop() {
        if !std::mem::replace(&mut reached[vertex], true) {
            pending.extend(&later[vertex]);
        }
    }
    reached
}

/// The vertices that a topological sort leaves over: those on a circle, and those after one.
fn unordered(later: &[Vec<usize>]) -> Vec<usize> {
    let mut awaited = vec![0_usize; later.len()];
    later.iter().flatten().for_each(|&vertex| awaited[vertex] += 1);
    let mut free: Vec<_> = (0..later.len()).filter(|&vertex| awaited[vertex] == 0).collect();
    while let Some(vertex) = free.pop() {
        for &next in &later[vertex] {
            awaited[next] -= 1;
            free.extend((awaited[next] == 0).then_some(next));
        }
    }
    (0..later.len()).filter(|&vertex| awaited[vertex] > 0).collect()
}
