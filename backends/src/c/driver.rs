//! Drives either interface from two arrays of `sy_port`, for the stand-alone simulator and for `CMachine`.

use synchro_ir::data::{BinaryOp, Combine, Type};
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::{Port, PortKind, RelationKind};
use synchro_runtime::host::{Service, c_text};

use super::api::Api;
use super::support::{Helper, PORT_TEXT_BYTES};
use super::unit::{Unit, array};
use super::v5;

/// The part of the simulator that is the same for every program.
const SIMULATOR: &str = include_str!("simulator.c");

/// A statement that takes a value from a port. A host type is read from its text.
fn read(unit: &mut Unit, ty: Type, place: &str, port: &str) -> String {
    match ty {
        Type::Host(ty) => unit.call(Service::Parse(ty), &[format!("&{place}"), format!("{port}.sy_text")]) + ";",
        Type::String => unit.assign(ty, place, &format!("{port}.sy_text")),
        _ => format!("{place} = {port}.sy_{};", c_text::value_type(ty, &unit.frame.host)),
    }
}

/// A statement that puts a value into a port. A host type becomes its text.
fn write(unit: &mut Unit, ty: Type, port: &str, value: &str) -> String {
    let text = match ty {
        Type::Host(ty) => unit.call(Service::Print(ty), &[value.into()]),
        Type::String => value.into(),
        _ => return format!("{port}.sy_{} = {value};", c_text::value_type(ty, &unit.frame.host)),
    };
    format!("{}({port}.sy_text, {text}, {});", unit.helper(Helper::CopyString), PORT_TEXT_BYTES - 1)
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

/// Defines `sy_accepts`, which tells whether a text may go into the port of an input. It may change the text.
pub(super) fn text_checks(unit: &Unit) -> String {
    let mut text: String = unit.usage.parsed().map(|ty| c_text::text_check(ty, &unit.frame.host)).collect();
    put!(text, "static int sy_accepts(int sy_input, char *sy_text) {{\n  (void)sy_input; (void)sy_text;");
    for (input, port) in &unit.frame.interface.inputs {
        if let Some(Type::Host(ty)) = port.ty {
            put!(text, "  if (sy_input == {}) return sy_accepts_{ty}(sy_text);", input.index());
        }
    }
    text + "  return 1;\n}\n"
}

/// Defines the functions that the simulator leaves open.
pub(super) fn simulator_glue(unit: &mut Unit) -> String {
    let m = unit.module;
    unit.helper(Helper::Port);
    let reactions = match unit.api {
        Api::Native => format!(
            "{}static {m}_state sy_instance;
static void sy_restart(void) {{ {m}_reset(&sy_instance); }}
static int sy_react(void) {{ return sy_drive(&sy_instance, sy_input_ports, sy_output_ports); }}
",
            native(unit)
        ),
        Api::V5 => v5_glue(unit),
    };
    reactions + &text_checks(unit)
}

fn v5_glue(unit: &mut Unit) -> String {
    let (m, interface, clear) = (unit.module, &unit.frame.interface, unit.helper(Helper::Clear));
    let (mut text, mut restart, mut react) = (String::from("\n"), String::new(), String::new());
    for (output, declared) in &interface.outputs {
        let (port, parameters) = (format!("sy_output_ports[{}]", output.index()), v5::parameters(unit, declared));
        let write = declared.ty.map(|ty| write(unit, ty, &port, "sy_value")).unwrap_or_default();
        put!(text, "void {m}_O_{}({parameters}) {{ {port}.sy_present = 1; {write} }}", declared.name);
    }
    for (input, Port { name, ty, kind, .. }) in &interface.inputs {
        let port = format!("sy_input_ports[{}]", input.index());
        let (mut value, mut take) = (String::new(), String::new());
        if let Some(ty) = *ty {
            value = format!("sy_value{}", input.index());
            take = read(unit, ty, &value, &port);
            put!(text, "static {};", unit.declare(ty, &value));
            put!(restart, "  {clear}(&{value}, sizeof {value});");
        }
        match ty.filter(|_| *kind == PortKind::Sensor) {
            Some(ty) => {
                put!(text, "{} {m}_S_{name}(void) {{ return {value}; }}", c_text::value_type(ty, &unit.frame.host));
                put!(react, "  if ({port}.sy_present) {{ {take} }}");
            }
            None => put!(react, "  if ({port}.sy_present) {{ {take} {m}_I_{name}({value}); }}"),
        }
    }
    put!(text, "static void sy_restart(void) {{\n{restart}  {m}_reset();\n}}");
    put!(
        text,
        "static int sy_react(void) {{\n  int sy_alive;\n{react}  sy_alive = {}();",
        v5::reaction_name(unit, true)
    );
    text + "  return sy_self.sy_failure ? sy_self.sy_failure : sy_alive;\n}\n"
}

/// The simulator, with its tables of ports, relations and errors.
pub(super) fn simulator(unit: &Unit) -> String {
    let interface = &unit.frame.interface;
    let mut text = String::from("\ntypedef struct { const char *name; char type, combine; } sy_declaration;\n");
    for (role, ports) in [("input", interface.inputs.values()), ("output", interface.outputs.values())] {
        put!(text, "static sy_port sy_{role}_ports[{}];", ports.len() + 1);
        put!(text, "static const sy_declaration sy_{role}_declarations[] = {{");
        for port in ports {
            let ty = port.ty.map_or('-', |ty| match ty {
                Type::Boolean => 'b',
                Type::Integer => 'i',
                Type::Float => 'f',
                Type::Double => 'd',
                Type::String | Type::Host(_) => 's',
            });
            let combine = match port.combine {
                Some(Combine::Operator(
                    op @ (BinaryOp::Add | BinaryOp::Multiply | BinaryOp::BitAnd | BinaryOp::BitOr),
                )) => op.symbol(),
                _ => "-",
            };
            put!(text, "  {{{}, '{ty}', '{combine}'}},", c_text::string_literal(&port.name));
        }
        put!(text, "  {{0, 0, 0}}\n}};");
    }
    let mut relations = Vec::new();
    for relation in &interface.relations {
        let (count, inputs) = match &relation.kind {
            RelationKind::Exclusion(inputs) if inputs.len() < 2 => continue,
            RelationKind::Exclusion(inputs) => (inputs.len(), inputs.clone()),
            RelationKind::Implication(cause, effect) => (1, vec![*cause, *effect]),
        };
        relations.extend(std::iter::once(count).chain(inputs.into_iter().map(EntityRef::index)).map(|n| n as u32));
    }
    relations.push(0);
    put!(text, "/* An exclusion is its length and its inputs; an implication is 1 and its two inputs. */");
    text += &array("sy_relations", &relations);
    put!(text, "static const struct {{ const char *message, *file; int line, column; }} sy_faults[] = {{");
    put!(text, "{}  {{\"\", \"\", 0, 0}}\n}};", unit.fault_rows());
    if unit.usage.parsed().next().is_some() {
        put!(text, "/* Clang does not count the weak reference to `_check_T` as a use. */");
        put!(text, "#ifdef __clang__\n#pragma clang diagnostic ignored \"-Wunused-function\"\n#endif");
    }
    text + &c_text::standard_headers(&unit.frame.host, &unit.usage) + SIMULATOR
}
