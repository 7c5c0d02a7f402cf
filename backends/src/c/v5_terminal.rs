//! The tables that tell Esterel v5's terminal simulator about one program: its halts, signals, variables and tasks.

use std::collections::BTreeMap;

use synchro_ir::data::Type;
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::PortKind;
use synchro_ir::kernel::{InstanceId, Object, Origin, Program};
use synchro_ir::step::SlotId;
use synchro_runtime::host::c_text::string_literal;

use super::driver;
use super::unit::Unit;
use super::watch::{Event, Watched};

/// An item is a line or a word of a section of the transcript. `value` is its place in `sy_types`, and `input` the port
/// that gives it; either may be -1. The `values` of a task are its four flags, its references, then its arguments.
const TYPES: &str = "\
typedef struct { char section; const char *text; int number, mark, value, input; } sy_item;
typedef struct { const char *file, *module; int number, mark, line, column, instance; } sy_halt;
typedef struct { const char *name, *returns; int values, references, arguments; } sy_task;
";

/// What is the same for every program.
const SIMULATOR: &str = concat!("\n", include_str!("simulator/views.c"), "\n", include_str!("simulator/terminal.c"));

/// The simulator, in two parts.
pub(super) struct Terminal {
    /// What follows the reader of traces.
    pub commands: String,
    /// What follows the program's state.
    pub glue: String,
}

/// The values that the simulator may ask for, by number.
#[derive(Default)]
struct Values {
    types: Vec<char>,
    cases: String,
}

impl Values {
    /// Adds the value at a place, which is empty if the program never uses it. It gives its number.
    fn add(&mut self, unit: &mut Unit, ty: Type, place: &str) -> usize {
        if !place.is_empty() {
            put!(self.cases, "  case {}: {} break;", self.types.len(), driver::write(unit, ty, "(*sy_to)", place));
        }
        self.types.push(driver::letter(ty));
        self.types.len() - 1
    }

    fn add_slot(&mut self, unit: &mut Unit, slot: SlotId) -> usize {
        let (ty, place) = (unit.frame.slots[slot].ty, unit.places[slot].clone());
        self.add(unit, ty, &place)
    }
}

/// The simulator of a program whose step is not optimised.
pub(super) fn terminal(unit: &mut Unit, watched: &Watched) -> Terminal {
    let (mut values, mut text) = (Values::default(), String::from(TYPES));
    put!(text, "static char sy_marks[{}], sy_breakpoints[{}];", watched.marks, watched.halts.len() + 1);
    put!(
        text,
        "static const sy_item sy_items[] = {{\n{}  {{0, 0, 0, 0, 0, 0}}\n}};",
        items(unit, watched, &mut values)
    );
    put!(text, "static const sy_halt sy_halts[] = {{\n{}  {{0, 0, 0, 0, 0, 0, 0}}\n}};", halts(unit, watched));
    put!(text, "static const sy_task sy_tasks[] = {{");
    for exec in &unit.frame.execs {
        let [task, returns] = [&*unit.frame.host.tasks[exec.task].name, unit.exec_name(exec)].map(string_literal);
        put!(
            text,
            "  {{{task}, {returns}, {}, {}, {}}},",
            values.types.len(),
            exec.references.len(),
            exec.arguments.len()
        );
        exec.flags()
            .iter()
            .chain(&exec.references)
            .chain(&exec.arguments)
            .for_each(|&slot| _ = values.add_slot(unit, slot));
    }
    put!(text, "  {{0, 0, 0, 0, 0}}\n}};\nstatic const char sy_types[] = {{");
    values
        .types
        .chunks(16)
        .for_each(|row| put!(text, "  {}", row.iter().map(|ty| format!("'{ty}', ")).collect::<String>().trim_end()));
    let glue = format!(
        "static void sy_fetch(int sy_number, sy_port *sy_to) {{\n  switch (sy_number) {{\n{}  default: sy_to->sy_text = 0;\n  }}\n}}\n",
        values.cases
    );
    Terminal { commands: text + "  0\n};\n" + SIMULATOR, glue }
}

