//! Merges the states that react alike to all inputs that obey the relations.
//!
//! The signature of a state is the diagram of its transition, with each successor replaced by its block.

use rustc_hash::FxHashMap;
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::partition::refine;

use super::diagram::{Diagram, Diagrams, Excluded, Leaf, Limit, StateId};
use super::explore::{Machine, State};

/// The minimal machine. Each of its states is the first of those that it stands for.
pub(super) fn minimise(Machine { states, allowed }: Machine, diagrams: &mut Diagrams) -> Result<Machine, Limit> {
    let (mut transitions, mut predecessors) = (Vec::new(), vec![Vec::new(); states.len()]);
    for (from, state) in &states {
        let transition = diagrams.assume(state.transition, allowed, Excluded::Alike)?;
        for leaf in diagrams.leaves(transition) {
            if let Leaf::Next { state, .. } = leaf {
                predecessors[state.index()].push(from.index());
            }
        }
        transitions.push(transition);
    }
    let signature = |state: usize, blocks: &[usize]| renumber(diagrams, transitions[state], blocks);
    let mut blocks = refine(vec![0; states.len()], &predecessors, signature)?;

    let mut numbers = FxHashMap::default();
    for block in &mut blocks {
        let fresh = numbers.len();
        *block = *numbers.entry(*block).or_insert(fresh);
    }
    let mut merged = PrimaryMap::new();
    for (id, state) in states {
        if blocks[id.index()] == merged.len() {
            let transition = renumber(diagrams, state.transition, &blocks)?;
            merged.push(State { transition: diagrams.assume(transition, allowed, Excluded::Ignored)?, ..state });
        }
    }
    Ok(Machine { states: merged, allowed })
}

fn renumber(diagrams: &mut Diagrams, transition: Diagram, blocks: &[usize]) -> Result<Diagram, Limit> {
    diagrams.map(transition, &mut |diagrams, leaf| {
        Ok(diagrams.leaf(match leaf {
            Leaf::Next { state, alive } => Leaf::Next { state: StateId::new(blocks[state.index()]), alive },
            _ => leaf,
        }))
    })
}
