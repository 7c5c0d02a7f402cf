//! And-inverter graphs with latches.
//!
//! Gates are hashed, and simplified by the rules of Brummayer and Biere, "Local Two-Level And-Inverter Graph
//! Minimization without Blowup". A gate always comes after its operands.

use rustc_hash::FxHashMap;

/// A wire of a circuit, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(u32);

impl Lit {
    /// Never true.
    pub const FALSE: Self = Self(0);
    /// Always true.
    pub const TRUE: Self = Self(1);

    /// The output of the node with this index.
    pub fn of(node: usize) -> Self {
        Self((node as u32) << 1)
    }

    /// The index of the node that drives it.
    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Whether it is the opposite of its node.
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// Its opposite if `negate` is true, and else itself.
    pub fn negate_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }

    /// Its values in 64 runs, given those of every node.
    #[inline(always)]
    pub fn lanes(self, values: &[u64]) -> u64 {
        values[(self.0 >> 1) as usize] ^ ((self.0 & 1) as u64).wrapping_neg()
    }

    /// Its image, given that of every node.
    pub fn through(self, images: &[Lit]) -> Self {
        images[self.node()].negate_if(self.is_negated())
    }
}

impl From<bool> for Lit {
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

impl std::ops::Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// What drives a wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    /// The constant, which is node 0.
    False,
    /// The environment chooses it in each instant.
    Input,
    /// Like an input, but it stands for data that the circuit does not follow.
    Guess,
    /// The latch with this index.
    Latch(u32),
    /// A gate on two earlier nodes.
    And(Lit, Lit),
}

/// One bit of state. It starts false.
#[derive(Clone, Copy, Debug)]
pub struct Latch {
    /// Its value in this instant.
    pub current: Lit,
    /// Its value in the next instant.
    pub next: Lit,
    /// The same for the bits of one number, which are neighbours.
    pub group: u32,
}

/// A sequential circuit of two-input `and` gates, with negations on the wires.
#[derive(Clone, Debug)]
pub struct Aig {
    /// Each gate comes after its operands.
    pub nodes: Vec<Node>,
    /// The state.
    pub latches: Vec<Latch>,
    gates: FxHashMap<(Lit, Lit), Lit>,
}

impl Default for Aig {
    fn default() -> Self {
        Self { nodes: vec![Node::False], latches: Vec::new(), gates: FxHashMap::default() }
    }
}

impl Aig {
    /// Adds a node as it is, and gives its output.
    pub fn push(&mut self, node: Node) -> Lit {
        self.nodes.push(node);
        Lit::of(self.nodes.len() - 1)
    }

    /// Adds a latch, which stays false until it is given a next value.
    pub fn latch(&mut self, group: u32) -> Lit {
        let current = self.push(Node::Latch(self.latches.len() as u32));
        self.latches.push(Latch { current, next: Lit::FALSE, group });
        current
    }

    /// The first latch of each group, and how many it has.
    pub(crate) fn groups(&self) -> impl Iterator<Item = (usize, usize)> {
        let groups = self.latches.chunk_by(|one, other| one.group == other.group);
        groups.scan(0, |first, bits| Some((std::mem::replace(first, *first + bits.len()), bits.len())))
    }

    /// A latch that is false in the first instant only, or the constant true if there is none.
    pub(crate) fn has_begun(&self) -> Lit {
        self.latches.iter().find(|latch| latch.next == Lit::TRUE).map_or(Lit::TRUE, |latch| latch.current)
    }

    pub(crate) fn operands(&self, lit: Lit) -> Option<[Lit; 2]> {
        match self.nodes[lit.node()] {
            Node::And(left, right) => Some([left, right]),
            _ => None,
        }
    }

    /// The conjunction. A gate is added only if no existing wire plainly does the job.
    pub fn and(&mut self, mut a: Lit, mut b: Lit) -> Lit {
        loop {
            (a, b) = (a.min(b), a.max(b));
            if a == Lit::FALSE || a == !b {
                return Lit::FALSE;
            } else if a == Lit::TRUE || a == b {
                return b;
            }
            match self.simpler(a, b).or_else(|| self.simpler(b, a)) {
                Some(operands) => (a, b) = operands,
                None => break,
            }
        }
        let fresh = Lit::of(self.nodes.len());
        let gate = *self.gates.entry((a, b)).or_insert(fresh);
        if gate == fresh {
            self.nodes.push(Node::And(a, b));
        }
        gate
    }

