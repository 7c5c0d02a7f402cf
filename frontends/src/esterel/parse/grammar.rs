//! The parser that pest makes of the grammar of Esterel and its additions.

use crate::parse::grammar;

#[derive(pest_derive::Parser)]
#[grammar = "parse/tokens.pest"]
#[grammar = "parse/literals.pest"]
#[grammar = "parse/recovery.pest"]
#[grammar = "esterel/esterel.pest"]
#[grammar = "catch/catch.pest"]
#[grammar = "scest/scest.pest"]
#[grammar = "scl/annotations.pest"]
struct Parser;

grammar!(Parser, nesting: [Rule::statement, Rule::operand]);

pub type Node<'t, 's> = crate::parse::Node<'t, 's, Rule>;
