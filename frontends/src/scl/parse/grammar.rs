//! The parser that pest makes of SCL's grammar.

use crate::parse::grammar;

#[derive(pest_derive::Parser)]
#[grammar = "parse/tokens.pest"]
#[grammar = "parse/literals.pest"]
#[grammar = "parse/recovery.pest"]
#[grammar = "scl/annotations.pest"]
#[grammar = "scl/scl.pest"]
struct Parser;

grammar!(Parser, nesting: [Rule::statement, Rule::expression]);

pub type Node<'t, 's> = crate::parse::Node<'t, 's, Rule>;
