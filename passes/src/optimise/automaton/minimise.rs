//! Makes the table of transitions small: one row for the states that react alike, by Moore's refinement, and one column
//! for the values of the keys that all states treat alike.

use super::explore::Transition;
use super::numbering::classify;

/// The transitions of a minimal automaton. It starts in state 0.
pub struct Minimal {
    /// The class of each index that the keys can make.
    pub classes: Vec<u32>,
    /// For each class, the transition from each state.
    pub transitions: Vec<Vec<Transition>>,
}

/// Minimises the transitions from each state for each index, unless more than `most_entries` differ.
pub fn minimise(transitions: &[Vec<Transition>], most_entries: usize) -> Option<Minimal> {
    let (first_classes, columns) = classify(transitions);
    let states = columns[0].len();
    if states * columns.len() > most_entries {
        return None;
    }
    // All states are taken to be one, until their effects or the groups of their next states tell them apart.
    let (mut groups, mut count) = (vec![0; states], 1);
    let rows = loop {
        let merged = |&Transition { next, effect }: &Transition| Transition { next: groups[next as usize], effect };
        let row = |state: usize| Vec::from_iter(columns.iter().map(|column| merged(&column[state])));
        let (finer, rows) = classify((0..states).map(row));
        if rows.len() == count {
            break rows;
        }
        (groups, count) = (finer, rows.len());
    };
    let column = |class: usize| Vec::from_iter(rows.iter().map(|row| row[class]));
    let (merged, transitions) = classify((0..columns.len()).map(column));
    Some(Minimal { classes: first_classes.iter().map(|&class| merged[class as usize]).collect(), transitions })
}
