//! Merging the states that behave alike: by strong bisimulation, which minimises a Mealy machine, and by weak.
//!
//! Both split blocks of states by their *signatures*, the moves that they have into each block, until none splits.

#![expect(clippy::mutable_key_type, reason = "a diagram hashes by its identity, which never changes")]

use oxidd::util::OptBool;
use oxidd::{BooleanFunction, BooleanFunctionQuant};
use rustc_hash::FxHashMap;
use synchro_ir::digraph::Digraph;
use synchro_ir::partition::refine;
use synchro_model::diagrams::Bdd;

use super::explore::Atom;
use super::machine::{Conditions, Edge, Label, Limit, Machine, State};

/// The edges, with each target replaced by its block.
fn into_blocks<'a>(edges: &'a [Edge], blocks: &'a [usize]) -> impl Iterator<Item = Edge> + 'a {
    edges.iter().map(|edge| Edge { to: blocks[edge.to], ..edge.clone() })
}

impl Machine {
    /// Merges strongly bisimilar states.
    pub(super) fn minimise(self, conditions: &mut Conditions) -> Result<Self, Limit> {
        let mut predecessors = vec![Vec::new(); self.states.len()];
        for (from, edges) in self.edges.iter().enumerate() {
            edges.iter().for_each(|edge| predecessors[edge.to].push(from));
        }
        // The state after an error has no move, like one that the assumptions leave none, but is another.
        let blocks = self.states.iter().map(|&state| (state == State::Failed).into()).collect();
        let signature =
            |state: usize, blocks: &[usize]| conditions.merge(into_blocks(&self.edges[state], blocks).collect());
        let blocks = refine(blocks, &predecessors, signature)?;
        self.quotient(&blocks, conditions)
    }

    /// The machine whose states are the blocks, numbered breadth first.
    fn quotient(self, blocks: &[usize], conditions: &mut Conditions) -> Result<Self, Limit> {
        let mut members = vec![Vec::new(); self.states.len()];
        blocks.iter().enumerate().for_each(|(state, &block)| members[block].push(state));
        let mut numbers = vec![None; members.len()];
        numbers[blocks[0]] = Some(0);
        let (mut order, mut states, mut edges) = (vec![blocks[0]], Vec::new(), Vec::new());
        while let Some(&block) = order.get(edges.len()) {
            let mut moves: Vec<Edge> =
                members[block].iter().flat_map(|&state| into_blocks(&self.edges[state], blocks)).collect();
            moves.sort_by_cached_key(|edge| simplest_input(&edge.when));
            for edge in &mut moves {
                edge.to = *numbers[edge.to].get_or_insert_with(|| {
                    order.push(edge.to);
                    order.len() - 1
                });
            }
            let mut moves = conditions.merge(moves)?;
            moves.sort_by_key(|edge| edge.to);
            edges.push(moves);
            let mut kinds = members[block].iter().map(|&state| self.states[state]);
            states.push(kinds.find(|&kind| kind != State::Running).unwrap_or(State::Running));
        }
        Ok(Self { states, edges, ..self })
    }

    /// Erases the atoms that are not kept, and how reactions end. It returns the inputs in which no kept one is present.
    pub(super) fn hide(&mut self, atoms: &[Atom], conditions: &mut Conditions) -> Result<Bdd, Limit> {
        let variables = || (0..).zip(atoms);
        let diagrams = &mut conditions.diagrams;
        let hidden =
            diagrams.cube(variables().filter(|(_, atom)| !atom.is_kept).map(|(variable, _)| (variable, true)))?;
        let mut first_alike = FxHashMap::default();
        self.states.fill(State::Running);
        self.labels.iter_mut().for_each(|label| label.ending = State::Running);
        for edge in self.edges.iter_mut().flatten() {
            edge.when = diagrams.count(edge.when.exists(&hidden))?;
            edge.label = *first_alike.entry(&self.labels[edge.label]).or_insert(edge.label);
        }
        self.allowed = diagrams.count(self.allowed.exists(&hidden))?;
        let visible = variables().filter(|(_, atom)| atom.is_kept && atom.is_presence);
        Ok(diagrams.cube(visible.map(|(variable, _)| (variable, false)))?)
    }

