//! No reaction of a random program does more than its bound, and the witness does the work that it claims.

use std::cell::Cell;
use std::collections::{HashSet, VecDeque};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::rc::Rc;

use fastrand::Rng;
use synchro_analysis::bound::{Bound, Costs, bound};
use synchro_frontends::Dialect::{Catch, Esterel, Scest, Scl, Sl};
use synchro_ir::step::Step;
use synchro_model::Budget;
use synchro_runtime::host::HostCode;
use synchro_runtime::trace::{Instant, trace_text};

use crate::count::Counter;
use crate::generate::{Family, Generator};
use crate::harness::{Checked, Flavour, check_family, ensure};
use crate::host::Scrambler;
use crate::toolchain::{Causality, Unfolded, errors};
use crate::tree::Case;

const PURE: [Flavour; 5] = [(Sl, false), (Esterel, false), (Catch, false), (Scest, false), (Scl, false)];
const DATA: [Flavour; 4] = [(Esterel, true), (Catch, true), (Scest, true), (Scl, true)];

/// How many reactions the search through the states of a program runs.
const REACTIONS: usize = 600;

/// A step, with costs and with inputs to try it on.
struct Trial {
    step: Step,
    costs: Vec<(String, u32)>,
    trace: Vec<Instant>,
}

impl Trial {
    /// The choices depend only on the program, so that a case can be tried again.
    fn new(Case { program, trace }: &Case) -> Checked<Self> {
        let mut random = Rng::with_seed(BuildHasherDefault::<DefaultHasher>::new().hash_one(program.to_string()));
        let unfolded = Unfolded::new(program)?;
        let causality = if random.u8(..5) == 0 { Causality::Dynamic } else { unfolded.causality()? };
        let [mut step, optimised] = unfolded.steps(causality)?;
        match random.u8(..4) {
            0 => {}
            1 => synchro_passes::shrink(&mut step),
            _ => step = optimised,
        }
        let (host, interface) = (&step.frame.host, &step.frame.interface);
        let mut names: Vec<String> = ["*", "/", "mod"].map(String::from).into();
        names.extend(host.functions.values().map(|it| it.name.clone()));
        names.extend(host.procedures.values().map(|it| it.name.clone()));
        names.extend(host.constants.values().map(|it| it.name.clone()));
        names
            .extend(host.types.values().flat_map(|it| ["_", "_eq_", "_ne_"].map(|prefix| [prefix, &it.name].concat())));
        names.extend(host.snippets.values().take(1).map(|_| "embedded".into()));
        names.extend(["A", "O"].into_iter().filter(|_| program.dialect != Scl).map(String::from));
        let cost = |name| Some((name, random.choice([None, None, Some(0), Some(7), Some(1000), Some(u32::MAX)])??));
        let costs = names.into_iter().filter_map(cost).collect();
        let instant = |named| {
            let mut instant = Instant::new(interface);
            crate::run::inputs(interface, named).into_iter().for_each(|(input, value)| instant.give(input, value));
            instant
        };
        let trace = trace.iter().map(instant).collect();
        Ok(Self { step, costs, trace })
    }

    fn counter(&self, salt: u8) -> Counter<'_> {
        Counter::new(&self.step, &self.costs, Scrambler::new(&self.step.frame.host, salt))
    }

    fn bound(&self, seconds: f64) -> Bound {
        let frame = &self.step.frame;
        let costs = Costs::new(&frame.host, &frame.interface, &self.costs).unwrap();
        let host = || Ok(Rc::new(Scrambler::new(&frame.host, 0)) as Rc<dyn HostCode>);
        bound(&self.step, &costs, &host, Budget::seconds(seconds), &mut |_| {}).unwrap()
    }

    /// The most work seen along the trace, and in a search that tries its instants in each state. The host of the
    /// first is not the one that the bound has met.
    fn heaviest(&self) -> u64 {
        let mut counter = self.counter(1);
        let mut most = self.trace.iter().map_while(|it| (!counter.has_failed).then(|| counter.react(it))).max();
        let mut letters: Vec<&Instant> = Vec::new();
        self.trace.iter().for_each(|it| letters.extend((letters.len() < 12 && !letters.contains(&it)).then_some(it)));
        let (mut pending, mut seen) = (VecDeque::from([self.counter(0)]), HashSet::new());
        for _ in 0..REACTIONS / letters.len().max(1) {
            let Some(state) = pending.pop_front() else { break };
            for letter in &letters {
                let mut next = state.clone();
                most = most.max(Some(next.react(letter)));
                if !next.has_failed && seen.insert(next.state()) {
                    pending.push_back(next);
                }
            }
        }
        most.unwrap_or(0)
    }

    /// Checks all that a bound claims, and gives the machine that has run its witness.
    fn judge(&self, bound: &Bound) -> Checked<Counter<'_>> {
        let (interface, Bound { work, longest_path, witness, gap, .. }) = (&self.step.frame.interface, bound);
        let evidence = |counted: u64| {
            let (costs, inputs) = (&self.costs, trace_text(interface, &witness.inputs));
            format!(
                "counted {counted}, bound {work}, witness {}, {gap:?}\n{costs:?}\n{inputs}{}",
                witness.work, self.step
            )
        };
        let heaviest = self.heaviest();
        ensure(heaviest <= *work && work <= longest_path, "no reaction exceeds the bound", || evidence(heaviest))?;
        let (mut counter, mut last) = (self.counter(0), 0);
        for instant in &witness.inputs {
            let is_allowed = !counter.has_failed && instant.breach(interface).is_none();
            ensure(is_allowed, "the witness is a run", || evidence(last))?;
            last = counter.react(instant);
        }
        ensure(last == witness.work && last <= *work, "the witness does the work that it claims", || evidence(last))?;
        ensure(gap.is_none() == (last == *work), "a bound is reached if its witness does it", || evidence(last))?;
        Ok(counter)
    }
}

