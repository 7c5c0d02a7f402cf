//! Breadth-first reachability on decision diagrams.
//!
//! The transition relation stays in clusters, and each variable is quantified after the last cluster that needs it
//! (Burch, Clarke and Long, "Symbolic Model Checking with Partitioned Transition Relations").

use oxidd::util::OptBool;
use oxidd::{BooleanFunction, BooleanFunctionQuant, BooleanOperator, Function, FunctionSubst, Subst, VarNo};
use rustc_hash::FxHashMap;

use super::order::{self, Order};
use super::turn::{Answer, Engine, Stop, Turn};
use crate::aig::{Aig, Lit, Node};
use crate::cone::{Cone, Run};
use crate::diagrams::{self, Bdd, Diagrams};
use crate::invariant::{Formula, States};

/// A cluster grows until it has this many nodes. Larger ones make fewer steps in an image, but quantify later.
const CLUSTER_SIZE: usize = 2_000;
/// Operations recurse once for each variable, so more would need a very large stack.
const MOST_VARIABLES: usize = 50_000;

pub(super) struct Symbolic<'a> {
    cone: &'a Cone,
    order: Order,
    search: Option<Search<'a>>,
}

impl<'a> Symbolic<'a> {
    pub fn new(cone: &'a Cone, order: Order) -> Self {
        Self { cone, order, search: None }
    }
}

impl Engine for Symbolic<'_> {
    fn advance(&mut self, turn: &mut Turn) -> Result<Answer, Stop> {
        let variables = self.cone.inputs.len() + 2 * self.cone.aig.latches.len();
        if variables > MOST_VARIABLES {
            return Err(Stop::Beaten);
        }
        let work = || {
            let search = self.search.get_or_insert_with(|| Search::new(self.cone, self.order));
            let result = search.advance(turn);
            turn.spent += std::mem::take(&mut search.diagrams.work);
            result
        };
        // The other methods need no thread, and may need less memory.
        synchro_ir::room::attempt(|| diagrams::with_stack(variables, work)).unwrap_or(Err(Stop::Beaten))
    }
}

/// What the image of a set of states needs.
struct Relation {
    /// Each cluster, and the variables that no later one mentions.
    clusters: Vec<(Bdd, Bdd)>,
    next_to_current: Subst<Bdd>,
    /// The states and inputs that make the target true.
    target: Bdd,
}

struct Search<'a> {
    cone: &'a Cone,
    diagrams: Diagrams,
    /// The variable of each input and latch. That of a latch's next value is the one after.
    variables: Vec<VarNo>,
    variable_count: VarNo,
    /// The diagram of each node so far, for as long as it has uses left.
    functions: Vec<Option<Bdd>>,
    uses: Vec<u32>,
    /// The latches that are in no cluster yet, the lowest in the diagrams last.
    unclustered: Vec<usize>,
    clusters: Vec<Bdd>,
    relation: Option<Relation>,
    /// The states first reached after each number of instants, and all of those.
    rings: Vec<Bdd>,
    reached: Bdd,
    /// While the last ring's image is under way: how many clusters it has been through, and the product so far.
    image: Option<(usize, Bdd)>,
}

impl<'a> Search<'a> {
    fn new(cone: &'a Cone, order: Order) -> Self {
        let aig = &cone.aig;
        let (mut variables, mut variable_count, mut unclustered) = (vec![0; aig.nodes.len()], 0, Vec::new());
        for node in order::variables(aig, &[cone.target, cone.assumed], order) {
            variables[node] = variable_count;
            variable_count += 1;
            if let Node::Latch(latch) = aig.nodes[node] {
                unclustered.push(latch as usize);
                variable_count += 1;
            }
        }
        let mut uses = vec![0; aig.nodes.len()];
        for root in aig.latches.iter().map(|latch| latch.next).chain([cone.target, cone.assumed]) {
            uses[root.node()] += 1;
        }
        for (index, node) in aig.nodes.iter().enumerate().rev() {
            if let (Node::And(left, right), 1..) = (node, uses[index]) {
                uses[left.node()] += 1;
                uses[right.node()] += 1;
            }
        }
        let diagrams = Diagrams::new(variable_count);
        let reached = diagrams.constant(false);
        let (functions, clusters, relation, rings, image) = Default::default();
        Self {
            cone,
            diagrams,
            variables,
            variable_count,
            functions,
            uses,
            unclustered,
            clusters,
            relation,
            rings,
            reached,
            image,
        }
    }

