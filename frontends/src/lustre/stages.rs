//! The three stages in order, for a Lustre program or for the nodes that an Esterel program runs.

use std::cell::RefCell;

use synchro_ir::entity::EntityRef;
use synchro_ir::kernel::{Program, StmtId};
use synchro_ir::{Diagnostic, FileId};

use super::expand::{self, Context};
use super::node::Library;
use super::{parse, resolve};
use crate::expand::{Builder, Nodes, Wire};
use crate::language::Stages;
use crate::parse::{File, Input, Name, Tree};
use crate::report::Report;
use crate::resolve::{DefId, Names, Outline, Resolver};

#[derive(Default)]
pub struct Lustre<'s> {
    /// The files that it has parsed.
    files: Vec<FileId>,
    library: Library<'s>,
    /// The warnings of the expansions so far.
    report: RefCell<Report>,
}

impl<'s> Stages<'s> for Lustre<'s> {
    fn parse(&mut self, input: Input<'_, 's>) -> (File<'s>, Vec<Outline<'s>>) {
        self.files.push(input.file);
        parse::file(input)
    }

    fn resolve(&mut self, trees: &[Tree<'s>], resolver: &mut Resolver<'s>) {
        let items: Vec<_> = self.files.iter().flat_map(|file| trees[file.index()].file().children()).collect();
        self.library = resolve::library(&items, resolver);
    }

    fn expand(&self, _: &[Tree<'s>], names: &Names<'s>, main: DefId) -> Result<Program, Vec<Diagnostic>> {
        expand::program(Context { library: &self.library, names }, main, &mut self.report.borrow_mut())
    }

    fn late_warnings(&self) -> Vec<Diagnostic> {
        self.report.take().finish().1
    }
}

impl<'s> Nodes<'s> for Lustre<'s> {
    fn run(
        &self,
        builder: &mut Builder,
        names: &Names<'s>,
        (node, name): (DefId, Name<'s>),
        wires: &[Wire],
    ) -> Result<StmtId, Vec<Diagnostic>> {
        let context = Context { library: &self.library, names };
        expand::run(context, builder, (node, name), wires, &mut self.report.borrow_mut())
    }
}
