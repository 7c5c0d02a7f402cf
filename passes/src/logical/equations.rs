//! The equations "this oracle equals the final status" as decision diagrams, and their solution.
//!
//! Equations that share no oracle are solved apart, so that independent cycles add up and do not multiply.

use oxidd::{BooleanFunction, BooleanFunctionQuant, VarNo};
use rustc_hash::FxHashMap;
use synchro_ir::digraph::Digraph;
use synchro_ir::interface::InputId;
use synchro_ir::step::SlotId;
use synchro_model::diagrams::{Bdd, Diagrams, Full, negate_if};
use synchro_model::order::{self, Order};
use synchro_model::{Aig, Budget, Lit, Node};

use super::oracle::Guessing;

/// The most nodes that a solution may have. Each becomes an operation of the step.
const LARGEST_SOLUTION: usize = 500_000;

/// Why there is no answer.
pub enum Unsolved {
    Budget,
    Size,
    /// An equation rests on a test that the circuit guesses.
    Data,
}

impl From<Full> for Unsolved {
    fn from(_: Full) -> Self {
        Self::Size
    }
}

/// What a variable of the diagrams stands for.
#[derive(Clone, Copy)]
pub enum Leaf {
    /// An input or an oracle.
    Input(InputId),
    /// One bit of a state slot.
    State(SlotId, u32),
}

/// The oracles as functions of the state and the inputs.
pub struct Solution {
    pub leaves: Vec<Leaf>,
    /// The value of each oracle, wherever there is exactly one coherent reaction.
    pub statuses: Vec<Bdd>,
    /// Sets of oracles, each with the condition under which its equations have no solution or several.
    pub failures: Vec<(Vec<usize>, Bdd)>,
}

pub struct Equations<'a> {
    aig: &'a Aig,
    pub diagrams: Diagrams,
    budget: Budget,
    /// The wires of each oracle and of its final status.
    pub sides: Vec<[Lit; 2]>,
    /// The gates that the equations need, in ascending order.
    gates: Vec<usize>,
    /// The node of each variable, and what it is.
    pub nodes: Vec<usize>,
    leaves: Vec<Leaf>,
    /// The variable of each oracle.
    pub unknowns: Vec<VarNo>,
}

impl<'a> Equations<'a> {
    /// Finds the gates and the variables that the equations need in this instant.
    pub fn new(guessing: &'a Guessing, budget: Budget) -> Result<Self, Unsolved> {
        let Guessing { circuit, ports, oracles, .. } = guessing;
        if circuit.truncated {
            return Err(Unsolved::Size);
        }
        let sides =
            oracles.iter().map(|oracle| Some([ports.inputs[oracle.input].present, ports.slots[oracle.status]?]));
        let sides: Vec<[Lit; 2]> = sides.collect::<Option<_>>().ok_or(Unsolved::Data)?;
        let inputs: FxHashMap<_, _> = ports.inputs.iter().map(|(input, wire)| (wire.present.node(), input)).collect();
        let slots: FxHashMap<_, _> = circuit.usages.iter().map(|usage| (usage.group, usage.slot)).collect();

        let (aig, mut seen) = (&circuit.aig, vec![false; circuit.aig.nodes.len()]);
        let (mut gates, mut pending) = (Vec::new(), sides.concat());
        while let Some(node) = pending.pop().map(Lit::node) {
            if let (false, Node::And(left, right)) = (std::mem::replace(&mut seen[node], true), aig.nodes[node]) {
                gates.push(node);
                pending.extend([left, right]);
            }
        }
        gates.sort_unstable();
        let roots: Vec<Lit> = sides.iter().flat_map(|&[oracle, status]| [status, oracle]).collect();
        let mut nodes = order::variables(aig, &roots, Order::Source);
        nodes.retain(|&node| seen[node]);
        let leaf = |node: &usize| match aig.nodes[*node] {
            Node::Input => Ok(Leaf::Input(inputs[node])),
            Node::Latch(latch) => {
                let group = aig.latches[latch as usize].group;
                Ok(Leaf::State(slots[&group], latch - group))
            }
            _ => Err(Unsolved::Data),
        };
        let leaves = nodes.iter().map(leaf).collect::<Result<_, _>>()?;
        let variables: FxHashMap<usize, VarNo> = nodes.iter().copied().zip(0..).collect();
        let unknowns = sides.iter().map(|[oracle, _]| variables[&oracle.node()]).collect();
        let diagrams = Diagrams::new(nodes.len() as VarNo);
        Ok(Self { aig, diagrams, budget, sides, gates, nodes, leaves, unknowns })
    }

