//! Drives either interface from two arrays of `sy_port`, for the simulators and for `CMachine`.
//!
//! The first array has a port for each input, then one for each value that a task may return.

use synchro_ir::data::{BinaryOp, Combine, Type};
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::{InputId, Port, PortKind, RelationKind};
use synchro_ir::step::{Frame, SlotId};
use synchro_runtime::host::{Service, c_text};

use super::api::Api;
use super::arrays::array;
use super::support::{Helper, PORT_TEXT_BYTES};
use super::unit::Unit;
use super::{v5, v5_extras};

/// The part of a simulator that reads traces.
const READER: &str = concat!("\n", include_str!("simulator/text.c"), "\n", include_str!("simulator/reader.c"), "\n");

/// What follows it in the simulator of `--with-main`.
pub(super) const RUN: &str = include_str!("simulator/run.c");

/// What the tables of a simulator are made of. The `kind` of a port is `s` for a signal, `r` for a return signal, `x`
/// for a sensor or a variable, and `v` for a value that a task returns.
const TYPES: &str = "
typedef struct {
  const char *name, *type_name;
  char kind, type, combine;
  int host_type, first_returned, returned;
} sy_declaration;
typedef struct { const char *message, *file; int line, column; } sy_located;
";

/// The references of all tasks, in the order of their ports, each with the input that ends its task.
pub(super) fn returned(frame: &Frame) -> impl Iterator<Item = (InputId, SlotId)> {
    frame.execs.iter().flat_map(|exec| exec.references.iter().map(|&slot| (exec.returns, slot)))
}

/// The letter by which a simulator knows a type.
pub(super) fn letter(ty: Type) -> char {
    match ty {
        Type::Boolean => 'b',
        Type::Integer => 'i',
        Type::Float => 'f',
        Type::Double => 'd',
        Type::String => 's',
        Type::Host(_) => 'h',
    }
}

/// A statement that takes a value from a port. A host type is read from its text.
fn read(unit: &mut Unit, ty: Type, place: &str, port: &str) -> String {
    match ty {
        Type::Host(ty) => unit.call(Service::Parse(ty), &[format!("&{place}"), format!("{port}.sy_text")]) + ";",
        Type::String => unit.assign(ty, place, &format!("{port}.sy_text")),
        _ => format!("{place} = {port}.sy_{};", c_text::value_type(ty, &unit.frame.host)),
    }
}

/// A statement that puts a value into a port. A string must outlast the reaction, and a host type becomes its text.
pub(super) fn write(unit: &mut Unit, ty: Type, port: &str, value: &str) -> String {
    match ty {
        Type::Host(ty) => {
            let (text, copy) = (unit.call(Service::Print(ty), &[value.into()]), unit.helper(Helper::CopyString));
            format!("{port}.sy_text = {copy}({port}.sy_room, {text}, {});", PORT_TEXT_BYTES - 1)
        }
        Type::String => format!("{port}.sy_text = {value};"),
        _ => format!("{port}.sy_{} = {value};", c_text::value_type(ty, &unit.frame.host)),
    }
}

/// Statements that write the references of tasks from an array of input ports. They come after those for the inputs.
fn take_returned(unit: &mut Unit, ports: &str) -> String {
    let (frame, mut text) = (unit.frame, String::new());
    unit.usage.add_returned(&frame.interface, &frame.host);
    for (index, (_, slot)) in (frame.interface.inputs.len()..).zip(returned(frame)) {
        let (port, place) = (format!("{ports}[{index}]"), unit.places[slot].clone());
        put!(text, "  if ({port}.sy_present) {{ {} }}", read(unit, frame.slots[slot].ty, &place, &port));
    }
    text
}

