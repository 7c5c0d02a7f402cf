//! The C that gives every service the one shape of an [`Entry`].
//!
//! Rust cannot call the user's definitions itself: they may be macros, and may pass structs by value.

use std::fmt::Write;

use synchro_ir::data::Type;
use synchro_ir::host::Host;

use super::abi::{DIRECT_CELLS, Entry, is_indirect};
use super::c_text::{call, reference_type, text_check, value_type};
use super::{Service, Usage};

/// The name of the exported function that gives the rows: one for `string`, one for each host type, then one for each
/// service.
pub(super) const DESCRIBE: &str = "sy_describe";

/// The C's `sy_row`.
#[repr(C)]
pub(super) struct Row {
    /// The wrapper of a service. A constant whose value the compiler knows has none: programs have hundreds of those,
    /// and a function for each would take most of the time to start.
    /// For a type that is read from text, the wrapper of `_check_T`.
    pub entry: Option<Entry>,
    /// The size of a type, or the value of such a constant.
    pub number: f64,
}

/// `SY_STORE` copies a value of a host type. If that is an array, its variable is a pointer to the value.
const PRELUDE: &str = "
typedef unsigned long long sy_cell;
typedef union { float sy_number; unsigned sy_bits; } sy_float;
typedef union { double sy_number; sy_cell sy_bits; } sy_double;
#define SY_CELLS sy_cell sy_0, sy_cell sy_1, sy_cell sy_2, sy_cell sy_3, const sy_cell *sy_rest, const void *sy_context
#define SY_UNUSED (void)sy_0, (void)sy_1, (void)sy_2, (void)sy_3, (void)sy_rest, (void)sy_context
typedef struct { sy_cell (*sy_entry)(SY_CELLS); double sy_number; } sy_row;
#define SY_CONSTANT(wrapper, x) {__builtin_constant_p(x) ? 0 : wrapper, __builtin_constant_p(x) ? (double)(x) : 0}
#define SY_STORE(T, to, x) { \\
  __typeof__(((void)0, *(T *)0)) sy_x = x; \\
  __builtin_memcpy(to, __builtin_choose_expr(__builtin_types_compatible_p(__typeof__(sy_x), T), &sy_x, sy_x), sizeof(T)); }
";

/// The wrappers, and the function that describes them.
pub(super) fn wrappers(host: &Host, usage: &Usage) -> String {
    let (mut text, mut rows) = (String::from(PRELUDE), String::from("    {0, sizeof(char[STRLEN])},\n"));
    for &ty in &usage.types {
        let mut check = "0".into();
        if usage.services.contains(&Service::Parse(ty)) {
            check = format!("sy_wrapper_{ty}");
            let call = format!("sy_accepts_{ty}({})", argument(&cell(0), Type::String, host));
            text += &text_check(ty, host, usage);
            _ = writeln!(text, "static sy_cell {check}(SY_CELLS) {{\n  SY_UNUSED;\n  return {call};\n}}");
        }
        _ = writeln!(rows, "    {{{check}, sizeof({})}},", host.types[ty].name);
    }
    for (index, &service) in usage.services.iter().enumerate() {
        let body = body(service, host);
        _ = writeln!(text, "static sy_cell sy_wrapper{index}(SY_CELLS) {{\n  SY_UNUSED;\n{body}}}");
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
    let mut cells = (usize::from(matches!(signature.result, Some(Type::Host(_))))..).map(cell);
    let (mut arguments, mut after) = (Vec::new(), String::new());
    for (&ty, cell) in signature.references.iter().zip(&mut cells) {
        let pointer = pointer(&cell, &reference_type(ty, host));
        if ty == Type::Boolean {
            _ = writeln!(after, "  *{pointer} = *{pointer} != 0;");
        }
        arguments.push(pointer);
    }
    arguments.extend(signature.parameters.iter().zip(cells).map(|(&ty, cell)| argument(&cell, ty, host)));
    let call = call(service, host, &arguments);
    match signature.result {
        None => format!("  {call};\n{after}  return 0;\n"),
        Some(ty @ Type::Host(_)) => {
            format!("  SY_STORE({}, {}, {call});\n  return 0;\n", value_type(ty, host), pointer(&cell(0), "void *"))
        }
        Some(Type::String) => format!("  return (size_t){call};\n"),
        Some(Type::Boolean | Type::Integer) => format!("  return (unsigned){call};\n"),
        Some(ty) => format!("  return (sy_{}){{.sy_number = {call}}}.sy_bits;\n", value_type(ty, host)),
    }
}

fn cell(index: usize) -> String {
    index.checked_sub(DIRECT_CELLS).map_or(format!("sy_{index}"), |index| format!("sy_rest[{index}]"))
}

fn pointer(cell: &str, ty: &str) -> String {
    format!("(({ty})(size_t){cell})")
}

/// A number is an lvalue, since a macro may take its address.
fn argument(cell: &str, ty: Type, host: &Host) -> String {
    match ty {
        Type::Boolean | Type::Integer => format!("((int){{(int){cell}}})"),
        Type::Float | Type::Double => format!("((sy_{}){{.sy_bits = {cell}}}.sy_number)", value_type(ty, host)),
        Type::String => pointer(cell, "char *"),
        Type::Host(_) => format!("(*{})", pointer(cell, &reference_type(ty, host))),
    }
}
