//! Conditions as irredundant sums of products (Minato, "Fast Generation of Prime-Irredundant Covers from Binary
//! Decision Diagrams").

use oxidd::BooleanFunction;
use synchro_model::diagrams::{Bdd, negate_if, top};

use super::machine::{Conditions, Conjunction, Limit};

/// Alternatives that hold wherever `when` does, and at no other input that is `allowed`.
pub(super) fn between(when: &Bdd, allowed: &Bdd, conditions: &mut Conditions) -> Result<Vec<Conjunction>, Limit> {
    let forbidden = conditions.diagrams.without(allowed, when)?;
    let mut cover = Cover { conditions, path: Vec::new(), found: Vec::new() };
    cover.extend(when, &negate_if(forbidden, true))?;
    Ok(cover.found)
}

struct Cover<'a> {
    conditions: &'a mut Conditions,
    /// What the variables above have been fixed to.
    path: Conjunction,
    found: Vec<Conjunction>,
}

impl Cover<'_> {
    /// Covers `lower` within `upper`, and returns what has been covered.
    fn extend(&mut self, lower: &Bdd, upper: &Bdd) -> Result<Bdd, Limit> {
        if !lower.satisfiable() {
            return Ok(lower.clone());
        }
        let Some(upper_top) = top(upper) else {
            self.conditions.charge(2_000 + 200 * self.path.len() as u64)?;
            self.found.push(self.path.clone());
            return Ok(upper.clone());
        };
        self.conditions.charge(500)?;
        let variable = top(lower).map_or(upper_top, |lower_top| lower_top.min(upper_top));
        let split = |bdd: &Bdd| match bdd.cofactors() {
            Some((high, low)) if top(bdd) == Some(variable) => [high, low],
            _ => [bdd.clone(), bdd.clone()],
        };
        let (lower, upper) = (split(lower), split(upper));
        // First the inputs that need the variable true, then those that need it false, then the rest.
        let (mut covered, mut rest) = (Vec::new(), self.conditions.diagrams.constant(false));
        for side in 0..2 {
            let needy = self.conditions.diagrams.without(&lower[side], &upper[1 - side])?;
            self.path.push((variable as usize, side == 0));
            covered.push(self.extend(&needy, &upper[side])?);
            self.path.pop();
            let left = self.conditions.diagrams.without(&lower[side], &covered[side])?;
            rest = self.conditions.diagrams.or(&rest, &left)?;
        }
        let either = self.conditions.diagrams.and(&upper[0], &upper[1])?;
        let shared = self.extend(&rest, &either)?;
        let diagrams = &mut self.conditions.diagrams;
        let sides = diagrams.variable(variable)?.ite(&covered[0], &covered[1]);
        let sides = diagrams.count(sides)?;
        Ok(diagrams.or(&sides, &shared)?)
    }
}
