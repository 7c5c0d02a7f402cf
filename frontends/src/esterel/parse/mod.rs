//! Stage 1 for Esterel: from text to pest's tree, and from that to the syntax tree of each module.
//!
//! The reader assumes only what the grammar guarantees, so an error node may stand for any part that a `try_` rule
//! reads. It gives a module for every text: `every ; do emit O end` is read as `Every(<error>, Emit(O))`.

mod advice;
mod declarations;
mod expression;
mod extensions;
mod grammar;
pub mod operators;
mod reader;
mod statement;

use self::advice::EsterelAdvice;
pub use self::declarations::c_type;
pub use self::extensions::check_branch;
use self::grammar::Node;
pub use self::reader::Extension;
use self::reader::Reader;
use super::ast::{Jumps, Module};
use crate::parse::{self, File, Input};
use crate::resolve::Outline;

/// Parses a file of Esterel, or of one of its extensions.
pub fn file<'s>(input: Input<'_, 's>, extension: Option<Extension>) -> (File<'s>, Vec<(Outline<'s>, Module<'s>)>) {
    parse::file(input, &EsterelAdvice, |root: Node<'_, 's>, complaints| {
        if extension != Some(Extension::Scest) {
            extensions::check_comments(root, complaints);
        }
        let read = |node: Node<'_, 's>| {
            let is_broken = node.descendants().any(Node::is_error);
            Reader { extension, is_broken, complaints, runs: Vec::new(), jumps: Jumps::default() }.module(node)
        };
        root.modules().map(read).collect()
    })
}
