//! Says which bound a loop lacks.

use rustc_hash::FxHashSet;
use synchro_ir::kernel::{Origin, StmtId, StmtKind, VariableId};

use super::ranges::Flow;
use super::survey::{Survey, tested_by};

/// The turns of one loop.
pub const MAX_TURNS: usize = 10_000;

/// Why a loop within the nested `branches` may go on after a turn that has left `flow`, if what it tests is to blame.
pub fn blame(survey: &Survey<'_>, branches: &[StmtId], stmt: StmtId, flow: &Flow) -> Option<String> {
    let (tree, mut tested, mut deciding) = (survey.tree, Vec::new(), FxHashSet::default());
    for &inner in survey.inside(stmt).iter().rev() {
        let kind = tree.kind(inner);
        let leaves = matches!(*kind, StmtKind::Exit(trap) if tree.contains(tree.owner(trap), stmt));
        if leaves || kind.children().any(|child| deciding.contains(&child)) {
            deciding.insert(inner);
            tested_by(kind, &mut tested);
        }
    }
    if tested.is_empty() {
        return Some("no test of a variable ends it".into());
    }
    let fault = |&id: &VariableId| {
        let variable = &tree.program.variables[id];
        let range = flow.as_ref()?.variable(id, variable.ty);
        if survey.is_raced(branches, id) {
            return Some(format!("a concurrent thread writes `{}`", variable.name));
        }
        (range.high - range.low > MAX_TURNS as i64).then(|| match variable.origin {
            Origin::Derived => "its count has none".into(),
            Origin::Declared => format!("`{}` has none", variable.name),
        })
    };
    tested.iter().find_map(fault)
}
