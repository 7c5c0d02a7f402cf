//! What the gates do not show: which wires are 32-bit numbers, and how these were computed from one another.

use std::collections::BTreeSet;
use std::ops::Range;

use synchro_ir::data::BinaryOp;

use super::aig::{Aig, Lit};
use super::word::{INTEGER_BITS, Word};

/// How a number follows from earlier ones, modulo 2 to the power of 32.
#[derive(Clone, Debug)]
pub(crate) enum Operation {
    Add(Word, Word),
    Subtract(Word, Word),
    Choose(Lit, Word, Word),
}

/// A number that no earlier gates compute.
#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub result: Word,
    pub operation: Operation,
    /// The nodes that were added for it.
    pub gates: Range<usize>,
}

/// The record that is kept while a circuit is made. Numbers of fewer bits are left out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Arithmetic {
    /// In the order of their gates.
    pub definitions: Vec<Definition>,
    /// The node of the lowest bit of each free input, in order. The other bits follow it.
    pub inputs: Vec<usize>,
    /// The constants that numbers are compared with.
    pub limits: BTreeSet<i32>,
}

impl Arithmetic {
    /// [`Aig::apply`], with a record of it.
    pub fn apply(&mut self, aig: &mut Aig, op: BinaryOp, left: Word, right: Word) -> Word {
        let (first, result) = (aig.nodes.len(), aig.apply(op, &left, &right));
        match op {
            BinaryOp::Add => self.define(&result, first..aig.nodes.len(), || Operation::Add(left, right)),
            BinaryOp::Subtract => self.define(&result, first..aig.nodes.len(), || Operation::Subtract(left, right)),
            _ if op.is_comparison() && (left.is_wide() || right.is_wide()) => {
                self.limits.extend(left.as_constant().or(right.as_constant()));
            }
            _ => {}
        }
        result
    }

    /// [`Aig::choose`], with a record of it.
    pub fn choose(&mut self, aig: &mut Aig, condition: Lit, then: &Word, otherwise: &Word) -> Word {
        let (first, result) = (aig.nodes.len(), aig.choose(condition, then, otherwise));
        self.define(&result, first..aig.nodes.len(), || Operation::Choose(condition, then.clone(), otherwise.clone()));
        result
    }

    /// A result with a new gate cannot be an operand of an earlier one, so definitions form no cycle.
    fn define(&mut self, result: &Word, gates: Range<usize>, operation: impl FnOnce() -> Operation) {
        if result.is_wide() && result.bits().iter().any(|bit| gates.contains(&bit.node())) {
            self.definitions.push(Definition { result: result.clone(), operation: operation(), gates });
        }
    }

    /// If an input is a bit of a number, its place there.
    pub fn place(&self, input: Lit) -> Option<usize> {
        let first = self.inputs[..self.inputs.partition_point(|&first| first <= input.node())].last()?;
        Some(input.node() - first).filter(|&place| place < INTEGER_BITS)
    }
}
