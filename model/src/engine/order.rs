//! Orders for the variables of decision diagrams, taken from the structure of the program.
//!
//! The gates are walked depth first, and a variable that has no place yet goes right after the one last seen (Fujii,
//! Ootomo and Hori, "Interleaving Based Variable Ordering Methods for Ordered Binary Decision Diagrams").

use std::collections::VecDeque;

use crate::aig::{Aig, Lit, Node};

/// A way to order the variables of diagrams.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The latches stay in source order, and the walk places only the inputs.
    Source,
    /// The walk places the latches too, which interleaves programs that watch each other.
    Traversal,
}

/// A list of nodes that starts after node 0.
struct Chain {
    after: Vec<Option<usize>>,
    /// For a node in the list, the last of its group.
    end: Vec<Option<usize>>,
    cursor: usize,
}

impl Chain {
    fn place(&mut self, aig: &Aig, node: usize) {
        if self.end[node].is_none() {
            let members: Vec<usize> = match aig.nodes[node] {
                Node::Latch(index) => {
                    let group = aig.latches[index as usize].group;
                    let first = aig.latches.partition_point(|latch| latch.group < group);
                    let bits = aig.latches[first..].iter().take_while(|latch| latch.group == group);
                    bits.map(|latch| latch.current.node()).collect()
                }
                _ => vec![node],
            };
            for &member in &members {
                self.after[member] = self.after[self.cursor].replace(member);
                self.end[member] = members.first().copied();
            }
        }
        self.cursor = self.end[node].unwrap_or(node);
    }
}

/// Every input, guess and latch, from the top of the diagrams to the bottom.
pub fn variables(aig: &Aig, roots: &[Lit], order: Order) -> Vec<usize> {
    let count = aig.nodes.len();
    let mut depth = vec![0u32; count];
    for (index, node) in aig.nodes.iter().enumerate() {
        if let Node::And(left, right) = node {
            depth[index] = 1 + depth[left.node()].max(depth[right.node()]);
        }
    }
    let mut chain = Chain { after: vec![None; count], end: vec![None; count], cursor: 0 };
    if order == Order::Source {
        aig.latches.iter().for_each(|latch| chain.place(aig, latch.current.node()));
    }
    // Each root, and the variable after which its own begin.
    let mut roots: VecDeque<(usize, usize)> = roots.iter().map(|root| (root.node(), 0)).collect();
    let mut walked = vec![false; count];
    while let Some((root, start)) = roots.pop_front() {
        chain.cursor = start;
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            match (aig.nodes[node], std::mem::replace(&mut walked[node], true)) {
                (Node::False, _) | (Node::And(..), true) => {}
                (Node::And(left, right), false) => {
                    let mut operands = [left.node(), right.node()];
                    operands.sort_by_key(|&operand| depth[operand]);
                    pending.extend(operands);
                }
                (Node::Latch(latch), false) => {
                    chain.place(aig, node);
                    roots.push_back((aig.latches[latch as usize].next.node(), chain.cursor));
                }
                _ => chain.place(aig, node),
            }
        }
    }
    for (index, node) in aig.nodes.iter().enumerate() {
        if matches!(node, Node::Input | Node::Guess | Node::Latch(_)) {
            chain.place(aig, index);
        }
    }
    std::iter::successors(chain.after[0], |&node| chain.after[node]).collect()
}