    pub fn variable_count(&self) -> usize {
        self.nodes.len()
    }

    fn proceed(&self) -> Result<(), Unsolved> {
        if self.diagrams.work < self.budget.work { Ok(()) } else { Err(Unsolved::Budget) }
    }

    /// For each oracle, when it equals the final status. The nodes to which `fixed` gives a value are constants.
    pub fn build(&mut self, fixed: impl Fn(usize) -> Option<bool>) -> Result<Vec<Bdd>, Unsolved> {
        let mut images = FxHashMap::from_iter([(Lit::FALSE.node(), self.diagrams.constant(false))]);
        for (&node, variable) in self.nodes.iter().zip(0..) {
            let constant = fixed(node).map(|value| Ok(self.diagrams.constant(value)));
            images.insert(node, constant.unwrap_or_else(|| self.diagrams.variable(variable))?);
        }
        let image = |images: &FxHashMap<usize, Bdd>, lit: Lit| negate_if(images[&lit.node()].clone(), lit.is_negated());
        for &gate in &self.gates {
            let Node::And(left, right) = self.aig.nodes[gate] else { continue };
            images.insert(gate, self.diagrams.and(&image(&images, left), &image(&images, right))?);
            self.proceed()?;
        }
        let equal = |&[oracle, status]: &[Lit; 2]| image(&images, oracle).equiv(&image(&images, status));
        self.sides.iter().map(|sides| Ok(self.diagrams.count(equal(sides))?)).collect()
    }

    /// When all of some equations hold.
    pub fn all<'b>(&mut self, equations: impl IntoIterator<Item = &'b Bdd>) -> Result<Bdd, Unsolved> {
        equations.into_iter().try_fold(self.diagrams.constant(true), |all, equation| {
            self.proceed()?;
            Ok(self.diagrams.and(&all, equation)?)
        })
    }

    /// The oracles, in sets whose equations mention no others.
    pub fn independent(&self, equations: &[Bdd]) -> Vec<Vec<usize>> {
        let oracles: FxHashMap<VarNo, usize> = self.unknowns.iter().copied().zip(0..).collect();
        let mut edges = Vec::new();
        for (own, equation) in equations.iter().enumerate() {
            let others = self.diagrams.support(equation).into_iter().filter_map(|variable| oracles.get(&variable));
            edges.extend(others.flat_map(|&other| [(own, other), (other, own)]));
        }
        let mut sets: Vec<_> = Digraph::new(equations.len(), &edges).components().iter().map(<[_]>::to_vec).collect();
        sets.iter_mut().for_each(|set| set.sort_unstable());
        sets.sort_unstable();
        sets
    }

    pub fn solve(&mut self) -> Result<Solution, Unsolved> {
        let equations = self.build(|_| None)?;
        let (mut statuses, mut failures) = (vec![self.diagrams.constant(false); equations.len()], Vec::new());
        let mut size = 0;
        for set in self.independent(&equations) {
            let coherent = self.all(set.iter().map(|&oracle| &equations[oracle]))?;
            let unknowns = self.diagrams.cube(set.iter().map(|&oracle| (self.unknowns[oracle], true)))?;
            let mut unique = self.diagrams.count(coherent.exists(&unknowns))?;
            for &oracle in &set {
                let mut allows = |value| {
                    let literal = self.diagrams.cube([(self.unknowns[oracle], value)])?;
                    let narrowed = self.diagrams.and(&coherent, &literal)?;
                    self.diagrams.count(narrowed.exists(&unknowns))
                };
                let (present, absent) = (allows(true)?, allows(false)?);
                let either = self.diagrams.and(&present, &absent)?;
                unique = self.diagrams.without(&unique, &either)?;
                size += self.diagrams.size(&present);
                statuses[oracle] = present;
                self.proceed()?;
            }
            size += self.diagrams.size(&unique);
            if size > LARGEST_SOLUTION {
                return Err(Unsolved::Size);
            }
            failures.push((set, negate_if(unique, true)));
        }
        Ok(Solution { leaves: self.leaves.clone(), statuses, failures })
    }
}
