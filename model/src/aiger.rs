//! A question as a file for other model checkers (Biere, "The AIGER And-Inverter Graph Format").
//!
//! The first version of the format has no constraints, so they become part of the one output: a further latch
//! remembers that the run has ended, by a broken assumption or by a failure, and the output is false from then on.

use rustc_hash::FxHashMap;

use super::aig::{Lit, Node};
use super::circuit::Circuit;

/// The two forms of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// `.aig`
    Binary,
    /// `.aag`
    Text,
}

/// Appends a number in groups of seven bits, the lowest first.
fn push_number(bytes: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

impl Circuit {
    /// The circuit whose output can become true exactly if [`search`](Self::search) can reach `target`, and in the
    /// same instant. The inputs with `names` are kept even if nothing reads them, and a guess is one more input.
    pub fn aiger(&self, target: Lit, names: &FxHashMap<Lit, String>, encoding: Encoding) -> Vec<u8> {
        let mut aig = self.aig.clone();
        let last = aig.latches.len();
        let has_ended = aig.latch(last as u32);
        let counts = aig.and(self.assumed, !has_ended);
        aig.latches[last].next = !aig.and(counts, !self.failed);
        let bad = aig.and(counts, target);

        let matters = aig.influence([bad, has_ended].into_iter().chain(names.keys().copied()));
        let kept = |is_wanted: fn(&Node) -> bool| -> Vec<usize> {
            (0..aig.nodes.len()).filter(|&node| matters[node] && is_wanted(&aig.nodes[node])).collect()
        };
        let inputs = kept(|node| matches!(node, Node::Input | Node::Guess));
        let (latches, gates) =
            (kept(|node| matches!(node, Node::Latch(_))), kept(|node| matches!(node, Node::And(..))));
        let mut variables = vec![0; aig.nodes.len()];
        inputs.iter().chain(&latches).chain(&gates).zip(1..).for_each(|(&node, number)| variables[node] = number);
        let literal = |lit: Lit| 2 * variables[lit.node()] + usize::from(lit.is_negated());

        let (is_text, [i, l, a]) = (encoding == Encoding::Text, [inputs.len(), latches.len(), gates.len()]);
        let mut text = format!("{} {} {i} {l} 1 {a}\n", if is_text { "aag" } else { "aig" }, i + l + a);
        text.extend(inputs.iter().filter(|_| is_text).map(|&node| format!("{}\n", literal(Lit::of(node)))));
        for latch in aig.latches.iter().filter(|latch| matters[latch.current.node()]) {
            text.extend(is_text.then(|| format!("{} ", literal(latch.current))));
            text += &format!("{}\n", literal(latch.next));
        }
        let mut bytes = format!("{text}{}\n", literal(bad)).into_bytes();
        for node in gates {
            let Node::And(left, right) = aig.nodes[node] else { continue };
            let [own, left, right] = [Lit::of(node), left, right].map(literal);
            let (high, low) = (left.max(right), left.min(right));
            if is_text {
                bytes.extend(format!("{own} {high} {low}\n").bytes());
            } else {
                [own - high, high - low].into_iter().for_each(|difference| push_number(&mut bytes, difference));
            }
        }
        for (index, &node) in inputs.iter().enumerate() {
            let name = names.get(&Lit::of(node)).cloned().unwrap_or_else(|| format!("free#{index}"));
            bytes.extend(format!("i{index} {name}\n").bytes());
        }
        bytes.extend(b"o0 #bad\n");
        bytes
    }
}
