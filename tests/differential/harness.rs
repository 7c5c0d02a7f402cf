//! Runs a property on many random cases, and shrinks those on which it fails.

use std::panic::{AssertUnwindSafe, catch_unwind};

use synchro_frontends::Dialect;
use synchro_ir::Class;

use crate::generate::{Family, Generator};
use crate::shrink::shrink;
use crate::toolchain::errors;
use crate::tree::Case;

/// After so many failures a test stops looking for more.
const FAILURES: usize = 4;

/// A dialect, and whether programs have data.
pub type Flavour = (Dialect, bool);

/// Whether a case that did not fail had anything to show.
#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Exercised,
    Vacuous,
}

impl From<bool> for Outcome {
    fn from(exercised: bool) -> Self {
        if exercised { Self::Exercised } else { Self::Vacuous }
    }
}

/// A broken claim. Shrinking keeps to cases that break the same one.
#[derive(Debug)]
pub struct Failure {
    claim: String,
    evidence: String,
}

impl Failure {
    pub fn new(claim: impl ToString, evidence: impl ToString) -> Self {
        Self { claim: claim.to_string(), evidence: evidence.to_string() }
    }
}

pub type Checked<T = Outcome> = Result<T, Failure>;

pub fn ensure(holds: bool, claim: &str, evidence: impl FnOnce() -> String) -> Checked<()> {
    if holds { Ok(()) } else { Err(Failure::new(claim, evidence())) }
}

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} is not a number")))
}

/// The first case from a seed that has no loop or jump error. Any other error is for the property to report.
fn well_formed(seed: u64, family: Family, (dialect, data): Flavour) -> Case {
    let mut generator = Generator::new(seed, family, dialect, data);
    let is_kept = |case: &Case| {
        let found = catch_unwind(|| errors(&case.program)).unwrap_or_default();
        !found.iter().any(|error| matches!(error.class, Class::Loop | Class::Jump))
    };
    std::iter::repeat_with(|| generator.case()).take(100).find(is_kept).expect("some programs are well formed")
}

/// [`check_family`] on mixed programs.
pub fn check(flavours: &[Flavour], cases: u64, share: u64, property: impl Fn(&Case) -> Checked) {
    check_family(Family::Mixed, flavours, cases, share, property);
}

/// Checks a property on `cases` programs, taking the flavours in turn. At least `share` percent of those of each
/// flavour must exercise it.
pub fn check_family(family: Family, flavours: &[Flavour], cases: u64, share: u64, property: impl Fn(&Case) -> Checked) {
    let attempt = |case: &Case| {
        catch_unwind(AssertUnwindSafe(|| property(case))).unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(Failure::new("nothing panics", text.unwrap_or_default()))
        })
    };
    let first = setting("SYNCHRO_SEED").unwrap_or(0);
    let mut tallies = vec![(0, 0); flavours.len()];
    let mut failed = Vec::new();
    for seed in first..first + setting("SYNCHRO_CASES").unwrap_or(cases) {
        let flavour = (seed % flavours.len() as u64) as usize;
        let case = well_formed(seed, family, flavours[flavour]);
        tallies[flavour].1 += 1;
        match attempt(&case) {
            Ok(outcome) => tallies[flavour].0 += u64::from(outcome == Outcome::Exercised),
            Err(Failure { claim, .. }) => {
                let small = shrink(case, |case| attempt(case).is_err_and(|failure| failure.claim == claim));
                let evidence = attempt(&small).err().map(|failure| failure.evidence).unwrap_or_default();
                let dialect = small.program.dialect.name();
                println!("SYNCHRO_SEED={seed} ({dialect}) breaks: {claim}\n{small}\n{evidence}\n");
                failed.push(seed);
            }
        }
        if failed.len() == FAILURES {
            break;
        }
    }
    assert!(failed.is_empty(), "the property fails for the seeds {failed:?}");
    for (&(dialect, data), (exercised, tried)) in flavours.iter().zip(tallies) {
        let summary = format!("{} (data: {data}): {exercised} of {tried} programs exercise this", dialect.name());
        println!("{summary}");
        // A handful of cases, as when one seed is replayed, says nothing about shares.
        assert!(tried < 10 || exercised * 100 >= tried * share, "only {summary}");
    }
}
