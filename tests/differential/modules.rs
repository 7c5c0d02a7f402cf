//! A `run` with renamings means what the module's body would in its place.

use synchro_frontends::Dialect::{Catch, Esterel, Scest, Sl};

use crate::dialects::equivalent;
use crate::harness::{Outcome, check};
use crate::outline::outlined;

#[test]
fn a_statement_means_the_same_in_a_module() {
    check(&[(Sl, false), (Esterel, false), (Esterel, true), (Catch, false), (Scest, true)], 50, 20, |case| {
        let modular = outlined(&case.program);
        if modular.modules.is_empty() { Ok(Outcome::Vacuous) } else { equivalent(case, &modular) }
    });
}
