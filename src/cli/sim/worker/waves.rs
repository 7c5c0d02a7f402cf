//! A window on the waveforms. A cell is `null` for a low level, `""` for a high one, and otherwise a value.

use std::ops::Range;

use serde_json::{Value as Json, json};
use synchro_ir::kernel::Object;
use synchro_runtime::Value;

use super::run::{Run, is_lasting};

/// More than a screen has pixels for.
const MOST_COLUMNS: usize = 4096;

type Cell = Option<String>;

/// The cell of something that is present. A Boolean that has no presence of its own is a level.
fn cell(value: Option<&Value>, is_lasting: bool) -> Cell {
    match value {
        Some(&Value::Boolean(is_true)) if is_lasting => is_true.then(String::new),
        _ => Some(value.map(Value::to_string).unwrap_or_default()),
    }
}

/// A column of several instants is high if any of them is not low. Locals have no such columns, as that would take a
/// replay of them all.
pub fn window(run: &mut Run, from: usize, columns: usize, stride: usize, locals: &[String]) -> Json {
    let (interface, stride) = (run.interface(), stride.max(1));
    let end = from.saturating_add(columns.min(MOST_COLUMNS).saturating_mul(stride));
    let (reacted, tried) = (run.history.reactions().len(), run.history.last().map_or(0, |last| last + 1));
    let row = |instants: Range<usize>, at: &mut dyn FnMut(usize) -> Cell| -> Json {
        let column = |start: usize| match (start..instants.end.min(start.saturating_add(stride))).find_map(&mut *at) {
            Some(_) if stride > 1 => Some(String::new()),
            cell => cell,
        };
        instants.clone().step_by(stride).map(column).collect()
    };
    let history = &run.history;
    let inputs = interface.inputs.iter().map(|(input, port)| {
        let value = |instant: usize| history.inputs(instant)?.value(input);
        let (mut latest, mut next) = (None, 0);
        row(from..end.min(tried), &mut |instant| {
            if !is_lasting(port) {
                return history.inputs(instant)?.given.contains(input).then(|| cell(value(instant), false))?;
            }
            (latest, next) = ((next..=instant).rev().find_map(value).or(latest), instant + 1);
            cell(Some(latest?), true)
        })
    });
    let outputs = interface.outputs.iter().map(|(output, port)| {
        row(from..end.min(reacted), &mut |instant| {
            let reaction = &history.reactions()[instant];
            reaction.reported.contains(output).then(|| cell(reaction.value(output), is_lasting(port)))?
        })
    });
    let (inputs, outputs) = (Json::from_iter(inputs), Json::from_iter(outputs));
    let locals = local_rows(run, if stride == 1 { from..end.min(reacted) } else { 0..0 }, locals);
    json!({"inputs": inputs, "outputs": outputs, "locals": locals})
}

fn local_rows(run: &mut Run, instants: Range<usize>, names: &[String]) -> Vec<Vec<Cell>> {
    let objects: Vec<_> = names.iter().map(|name| run.explainer.find(name).ok()).collect();
    let has_variables = objects.iter().any(|object| matches!(object, Some(Object::Variable(_))));
    let mut rows = vec![Vec::new(); names.len()];
    for instant in instants.filter(|_| !names.is_empty()) {
        let state = run.history.state(instant + 1).expect("the instant has a reaction");
        let live = if has_variables { state.locals() } else { Vec::new() };
        for (row, object) in rows.iter_mut().zip(&objects) {
            let ending = object.map(|object| state.ending(object));
            row.push(ending.and_then(|ending| match ending.present {
                Some(present) => present.then(|| cell(ending.value.as_ref(), false))?,
                None => live.iter().any(|it| it.object == ending.object).then(|| cell(ending.value.as_ref(), true))?,
            }));
        }
    }
    rows
}
