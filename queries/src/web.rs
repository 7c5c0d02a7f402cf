//! The names of several programs, and the ties between them. A definition is known here by the place of its
//! declaration.
//!
//! A `run` ties each port of its module to a signal of the caller, which may be a port in turn, of a module that other
//! files run. So the web starts with one program, and takes in those that have a file when a tie leads to a name that
//! they can see.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use synchro_frontends::Kind;

use crate::analysis::{Analysis, Role};
use crate::file::{File, Place};
use crate::program::Program;
use crate::workspace::Workspace;

/// A place where a name stands.
#[derive(Clone)]
pub struct Reference {
    /// The name.
    pub place: Place,
    /// What it does there.
    pub role: Role,
}

/// What another definition is to this one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tie {
    /// What a caller gives for it.
    Actual { is_by_name: bool },
    /// What it is given for, in a module that its own runs.
    Formal { is_by_name: bool },
    /// The same type, constant or routine, as another module declares it.
    Namesake,
}

#[derive(Default)]
pub struct Entry {
    pub occurrences: BTreeMap<Place, Role>,
    /// Whether another file can name it or be tied to it.
    pub is_public: bool,
    ties: BTreeSet<(Tie, Place)>,
}

pub struct Web<'w> {
    workspace: &'w Workspace,
    /// By the name of their root.
    pub programs: BTreeMap<String, Program>,
    pub entries: BTreeMap<Place, Entry>,
    /// The files whose programs are all in.
    explored: BTreeSet<String>,
}

impl<'w> Web<'w> {
    /// The web of a file, and the name at one of its bytes with its definition.
    pub fn around(workspace: &'w Workspace, file: &Rc<File>, offset: usize) -> Option<(Self, Reference, Place)> {
        let (programs, entries, explored) = Default::default();
        let mut web = Self { workspace, programs, entries, explored };
        let program = workspace.program(file);
        let analysis = Analysis::new(&program);
        let found = analysis.at(offset)?;
        let definition = analysis.declaration(found.definition);
        let name = Reference { place: program.place(found.span), role: found.role };
        web.add(&analysis);
        web.programs.insert(file.name.clone(), program);
        Some((web, name, definition))
    }

    fn add(&mut self, analysis: &Analysis) {
        for occurrence in &analysis.occurrences {
            let entry = self.entries.entry(analysis.declaration(occurrence.definition)).or_default();
            // Where a use also declares its name, the use tells more, and comes second.
            entry.occurrences.insert(analysis.program.place(occurrence.span), occurrence.role);
            let definition = analysis.definition(occurrence.definition);
            let is_local = matches!(definition.kind, Kind::Signal | Kind::Variable | Kind::Trap | Kind::Label);
            entry.is_public = !is_local || definition.port.is_some();
        }
        let mut tie = |from, tie, to| {
            self.entries.entry(analysis.declaration(from)).or_default().ties.insert((tie, analysis.declaration(to)));
        };
        for binding in &analysis.resolved.names.bindings {
            tie(binding.formal, Tie::Actual { is_by_name: binding.is_implicit }, binding.actual);
            tie(binding.actual, Tie::Formal { is_by_name: binding.is_implicit }, binding.formal);
        }
        for (id, definition) in analysis.resolved.names.definitions.iter().filter(|(id, it)| it.first != *id) {
            tie(id, Tie::Namesake, definition.first);
            tie(definition.first, Tie::Namesake, id);
        }
    }

    /// The ties of a definition, in all programs that have it.
    pub fn ties(&mut self, definition: &Place) -> Vec<(Tie, Place)> {
        let is_public = self.entries.get(definition).is_some_and(|entry| entry.is_public);
        if is_public && self.explored.insert(definition.file.name.clone()) {
            for program in self.workspace.programs_with(&definition.file) {
                if !self.programs.contains_key(&program.root().name) {
                    self.add(&Analysis::new(&program));
                    self.programs.insert(program.root().name.clone(), program);
                }
            }
        }
        self.entries.get(definition).into_iter().flat_map(|entry| entry.ties.iter().cloned()).collect()
    }

    /// Some definitions, and all that the ties which are `wanted` lead to from them.
    pub fn follow(&mut self, mut found: BTreeSet<Place>, wanted: impl Fn(Tie, &Place) -> bool) -> BTreeSet<Place> {
        let mut waiting: Vec<_> = found.iter().cloned().collect();
        while let Some(definition) = waiting.pop() {
            let others = self.ties(&definition).into_iter().filter(|(tie, other)| wanted(*tie, other));
            waiting.extend(others.map(|(_, other)| other).filter(|other| found.insert(other.clone())));
        }
        found
    }

    /// Whether a definition that has been followed is a port that its module hands down, and that no caller binds.
    pub fn is_outermost_port(&self, definition: &Place) -> bool {
        let Entry { is_public, ties, .. } = &self.entries[definition];
        *is_public && !ties.is_empty() && ties.iter().all(|(tie, _)| matches!(tie, Tie::Formal { .. }))
    }

    /// All the places where some definitions are named.
    pub fn occurrences(&self, definitions: &BTreeSet<Place>) -> BTreeMap<Place, Role> {
        let entries = definitions.iter().filter_map(|definition| self.entries.get(definition));
        entries.flat_map(|entry| entry.occurrences.clone()).collect()
    }
}
