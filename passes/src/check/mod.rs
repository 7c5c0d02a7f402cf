//! The static checks that need only the kernel tree.
//!
//! They assume a program that its verifier accepts, and take time near-linear in its size. A fault in a module is
//! reported once, however often the module is expanded.

mod code;
mod jumps;
mod loops;
mod reach;
mod sharing;
#[cfg(test)]
mod tests;
mod twice;
mod usage;

use rustc_hash::FxHashSet;
use synchro_ir::Diagnostic;
use synchro_ir::kernel::{Discipline, Program};

use crate::tree::Tree;
pub(crate) use loops::{going_round, instantaneous_loops};
pub(crate) use sharing::shared_variables;

/// Instantaneous loops, ill-formed `gotopause`s and, unless the discipline orders them, shared variables. All later
/// passes, and the interpreter, assume that there is none.
pub fn errors(program: &Program) -> Vec<Diagnostic> {
    let tree = Tree::new(program);
    let mut errors = loops::instantaneous_loops(&tree);
    errors.extend(jumps::incompatible_jumps(&tree));
    if program.discipline == Discipline::Constructive {
        errors.extend(shared_variables(&tree).iter().map(|shared| shared.error(program)));
    }
    in_source_order(errors)
}

/// Unused objects, unreachable code, values read before they are written, and single values emitted twice. Each is
/// reported only where it can be shown, and only in what the user wrote.
pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    let tree = Tree::new(program);
    let reach = reach::Reach::new(&tree);
    let mut warnings = reach.unreachable_code();
    warnings.extend(usage::misused_objects(&tree, &reach));
    warnings.extend(twice::double_emissions(&tree, &reach));
    in_source_order(warnings)
}

/// Sorts by primary place, and keeps one diagnostic of each class at each.
fn in_source_order(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut seen = FxHashSet::default();
    diagnostics.retain(|diagnostic| seen.insert((diagnostic.class, diagnostic.labels[0].span)));
    diagnostics.sort_by_key(|diagnostic| diagnostic.labels[0].span);
    diagnostics
}
