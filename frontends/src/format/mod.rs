//! The formatter: from a parse tree back to text, in one style.
//!
//! It changes only the blanks between tokens. A dialect's [`Style`] walks the tree, and tells a [`Page`] what kind of
//! gap stands before each token. The page adds the comments and the blank lines of the source, and Wadler's algorithm
//! ("A Prettier Printer") then picks the gaps that become line breaks.
//!
//! ```text
//! loop[await A||await B];emit O each R        loop
//!                                               [ await A || await B ];
//!                                               emit O
//!                                             each R
//! ```
//!
//! The result is parsed again, and is given out only if it has the same tree and the same comments.

mod page;
pub mod phrases;
mod spacing;
pub mod statements;

use pretty::Arena;

pub use self::page::{Gap, Page};
use crate::parse::{Node, Tree};

/// The style of a dialect.
#[derive(Clone, Copy)]
pub struct Style {
    /// Puts each token of a file on the page.
    pub layout: for<'a> fn(Node<'a, 'a>, &mut Page<'a>),
    /// Whether a comment has a closing sign, and so may be followed on its line.
    pub is_bracketed: fn(&str) -> bool,
}

impl Style {
    /// The text of a tree that has no error.
    pub fn apply(self, tree: &Tree) -> String {
        let arena = Arena::new();
        let mut page = Page::new(&arena, tree, self.is_bracketed);
        (self.layout)(tree.root(), &mut page);
        page.finish()
    }
}

/// Whether two trees differ in nothing but blanks.
pub fn are_alike<'a>(first: &'a Tree<'a>, second: &'a Tree<'a>) -> bool {
    let nodes = |tree: &'a Tree<'a>| {
        let nodes = tree.root().descendants();
        nodes.map(|node| (node.kind(), node.parent().map(|it| it.id()), node.is_token().then(|| node.text())))
    };
    let comments = |tree: &'a Tree<'a>| tree.comments().iter().map(|span| tree.text()[span.bytes()].trim_ascii_end());
    nodes(first).eq(nodes(second)) && comments(first).eq(comments(second))
}
