//! The inputs that are given for the next instant. They stay outside the program's state until it reacts, so that they
//! can be dropped.

use synchro_backends::jit::{Bits, Memory, NEAR_INPUTS, Place};
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::{InputId, Interface, RelationKind};
use synchro_runtime::trace::Instant;

use crate::Value;

/// An input is *quick* if it is near, and is pure or has a number. An instant with no others takes no allocation, and
/// a few operations on words.
pub(super) struct Next {
    /// The flags of the quick inputs that are given.
    pub flags: u64,
    /// The numbers of the quick inputs, each with its place.
    numbers: [(Place, Bits); NEAR_INPUTS],
    /// The other inputs.
    others: Instant,
    /// Whether there are any, or the machine must be careful for a reason of its own.
    needs_care: bool,
    /// The flags of the inputs that are quick, and of those among them with a number.
    quick: u64,
    numbered: u64,
    /// Those that have a number or can break a relation.
    demanding: u64,
    /// The flags of each exclusion, and of the two sides of each implication. An input that is not near has none.
    exclusions: Vec<u64>,
    implications: Vec<[u64; 2]>,
}

/// The flag of a near input, or 0.
#[inline]
fn flag(input: InputId) -> u64 {
    1u64.checked_shl(input.as_u32()).unwrap_or(0)
}

/// The numbers of the bits that are set.
#[inline]
fn ones(mut flags: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (flags != 0).then(|| flags.trailing_zeros() as usize);
        flags &= flags.wrapping_sub(1);
        lowest
    })
}

/// A number as the machine keeps it. Where its type is known, no work is left of this.
#[inline(always)]
fn bits(value: &Value) -> Bits {
    let padded = |[a, b, c, d]: [u8; 4]| [a, b, c, d, 0, 0, 0, 0];
    match *value {
        Value::Boolean(value) => padded(i32::from(value).to_ne_bytes()),
        Value::Integer(value) => padded(value.to_ne_bytes()),
        Value::Float(value) => padded(value.to_ne_bytes()),
        Value::Double(value) => value.to_ne_bytes(),
        Value::String(_) | Value::Bytes(_) => unreachable!("a quick input has a number"),
    }
}

impl Next {
    pub fn new(interface: &Interface, memory: &Memory) -> Self {
        let (mut numbers, mut pure, mut numbered) = ([Default::default(); NEAR_INPUTS], 0, 0);
        for ((input, port), number) in interface.inputs.iter().zip(&mut numbers) {
            if let Some(place) = memory.input(input) {
                (*number, numbered) = ((place, Bits::default()), numbered | flag(input));
            } else if port.ty.is_none() {
                pure |= flag(input);
            }
        }
        let (mut exclusions, mut implications) = (Vec::new(), Vec::new());
        for relation in &interface.relations {
            match &relation.kind {
                RelationKind::Exclusion(inputs) => exclusions.push(inputs.iter().fold(0, |all, &it| all | flag(it))),
                RelationKind::Implication(cause, effect) => implications.push([flag(*cause), flag(*effect)]),
            }
        }
        let related = exclusions.iter().chain(implications.iter().map(|[cause, _]| cause));
        let demanding = related.fold(numbered, |all, flags| all | flags);
        let (others, quick) = (Instant::new(interface), pure | numbered);
        Self { flags: 0, numbers, others, needs_care: false, quick, numbered, demanding, exclusions, implications }
    }

    /// The flag of an input if it is quick, and else 0.
    #[inline]
    pub fn quick_flag(&self, input: InputId) -> u64 {
        self.quick & flag(input)
    }

    /// Gives a quick input with its flag and any value of its type, or takes it back.
    #[inline(always)]
    pub fn set_quick(&mut self, input: InputId, flag: u64, is_given: bool, value: Option<Value>) {
        self.flags ^= (self.flags ^ u64::from(is_given).wrapping_neg()) & flag;
        if let Some(value) = value {
            self.numbers[input.index() % NEAR_INPUTS].1 = bits(&value);
        }
    }

    /// The same for any input. Only a pure one is ever taken back.
    #[inline]
    pub fn set(&mut self, input: InputId, is_given: bool, value: Option<Value>) {
        match self.quick_flag(input) {
            0 => self.set_other(input, is_given, value),
            flag => self.set_quick(input, flag, is_given, value),
        }
    }

    fn set_other(&mut self, input: InputId, is_given: bool, value: Option<Value>) {
        if is_given {
            self.others.give(input, value.map(Value::into_inner))
        } else {
            self.others.given.remove(input)
        }
        self.demand_care();
    }

    /// Keeps [`deliver`](Self::deliver) from taking the next instant.
    pub fn demand_care(&mut self) {
        self.needs_care = true;
    }

    /// If only quick inputs are given, and they obey the relations, puts their numbers in place and takes their flags.
    #[inline(always)]
    pub fn deliver(&mut self, memory: &mut Memory) -> Option<u64> {
        let flags = self.flags;
        if (self.needs_care || flags & self.demanding != 0) && !self.prepare(memory) {
            return None;
        }
        self.flags = 0;
        Some(flags)
    }

    /// The part of that which many instants do without.
    #[cold]
    fn prepare(&self, memory: &mut Memory) -> bool {
        let is_possible = !self.needs_care && !self.is_forbidden();
        if is_possible {
            self.put_numbers(memory);
        }
        is_possible
    }

    #[inline]
    fn is_forbidden(&self) -> bool {
        let several = |flags: u64| flags & flags.wrapping_sub(1) != 0;
        self.exclusions.iter().any(|exclusion| several(self.flags & exclusion))
            || self.implications.iter().any(|[cause, effect]| (self.flags & cause != 0) & (self.flags & effect == 0))
    }

    #[inline]
    pub fn put_numbers(&self, memory: &mut Memory) {
        ones(self.flags & self.numbered).for_each(|index| memory.put(self.numbers[index].0, self.numbers[index].1));
    }

    /// The flags of all inputs, with the values of those that are not quick.
    pub fn all(&mut self) -> &Instant {
        ones(self.flags).for_each(|index| self.others.given.insert(InputId::new(index)));
        &self.others
    }

    /// Drops every input.
    pub fn clear(&mut self) {
        self.others.clear();
        (self.flags, self.needs_care) = (0, false);
    }
}
