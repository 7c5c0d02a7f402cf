//! Finds a port by its name, which a user may do several times in each instant.

use std::cmp::Ordering;

use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::interface::Port;

/// The ports in an order that is quick to search: by the start of the name as one number, then by the rest.
pub(super) struct Names<Id>(Vec<(u64, Box<[u8]>, Id)>);

impl<Id: EntityRef> Names<Id> {
    pub fn of(ports: &PrimaryMap<Id, Port>) -> Self {
        let entry = |(id, port): (Id, &Port)| (split(&port.name).0, split(&port.name).1.into(), id);
        let mut entries: Vec<(u64, Box<[u8]>, Id)> = ports.iter().map(entry).collect();
        entries.sort_by(|one, other| (one.0, &one.1).cmp(&(other.0, &other.1)));
        Self(entries)
    }

    #[inline]
    pub fn find(&self, name: &str) -> Option<Id> {
        let (start, rest) = split(name);
        let compare_rest =
            |other: &[u8]| if rest.is_empty() && other.is_empty() { Ordering::Equal } else { other.cmp(rest) };
        let index = self.0.binary_search_by(|other| other.0.cmp(&start).then_with(|| compare_rest(&other.1)));
        Some(self.0[index.ok()?].2)
    }
}

/// Up to seven bytes after a leading 1, which tells their number, and the other bytes.
#[inline]
fn split(name: &str) -> (u64, &[u8]) {
    let (start, rest) = name.as_bytes().split_at(name.len().min(7));
    (start.iter().fold(1, |number, &byte| number << 8 | u64::from(byte)), rest)
}
