//! What counts as having run in an instant, and which breakpoints that meets.

use synchro_backends::interp::{Event, Microstep, Role, Story};
use synchro_ir::Span;
use synchro_ir::entity::EntityRef;
use synchro_ir::kernel::{Object, StmtKind};
use synchro_pipeline::Program;
use synchro_runtime::Status;

use super::run::Run;
use crate::cli::sim::orders::Breaks;

/// The steps at which control moved. A thread that only goes on waiting has none, and nor has a preemption that does
/// not fire, or else a breakpoint there would stop in every instant.
pub fn moves<'a>(run: &'a Run, story: &'a Story) -> impl Iterator<Item = &'a Microstep> {
    let stays = |step: &Microstep| {
        let (Some(stmt), Some(control)) = (step.stmt, step.control.map(|id| &story.steps[id])) else { return false };
        control.stmt == step.stmt
            && match control.event {
                Event::Test(decision) | Event::Count(decision) => !decision.holds || decision.role == Role::Suspension,
                _ => matches!(run.program.kernel.stmts[stmt].kind, StmtKind::Await(_)),
            }
    };
    story.ran().filter(|step| !run.explainer.is_machinery(step)).filter(move |step| match step.event {
        Event::Test(decision) | Event::Count(decision) => decision.role == Role::Branch || decision.holds,
        Event::Pause(_) => !stays(step),
        Event::Start | Event::Resume | Event::Kill(_) => false,
        // The text of a parallel is that of its threads.
        Event::Fork(_) | Event::Join | Event::JoinPaused | Event::JoinExited(_) => false,
        _ => true,
    })
}

/// The text to mark for a step. That of a test is its whole `await` or `present`, unless it stands elsewhere.
pub fn text_of(step: &Microstep, Program { sources, kernel, .. }: &Program) -> Span {
    let (own, line) = (step.span, sources.line(step.span));
    let is_around =
        |it: &Span| (it.file, sources.line(*it)) == (own.file, line) && it.start <= own.start && own.end <= it.end;
    step.stmt.map(|stmt| kernel.stmts[stmt].span).filter(is_around).unwrap_or(own)
}

/// Why playing stops after an instant that has a reaction, if it does.
pub fn breakpoint(run: &mut Run, instant: usize, breaks: &Breaks) -> Option<String> {
    let has_ended = |instant: usize| run.history.reactions()[instant].status == Status::Terminated;
    if has_ended(instant) && !instant.checked_sub(1).is_some_and(has_ended) {
        return Some("the program terminates".into());
    }
    for name in &breaks.names {
        let Ok(object) = run.explainer.find(name) else { continue };
        let mut ending = |count| run.history.state(count).map(|state| state.ending(object));
        match object {
            Object::Signal(_) if ending(instant + 1)?.present == Some(true) => {
                return Some(format!("{name} is present"));
            }
            Object::Signal(_) => {}
            Object::Variable(_) => {
                // As text, a NaN is equal to itself.
                let [before, after] = [instant, instant + 1].map(|count| Some(ending(count)?.value?.to_string()));
                if let Some(value) = after.filter(|after| Some(after) != before.as_ref()) {
                    return Some(format!("{name} becomes {value}"));
                }
            }
        }
    }
    if breaks.lines.is_empty() {
        return None;
    }
    let (story, sources) = (run.history.story(instant)?, &run.program.sources);
    let mut spans = moves(run, &story).map(|step| step.span);
    let span = spans.find(|&span| breaks.lines.contains(&(span.file.index(), sources.line(span))))?;
    Some(format!("line {} of {} runs", sources.line(span), sources[span.file].name))
}
