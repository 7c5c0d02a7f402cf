//! Esterel v5. The catch dialect and SCEst extend its grammar and share its three stages; SCL has a grammar of its own,
//! and shares the syntax tree and the last two stages.
//!
//! A statement has a line in `esterel.pest`, a variant in `ast.rs`, and an arm in the `statement.rs` of each stage.

pub mod ast;
mod expand;
mod faults;
pub mod parse;
mod resolve;
mod rules;
mod types;

use synchro_ir::Diagnostic;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::kernel::Program;

pub use self::rules::Rules;
use crate::expand::Nodes;
use crate::format::{Style, statements};
use crate::language::Stages;
use crate::parse::{File, Input, Tree};
use crate::resolve::{DefId, Names, Outline, Resolver};

pub const KEYWORDS: &str = "abort and await call case combine constant copymodule do each else elsif emit end every \
                            exec exit false function halt handle if immediate in input inputoutput loop mod module not \
                            nothing or output pause positive pre present procedure relation repeat return run sensor \
                            signal suspend sustain task then timeout times trap true type upto var watching weak when \
                            with";

pub const STYLE: Style =
    Style { layout: statements::file, is_bracketed: |comment| comment.starts_with("%{") || comment.starts_with("/*") };

/// Stage 1 of a dialect that shares the syntax tree.
pub type Parser<'s> = fn(Input<'_, 's>) -> (File<'s>, Vec<(Outline<'s>, ast::Module<'s>)>);

/// The stages of such a dialect.
pub fn family<'s>(parser: Parser<'s>, rules: Rules) -> Box<dyn Stages<'s> + 's> {
    Box::new(Family { parser, rules, modules: PrimaryMap::new() })
}

pub fn stages(_: &()) -> Box<dyn Stages<'_> + '_> {
    family(|input| parse::file(input, None), Rules::ESTEREL)
}

struct Family<'s> {
    parser: Parser<'s>,
    rules: Rules,
    modules: PrimaryMap<DefId, ast::Module<'s>>,
}

impl<'s> Stages<'s> for Family<'s> {
    fn parse(&mut self, input: Input<'_, 's>) -> (File<'s>, Vec<Outline<'s>>) {
        let (file, modules) = (self.parser)(input);
        let mut outlines = Vec::new();
        for (outline, module) in modules {
            outlines.push(outline);
            self.modules.push(module);
        }
        (file, outlines)
    }

    fn resolve(&mut self, _: &[Tree<'s>], resolver: &mut Resolver<'s>) {
        resolve::modules(&mut self.modules, self.rules, resolver);
    }

    fn expand(&self, _: &[Tree<'s>], names: &Names<'s>, main: DefId) -> Result<Program, Vec<Diagnostic>> {
        expand::program(&self.modules, names, self.rules, main, None)
    }

    fn expand_with_nodes(
        &self,
        _: &[Tree<'s>],
        names: &Names<'s>,
        main: DefId,
        nodes: &dyn Nodes<'s>,
    ) -> Result<Program, Vec<Diagnostic>> {
        expand::program(&self.modules, names, self.rules, main, Some(nodes))
    }
}