    fn proceed(&mut self, turn: &mut Turn) -> Result<(), Stop> {
        turn.spent += std::mem::take(&mut self.diagrams.work);
        turn.proceed()
    }

    /// The diagram of a wire, for one of its uses.
    fn take(&mut self, lit: Lit) -> Bdd {
        let node = lit.node();
        self.uses[node] -= 1;
        let function = if self.uses[node] == 0 { self.functions[node].take() } else { self.functions[node].clone() };
        diagrams::negate_if(function.expect("a node is kept until its last use"), lit.is_negated())
    }

    fn build_gates(&mut self, turn: &mut Turn) -> Result<(), Stop> {
        while let Some(&node) = self.cone.aig.nodes.get(self.functions.len()) {
            self.proceed(turn)?;
            let index = self.functions.len();
            let function = match node {
                _ if self.uses[index] == 0 => None,
                Node::False => Some(self.diagrams.constant(false)),
                Node::And(left, right) => {
                    let both = self.take(left).and(&self.take(right));
                    Some(self.diagrams.count(both)?)
                }
                _ => Some(self.diagrams.variable(self.variables[index])?),
            };
            self.functions.push(function);
        }
        Ok(())
    }

    fn build_clusters(&mut self, turn: &mut Turn) -> Result<(), Stop> {
        while !self.unclustered.is_empty() {
            self.proceed(turn)?;
            let latch = self.cone.aig.latches[self.unclustered.pop().expect("one is left")];
            let next = self.diagrams.variable(self.variables[latch.current.node()] + 1)?;
            let part = next.equiv(&self.take(latch.next));
            let part = self.diagrams.count(part)?;
            if self.diagrams.size(&part) < CLUSTER_SIZE
                && let Some(cluster) = self.clusters.last_mut().filter(|cluster| cluster.node_count() < CLUSTER_SIZE)
            {
                let joined = self.diagrams.count(cluster.and(&part))?;
                if self.diagrams.size(&joined) < 2 * CLUSTER_SIZE {
                    *cluster = joined;
                    continue;
                }
            }
            self.clusters.push(part);
        }
        Ok(())
    }

    fn build_relation(&mut self) -> Result<Relation, Stop> {
        let assumed = self.take(self.cone.assumed);
        let target = self.take(self.cone.target).and(&assumed);
        let target = self.diagrams.count(target)?;
        self.clusters.push(assumed);
        self.clusters.reverse();
        let mut last_use = vec![0; self.variable_count as usize];
        for (index, cluster) in self.clusters.iter().enumerate() {
            self.diagrams.support(cluster).into_iter().for_each(|variable| last_use[variable as usize] = index);
        }
        let current: Vec<VarNo> = self.latch_variables().collect();
        let mut quantified = vec![Vec::new(); self.clusters.len()];
        for variable in self.cone.inputs.iter().map(|input| self.variables[input.node()]).chain(current.iter().copied())
        {
            quantified[last_use[variable as usize]].push((variable, true));
        }
        let clusters = (self.clusters.drain(..).zip(quantified))
            .map(|(cluster, variables)| Ok((cluster, self.diagrams.cube(variables)?)))
            .collect::<Result<_, Stop>>()?;
        let replacements =
            current.iter().map(|&variable| self.diagrams.variable(variable)).collect::<Result<_, _>>()?;
        let next_to_current = Subst::new(current.iter().map(|variable| variable + 1).collect(), replacements);
        self.reached = self.diagrams.cube(current.iter().map(|&variable| (variable, false)))?;
        self.rings.push(self.reached.clone());
        Ok(Relation { clusters, next_to_current, target })
    }

