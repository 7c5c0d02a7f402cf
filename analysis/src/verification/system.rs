//! Programs whose ports are connected, and what is asked about them.

use synchro_ir::data::Type;
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::step::FaultKind;
use synchro_model::{Data, Pairing};

use super::calls::{has_effects, has_host_values};
use super::part::{Part, Role, Source, Subject};

/// What makes an instant bad. Whatever it is, so does the failure of a part that watches.
#[derive(Clone)]
pub(super) enum Property {
    /// One of these outputs is reported, while the program and its environment do not fail.
    Never(Vec<(usize, OutputId)>),
    /// The program stops with an error that passes this test.
    Fails(fn(&FaultKind) -> bool),
    /// The program and its rival, the last part, differ in these pairs of outputs or in how they end.
    Alike {
        outputs: Vec<[OutputId; 2]>,
        /// What is made of host code.
        host: HostCalls,
    },
}

/// What a comparison of two programs makes of their host code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum HostCalls {
    /// Functions are uninterpreted, and the sequences of effects must be equal.
    Compared,
    /// Functions are uninterpreted, and effects are not looked at.
    Ignored,
    /// Nothing is assumed, and effects are not looked at.
    Unknown,
}

/// How closely a circuit follows data.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Stage {
    pub data: Data,
    pub pairing: Pairing,
    /// If not, the values that are not followed and the calls are left out of a comparison.
    pub is_complete: bool,
}

impl Stage {
    /// One that sees host code as the causality verdict does.
    pub const fn plain(data: Data) -> Self {
        Self { data, pairing: Pairing::None, is_complete: true }
    }
}

pub(super) struct System<'a> {
    /// In the order in which they react.
    pub parts: Vec<Part<'a>>,
    /// The part whose inputs make a counterexample. Only an environment comes before it.
    pub program: usize,
    pub property: Property,
    /// Whether a name of host code means the same in all parts.
    pub has_one_host: bool,
}

impl<'a> System<'a> {
    pub fn subjects(&self) -> impl Iterator<Item = Subject<'a>> {
        self.parts.iter().map(|part| part.subject)
    }

    /// The program, and the last part.
    pub fn compared(&self) -> [usize; 2] {
        [self.program, self.parts.len() - 1]
    }

    /// Whether there are calls to compare.
    pub fn compares_calls(&self) -> bool {
        matches!(self.property, Property::Alike { host: HostCalls::Compared, .. })
            && self.compared().into_iter().any(|part| has_effects(self.parts[part].subject.step))
    }

    /// The stages that can tell something new about this system, in order, each with its share of the budget.
    pub fn stages(&self) -> Vec<(Stage, f64)> {
        use Data::{Finite, Integers};
        use Pairing::{Every, InOrder, Wary};
        let slots = || self.subjects().flat_map(|subject| subject.step.frame.slots.values());
        let has_integers = slots().any(|slot| slot.ty == Type::Integer && slot.bound.is_none());
        let has_others = slots().any(|slot| !matches!(slot.ty, Type::Boolean | Type::Integer))
            || self.subjects().any(|subject| has_effects(subject.step) || has_host_values(subject.step));
        let has_data = has_integers || has_others;
        let paired = |data, pairing| Stage { pairing, ..Stage::plain(data) };
        let wary = |data| paired(data, Wary);
        let partial = |data| Stage { is_complete: false, ..wary(data) };
        let stages = match self.property {
            Property::Alike { host: HostCalls::Unknown, .. } => vec![
                (wary(Finite), 1.0, true),
                (wary(Integers), 0.5, has_integers),
                (partial(Finite), 0.25, true),
                (partial(Integers), 0.25, has_integers),
            ],
            Property::Alike { .. } => vec![
                (paired(Finite, InOrder), 1.0, true),
                (paired(Finite, Every), 0.25, has_data),
                (paired(Integers, Every), 0.5, has_integers),
                (partial(Finite), 0.25, true),
                (partial(Integers), 0.25, has_integers),
            ],
            Property::Never(_) | Property::Fails(_) => vec![
                (wary(Finite), 1.0, true),
                (wary(Integers), 0.5, has_integers),
                (paired(Finite, Every), 0.25, has_data),
                (paired(Integers, Every), 0.25, has_integers && has_others),
            ],
        };
        stages.into_iter().filter_map(|(stage, share, is_useful)| is_useful.then_some((stage, share))).collect()
    }

    /// What a message calls the first part that watches and `fails`.
    pub fn failed_observer(&self, fails: impl Fn(usize) -> bool) -> Option<String> {
        let (_, part) = self.parts.iter().enumerate().find(|&(index, part)| part.role.watches() && fails(index))?;
        Some(part.title())
    }

    /// The monitors of the assumptions, each with the parts whose failure leaves it nothing to judge.
    pub fn assumptions(&self) -> impl Iterator<Item = (usize, std::ops::RangeInclusive<usize>)> {
        self.parts.iter().enumerate().filter_map(|(index, part)| match part.role {
            Role::Assumption { is_on_inputs, .. } => Some((index, if is_on_inputs { index } else { 0 }..=index)),
            _ => None,
        })
    }

    /// The other parts whose outputs a part may read. If one of them fails, the assertions of the part mean nothing.
    pub fn upstream(&self, part: usize) -> impl Iterator<Item = usize> {
        (0..part).chain((part < self.program && self.has_feedback()).then_some(self.program))
    }

    /// The inputs that are fed back, each with its part, and the outputs that they come from.
    pub fn feedback(&self) -> impl Iterator<Item = ((usize, InputId), (usize, OutputId))> {
        self.parts.iter().enumerate().flat_map(|(index, part)| {
            part.sources.iter().filter_map(move |(input, &source)| match source {
                Source::Output(from, output) if from > index => Some(((index, input), (from, output))),
                _ => None,
            })
        })
    }

    pub fn has_feedback(&self) -> bool {
        self.feedback().next().is_some()
    }
}
