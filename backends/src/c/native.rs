//! The native interface: a state, inputs and outputs as structs, with `M_reset` and `M_tick`.
//!
//! Each field is a prefix and a port's name, so that no name of the user's is a keyword or a macro there.

use synchro_ir::data::{STRING_BYTES, Type};
use synchro_ir::interface::Port;
use synchro_ir::step::Exec;
use synchro_runtime::host::c_text;

use super::body::{Body, body};
use super::flags::bit;
use super::support::{BANNER, Helper};
use super::target::WIDTHS;
use super::unit::Unit;
use crate::outcome::FIRST_FAULT;

const TASK_FLAGS: [&str; 4] = ["start", "kill", "active", "suspended"];

pub(super) struct Header {
    pub text: String,
    /// What the C file needs after it.
    pub remainder: String,
}

/// The header. It includes the host header only if the structs depend on that; otherwise the C file does.
pub(super) fn header(unit: &Unit, include: Option<&str>) -> Header {
    let (m, interface, head) = (unit.module, &unit.frame.interface, unit.host_head(include));
    let (mut head, mut remainder) = if unit.needs_host_header { (head, String::new()) } else { (String::new(), head) };
    if unit.follows_strlen() {
        let m = &interface.name;
        put!(head, "\n/* The bytes of a stored string. */\n#ifndef {m}_STRLEN");
        // A driver may have a `STRLEN` of its own. If the structs followed that, its files would disagree on their layout.
        if unit.shares_strlen {
            put!(
                head,
                "#ifdef STRLEN\n#define {m}_STRLEN STRLEN\n#else\n#define {m}_STRLEN {STRING_BYTES}\n#endif\n#endif"
            );
        } else {
            put!(head, "#define {m}_STRLEN {STRING_BYTES}\n#endif");
            put!(remainder, "#if defined STRLEN && STRLEN > {m}_STRLEN");
            put!(
                remainder,
                "#pragma message(\"strings are shorter than STRLEN: give every file -D{m}_STRLEN=N\")\n#endif"
            );
        }
    }
    // `M_last_error` is a function of `M`, and a type of `M_last`.
    let mut clashes = String::new();
    for other in m.strip_suffix("_last").into_iter().chain([&*format!("{m}_last")]) {
        put!(clashes, "#ifdef SY_HEADER_{other}");
        put!(
            clashes,
            "#error \"the modules {m} and {other} have a name in common, so no file can use both: rename one\"\n#endif"
        );
    }
    let integer = if head.is_empty() { "" } else { "#ifndef SY_INT\n#define SY_INT SY_INTEGER\n#endif\n" };
    let (state, inputs) = (unit.fields(), port_fields(unit, interface.inputs.values().as_slice()));
    let outputs = port_fields(unit, interface.outputs.values().as_slice()) + &task_fields(unit);
    let text = format!(
        r#"{BANNER}#ifndef SY_HEADER_{m}
#define SY_HEADER_{m}
{clashes}#ifdef __cplusplus
extern "C" {{
#endif
{WIDTHS}
/* How a reaction ends. */
typedef enum {{ {m}_TERMINATED, {m}_ALIVE, {m}_FAILED }} {m}_status;

/* A run-time error, and its place in the source. */
typedef struct {{
  const char *message, *file;
  int line, column;
}} {m}_error;
{integer}{head}
/* One instance of the program. Its fields are private; it may be copied. */
typedef struct {{
{state}}} {m}_state;

/* What one instant is given. A value counts only if its `has_` flag is set. */
typedef struct {{
{inputs}}} {m}_inputs;

/* What one reaction reports. A value is written only if its `has_` flag is set. */
typedef struct {{
{outputs}}} {m}_outputs;

/* Puts an instance before its first instant. */
void {m}_reset({m}_state *sy_self);

/* Runs one instant. After a failure it only fails again, until a reset. */
{m}_status {m}_tick({m}_state *sy_self, const {m}_inputs *sy_inputs, {m}_outputs *sy_outputs);

/* Why the instance has failed, or a null pointer if it has not. */
const {m}_error *{m}_last_error(const {m}_state *sy_self);

#ifdef __cplusplus
}}
#endif
#endif
"#
    );
    Header { text, remainder }
}

fn port_fields(unit: &Unit, ports: &[Port]) -> String {
    let mut text = String::from(if ports.is_empty() { "  char sy_none;\n" } else { "" });
    ports.iter().for_each(|port| put!(text, "  unsigned char has_{};", port.name));
    for (port, ty) in ports.iter().filter_map(|port| Some((port, port.ty?))) {
        put!(text, "  {};", unit.declare(ty, &format!("value_{}", port.name)));
    }
    text
}

fn task_fields(unit: &Unit) -> String {
    let (frame, mut text) = (unit.frame, String::new());
    for exec in &frame.execs {
        let name = unit.exec_name(exec);
        put!(text, "  /* The task {}. Its references point into the state. */", frame.host.tasks[exec.task].name);
        put!(text, "  unsigned char {};", TASK_FLAGS.map(|flag| format!("{flag}_{name}")).join(", "));
        for (index, &slot) in exec.references.iter().enumerate() {
            let ty = frame.slots[slot].ty;
            let pointer =
                if ty == Type::Integer { "SY_INTEGER *".into() } else { c_text::reference_type(ty, &frame.host) };
            put!(text, "  {pointer}reference{index}_{name};");
        }
        for (index, &slot) in exec.arguments.iter().enumerate() {
            put!(text, "  {};", unit.declare(frame.slots[slot].ty, &format!("argument{index}_{name}")));
        }
    }
    text
}

