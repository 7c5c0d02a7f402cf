//! Random programs, against a search of every state by the interpreter.

use std::collections::HashMap;

use serde_json::Value;
use synchro_backends::interp::Interpreter;
use synchro_frontends::Dialect::{Catch, Esterel, Scest, Scl, Sl};
use synchro_runtime::Status;

use crate::harness::{Checked, Flavour, Outcome, check, ensure};
use crate::run::{Reaction, react};
use crate::toolchain::Unfolded;
use crate::tree::{Case, Form, Instant, Program, Stmt};
use crate::{Folder, Output};

const PURE: [Flavour; 4] = [(Esterel, false), (Sl, false), (Catch, false), (Scest, false)];
const VALUED: [Flavour; 3] = [(Esterel, true), (Scest, true), (Scl, true)];

/// Every reachable state of a pure program, with its reaction and its next state for each instant.
struct Table {
    instants: Vec<Instant>,
    rows: Vec<Vec<(Reaction, usize)>>,
}

impl Table {
    fn of(program: &Program, unfolded: &Unfolded) -> Self {
        let chosen =
            |set: usize| (0..3).filter(move |bit| set >> bit & 1 == 1).map(|bit| (["A", "B", "C"][bit].into(), None));
        let instants: Vec<Instant> =
            (0..8).map(|set| chosen(set).collect()).filter(|each| program.allows(each)).collect();
        let mut machines = vec![Interpreter::new(unfolded.kernel.clone(), None)];
        let (mut numbers, mut rows) = (HashMap::new(), Vec::new());
        while let Some(machine) = machines.get(rows.len()).cloned() {
            let cell = |instant| {
                let mut next = machine.clone();
                let reaction = react(&mut next, &unfolded.kernel.interface, instant);
                let number = numbers.entry(next.state()).or_insert_with(|| {
                    machines.push(next);
                    machines.len() - 1
                });
                (reaction, *number)
            };
            rows.push(instants.iter().map(cell).collect());
        }
        Self { instants, rows }
    }

    /// The length of a shortest trace that ends with a bad pair of reactions of this table and another.
    fn shortest(&self, other: &Self, is_bad: impl Fn(&Reaction, &Reaction) -> bool) -> Option<usize> {
        let mut depths = HashMap::from([((0, 0), 1)]);
        let mut queue = std::collections::VecDeque::from([(0, 0)]);
        while let Some(pair) = queue.pop_front() {
            let depth = depths[&pair];
            for (first, second) in self.rows[pair.0].iter().zip(&other.rows[pair.1]) {
                if is_bad(&first.0, &second.0) {
                    return Some(depth);
                }
                depths.entry((first.1, second.1)).or_insert_with(|| {
                    queue.push_back((first.1, second.1));
                    depth + 1
                });
            }
        }
        None
    }

    /// How many states are left when those that react alike are merged.
    fn distinct_states(&self) -> usize {
        let (mut classes, mut count) = (vec![0; self.rows.len()], 1);
        loop {
            let mut numbers = HashMap::new();
            let class = |row: &Vec<(Reaction, usize)>| {
                let signature: Vec<_> =
                    row.iter().map(|(reaction, next)| (format!("{reaction:?}"), classes[*next])).collect();
                let fresh = numbers.len();
                *numbers.entry(signature).or_insert(fresh)
            };
            classes = self.rows.iter().map(class).collect();
            if std::mem::replace(&mut count, numbers.len()) == count {
                return count;
            }
        }
    }
}

fn accepted(program: &Program) -> Checked<Option<Unfolded>> {
    let unfolded = Unfolded::new(program)?;
    Ok(unfolded.is_accepted()?.then_some(unfolded))
}

/// Runs a command on some programs.
fn synchro(command: &str, programs: &[&Program]) -> Output {
    let file = |(index, program): (usize, &&Program)| {
        (format!("p{index}.{}", program.dialect.extension()), program.to_string())
    };
    let files: Vec<(String, String)> = programs.iter().enumerate().map(file).collect();
    let names: Vec<&str> = files.iter().map(|(name, _)| &**name).collect();
    let folder = Folder::with(&files.iter().map(|(name, text)| (&**name, &**text)).collect::<Vec<_>>());
    folder.synchro(&format!("{command} {} --format json", names.join(" ")))
}

/// The counterexample in an answer.
fn counterexample(output: &Output) -> Option<Vec<Instant>> {
    let item = |item: &Value| match item.as_str()?.split_once('(') {
        Some((name, value)) => Some((name.into(), Some(value.trim_end_matches(')').into()))),
        None => Some((item.as_str()?.into(), None)),
    };
    let inputs = output.json()["inputs"].as_array().filter(|_| output.status == 4)?.clone();
    inputs.iter().map(|instant| instant.as_array()?.iter().map(item).collect()).collect()
}

pub fn emits(reaction: &Reaction, signal: &str) -> bool {
    matches!(reaction, Reaction::Outputs(outputs, _) if outputs.split(' ').any(|output| output.split('=').next() == Some(signal)))
}

/// Requires a proof if no trace is expected, and else a counterexample of that length, which is returned.
pub fn agrees(output: &Output, expected: Option<usize>, program: &Program) -> Checked<Option<Vec<Instant>>> {
    let found = counterexample(output);
    let agrees = output.status == if expected.is_some() { 4 } else { 0 } && found.as_ref().map(Vec::len) == expected;
    ensure(agrees, "the verdict and the length agree", || format!("expected {expected:?}, found {output:?}"))?;
    ensure(found.iter().flatten().all(|each| program.allows(each)), "relations hold", || format!("{found:?}"))?;
    Ok(found)
}

