//! Esterel v5. The catch dialect and SCEst extend its grammar, its syntax tree and its lowering, and SCL shares the
//! last two.

pub mod ast;
pub mod lower;
pub mod parse;

use synchro_ir::{Diagnostic, Sources};

use crate::common::parse_files;
use crate::{Dialect, scl};

/// The modules of all files, in any dialect but SL.
pub fn parse(sources: &Sources, dialect: Dialect) -> Result<Vec<ast::Module<'_>>, Vec<Diagnostic>> {
    let files = parse_files(sources, |file, text| match dialect {
        Dialect::Scl => scl::file(file, text),
        _ => parse::file(file, text, dialect),
    })?;
    Ok(files.into_iter().flatten().collect())
}