/// The definitions of what the header declares.
pub(super) fn functions(unit: &mut Unit) -> String {
    let (m, clear) = (unit.module, unit.helper(Helper::Clear));
    let Body { mut parts, locals, code } = body(unit);
    let (inputs, outputs) = (take_inputs(unit), give_outputs(unit));
    let (errors, error) = if unit.frame.faults.is_empty() {
        (String::new(), "  (void)sy_self;\n  return 0;\n".into())
    } else {
        (unit.error_table(&format!("{m}_error")), last_error(m))
    };
    let before = format!(
        "{errors}
const {m}_error *{m}_last_error(const {m}_state *sy_self) {{
{error}}}

void {m}_reset({m}_state *sy_self) {{
  {clear}(sy_self, sizeof *sy_self);
}}
"
    );
    parts.insert_str(0, &before);
    put!(
        parts,
        "
{m}_status {m}_tick({m}_state *sy_self, const {m}_inputs *sy_inputs, {m}_outputs *sy_outputs) {{
{locals}  if (sy_self->sy_failure) goto sy_failed;
{inputs}{code}  if (sy_outcome < {FIRST_FAULT}) {{
{outputs}    return sy_outcome ? {m}_ALIVE : {m}_TERMINATED;
  }}
  sy_self->sy_failure = sy_outcome;
sy_failed:
  {clear}(sy_outputs, sizeof *sy_outputs);
  return {m}_FAILED;
}}"
    );
    parts
}

/// The body of `M_last_error`. Where a pointer cannot lead into flash, the row is copied.
fn last_error(m: &str) -> String {
    let row = format!("sy_errors[sy_self->sy_failure - {FIRST_FAULT}]");
    format!(
        "#ifdef SY_FLASH_IS_APART
  static {m}_error sy_copied;
  unsigned sy_n;
  if (!sy_self->sy_failure) return 0;
  for (sy_n = 0; sy_n < sizeof sy_copied; sy_n++)
    ((char *)&sy_copied)[sy_n] = SY_READ(char, ((const char *)&{row})[sy_n]);
  return &sy_copied;
#else
  return sy_self->sy_failure ? &{row} : 0;
#endif
"
    )
}

fn take_inputs(unit: &mut Unit) -> String {
    let frame = unit.frame;
    let mut text = String::from(if frame.interface.inputs.is_empty() { "  (void)sy_inputs;\n" } else { "" });
    for (input, Port { name, ty, .. }) in &frame.interface.inputs {
        let (word, has) = (unit.word(input), format!("sy_inputs->has_{name}"));
        match bit(input) {
            _ if let Some(cell) = unit.cell(input) => put!(text, "  {cell} = {has} != 0;"),
            0 => put!(text, "  {word} = {has} != 0;"),
            bit => put!(text, "  {word} |= SY_SHL({has} != 0, {bit});"),
        }
        if let Some((ty, slot)) = ty.zip(frame.input_values[input]) {
            let store = unit.receive(ty, &unit.places[slot].clone(), &format!("sy_inputs->value_{name}"));
            put!(text, "  if ({has}) {{ {store} }}");
        }
    }
    text
}

fn give_outputs(unit: &mut Unit) -> String {
    let (frame, mut text) = (unit.frame, String::new());
    for (output, Port { name, ty, .. }) in &frame.interface.outputs {
        put!(text, "    sy_outputs->has_{name} = ({}) != 0;", unit.reported(output));
        if let Some((ty, slot)) = ty.zip(frame.output_values[output]) {
            let copy = copy(unit, ty, &format!("sy_outputs->value_{name}"), &unit.places[slot].clone());
            put!(text, "    if (sy_outputs->has_{name}) {copy}");
        }
    }
    frame.execs.iter().for_each(|exec| give_task(unit, exec, &mut text));
    text
}

fn give_task(unit: &mut Unit, exec: &Exec, text: &mut String) {
    let name = unit.exec_name(exec);
    for (flag, slot) in TASK_FLAGS.into_iter().zip(exec.flags()) {
        put!(text, "    sy_outputs->{flag}_{name} = {};", unit.places[slot]);
    }
    for (index, &slot) in exec.references.iter().enumerate() {
        put!(text, "    sy_outputs->reference{index}_{name} = {};", unit.reference(slot));
    }
    for (index, &slot) in exec.arguments.iter().enumerate() {
        let (ty, place) = (unit.frame.slots[slot].ty, unit.places[slot].clone());
        put!(text, "    {}", copy(unit, ty, &format!("sy_outputs->argument{index}_{name}"), &place));
    }
}

/// The outputs may hold anything beforehand, so a host type is copied as bytes and not by `_T`.
fn copy(unit: &mut Unit, ty: Type, to: &str, from: &str) -> String {
    match ty {
        Type::Host(_) => format!("{}(&{to}, &{from}, sizeof {to});", unit.helper(Helper::CopyBytes)),
        _ => unit.assign(ty, to, from),
    }
}
