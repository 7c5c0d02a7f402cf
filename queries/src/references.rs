//! Where a name is declared, and where it is used.

use std::collections::BTreeSet;
use std::rc::Rc;

use synchro_frontends::UseKind;

use crate::analysis::{Analysis, Role};
use crate::file::{File, Place};
use crate::web::{Reference, Tie, Web};
use crate::workspace::Workspace;

/// The declaration of the name at a byte. From the declaration of a port, that of each signal which a `run` gives for
/// it.
pub fn definitions(workspace: &Workspace, file: &Rc<File>, offset: usize) -> Vec<Place> {
    let Some((mut web, name, definition)) = Web::around(workspace, file, offset) else { return Vec::new() };
    let ties = if name.role == Role::Declaration { web.ties(&definition) } else { Vec::new() };
    let actuals = ties.into_iter().filter(|(tie, _)| matches!(tie, Tie::Actual { .. }));
    let actuals: BTreeSet<_> = actuals.map(|(_, actual)| actual).collect();
    if actuals.is_empty() { vec![definition] } else { actuals.into_iter().collect() }
}

/// All that stands for the same thing as the name at a byte, under any name that a `run` gives it. The declarations
/// come first, then the emissions and writes, then the tests, then the rest.
///
/// The search goes up to the callers, and then down to all they run. It never goes up again: two signals are not the
/// same just because two copies of a module have them for one port.
pub fn references(workspace: &Workspace, file: &Rc<File>, offset: usize) -> Vec<Reference> {
    let Some((mut web, _, definition)) = Web::around(workspace, file, offset) else { return Vec::new() };
    let above = web.follow(BTreeSet::from([definition]), |tie, _| !matches!(tie, Tie::Formal { .. }));
    let all = web.follow(above, |tie, _| !matches!(tie, Tie::Actual { .. }));
    let mut found: Vec<_> = web.occurrences(&all).into_iter().map(|(place, role)| Reference { place, role }).collect();
    found.sort_by_key(|it| (it.role != Role::Declaration, !it.role.writes(), it.role != Role::Use(UseKind::Test)));
    found
}

/// The places in this file that name the same declaration as the name at a byte.
pub fn highlights(workspace: &Workspace, file: &Rc<File>, offset: usize) -> Vec<Reference> {
    let program = workspace.program(file);
    let analysis = Analysis::new(&program);
    let wanted = analysis.at(offset).map(|it| it.definition);
    let found: Vec<_> = analysis.in_root().iter().filter(|it| Some(it.definition) == wanted).collect();
    let last_of_each_place = found.chunk_by(|one, other| one.span == other.span).filter_map(<[_]>::last);
    last_of_each_place.map(|it| Reference { place: program.place(it.span), role: it.role }).collect()
}
