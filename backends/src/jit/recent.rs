//! The slots in memory whose values are also in registers.
//!
//! Cranelift takes any store to change any slot, and would load a value again after each. So the last few values are kept
//! here, for as long as control has only one way to go on from where they were loaded or stored.

use cranelift_codegen::ir::Value;
use synchro_ir::step::SlotId;

/// How many values are kept. More would push temporaries out of their registers.
const KEPT: usize = 4;

/// The newest comes last.
#[derive(Clone, Default)]
pub(super) struct Recent(Vec<(SlotId, Value)>);

impl Recent {
    pub fn get(&self, slot: SlotId) -> Option<Value> {
        self.0.iter().find(|(other, _)| *other == slot).map(|&(_, value)| value)
    }

    pub fn set(&mut self, slot: SlotId, value: Value) {
        self.0.retain(|(other, _)| *other != slot);
        self.0.push((slot, value));
        if self.0.len() > KEPT {
            self.0.remove(0);
        }
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}
