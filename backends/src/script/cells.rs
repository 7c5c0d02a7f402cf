//! The *cells* of a script: one array of bytes, with the flags of the inputs and of the outputs, then the temporaries,
//! then the state.

use std::ops::Range;

use synchro_ir::data::Type;
use synchro_ir::entity::{EntityRef, SecondaryMap};
use synchro_ir::interface::PortKind;
use synchro_ir::step::{SlotId, Storage};

use crate::plan::Plan;

/// The bits that an instruction has for its operand: a cell and a value, a distance, or an entry of the C.
pub(super) const OPERAND_BITS: u32 = 13;
/// With more cells, an operand would have no room for the commonest values. Any further slots are left to C.
const MOST_CELLS: u32 = 1 << (OPERAND_BITS - 2);

pub(crate) struct Cells {
    numbers: SecondaryMap<SlotId, Option<u32>>,
    /// The cells that each reaction starts by clearing: the outputs, then the temporaries.
    pub cleared: Range<u32>,
    pub count: u32,
}

impl Cells {
    /// There are none if flags are packed in words, or are too many.
    pub fn new(plan: &Plan) -> Option<Self> {
        let (frame, interface) = (&plan.step.frame, &plan.step.frame.interface);
        let (inputs, ports) =
            (interface.inputs.len() as u32, (interface.inputs.len() + interface.outputs.len()) as u32);
        let mut cells = Self { numbers: SecondaryMap::new(), cleared: inputs..ports, count: ports };
        for (id, slot) in &frame.slots {
            cells.numbers[id] = match slot.storage {
                Storage::Input(_) | Storage::Output(_) if slot.ty != Type::Boolean => return None,
                Storage::Input(input) => Some(input.index() as u32),
                Storage::Output(output) => Some(inputs + output.index() as u32),
                Storage::State | Storage::Temporary => None,
            };
        }
        // Host code gets the address of an `int`, and the reading of a sensor may be a call.
        let mut needs_c = SecondaryMap::<SlotId, bool>::new();
        let sensors = interface.inputs.iter().filter(|(_, port)| port.kind == PortKind::Sensor);
        sensors.filter_map(|(input, _)| frame.input_values[input]).for_each(|slot| needs_c[slot] = true);
        frame.execs.iter().flat_map(|exec| &exec.references).for_each(|&slot| needs_c[slot] = true);
        for storage in [Storage::Temporary, Storage::State] {
            cells.cleared.end = cells.count;
            for (id, slot) in frame.slots.iter().filter(|(_, slot)| slot.storage == storage) {
                let (uses, is_small) =
                    (&plan.uses[id], slot.ty == Type::Boolean || matches!(slot.bound, Some(..=0xff)));
                if is_small && uses.count > 0 && !uses.referenced && !needs_c[id] && cells.count < MOST_CELLS {
                    cells.numbers[id] = Some(cells.count);
                    cells.count += 1;
                }
            }
        }
        (cells.count <= MOST_CELLS).then_some(cells)
    }

    /// The cell of a slot, if it has one.
    pub fn of(&self, slot: SlotId) -> Option<u32> {
        self.numbers[slot]
    }

    /// The low bits of an operand that name a cell. The others hold a value, which is at most a byte.
    pub fn bits(&self) -> u32 {
        self.count.next_power_of_two().ilog2().max(OPERAND_BITS - u8::BITS)
    }

    /// Whether an operand has room for a value.
    pub(super) fn fits(&self, value: u32) -> bool {
        value >> (OPERAND_BITS - self.bits()) == 0
    }
}