/// At least `share` percent of the bounds must be reached, and lower than the longest path.
fn holds(family: Family, flavours: &[Flavour], cases: u64, share: u64) {
    check_family(family, flavours, cases, share, |case| {
        let trial = Trial::new(case)?;
        let bound = trial.bound(0.05);
        trial.judge(&bound)?;
        Ok((bound.gap.is_none() && bound.work < bound.longest_path).into())
    });
}

#[test]
fn on_pure_programs() {
    holds(Family::Mixed, &PURE, 60, 10);
}

#[test]
fn on_programs_with_data() {
    holds(Family::Mixed, &DATA, 40, 10);
}

#[test]
fn on_programs_with_host_code() {
    holds(Family::Hosted, &DATA[..3], 30, 10);
}

#[test]
fn on_programs_with_embedded_c() {
    holds(Family::Embedded, &PURE[..1], 16, 10);
}

#[test]
fn on_programs_that_become_tables() {
    holds(Family::Periodic, &PURE[..2], 6, 10);
}

#[test]
fn on_loops_of_solvers() {
    let (tried, looping) = (Cell::new(0), Cell::new(0));
    check_family(Family::Network, &[(Sl, false), (Esterel, false), (Esterel, true)], 9, 100, |case| {
        let trial = Trial::new(case)?;
        let counter = trial.judge(&trial.bound(0.02))?;
        tried.set(tried.get() + 1);
        looping.set(looping.get() + u32::from(counter.rounds > 1));
        Ok(true.into())
    });
    assert!(tried.get() < 9 || looping.get() > 0, "no witness goes round a loop");
}

#[test]
fn wherever_the_budget_runs_out() {
    check_family(Family::Mixed, &[(Esterel, false), (Scest, true)], 24, 10, |case| {
        let (trial, mut is_cut_short) = (Trial::new(case)?, false);
        for seconds in [0.0, 0.0002, 0.002] {
            let bound = trial.bound(seconds);
            trial.judge(&bound)?;
            is_cut_short |= bound.gap.is_some();
        }
        Ok(is_cut_short.into())
    });
}

/// The judge finds the heaviest reaction by itself, so it objects to a bound that is one too low.
#[test]
fn a_wrong_answer_is_caught() {
    let (mut tried, mut caught) = (0, 0);
    for seed in 0..30 {
        let case = Generator::new(seed, Family::Mixed, Esterel, false).case();
        if !errors(&case.program).is_empty() {
            continue;
        }
        let trial = Trial::new(&case).unwrap();
        let right = trial.bound(0.05);
        let objection = |wrong: Bound| format!("{:?}", trial.judge(&wrong).err().expect("an objection"));
        let mut boastful = right.clone();
        (boastful.work, boastful.longest_path, boastful.gap) = (right.work + 1, right.longest_path + 1, None);
        boastful.witness.work = boastful.work;
        assert!(objection(boastful).contains("does the work that it claims"));
        let too_low = Bound { work: right.witness.work - 1, ..right };
        (tried, caught) = (tried + 1, caught + u32::from(objection(too_low).contains("no reaction exceeds")));
    }
    assert!(tried >= 10 && caught * 4 >= tried * 3, "{caught} of {tried}");
}
