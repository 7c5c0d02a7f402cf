//! Esterel v5. The catch dialect and SCEst extend its grammar, its syntax tree and its lowering, and SCL shares the
//! last two.

pub mod ast;
pub mod lower;
pub mod parse;

use synchro_ir::kernel::Program;
use synchro_ir::{Diagnostic, Sources};

use crate::Dialect;
use crate::common::parse_files;

pub fn lower(sources: &Sources, dialect: Dialect, main: Option<&str>) -> Result<Program, Vec<Diagnostic>> {
    let files = parse_files(sources, |file, text| parse::file(file, text, dialect))?;
    lower::program(files.into_iter().flatten().collect(), dialect, main)
}