    /// Merges weakly bisimilar states. A move is silent if it has no output and its inputs are in `silence`.
    pub(super) fn reduce_weakly(self, silence: &Bdd, conditions: &mut Conditions) -> Result<Self, Limit> {
        let mut silent = Vec::new();
        let mut visible = Vec::new();
        for (from, edges) in self.edges.iter().enumerate() {
            let mut moves = Vec::new();
            for edge in edges {
                let when = visible_part(edge, &self.labels, silence, conditions)?;
                if when != edge.when {
                    silent.push((from, edge.to));
                }
                moves.push(Edge { when, ..*edge });
            }
            visible.push(conditions.merge(moves)?);
        }
        let blocks = weak_blocks(&Digraph::new(self.states.len(), &silent), &visible, conditions)?;
        let mut reduced = self.quotient(&blocks, conditions)?;
        for (from, edges) in reduced.edges.iter_mut().enumerate() {
            for edge in std::mem::take(edges) {
                if edge.to != from || visible_part(&edge, &reduced.labels, silence, conditions)?.satisfiable() {
                    edges.push(edge);
                }
            }
        }
        Ok(reduced)
    }
}

/// A key that orders conditions, so that the numbers of the states do not depend on how the program was compiled.
fn simplest_input(when: &Bdd) -> Vec<usize> {
    let values = when.pick_cube(|_, _, _| false).unwrap_or_default();
    (0..values.len()).rev().filter(|&atom| values[atom] == OptBool::True).collect()
}

fn visible_part(edge: &Edge, labels: &[Label], silence: &Bdd, conditions: &mut Conditions) -> Result<Bdd, Limit> {
    Ok(if labels[edge.label].outputs.is_empty() {
        conditions.diagrams.without(&edge.when, silence)?
    } else {
        edge.when.clone()
    })
}

/// The block of each state under weak bisimulation.
fn weak_blocks(silent: &Digraph, visible: &[Vec<Edge>], conditions: &mut Conditions) -> Result<Vec<usize>, Limit> {
    // The states of a silent cycle are alike. Each component comes after those that it leads to.
    let components = silent.components();
    let components: Vec<_> = components.iter().collect();
    let mut component_of = vec![0; visible.len()];
    for (index, component) in components.iter().enumerate() {
        component.iter().for_each(|&state| component_of[state] = index);
    }
    let below = |index: usize| {
        let targets = components[index].iter().flat_map(|&state| silent.edges(state));
        targets.map(|target| component_of[target]).filter(move |&target| target != index)
    };
    let (mut blocks, mut count) = (vec![0; components.len()], 1);
    loop {
        // The blocks reached by silent moves alone, then by a visible one among silent ones.
        let mut quietly: Vec<Vec<usize>> = Vec::new();
        for (index, &block) in blocks.iter().enumerate() {
            let mut reached: Vec<usize> =
                below(index).flat_map(|target| &quietly[target]).copied().chain([block]).collect();
            conditions.charge(100 + 100 * reached.len() as u64)?;
            reached.sort_unstable();
            reached.dedup();
            quietly.push(reached);
        }
        let mut moves: Vec<Vec<Edge>> = Vec::new();
        for (index, component) in components.iter().enumerate() {
            let own = component.iter().flat_map(|&state| &visible[state]);
            let own = own.flat_map(|edge| quietly[component_of[edge.to]].iter().map(|&to| Edge { to, ..edge.clone() }));
            let all = own.chain(below(index).flat_map(|target| &moves[target]).cloned()).collect();
            moves.push(conditions.merge(all)?);
        }
        let mut signatures = FxHashMap::default();
        for (block, signature) in blocks.iter_mut().zip(quietly.into_iter().zip(moves)) {
            let fresh = signatures.len();
            *block = *signatures.entry((*block, signature)).or_insert(fresh);
        }
        if std::mem::replace(&mut count, signatures.len()) == count {
            return Ok(component_of.iter().map(|&component| blocks[component]).collect());
        }
    }
}
