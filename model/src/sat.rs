//! A SAT solver over the wires of one instant. Gates become clauses when a question first needs them.

use batsat::{Callbacks, ClauseKind, Solver, SolverInterface, SolverOpts, lbool};

use super::aig::{Aig, Lit, Node};

// The work of each action, in the unit of `Budget`: an estimate of its nanoseconds. A price that is too low lets the
// solver overrun the budget and starve the other methods, and one that is too high makes it give up early.

/// Turning a gate into a variable and its clauses.
const GATE: u64 = 400;
/// Visiting the clauses that watch one literal.
const PROPAGATION: u64 = 140;
/// Analysing a conflict, and learning its clause.
const CONFLICT: u64 = 4_000;
/// What each variable adds to a question, so that many easy questions to a large solver are not free.
const VARIABLE: u64 = 4;

/// Stops the solver after some conflicts.
struct Allowance(u64);

impl Callbacks for Allowance {
    fn on_new_clause(&mut self, _: &[batsat::Lit], kind: ClauseKind) {
        self.0 = self.0.saturating_sub(matches!(kind, ClauseKind::Learnt).into());
    }

    fn stop(&self) -> bool {
        self.0 == 0
    }
}

/// What a node computes from wires that get variables.
#[derive(Clone, Copy)]
enum Gate {
    Free,
    False,
    And([Lit; 2]),
    /// The opposite of the second wire where the first is true, and of the third elsewhere.
    NotChoice([Lit; 3]),
    /// The opposite of what most of the wires are.
    Minority([Lit; 3]),
}

impl Gate {
    fn operands(&self) -> &[Lit] {
        match self {
            Self::Free | Self::False => &[],
            Self::And(operands) => operands,
            Self::NotChoice(operands) | Self::Minority(operands) => operands,
        }
    }
}

/// A SAT solver that learns the gates of a circuit as questions come to need them.
pub struct Sat {
    solver: Solver<Allowance>,
    variables: Vec<Option<batsat::Lit>>,
    /// The nodes that the solver knows, each after its operands.
    encoded: Vec<usize>,
    work: u64,
}

impl Default for Sat {
    fn default() -> Self {
        let solver = Solver::new(SolverOpts::default(), Allowance(0));
        Self { solver, variables: Vec::new(), encoded: Vec::new(), work: 0 }
    }
}

impl Sat {
    fn known(&self, lit: Lit) -> Option<batsat::Lit> {
        self.variables.get(lit.node()).copied()?.map(|variable| if lit.is_negated() { !variable } else { variable })
    }

    /// Adders and choices take a third of the variables if their inner gates get none.
    fn gate(&self, aig: &Aig, node: usize) -> Gate {
        let (left, right) = match aig.nodes[node] {
            Node::And(left, right) => (left, right),
            Node::False => return Gate::False,
            _ => return Gate::Free,
        };
        let inner = |lit: Lit| aig.operands(lit).filter(|_| lit.is_negated());
        if let (Some(one), Some(other), None) = (inner(left), inner(right), self.known(left).and(self.known(right))) {
            for ([a, b], [c, d]) in [(one, other), (other, one)] {
                for ((a, b), (c, d)) in [((a, b), (c, d)), ((a, b), (d, c)), ((b, a), (c, d)), ((b, a), (d, c))] {
                    if a == !c {
                        return Gate::NotChoice([a, b, d]);
                    } else if inner(c) == Some([!a, !b]) {
                        return Gate::Minority([a, b, d]);
                    }
                }
            }
        }
        Gate::And([left, right])
    }

    /// Lists a gate as encoded, after those that lie between it and its `operands`.
    fn note_inner(&mut self, aig: &Aig, gate: Lit, operands: &[Lit]) {
        for inner in aig.operands(gate).into_iter().flatten() {
            if operands.iter().all(|operand| operand.node() != inner.node()) {
                self.note_inner(aig, inner, operands);
            }
        }
        self.encoded.push(gate.node());
    }

