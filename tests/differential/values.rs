//! The value of a signal that threads unemit and set depends neither on their schedule nor on the back end.

use synchro_frontends::Dialect::Scest;

use crate::backends::agrees;
use crate::causality::is_determinate;
use crate::generate::Family;
use crate::harness::check_family;
use crate::toolchain::Unfolded;

#[test]
fn the_jit_agrees_on_signals_that_are_unemitted_and_set() {
    check_family(Family::Retractions, &[(Scest, true)], 50, 40, agrees(Unfolded::run_jit));
}

#[test]
fn signals_that_are_unemitted_and_set_are_determinate() {
    check_family(Family::Retractions, &[(Scest, true)], 30, 25, is_determinate);
}
