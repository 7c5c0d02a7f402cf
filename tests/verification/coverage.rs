//! `synchro test --coverage` and `synchro cover`.

use synchro_frontends::Dialect::{Catch, Esterel, Scest, Sl};

use crate::exhaustive::emits;
use crate::harness::{Outcome, check, ensure};
use crate::observed::explore;
use crate::subjects::{Subject, causal};
use crate::tree::{Form, Object, Stmt};
use crate::{Folder, module};

const GATE: &str = "
input A, B; relation A # B; output O, P, Q;
every A do
  present B then emit P end;
  await 2 B; emit O
end";

#[test]
fn a_test_tells_what_it_misses_and_cover_finds_the_rest() {
    let folder = Folder::with(&[("m.strl", &module(GATE)), ("m.eso", "; % Output:\nA; % Output:\n")]);
    for backend in ["jit", "interp"] {
        let tested = folder.synchro(&format!("test m.strl --coverage --backend {backend}")).expect(0, "ok: 2 of 2");
        tested.expect(0, "m.strl:4:18: missed: `emit P`").expect(0, "m.strl:5:14: missed: `emit O`");
    }
    let found = folder.synchro("cover m.strl --input m.eso -o more.eso").expect(0, "m.strl:4:18: dead: `emit P`");
    assert!(!found.expect(0, "dead: the way on when `B` is true").stdout.contains("emit O"));
    let tested = folder.synchro("test m.strl --input more.eso --coverage").expect(0, "ok: ");
    assert!(!tested.stdout.contains("emit O") && folder.read("more.eso").contains("B; % Output: O\n"));
}

#[test]
fn data_is_solved_for_or_left_open() {
    let text = "function f(): boolean; input X: integer; output O; await X; if ?X = 4321 then emit O end";
    let folder = Folder::with(&[("m.strl", &module(text)), ("h.strl", &module(&text.replace("?X = 4321", "f()")))]);
    folder.synchro("cover m.strl -o -").expect(0, "X(4321); % Output: O");
    folder.synchro("cover h.strl").expect(1, "open: `emit O`");
}

#[test]
fn an_emission_is_dead_exactly_if_the_interpreter_never_makes_it() {
    check(&[(Esterel, false), (Sl, false), (Catch, false), (Scest, false)], 24, 20, |case| {
        let mut program = causal(case)?.program;
        // Each emission of `O` is followed by that of an output of its own.
        let (output, mut marks) = (program.ports.last().unwrap().clone(), Vec::new());
        program.body = program.body.rewrite(&mut |stmt| match &stmt.form {
            Form::Emit(name) if name == "O" => {
                marks.push(format!("Mark{}x", marks.len()));
                Stmt::sequence([stmt.clone(), Stmt::leaf(Form::Emit(marks[marks.len() - 1].clone()))])
            }
            _ => stmt,
        });
        program.ports.extend(marks.iter().map(|name| (output.0, Object::pure(name.clone()))));
        let Some(subject) = Subject::new(&program)? else { return Ok(Outcome::Vacuous) };
        let mut instants = subject.choices(&["A", "B", "C"]);
        instants.retain(|instant| program.allows(instant));
        let table = explore(
            subject.start(),
            |run| run.key(&[]),
            |run| instants.iter().map(|instant| run.after(instant)).map(|(next, reaction)| (reaction, next)).collect(),
        );
        let Some(table) = table else { return Ok(Outcome::Vacuous) };
        let is_emitted = |mark: &str| table.iter().flat_map(|(_, moves)| moves).any(|(it, _)| emits(it, mark));
        let file = format!("m.{}", program.dialect.extension());
        let folder = Folder::with(&[(&file, &subject.text)]);
        let found = folder.synchro(&format!("cover {file} -o m.eso"));
        let is_right = |mark: &String| found.stdout.contains(&format!("dead: `emit {mark}`")) != is_emitted(mark);
        ensure(found.status == 0 && marks.iter().all(is_right), "the dead are dead", || format!("{found:?}"))?;
        if !folder.read("m.eso").is_empty() {
            let tested = folder.synchro(&format!("test {file} --coverage"));
            let report = found.stdout.replace(": dead: ", ": missed: ");
            let agrees = tested.status == 0 && tested.stdout.starts_with(report.rsplit_once("found ").unwrap().0);
            ensure(agrees, "the trace covers the rest", || format!("{found:?}\n{tested:?}"))?;
        }
        Ok((!marks.is_empty()).into())
    });
}

#[test]
fn a_constant_count_has_no_way_that_is_dead() {
    let folder = Folder::with(&[("m.strl", &module("output O; repeat 2 times pause end; emit O"))]);
    assert!(!folder.synchro("cover m.strl").expect(0, "").stdout.contains("dead:"));
}
