//! Integers as vectors of wires, and their arithmetic.

use smallvec::SmallVec;
use synchro_ir::data::{BinaryOp, Literal, Type};

use super::aig::{Aig, Lit};

pub(super) const INTEGER_BITS: usize = 32;

/// An integer in two's complement, lowest bit first. The last bit repeats for ever. A Boolean is 0 or 1.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Word(SmallVec<[Lit; 4]>);

/// A circuit copies a Boolean for each load, and the derived copy goes bit by bit.
impl Clone for Word {
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl Word {
    /// The number with these bits, of which there is at least one, wrapped to 32.
    pub(super) fn signed(bits: impl IntoIterator<Item = Lit>) -> Self {
        let mut bits: SmallVec<_> = bits.into_iter().take(INTEGER_BITS).collect();
        while matches!(bits[..], [.., below, top] if below == top) {
            bits.pop();
        }
        Self(bits)
    }

    pub(super) fn unsigned(bits: impl IntoIterator<Item = Lit>) -> Self {
        Self::signed(bits.into_iter().chain([Lit::FALSE]))
    }

    /// A number that depends on no wire.
    pub fn constant(value: i32) -> Self {
        if let 0 | 1 = value {
            return Lit::from(value == 1).into();
        }
        let width = INTEGER_BITS as u32 + 1 - (value ^ (value >> 31)).leading_zeros();
        Self::signed((0..width).map(|place| Lit::from(value >> place & 1 == 1)))
    }

    /// Its wires, the least significant first.
    pub fn bits(&self) -> &[Lit] {
        &self.0
    }

    /// The wire of the bit with the weight 2 to the power of `place`.
    pub fn bit(&self, place: usize) -> Lit {
        self.0[place.min(self.0.len() - 1)]
    }

    /// Its value as a Boolean or an integer, given that of each wire.
    pub fn literal(&self, ty: Type, holds: impl Fn(Lit) -> bool) -> Literal {
        let value = self.value(holds);
        if ty == Type::Boolean { Literal::Boolean(value != 0) } else { Literal::Integer(value) }
    }

    /// Its one wire, if it can only be 0 or 1.
    pub(super) fn as_boolean(&self) -> Option<Lit> {
        matches!(self.0[..], [Lit::FALSE] | [_, Lit::FALSE]).then(|| self.0[0])
    }

    /// Its value, if it depends on no wire.
    pub(super) fn as_constant(&self) -> Option<i32> {
        self.0.iter().all(|bit| bit.node() == 0).then(|| self.value(|bit| bit == Lit::TRUE))
    }

    /// Whether it needs all 32 bits.
    pub(super) fn is_wide(&self) -> bool {
        self.0.len() == INTEGER_BITS
    }

    fn value(&self, holds: impl Fn(Lit) -> bool) -> i32 {
        (0..INTEGER_BITS).fold(0, |value, place| value | i32::from(holds(self.bit(place))) << place)
    }

    fn sign(&self) -> Lit {
        self.bit(INTEGER_BITS)
    }

    fn width_with(&self, other: &Self) -> usize {
        self.0.len().max(other.0.len())
    }

    /// The same word with each wire replaced.
    pub fn map(&self, gate: impl FnMut(Lit) -> Lit) -> Self {
        Self::signed(self.0.iter().copied().map(gate))
    }

    /// A gate on each pair of bits. It must make false of two false wires, so that Booleans need only their one bit.
    fn bitwise(&self, other: &Self, mut gate: impl FnMut(Lit, Lit) -> Lit) -> Self {
        match self.as_boolean().zip(other.as_boolean()) {
            Some((one, other)) => gate(one, other).into(),
            None => Self::signed((0..self.width_with(other)).map(|place| gate(self.bit(place), other.bit(place)))),
        }
    }

    fn shifted_left(&self, places: usize) -> Self {
        Self::signed(std::iter::repeat_n(Lit::FALSE, places).chain(self.0.iter().copied()))
    }
}

impl From<Lit> for Word {
    fn from(lit: Lit) -> Self {
        Self(SmallVec::from_buf_and_len(
            [lit, Lit::FALSE, Lit::FALSE, Lit::FALSE],
            if lit == Lit::FALSE { 1 } else { 2 },
        ))
    }
}

impl Aig {
    /// The first latch of each state variable of 32 bits.
    pub(super) fn numbers(&self) -> impl Iterator<Item = usize> {
        self.groups().filter(|&(_, width)| width == INTEGER_BITS).map(|(first, _)| first)
    }

    pub(super) fn nonzero(&mut self, word: &Word) -> Lit {
        word.as_boolean().unwrap_or_else(|| self.any(word.0.iter().rev().copied()))
    }

    pub(super) fn choose(&mut self, condition: Lit, then: &Word, otherwise: &Word) -> Word {
        then.bitwise(otherwise, |then, otherwise| self.select(condition, then, otherwise))
    }

    pub(super) fn equal(&mut self, left: &Word, right: &Word) -> Lit {
        let difference = left.bitwise(right, |left, right| self.xor(left, right));
        !self.nonzero(&difference)
    }

    pub(super) fn less(&mut self, left: &Word, right: &Word) -> Lit {
        let width = left.width_with(right);
        (0..width).fold(Lit::FALSE, |below, place| {
            let sign = place + 1 == width;
            self.majority(left.bit(place).negate_if(!sign), right.bit(place).negate_if(sign), below)
        })
    }

    fn majority(&mut self, a: Lit, b: Lit, c: Lit) -> Lit {
        let (both, either) = (self.and(a, b), self.or(a, b));
        let carried = self.and(either, c);
        self.or(both, carried)
    }

