//! A program between its environment and its observers, once their names are resolved, and the questions about it.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::entity::PrimaryMap;
use synchro_ir::interface::{InputId, OutputId};
use synchro_ir::{Diagnostic, Span};

use super::calls::Calls;
use super::part::{Conversion, Part, Role, Source, Subject};
use super::system::{Property, System};

/// How some programs are connected. They are named by their index.
#[derive(Default)]
pub struct Bench {
    /// The verified program.
    pub program: usize,
    /// What each program is there for.
    pub roles: Vec<Role>,
    /// What is to be proved, in the order in which it was asked.
    pub questions: Vec<Question>,
    /// About names that may not mean what the user thinks. They point into the text of the verified program.
    pub warnings: Vec<Diagnostic>,
    pub(super) sources: Vec<PrimaryMap<InputId, Source>>,
    /// The inputs that take the value of their source even when it is absent.
    pub(super) lasting: FxHashSet<(usize, InputId)>,
    pub(super) conversions: FxHashMap<(usize, InputId), Conversion>,
    /// The input variables that count as given in every instant, since that is no different from keeping their values.
    pub(super) flows: FxHashSet<(usize, InputId)>,
    /// The inputs that stand for undefined first values, each with an expression that reads it.
    pub(super) unknowns: FxHashMap<usize, Vec<(InputId, Span)>>,
    /// How many outputs the verified program had before it got watches for the others.
    pub(super) own_outputs: usize,
}

/// What must never happen to an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Forbidden {
    /// It is present, or reported.
    Emission,
    /// It is a Boolean variable, and true.
    Truth,
}

/// What a question is about.
#[derive(Clone, Debug)]
pub enum Topic {
    /// These things never happen to the objects with these names.
    Absent(Vec<String>, Vec<Forbidden>),
    /// This formula holds in every instant.
    Always(String),
    /// This one holds in none.
    Never(String),
    /// This property, which a program's own text claims, holds in every instant.
    Stated(String),
    /// The program never stops with a run-time error.
    NoErrors,
    /// The program and its rival react alike.
    Alike,
}

/// The left side of an implication, or the first operand of `responds`.
#[derive(Clone)]
pub(super) struct Premise {
    /// The output of its monitor that is reported when it holds.
    pub output: OutputId,
    pub text: String,
    /// Whether the implication is the whole formula.
    pub is_outermost: bool,
}

/// One thing to prove.
pub struct Question {
    /// What it is about.
    pub topic: Topic,
    /// The monitor or the rival that serves this question alone. In its system, it comes after the common parts.
    pub(super) own: Option<usize>,
    pub(super) property: Property,
    pub(super) premises: Vec<Premise>,
}

/// The programs of a bench, once they are compiled.
#[derive(Clone, Copy)]
pub struct Compiled<'a> {
    /// One for each.
    pub subjects: &'a [Subject<'a>],
    /// Where their machines record their calls. Without that, no difference in the calls can be confirmed.
    pub calls: &'a [Calls],
    /// Whether a name of host code means the same in all of them.
    pub has_one_host: bool,
}

impl Bench {
    /// How many parts all questions have in common.
    pub(super) fn common(&self) -> usize {
        self.roles.iter().take_while(|role| !matches!(role, Role::Claim(_) | Role::Rival)).count()
    }

    /// The system for one question, or without one that of the common parts, in which no instant is bad.
    pub(super) fn system<'a>(&self, question: Option<&Question>, compiled: Compiled<'a>) -> System<'a> {
        let part = |index: usize| {
            let mut part = Part::new(compiled.subjects[index], self.roles[index].clone(), self.sources[index].clone());
            part.lasting = part.sources.keys().filter(|&input| self.lasting.contains(&(index, input))).collect();
            let conversion = |input| Some((input, *self.conversions.get(&(index, input))?));
            part.conversions = part.sources.keys().filter_map(conversion).collect();
            part.flows = part.sources.keys().filter(|&input| self.flows.contains(&(index, input))).collect();
            (part.index, part.unknowns) = (index, self.unknowns.get(&index).cloned().unwrap_or_default());
            part.calls = compiled.calls.get(index);
            part
        };
        System {
            parts: (0..self.common()).chain(question.and_then(|question| question.own)).map(part).collect(),
            program: self.program,
            property: question.map_or(Property::Never(Vec::new()), |question| question.property.clone()),
            has_one_host: compiled.has_one_host,
        }
    }
}
