//! Tells what is wrong with an instant: why each guess contradicts itself, or which reactions are all coherent.

use oxidd::{BooleanFunction, VarNo};
use rustc_hash::FxHashSet;
use synchro_ir::graph::CellKind;
use synchro_ir::step::Storage;
use synchro_ir::text::list;
use synchro_ir::{Class, Diagnostic};
use synchro_model::diagrams::{Bdd, top};
use synchro_model::{Given, Lit};

use super::equations::{Equations, Solution, Unsolved};
use super::oracle::Guessing;

/// The most reactions, and the most tests, that are shown.
const MOST_SHOWN: usize = 4;
/// The most oracles whose guesses are refuted one by one.
/// Each further oracle doubles the guesses to list.
const MOST_GUESSED: usize = 3;

fn holds(bdd: &Bdd, value: impl Fn(VarNo) -> bool) -> bool {
    let mut bdd = bdd.clone();
    while let Some((variable, (then, otherwise))) = top(&bdd).zip(bdd.cofactors()) {
        bdd = if value(variable) { then } else { otherwise };
    }
    bdd.valid()
}

/// Names in a sentence, each once.
fn set_of(mut names: Vec<&String>) -> String {
    names.sort();
    names.dedup();
    list(&names)
}

/// The places in which some rows differ.
fn varying(rows: &[Vec<bool>]) -> Vec<usize> {
    let places = 0..rows.first().map_or(0, Vec::len);
    places.filter(|&place| rows.iter().any(|row| row[place] != rows[0][place])).collect()
}

/// The wires of the program in one instant.
struct Instant<'a> {
    guessing: &'a Guessing<'a>,
    values: Vec<u64>,
}

impl Instant<'_> {
    fn get(&self, lit: Lit) -> bool {
        lit.lanes(&self.values) != 0
    }

    fn set(&mut self, input: Lit, value: bool) {
        self.values[input.node()] = if value { !0 } else { 0 };
    }

    /// Reacts with these values of some oracles.
    fn assume(&mut self, guesses: impl IntoIterator<Item = (usize, bool)>) {
        let Guessing { circuit, ports, oracles, .. } = self.guessing;
        guesses.into_iter().for_each(|(oracle, value)| self.set(ports.inputs[oracles[oracle].input].present, value));
        circuit.aig.simulate(&mut self.values);
    }

    fn names(&self, oracles: &[usize]) -> String {
        set_of(oracles.iter().map(|&oracle| &self.guessing.oracles[oracle].name).collect())
    }

    /// An error that points at the tests of some oracles.
    fn error(&self, message: String, oracles: &[usize], remark: &str) -> Diagnostic {
        let oracles = oracles.iter().take(MOST_SHOWN).map(|&oracle| &self.guessing.oracles[oracle]);
        oracles.fold(Diagnostic::error(Class::Causality, message), |error, oracle| {
            error.label(oracle.test, format!("`{}` {remark}", oracle.name))
        })
    }
}

/// Explains the last instant of `witness`, the first that has not exactly one coherent reaction.
pub fn explain(
    guessing: &Guessing,
    equations: &mut Equations,
    solution: &Solution,
    witness: &[Given],
) -> Result<Diagnostic, Unsolved> {
    let Guessing { circuit, ports, .. } = guessing;
    let mut now = Instant { guessing, values: vec![0; circuit.aig.nodes.len()] };
    for (number, given) in witness.iter().enumerate() {
        if number > 0 {
            circuit.aig.clock(&mut now.values);
        }
        ports.inputs.values().for_each(|wire| now.set(wire.present, false));
        given.iter().for_each(|&(input, _)| now.set(ports.inputs[input].present, true));
        let value = |variable: VarNo| now.get(Lit::of(equations.nodes[variable as usize]));
        let statuses: Vec<bool> = solution.statuses.iter().map(|status| holds(status, value)).collect();
        now.assume(statuses.into_iter().enumerate());
    }
    let open: FxHashSet<usize> = equations.sides.iter().map(|[oracle, _]| oracle.node()).collect();
    let each = equations.build(|node| (!open.contains(&node)).then(|| now.get(Lit::of(node))))?;
    let mut coherent = equations.diagrams.constant(true);
    for set in equations.independent(&each) {
        let own = equations.all(set.iter().map(|&oracle| &each[oracle]))?;
        if !own.satisfiable() {
            return none(&mut now, equations, &each, set);
        }
        coherent = equations.all([&coherent, &own])?;
    }
    several(&mut now, equations, coherent)
}

