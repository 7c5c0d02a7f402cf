//! Lowers the ceiling by what no reaction can do, whatever state it starts in.
//!
//! A *core* is a set of savings that cannot all be false, as when one thread is slow if `S` is present and another if
//! it is absent. A SAT solver finds one within a single instant. Since one of its savings is always made, the least of
//! their weights moves from each of them into the ceiling, and new savings count those that are true beside the last:
//!
//! ```text
//! a + b + c = 1 + (a and (b or c)) + (b and c)        whenever a or b or c
//! ```
//!
//! That is the rule of MaxSAT resolution. The equation of [`savings`](super::savings) stays true after each use of it,
//! so the search may stop anywhere.

use synchro_model::{Lit, Sat};

use super::savings::Model;

/// The share of the work that may go into making one core minimal. A small core adds few new savings.
const MINIMISING: u64 = 400;

struct Search<'a> {
    model: &'a mut Model,
    sat: Sat,
    allowed: u64,
    spent: u64,
}

/// Rewrites the savings until all can be false at once, or about `allowed` work is done. It returns the work done.
pub(super) fn lower_ceiling(model: &mut Model, allowed: u64) -> u64 {
    let mut search = Search { model, sat: Sat::default(), allowed, spent: 0 };
    search.sat.require(&search.model.circuit.aig, [search.model.circuit.assumed]);
    // The heavy savings go first, and the new ones wait until the others have no core left.
    let mut least = search.model.savings.values().copied().max().unwrap_or(0);
    let mut waiting: Vec<(Lit, u64)> = Vec::new();
    loop {
        let heavy: Vec<Lit> = search.model.savings.iter().filter(|it| *it.1 >= least).map(|it| *it.0).collect();
        match search.can_avoid(&heavy) {
            Some(false) => {
                let core = search.core(heavy);
                waiting.extend(search.resolve(&core));
            }
            Some(true) if !waiting.is_empty() => {
                waiting.drain(..).for_each(|(wire, work)| search.model.add(wire, work))
            }
            Some(true) if heavy.len() < search.model.savings.len() => least /= 2,
            _ => break,
        }
    }
    waiting.into_iter().for_each(|(wire, work)| search.model.add(wire, work));
    search.spent
}

impl Search<'_> {
    /// Whether some savings can all be false, unless the work runs out.
    fn can_avoid(&mut self, savings: &[Lit]) -> Option<bool> {
        let left = self.allowed.checked_sub(self.spent)?;
        let avoided: Vec<Lit> = savings.iter().map(|&wire| !wire).collect();
        let answer = self.sat.solve(&self.model.circuit.aig, &avoided, left);
        self.spent += self.sat.take_work() + 20 * savings.len() as u64;
        answer
    }

    /// A small core among some savings that the solver has just failed to avoid.
    fn core(&mut self, mut savings: Vec<Lit>) -> Vec<Lit> {
        savings.retain(|&wire| self.sat.is_blamed(!wire));
        let (end, mut needed) = (self.spent + self.allowed / MINIMISING, Vec::new());
        while self.spent < end
            && needed.len() + savings.len() > 1
            && let Some(candidate) = savings.pop()
        {
            match self.can_avoid(&[&needed[..], &savings].concat()) {
                Some(false) => savings.retain(|&wire| self.sat.is_blamed(!wire)),
                _ => needed.push(candidate),
            }
        }
        savings.extend(needed.into_iter().rev());
        savings
    }

    /// Applies the rule to a core, and returns the new savings.
    fn resolve(&mut self, core: &[Lit]) -> Vec<(Lit, u64)> {
        let Model { circuit, savings, ceiling, .. } = &mut *self.model;
        let least = core.iter().map(|wire| savings[wire]).min().expect("an instant without inputs obeys any relation");
        *ceiling -= least;
        let (mut later, mut new) = (Lit::FALSE, Vec::new());
        for &wire in core.iter().rev() {
            match savings[&wire] - least {
                0 => savings.remove(&wire),
                rest => savings.insert(wire, rest),
            };
            new.push((circuit.and(wire, later), least));
            later = circuit.aig.or(wire, later);
        }
        self.sat.require(&circuit.aig, [later]);
        new
    }
}
