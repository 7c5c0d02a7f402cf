//! Lustre, the dataflow style of section 4.1 of "The Foundations of Esterel" by Berry.
//!
//! | Stage | Gives |
//! |---|---|
//! | `parse` | pest's tree |
//! | `resolve` | Each node once, as equations without tuples, with types and clocks: see `node.rs` |
//! | `expand` | One system of equations with all calls copied in, sorted into a loop of assignments |
//!
//! `mixed` puts these stages beside Esterel's, for a program whose modules `run` nodes.

mod expand;
mod mixed;
mod node;
mod parse;
mod resolve;
mod stages;
mod style;

pub use self::mixed::beside;
use self::stages::Lustre;
pub use self::style::STYLE;
use crate::language::Stages;

pub const KEYWORDS: &str = "and assert const current div else enum extern false fby function if let merge mod node not \
                            or pre returns subrange tel then true type var when xor";

pub fn stages(_: &()) -> Box<dyn Stages<'_> + '_> {
    Box::new(Lustre::default())
}
