//! Formulas of past time: chosen ones, and random ones against a search of every state by the interpreter.

use std::collections::{HashSet, VecDeque};

use fastrand::Rng;
use serde_json::Value;

use crate::harness::{Outcome, check, ensure};
use crate::observed::{Explored, FLAVOURS, explore, some_objects, synchro};
use crate::subjects::{Run, Subject, causal, dice, dressed};
use crate::{Folder, Output, module};

const ABRO: &str = "input A, B, R; output O; loop [await A || await B]; emit O each R";

fn verify(text: &str, options: &str) -> Output {
    Folder::with(&[("m.strl", &module(text))]).synchro(&format!("verify m.strl {options}"))
}

#[test]
fn each_property_has_its_verdict_in_the_order_of_the_options() {
    let answer = verify(ABRO, "--never 'O and R' --always 'O => A' --never O --always 'O => not R since A'");
    let verdicts: Vec<&str> = answer.stdout.lines().filter(|line| !line.starts_with(' ')).collect();
    let expected = [
        "proved: `O and R` never holds",
        "refuted: `O => A` is false at the end of this trace of 3 instants; none is shorter",
        "refuted: `O` is emitted at the end of this trace of 2 instants; none is shorter",
        "proved: `O => not R since A` always holds",
    ];
    assert_eq!((answer.status, verdicts), (4, expected.into()));
}

#[test]
fn values_are_compared() {
    let sum = "input X: integer; output S: integer;
        var total := 0 : integer in every X do if ?X > 0 and ?X < 9 then total := (total + ?X) mod 16 end; emit S(total) end end";
    verify(sum, "--always 'S => ?S = total' --always 'not X => total = pre(total)'").expect(0, "proved");
    verify(sum, "--always 'total < 8 + 1'").expect(4, "trace of 3 instants; none is shorter");
    let heat = "input T := 20.0 : double; output Hot; every T do if ?T > 99.0 then emit Hot end end";
    verify(heat, "--always 'Hot => ?T > 99' --budget 0.2").expect(0, "proved");
    verify(heat, "--always '?T > -1'").expect(4, "refuted");
    verify("output V: string; sustain V(\"a,\"\"b\")", "--never '?V = \"a,\"\"b\"'").expect(4, "1 instant");
    let share = "input N: integer; halt";
    verify(share, "--always '?N <> 0 => 6 / ?N < 7'").expect(0, "proved");
    verify(share, "--always '6 / ?N < 7'").expect(4, "the formula `6 / ?N < 7` stops with a run-time error");
}

#[test]
fn an_empty_proof_is_said_to_be_so() {
    verify(ABRO, "--never O --assume 'A and not A'").expect(0, "the proof is empty: the assumptions leave no run");
    verify(ABRO, "--never O --assume 'not pre(true)'").expect(0, "leave no run of more than 1 instant");
    verify(ABRO, "--always 'O => R' --assume 'not B'").expect(0, "but the proof is empty: `O` is never true");
    verify(ABRO, "--always 'true and responds(O and R, A, 2)'").expect(0, "part of the proof is empty: `O and R`");
    assert_eq!(verify(ABRO, "--always 'O => A' --assume 'B => A, A => B'").stdout, "proved: `O => A` always holds\n");
}

#[test]
fn a_bad_formula_is_refused_where_it_is_wrong() {
    let text = "input A, X: integer; output Alarm; signal S in signal S in halt end end";
    for (formula, error, column) in [
        ("A and", "error[syntax]: expected a formula or a value, found the end", 6),
        ("", "error[syntax]", 1),
        ("A & A", "the connectives are", 3),
        ("responds(A, A, -1)", "expected a number of instants", 16),
        ("onse(A)", "did you mean `once`?", 1),
        ("A => Alram", "did you mean `Alarm`?", 6),
        ("not S", "`S` fits 2 objects", 5),
        ("A or ?A", "is a pure signal", 6),
        ("A or X > 1", "the value of a signal is `?X`", 6),
        ("?X + 1", "error[type]", 1),
        ("?X > 4294967296", "an integer of 32 bits", 6),
    ] {
        verify(text, &format!("--always '{formula}'")).expect(1, error).expect(1, &format!("--always:1:{column}\n"));
    }
}

