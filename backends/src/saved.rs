//! The saved state of a compiled step.
//!
//! Compiled code trusts its state: a register indexes a table with no check. So a machine takes a state only from one
//! with the same code over the same layout, for which it is a state that its own reactions could have left.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use synchro_ir::step::{Expr, FaultId, Step, Storage};
use synchro_runtime::Snapshot;

/// Tells compiled steps apart, so that a machine never takes the state of another program or back end. It spells the
/// step out, without its names and places, since two steps could be made to share a mere hash.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Fingerprint(Rc<Spelling>);

impl Fingerprint {
    /// That of a step in a back end `B` whose layout follows from the step.
    pub fn of<B: 'static>(step: &Step) -> Self {
        Self::with_layout::<B>(step, ())
    }

    /// The same, where the places of the state also depend on the host.
    pub fn with_layout<B: 'static>(step: &Step, layout: impl Hash) -> Self {
        let (frame, mut spelling) = (&step.frame, Spelling::default());
        (std::any::TypeId::of::<B>(), &step.blocks, &step.tables, layout).hash(&mut spelling);
        (&frame.input_values, &frame.output_values, frame.slots.len()).hash(&mut spelling);
        for slot in frame.slots.values() {
            (slot.ty, slot.bound, std::mem::discriminant(&slot.storage)).hash(&mut spelling);
            match slot.storage {
                Storage::Input(input) => input.hash(&mut spelling),
                Storage::Output(output) => output.hash(&mut spelling),
                Storage::State | Storage::Temporary => {}
            }
        }
        // The range of a host's value is that of its type.
        let mut host_types = |expr: &Expr| {
            expr.walk(&mut |expr| {
                if let Expr::Call(..) | Expr::Constant(_) = expr {
                    expr.ty(frame).hash(&mut spelling);
                }
            });
        };
        if !(frame.host.functions.is_empty() && frame.host.constants.is_empty()) {
            for block in step.blocks.values() {
                block.ops.iter().for_each(|op| op.walk(&mut |op| op.exprs().iter().for_each(&mut host_types)));
                block.exit.expr().into_iter().for_each(&mut host_types);
            }
        }
        Self(Rc::new(spelling))
    }

    /// A snapshot of a state, and of the fault that stopped the machine unless the state tells that.
    pub fn save(&self, state: &[u8], failed: Option<FaultId>) -> Snapshot {
        Box::new(Saved { fingerprint: self.clone(), state: state.into(), failed })
    }

    /// Copies the state back and gives the snapshot's contents, if it is one of this step.
    pub fn restore<'a>(&self, snapshot: &'a Snapshot, state: &mut [u8]) -> Option<&'a Saved> {
        let is_same = |other: &Self| Rc::ptr_eq(&self.0, &other.0) || self == other;
        let fits = |saved: &&Saved| is_same(&saved.fingerprint) && saved.state.len() == state.len();
        snapshot.downcast_ref().filter(fits).inspect(|saved| state.copy_from_slice(&saved.state))
    }
}

pub(crate) struct Saved {
    fingerprint: Fingerprint,
    state: Box<[u8]>,
    pub failed: Option<FaultId>,
}

/// All that [`Hash`] tells of a value. A derived `Hash` tells unequal values apart, and none is a prefix of another.
#[derive(Default, PartialEq, Eq)]
struct Spelling(Vec<u8>);

impl Hasher for Spelling {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    /// Lengths and variants are small, so they take seven bits to a byte. The eighth says that more follow.
    fn write_usize(&mut self, mut number: usize) {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
    }

    fn finish(&self) -> u64 {
        unreachable!("a spelling is compared whole")
    }
}
