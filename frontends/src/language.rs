//! What the table of dialects says of each.

use synchro_ir::kernel::Program;
use synchro_ir::{Class, Diagnostic, separate};

use crate::expand::Nodes;
use crate::format::Style;
use crate::parse::{File, Input, Tree};
use crate::resolve::{DefId, Names, Outline, Resolver};

/// An entry of the table.
pub struct Language {
    /// Its name on the command line.
    pub name: &'static str,
    /// What messages call it.
    pub title: &'static str,
    /// The extension of its files, without the dot.
    pub extension: &'static str,
    /// The name of the dialect that it adds to, if any. The files of that one may be mixed with its own.
    pub extends: Option<&'static str>,
    /// Its keywords with blanks between, but for those of the dialect that it extends.
    pub keywords: &'static str,
    /// Starts the work on one program. The argument only carries the lifetime of the sources.
    pub stages: for<'s> fn(&'s ()) -> Box<dyn Stages<'s> + 's>,
    /// How it is formatted.
    pub style: Style,
}

/// The three stages of a dialect, at work on one program. It keeps its syntax trees from one stage to the next.
pub trait Stages<'s> {
    /// Parses one more file, and outlines its modules.
    fn parse(&mut self, input: Input<'_, 's>) -> (File<'s>, Vec<Outline<'s>>);

    /// Walks each module of all files once.
    fn resolve(&mut self, trees: &[Tree<'s>], resolver: &mut Resolver<'s>);

    /// As [`Self::expand`], for a dialect whose modules can run the `nodes` of Lustre.
    fn expand_with_nodes(
        &self,
        trees: &[Tree<'s>],
        names: &Names<'s>,
        main: DefId,
        _nodes: &dyn Nodes<'s>,
    ) -> Result<Program, Vec<Diagnostic>> {
        self.expand(trees, names, main)
    }

    /// The warnings that only expanding finds, once that is done.
    fn late_warnings(&self) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// Builds the kernel of a program that has no errors so far.
    fn expand(&self, trees: &[Tree<'s>], names: &Names<'s>, main: DefId) -> Result<Program, Vec<Diagnostic>>;

    /// Builds a kernel for each module instead, and expands no `run`.
    fn expand_separately(
        &self,
        _trees: &[Tree<'s>],
        _names: &Names<'s>,
        _main: Option<DefId>,
    ) -> Result<separate::File, Vec<Diagnostic>> {
        let error = Diagnostic::error(Class::Inexpressible, "only SL can be compiled separately");
        Err(vec![error.note("in the other dialects, the order of a reaction depends on the whole program")])
    }
}
