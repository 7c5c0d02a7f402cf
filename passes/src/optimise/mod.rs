//! Passes from step to step.

mod facts;
mod lifetimes;
mod odds;
mod propagate;
mod rest;
mod rewrite;
mod share;
mod tabulate;
mod uses;
mod words;

use synchro_ir::step::Step;

use crate::tidy::tidy;

/// Makes a step faster and smaller. Its reactions stay the same.
pub fn optimise(step: &mut Step) {
    lifetimes::sink_initialisations(step);
    for _ in 0..2 {
        propagate::propagate(step);
        tidy(step);
        lifetimes::remove_dead_stores(step);
        tidy(step);
    }
    let rest = rest::Rest::watch(step);
    let words = words::Words::new(&mut step.frame);
    tabulate::tabulate(step, &words);
    words.pack(step);
    if let Some(rest) = rest {
        rest.skip(step);
    }
    tidy(step);
    lifetimes::remove_dead_stores(step);
    tidy(step);
    share::share(step);
    tidy(step);
    lifetimes::remove_unused_slots(step);
}
