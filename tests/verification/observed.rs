//! Random observers, environments and hidden signals, against a search of every state by the interpreter.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde_json::Value;
use synchro_frontends::Dialect::{Catch, Esterel, Scest, Scl, Sl};

use crate::exhaustive::{agrees, mutant};
use crate::harness::{Checked, Failure, Flavour, Outcome, check, ensure};
use crate::subjects::{Named, Run, Subject, causal, dice, dressed, random_module, reworded};
use crate::tree::{Expr, Form, Instant, Object, Operator, Program, Role, Stmt, Type};
use crate::{Folder, Output};

/// SCEst comes twice, for `unemit`.
pub const FLAVOURS: [Flavour; 6] =
    [(Esterel, false), (Scest, false), (Sl, false), (Catch, false), (Scest, false), (Scl, false)];
/// A case with more states than this is passed over.
const MOST_STATES: usize = 150;

/// Runs a command on some programs. It also returns all that it takes to do so again.
pub fn synchro(command: &str, subjects: &[&Subject]) -> (Output, String) {
    let (folder, mut line, mut texts) = (Folder::empty(), format!("{command} --format json"), String::new());
    for (index, subject) in subjects.iter().enumerate() {
        let file = format!("p{index}.{}", subject.dialect.extension());
        folder.write(&file, &subject.text);
        line += &format!(" {file}");
        texts += &format!("\n--- {file}\n{}", subject.text);
    }
    (folder.synchro(&line), format!("synchro {line}{texts}"))
}

fn verdict_agrees(
    answer: (Output, String),
    expected: Option<usize>,
    program: &Program,
) -> Checked<Option<Vec<Instant>>> {
    agrees(&answer.0, expected, program)
        .map_err(|_| Failure::new("the verdict agrees", format!("expected {expected:?}: {:?}\n{}", answer.0, answer.1)))
}

/// The states in the order of their distance, each with its distance and its moves, unless there are too many.
pub type Explored<Label> = Vec<(usize, Vec<(Label, usize)>)>;

pub fn explore<State, Key: std::hash::Hash + Eq, Label>(
    start: State,
    key: impl Fn(&State) -> Key,
    moves: impl Fn(&State) -> Vec<(Label, State)>,
) -> Option<Explored<Label>> {
    let (mut numbers, mut states, mut explored) = (HashMap::from([(key(&start), 0)]), vec![(0, start)], Vec::new());
    while let Some(&(distance, ref state)) = states.get(explored.len()) {
        let found = moves(state);
        let number = |(label, next): (Label, State)| {
            let fresh = numbers.len();
            let number = *numbers.entry(key(&next)).or_insert(fresh);
            states.extend((number == fresh).then_some((distance + 1, next)));
            (label, number)
        };
        explored.push((distance, found.into_iter().map(number).collect()));
        if numbers.len() > MOST_STATES {
            return None;
        }
    }
    Some(explored)
}

/// The length of a shortest trace whose last move has such a label.
fn shortest<Label>(explored: &Explored<Label>, is_bad: impl Fn(&Label) -> bool) -> Option<usize> {
    explored.iter().find(|(_, moves)| moves.iter().any(|(label, _)| is_bad(label))).map(|(distance, _)| distance + 1)
}

/// Some objects of a program, with a bias to the local ones.
pub fn some_objects(subject: &Subject, count: usize, dice: &mut fastrand::Rng) -> Vec<Named> {
    let objects = subject.objects();
    let likely: Vec<&Named> = objects.iter().flat_map(|it| vec![it; if it.is_local { 4 } else { 1 }]).collect();
    (0..count).map(|_| likely[dice.usize(..likely.len())].clone()).collect()
}

/// An environment that reads the input `Seen`, has the choice `Choice`, and drives `A`.
fn as_environment(mut program: Program) -> String {
    program.ports.retain(|(_, port)| port.name != "C");
    // A random body seldom lets what it sees decide what it drives. So every other one just answers an instant later.
    if !matches!(program.dialect, Sl | Scl) && program.to_string().len().is_multiple_of(2) {
        let pause = || Stmt::leaf(Form::Pause);
        let answer = Stmt::sequence([pause(), Stmt::leaf(Form::Emit("O".into()))]);
        program.body = Stmt::new(Form::Loop, [], [Stmt::branch(Expr::signal("A"), answer, pause())]);
    }
    let words = [("A", "Seen"), ("B", "Choice"), ("C", "Choice"), ("O", "A"), ("o", "A")];
    reworded(&program.to_string(), &words.map(|(old, new)| (old.into(), new.into())).into())
}