/// Defines `sy_drive`, which runs one instant of a native state and returns its outcome.
pub(super) fn native(unit: &mut Unit) -> String {
    let (m, interface, port) = (unit.module, &unit.frame.interface, unit.helper(Helper::Port));
    let mut text = format!("\nstatic int sy_drive({m}_state *sy_self, {port} *sy_in, {port} *sy_out) {{\n");
    put!(text, "  static {m}_inputs sy_inputs;\n  static {m}_outputs sy_outputs;\n  int sy_outcome;");
    put!(text, "  (void)sy_in; (void)sy_out;\n  {}(&sy_inputs, sizeof sy_inputs);", unit.helper(Helper::Clear));
    for (input, Port { name, ty, .. }) in &interface.inputs {
        let port = format!("sy_in[{}]", input.index());
        put!(text, "  sy_inputs.has_{name} = {port}.sy_present != 0;");
        if let Some(ty) = *ty {
            put!(text, "  if ({port}.sy_present) {{ {} }}", read(unit, ty, &format!("sy_inputs.value_{name}"), &port));
        }
    }
    text += &take_returned(unit, "sy_in");
    put!(text, "  sy_outcome = (int){m}_tick(sy_self, &sy_inputs, &sy_outputs);");
    for (output, Port { name, ty, .. }) in &interface.outputs {
        let port = format!("sy_out[{}]", output.index());
        put!(text, "  {port}.sy_present = sy_outputs.has_{name};");
        if let Some(ty) = *ty {
            put!(text, "  if ({port}.sy_present) {}", write(unit, ty, &port, &format!("sy_outputs.value_{name}")));
        }
    }
    text + "  return sy_self->sy_failure ? sy_self->sy_failure : sy_outcome;\n}\n"
}

/// Defines `sy_accepts`, which tells whether a text is a value of a host type. It may change the text.
pub(super) fn text_checks(unit: &Unit) -> String {
    let usage = &unit.usage;
    let mut text: String = usage.parsed().map(|ty| c_text::text_check(ty, &unit.frame.host, usage)).collect();
    put!(text, "static int sy_accepts(int sy_type, char *sy_text) {{\n  (void)sy_type; (void)sy_text;");
    usage.parsed().for_each(|ty| put!(text, "  if (sy_type == {}) return sy_accepts_{ty}(sy_text);", ty.index()));
    text + "  return 1;\n}\n"
}

/// Puts around the `functions` of the interface those that a simulator leaves open.
pub(super) fn with_glue(unit: &mut Unit, functions: String, with_main: bool) -> String {
    let m = unit.module;
    unit.helper(Helper::Port);
    let code = match unit.api {
        Api::Native => format!(
            "{functions}{}static {m}_state sy_instance;
static void sy_restart(void) {{ {m}_reset(&sy_instance); }}
static int sy_react(void) {{ return sy_drive(&sy_instance, sy_input_ports, sy_output_ports); }}
",
            native(unit)
        ),
        Api::V5 => v5_callbacks(unit) + &functions + &v5_reactions(unit, with_main),
    };
    code + &text_checks(unit)
}

/// The variable that keeps the last value of an input, for Esterel v5's interface.
pub(super) fn last_value(input: InputId) -> String {
    format!("sy_value{}", input.index())
}

/// Takes the place of the user's output and sensor functions. Those are macros here, so host code may define them too.
fn v5_callbacks(unit: &mut Unit) -> String {
    let (m, interface, mut text) = (unit.module, &unit.frame.interface, String::from("\n"));
    for (output, Port { name, ty, .. }) in &interface.outputs {
        let (port, function) = (format!("sy_output_ports[{}]", output.index()), format!("sy_report_{output}"));
        let parameters = v5::parameters(unit, &interface.outputs[output]);
        let write = ty.map(|ty| write(unit, ty, &port, "sy_value")).unwrap_or_default();
        put!(text, "static void {function}({parameters}) {{ {port}.sy_present = 1; {write} }}");
        put!(text, "#undef {m}_O_{name}\n#define {m}_O_{name} {function}");
    }
    for (input, Port { name, ty, kind, .. }) in &interface.inputs {
        ty.iter().for_each(|&ty| put!(text, "static {};", unit.declare(ty, &last_value(input))));
        if *kind == PortKind::Sensor {
            put!(text, "#undef {m}_S_{name}\n#define {m}_S_{name}() {}", last_value(input));
        }
    }
    text
}

fn v5_reactions(unit: &mut Unit, with_main: bool) -> String {
    let (m, interface, clear) = (unit.module, &unit.frame.interface, unit.helper(Helper::Clear));
    let (mut restart, mut react) = (String::new(), String::new());
    for (input, Port { name, ty, kind, .. }) in &interface.inputs {
        let (port, value) =
            (format!("sy_input_ports[{}]", input.index()), ty.map_or(String::new(), |_| last_value(input)));
        let mut give = if *kind == PortKind::Sensor { String::new() } else { format!("{m}_I_{name}({value}); ") };
        if let Some(ty) = *ty {
            give = format!("{} {give}", read(unit, ty, &value, &port));
            put!(restart, "  {clear}(&{value}, sizeof {value});");
        }
        put!(react, "  if ({port}.sy_present) {{ {give}}}");
    }
    react += &take_returned(unit, "sy_input_ports");
    let name = v5::reaction_name(unit, with_main);
    format!(
        "
static void sy_restart(void) {{
{restart}  {m}_reset();
}}
static int sy_react(void) {{
  int sy_alive;
{react}  sy_alive = {}();
  return sy_self.sy_failure ? sy_self.sy_failure : sy_alive;
}}
",
        if v5_extras::keyword_test(&name).is_some() { format!("{m}_run") } else { name }
    )
}

