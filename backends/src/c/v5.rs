//! Esterel v5's interface: input functions, calls of output and sensor functions, and the status of each `exec`.
//!
//! Inputs are flags in `sy_given`, in one static struct. The step sees every sensor as given, and the sensor's flag
//! there tells whether it has been read in this instant.

use std::path::Path;

use synchro_ir::Diagnostic;
use synchro_ir::data::{BinaryOp, Combine, Type};
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::{OutputId, Port, PortKind};
use synchro_ir::step::WORD_BITS;
use synchro_runtime::host::{Service, c_text};

use super::body::{Body, body};
use super::flags::{bit, mask};
use super::style::Goal;
use super::support::{Helper, is_generated};
use super::unit::Unit;
use super::v5_extras;
use crate::outcome::FIRST_FAULT;

/// How the flags of the inputs are kept between reactions. Bits need no gathering, so they are faster where they are safe.
const FLAGS: &str = r#"
/* An interrupt may give an input while another is being given, so a flag is set by one instruction. */
#if defined __GNUC__ && (defined __x86_64__ || defined __i386__)
#define SY_FLAGS(count) unsigned sy_given[((count) + 31) / 32]
#define SY_GIVE(n) __asm__("or{l %1, %0| %0, %1}" : "+m"(sy_self.sy_given[(n) / 32]) : "ir"(1u << ((n) % 32)) : "cc")
#define SY_IS_GIVEN(n) ((sy_self.sy_given[(n) / 32] >> ((n) % 32)) & 1)
#define SY_GATHER(first, count) sy_self.sy_given[(first) / 32]
#define SY_FORGET(first, count) sy_self.sy_given[(first) / 32] = 0
#else
#define SY_FLAGS(count) unsigned char sy_given[count]
#define SY_GIVE(n) sy_self.sy_given[n] = 1
#define SY_IS_GIVEN(n) sy_self.sy_given[n]
#define SY_GATHER(first, count) sy_gather(sy_self.sy_given + (first), count)
#define SY_FORGET(first, count) sy_clear(sy_self.sy_given + (first), count)
static unsigned long sy_gather(const unsigned char *sy_flags, unsigned char sy_count) {
  unsigned long sy_bits = 0;
  while (sy_count > 0) sy_bits = sy_bits << 1 | sy_flags[--sy_count];
  return sy_bits;
}
#endif
"#;

/// The odds that keep the call of an output or a sensor in line with its test, which saves two jumps and their bytes.
const IN_LINE: u32 = 75;

/// What precedes the code: the basic types, and the host header if the program declares anything of the host's.
pub(super) fn head(unit: &Unit, output: &Path) -> Result<String, Diagnostic> {
    let (host, path) = (&unit.frame.host, output.with_extension("h"));
    let header = &*path.file_name().unwrap_or_default().to_string_lossy();
    let is_users = |name: &str| !name.starts_with("sy_");
    let declared = host.types.len() + host.constants.len() + host.functions.len() + host.tasks.len();
    let declares = declared > 0 || host.procedures.values().any(|procedure| is_users(&procedure.name));
    let include = if unit.usage.names(host).any(|(name, _)| is_users(&name)) {
        c_text::include(header)?
    } else if declares && !is_generated(&path) {
        // Nothing in it is needed, so it need not exist, and may be the header of the native interface.
        let optional =
            |line| format!("#if !defined __has_include\n{line}#elif __has_include(\"{header}\")\n{line}#endif\n");
        c_text::include(header).map(optional).unwrap_or_default()
    } else if unit.usage.is_empty() {
        return Ok(c_text::BASICS.into());
    } else {
        String::new()
    };
    Ok(c_text::preamble(host, &unit.usage) + &include)
}

/// The name of the reaction function: that of the module, unless C or the host has another use for it.
pub(super) fn reaction_name(unit: &Unit, with_main: bool) -> String {
    let m = unit.module;
    let is_taken = ["main", "boolean", "integer", "string"].contains(&m)
        || c_text::is_keyword(m)
        || unit.usage.names(&unit.frame.host).any(|(name, _)| name == m);
    if with_main || is_taken { format!("{m}_run") } else { m.into() }
}