    /// The lowest `width` bits of a sum or a difference, and the carry out of them.
    fn ripple(&mut self, left: &Word, right: &Word, subtract: bool, width: usize) -> (Word, Lit) {
        let mut carry = Lit::from(subtract);
        let sum = Word::signed((0..width).map(|place| {
            let (left, right) = (left.bit(place), right.bit(place).negate_if(subtract));
            let half = self.xor(left, right);
            let bit = self.xor(half, carry);
            carry = self.majority(left, right, carry);
            bit
        }));
        (sum, carry)
    }

    fn sum(&mut self, left: &Word, right: &Word, subtract: bool) -> Word {
        self.ripple(left, right, subtract, left.width_with(right) + 1).0
    }

    pub(super) fn negate_if(&mut self, condition: Lit, word: &Word) -> Word {
        let negated = self.sum(&Word::constant(0), word, true);
        self.choose(condition, &negated, word)
    }

    fn product(&mut self, left: &Word, right: &Word) -> Word {
        // One order for both spellings of a product lets hashing see that they are equal.
        let (short, long) =
            if (left.0.len(), &left.0) < (right.0.len(), &right.0) { (left, right) } else { (right, left) };
        short.0.iter().enumerate().fold(Word::constant(0), |total, (place, &bit)| {
            let row = self.choose(bit, &long.shifted_left(place), &Word::constant(0));
            self.sum(&total, &row, place + 1 == short.0.len())
        })
    }

    /// The quotient and the remainder, by long division of the magnitudes.
    fn division(&mut self, left: &Word, right: &Word) -> (Word, Word) {
        let (dividend, divisor) = (self.negate_if(left.sign(), left), self.negate_if(right.sign(), right));
        let mut quotient = vec![Lit::FALSE; dividend.0.len()];
        let mut rest = Word::constant(0);
        for place in (0..quotient.len()).rev() {
            rest = Word::signed([dividend.bit(place)].into_iter().chain(rest.0));
            let (reduced, fits) = self.ripple(&rest, &divisor, true, INTEGER_BITS);
            quotient[place] = fits;
            rest = Word::unsigned(self.choose(fits, &reduced, &rest).0.into_iter().take(divisor.0.len()));
        }
        let opposite = self.xor(left.sign(), right.sign());
        (self.negate_if(opposite, &Word::unsigned(quotient)), self.negate_if(left.sign(), &rest))
    }

    fn shift(&mut self, word: &Word, places: &Word, by: impl Fn(&Word, usize) -> Word) -> Word {
        (0..5).fold(word.clone(), |word, power| self.choose(places.bit(power), &by(&word, 1 << power), &word))
    }

    /// What [`BinaryOp::apply`] gives, wherever that gives something.
    pub fn apply(&mut self, op: BinaryOp, left: &Word, right: &Word) -> Word {
        match op {
            BinaryOp::Add => self.sum(left, right, false),
            BinaryOp::Subtract => self.sum(left, right, true),
            BinaryOp::Multiply => self.product(left, right),
            BinaryOp::Divide => self.division(left, right).0,
            BinaryOp::Modulo => self.division(left, right).1,
            BinaryOp::Equal => self.equal(left, right).into(),
            BinaryOp::NotEqual => (!self.equal(left, right)).into(),
            BinaryOp::Less => self.less(left, right).into(),
            BinaryOp::LessOrEqual => (!self.less(right, left)).into(),
            BinaryOp::Greater => self.less(right, left).into(),
            BinaryOp::GreaterOrEqual => (!self.less(left, right)).into(),
            BinaryOp::And | BinaryOp::BitAnd => left.bitwise(right, |left, right| self.and(left, right)),
            BinaryOp::Or | BinaryOp::BitOr => left.bitwise(right, |left, right| self.or(left, right)),
            BinaryOp::BitXor => left.bitwise(right, |left, right| self.xor(left, right)),
            BinaryOp::ShiftLeft => self.shift(left, right, Word::shifted_left),
            BinaryOp::ShiftRight => {
                self.shift(left, right, |word, by| Word::unsigned((by..INTEGER_BITS).map(|place| word.bit(place))))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::aig::Node;

    #[test]
    fn gates_compute_what_the_operators_do() {
        use BinaryOp::*;
        let samples = [0, 1, -1, 2, 3, -4, 7, -8, 31, 1000, -77_777, 1 << 30, i32::MAX, i32::MIN, i32::MIN + 1];
        let arithmetic = [Add, Subtract, Multiply, Divide, Modulo, BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight];
        for op in arithmetic.into_iter().chain([Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual]) {
            for widths in [[32, 32], [4, 32], [32, 3], [4, 3]] {
                let mut aig = Aig::default();
                let words = widths.map(|width| Word::signed((0..width).map(|_| aig.push(Node::Input))));
                let result = aig.apply(op, &words[0], &words[1]);
                let mut values = vec![0; aig.nodes.len()];
                for first in samples {
                    for place in 0..INTEGER_BITS {
                        values[words[0].bit(place).node()] = if first >> place & 1 == 1 { !0 } else { 0 };
                        values[words[1].bit(place).node()] =
                            samples.iter().rev().fold(0, |lanes, second| lanes << 1 | (second >> place & 1) as u64);
                    }
                    aig.simulate(&mut values);
                    for lane in 0..samples.len() {
                        let read = |word: &Word| word.value(|lit| lit.lanes(&values) >> lane & 1 == 1);
                        let (left, right) = (read(&words[0]), read(&words[1]));
                        if let Some(expected) = op.apply(left, right) {
                            assert_eq!(read(&result), expected, "{left} {} {right}", op.symbol());
                        }
                    }
                }
            }
        }
    }
}
