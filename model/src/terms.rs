//! The values that a circuit does not follow, as terms over uninterpreted functions.
//!
//! It assumes only that equal arguments give equal results within one instant. It guarantees that the wire of
//! [`Terms::same`] is true only where two values are identical, bit for bit. Where that wire is false nothing is known,
//! so a proof that rests on it holds whatever the functions are.
//!
//! # Rule
//!
//! Two applications of one function are the same if their arguments are. Two tests that are the same get the same
//! guess (Ackermann's reduction; Bryant, German and Velev, "Exploiting Positive Equality in a Logic of Equality with
//! Uninterpreted Functions"). No value is kept from one instant to the next. Instead each pair of state slots that is
//! ever compared gets one latch, which tells that the two may differ. It starts false, since both start at zero.
//!
//! # Example
//!
//! ```text
//! one program:  if A then x = f(x)      x' = A ? f(x) : x
//! the other:    if B then y = f(y)      y' = B ? f(y) : y         differ' = differ | (A != B)
//! ```

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use synchro_ir::data::{BinaryOp, Literal};
use synchro_ir::deep;
use synchro_ir::entity::PrimaryMap;

use super::aig::{Aig, Lit, Node};
use super::word::Word;

/// How many pairs of values one circuit may compare. Any further pair may differ, which loses proofs but gives no
/// false one.
const MOST_COMPARISONS: usize = 300_000;

synchro_ir::id!(
    /// A value that a circuit does not follow.
    pub TermId, "term"
);

/// Which terms are compared with each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pairing {
    /// None, and nothing is assumed of the host. Each call, each read of a constant and each comparison of values of a
    /// host type gives any result.
    Wary,
    /// None. Each call gives any result, but such a read or comparison gives the same throughout an instant.
    #[default]
    None,
    /// Those at the same place in two programs. That takes linear room, and suits programs of one shape.
    InOrder,
    /// Any two, which takes quadratic room.
    Every,
}

