//! The native interface of a main module that is compiled separately.

use synchro_ir::data::Type;
use synchro_ir::separate::Module;

use super::module::{failure, layout_name, pass_name};
use crate::c::driver;
use crate::c::field::{Content, Field};
use crate::c::unit::Unit;
use crate::outcome::FIRST_FAULT;

/// The most cells that a state may have.
pub const MOST_CELLS: u32 = 100_000_000;

/// Adds the cells to the state, and gives the definitions of what the header declares.
pub(super) fn functions(unit: &mut Unit, main: &Module, cells: u32) -> String {
    let (m, interface) = (unit.module, &main.kernel.interface);
    let fields = [format!("  {m}_error sy_error"), format!("  SY_INTEGER sy_cells[{cells}]")];
    unit.fields.extend(fields.map(|declaration| Field { content: Content::Value(Type::Integer), declaration }));
    let (inputs, ports) = (interface.inputs.len(), main.kernel.globals.len());
    let (mut take, mut give) = (String::new(), String::new());
    for (index, port) in interface.inputs.values().enumerate() {
        put!(take, "  sy_signals[{index}] = sy_inputs->has_{} != 0;", port.name);
    }
    for (index, port) in (inputs..).zip(interface.outputs.values()) {
        put!(give, "  sy_outputs->has_{} = !sy_self->sy_failure && sy_signals[{index}];", port.name);
    }
    let (layout, pass, room) = (layout_name(m, ports), pass_name(m), ports.max(1));
    let heading = main.kernel.instances.values().next().expect("a kernel has its main module").span;
    let (instant, shortage) = (include_str!("instant.c"), failure(unit, "", heading));
    format!(
        "
#undef SY_CELLS
#define SY_CELLS {cells}
#define SY_MOST_CELLS {MOST_CELLS}
{instant}
static void sy_fail({m}_state *sy_self, const struct sy_failure *sy_failed) {{
  sy_self->sy_failure = {FIRST_FAULT};
  sy_self->sy_error.message = sy_failed->sy_message;
  sy_self->sy_error.file = sy_failed->sy_file;
  sy_self->sy_error.line = sy_failed->sy_line;
  sy_self->sy_error.column = sy_failed->sy_column;
}}

const {m}_error *{m}_last_error(const {m}_state *sy_self) {{
  return sy_self->sy_failure ? &sy_self->sy_error : 0;
}}

void {m}_reset({m}_state *sy_self) {{
  struct sy_failure sy_too_few = {shortage};
  const struct sy_failure *sy_failed = 0;
  SY_INTEGER sy_needed = sy_place(&{layout}, 0, sy_self->sy_cells, 0, &sy_failed);
  sy_self->sy_failure = 0;
  sy_self->sy_cells[0] = 0;
  if (!sy_failed && sy_needed > SY_CELLS) {{
    sy_too_few.sy_message = sy_needed > SY_MOST_CELLS ? \"the modules fit in no state\" : sy_shortage(sy_needed);
    sy_failed = &sy_too_few;
  }}
  if (sy_failed) sy_fail(sy_self, sy_failed);
}}

{m}_status {m}_tick({m}_state *sy_self, const {m}_inputs *sy_inputs, {m}_outputs *sy_outputs) {{
  SY_INTEGER sy_signals[{room}] = {{0}}, *sy_ports[{room}], sy_n;
  const struct sy_failure *sy_failed = 0;
  int sy_is_over = 0;
  (void)sy_inputs; (void)sy_outputs;
  for (sy_n = 0; sy_n < {room}; sy_n++) sy_ports[sy_n] = &sy_signals[sy_n];
{take}  if (!sy_self->sy_failure) sy_is_over = sy_run({pass}, sy_self->sy_cells, sy_ports, &sy_failed);
  if (sy_failed) sy_fail(sy_self, sy_failed);
{give}  return sy_self->sy_failure ? {m}_FAILED : sy_is_over ? {m}_TERMINATED : {m}_ALIVE;
}}
"
    )
}

/// What the simulator leaves open. An error may come from any file, so it is copied into the simulator's one row.
pub(super) fn glue(unit: &mut Unit) -> String {
    let (m, drive) = (unit.module, driver::native(unit));
    format!(
        "{drive}static {m}_state sy_state;
static void sy_restart(void) {{ {m}_reset(&sy_state); }}
static int sy_react(void) {{
  int sy_outcome = sy_drive(&sy_state, sy_input_ports, sy_output_ports);
  sy_faults[0].message = sy_state.sy_error.message;
  sy_faults[0].file = sy_state.sy_error.file;
  sy_faults[0].line = sy_state.sy_error.line;
  sy_faults[0].column = sy_state.sy_error.column;
  return sy_outcome;
}}
{}",
        driver::text_checks(unit)
    )
}