#[test]
fn errors_are_found_or_ruled_out() {
    let twice = "input A, B; output V: integer; every A do emit V(1) end || every B do emit V(2) end";
    verify(twice, "--no-errors").expect(4, "emitted twice in one instant, at m.strl:1:").expect(4, "  A B;");
    verify(twice, "--no-errors --assume 'not (A and B)'").expect(0, "proved: no run reaches a run-time error");
    // What a failing reaction reports has no meaning, so an assumption about that hides no error.
    verify(twice, "--no-errors --assume 'not V'").expect(4, "refuted");
    let divide = "input X := 1 : integer; output V: integer; every X do emit V(9 / (?X - 5)) end";
    verify(divide, "--no-errors").expect(4, "X(5);");
    verify(divide, "--no-errors --assume '?X <> 5 and (V => X)'").expect(0, "proved");
    let hosted = "function f(): integer; output O, V: integer; emit V(1 / f())";
    verify(hosted, "--never O").expect(0, "were not ruled out");
    verify(hosted, "--no-errors").expect(1, "inconclusive");
    let echo = "input Reply; output Ask, V: integer; emit Ask; emit V(1); present Reply then emit V(2) end end module
        module E: input Ask; output Reply; present Ask then emit Reply end";
    verify(echo, "--no-errors --environment E").expect(4, "Reply;");
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operator {
    Atom(usize),
    Prefix(&'static str),
    Infix(&'static str),
    Responds(usize),
}

/// A formula, with what it remembers of a run.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Formula {
    operator: Operator,
    operands: Vec<Formula>,
    /// Its value in the last instant, or that of its operand for `pre`.
    before: Option<bool>,
    /// For `responds`, the age of each cause that has had no effect yet.
    waiting: Vec<usize>,
}

/// The operators between two formulas, from loosest to tightest.
const INFIXES: [&str; 5] = ["=>", "or", "and", "since", "="];

impl Formula {
    fn random(atoms: usize, depth: usize, dice: &mut Rng) -> Self {
        let (operator, count) = match dice.usize(..if depth == 0 { 1 } else { 12 }) {
            0 => (Operator::Atom(dice.usize(..atoms)), 0),
            1..5 => (Operator::Prefix(["not", "pre", "pre", "once", "historically"][dice.usize(..5)]), 1),
            5..10 => (Operator::Infix(INFIXES[dice.usize(..5)]), 2),
            _ => (Operator::Responds(dice.usize(..4)), 2),
        };
        let operands = (0..count).map(|_| Self::random(atoms, depth - 1, dice)).collect();
        Self { operator, operands, before: None, waiting: Vec::new() }
    }

    /// The text, with only the brackets that it needs where what stands is at least as tight as `least`.
    fn text(&self, names: &[String], least: usize) -> String {
        let operand = |index: usize, least| self.operands[index].text(names, least);
        let (level, text) = match self.operator {
            Operator::Atom(atom) => (6, names[atom].clone()),
            Operator::Prefix("not") => (4, format!("not {}", operand(0, 4))),
            Operator::Prefix(name) => (6, format!("{name}({})", operand(0, 0))),
            Operator::Responds(count) => (6, format!("responds({}, {}, {count})", operand(0, 0), operand(1, 0))),
            Operator::Infix("=") => (5, format!("{} = {}", operand(0, 6), operand(1, 6))),
            Operator::Infix("=>") => (0, format!("{} => {}", operand(0, 1), operand(1, 0))),
            Operator::Infix(word) => {
                let level = INFIXES.iter().position(|&other| other == word).unwrap();
                (level, format!("{} {word} {}", operand(0, level), operand(1, level + 1)))
            }
        };
        if level < least { format!("({text})") } else { text }
    }

    /// Its value in one more instant.
    fn advance(&mut self, atoms: &[bool]) -> bool {
        let values: Vec<bool> = self.operands.iter_mut().map(|operand| operand.advance(atoms)).collect();
        let value = match (self.operator, &values[..]) {
            (Operator::Atom(atom), _) => return atoms[atom],
            (Operator::Prefix("not"), &[f]) => return !f,
            (Operator::Infix("=>"), &[f, g]) => return !f || g,
            (Operator::Infix("or"), &[f, g]) => return f || g,
            (Operator::Infix("and"), &[f, g]) => return f && g,
            (Operator::Infix("="), &[f, g]) => return f == g,
            (Operator::Prefix("pre"), &[f]) => return self.before.replace(f) == Some(true),
            (Operator::Prefix("once"), &[f]) => f || self.before == Some(true),
            (Operator::Prefix("historically"), &[f]) => f && self.before != Some(false),
            (Operator::Infix("since"), &[f, g]) => g || f && self.before == Some(true),
            (Operator::Responds(count), &[f, g]) => {
                self.waiting = self.waiting.iter().map(|age| age + 1).chain(f.then_some(0)).collect();
                self.waiting.retain(|&age| !g && age <= count);
                self.before != Some(false) && !self.waiting.contains(&count)
            }
            _ => unreachable!(),
        };
        *self.before.insert(value)
    }
}

/// The length of a shortest run in which `assumed` always holds, and at whose end `claim` is `bad`.
fn shortest(table: &Explored<Vec<bool>>, assumed: Option<&Formula>, claim: &Formula, bad: bool) -> Option<usize> {
    let (mut seen, mut queue) = (HashSet::new(), VecDeque::from([(1, (0, assumed.cloned(), claim.clone()))]));
    while let Some((length, (state, assumed, claim))) = queue.pop_front() {
        for (atoms, next) in &table[state].1 {
            let (mut assumed, mut claim) = (assumed.clone(), claim.clone());
            if assumed.as_mut().is_some_and(|assumed| !assumed.advance(atoms)) {
                continue;
            } else if claim.advance(atoms) == bad {
                return Some(length);
            }
            let state = (*next, assumed, claim);
            queue.extend(seen.insert(state.clone()).then_some((length + 1, state)));
        }
    }
    None
}

#[test]
fn random_formulas_agree_with_the_interpreter() {
    check(&FLAVOURS, 60, 20, |case| {
        let case = &causal(case)?;
        let dice = &mut dice(&case.program);
        let Some(program) = &Subject::new(&dressed(&case.program, dice))? else { return Ok(Outcome::Vacuous) };
        let objects = some_objects(program, 4, dice);
        let is_valued = |object| program.unfolded.kernel.describe(object).ty.is_some();
        let atoms: Vec<_> = objects.iter().map(|it| (it, is_valued(it.object) && dice.bool())).collect();
        let names: Vec<String> =
            atoms.iter().map(|&(it, by_value)| format!("{}{}", if by_value { "?" } else { "" }, it.name)).collect();
        let mut instants = program.choices(&["A", "B", "C"]);
        instants.retain(|instant| case.program.allows(instant));
        let label = |run: &Run| -> Vec<bool> {
            atoms
                .iter()
                .map(|&(it, by_value)| if by_value { run.is_true(it.object) } else { run.holds(it.object) })
                .collect()
        };
        let table = explore(
            program.start(),
            |run| run.key(&objects),
            |run| instants.iter().map(|instant| run.after(instant).0).map(|next| (label(&next), next)).collect(),
        );
        let Some(table) = table else { return Ok(Outcome::Vacuous) };

        let assumed = dice.bool().then(|| Formula::random(atoms.len(), 2, dice));
        let claim = |_| {
            let (formula, bad) = (Formula::random(atoms.len(), 3, dice), dice.bool());
            let option = format!("--{} '({})'", if bad { "never" } else { "always" }, formula.text(&names, 0));
            (shortest(&table, assumed.as_ref(), &formula, bad), option)
        };
        // Most formulas fail at once. These are one that never does, if there is any, and those that take longest.
        let mut claims: Vec<_> = (0..24).map(claim).collect();
        claims.sort();
        claims.drain(1..21);
        let mut command = String::from("verify --main Main");
        command.extend(assumed.map(|formula| format!(" --assume '{}'", formula.text(&names, 0))));
        command.extend(claims.iter().map(|(_, option)| format!(" {option}")));
        let (output, again) = synchro(&command, &[program]);
        let verdict = |line| {
            let answer: Value = serde_json::from_str(line).unwrap();
            (
                answer["verdict"] == "proved",
                answer["inputs"].as_array().filter(|_| answer["verdict"] == "refuted").map(Vec::len),
            )
        };
        let expected: Vec<_> = claims.iter().map(|&(length, _)| (length.is_none(), length)).collect();
        let agrees = output.stdout.lines().map(verdict).eq(expected.iter().copied());
        ensure(agrees, "the verdicts agree", || format!("expected {expected:?}: {output:?}\n{again}"))?;
        Ok((claims[3].0 > Some(1)).into())
    });
}
