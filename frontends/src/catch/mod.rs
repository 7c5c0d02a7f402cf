//! What Tardieu and Edwards add to Esterel in "Instantaneous Transitions in Esterel": `catch`, labelled pauses and
//! `gotopause`. Each copy of a module has its own labels, and sees only its own traps.
//!
//! `catch.pest` adds them to Esterel's grammar, and they go through Esterel's stages, in the files `jumps.rs`.

use crate::esterel::parse::{Extension, file};
use crate::esterel::{Rules, family};
use crate::language::Stages;

pub const KEYWORDS: &str = "catch gotopause";

pub fn stages(_: &()) -> Box<dyn Stages<'_> + '_> {
    family(|input| file(input, Some(Extension::Catch)), Rules::ESTEREL)
}
