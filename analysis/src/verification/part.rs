//! One program among several that react together: what it is there for, and where its inputs come from.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::data::Type;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::host::Host;
use synchro_ir::interface::{InputId, Interface, OutputId, Promise, Relation, RelationKind};
use synchro_ir::step::{FaultKind, Step};
use synchro_ir::{Class, Diagnostic, Span};
use synchro_model::{Circuit, Lit, Wire};
use synchro_runtime::Machine;

use super::calls::Calls;

/// A program to be verified.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// Its unoptimised step.
    pub step: &'a Step,
    /// Makes a machine for it, or says why that cannot be done. It is called at most once for each question.
    pub machine: &'a dyn Fn() -> Result<Box<dyn Machine>, String>,
}

/// What a part is there for. The parts of a system come in this order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    /// It drives inputs of the program.
    Environment,
    /// It is verified.
    Program,
    /// A module of the user's that watches.
    Observer,
    /// The monitor of a formula that is assumed. A run ends before the instant in which that is false.
    Assumption {
        /// The formula.
        text: String,
        /// Whether it can be judged even in an instant in which the program fails.
        is_on_inputs: bool,
    },
    /// The monitor of this formula, which is to be proved.
    Claim(String),
    /// It is compared with the program.
    Rival,
}

impl Role {
    /// Whether a counterexample has its reactions.
    pub fn is_shown(&self) -> bool {
        matches!(self, Self::Program | Self::Observer | Self::Rival)
    }

    /// Whether it only watches. If such a part fails it has checked nothing, so that is a counterexample.
    pub fn watches(&self) -> bool {
        matches!(self, Self::Observer | Self::Assumption { .. } | Self::Claim(_))
    }
}

/// Where an input comes from. Parts are named by their index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Free,
    /// An input of an earlier part.
    Input(usize, InputId),
    /// An output of any other part. One of a later part is *fed back*.
    Output(usize, OutputId),
}

/// How a pure input of one program and a Boolean variable of another are given the same. The source is *on* if it is
/// present, and true if it has a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Conversion {
    /// The input is given in every instant, and tells whether the source is on.
    ToValue,
    /// The input is present while the source is on.
    ToPresence,
}

pub(super) struct Part<'a> {
    pub subject: Subject<'a>,
    pub role: Role,
    pub sources: PrimaryMap<InputId, Source>,
    /// The inputs that take the value of their source even when it is absent, in order.
    pub lasting: Vec<InputId>,
    pub conversions: FxHashMap<InputId, Conversion>,
    /// Its place among the programs of its bench.
    pub index: usize,
    /// The free inputs that are given in every instant.
    pub flows: FxHashSet<InputId>,
    /// Its last inputs, which stand for undefined first values, each with an expression that reads it.
    pub unknowns: Vec<(InputId, Span)>,
    /// Whether those are never given, so that it starts as it does when it is run.
    pub starts_at_zero: bool,
    /// Its interface, with only the relations that rule runs out.
    pub assumed: Interface,
    /// Where its machine records its calls, if it does.
    pub calls: Option<&'a Calls>,
}

impl<'a> Part<'a> {
    pub fn new(subject: Subject<'a>, role: Role, sources: PrimaryMap<InputId, Source>) -> Self {
        let (lasting, conversions, calls, index, flows, unknowns, starts_at_zero, assumed) = Default::default();
        let mut part = Self {
            subject,
            role,
            sources,
            lasting,
            conversions,
            calls,
            index,
            flows,
            unknowns,
            starts_at_zero,
            assumed,
        };
        part.assumed.clone_from(part.interface());
        if part.role == Role::Environment {
            part.assume_only_of_choices();
        } else if part.role.watches() {
            // Otherwise an observer could hide what it is there to see.
            part.assumed.relations.clear();
        }
        part
    }

    /// Keeps of each relation what it says about the free inputs. An environment can promise nothing about what it reads.
    fn assume_only_of_choices(&mut self) {
        let is_free = |input: &InputId| self.sources[*input] == Source::Free;
        let mut kept = Vec::new();
        for Relation { kind, span } in std::mem::take(&mut self.assumed.relations) {
            let kinds = match kind {
                RelationKind::Implication(cause, effect) => {
                    Vec::from_iter((is_free(&cause) || is_free(&effect)).then_some(kind))
                }
                RelationKind::Exclusion(members) => {
                    let (free, read): (Vec<InputId>, Vec<InputId>) = members.into_iter().partition(is_free);
                    let with_one = read.into_iter().map(|input| [&free[..], &[input]].concat());
                    with_one.chain([free.clone()]).map(RelationKind::Exclusion).collect()
                }
            };
            kept.extend(kinds.into_iter().map(|kind| Relation { kind, span }));
        }
        self.assumed.relations = kept;
    }

    pub fn lasts(&self, input: InputId) -> bool {
        self.lasting.binary_search(&input).is_ok()
    }

    pub fn is_unknown(&self, input: InputId) -> bool {
        self.unknowns.first().is_some_and(|&(first, _)| input >= first)
    }

    /// Whether a search may give an input whatever it likes.
    pub fn is_chosen(&self, input: InputId) -> bool {
        self.sources[input] == Source::Free && !(self.starts_at_zero && self.is_unknown(input))
    }

    /// Whether a run in which it stops with this error is ruled out, as one that breaks an assumption. An observer cannot
    /// rule out what it is shown by declaring a narrow input.
    pub fn assumes(&self, fault: &FaultKind) -> bool {
        match fault {
            FaultKind::Broken(Promise::Assertion) => true,
            FaultKind::Broken(Promise::InputInRange(_)) => !self.role.watches(),
            _ => false,
        }
    }

    /// Whether it has any such error.
    pub fn asserts(&self) -> bool {
        self.subject.step.frame.faults.values().any(|fault| self.assumes(&fault.kind))
    }

    /// What an input takes of a wire.
    pub fn read(&self, circuit: &mut Circuit, input: InputId, wire: &Wire) -> Wire {
        if let Some(conversion) = self.conversions.get(&input) {
            let is_on = circuit.and(wire.present, wire.value.as_ref().map_or(Lit::TRUE, |value| value.bit(0)));
            return match conversion {
                Conversion::ToValue => Wire { value: Some(is_on.into()), ..Wire::pure(Lit::TRUE) },
                Conversion::ToPresence => Wire::pure(is_on),
            };
        }
        match self.interface().inputs[input].ty {
            Some(_) => Wire { lasts: self.lasts(input), ..wire.clone() },
            None => Wire::pure(wire.present),
        }
    }

    pub fn interface(&self) -> &'a Interface {
        &self.subject.step.frame.interface
    }

    /// What a message calls a part that watches.
    pub fn title(&self) -> String {
        match &self.role {
            Role::Assumption { text, .. } | Role::Claim(text) => format!("the formula `{text}`"),
            _ => format!("the observer `{}`", self.interface().name),
        }
    }
}

/// Requires that the ports of this name in two programs have one type. Each program has its own types of the host.
pub(super) fn same_type(name: &str, sides: [(&Interface, &Host, Option<Type>); 2]) -> Result<(), Diagnostic> {
    let types = sides.map(|(_, host, ty)| ty.map_or("pure".into(), |ty| format!("of type `{}`", host.type_name(ty))));
    if types[0] == types[1] {
        return Ok(());
    }
    let [first, second] = sides.map(|(interface, ..)| &interface.name);
    let message = format!("`{name}` is {} in `{first}`, but {} in `{second}`", types[0], types[1]);
    Err(Diagnostic::error(Class::Type, message))
}