    fn encode(&mut self, aig: &Aig, root: Lit) -> batsat::Lit {
        self.variables.resize(aig.nodes.len(), None);
        let (mut pending, mut clause) = (Vec::new(), Vec::new());
        loop {
            if let Some(known) = self.known(root) {
                return known;
            }
            let node = pending.pop().unwrap_or(root.node());
            let gate = self.gate(aig, node);
            if let Some(missing) = gate.operands().iter().find(|&&operand| self.known(operand).is_none()) {
                pending.extend([node, missing.node()]);
                continue;
            }
            let wire = batsat::Lit::new(self.solver.new_var_default(), true);
            let mut operands = [wire; 3];
            operands.iter_mut().zip(gate.operands()).for_each(|(it, &lit)| *it = self.known(lit).unwrap_or(wire));
            let [a, b, c] = operands;
            let clauses: &[&[batsat::Lit]] = match gate {
                Gate::Free => &[],
                Gate::False => &[&[!wire]],
                Gate::And(_) => &[&[!wire, a], &[!wire, b], &[wire, !a, !b]],
                Gate::NotChoice(_) => {
                    &[&[!a, !b, !wire], &[!a, b, wire], &[a, !c, !wire], &[a, c, wire], &[!b, !c, !wire], &[b, c, wire]]
                }
                Gate::Minority(_) => {
                    &[&[!a, !b, !wire], &[!a, !c, !wire], &[!b, !c, !wire], &[a, b, wire], &[a, c, wire], &[b, c, wire]]
                }
            };
            for &lits in clauses {
                clause.clear();
                clause.extend(lits);
                self.solver.add_clause_reuse(&mut clause);
            }
            self.note_inner(aig, Lit::of(node), gate.operands());
            self.variables[node] = Some(wire);
            self.work += GATE;
        }
    }

    /// Makes sure that an answer gives this wire a value.
    pub fn include(&mut self, aig: &Aig, lit: Lit) {
        self.encode(aig, lit);
    }

    /// From now on, one of `lits` is true.
    pub fn require(&mut self, aig: &Aig, lits: impl IntoIterator<Item = Lit>) {
        let mut clause = lits.into_iter().map(|lit| self.encode(aig, lit)).collect();
        self.solver.add_clause_reuse(&mut clause);
    }

    /// Whether all of `lits` can be true at once, unless finding out takes more than about `work`.
    pub fn solve(&mut self, aig: &Aig, lits: &[Lit], work: u64) -> Option<bool> {
        let assumptions: Vec<_> = lits.iter().map(|&lit| self.encode(aig, lit)).collect();
        let effort = |solver: &Solver<_>| solver.num_propagations() * PROPAGATION + solver.num_conflicts() * CONFLICT;
        let variables = u64::from(self.solver.num_vars());
        let before = effort(&self.solver);
        let mut spent = 0;
        loop {
            // The solver can only be stopped by conflicts, whose cost has to be estimated.
            self.solver.cb_mut().0 = 20 + (work - spent) / (CONFLICT + variables * PROPAGATION / 4);
            let answer = self.solver.solve_limited(&assumptions);
            spent = effort(&self.solver) - before;
            if answer != lbool::UNDEF || spent >= work {
                self.work += spent + variables * VARIABLE + CONFLICT / 4;
                return (answer != lbool::UNDEF).then_some(answer == lbool::TRUE);
            }
        }
    }

    /// After a yes: the value of a wire. A node that was not asked about or included may have no variable, and is
    /// then false. That is so for an input or a latch only if nothing asked about depends on it.
    pub fn holds(&self, lit: Lit) -> bool {
        self.known(lit).map_or(lit.is_negated(), |known| self.solver.value_lit(known) == lbool::TRUE)
    }

    /// After a no: whether the reason involves this one of the wires asked for.
    pub fn is_blamed(&self, lit: Lit) -> bool {
        self.known(lit).is_some_and(|known| self.solver.unsat_core_contains_lit(!known))
    }

    /// The nodes that questions have depended on, each after its operands. An inner gate may come more than once.
    pub fn encoded(&self) -> &[usize] {
        &self.encoded
    }

    /// The work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }
}