/// An observer with two more outputs, `Yes` and `No`, that test its inputs directly. Its random part may ignore them.
fn as_observer(mut program: Program) -> String {
    let (ty, role) =
        if program.dialect == Scl { (Type::Boolean, Role::OutputVariable) } else { (Type::Presence, Role::Output) };
    let not = |input| Expr::new(ty, Operator::Prefix("not"), [Expr::atom(ty, input)]);
    let tests = [("Yes", Expr::new(ty, Operator::Infix("and"), [Expr::atom(ty, "A"), not("B")])), ("No", not("C"))];
    // SL cannot react to an absence at once.
    if program.dialect != Sl {
        program
            .ports
            .extend(tests.iter().map(|(name, _)| (role, Object { name: name.to_string(), ty, combine: None })));
        let report = |(name, test): (&str, Expr)| match ty {
            Type::Boolean => Stmt::new(Form::Assign(name.into(), ":="), [test], []),
            _ => Stmt::branch(test, Stmt::leaf(Form::Emit(name.into())), Stmt::leaf(Form::Nothing)),
        };
        let [yes, no] = tests.map(report);
        let reports = Stmt::new(Form::Loop, [], [Stmt::sequence([yes, no, Stmt::leaf(Form::Pause)])]);
        program.body = Stmt::parallel([program.body, reports]);
    }
    program.to_string()
}

/// A program on its bench. The observer's `A`, `B` and `C` read three of the `watched`, and the environment the fourth.
struct Bench<'a> {
    text: &'a Program,
    program: &'a Subject,
    observer: &'a Subject,
    environment: Option<&'a Subject>,
    watched: Vec<Named>,
}

type Runs<'a> = (Run<'a>, Run<'a>, Option<Run<'a>>);

impl<'a> Bench<'a> {
    /// The reactions of the program and its environment. Where they read each other, each guess is tried.
    fn reactions(&self, program: &Run<'a>, environment: Option<&Run<'a>>) -> Vec<(Run<'a>, Option<Run<'a>>)> {
        let Some((run, subject)) = environment.zip(self.environment) else {
            let instants = self.program.choices(&["A", "B", "C"]).into_iter().filter(|it| self.text.allows(it));
            return instants.map(|instant| (program.after(&instant).0, None)).collect();
        };
        let driver = subject.objects().into_iter().find(|it| it.name == "Env.A@1").expect("it drives `A`").object;
        let mut found = Vec::new();
        for (seen, choice) in [(false, false), (false, true), (true, false), (true, true)] {
            let (environment, _) = run.after(&[subject.given("Seen", seen), subject.given("Choice", choice)].concat());
            let driven = self.program.given("A", environment.shows(driver, self.program));
            for free in self.program.choices(&["B", "C"]) {
                let instant = [driven.clone(), free].concat();
                let next = self.text.allows(&instant).then(|| program.after(&instant).0);
                let coherent = next.filter(|next| next.shows(self.watched[3].object, subject) == seen);
                found.extend(coherent.map(|next| (next, Some(environment.clone()))));
            }
        }
        found
    }

    /// Each move is labelled with those of the names that end its instant present, or true.
    fn explore(&self, targets: &[Named]) -> Option<Explored<Vec<String>>> {
        let (remembered, driver) = (&self.watched, self.environment.map(Subject::objects).unwrap_or_default());
        let key = |(program, observer, environment): &Runs| {
            (program.key(remembered), observer.key(&[]), environment.as_ref().map(|it| it.key(&driver)))
        };
        let moves = |(program, observer, environment): &Runs<'a>| {
            let observe = |(program, environment): (Run<'a>, _)| {
                let read =
                    |(input, it): (&str, &Named)| self.observer.given(input, program.shows(it.object, self.observer));
                let (observer, _) =
                    observer.after(&["A", "B", "C"].into_iter().zip(&self.watched).flat_map(read).collect());
                let holds =
                    |it: &&Named| if it.name.starts_with("Watch") { &observer } else { &program }.holds(it.object);
                // An observer that fails has checked nothing, so that refutes every claim.
                let refuted = targets.iter().filter(|it| observer.has_failed || holds(it));
                (refuted.map(|it| it.name.clone()).collect(), (program, observer, environment))
            };
            let mut reactions = self.reactions(program, environment.as_ref());
            reactions
                .retain(|(program, driver)| !program.has_failed && !driver.as_ref().is_some_and(|it| it.has_failed));
            reactions.into_iter().map(observe).collect()
        };
        explore((self.program.start(), self.observer.start(), self.environment.map(Subject::start)), key, moves)
    }

    fn verify(&self, target: &str) -> (Output, String) {
        let [a, b, c, seen] = [0, 1, 2, 3].map(|index| &self.watched[index].name);
        let mut command = format!("verify --main Main --observer Watch --connect A={a},B={b},C={c} --never {target}");
        command.extend(self.environment.map(|_| format!(" --environment Env --connect Seen={seen}")));
        synchro(&command, &[self.program, self.observer].into_iter().chain(self.environment).collect::<Vec<_>>())
    }
}