/// The program with one of its emissions and pauses taken out.
pub fn mutant(case: &Case) -> Program {
    let is_site = |stmt: &Stmt| matches!(stmt.form, Form::Emit(_) | Form::Pause | Form::Assign(..));
    let mut sites = 0;
    let body = case.program.body.clone().rewrite(&mut |stmt| {
        sites += usize::from(is_site(&stmt));
        stmt
    });
    let mut countdown = 1 + case.program.to_string().len() % sites.max(1);
    case.program.with_body(body.rewrite(&mut |stmt| {
        countdown = countdown.wrapping_sub(is_site(&stmt).into());
        match stmt.form {
            Form::Pause if countdown == 0 => Stmt::sequence([stmt.clone(), stmt]),
            _ if countdown == 0 && is_site(&stmt) => Stmt::leaf(Form::Nothing),
            _ => stmt,
        }
    }))
}

#[test]
fn verify_agrees_with_the_interpreter() {
    check(&PURE, 160, 20, |case| {
        let Some(unfolded) = accepted(&case.program)? else { return Ok(Outcome::Vacuous) };
        let table = Table::of(&case.program, &unfolded);
        // The signal that takes longest to come is the hardest, unless one that is emitted somewhere never comes.
        let mut signals =
            ["O", "P", "Q", "R"].map(|signal| (table.shortest(&table, |it, _| emits(it, signal)), signal));
        let is_mentioned = |signal| case.program.body.has(&|form| matches!(form, Form::Emit(name) if name == signal));
        signals.sort_by_key(|&(length, signal)| length.unwrap_or(if is_mentioned(signal) { usize::MAX } else { 0 }));
        for &(expected, signal) in &signals[2..] {
            let output = synchro(&format!("verify --never {signal}"), &[&case.program]);
            if let Some(trace) = agrees(&output, expected, &case.program)? {
                let reactions = unfolded.interpret(&trace);
                ensure(emits(&reactions[trace.len() - 1], signal), "the trace replays", || format!("{trace:?}"))?;
            }
        }
        Ok(Outcome::Exercised)
    });
}

#[test]
fn equiv_agrees_with_the_interpreter() {
    check(&PURE, 200, 20, |case| {
        let other = mutant(case);
        let (Some(first), Some(second)) = (accepted(&case.program)?, accepted(&other)?) else {
            return Ok(Outcome::Vacuous);
        };
        let expected = Table::of(&case.program, &first).shortest(&Table::of(&other, &second), |a, b| a != b);
        if let Some(trace) = agrees(&synchro("equiv", &[&case.program, &other]), expected, &other)? {
            ensure(first.interpret(&trace) != second.interpret(&trace), "the trace replays", || format!("{trace:?}"))?;
        }
        Ok(Outcome::Exercised)
    });
}

#[test]
fn equiv_is_sound_on_programs_with_data() {
    check(&VALUED, 45, 10, |case| {
        let other = mutant(case);
        let (Some(first), Some(second)) = (accepted(&case.program)?, accepted(&other)?) else {
            return Ok(Outcome::Vacuous);
        };
        let difference =
            |trace: &[Instant]| first.interpret(trace).iter().zip(&second.interpret(trace)).position(|(a, b)| a != b);
        let output = synchro("equiv --budget 0.05", &[&case.program, &other]);
        let (answer, seen) = (output.json(), difference(&case.trace));
        let is_sound = match counterexample(&output) {
            Some(trace) => {
                let is_beaten = answer["shortest"] == true && seen.is_some_and(|instant| instant + 1 < trace.len());
                difference(&trace) == Some(trace.len() - 1) && !is_beaten
            }
            None => {
                seen.is_none_or(|instant| answer["safe_instants"].as_u64().is_some_and(|safe| safe <= instant as u64))
            }
        };
        ensure(is_sound, "no trace contradicts the answer", || format!("{other}\n{answer}"))?;
        Ok((output.status != 1).into())
    });
}

#[test]
fn the_automaton_is_minimal_and_reacts_like_the_interpreter() {
    check(&PURE, 160, 20, |case| {
        let Some(unfolded) = accepted(&case.program)? else { return Ok(Outcome::Vacuous) };
        let table = Table::of(&case.program, &unfolded);
        let automaton = synchro("automaton", &[&case.program]).json();
        let cell = |state: usize, instant: &Instant| {
            let is_given = |name: &String| instant.iter().any(|(input, _)| input == name);
            let is_met =
                |atoms: &Value| atoms.as_object().unwrap().iter().all(|(name, holds)| *holds == is_given(name));
            let mut transitions = automaton["transitions"].as_array().unwrap().iter();
            let mut is_taken = |it: &&Value| it["from"] == state && it["inputs"].as_array().unwrap().iter().any(is_met);
            let Some(taken) = transitions.find(&mut is_taken) else {
                assert_eq!(automaton["terminated"], state);
                return (Reaction::Outputs(String::new(), Status::Terminated), state);
            };
            assert_eq!(transitions.find(is_taken), None);
            let outputs: Vec<String> = taken["outputs"].as_object().unwrap().keys().cloned().collect();
            let status = if taken["terminated"] == true { Status::Terminated } else { Status::Alive };
            (Reaction::Outputs(outputs.join(" "), status), taken["to"].as_u64().unwrap() as usize)
        };
        let states = automaton["states"].as_u64().unwrap() as usize;
        let rows =
            (0..states).map(|state| table.instants.iter().map(|instant| cell(state, instant)).collect()).collect();
        let built = Table { instants: Vec::new(), rows };
        ensure(table.shortest(&built, |a, b| a != b).is_none(), "it reacts alike", || automaton.to_string())?;
        ensure(states == table.distinct_states(), "it is minimal", || automaton.to_string())?;
        Ok((states > 2).into())
    });
}
