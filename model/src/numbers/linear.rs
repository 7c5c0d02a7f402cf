//! Linear forms whose factors are wires, modulo 2 to the power of 32.
//!
//! A choice between two forms is a form again, with a choice in each factor, so there are no cases to enumerate:
//!
//! ```text
//! if c then x + y else x - 1   =   1 * x  +  (if c then 1 else 0) * y  +  (if c then 0 else -1) * 1
//! ```

use synchro_ir::data::BinaryOp;

use crate::aig::{Aig, Lit};
use crate::word::Word;

/// A number that lies in `least..=most` whatever its wires are. That keeps it to a few bits.
#[derive(Clone)]
pub(super) struct Factor {
    pub word: Word,
    least: i64,
    most: i64,
}

impl Factor {
    fn constant(value: i32) -> Self {
        Self { word: Word::constant(value), least: value.into(), most: value.into() }
    }

    fn within(word: Word, least: i64, most: i64) -> Self {
        let (Ok(low), Ok(high)) = (i32::try_from(least), i32::try_from(most)) else {
            return Self { word, least: i32::MIN.into(), most: i32::MAX.into() };
        };
        let width = Word::constant(low).bits().len().max(Word::constant(high).bits().len());
        let sign = if low < 0 { word.bit(width - 1) } else { Lit::FALSE };
        Self { word: Word::signed((0..width - 1).map(|place| word.bit(place)).chain([sign])), least, most }
    }
}

/// A sum of distinct numbers, each with its factor. The default is zero.
#[derive(Clone, Default)]
pub(super) struct Form {
    pub terms: Vec<(Word, Factor)>,
}

impl Form {
    /// A number that is not looked into.
    pub fn of(number: Word) -> Self {
        match number.as_constant() {
            Some(value) => Self::multiple(Word::constant(1), value),
            None => Self::multiple(number, 1),
        }
    }

    pub fn multiple(number: Word, times: i32) -> Self {
        Self { terms: vec![(number, Factor::constant(times))] }
    }

    fn factor(&self, number: &Word) -> Option<&Factor> {
        self.terms.iter().find(|(own, _)| own == number).map(|(_, factor)| factor)
    }

    fn zip(&self, other: &Self, mut join: impl FnMut(&Factor, &Factor) -> Factor) -> Self {
        let zero = Factor::constant(0);
        let numbers = self.terms.iter().chain(other.terms.iter().filter(|(number, _)| self.factor(number).is_none()));
        let terms = numbers.map(|(number, _)| {
            (number.clone(), join(self.factor(number).unwrap_or(&zero), other.factor(number).unwrap_or(&zero)))
        });
        Self { terms: terms.filter(|(_, factor)| factor.word != zero.word).collect() }
    }

    pub fn plus(&self, other: &Self, aig: &mut Aig) -> Self {
        self.zip(other, |a, b| {
            Factor::within(aig.apply(BinaryOp::Add, &a.word, &b.word), a.least + b.least, a.most + b.most)
        })
    }

    pub fn minus(&self, other: &Self, aig: &mut Aig) -> Self {
        self.zip(other, |a, b| {
            Factor::within(aig.apply(BinaryOp::Subtract, &a.word, &b.word), a.least - b.most, a.most - b.least)
        })
    }

    pub fn times(&self, times: i32, aig: &mut Aig) -> Self {
        self.zip(&Self::default(), |factor, _| {
            let [a, b] = [factor.least, factor.most].map(|bound| bound * i64::from(times));
            Factor::within(aig.apply(BinaryOp::Multiply, &factor.word, &Word::constant(times)), a.min(b), a.max(b))
        })
    }

    /// This form where the condition holds, and the other elsewhere.
    pub fn or_else(&self, condition: Lit, other: &Self, aig: &mut Aig) -> Self {
        self.zip(other, |a, b| {
            Factor::within(aig.choose(condition, &a.word, &b.word), a.least.min(b.least), a.most.max(b.most))
        })
    }

    /// The gates that compute it.
    pub fn value(&self, aig: &mut Aig) -> Word {
        self.terms.iter().fold(Word::constant(0), |sum, (number, factor)| {
            if factor.word == Word::constant(-1) {
                return aig.apply(BinaryOp::Subtract, &sum, number);
            }
            let product = aig.apply(BinaryOp::Multiply, &factor.word, number);
            aig.apply(BinaryOp::Add, &sum, &product)
        })
    }
}
