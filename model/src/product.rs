//! What joins the programs of one circuit: comparisons of their ports, and wires that lead back.

use super::aig::{Lit, Node};
use super::circuit::{Circuit, Ports, Wire};
use super::terms::Value;

impl Circuit {
    /// True when exactly one is.
    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        self.aig.xor(a, b)
    }

    /// True when one is present without the other, or their followed values count and differ.
    pub fn differ(&mut self, a: &Wire, b: &Wire) -> Lit {
        let presence = self.aig.xor(a.present, b.present);
        let (Some(left), Some(right)) = (&a.value, &b.value) else { return presence };
        let equal = self.aig.equal(left, right);
        let values = self.aig.and(a.has_value(), !equal);
        self.aig.or(presence, values)
    }

    /// True unless the values of two ports are sure to be identical. Either may be one that the circuit does not follow.
    pub fn values_may_differ(&mut self, a: &Wire, b: &Wire) -> Lit {
        a.content().zip(b.content()).map_or(Lit::TRUE, |(a, b)| self.may_differ(&a, &b))
    }

    /// True unless a program and its [rival](Self::add_rival) are sure to make the same calls in this instant.
    pub fn calls_differ(&mut self, a: &Ports, b: &Ports) -> Lit {
        self.may_differ(&Value::Opaque(a.history[1]), &Value::Opaque(b.history[1]))
    }

    fn may_differ(&mut self, a: &Value, b: &Value) -> Lit {
        let is_same = self.terms.same(&mut self.aig, a, b);
        self.terms.close(&mut self.aig);
        !is_same
    }

    /// Ties free inputs to the wires that drive them, which may in turn depend on those inputs.
    ///
    /// The loops are read in three-valued logic. The result is true in an instant in which they stay undecided; the
    /// inputs concerned are then left free, so no run is ever lost.
    pub fn feed_back(&mut self, loops: &[(Wire, Wire)]) -> Lit {
        let gates = self.aig.nodes.len();
        let mut decided = vec![Lit::FALSE; loops.len()];
        for _ in loops {
            // For each node, when its value follows from the inputs decided so far.
            let mut known = vec![Lit::TRUE; gates];
            for ((input, _), &decided) in loops.iter().zip(&decided) {
                input.bits().filter(|bit| bit.node() != 0).for_each(|bit| known[bit.node()] = decided);
            }
            for index in 0..gates {
                if let Node::And(left, right) = self.aig.nodes[index]
                    && let [first, second] = [known[left.node()], known[right.node()]]
                    && [first, second] != [Lit::TRUE; 2]
                {
                    let reasons = [(first, second), (first, !left), (second, !right)].map(|(a, b)| self.aig.and(a, b));
                    known[index] = self.aig.any(reasons);
                }
            }
            let settled = |(_, driver): &(Wire, Wire)| !self.aig.any(driver.bits().map(|bit| !known[bit.node()]));
            let next: Vec<Lit> = loops.iter().map(settled).collect();
            if std::mem::replace(&mut decided, next) == decided {
                break;
            }
        }
        for ((input, driver), &decided) in loops.iter().zip(&decided) {
            let differ = self.differ(input, driver);
            let broken = self.aig.and(decided, differ);
            self.assume(!broken);
        }
        self.aig.any(decided.into_iter().map(|decided| !decided))
    }
}