/// The head of that function.
fn reaction_head(unit: &Unit, with_main: bool) -> String {
    let name = reaction_name(unit, with_main);
    match v5_extras::keyword_test(&name) {
        None => format!("int {name}(void) {{"),
        Some(is_keyword) => format!("#if {is_keyword}\nint {name}_run(void) {{\n#else\nint {name}(void) {{\n#endif"),
    }
}

/// The parameter list of a function that takes a port's value.
pub(super) fn parameters(unit: &Unit, port: &Port) -> String {
    port.ty.map_or("void".into(), |ty| format!("{} sy_value", c_text::value_type(ty, &unit.frame.host)))
}

/// The state and all functions.
pub(super) fn functions(unit: &mut Unit, with_main: bool) -> String {
    let (m, frame, clear) = (unit.module, unit.frame, unit.helper(Helper::Clear));
    let (mut take, mut forget) = (String::new(), String::new());
    let inputs: Vec<_> = frame.interface.inputs.iter().collect();
    for (word, ports) in inputs.chunks(WORD_BITS as usize).enumerate() {
        let flags = format!("{}, {}", word * WORD_BITS as usize, ports.len());
        let sensors = ports.iter().filter(|(_, port)| port.kind == PortKind::Sensor);
        let always = sensors.map(|&(input, _)| 1 << bit(input)).reduce(|all, one| all | one);
        let always = always.map_or(String::new(), |bits| format!(" | {}", mask(bits)));
        put!(take, "  {} = (SY_INTEGER)SY_GATHER({flags}){always};", unit.word(ports[0].0));
        put!(forget, "  SY_FORGET({flags});");
    }
    if unit.script.is_some() && !inputs.is_empty() {
        take = take_into_cells(unit);
    }
    let (flags, given) =
        if inputs.is_empty() { ("", String::new()) } else { (FLAGS, format!("  SY_FLAGS({});\n", inputs.len())) };
    let Body { parts, locals, code } = body(unit);
    let (inputs, outputs) = (input_functions(unit), output_calls(unit));
    let Tasks { definitions, update, stop } = tasks(unit);

    let (mut hook, mut guard, mut failure) = (String::new(), "", String::new());
    if !frame.faults.is_empty() {
        hook = format!(
            "
#ifdef SYNCHRO_ON_ERROR
extern void SYNCHRO_ON_ERROR(const char *, const char *, int, int);{}#endif
",
            unit.error_table("struct { const char *sy_message, *sy_file; int sy_line, sy_column; }")
        );
        guard = "  if (sy_self.sy_failure) return 0;\n";
        let error = format!("sy_errors[sy_outcome - {FIRST_FAULT}]");
        failure = format!(
            "  if (sy_outcome >= {FIRST_FAULT}) {{
    sy_self.sy_failure = sy_outcome;
{stop}#ifdef SYNCHRO_ON_ERROR
    SYNCHRO_ON_ERROR(SY_READ_POINTER({error}.sy_message), SY_READ_POINTER({error}.sy_file),
                     SY_READ(int, {error}.sy_line), SY_READ(int, {error}.sy_column));
#endif
    return 0;
  }}
"
        );
    }
    let (callbacks, fields, reaction) = (callbacks(unit), unit.fields(), reaction_head(unit, with_main));
    let extras = v5_extras::functions(unit, &reaction_name(unit, with_main));
    format!(
        "{callbacks}{hook}{flags}
static struct {{
{given}{fields}}} sy_self;
{inputs}{definitions}
int {m}_reset(void) {{
  {clear}(&sy_self, sizeof sy_self);
{stop}  return 0;
}}
{parts}
{reaction}
{locals}{guard}{take}{code}{failure}{update}{outputs}{forget}  return sy_outcome;
}}
{extras}"
    )
}

/// Statements that copy the flags of the inputs into the cells of a script, with that script's counter.
fn take_into_cells(unit: &Unit) -> String {
    let inputs = &unit.frame.interface.inputs;
    let mut text = format!("  (void)SY_GATHER(0, 0);\n  for (sy_at = 0; sy_at < {}; sy_at++)\n", inputs.len());
    put!(text, "    sy_self.sy_cells[sy_at] = (unsigned char)SY_IS_GIVEN(sy_at);");
    let sensors = inputs.iter().filter(|(_, port)| port.kind == PortKind::Sensor);
    sensors.filter_map(|(input, _)| unit.cell(input)).for_each(|cell| put!(text, "  {cell} = 1;"));
    text
}

