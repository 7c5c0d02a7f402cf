//! The C that gives every service the one shape of an [`Entry`](super::abi::Entry).
//!
//! Rust cannot call the user's definitions itself: they may be macros, and may pass structs by value.

use std::fmt::Write;

use synchro_ir::data::Type;
use synchro_ir::host::Host;

use super::c_text::{call, reference_type, value_type};
use super::{Service, Usage};

/// The name of the exported function that fills in two arrays: an entry for each service, and the facts.
pub(super) const DESCRIBE: &str = "sy_describe";

const CELL: &str = "
typedef union { int sy_int; float sy_float; double sy_double; void *sy_pointer; } sy_cell;
typedef void sy_entry(sy_cell *, const void *);
#ifdef __GNUC__
#define SY_FIXED(x) __builtin_constant_p(x)
#else
#define SY_FIXED(x) 0
#endif
";

/// The wrappers. The facts are the size of each type, then for each service whether it is a fixed constant.
pub(super) fn wrappers(host: &Host, usage: &Usage) -> String {
    let (mut text, mut table) = (String::from(CELL), String::new());
    for &ty in &usage.types {
        _ = writeln!(table, "  *sy_facts++ = sizeof({});", host.types[ty].name);
    }
    for (index, &service) in usage.services.iter().enumerate() {
        let body = body(service, host);
        _ = writeln!(text, "static void sy_wrapper{index}(sy_cell *sy_cells, const void *sy_context) {{");
        _ = writeln!(text, "  (void)sy_cells; (void)sy_context;\n{body}}}");
        let fixed = match service {
            Service::Constant(id) if !super::abi::is_indirect(host.constants[id].ty) => {
                format!("SY_FIXED({})", service.name(host))
            }
            _ => "0".into(),
        };
        _ = writeln!(table, "  *sy_entries++ = sy_wrapper{index}; *sy_facts++ = {fixed};");
    }
    _ = writeln!(text, "SY_EXPORT void {DESCRIBE}(sy_entry **sy_entries, size_t *sy_facts) {{");
    text + "  (void)sy_entries;\n" + &table + "}\n"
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
    let result = match signature.result {
        None => String::new(),
        Some(Type::String) => "sy_cells[0].sy_pointer = ".into(),
        Some(ty) => cell(0, ty, host) + " = ",
    };
    format!("  {result}{};\n{after}", call(service, host, &arguments))
}

fn cell(index: usize, ty: Type, host: &Host) -> String {
    match ty {
        Type::String => format!("((char *)sy_cells[{index}].sy_pointer)"),
        Type::Host(_) => format!("(*({})sy_cells[{index}].sy_pointer)", reference_type(ty, host)),
        _ => format!("sy_cells[{index}].sy_{}", value_type(ty, host)),
    }
}