fn verify_agrees(has_environment: bool, cases: u64, share: u64) {
    check(&FLAVOURS, cases, share, |case| {
        let case = &causal(case)?;
        let dice = &mut dice(&case.program);
        let text = &dressed(&case.program, dice);
        let Some(program) = &Subject::new(text)? else { return Ok(Outcome::Vacuous) };
        let observer = &random_module("Watch", dice, as_observer)?;
        let environment = has_environment.then(|| random_module("Env", dice, as_environment)).transpose()?;
        let watched = some_objects(program, 4, dice);
        let mut targets = observer.objects();
        targets.retain(|it| observer.unfolded.kernel.outputs.values().any(|&output| output == it.object));
        let random = targets.iter().filter(|it| !it.name.contains("Yes") && !it.name.contains("No")).count();
        targets.push(watched[0].clone());
        targets.extend(program.objects().into_iter().filter(|it| has_environment && it.name == "Main.A@1"));
        let bench = Bench { text, program, observer, environment: environment.as_ref(), watched };
        let Some(explored) = bench.explore(&targets) else { return Ok(Outcome::Vacuous) };
        let mut lengths: Vec<_> =
            targets.iter().map(|it| (shortest(&explored, |present| present.contains(&it.name)), &it.name)).collect();
        // Of the random outputs, one that comes last is the hardest.
        lengths[..random].sort();
        for &(expected, target) in &lengths[random - 1..] {
            let answer = bench.verify(target);
            if has_environment && answer.0.stderr.contains("wait for each other within one instant") {
                return Ok(Outcome::Vacuous);
            }
            verdict_agrees(answer, expected, text)?;
        }
        Ok(Outcome::Exercised)
    });
}

#[test]
fn verify_agrees_on_random_observers() {
    verify_agrees(false, 60, 30);
}

#[test]
fn verify_agrees_on_random_environments() {
    verify_agrees(true, 60, 30);
}

#[test]
fn equiv_agrees_on_programs_with_namesakes() {
    check(&FLAVOURS, 60, 30, |case| {
        let case = &causal(case)?;
        let texts = [&case.program, &mutant(case)].map(|program| dressed(program, &mut dice(&case.program)));
        let (Some(first), Some(second)) = (Subject::new(&texts[0])?, Subject::new(&texts[1])?) else {
            return Ok(Outcome::Vacuous);
        };
        let mut instants = first.choices(&["A", "B", "C"]);
        instants.retain(|instant| case.program.allows(instant));
        let explored = explore(
            [first.start(), second.start()],
            |runs| runs.each_ref().map(|run| run.key(&[])),
            |runs| {
                let both = instants.iter().map(|instant| runs.each_ref().map(|run| run.after(instant)));
                both.map(|[(first, one), (second, other)]| (one != other, [first, second])).collect()
            },
        );
        let Some(explored) = explored else { return Ok(Outcome::Vacuous) };
        let expected = shortest(&explored, |&differ| differ);
        if let Some(trace) = verdict_agrees(synchro("equiv", &[&first, &second]), expected, &case.program)? {
            let differ = first.unfolded.interpret(&trace) != second.unfolded.interpret(&trace);
            ensure(differ, "the trace replays", || format!("{trace:?}"))?;
        }
        Ok(Outcome::Exercised)
    });
}

/// The moves of each state, labelled with the kept signals that are present.
type Moves = Vec<Vec<(BTreeSet<String>, usize)>>;

