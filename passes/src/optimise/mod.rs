//! Passes from step to step.
//!
//! They assume a step that verifies. They guarantee the same outputs, run-time errors and host calls, in the same order,
//! for every sequence of inputs. That is their only rule: the papers' semantics has done its work, and what is left is
//! ordinary sequential code. The tests prove it for random programs with the model checker.
//!
//! # Example
//!
//! The scheduler writes each thread as if it knew nothing of the others, so signals between threads become flags:
//!
//! ```text
//! S = false                        if A then O = true
//! if A then S = true
//! if S then O = true
//! ```
//!
//! On each way into the second test, `S` is known. `propagate` sends each way straight to the branch that it would take.
//! Nothing reads `S` then, and `lifetimes` removes its stores.
//!
//! | File | Does |
//! |---|---|
//! | `propagate.rs` | Follows the ranges of small integers, and skips the tests that they decide |
//! | `lifetimes.rs` | Removes dead stores, and state that no later instant reads |
//! | `needs.rs` | Skips the branches that decide nothing that the environment could see |
//! | `automaton/` | Replaces a whole step that reaches few states by one table look-up |
//! | `alike/` | Runs many threads of one shape at once, as the bits of a word |
//! | `tabulate/` | Replaces branches that a processor would guess wrong by table look-ups or by arithmetic |
//! | `rest.rs` | Skips an instant without inputs, if the last one without inputs did nothing |
//! | `words.rs` | Raises several outputs, or reads several inputs, with one operation |
//! | `masks.rs` | Tests several flags of one word at once |
//! | `share.rs` | Keeps one of several equal blocks |
//! | `tails.rs` | For size: keeps one of several equal ends of blocks |
//!
//! A step is *tidy* if its blocks are in topological order and control can reach them all. A pass that rewires blocks
//! leaves that to [`tidy()`].

mod alike;
mod automaton;
mod facts;
mod keys;
mod lifetimes;
mod masks;
mod needs;
mod odds;
mod prices;
mod propagate;
mod rest;
mod rewrite;
mod share;
mod tabulate;
mod tails;
mod uses;
mod words;

use synchro_ir::step::Step;

pub use self::prices::Bytes;
use crate::tidy::tidy;

/// What serves both speed and size. Each round may decide tests that the one before has laid bare.
fn simplify(step: &mut Step, rounds: usize) {
    lifetimes::sink_initialisations(step);
    for round in 0..rounds {
        propagate::propagate(step);
        tidy(step);
        if round == 0 {
            needs::skip_needless_branches(step);
        }
        lifetimes::remove_dead_stores(step);
        tidy(step);
    }
}

/// Makes a step as small as it can, at some cost in time. It makes no tables, and leaves each flag its own slot.
pub fn shrink(step: &mut Step) {
    simplify(step, 4);
    // A block that loses its tail may become equal to another, and the reverse.
    for _ in 0..3 {
        share::share(step);
        tidy(step);
        tails::merge_tails(step);
        tidy(step);
    }
    lifetimes::remove_unused_slots(step);
}

/// Makes a step faster and smaller. Its reactions stay the same.
pub fn optimise(step: &mut Step, bytes: Bytes) {
    simplify(step, 2);
    let automaton = automaton::Tables::of(step, bytes);
    let rest = rest::Rest::watch(step);
    let words = words::Words::new(&mut step.frame);
    if automaton.is_none() {
        alike::run_as_bits(step, &words);
    }
    let regions = tabulate::Choices::new(step);
    if let Some(automaton) = automaton.filter(|automaton| automaton.price < regions.price) {
        automaton.replace(step, &words);
    } else {
        regions.replace(step, &words);
        if let Some(rest) = rest {
            rest.skip(step);
        }
        words.pack(step);
    }
    tidy(step);
    lifetimes::remove_dead_stores(step);
    tidy(step);
    share::share(step);
    tidy(step);
    lifetimes::remove_unused_slots(step);
}
