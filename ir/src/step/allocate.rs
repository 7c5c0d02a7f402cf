//! Allocation of slots.

use crate::data::Type;
use crate::step::{Frame, Role, Slot, SlotId, Storage};

/// Adds slots to a frame.
pub trait Allocate {
    /// A slot of any type.
    fn slot(&mut self, name: impl Into<String>, ty: Type, storage: Storage) -> SlotId;

    /// An integer from 0 to `bound`.
    fn number(&mut self, name: impl Into<String>, bound: u32, storage: Storage) -> SlotId;

    /// A temporary Boolean.
    fn flag(&mut self, name: impl Into<String>) -> SlotId {
        self.slot(name, Type::Boolean, Storage::Temporary)
    }
}

impl Allocate for Frame {
    fn slot(&mut self, name: impl Into<String>, ty: Type, storage: Storage) -> SlotId {
        self.slots.push(Slot { name: name.into(), ty, bound: None, storage, role: Role::Plain })
    }

    fn number(&mut self, name: impl Into<String>, bound: u32, storage: Storage) -> SlotId {
        self.slots.push(Slot { name: name.into(), ty: Type::Integer, bound: Some(bound), storage, role: Role::Plain })
    }
}