/// The class of each state under weak bisimulation, by its definition. A move with an empty label is silent.
fn weak_classes(moves: &Moves) -> Vec<usize> {
    let silently = |state: usize| {
        let (mut reached, mut pending) = (HashSet::new(), vec![state]);
        while let Some(state) = pending.pop() {
            if reached.insert(state) {
                pending.extend(moves[state].iter().filter(|(label, _)| label.is_empty()).map(|&(_, next)| next));
            }
        }
        reached
    };
    let closures: Vec<_> = (0..moves.len()).map(silently).collect();
    let (mut classes, mut count) = (vec![0; moves.len()], 1);
    loop {
        let near: Vec<BTreeSet<usize>> =
            closures.iter().map(|it| it.iter().map(|&state| classes[state]).collect()).collect();
        let mut numbers = HashMap::new();
        for (state, class) in classes.iter_mut().enumerate() {
            let visible =
                closures[state].iter().flat_map(|&state| &moves[state]).filter(|(label, _)| !label.is_empty());
            let far: BTreeSet<_> =
                visible.flat_map(|(label, next)| near[*next].iter().map(move |to| (label, to))).collect();
            let fresh = numbers.len();
            *class = *numbers.entry((*class, &near[state], far)).or_insert(fresh);
        }
        if std::mem::replace(&mut count, numbers.len()) == count {
            return classes;
        }
    }
}

/// The moves of an automaton whose states are numbered from `first`. It may keep the input `A`.
fn moves_of(automaton: &Value, first: usize, keeps_input: bool) -> Moves {
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    let mut moves = vec![Vec::new(); number(&automaton["states"])];
    for transition in automaton["transitions"].as_array().unwrap() {
        for is_given in [false, keeps_input] {
            if transition["inputs"].as_array().unwrap().iter().any(|atoms| atoms["A"] != !is_given) {
                let outputs = transition["outputs"].as_object().unwrap().keys().cloned();
                let label = outputs.chain(is_given.then(|| "A".into())).collect();
                moves[number(&transition["from"])].push((label, first + number(&transition["to"])));
            }
        }
    }
    moves
}

#[test]
fn a_reduced_automaton_is_minimal_and_weakly_bisimilar_to_the_interpreter() {
    check(&FLAVOURS, 120, 10, |case| {
        let case = &causal(case)?;
        let dice = &mut dice(&case.program);
        let Some(program) = &Subject::new(&dressed(&case.program, dice))? else { return Ok(Outcome::Vacuous) };
        let mut kept = program.objects();
        let input = kept.iter().find(|it| it.name == "Main.A@1" && program.dialect != Scl && dice.bool());
        let input = input.map(|it| Named { name: "A".into(), ..it.clone() });
        kept.retain(|it| it.is_local);
        dice.shuffle(&mut kept);
        kept.truncate(3);
        kept.extend(input.clone());
        let mut instants = program.choices(&["A", "B", "C"]);
        instants.retain(|instant| case.program.allows(instant));
        let explored = explore(
            program.start(),
            |run| run.key(&kept),
            |run| {
                // A reaction that fails shows only its inputs, and is the last.
                let shows = |next: &Run, it: &Named| next.holds(it.object) && !(next.has_failed && it.is_local);
                let label = |next: &Run| kept.iter().filter(|it| shows(next, it)).map(|it| it.name.clone()).collect();
                let instants = instants.iter().filter(|_| !run.has_failed);
                instants.map(|instant| run.after(instant).0).map(|next| (label(&next), next)).collect()
            },
        );
        let Some(explored) = explored else { return Ok(Outcome::Vacuous) };
        let names: Vec<&str> = kept.iter().map(|it| &*it.name).collect();
        let (output, again) = synchro(&format!("automaton --keep {}", names.join(",")), &[program]);
        let first = explored.len();
        let mut moves: Moves = explored.into_iter().map(|(_, moves)| moves).collect();
        moves.extend(moves_of(&output.json(), first, input.is_some()));
        let classes = weak_classes(&moves);
        let evidence = || format!("{}\n{again}", output.stdout);
        ensure(classes[0] == classes[first], "it is weakly bisimilar", evidence)?;
        ensure(
            classes[first..].iter().collect::<HashSet<_>>().len() == classes.len() - first,
            "it is minimal",
            evidence,
        )?;
        Ok(moves[first..].iter().flatten().any(|(label, _)| label.iter().any(|name| name != "A")).into())
    });
}
