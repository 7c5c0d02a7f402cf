//! Runs a property on many random cases, and shrinks those on which it fails.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use synchro_frontends::Dialect;
use synchro_ir::Class;

use crate::generate::{Family, Generator};
use crate::shrink::shrink;
use crate::toolchain::errors;
use crate::tree::Case;

/// After so many failures a test stops looking for more.
const FAILURES: usize = 4;

/// Without `SYNCHRO_THOROUGH=1`, a test takes one in so many of its cases.
const QUICKER: u64 = 5;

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

pub fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} is not a number")))
}

/// Whether each test takes just the number of cases that it asks for, on which its demands for variety are tuned.
pub fn is_thorough() -> bool {
    setting("SYNCHRO_THOROUGH") == Some(1) && setting("SYNCHRO_CASES").is_none()
}

/// How many of a test's cases are run, unless `SYNCHRO_CASES` tells. Each flavour gets some.
fn usual(cases: u64, flavours: &[Flavour]) -> u64 {
    if is_thorough() { cases } else { (cases / QUICKER).max(2 * flavours.len() as u64).min(cases) }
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
    check_batches(family, flavours, cases, share, 1, |batch| batch.iter().map(|(_, case)| property(case)).collect());
}

/// [`check_family`] for a costly property. It takes only one in a hundred of the cases of a long run.
pub fn check_few(family: Family, flavours: &[Flavour], cases: u64, property: impl Fn(&Case) -> Checked) {
    let seeds = seeds(setting("SYNCHRO_CASES").map_or(usual(cases, flavours), |many| many.div_ceil(100)));
    check_seeds(family, flavours, seeds, 10, 1, |batch| batch.iter().map(|(_, case)| property(case)).collect());
}

/// The seeds of so many cases.
fn seeds(cases: u64) -> Range<u64> {
    let first = setting("SYNCHRO_SEED").unwrap_or(0);
    first..first + cases
}

/// A case with its seed.
pub type Seeded = (u64, Case);

/// The outcome of each case in a batch, or `None` if it fails. A batch that fails is halved until that is one case,
/// which is shrunk and reported.
fn outcomes(batch: &[Seeded], property: &dyn Fn(&[Seeded]) -> Checked<Vec<Outcome>>) -> Vec<Option<Outcome>> {
    let attempt = |batch: &[Seeded]| {
        catch_unwind(AssertUnwindSafe(|| property(batch))).unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(Failure::new("nothing panics", text.unwrap_or_default()))
        })
    };
    let Failure { claim, evidence } = match attempt(batch) {
        Ok(outcomes) => return outcomes.into_iter().map(Some).collect(),
        Err(failure) => failure,
    };
    if let [(seed, case)] = batch {
        let alone = |case: &Case| attempt(&[(*seed, case.clone())]).err();
        let small = shrink(case.clone(), |case| alone(case).is_some_and(|failure| failure.claim == claim));
        let evidence = alone(&small).map_or(evidence, |failure| failure.evidence);
        println!("SYNCHRO_SEED={seed} ({}) breaks: {claim}\n{small}\n{evidence}\n", small.program.dialect.name());
        return vec![None];
    }
    let mut found = Vec::new();
    for half in batch.chunks(batch.len().div_ceil(2)) {
        // One failure is enough for a batch, since each takes many attempts to shrink.
        if !found.contains(&None) {
            found.extend(outcomes(half, property));
        }
    }
    let (first, cases) = (batch[0].0, batch.len());
    assert!(
        found.contains(&None),
        "only together, SYNCHRO_SEED={first} SYNCHRO_CASES={cases} break: {claim}\n{evidence}"
    );
    found
}

/// [`check_family`] for a property that is cheaper on many programs at once. It gets up to `size` of them.
pub fn check_batches(
    family: Family,
    flavours: &[Flavour],
    cases: u64,
    share: u64,
    size: usize,
    property: impl Fn(&[Seeded]) -> Checked<Vec<Outcome>>,
) {
    let seeds = seeds(setting("SYNCHRO_CASES").unwrap_or(usual(cases, flavours)));
    check_seeds(family, flavours, seeds, share, size, property);
}

fn check_seeds(
    family: Family,
    flavours: &[Flavour],
    mut seeds: Range<u64>,
    share: u64,
    size: usize,
    property: impl Fn(&[Seeded]) -> Checked<Vec<Outcome>>,
) {
    let flavour = |seed: u64| (seed % flavours.len() as u64) as usize;
    let mut tallies = vec![(0, 0); flavours.len()];
    let mut failed = Vec::new();
    while !seeds.is_empty() && failed.len() < FAILURES {
        let case = |seed| (seed, well_formed(seed, family, flavours[flavour(seed)]));
        let batch: Vec<_> = seeds.by_ref().take(size).map(case).collect();
        for (&(seed, _), outcome) in batch.iter().zip(outcomes(&batch, &property)) {
            let (exercised, tried) = &mut tallies[flavour(seed)];
            (*exercised, *tried) = (*exercised + u64::from(outcome == Some(Outcome::Exercised)), *tried + 1);
            failed.extend(outcome.is_none().then_some(seed));
        }
    }
    assert!(failed.is_empty(), "the property fails for the seeds {failed:?}");
    for (&(dialect, data), (exercised, tried)) in flavours.iter().zip(tallies) {
        let summary = format!("{} (data: {data}): {exercised} of {tried} programs exercise this", dialect.name());
        println!("{summary}");
        // A handful of cases, as when one seed is replayed, says nothing about shares.
        let is_enough = tried >= if is_thorough() { 10 } else { 50 };
        assert!(!is_enough || exercised * 100 >= tried * share, "only {summary}");
    }
}
