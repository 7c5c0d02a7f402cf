//! Numbers distinct things from zero, in the order in which they come.

use std::hash::Hash;

use rustc_hash::FxHashMap;

/// Distinct items, each at its number.
pub struct Numbering<T> {
    pub items: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { items: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    /// The number of an item, which is added if it is new.
    pub fn number(&mut self, item: &T) -> u32 {
        if let Some(&number) = self.numbers.get(item) {
            return number;
        }
        let number = self.items.len() as u32;
        self.items.push(item.clone());
        self.numbers.insert(item.clone(), number);
        number
    }
}

/// The number of each item, and the distinct items.
pub fn classify<T: Clone + Eq + Hash>(items: impl IntoIterator<Item = T>) -> (Vec<u32>, Vec<T>) {
    let mut numbering = Numbering::default();
    (items.into_iter().map(|item| numbering.number(&item)).collect(), numbering.items)
}
