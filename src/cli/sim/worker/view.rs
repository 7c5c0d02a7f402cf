//! One instant as the page shows it: what ran and why, how each signal ended, and where the threads are after it.

use std::collections::{BTreeMap, HashSet};

use serde_json::{Value as Json, json};
use synchro_analysis::explanation::{Explanation, Line, Remark};
use synchro_backends::interp::{Event, Interpreter, Story};
use synchro_ir::Span;
use synchro_ir::kernel::{InstanceId, Object};
use synchro_runtime::trace::{Reaction, inputs_text};
use synchro_runtime::{Status, Value};

use super::activity;
use super::run::Run;
use crate::cli::sim::problem::Place;

/// The most details of one step that go to the page. An absence has one for each emission in the program.
const MOST_DETAILS: usize = 150;

/// The last of `count` instants. If that has no reaction, the state is the one in which the run has halted.
pub fn instant(run: &mut Run, count: usize, name: Option<&str>) -> Json {
    let (last, reacted) = (count.checked_sub(1), run.history.reactions().len());
    let story = last.and_then(|last| run.history.story(last));
    let state = run.history.state(count.min(reacted)).expect("there are so many instants").clone();
    let (run, story) = (&*run, story.as_ref());
    let reaction = last.and_then(|last| run.history.reactions().get(last));
    let mut seen = HashSet::new();
    let ran = story
        .into_iter()
        .flat_map(|story| activity::moves(run, story))
        .map(|step| (activity::text_of(step, run.program), step.instance));
    let why = story.map(|story| match name.and_then(|name| run.explainer.find(name).ok()) {
        Some(object) => explanation(run, story, &run.explainer.why(story, object)),
        None => explanation(run, story, &run.explainer.instant(story)),
    });
    json!({
        "inputs": last.and_then(|last| run.history.inputs(last)).map(|inputs| inputs_text(run.interface(), inputs)),
        "hasReacted": reaction.is_some(),
        "hasTerminated": reaction.is_some_and(|reaction| reaction.status == Status::Terminated),
        "paused": Json::from_iter(state.paused().iter().map(|it| site(run, it.span, it.instance))),
        "ran": Json::from_iter(ran.filter(|&it| seen.insert(it)).map(|(span, instance)| site(run, span, instance))),
        "objects": objects(run, &state, story, reaction),
        "tasks": tasks(run, &state),
        "why": why,
    })
}

fn site(run: &Run, span: Span, instance: InstanceId) -> Json {
    json!({"place": Place::from(span), "copy": run.copy(instance)})
}

fn tasks(run: &Run, state: &Interpreter) -> Json {
    let kernel = &run.program.kernel;
    let tasks = state.tasks().into_iter().map(|running| {
        json!({
            "name": kernel.host.tasks[running.task].name,
            "returns": kernel.signals[running.returns].name,
            "site": site(run, running.site.span, running.site.instance),
            "references": Json::from_iter(running.references.iter().map(|value| value.as_ref().map(Value::to_string))),
        })
    });
    tasks.collect()
}

/// `[name, present, value]` for the ports, and for the locals that are live or were so during the instant. A signal
/// that a failed instant has not decided is neither present nor absent.
fn objects(run: &Run, state: &Interpreter, story: Option<&Story>, reaction: Option<&Reaction>) -> Json {
    let (kernel, mut endings) = (&run.program.kernel, BTreeMap::new());
    let conclusions = story.into_iter().flat_map(|story| &story.conclusions);
    if let Some(reaction) = reaction {
        let live = state.locals().into_iter().map(|local| local.object).chain(kernel.inputs.values().copied());
        for object in live.chain(kernel.outputs.values().copied()).chain(conclusions.map(|(&object, _)| object)) {
            let ending = state.ending(object);
            endings.insert(object, (ending.present, ending.value));
        }
        // Only the reaction has the text of a value of a host type.
        for (output, value) in &reaction.values {
            endings.entry(kernel.outputs[*output]).or_default().1 = Some(value.clone());
        }
    } else {
        let lasts = conclusions.filter_map(|(&object, incarnations)| Some((object, incarnations.last()?)));
        endings.extend(lasts.map(|(object, last)| (object, (last.present, last.value.clone()))));
    }
    let row = |(object, (present, value)): (Object, (Option<bool>, Option<Value>))| {
        json!([run.explainer.name(object), present, value.map(|value| value.to_string())])
    };
    endings.into_iter().map(row).collect()
}

fn explanation(run: &Run, story: &Story, explanation: &Explanation) -> Json {
    let remark = |it: &Remark| json!({"place": Place::from(it.span), "copy": run.copy(it.instance), "text": it.text});
    let line = |line: &Line| {
        let step = &story.steps[line.step];
        let (kind, decided) = match step.event {
            Event::Emit(signal) | Event::Supply(signal) | Event::Set(signal) => ("emit", Some((signal, true))),
            Event::Absent(signal, _) | Event::Unemit(signal) => ("absent", Some((signal, false))),
            Event::Wait(_) => ("wait", None),
            Event::Fail => ("fail", None),
            _ if step.thread.is_none() => ("fact", None),
            _ => ("run", None),
        };
        let written = match step.event {
            Event::Supply(_) | Event::Set(_) | Event::Perform | Event::Return | Event::Declare(_) => &step.values[..],
            _ => &[],
        };
        let name = |object| run.explainer.name(object);
        json!({
            "remark": remark(&Remark { span: activity::text_of(step, run.program), ..line.remark.clone() }),
            "kind": kind,
            "from": line.from,
            "details": Json::from_iter(line.details.iter().take(MOST_DETAILS).map(remark)),
            "detailCount": line.details.len(),
            "decides": decided.map(|(signal, present)| (name(Object::Signal(signal)), present)),
            "writes": Json::from_iter(written.iter().map(|(object, value)| json!([name(*object), value.to_string()]))),
        })
    };
    json!({
        "summary": explanation.summary,
        "lines": Json::from_iter(explanation.lines.iter().map(line)),
        "cycle": Json::from_iter(explanation.cycle.iter().map(remark)),
    })
}