/// Explains a set of equations that has no solution, by a part of it that has none either.
fn none(now: &mut Instant, equations: &mut Equations, each: &[Bdd], set: Vec<usize>) -> Result<Diagnostic, Unsolved> {
    let mut core = set.clone();
    for spare in set {
        let rest: Vec<usize> = core.iter().copied().filter(|&oracle| oracle != spare).collect();
        if !equations.all(rest.iter().map(|&oracle| &each[oracle]))?.satisfiable() {
            core = rest;
        }
    }
    let message = format!("the program has no coherent reaction: every guess at {} refutes itself", now.names(&core));
    let mut error = now.error(message, &core, "is tested here");
    let read: FxHashSet<VarNo> = core.iter().flat_map(|&oracle| equations.diagrams.support(&each[oracle])).collect();
    let is_guessed = |oracle: &usize| core.contains(oracle) || read.contains(&equations.unknowns[*oracle]);
    let guessed: Vec<usize> = (0..each.len()).filter(is_guessed).collect();
    for guess in 0..if guessed.len() <= MOST_GUESSED { 1 << guessed.len() } else { 0 } {
        let guesses = guessed.iter().enumerate().map(|(place, &oracle)| (oracle, guess >> place & 1 == 1));
        now.assume(guesses.clone());
        let status =
            |(oracle, value)| format!("{} is {}", now.names(&[oracle]), if value { "present" } else { "absent" });
        let assumed = guesses.map(status).collect::<Vec<_>>().join(" and ");
        error.notes.extend(core.iter().find_map(|&oracle| {
            let [guess, emitted] = equations.sides[oracle].map(|lit| now.get(lit));
            let not = if emitted { "" } else { "not " };
            (guess != emitted).then(|| format!("if {assumed}, {} is {not}emitted", now.names(&[oracle])))
        }));
    }
    Ok(error)
}

/// Lists the first few solutions.
fn several(now: &mut Instant, equations: &mut Equations, mut coherent: Bdd) -> Result<Diagnostic, Unsolved> {
    let Equations { diagrams, unknowns, .. } = equations;
    let mut solutions: Vec<Vec<bool>> = Vec::new();
    while coherent.satisfiable() && solutions.len() < MOST_SHOWN {
        let (mut rest, mut present) = (coherent.clone(), FxHashSet::default());
        while let Some((variable, (then, otherwise))) = top(&rest).zip(rest.cofactors()) {
            present.extend((!otherwise.satisfiable()).then_some(variable));
            rest = if otherwise.satisfiable() { otherwise } else { then };
        }
        let solution: Vec<bool> = unknowns.iter().map(|variable| present.contains(variable)).collect();
        let cube = diagrams.cube(unknowns.iter().copied().zip(solution.iter().copied()))?;
        coherent = diagrams.without(&coherent, &cube)?;
        solutions.push(solution);
    }
    let free = varying(&solutions);

    let Guessing { graph, ports, .. } = now.guessing;
    let signals = graph.cells.values().filter(|cell| cell.kind == CellKind::Status);
    let signals: Vec<_> =
        signals.filter(|cell| !matches!(graph.frame.slots[cell.slot].storage, Storage::Input(_))).collect();
    let react = |solution: Vec<bool>| {
        now.assume(solution.into_iter().enumerate());
        signals.iter().map(|cell| ports.slots[cell.slot].is_some_and(|lit| now.get(lit))).collect()
    };
    let reactions: Vec<Vec<bool>> = solutions.into_iter().map(react).collect();
    let names = |places: Vec<usize>| places.into_iter().map(|place| &signals[place].name).collect();
    let message =
        format!("the program has several coherent reactions: they disagree on {}", set_of(names(varying(&reactions))));
    let mut error = now.error(message, &free, "may be present or absent here");
    for (reaction, number) in reactions.iter().zip(1..) {
        let present: Vec<_> = names((0..signals.len()).filter(|&place| reaction[place]).collect());
        let present = if present.is_empty() { "nothing".to_owned() } else { list(&present) };
        error = error.note(format!("reaction {number} emits {present}"));
    }
    Ok(if coherent.satisfiable() { error.note("there are more") } else { error })
}
