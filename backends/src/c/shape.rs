//! The form that a step takes in C.

use synchro_ir::step::Step;

use super::style::Goal;
use crate::plan::{Budget, Plan};
use crate::script::Script;

/// Cuts a step into functions, or for the least size makes a script of it, if it can be one.
pub(super) fn plan(step: &Step, goal: Goal, budget: Budget) -> (Plan<'_>, Option<Script<'_>>) {
    // A script is a table, so no size of step is too much for it.
    let whole = (goal == Goal::Size).then(|| Plan::new(step, Budget { whole: usize::MAX, ..budget }));
    let script = whole.as_ref().and_then(Script::new);
    (whole.filter(|_| script.is_some()).unwrap_or_else(|| Plan::new(step, budget)), script)
}
