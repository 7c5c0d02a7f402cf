//! A program with files in both styles. Each file goes through the stages of its own language, and the two share one
//! table of modules, so that a `run` finds a node as it finds a module.

use synchro_ir::kernel::Program;
use synchro_ir::{Diagnostic, FileId};

use super::stages::Lustre;
use crate::language::Stages;
use crate::parse::{File, Input, Tree};
use crate::resolve::{DefId, Names, Outline, Resolver};

/// The stages of a program in which these files are in Lustre, and the others go through the `imperative` stages.
pub fn beside<'s>(imperative: Box<dyn Stages<'s> + 's>, files: Vec<FileId>) -> Box<dyn Stages<'s> + 's> {
    Box::new(Mixed { imperative, lustre: Lustre::default(), files })
}

struct Mixed<'s> {
    imperative: Box<dyn Stages<'s> + 's>,
    lustre: Lustre<'s>,
    files: Vec<FileId>,
}

impl<'s> Stages<'s> for Mixed<'s> {
    fn parse(&mut self, input: Input<'_, 's>) -> (File<'s>, Vec<Outline<'s>>) {
        if self.files.contains(&input.file) { self.lustre.parse(input) } else { self.imperative.parse(input) }
    }

    fn resolve(&mut self, trees: &[Tree<'s>], resolver: &mut Resolver<'s>) {
        self.lustre.resolve(trees, resolver);
        self.imperative.resolve(trees, resolver);
    }

    fn expand(&self, trees: &[Tree<'s>], names: &Names<'s>, main: DefId) -> Result<Program, Vec<Diagnostic>> {
        if self.files.contains(&names.definitions[main].span.file) {
            self.lustre.expand(trees, names, main)
        } else {
            self.imperative.expand_with_nodes(trees, names, main, &self.lustre)
        }
    }

    fn late_warnings(&self) -> Vec<Diagnostic> {
        self.lustre.late_warnings()
    }
}
