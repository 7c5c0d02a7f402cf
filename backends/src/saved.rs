//! The saved state of a compiled step.

use std::hash::{Hash, Hasher};

use synchro_ir::step::{FaultId, Step};
use synchro_runtime::Snapshot;

/// Tells compiled steps apart, so that a machine never takes the state of another program or back end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Fingerprint(u64);

impl Fingerprint {
    /// That of a step in the back end `B`.
    pub fn of<B: 'static>(step: &Step) -> Self {
        let mut hasher = rustc_hash::FxHasher::default();
        (std::any::TypeId::of::<B>(), &step.blocks, &step.tables).hash(&mut hasher);
        step.frame.slots.values().for_each(|slot| (slot.ty, slot.bound).hash(&mut hasher));
        Self(hasher.finish())
    }

    /// A snapshot of a state, and of the fault that stopped the machine unless the state tells that.
    pub fn save(self, state: &[u8], failed: Option<FaultId>) -> Snapshot {
        Box::new(Saved { fingerprint: self, state: state.into(), failed })
    }

    /// Copies the state back and gives the snapshot's contents, if it is one of this step.
    pub fn restore<'a>(self, snapshot: &'a Snapshot, state: &mut [u8]) -> Option<&'a Saved> {
        let fits = |saved: &&Saved| saved.fingerprint == self && saved.state.len() == state.len();
        snapshot.downcast_ref().filter(fits).inspect(|saved| state.copy_from_slice(&saved.state))
    }
}

pub(crate) struct Saved {
    fingerprint: Fingerprint,
    state: Box<[u8]>,
    pub failed: Option<FaultId>,
}
