//! Passes from step to step.

mod tidy;

use synchro_ir::step::Step;
pub(crate) use tidy::tidy;

/// Makes a step faster and smaller. Its reactions stay the same.
pub fn optimise(step: &mut Step) {
    tidy(step);
}
