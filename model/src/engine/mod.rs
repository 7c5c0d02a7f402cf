//! The methods that decide a question, and the turns that they take.
//!
//! No method suits every circuit, so they share the budget, the cheapest first. Each gives only exact answers and
//! shortest runs, and the first to answer ends the search. A proof counts as an answer once the
//! [checker](crate::checker) has accepted its invariant. If it does not, the other methods go on.

mod bounded;
mod correspondence;
mod explicit;
mod induction;
pub mod order;
mod symbolic;
#[cfg(test)]
mod tests;
mod turn;

use self::order::Order;
use self::turn::{Answer, Engine, Stop, Turn};
use super::aig::Lit;
use super::budget::Account;
use super::checker::{self, Question};
use super::cone::{Cone, Run};
use super::invariant::{Formula, Invariant, States};

/// What is believed.
pub(super) enum Decision {
    Proved,
    Run(Run),
}

/// Takes the invariants of the methods back to the circuit of the question, and has them checked there.
struct Judge<'a> {
    question: Question<'a>,
    /// As in an [`Invariant`].
    merged: Vec<(usize, Option<usize>)>,
    latches: Vec<usize>,
}

impl Judge<'_> {
    fn believes(&self, states: States, account: &mut Account) -> bool {
        let invariant = Invariant { merged: self.merged.clone(), latches: self.latches.clone(), states };
        checker::check(self.question, &invariant, &mut account.budget.checking).is_ok()
    }
}

struct Player<'a> {
    engine: Box<dyn Engine + 'a>,
    /// The player with the least plays next.
    handicap: u64,
    /// What each unit of its work adds to its handicap.
    rate: u64,
}

/// The work after which it is worth simplifying the circuit and starting again. With less, easy questions would pay for
/// the merging of latches; with more, those that need it would wait.
const QUICK_ATTEMPT: u64 = 50_000_000;
/// Turns grow with the work done. Shorter ones would mostly restart queries that were cut short.
const SHORTEST_TURN: u64 = 100_000;
/// Longer ones would hold up a method that is about to answer, and the reports of progress.
const LONGEST_TURN: u64 = 200_000_000;

/// Answers a question on its cone, unless the account runs out. A `product` holds several programs.
pub(super) fn decide(question: Question, cone: &Cone, product: bool, account: &mut Account) -> Option<Decision> {
    let judge = Judge { question, merged: Vec::new(), latches: cone.latch_origins.clone() };
    if cone.target == Lit::FALSE && judge.believes(States::Described(Formula::new(0)), account) {
        return Some(Decision::Proved);
    }
    let scale = scale(cone, account);
    let mut first = players(cone, product, scale);
    if let Some(decision) = take_turns(&mut first, &judge, account, QUICK_ATTEMPT * scale) {
        return Some(decision);
    }
    let (merged, leaders) = correspondence::merge_latches(cone, account);
    if merged.aig.latches.len() * 10 >= cone.aig.latches.len() * 9 && merged.target != Lit::FALSE {
        return take_turns(&mut first, &judge, account, u64::MAX);
    }
    drop(first);
    let origin = |latch: usize| cone.latch_origins[latch];
    let judge = Judge {
        question,
        merged: leaders.into_iter().map(|(latch, leader)| (origin(latch), leader.map(origin))).collect(),
        latches: merged.latch_origins.iter().copied().map(origin).collect(),
    };
    let mut decision = take_turns(&mut players(&merged, product, scale), &judge, account, u64::MAX)?;
    if let Decision::Run(run) = &mut decision {
        for input in run.iter_mut().flatten() {
            *input = cone.inputs.binary_search(&merged.origins[*input]).expect("merging adds no input");
        }
    }
    Some(decision)
}

/// What the handicaps and the quick attempt are multiplied by. Each question of a short induction reads the whole
/// circuit, so a large one needs a longer head start, as far as the budget can spare it.
fn scale(cone: &Cone, account: &Account) -> u64 {
    /// The nodes that the plain handicaps suit. With more, diagrams would be built before induction had its chance.
    const SMALL_CIRCUIT: u64 = 5_000;
    (cone.aig.nodes.len() as u64 / SMALL_CIRCUIT).min(account.budget.work / (10 * QUICK_ATTEMPT)).max(1)
}

fn players(cone: &Cone, product: bool, scale: u64) -> Vec<Player<'_>> {
    let orders = if product { [Order::Traversal, Order::Source] } else { [Order::Source, Order::Traversal] };
    // Wide numbers suit the unrolled circuit, and seldom suit diagrams.
    let has_numbers = cone.aig.numbers().next().is_some();
    let (diagrams, unrolling) = if has_numbers { (4, 1) } else { (1, 6) };
    let late = if has_numbers { 2_000_000 } else { 20_000_000 * scale };
    let mut players = vec![
        Player { engine: Box::new(explicit::Explicit::new(cone)), handicap: 0, rate: if has_numbers { 1 } else { 2 } },
        Player { engine: Box::new(induction::Induction::new(cone)), handicap: 1, rate: 1 },
        Player {
            engine: Box::new(symbolic::Symbolic::new(cone, orders[0])),
            handicap: 10_000_000 * scale * diagrams,
            rate: diagrams,
        },
        Player { engine: Box::new(bounded::Bounded::new(cone)), handicap: late, rate: unrolling },
        Player {
            engine: Box::new(symbolic::Symbolic::new(cone, orders[1])),
            handicap: 500_000_000,
            rate: 3 * diagrams,
        },
    ];
    if has_numbers {
        players.push(Player { engine: Box::new(bounded::Bounded::from_any_state(cone)), handicap: late, rate: 1 });
    }
    players
}

fn take_turns(players: &mut Vec<Player>, judge: &Judge, account: &mut Account, most_work: u64) -> Option<Decision> {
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
            Ok(Answer::Run(run)) => return Some(Decision::Run(run)),
            Ok(Answer::Never(states)) => {
                players.remove(index);
                if judge.believes(states, account) {
                    return Some(Decision::Proved);
                }
            }
            Err(Stop::Paused) => {}
            Err(Stop::Beaten) => drop(players.remove(index)),
        }
    }
    None
}