/// Declares the functions that the user defines, unless they are macros.
fn callbacks(unit: &Unit) -> String {
    let (m, interface, mut text) = (unit.module, &unit.frame.interface, String::new());
    put!(text, "\n#if !defined _NO_EXTERN_DEFINITIONS && !defined _NO_OUTPUT_FUNCTION_DEFINITIONS");
    for port in interface.outputs.values() {
        put!(text, "#ifndef {m}_O_{0}\nextern void {m}_O_{0}({1});\n#endif", port.name, parameters(unit, port));
    }
    put!(text, "#endif");
    for (&slot, &(input, _)) in unit.sensors.iter().filter(|(_, (_, read))| *read) {
        let ty = c_text::value_type(unit.frame.slots[slot].ty, &unit.frame.host);
        put!(text, "#ifndef {m}_S_{0}\nextern {ty} {m}_S_{0}(void);\n#endif", interface.inputs[input].name);
    }
    text
}

fn input_functions(unit: &mut Unit) -> String {
    /// For so many pure inputs, jumps to one function are smaller than a store in each.
    const WORTH_SHARING: usize = 3;
    let (m, frame, mut text) = (unit.module, unit.frame, String::new());
    let pure = frame.interface.inputs.values().filter(|port| port.ty.is_none()).count();
    let shares = unit.goal == Goal::Size && pure >= WORTH_SHARING;
    if shares {
        put!(text, "\n#ifdef __GNUC__\n__attribute__((__noinline__))\n#endif");
        put!(text, "static void sy_give(unsigned sy_input) {{ SY_GIVE(sy_input); }}");
    }
    for (input, port) in &frame.interface.inputs {
        let (number, name) = (input.index(), &port.name);
        let valued = port.ty.zip(frame.input_values[input]);
        let store = valued.map(|(ty, slot)| (ty, slot, unit.places[slot].clone()));
        match store {
            Some((_, slot, _)) if port.kind == PortKind::Sensor && !unit.sensors[&slot].1 => continue,
            Some((ty, _, place)) if port.kind == PortKind::Sensor => {
                let unread = unit.with_odds(format!("!SY_IS_GIVEN({number})"), IN_LINE);
                put!(text, "\nstatic void sy_sense{number}(void) {{\n  if ({unread}) {{");
                put!(text, "    {} = {m}_S_{name}();", parameters(unit, port));
                put!(text, "    {}\n  }}", unit.receive(ty, &place, "sy_value"));
            }
            Some((ty, _, place)) => {
                put!(text, "\nvoid {m}_I_{name}({}) {{", parameters(unit, port));
                if let Some(combine) = port.combine {
                    put!(text, "  if (SY_IS_GIVEN({number})) sy_value = {};", combined(unit, combine, ty, &place));
                }
                put!(text, "  {}", unit.receive(ty, &place, "sy_value"));
            }
            None => put!(text, "\nvoid {m}_I_{name}({}) {{", parameters(unit, port)),
        }
        put!(text, "  {}({number});\n}}", if shares && valued.is_none() { "sy_give" } else { "SY_GIVE" });
    }
    text
}

/// The value so far, combined with `sy_value`.
fn combined(unit: &mut Unit, combine: Combine, ty: Type, old: &str) -> String {
    match (combine, ty) {
        (Combine::Function(function), _) => unit.call(Service::Function(function), &[old.into(), "sy_value".into()]),
        (Combine::Operator(BinaryOp::Add), Type::Integer) => format!("SY_ADD({old}, sy_value)"),
        (Combine::Operator(BinaryOp::Multiply), Type::Integer) => format!("SY_MUL({old}, sy_value)"),
        (Combine::Operator(op), Type::Boolean) => format!("{old} {} (sy_value != 0)", op.symbol()),
        (Combine::Operator(op), _) => unit.round(ty, format!("{old} {} sy_value", op.symbol())),
    }
}

