//! SL, from "The SL Synchronous Language" by Boussinot and de Simone. It is small enough to be resolved and expanded
//! straight from its parse tree.

mod expand;
mod parse;
mod resolve;

use synchro_ir::kernel::Program;
use synchro_ir::{Diagnostic, separate};

use self::resolve::Links;
use crate::format::{Style, statements};
use crate::language::Stages;
use crate::parse::{File, Input, Tree};
use crate::resolve::{DefId, Names, Outline, Resolver};

pub const KEYWORDS: &str = "await do else emit end extern halt if in input kill loop main module nothing output repeat \
                            run signal stop then timeout times wait when";

pub const STYLE: Style = Style { layout: statements::file, is_bracketed: |_| false };

pub fn stages(_: &()) -> Box<dyn Stages<'_> + '_> {
    Box::new(Sl { links: Links::default() })
}

struct Sl {
    links: Links,
}

impl<'s> Stages<'s> for Sl {
    fn parse(&mut self, input: Input<'_, 's>) -> (File<'s>, Vec<Outline<'s>>) {
        parse::file(input)
    }

    fn resolve(&mut self, trees: &[Tree<'s>], resolver: &mut Resolver<'s>) {
        self.links = resolve::modules(&parse::modules(trees), resolver);
    }

    fn expand(&self, trees: &[Tree<'s>], names: &Names<'s>, main: DefId) -> Result<Program, Vec<Diagnostic>> {
        expand::program(trees, names, &self.links, main)
    }

    fn expand_separately(
        &self,
        trees: &[Tree<'s>],
        names: &Names<'s>,
        main: Option<DefId>,
    ) -> Result<separate::File, Vec<Diagnostic>> {
        expand::file(trees, names, &self.links, main)
    }
}
