//! Puts the [`Story`] of an instant into words, as numbered lines that cite one another.
//!
//! The story has a step for everything. `selection` folds those that a reader can do without into the lines that follow
//! from them, and `sentences` words the others in the terms of the source, which `vocabulary` knows, with the help of
//! `nodes` for Lustre.

mod lines;
mod nodes;
mod selection;
mod sentences;
mod vocabulary;

use synchro_backends::interp::{Conclusion, Event, Obstacle, Story};
use synchro_ir::kernel::Object;

pub use self::lines::{Explanation, Line, Remark};
use self::selection::{Purpose, Selection};
use self::sentences::Wording;
pub use self::vocabulary::Explainer;

impl Explainer<'_> {
    /// Tells a whole instant, and why the outputs that it could have emitted are absent.
    pub fn instant(&self, story: &Story) -> Explanation {
        let outputs = self.program.kernel.outputs.values().filter_map(|output| story.conclusions.get(output));
        let absences = outputs.flatten().flat_map(|conclusion| conclusion.steps.iter().copied()).filter(|&step| {
            let event = &story.steps[step].event;
            matches!(event, Event::Absent(_, misses) if misses.iter().any(|miss| miss.obstacle == Obstacle::CutOff))
        });
        let steps = story.slice(story.steps.keys().take(story.taken).chain(absences));
        let wording =
            Wording { explainer: self, story, selection: Selection::new(self, story, steps, Purpose::Instant) };
        Explanation { summary: None, lines: wording.lines(), cycle: wording.cycle() }
    }

    /// Tells why a signal or a variable has ended an instant as it has.
    pub fn why(&self, story: &Story, object: Object) -> Explanation {
        let name = self.name(object);
        let Some(conclusions) = story.conclusions.get(&object) else {
            let summary = format!("the statement that declares {name} did not run");
            return Explanation { summary: Some(summary), lines: Vec::new(), cycle: Vec::new() };
        };
        let (mut steps, mut cycle) = (story.reasons(object), &[][..]);
        if conclusions.iter().any(|conclusion| conclusion.steps.is_empty()) {
            let failure = story.steps.iter().filter(|(_, step)| step.event == Event::Fail).map(|(id, _)| id);
            let waits = story.steps.iter().filter(|(_, step)| match &step.event {
                Event::Wait(awaited) => awaited.iter().any(|each| each.object == object),
                _ => false,
            });
            cycle = &story.cycle;
            let stops = waits.map(|(id, _)| id).chain(cycle.iter().map(|link| link.wait)).chain(failure);
            steps = story.slice(steps.into_iter().chain(stops));
        }
        let endings: Vec<_> = conclusions.iter().map(ending).collect();
        let summary = match &endings[..] {
            [only] => format!("{name} {only}"),
            _ => format!("{name} has {} incarnations: one {}", endings.len(), endings.join(", the next ")),
        };
        let selection = Selection::new(self, story, steps, Purpose::Why(object));
        let wording = Wording { explainer: self, story, selection };
        let cycle = if cycle.is_empty() { Vec::new() } else { wording.cycle() };
        Explanation { summary: Some(summary), lines: wording.lines(), cycle }
    }
}

fn ending(conclusion: &Conclusion) -> String {
    match (conclusion.present, &conclusion.value) {
        _ if conclusion.steps.is_empty() => "is undecided".into(),
        (Some(true), Some(value)) => format!("is present with the value {value}"),
        (Some(true), None) => "is present".into(),
        (Some(false), _) => "is absent".into(),
        (None, Some(value)) => format!("is {value}"),
        (None, None) => "has a value of a host type".into(),
    }
}
