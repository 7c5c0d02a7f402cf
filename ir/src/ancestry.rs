//! Trees in which any ancestor is found in logarithmic time (Myers, "An Applicative Random-Access Stack").

use crate::entity::{EntityRef, SecondaryMap};

/// A tree that grows at its leaves.
#[derive(Clone, Debug)]
pub struct Ancestry<Id: EntityRef>(SecondaryMap<Id, Link<Id>>);

#[derive(Clone, Copy, Debug)]
struct Link<Id> {
    depth: u32,
    parent: Id,
    /// An ancestor such that any other is a logarithmic number of skips away.
    skip: Id,
}

impl<Id: EntityRef> Ancestry<Id> {
    /// A tree that has only its root.
    pub fn new(root: Id) -> Self {
        Self(SecondaryMap::with_default(Link { depth: 0, parent: root, skip: root }))
    }

    /// The same, with room made at once for the ids below `count`.
    pub fn with_room(root: Id, count: usize) -> Self {
        let mut tree = Self::new(root);
        tree.0.resize(count);
        tree
    }

    /// Adds a leaf.
    pub fn attach(&mut self, child: Id, parent: Id) {
        let (own, above) = (self.0[parent], self.0[self.0[parent].skip]);
        let even = own.depth - above.depth == above.depth - self.0[above.skip].depth;
        self.0[child] = Link { depth: own.depth + 1, parent, skip: if even { above.skip } else { parent } };
    }

    /// What is just above, unless this is the root.
    pub fn parent(&self, child: Id) -> Option<Id> {
        Some(self.0[child].parent).filter(|&parent| parent != child)
    }

    /// The lowest of `from` and its ancestors that passes a test. All above that one must pass too, as must the root.
    pub fn lowest(&self, mut from: Id, passes: impl Fn(Id) -> bool) -> Id {
        while !passes(from) {
            let Link { parent, skip, .. } = self.0[from];
            from = if passes(skip) { parent } else { skip };
        }
        from
    }

    /// The lowest node that is above, or is, both.
    pub fn common(&self, one: Id, other: Id) -> Id {
        let depth = self.0[one].depth.min(self.0[other].depth);
        if depth == 0 {
            return if self.0[one].depth == 0 { one } else { other };
        }
        let [mut one, mut other] = [one, other].map(|from| self.lowest(from, |each| self.0[each].depth <= depth));
        while one != other {
            let (a, b) = (self.0[one], self.0[other]);
            (one, other) = if a.skip == b.skip { (a.parent, b.parent) } else { (a.skip, b.skip) };
        }
        one
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use crate::kernel::StmtId;

    use super::Ancestry;

    #[test]
    fn any_ancestor_is_a_few_tests_away() {
        let (id, last) = (StmtId::from_u32, 4000);
        let mut chain = Ancestry::new(id(0));
        (0..last).for_each(|parent| chain.attach(id(parent + 1), id(parent)));
        for wanted in (0..=last).map(id) {
            let tests = Cell::new(0);
            let passes = |each| {
                tests.set(tests.get() + 1);
                each <= wanted
            };
            assert_eq!(chain.lowest(id(last), passes), wanted);
            assert!(tests.get() < 100, "{} tests for {wanted}", tests.get());
        }
    }
}
