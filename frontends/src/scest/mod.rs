//! What "SCEst: Sequentially Constructive Esterel", by Smyth et al., adds to Esterel: `unemit`, `set`, `goto`, updates
//! of shared variables, tests of signals by `if`, and C-style forms.
//!
//! `scest.pest` adds them to Esterel's grammar, and they go through Esterel's stages: see the files `jumps.rs`, and
//! `expand/sequential.rs`.

use synchro_ir::kernel::Discipline;

use crate::esterel::parse::{Extension, file};
use crate::esterel::{Rules, family};
use crate::language::Stages;

pub const KEYWORDS: &str = "fork goto join par set unemit";

pub fn stages(_: &()) -> Box<dyn Stages<'_> + '_> {
    let rules = Rules { discipline: Discipline::InitUpdateRead, statuses_are_data: true, converts_like_c: false };
    family(|input| file(input, Some(Extension::Scest)), rules)
}
