//! Stage 1, parse: from text to a tree. This folder holds what all dialects share.
//!
//! It assumes nothing of the text. It gives a tree with every token and comment, and the syntax errors. Where the
//! text is wrong the grammar itself makes an error node and goes on (`recovery.pest`):
//!
//! ```text
//! loop emit ; pause end        statement [kw_loop, block [sequence [
//!                                  broken_from [word `emit`], semicolon, statement [kw_pause]]], kw_end]
//! ```
//!
//! `recovery` then picks the errors that do not merely follow from an earlier one, and `message` words each:
//! "expected a name, found `;`".

mod hints;
mod message;
mod recovery;
mod tree;

use synchro_ir::{Class, Diagnostic, FileId};

pub use self::hints::{Advice, Place, lists};
pub use self::recovery::{Complaints, Damage};
pub(crate) use self::tree::grammar;
pub use self::tree::{Flaw, Grammar, Name, Node, NodeId, Tree};

/// A file to parse.
#[derive(Clone, Copy)]
pub struct Input<'a, 's> {
    pub file: FileId,
    pub text: &'s str,
    /// The title of the dialect that has a word as a keyword, unless the one being parsed has.
    pub home_of: &'a dyn Fn(&str) -> Option<&'static str>,
}

/// What parsing one file gives.
pub struct File<'s> {
    pub tree: Tree<'s>,
    pub errors: Vec<Diagnostic>,
    /// For each module, what its errors leave in doubt.
    pub damage: Vec<Damage<'s>>,
    /// Whether an error may have hidden a module.
    pub may_lack_modules: bool,
}

/// Parses a file by the grammar `R`. `read` may build a syntax tree, and complain of what the grammar lets through.
pub fn file<'s, R: Grammar, T>(
    input: Input<'_, 's>,
    advice: &dyn Advice,
    read: impl FnOnce(Node<'_, 's, R>, &mut Complaints) -> T,
) -> (File<'s>, T) {
    let mut complaints = Complaints::default();
    let (tree, mistakes) = Tree::parse::<R>(input.file, input.text).unwrap_or_else(|error| {
        complaints.add(*error);
        (Tree::empty::<R>(input.file, input.text), Vec::new())
    });
    let result = read(tree.file(), &mut complaints);
    let explain = |rule, node| message::explain::<R>(&tree, node, rule, advice, input.home_of);
    let (mut errors, damage, lacks) = recovery::sort_out(&tree, &mistakes, complaints, explain);
    if errors.is_empty() && tree.root().children().next().is_none() {
        errors.push(explain(R::MODULE, None).error);
    }
    let may_lack_modules = lacks || errors.iter().any(|error| error.class == Class::Limit);
    (File { tree, errors, damage, may_lack_modules }, result)
}