/// The rows of the values, then of the events. Esterel numbers the ports first, then what each copy of a module declares.
fn items(unit: &mut Unit, watched: &Watched, values: &mut Values) -> String {
    let (program, mut rows) = (&watched.program, String::new());
    let homes: BTreeMap<_, _> = unit.frame.homes.iter().copied().collect();
    let ports = program.globals.iter().map(|global| global.object);
    let mut locals: Vec<_> =
        watched.values.keys().copied().filter(|&local| ports.clone().all(|port| port != local)).collect();
    locals.sort_by_key(|object| watched.values[object].1);
    let (mut number, mut places) = (0, BTreeMap::new());
    for object in ports.chain(locals) {
        let input = program.inputs.iter().find(|(_, other)| **other == object).map(|(input, _)| input);
        if let (Some(&(mark, instance)), Some(&slot)) = (watched.values.get(&object), homes.get(&object)) {
            let kind = input.map(|input| program.interface.inputs[input].kind);
            let value = match input.filter(|_| kind == Some(PortKind::Sensor)) {
                Some(sensor) => values.add(unit, unit.frame.slots[slot].ty, &driver::last_value(sensor)),
                None => values.add_slot(unit, slot),
            };
            let (section, remark) = describe(unit, program, object, kind, instance);
            let input = input.map_or(-1, |input| input.index() as i64);
            put!(rows, "  {{'{section}', {}, {number}, {mark}, {value}, {input}}},", string_literal(&remark));
            places.insert(object, value);
            number += 1;
        }
        // The status of an input has a number too.
        number += usize::from(input.is_some());
    }
    for (event, mark) in &watched.events {
        let (section, name, value) = match *event {
            Event::Local(signal) => ('l', &program.signals[signal].name, places.get(&Object::Signal(signal))),
            Event::Raised(signal) => ('t', &program.signals[signal].name, places.get(&Object::Signal(signal))),
            Event::Exited(trap) => ('t', &program.traps[trap].text, None),
        };
        put!(
            rows,
            "  {{'{section}', {}, 0, {mark}, {}, -1}},",
            string_literal(name),
            value.map_or(-1, |&value| value as i64)
        );
    }
    rows
}

/// The section that shows the value of an object, and what is said of it there.
fn describe(
    unit: &Unit,
    program: &Program,
    object: Object,
    port: Option<PortKind>,
    instance: InstanceId,
) -> (char, String) {
    let variable = match object {
        Object::Variable(variable) => &program.variables[variable],
        Object::Signal(signal) => {
            let kind = if port == Some(PortKind::Return) { "return signal" } else { "signal" };
            return ('s', format!(" (value of {kind} {})", program.signals[signal].name));
        }
    };
    if port.is_some() {
        return ('s', format!(" (value of sensor {})", variable.name));
    }
    if variable.origin == Origin::Derived {
        let (at, module) = (unit.sources.position(variable.span), &program.instances[instance].module);
        let place = format!("line: {}, column: {} of file: \"{}\"", at.line, at.column, at.file);
        return ('c', format!("[{place} ({module}#{})]", instance.index()));
    }
    let callers = std::iter::successors(Some(instance), |&instance| program.instances[instance].caller);
    let path =
        callers.fold(variable.name.clone(), |path, caller| format!("{}.{path}", program.instances[caller].module));
    ('v', format!(" (source variable {path})"))
}

/// The rows of the halts, by number. Those of one derived statement share the number of the last.
fn halts(unit: &Unit, watched: &Watched) -> String {
    let (program, main) = (&watched.program, InstanceId::new(0));
    let places =
        || std::iter::once((program.instances[main].span, main)).chain(watched.halts.iter().copied()).enumerate();
    let last: BTreeMap<_, _> = places().map(|(mark, place)| (place, mark)).collect();
    let mut numbered: Vec<_> = last.values().copied().collect();
    numbered.sort_unstable();
    let mut halts: Vec<_> =
        places().map(|(mark, place)| (numbered.partition_point(|&it| it < last[&place]), mark, place)).collect();
    halts.sort_unstable();
    let mut rows = String::new();
    for (number, mark, (span, instance)) in halts {
        let at = unit.sources.position(span);
        let [file, module] = [at.file, &program.instances[instance].module].map(string_literal);
        put!(rows, "  {{{file}, {module}, {number}, {mark}, {}, {}, {}}},", at.line, at.column, instance.index());
    }
    rows
}
