//! The methods that decide a question, and the turns that they take.
//!
//! No method suits every circuit, so they share the budget, the cheapest first. Each gives only exact answers and
//! shortest runs, and the first to answer ends the search.

mod bounded;
mod correspondence;
mod explicit;
mod induction;
pub mod order;
mod symbolic;
#[cfg(test)]
mod tests;

use self::order::Order;
use super::aig::Lit;
use super::cone::{Cone, Run};
use super::diagrams::Full;
use super::search::Account;

pub(super) enum Answer {
    Never,
    Run(Run),
}

/// Why a method has no answer.
#[derive(Debug)]
enum Stop {
    /// It can go on in another turn.
    Paused,
    /// It cannot: the circuit is too large for it.
    Beaten,
}

impl From<Full> for Stop {
    fn from(_: Full) -> Self {
        Self::Beaten
    }
}

/// The work of one turn.
struct Turn {
    allowed: u64,
    spent: u64,
    /// No run of up to this many instants reaches the target.
    instants: usize,
}

impl Turn {
    fn proceed(&self) -> Result<(), Stop> {
        if self.spent < self.allowed { Ok(()) } else { Err(Stop::Paused) }
    }
}

trait Engine {
    /// Goes on from where the last turn ended.
    fn advance(&mut self, turn: &mut Turn) -> Result<Answer, Stop>;
}

struct Player<'a> {
    engine: Box<dyn Engine + 'a>,
    /// The player with the least plays next.
    handicap: u64,
    /// What each unit of its work adds to its handicap.
    rate: u64,
}

/// The work after which it is worth simplifying the circuit and starting again.
const QUICK_ATTEMPT: u64 = 50_000_000;
const SHORTEST_TURN: u64 = 100_000;
const LONGEST_TURN: u64 = 200_000_000;

/// Answers the question unless the account runs out. A `product` holds several programs.
pub(super) fn decide(cone: &Cone, product: bool, account: &mut Account) -> Option<Answer> {
    if cone.target == Lit::FALSE {
        return Some(Answer::Never);
    }
    let scale = scale(cone, account);
    let mut first = players(cone, product, scale);
    if let Some(answer) = take_turns(&mut first, account, QUICK_ATTEMPT * scale) {
        return Some(answer);
    }
    let merged = correspondence::merge_latches(cone, account);
    if merged.aig.latches.len() * 10 >= cone.aig.latches.len() * 9 && merged.target != Lit::FALSE {
        return take_turns(&mut first, account, u64::MAX);
    }
    drop(first);
    let mut answer = take_turns(&mut players(&merged, product, scale), account, u64::MAX)?;
    if let Answer::Run(run) = &mut answer {
        for input in run.iter_mut().flatten() {
            *input = cone.inputs.binary_search(&merged.origins[*input]).expect("merging adds no input");
        }
    }
    Some(answer)
}

/// What the handicaps and the quick attempt are multiplied by. Each question of a short induction reads the whole
/// circuit, so a large one needs a longer head start, as far as the budget can spare it.
fn scale(cone: &Cone, account: &Account) -> u64 {
    const SMALL_CIRCUIT: u64 = 5_000;
    (cone.aig.nodes.len() as u64 / SMALL_CIRCUIT).min(account.budget.work / (10 * QUICK_ATTEMPT)).max(1)
}

fn players(cone: &Cone, product: bool, scale: u64) -> Vec<Player<'_>> {
    let orders = if product { [Order::Traversal, Order::Source] } else { [Order::Source, Order::Traversal] };
    vec![
        Player { engine: Box::new(explicit::Explicit::new(cone)), handicap: 0, rate: 2 },
        Player { engine: Box::new(induction::Induction::new(cone)), handicap: 1, rate: 1 },
        Player { engine: Box::new(symbolic::Symbolic::new(cone, orders[0])), handicap: 10_000_000 * scale, rate: 1 },
        Player { engine: Box::new(bounded::Bounded::new(cone)), handicap: 20_000_000 * scale, rate: 6 },
        Player { engine: Box::new(symbolic::Symbolic::new(cone, orders[1])), handicap: 500_000_000, rate: 3 },
    ]
}

fn take_turns(players: &mut Vec<Player>, account: &mut Account, most_work: u64) -> Option<Answer> {
    let start = account.spent;
    while account.left() > 0 && account.spent - start < most_work {
        let (index, player) = players.iter_mut().enumerate().min_by_key(|(_, player)| player.handicap)?;
        let allowed = (account.spent / 8).clamp(SHORTEST_TURN, LONGEST_TURN).min(account.left());
        let mut turn = Turn { allowed, spent: 0, instants: 0 };
        let result = player.engine.advance(&mut turn);
        player.handicap += turn.spent * player.rate;
        account.instants = account.instants.max(turn.instants);
        account.charge(turn.spent);
        match result {
            Ok(answer) => return Some(answer),
            Err(Stop::Paused) => {}
            Err(Stop::Beaten) => drop(players.remove(index)),
        }
    }
    None
}