/// Calls the functions of the reported outputs, in the order of their declaration.
fn output_calls(unit: &mut Unit) -> String {
    /// Few outputs come at once, so this many share a first test.
    const GROUP: usize = 8;
    let mut text = String::new();
    let outputs: Vec<_> = unit.frame.interface.outputs.keys().collect();
    if unit.goal == Goal::Size {
        return outputs.into_iter().map(|output| format!("  {}\n", output_call(unit, output))).collect();
    }
    for ports in outputs.chunks(WORD_BITS as usize) {
        let word = unit.word(ports[0]);
        put!(text, "  if ({word}) {{");
        for group in ports.chunks(GROUP) {
            let bits = group.iter().fold(0, |bits, &output| bits | 1 << bit(output));
            put!(text, "    if ({word} & {}) {{", mask(bits));
            group.iter().for_each(|&output| put!(text, "      {}", output_call(unit, output)));
            put!(text, "    }}");
        }
        put!(text, "  }}");
    }
    text
}

fn output_call(unit: &mut Unit, output: OutputId) -> String {
    let (frame, test) = (unit.frame, unit.with_odds(unit.reported(output), IN_LINE));
    let value = frame.output_values[output].map_or("", |slot| &unit.places[slot]);
    format!("if ({test}) {{ {}_O_{}({value}); }}", unit.module, frame.interface.outputs[output].name)
}

#[derive(Default)]
struct Tasks {
    definitions: String,
    /// Statements that publish what a reaction asks of each task.
    update: String,
    /// Statements that make every task idle.
    stop: String,
}

fn tasks(unit: &mut Unit) -> Tasks {
    let (m, frame, mut tasks) = (unit.module, unit.frame, Tasks::default());
    let mut all = String::new();
    let mut of_task = vec![(0, String::new()); frame.host.tasks.len()];
    for (index, exec) in frame.execs.iter().enumerate() {
        let name = unit.exec_name(exec);
        let (status, set) = (format!("{m}_exec_status_{name}"), unit.helper(Helper::ExecStatus));
        let start = format!("{m}_call_start_{name}");
        let (count, list) = &mut of_task[exec.task.index()];
        let (mut types, mut arguments) = (Vec::new(), Vec::new());
        for &slot in &exec.references {
            types.push(c_text::reference_type(frame.slots[slot].ty, &frame.host));
            arguments.push(unit.reference(slot));
        }
        for &slot in &exec.arguments {
            // Esterel v5 calls the start function without a prototype, which widens a `float`.
            let ty = if frame.slots[slot].ty == Type::Float { Type::Double } else { frame.slots[slot].ty };
            types.push(c_text::value_type(ty, &frame.host).into());
            arguments.push(unit.places[slot].clone());
        }
        types.push("__ExecStatus *".into());
        arguments.push(format!("&{status}"));
        let (text, types, arguments) = (&mut tasks.definitions, types.join(", "), arguments.join(", "));
        put!(text, "\nextern __ExecStatus {status};\nvoid {start}(void (*sy_start)(void)) {{");
        put!(text, "  ((void (*)({types}))sy_start)({arguments});\n}}");
        put!(text, "__ExecStatus {status} = {{0, 0, 0, 0, 0, 0, {index}, {count}, (void (*)(void)){start},");
        put!(text, "  (void (*)(void)){m}_I_{name}}};");
        *count += 1;
        for list in [list, &mut all] {
            list.extend(["&", &status, ", "]);
        }
        let flags = exec.flags().map(|slot| &*unit.places[slot]);
        put!(tasks.update, "  {set}(&{status}, {});", flags.join(", "));
        put!(tasks.stop, "  {set}(&{status}, 0, 0, 0, 0);");
    }
    let text = &mut tasks.definitions;
    put!(text, "\nint {m}_number_of_execs(void) {{ return {}; }}", frame.execs.len());
    if !frame.execs.is_empty() {
        put!(text, "__ExecStatus *{m}_exec_status_array[] = {{{all}0}};");
        for (task, (count, list)) in frame.host.tasks.values().zip(of_task) {
            put!(text, "int {m}_number_of_execs_of_{}(void) {{ return {count}; }}", task.name);
            put!(text, "__ExecStatus *{m}_exec_status_array_of_{}[] = {{{list}0}};", task.name);
        }
    }
    tasks
}