/// The start of a simulator: its tables of ports, relations and errors, and its reader.
pub(super) fn simulator(unit: &Unit) -> String {
    let (frame, interface, mut text) = (unit.frame, &unit.frame.interface, String::from(TYPES));
    put!(text, "static const char sy_module[] = {};", c_text::string_literal(unit.module));
    put!(text, "enum {{ SY_INPUTS = {} }};", interface.inputs.len());
    let references: Vec<_> = returned(frame).collect();
    let inputs = interface.inputs.iter().map(|(input, port)| {
        let first = references.iter().position(|(returns, _)| *returns == input).unwrap_or(0);
        declaration(unit, port, kind(port), (interface.inputs.len() + first, interface.returned(input).len()))
    });
    let values = references.iter().map(|&(input, slot)| {
        let port = Port { ty: Some(frame.slots[slot].ty), combine: None, ..interface.inputs[input].clone() };
        declaration(unit, &port, 'v', (0, 0))
    });
    let outputs = interface.outputs.values().map(|port| declaration(unit, port, kind(port), (0, 0)));
    for (role, rows) in [("input", Vec::from_iter(inputs.chain(values))), ("output", outputs.collect())] {
        put!(text, "static sy_port sy_{role}_ports[{}];", rows.len() + 1);
        put!(text, "static const sy_declaration sy_{role}_declarations[] = {{");
        put!(text, "{}  {{0, 0, 0, 0, 0, 0, 0, 0}}\n}};", rows.concat());
    }
    text += &relations(unit);
    put!(text, "static sy_located sy_faults[] = {{\n{}  {{\"\", \"\", 0, 0}}\n}};", unit.fault_rows());
    if unit.usage.parsed().next().is_some() {
        put!(text, "/* Clang does not count the weak reference to `_check_T` as a use. */");
        put!(text, "#ifdef __clang__\n#pragma clang diagnostic ignored \"-Wunused-function\"\n#endif");
    }
    text + &c_text::standard_headers(&frame.host, &unit.usage) + READER
}

fn kind(port: &Port) -> char {
    match port.kind {
        PortKind::Signal => 's',
        PortKind::Return => 'r',
        PortKind::Sensor | PortKind::Variable => 'x',
    }
}

/// The row of a port, which has so many returned values from the `first` input port on.
fn declaration(unit: &Unit, port: &Port, kind: char, (first, count): (usize, usize)) -> String {
    let [name, type_name] =
        [&*port.name, port.ty.map_or("", |ty| unit.frame.host.type_name(ty))].map(c_text::string_literal);
    let (ty, host_type) =
        (port.ty.map_or('-', letter), if let Some(Type::Host(ty)) = port.ty { ty.index() } else { 0 });
    let combine = match port.combine {
        Some(Combine::Operator(op @ (BinaryOp::Add | BinaryOp::Multiply | BinaryOp::BitAnd | BinaryOp::BitOr))) => {
            op.symbol()
        }
        _ => "-",
    };
    format!("  {{{name}, {type_name}, '{kind}', '{ty}', '{combine}', {host_type}, {first}, {count}}},\n")
}

fn relations(unit: &Unit) -> String {
    let (interface, mut numbers, mut texts) = (&unit.frame.interface, Vec::new(), String::new());
    for relation in &interface.relations {
        let (count, inputs, sign) = match &relation.kind {
            RelationKind::Exclusion(inputs) if inputs.len() < 2 => continue,
            RelationKind::Exclusion(inputs) => (inputs.len(), inputs.clone(), " # "),
            RelationKind::Implication(cause, effect) => (1, vec![*cause, *effect], " => "),
        };
        let names: Vec<_> = inputs.iter().map(|&input| &*interface.inputs[input].name).collect();
        put!(texts, "  {},", c_text::string_literal(&names.join(sign)));
        numbers.extend(std::iter::once(count).chain(inputs.into_iter().map(EntityRef::index)).map(|n| n as u32));
    }
    numbers.push(0);
    format!(
        "/* An exclusion is its length and its inputs; an implication is 1 and its two inputs. */
{}static const char *const sy_relation_texts[] = {{\n{texts}  \"\"\n}};\n",
        array("sy_relations", &numbers)
    )
}
