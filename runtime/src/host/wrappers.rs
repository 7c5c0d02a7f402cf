//! The C that gives every service the one shape of an [`Entry`].
//!
//! Rust cannot call the user's definitions itself: they may be macros, and may pass structs by value.

use std::fmt::Write;

use synchro_ir::data::Type;
use synchro_ir::host::Host;

use super::abi::{Entry, is_indirect};
use super::c_text::{call, reference_type, value_type};
use super::{Service, Usage};

/// The name of the exported function that gives the rows: one for each type, then one for each service.
pub(super) const DESCRIBE: &str = "sy_describe";

/// The C's `sy_row`.
#[repr(C)]
pub(super) struct Row {
    /// The wrapper of a service. A constant whose value the compiler knows has none: programs have hundreds of those,
    /// and a function for each would take most of the time to start.
    pub entry: Option<Entry>,
    /// The size of a type, or the value of such a constant.
    pub number: f64,
}

/// `SY_STORE` copies a value of a host type. If that is an array, its variable is a pointer to the value.
const PRELUDE: &str = "
typedef union { int sy_int; float sy_float; double sy_double; void *sy_pointer; } sy_cell;
typedef struct { void (*sy_entry)(sy_cell *, const void *); double sy_number; } sy_row;
#define SY_CONSTANT(wrapper, x) {__builtin_constant_p(x) ? 0 : wrapper, __builtin_constant_p(x) ? (double)(x) : 0}
#define SY_STORE(T, to, x) { \\
  __typeof__(((void)0, *(T *)0)) sy_x = x; \\
  __builtin_memcpy(to, __builtin_choose_expr(__builtin_types_compatible_p(__typeof__(sy_x), T), &sy_x, sy_x), sizeof(T)); }
";

/// The wrappers, and the function that describes them.
pub(super) fn wrappers(host: &Host, usage: &Usage) -> String {
    let (mut text, mut rows) = (String::from(PRELUDE), String::new());
    for &ty in &usage.types {
        _ = writeln!(rows, "    {{0, sizeof({})}},", host.types[ty].name);
    }
    for (index, &service) in usage.services.iter().enumerate() {
        let body = body(service, host);
        _ = writeln!(text, "static void sy_wrapper{index}(sy_cell *sy_cells, const void *sy_context) {{");
        _ = writeln!(text, "  (void)sy_cells; (void)sy_context;\n{body}}}");
        _ = match service {
            Service::Constant(id) if !is_indirect(host.constants[id].ty) => {
                writeln!(rows, "    SY_CONSTANT(sy_wrapper{index}, {}),", call(service, host, &[]))
            }
            _ => writeln!(rows, "    {{sy_wrapper{index}, 0}},"),
        };
    }
    _ = writeln!(text, "SY_EXPORT const sy_row *{DESCRIBE}(void) {{\n  static const sy_row sy_rows[] = {{");
    text + &rows + "  };\n  return sy_rows;\n}\n"
}

fn body(service: Service, host: &Host) -> String {
    let signature = service.signature(host);
    let (mut arguments, mut after) = (Vec::new(), String::new());
    for &ty in &signature.references {
        let pointer = format!("(({})sy_cells[{}].sy_pointer)", reference_type(ty, host), arguments.len() + 1);
        if ty == Type::Boolean {
            _ = writeln!(after, "  *{pointer} = *{pointer} != 0;");
        }
        arguments.push(pointer);
    }
    for &ty in &signature.parameters {
        arguments.push(cell(arguments.len() + 1, ty, host));
    }
    let call = call(service, host, &arguments);
    let statement = match signature.result {
        None => call,
        Some(Type::String) => format!("sy_cells[0].sy_pointer = {call}"),
        Some(ty @ Type::Host(_)) => format!("SY_STORE({}, sy_cells[0].sy_pointer, {call})", value_type(ty, host)),
        Some(ty) => format!("{} = {call}", cell(0, ty, host)),
    };
    format!("  {statement};\n{after}")
}

fn cell(index: usize, ty: Type, host: &Host) -> String {
    match ty {
        Type::String => format!("((char *)sy_cells[{index}].sy_pointer)"),
        Type::Host(_) => format!("(*({})sy_cells[{index}].sy_pointer)", reference_type(ty, host)),
        _ => format!("sy_cells[{index}].sy_{}", value_type(ty, host)),
    }
}
