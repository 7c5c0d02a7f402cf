//! All the files that an editor works on, and which of them make up a program.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashSet;
use synchro_frontends::Dialect;

use crate::file::{File, Place};
use crate::program::{Ambiguity, Program};
use crate::summary::Global;

/// The current version of each file, by its name. A clone shares the texts.
#[derive(Clone, Default)]
pub struct Workspace {
    files: BTreeMap<String, Rc<File>>,
}

impl Workspace {
    /// Adds a file, or replaces its last version.
    pub fn insert(&mut self, file: File) -> Rc<File> {
        let file = Rc::new(file);
        self.files.insert(file.name.clone(), Rc::clone(&file));
        file
    }

    /// Forgets a file.
    pub fn remove(&mut self, name: &str) {
        self.files.remove(name);
    }

    /// The file of this name.
    pub fn get(&self, name: &str) -> Option<&Rc<File>> {
        self.files.get(name)
    }

    /// Gathers the program of a file. A name that none of its files so far declares is taken from the nearest that
    /// does.
    pub fn program(&self, root: &Rc<File>) -> Program {
        let mut program = Program::new(vec![Rc::clone(root)], root.dialect);
        let mut settled: FxHashSet<_> = root.summary().declared.iter().map(Global::key).collect();
        let (mut files, mut done) = (vec![root], 0);
        while let Some(&file) = files.get(done) {
            done += 1;
            for need in &file.summary().needed {
                if !settled.insert(need.key()) {
                    continue;
                }
                let found = self.declarations(need, file, program.dialect);
                let Some(&(nearest, _)) = found.first() else { continue };
                if let Some(&(second, _)) = found.get(1) {
                    program.ambiguities.push(Ambiguity {
                        need: Place::new(file, need.bytes.clone()),
                        declarations: found.iter().map(|(file, it)| Place::new(file, it.bytes.clone())).collect(),
                        is_tied: distance(file, nearest) == distance(file, second),
                    });
                }
                settled.extend(nearest.summary().declared.iter().map(Global::key));
                program.dialect = program.dialect.mixed_with(nearest.dialect).unwrap_or(program.dialect);
                program.files.push(Rc::clone(nearest));
                files.push(nearest);
            }
        }
        program
    }

    /// The files that a `user` in a program of this dialect can take modules from.
    pub(crate) fn suppliers(&self, user: &File, dialect: Dialect) -> impl Iterator<Item = &Rc<File>> {
        // Modules run nodes, but nodes call only nodes.
        let fits = move |other: Dialect| user.dialect != Dialect::Lustre || other == Dialect::Lustre;
        let others = self.files.values().filter(|file| file.name != user.name);
        others.filter(move |file| fits(file.dialect) && dialect.mixed_with(file.dialect).is_some())
    }

    /// Where other files declare what a `user` needs, the nearest first.
    fn declarations(&self, need: &Global, user: &File, dialect: Dialect) -> Vec<(&Rc<File>, &Global)> {
        let suppliers = self.suppliers(user, dialect);
        let mut found: Vec<_> = suppliers
            .filter_map(|file| {
                Some((file, file.summary_about(&need.name)?.offered().find(|it| it.key() == need.key())?))
            })
            .collect();
        found.sort_by_key(|(file, _)| distance(user, file));
        found
    }

    /// The programs that have a file, or might have it in place of another. Its own comes first.
    pub(crate) fn programs_with(&self, file: &Rc<File>) -> Vec<Program> {
        let (mut programs, mut seen, mut done) = (vec![self.program(file)], BTreeSet::from([&file.name]), 0);
        while let Some(supplier) = programs.get(done).map(|program| Rc::clone(program.root())) {
            done += 1;
            for user in self.files.values() {
                let is_needed = |offer: &Global| {
                    user.summary_about(&offer.name).is_some_and(|it| it.needed.iter().any(|it| it.key() == offer.key()))
                };
                if supplier.summary().offered().any(is_needed) && seen.insert(&user.name) {
                    let program = self.program(user);
                    if program.involved().any(|it| it.name == file.name) {
                        programs.push(program);
                    }
                }
            }
        }
        programs
    }
}

/// Orders the files that a `user` could mean: by the folders that they share with it, then by depth, then by dialect.
fn distance(user: &File, other: &File) -> (Reverse<usize>, usize, bool) {
    let shared = user.name.split('/').zip(other.name.split('/')).take_while(|(one, other)| one == other);
    (Reverse(shared.count()), other.name.matches('/').count(), other.dialect != user.dialect)
}
