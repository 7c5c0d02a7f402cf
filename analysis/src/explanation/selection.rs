//! Chooses the steps that get a line. Whatever follows from one that is left out follows from its causes instead.

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_backends::interp::{Decision, Event, Microstep, MicrostepId, Role, Story};
use synchro_ir::kernel::{Object, Origin, StmtKind};

use super::nodes::Part;
use super::vocabulary::Explainer;

/// What is to be explained.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Instant,
    Why(Object),
}

pub struct Selection {
    /// The steps that get a line, in order.
    pub shown: Vec<MicrostepId>,
    /// The numbers of the lines that stand for each step.
    numbers: FxHashMap<MicrostepId, Vec<usize>>,
}

impl Selection {
    /// `steps` are in order, and hold all their causes.
    pub fn new(explainer: &Explainer, story: &Story, steps: Vec<MicrostepId>, purpose: Purpose) -> Self {
        let mut needed = FxHashSet::default();
        for step in steps.iter().map(|&step| &story.steps[step]) {
            needed.extend(step.event.misses().iter().flat_map(|miss| miss.cuts.iter().copied()));
            // A thread that has waited for writes goes on because they do not happen.
            needed.extend(
                step.grounds.iter().filter(|&&ground| {
                    step.wait.is_some() && matches!(story.steps[ground].event, Event::Unwritten(..))
                }),
            );
        }
        if let Purpose::Why(object) = purpose {
            needed.extend(story.conclusions[&object].iter().flat_map(|conclusion| conclusion.steps.iter().copied()));
        }
        let mut selection = Self { shown: Vec::new(), numbers: FxHashMap::default() };
        for (index, &id) in steps.iter().enumerate() {
            let step = &story.steps[id];
            // The two halves of a valued emission take one line, unless something comes between them.
            let is_first_half = matches!(step.event, Event::Emit(_)) && {
                let mut later = steps[index + 1..].iter().map(|&later| &story.steps[later]);
                later.find(|next| next.stmt.is_some()).is_some_and(|next| next.grounds.contains(&id))
            };
            let numbers = if !is_first_half && (needed.contains(&id) || is_telling(explainer, story, step, purpose)) {
                selection.shown.push(id);
                vec![selection.shown.len()]
            } else {
                selection.lines_of(step.causes())
            };
            if let (Event::Supply(_), Some(&first_half)) = (&step.event, step.grounds.last())
                && selection.number(first_half).is_none()
            {
                selection.numbers.insert(first_half, numbers.clone());
            }
            selection.numbers.insert(id, numbers);
        }
        selection
    }

    /// The number of the line of a step, if it has its own.
    pub fn number(&self, step: MicrostepId) -> Option<usize> {
        self.shown.binary_search(&step).ok().map(|index| index + 1)
    }

    /// The numbers of the lines that stand for some steps.
    pub fn lines_of(&self, steps: impl IntoIterator<Item = MicrostepId>) -> Vec<usize> {
        let mut numbers: Vec<_> = steps.into_iter().flat_map(|step| &self.numbers[&step]).copied().collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }
}

/// Whether a thread comes to a pause because a test of the same statement has failed.
pub fn goes_on_waiting(story: &Story, pause: &Microstep) -> bool {
    pause.control.map(|control| &story.steps[control]).is_some_and(|control| {
        control.stmt == pause.stmt && matches!(control.event, Event::Test(it) | Event::Count(it) if !it.holds)
    })
}

/// Whether a step says anything about the source that the lines around it do not.
fn is_telling(explainer: &Explainer, story: &Story, step: &Microstep, purpose: Purpose) -> bool {
    let (kernel, kind) = (&explainer.program.kernel, step.stmt.map(|stmt| explainer.kind(stmt)));
    let is_declared = |object| !explainer.is_derived(object);
    if let Some(part) = explainer.part(step.stmt) {
        return match (part, &step.event) {
            (_, Event::Fail) | (Part::Written | Part::Property | Part::Conversion, _) => true,
            (_, Event::Wait(awaited)) => awaited.iter().any(|each| is_declared(each.object)),
            (Part::Clock(_), Event::Test(decision)) => !decision.holds,
            _ => false,
        };
    }
    match (&step.event, kind) {
        (Event::Given(_) | Event::PreviousStatus(..) | Event::PreviousValue(_) | Event::JoinPaused, _) => false,
        (&(Event::Kept(object) | Event::Unwritten(object, _)), _) => purpose != Purpose::Instant && is_declared(object),
        (Event::Absent(signal, misses), _) => {
            let (object, is_plain) = (Object::Signal(*signal), misses.is_empty() && step.grounds.is_empty());
            is_declared(object) && !(is_plain && explainer.inputs.contains(&object))
        }
        (Event::Resume, Some(StmtKind::Await(_) | StmtKind::Exec { .. })) => false,
        (Event::Pause(_), Some(StmtKind::Suspend { .. } | StmtKind::Exec { .. })) => false,
        (Event::Pause(_), Some(StmtKind::Await(cases))) => cases.len() != 1 || !goes_on_waiting(story, step),
        (Event::Test(Decision { role: Role::Branch, .. }), Some(kind)) => {
            let is_constant = step.reads.is_empty() && kind.triggers().next().is_some();
            let reads_count = step.reads.iter().any(|(object, _)| explainer.counters.contains(object));
            !(is_constant || (reads_count && matches!(step.event, Event::Test(Decision { holds: true, .. }))))
        }
        (Event::Loop, Some(&StmtKind::Loop(body))) => {
            // `sustain` is a loop in the kernel, but not to its reader.
            let mut first = explainer.kind(body).children().take(1).map(|first| &kernel.stmts[first]);
            !first.any(|first| first.span == step.span && matches!(first.kind, StmtKind::Emit { .. }))
        }
        (&(Event::Exit(trap) | Event::JoinExited(trap)), _) => kernel.traps[trap].origin == Origin::Declared,
        (&Event::Declare(object), Some(StmtKind::Scope { declarations, .. })) => {
            let has_initial = || declarations.iter().any(|each| each.object == object && each.initial.is_some());
            (is_declared(object) || explainer.counters.contains(&object)) && has_initial()
        }
        (&Event::Emit(signal), _) => is_declared(Object::Signal(signal)),
        (Event::Perform, Some(&StmtKind::Assign { variable, .. })) => is_declared(Object::Variable(variable)),
        _ => true,
    }
}
