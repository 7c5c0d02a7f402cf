//! Decides which items go into the script.
//!
//! An item is smaller there, but each way from the script into C or back has a price, so a few items amid C are better
//! left in it. Along the list, the cheapest choice is a shortest path. Jumps are priced by the choice of the round before.
//! All figures are bytes, as they are roughly for a Cortex-M.

use super::cells::Cells;
use super::items::{Action, Item};

/// The loop that follows a script.
const INTERPRETER: f32 = 160.0;
/// What an item that stays in C grows by, since inside that loop the C compiler knows less about it.
const HINDRANCE: f32 = 0.5;
/// A way into C, or out of it. The ways to one item share it.
const CROSSING: f32 = 4.5;
/// Later rounds seldom change anything.
const ROUNDS: usize = 4;

/// What the script saves on the item at an index, if an instruction can do it. Instructions only jump forwards.
fn saving(index: usize, action: &Action, cells: &Cells) -> Option<f32> {
    match *action {
        Action::Set(_, value) if cells.fits(value) => Some(3.0),
        Action::Copy { less, .. } if cells.fits(less) => Some(3.0),
        Action::Below { limit, to, .. } if cells.fits(limit) && to > index => Some(3.5),
        Action::Goto(to) if to > index => Some(1.0),
        _ => None,
    }
}

/// Whether each item goes into the script, unless a script would save nothing.
pub(super) fn choose(items: &[Item], cells: &Cells) -> Option<Vec<bool>> {
    let savings: Vec<_> = items.iter().enumerate().map(|(index, item)| saving(index, &item.action, cells)).collect();
    let jumps =
        || items.iter().enumerate().flat_map(|(from, item)| item.action.targets().iter().map(move |&to| (from, to)));
    let falls_into = |index: usize| index > 0 && items[index - 1].action.falls_through();
    let mut ways: Vec<_> = (0..items.len()).map(|index| f32::from(falls_into(index))).collect();
    jumps().for_each(|(_, to)| ways[to] += 1.0);
    let crossing = |to: usize| CROSSING / ways[to];
    let steps: Vec<_> = (0..items.len()).map(|index| if falls_into(index) { crossing(index) } else { 0.0 }).collect();

    // A lone `goto` starts on the side of what comes before it.
    let mut chosen: Vec<_> = savings.iter().map(Option::is_some).collect();
    for index in (1..items.len()).filter(|&index| matches!(items[index].action, Action::Goto(_))) {
        chosen[index] &= chosen[index - 1];
    }
    for _ in 0..ROUNDS {
        // What each item costs in the script, more than in C.
        let mut costs: Vec<_> = savings.iter().map(|saving| saving.map_or(f32::INFINITY, |saving| -saving)).collect();
        for (from, to) in jumps() {
            for (one, other) in [(from, to), (to, from)] {
                costs[one] += if chosen[other] { -crossing(to) } else { crossing(to) };
            }
        }
        chosen = cheapest(&costs, &steps);
    }

    let saved: f32 = savings.iter().zip(&chosen).filter_map(|(saving, &chosen)| saving.filter(|_| chosen)).sum();
    let edges = jumps().chain((1..items.len()).filter(|&to| falls_into(to)).map(|to| (to - 1, to)));
    let crossed: f32 = edges.filter(|&(from, to)| chosen[from] != chosen[to]).map(|(_, to)| crossing(to)).sum();
    let left = chosen.iter().filter(|&&chosen| !chosen).count() as f32;
    (saved > crossed + INTERPRETER + HINDRANCE * left).then_some(chosen)
}

/// The choice with the least sum of the `costs` of the chosen, and of the `steps` of those that differ from the one before.
fn cheapest(costs: &[f32], steps: &[f32]) -> Vec<bool> {
    // How much dearer the best choice up to each item is if it takes that item than if it does not.
    let mut margins = Vec::with_capacity(costs.len());
    for (cost, &step) in costs.iter().zip(steps) {
        margins.push(cost + margins.last().map_or(0.0, |before: &f32| before.clamp(-step, step)));
    }
    let (mut chosen, mut threshold) = (vec![false; costs.len()], 0.0);
    for index in (0..costs.len()).rev() {
        chosen[index] = margins[index] < threshold;
        threshold = if chosen[index] { steps[index] } else { -steps[index] };
    }
    chosen
}