impl Pairing {
    /// Whether any terms are compared.
    pub(crate) fn compares(self) -> bool {
        matches!(self, Self::InOrder | Self::Every)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Value {
    Known(Word),
    Opaque(TermId),
}

impl Value {
    pub fn known(self) -> Option<Word> {
        match self {
            Self::Known(word) => Some(word),
            Self::Opaque(_) => None,
        }
    }
}

impl From<Lit> for Value {
    fn from(lit: Lit) -> Self {
        Self::Known(lit.into())
    }
}

/// An uninterpreted function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    Negate,
    Binary(BinaryOp),
    /// Whether a number is other than zero.
    Truth,
    /// One bit of an integer.
    Bit(usize),
    /// What is left of a string once it is stored. That depends on the host with this number.
    Cut(usize),
    /// Host code, by a description that fits nothing else.
    Host(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    /// Any value. The number tells it from the others.
    Unknown(usize),
    /// What a state slot holds as the instant starts, with a number of its own and the name of its type.
    State(usize, String),
    Literal(Literal),
    /// A number that is stored in a slot which is not followed.
    Word(Word),
    Choice(Lit, Value, Value),
    Apply(Symbol, Vec<Value>),
}

/// The tests of one program.
#[derive(Clone, Debug, Default)]
struct Tests {
    results: FxHashMap<TermId, Lit>,
    /// In the order of the code, with their guesses. They are grouped so that only those of one group are compared.
    groups: FxHashMap<u64, Vec<(TermId, Lit)>>,
}

/// The terms of all the programs in one circuit.
#[derive(Clone, Debug, Default)]
pub(crate) struct Terms {
    pub pairing: Pairing,
    /// Each with a hash of its outline, which depends on no wire and on no slot.
    terms: PrimaryMap<TermId, (Term, u64)>,
    ids: FxHashMap<Term, TermId>,
    tests: Vec<Tests>,
    /// What each [`Term::State`] holds when the instant ends.
    next: FxHashMap<TermId, Value>,
    compared: FxHashMap<[Value; 2], Lit>,
    comparisons: usize,
    /// The latches of pairs of state slots that have no next value yet.
    open: Vec<(usize, [TermId; 2])>,
}

impl Terms {
    pub fn intern(&mut self, term: Term) -> TermId {
        if let Some(&id) = self.ids.get(&term) {
            return id;
        }
        let outline = |value: &Value| match *value {
            Value::Opaque(id) => self.terms[id].1,
            Value::Known(_) => 0,
        };
        let outline = match &term {
            Term::Unknown(_) | Term::State(..) | Term::Word(_) => 0,
            Term::Literal(literal) => FxBuildHasher.hash_one(literal),
            Term::Choice(_, then, otherwise) => outline(then).max(outline(otherwise)),
            Term::Apply(symbol, arguments) => {
                FxBuildHasher.hash_one((symbol, arguments.iter().map(outline).collect::<Vec<_>>()))
            }
        };
        let id = self.terms.push((term.clone(), outline));
        self.ids.insert(term, id);
        id
    }

    pub fn unknown(&mut self) -> TermId {
        self.intern(Term::Unknown(self.terms.len()))
    }

    pub fn state(&mut self, ty: String) -> TermId {
        self.intern(Term::State(self.terms.len(), ty))
    }

    pub fn set_next(&mut self, state: TermId, value: Value) {
        self.next.insert(state, value);
    }

    /// The tests from here on are those of another program.
    pub fn start_program(&mut self) {
        self.tests.push(Tests::default());
    }

    /// The result of a Boolean function: the guess of the first test that is the same, or else a new one.
    pub fn test(&mut self, aig: &mut Aig, symbol: Symbol, arguments: Vec<Value>) -> Lit {
        let (head, own) = (FxBuildHasher.hash_one(&symbol), self.tests.len() - 1);
        let term = self.intern(Term::Apply(symbol, arguments));
        if let Some(&result) = self.tests[own].results.get(&term) {
            return result;
        }
        let group = if self.pairing == Pairing::InOrder { self.terms[term].1 } else { head };
        let position = self.tests[own].groups.get(&group).map_or(0, Vec::len);
        let groups = self.tests.iter().filter_map(|tests| tests.groups.get(&group));
        let earlier: Vec<(TermId, Lit)> = match self.pairing {
            Pairing::InOrder => groups.filter_map(|group| group.get(position)).copied().collect(),
            Pairing::Every if self.comparisons < MOST_COMPARISONS => groups.flatten().copied().collect(),
            Pairing::Every | Pairing::None | Pairing::Wary => Vec::new(),
        };
        let guess = aig.push(Node::Guess);
        let result = earlier.into_iter().rev().fold(guess, |rest, (other, its_guess)| {
            let is_same = self.same(aig, &Value::Opaque(term), &Value::Opaque(other));
            aig.select(is_same, its_guess, rest)
        });
        self.tests[own].groups.entry(group).or_default().push((term, guess));
        self.tests[own].results.insert(term, result);
        result
    }

    /// A wire that is true only if two values are identical.
    pub fn same(&mut self, aig: &mut Aig, a: &Value, b: &Value) -> Lit {
        let pair = match (a, b) {
            _ if !self.pairing.compares() => return Lit::FALSE,
            _ if a == b => return Lit::TRUE,
            (Value::Opaque(first), Value::Opaque(second)) if second < first => [b.clone(), a.clone()],
            _ => [a.clone(), b.clone()],
        };
        if let Some(&known) = self.compared.get(&pair) {
            return known;
        } else if self.comparisons >= MOST_COMPARISONS {
            return Lit::FALSE;
        }
        self.comparisons += 1;
        let result = deep(|| self.compare(aig, &pair));
        self.compared.insert(pair, result);
        result
    }

    fn compare(&mut self, aig: &mut Aig, pair: &[Value; 2]) -> Lit {
        let terms = pair.each_ref().map(|value| match value {
            Value::Known(word) => Term::Word(word.clone()),
            Value::Opaque(id) => self.terms[*id].0.clone(),
        });
        match (terms, pair) {
            ([Term::Word(left), Term::Word(right)], _) => {
                self.comparisons += left.bits().len().max(right.bits().len());
                aig.equal(&left, &right)
            }
            ([Term::Choice(first, a, b), Term::Choice(second, x, y)], _)
                if first == second || self.pairing == Pairing::InOrder =>
            {
                let (both, neither) = (aig.and(first, second), aig.and(!first, !second));
                let (then, otherwise) = (self.same(aig, &a, &x), self.same(aig, &b, &y));
                let ways = [aig.and(both, then), aig.and(neither, otherwise)];
                aig.any(ways)
            }
            ([_, Term::Choice(condition, then, otherwise)], [other, _])
            | ([Term::Choice(condition, then, otherwise), _], [_, other]) => {
                let (then, otherwise) = (self.same(aig, other, &then), self.same(aig, other, &otherwise));
                aig.select(condition, then, otherwise)
            }
            ([Term::Apply(f, left), Term::Apply(g, right)], _) if f == g && left.len() == right.len() => {
                let mut all = Lit::TRUE;
                // The first argument of an effect is all the earlier ones, so it is the dearest to compare.
                for (left, right) in left.iter().zip(&right).rev() {
                    if all != Lit::FALSE {
                        let is_same = self.same(aig, left, right);
                        all = aig.and(all, is_same);
                    }
                }
                all
            }
            ([Term::State(_, one), Term::State(_, other)], &[Value::Opaque(a), Value::Opaque(b)]) if one == other => {
                let index = aig.latches.len();
                let may_differ = aig.latch(index as u32);
                // That is sound even if the latch is never closed.
                aig.latches[index].next = Lit::TRUE;
                self.open.push((index, [a, b]));
                !may_differ
            }
            _ => Lit::FALSE,
        }
    }

    /// Gives each latch of a pair of slots its next value, which may call for further such latches.
    pub fn close(&mut self, aig: &mut Aig) {
        while let Some((latch, slots)) = self.open.pop() {
            if let [Some(a), Some(b)] = slots.map(|slot| self.next.get(&slot).cloned()) {
                let is_same = self.same(aig, &a, &b);
                aig.latches[latch].next = !is_same;
            }
        }
    }
}