    /// Earlier operands with the same conjunction.
    fn simpler(&self, gate: Lit, other: Lit) -> Option<(Lit, Lit)> {
        let [x, y] = self.operands(gate)?;
        let inner = self.operands(other);
        let follows = |lit: Lit| lit == other || !other.is_negated() && inner.is_some_and(|both| both.contains(&lit));
        for (x, y) in [(x, y), (y, x)] {
            if follows(!x) {
                return Some((gate.is_negated().into(), other));
            } else if !gate.is_negated() {
                if x == other {
                    return Some((Lit::TRUE, gate));
                }
            } else if follows(x) {
                return Some((!y, other));
            } else if other.is_negated() && (inner == Some([x, !y]) || inner == Some([!y, x])) {
                return Some((Lit::TRUE, !x));
            }
        }
        None
    }

    /// The disjunction.
    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    /// The exclusive or.
    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        self.select(a.min(b), !a.max(b), a.max(b))
    }

    /// `then` where the condition holds, and `otherwise` elsewhere.
    pub fn select(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        match (then, otherwise) {
            _ if then == otherwise => then,
            (Lit::TRUE, _) => self.or(condition, otherwise),
            (_, Lit::TRUE) => self.or(!condition, then),
            _ => {
                let (then, otherwise) = (self.and(condition, then), self.and(!condition, otherwise));
                self.or(then, otherwise)
            }
        }
    }

    /// The disjunction of many wires.
    pub fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        lits.into_iter().fold(Lit::FALSE, |any, lit| self.or(any, lit))
    }

    /// Whether `conclusion` is among the first few conjuncts of `premise`.
    pub fn plainly_implies(&self, premise: Lit, conclusion: Lit) -> bool {
        fn within(aig: &Aig, premise: Lit, conclusion: Lit, fuel: &mut u32) -> bool {
            if premise == conclusion {
                return true;
            } else if *fuel == 0 || premise.is_negated() || premise < conclusion {
                return false;
            }
            *fuel -= 1;
            aig.operands(premise).is_some_and(|both| both.iter().any(|&lit| within(aig, lit, conclusion, fuel)))
        }
        conclusion == Lit::TRUE || within(self, premise, conclusion, &mut 16)
    }

    /// If two guards are plainly the arms of one branch: its guard, and the condition that leads to `one`.
    pub fn branch_between(&self, one: Lit, other: Lit) -> Option<(Lit, Lit)> {
        if one == !other {
            return Some((Lit::TRUE, one));
        } else if one.is_negated() || other.is_negated() {
            return None;
        }
        let ([x, y], others) = (self.operands(one)?, self.operands(other)?);
        [(x, y), (y, x)].into_iter().find(|&(guard, condition)| others.contains(&guard) && others.contains(&!condition))
    }

    /// Marks the nodes on which the roots depend, in this instant or through latches.
    pub fn influence(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<bool> {
        let mut marked = vec![false; self.nodes.len()];
        let mut pending: Vec<Lit> = roots.into_iter().collect();
        while let Some(lit) = pending.pop() {
            if !std::mem::replace(&mut marked[lit.node()], true) {
                match self.nodes[lit.node()] {
                    Node::And(left, right) => pending.extend([left, right]),
                    Node::Latch(latch) => pending.push(self.latches[latch as usize].next),
                    _ => {}
                }
            }
        }
        marked
    }

    /// Computes every gate in 64 runs at once, from the values of the inputs and latches.
    pub fn simulate(&self, values: &mut [u64]) {
        for (index, node) in self.nodes.iter().enumerate() {
            if let Node::And(left, right) = *node {
                values[index] = left.lanes(values) & right.lanes(values);
            }
        }
    }

    /// Gives the latches their next values.
    pub fn clock(&self, values: &mut [u64]) {
        let next: Vec<u64> = self.latches.iter().map(|latch| latch.next.lanes(values)).collect();
        for (latch, next) in self.latches.iter().zip(next) {
            values[latch.current.node()] = next;
        }
    }
}
