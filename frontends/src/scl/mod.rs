//! SCL as text, from Fig. 6c of "SCEst: Sequentially Constructive Esterel" by Smyth et al. It has a grammar of its own,
//! and is resolved and expanded by Esterel's stages.

mod parse;

use synchro_ir::kernel::Discipline;

use crate::esterel::{Rules, family};
use crate::format::{Style, statements};
use crate::language::Stages;

pub const KEYWORDS: &str = "break continue else false for fork goto if input join module output par pause true while";

pub const STYLE: Style = Style { layout: statements::file, is_bracketed: |comment| comment.starts_with("/*") };

pub fn stages(_: &()) -> Box<dyn Stages<'_> + '_> {
    let rules = Rules { discipline: Discipline::InitUpdateRead, statuses_are_data: false, converts_like_c: true };
    family(parse::file, rules)
}
