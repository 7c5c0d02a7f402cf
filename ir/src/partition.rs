//! Partition refinement, which minimises a machine.

use std::collections::HashMap;
use std::hash::Hash;

/// Splits the `blocks` of states until those of one block have one *signature*: what a state does, and into which
/// blocks it goes. It returns the block of each state.
///
/// Blocks are numbered from 0, with no gap. Only a state whose successor has changed blocks is looked at again, so a
/// signature must tell the blocks of exactly those states that list its own among their `predecessors`.
pub fn refine<Signature: Eq + Hash, Error>(
    mut blocks: Vec<usize>,
    predecessors: &[Vec<usize>],
    mut signature: impl FnMut(usize, &[usize]) -> Result<Signature, Error>,
) -> Result<Vec<usize>, Error> {
    let mut sizes = vec![0; blocks.iter().max().map_or(0, |last| last + 1)];
    blocks.iter().for_each(|&block| sizes[block] += 1);
    let mut doubtful: Vec<usize> = (0..blocks.len()).collect();
    while !doubtful.is_empty() {
        let mut groups: HashMap<(usize, Signature), Vec<usize>> = HashMap::new();
        for state in doubtful.drain(..) {
            groups.entry((blocks[state], signature(state, &blocks)?)).or_default().push(state);
        }
        // The largest group of a block comes last, and stays in it if nothing else has.
        let mut groups: Vec<Vec<usize>> = groups.into_values().collect();
        groups.sort_unstable_by_key(|group| (group.len(), group[0]));
        for group in groups {
            let old = blocks[group[0]];
            if group.len() < sizes[old] {
                sizes[old] -= group.len();
                for &state in &group {
                    blocks[state] = sizes.len();
                    doubtful.extend(&predecessors[state]);
                }
                sizes.push(group.len());
            }
        }
        doubtful.sort_unstable();
        doubtful.dedup();
    }
    Ok(blocks)
}
