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

    fn encode(&mut self, aig: &Aig, root: Lit) -> batsat::Lit {
        self.variables.resize(aig.nodes.len(), None);
        let (mut pending, mut clause) = (Vec::new(), Vec::new());
        loop {
            if let Some(known) = self.known(root) {
                return known;
            }
            let node = pending.pop().unwrap_or(root.node());
            let operands = match aig.nodes[node] {
                Node::And(left, right) => match (self.known(left), self.known(right)) {
                    (Some(left), Some(right)) => Some((left, right)),
                    (known, _) => {
                        pending.extend([node, if known.is_some() { right } else { left }.node()]);
                        continue;
                    }
                },
                _ => None,
            };
            let wire = batsat::Lit::new(self.solver.new_var_default(), true);
            let mut add = |lits: &[batsat::Lit]| {
                clause.clear();
                clause.extend(lits);
                self.solver.add_clause_reuse(&mut clause);
            };
            if let Some((left, right)) = operands {
                add(&[!wire, left]);
                add(&[!wire, right]);
                add(&[wire, !left, !right]);
            } else if aig.nodes[node] == Node::False {
                add(&[!wire]);
            }
            self.variables[node] = Some(wire);
            self.encoded.push(node);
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

    /// After a yes: the value of a wire. A node that no question has needed is false.
    pub fn holds(&self, lit: Lit) -> bool {
        self.known(lit).map_or(lit.is_negated(), |known| self.solver.value_lit(known) == lbool::TRUE)
    }

    /// After a no: whether the reason involves this one of the wires asked for.
    pub fn is_blamed(&self, lit: Lit) -> bool {
        self.known(lit).is_some_and(|known| self.solver.unsat_core_contains_lit(!known))
    }

    /// The nodes that the solver knows, each after its operands.
    pub fn encoded(&self) -> &[usize] {
        &self.encoded
    }

    /// The work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }
}
