//! A program between its environment and its observers, once their names are resolved.

use rustc_hash::FxHashSet;
use synchro_ir::Diagnostic;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::interface::{InputId, OutputId};

use super::system::{Part, Property, Source, Subject, System};

/// What must never happen to an object.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Forbidden {
    /// It is present, or reported.
    Emission,
    /// It is a Boolean variable, and true.
    Truth,
}

/// How some programs are connected. They are named by their index.
pub struct Bench {
    /// The verified program.
    pub program: usize,
    /// What must never happen to each object that is named.
    pub forbidden: Vec<Forbidden>,
    /// About names that may not mean what the user thinks. They point into the text of the verified program.
    pub warnings: Vec<Diagnostic>,
    pub(super) sources: Vec<PrimaryMap<InputId, Source>>,
    /// The inputs that take the value of their source even when it is absent.
    pub(super) lasting: FxHashSet<(usize, InputId)>,
    pub(super) bad: Vec<(usize, OutputId)>,
}

impl Bench {
    /// The system of the steps of the programs.
    pub(super) fn system<'a>(&self, subjects: &[Subject<'a>]) -> System<'a> {
        let part = |(index, &subject): (usize, &Subject<'a>)| {
            let mut part = Part::new(subject, self.sources[index].clone());
            part.lasting = part.sources.keys().filter(|&input| self.lasting.contains(&(index, input))).collect();
            if index < self.program {
                part.assume_only_of_choices();
            } else if index > self.program {
                // Otherwise an observer could hide what it is there to see.
                part.assumed.relations.clear();
            }
            part
        };
        let parts = subjects.iter().enumerate().map(part).collect();
        System { parts, program: self.program, property: Property::Never(self.bad.clone()) }
    }
}
