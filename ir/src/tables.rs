//! Tables indexed by ids, for programs so large that an allocation for each entry, or a second copy, would count.

use std::marker::PhantomData;
use std::ops::Index;

use crate::entity::{EntityRef, PrimaryMap};

/// A list for each id, all in one allocation.
pub struct Lists<Id, T> {
    starts: Vec<u32>,
    items: Vec<T>,
    ids: PhantomData<Id>,
}

impl<Id: EntityRef, T: Copy> Lists<Id, T> {
    /// Groups items by their ids, which are below `count`. Those of one id keep their order.
    pub fn new(count: usize, pairs: &[(Id, T)]) -> Self {
        let mut starts = vec![0; count + 1];
        pairs.iter().for_each(|(id, _)| starts[id.index()] += 1);
        (1..=count).for_each(|index| starts[index] += starts[index - 1]);
        let mut items: Vec<_> = pairs.iter().map(|&(_, item)| item).collect();
        for &(id, item) in pairs.iter().rev() {
            starts[id.index()] -= 1;
            items[starts[id.index()] as usize] = item;
        }
        Self { starts, items, ids: PhantomData }
    }
}

impl<Id: EntityRef, T> Index<Id> for Lists<Id, T> {
    type Output = [T];

    fn index(&self, id: Id) -> &[T] {
        &self.items[self.starts[id.index()] as usize..self.starts[id.index() + 1] as usize]
    }
}

/// Puts the entries with the ids of `order` in that order, in place, and drops the others. No id may come twice.
pub fn reorder<Id: EntityRef, T>(table: &mut PrimaryMap<Id, T>, order: &[Id]) {
    // Where the entry of each old id is by now, and the old id of the entry at each place.
    let mut places: Vec<Id> = table.keys().collect();
    let mut holders = places.clone();
    let mut entries = Vec::from(std::mem::take(table));
    for (new, old) in order.iter().enumerate() {
        let place = places[old.index()];
        if place.index() != new {
            entries.swap(new, place.index());
            holders[place.index()] = holders[new];
            places[holders[new].index()] = place;
        }
    }
    entries.truncate(order.len());
    if entries.len() < entries.capacity() / 2 {
        entries.shrink_to_fit();
    }
    *table = entries.into();
}

/// How many items pass a test that only a start of the list passes. It takes time by the answer, not by the length.
pub fn count_while<T>(items: &[T], passes: impl Fn(&T) -> bool) -> usize {
    let mut step = 1;
    while items.get(step - 1).is_some_and(&passes) {
        step *= 2;
    }
    step / 2 + items[step / 2..items.len().min(step - 1)].partition_point(passes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::StmtId;

    #[test]
    fn lists_keep_the_order_of_their_items() {
        let id = StmtId::from_u32;
        let lists = Lists::new(3, &[(id(2), 'a'), (id(0), 'b'), (id(2), 'c')]);
        assert_eq!([0, 1, 2].map(|index| String::from_iter(&lists[id(index)])), ["b", "", "ac"]);
    }

    #[test]
    fn every_start_is_counted() {
        let items: Vec<usize> = (0..20).collect();
        for length in 0..=items.len() {
            (0..=length).for_each(|limit| assert_eq!(count_while(&items[..length], |&item| item < limit), limit));
        }
    }

    #[test]
    fn entries_move_to_their_new_places() {
        let mut table: PrimaryMap<StmtId, char> = "abcdef".chars().collect();
        reorder(&mut table, &[4, 0, 2, 1, 5].map(StmtId::from_u32));
        assert_eq!(String::from_iter(table.values()), "eacbf");
    }
}
