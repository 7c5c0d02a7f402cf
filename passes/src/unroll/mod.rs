//! Unrolls the loops that go round within an instant, where their turns have a static bound.
//!
//! Smyth et al., *SCEst*, section 2, refuse no sequential program, but a reaction must end, and the graph of an instant
//! is acyclic. So such a loop is accepted if it can be written out:
//!
//! ```text
//! for (i = 0; i < 2; i++) s += i;          i = 0; s += i; i++; s += i; i++;
//! ```
//!
//! It assumes a kernel that its verifier accepts. `plan` follows the program with a range for each variable that the
//! loops test, turn by turn until none is left. `copy` then builds what it has walked, without the tests that the
//! ranges decide. The result reacts as the program would, and has no instantaneous loop.
//!
//! If that leaves such a loop, a second attempt also takes those that never end, but whose ranges come round again:
//!
//! ```text
//! while (true) { if (b) pause; b = !b }    b = !b; while (true) { pause; b = !b; b = !b }
//! ```

mod blame;
mod copy;
mod plan;
mod ranges;
mod survey;

use synchro_ir::Diagnostic;
use synchro_ir::kernel::{Discipline, Program};

use self::plan::Endless;
use self::survey::Survey;
use crate::check::instantaneous_loops;
use crate::tree::Tree;

/// The program with its bounded loops unrolled. There is none if it has no instantaneous loop, or if its discipline or
/// its jumps allow none: [`check::errors`](crate::check::errors) then has the last word.
///
/// # Errors
///
/// The loops that still go round, each with the bound that it lacks.
pub fn unroll(program: &Program) -> Result<Option<Program>, Vec<Diagnostic>> {
    if program.discipline != Discipline::InitUpdateRead {
        return Ok(None);
    }
    let tree = Tree::new(program);
    if instantaneous_loops(&tree).is_empty() {
        return Ok(None);
    }
    let Some(survey) = Survey::new(&tree) else { return Ok(None) };
    let unrolled = attempt(&survey, Endless::Kept).or_else(|mut errors| {
        attempt(&survey, Endless::Periodic).map_err(|left| {
            // The first errors speak of the loops as they are written. Those that the second attempt has mended go.
            let is_left = |error: &Diagnostic| {
                let own = error.labels[0].span;
                let mut places = left.iter().map(|it| it.labels[0].span);
                places.any(|place| place.file == own.file && (place.start..place.end).contains(&own.start))
            };
            errors.retain(is_left);
            if errors.is_empty() { left } else { errors }
        })
    });
    unrolled.map(Some)
}

fn attempt(survey: &Survey<'_>, endless: Endless) -> Result<Program, Vec<Diagnostic>> {
    let (plans, root, unbounded) = plan::plan(survey, endless);
    let unrolled = copy::build(survey.tree.program, &plans, root);

    let mut errors = instantaneous_loops(&Tree::new(&unrolled));
    errors.sort_by_key(|error| error.labels[0].span);
    errors.dedup_by_key(|error| error.labels[0].span);
    for error in &mut errors {
        let lack = unbounded.get(&error.labels[0].span).map_or("none is found", String::as_str);
        error.notes.push(format!("such a loop needs a static bound on its turns, but {lack}"));
        error.helps.push("or count the turns, as in `i < n && i < 8`".into());
    }
    if errors.is_empty() { Ok(unrolled) } else { Err(errors) }
}