    fn latch_variables(&self) -> impl Iterator<Item = VarNo> {
        self.cone.aig.latches.iter().map(|latch| self.variables[latch.current.node()])
    }

    fn advance(&mut self, turn: &mut Turn) -> Result<Answer, Stop> {
        self.build_gates(turn)?;
        self.build_clusters(turn)?;
        let relation = self.relation.take().map_or_else(|| self.build_relation(), Ok)?;
        let result = self.explore(&relation, turn);
        self.relation = Some(relation);
        result
    }

    fn explore(&mut self, relation: &Relation, turn: &mut Turn) -> Result<Answer, Stop> {
        loop {
            self.proceed(turn)?;
            self.image = match self.image.take() {
                None => {
                    let ring = &self.rings[self.rings.len() - 1];
                    let hits = self.diagrams.count(ring.and(&relation.target))?;
                    if hits.satisfiable() {
                        return self.run(relation, hits).map(Answer::Run);
                    }
                    turn.instants = self.rings.len();
                    Some((0, ring.clone()))
                }
                Some((done, product)) if done < relation.clusters.len() => {
                    let (cluster, variables) = &relation.clusters[done];
                    self.diagrams.size(&product);
                    Some((
                        done + 1,
                        self.diagrams.count(product.apply_exists(BooleanOperator::And, cluster, variables))?,
                    ))
                }
                Some((_, product)) => {
                    let successors = self.diagrams.count(product.substitute(&relation.next_to_current))?;
                    let ring = self.diagrams.count(self.reached.imp_strict(&successors))?;
                    if !ring.satisfiable() {
                        return Ok(Answer::Never(self.reached_states()));
                    }
                    self.reached = self.diagrams.count(self.reached.or(&ring))?;
                    self.diagrams.size(&ring);
                    self.rings.push(ring);
                    None
                }
            };
        }
    }

    /// The states reached so far, with a choice between two wires for each node of their diagram.
    #[expect(clippy::mutable_key_type, reason = "a diagram hashes by its identity, which never changes")]
    fn reached_states(&self) -> States {
        fn wire(bdd: &Bdd, variables: &[Lit], aig: &mut Aig, known: &mut FxHashMap<Bdd, Lit>) -> Lit {
            let Some((top, (then, otherwise))) = diagrams::top(bdd).zip(bdd.cofactors()) else {
                return bdd.valid().into();
            };
            if let Some(&wire) = known.get(bdd) {
                return wire;
            }
            let [then, otherwise] =
                [then, otherwise].map(|side| synchro_ir::deep(|| wire(&side, variables, aig, known)));
            let choice = aig.select(variables[top as usize], then, otherwise);
            known.extend([(bdd.clone(), choice), (diagrams::negate_if(bdd.clone(), true), !choice)]);
            choice
        }
        let mut formula = Formula::new(self.cone.aig.latches.len());
        let mut variables = vec![Lit::FALSE; self.variable_count as usize];
        self.latch_variables().enumerate().for_each(|(latch, it)| variables[it as usize] = formula.variable(latch));
        formula.conjuncts.push(wire(&self.reached, &variables, &mut formula.aig, &mut FxHashMap::default()));
        States::Described(formula)
    }

    /// Walks back through the rings from some states and inputs of the last.
    fn run(&mut self, relation: &Relation, mut choices: Bdd) -> Result<Run, Stop> {
        let mut run = Vec::new();
        self.rings.pop();
        loop {
            let choice = choices.pick_cube(|_, _, _| false).expect("each ring is reached from the one before");
            let holds = |variable: VarNo| choice[variable as usize] == OptBool::True;
            run.push(self.cone.given(|input| holds(self.variables[input.node()])));
            let Some(ring) = self.rings.pop() else { break };
            let state: Vec<_> = self.latch_variables().map(|variable| (variable + 1, holds(variable))).collect();
            let state = self.diagrams.cube(state)?;
            choices = ring;
            for (cluster, _) in &relation.clusters {
                let leads_there = self.diagrams.count(cluster.restrict(&state))?;
                choices = self.diagrams.count(choices.and(&leads_there))?;
            }
        }
        run.reverse();
        Ok(run)
    }
}
