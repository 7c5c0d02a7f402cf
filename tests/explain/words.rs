//! What users read.

use std::rc::Rc;

use synchro_analysis::explanation::Explainer;
use synchro_backends::interp::History;
use synchro_frontends::Dialect::{self, Catch, Esterel, Lustre, Scest, Scl, Sl};
use synchro_runtime::Value;

use crate::folder::{Folder, SYNCHRO};
use crate::history::{instants, program};
use crate::host::Scrambler;

/// The reasons for a name in the last instant of a trace, or that whole instant if the name is empty.
fn why(dialect: Dialect, text: &str, trace: &str, name: &str) -> String {
    let program = program("m", dialect, text);
    let mut history = History::new(program.kernel.clone(), Rc::new(Scrambler::new(&program.kernel.host, 0)));
    instants(&program, trace).into_iter().for_each(|instant| _ = history.react(instant));
    let (explainer, story) = (Explainer::new(&program), history.story(history.last().unwrap()).unwrap());
    let explanation = match explainer.find(name) {
        Ok(object) => explainer.why(&story, object),
        Err(_) if name.is_empty() => explainer.instant(&story),
        Err(error) => return error.to_string(),
    };
    format!("{}\n{}", explanation.summary.clone().unwrap_or_default(), explainer.text(&explanation))
}

/// Requires some phrases, in order.
#[track_caller]
fn says(text: &str, phrases: &[&str]) {
    println!("{text}");
    let mut rest = text;
    for phrase in phrases {
        rest = rest.split_once(phrase).unwrap_or_else(|| panic!("no {phrase:?} in its place in\n{text}")).1;
    }
}

#[test]
fn a_chain_of_absences_is_told_in_its_order_and_without_bystanders() {
    let text = "module M: input I, J; output O, P; signal A, B in
        present J then emit P end; present B else emit O end
        || present I then emit A end || present A then emit B end end end module";
    let reasons = why(Esterel, text, ";", "O");
    let chain =
        ["O is present", "`present I` fails", "A is absent", "`emit A` is cut off by step 1", "`present A` fails"];
    says(&reasons, &[&chain[..], &["`emit B` is cut off by step 3", "`present B` fails", "makes O present"]].concat());
    assert!(!reasons.contains('J'));
}

#[test]
fn a_test_may_be_decided_before_control_reaches_it() {
    let text =
        "module M: input I; output O; signal S in present S else emit O end; present I then emit S end end end module";
    says(&why(Esterel, text, ";", "O"), &["if control gets there, `present I` fails", "`emit S` is cut off by step 1"]);
    says(
        &why(Esterel, text, "I;", "O"),
        &["O is undecided", "stuck on a cycle", "`present S` waits for S", "`emit S` cannot run"],
    );
}

#[test]
fn incarnations_are_told_apart() {
    let text = "module M: output O; loop signal S in present S then emit O end; pause; emit S end end end module";
    let phrases =
        ["S has 2 incarnations: one is present, the next is absent", "only be reached in another incarnation"];
    says(&why(Esterel, text, ";;", "S"), &phrases);
}

#[test]
fn a_read_waits_for_an_update() {
    let text = "module M output int x, y; fork y = x par x += 2 par x = 1 join";
    let phrases = ["y is 3", "`x = 1` sets x to 1", "`x += 2` sets x to 3", "it waited for the update in step 2"];
    says(&why(Scl, text, ";", "y"), &phrases);
    let text = "module M output int x; fork x = 1 par x = 2 join";
    says(&why(Scl, text, ";", "x"), &["x is undecided", "`x = 1` waits for x, since `x = 2`", "`x = 2` waits for x"]);
    let text = "module M: output O; emit O; unemit O end module";
    says(&why(Scest, text, ";", "O"), &["`unemit O` makes O absent", "O is absent, since it was unemitted"]);
}

#[test]
fn absence_is_delayed_in_sl() {
    let text = "main module M: output S, O; when S then emit S else emit O end end module";
    let phrases = ["nothing more can be emitted", "`emit S` lies behind `when S`", "only in the next instant"];
    says(&why(Sl, text, ";", ""), &phrases);
    let text = "main module M: input A; output S, T, O; wait A; emit S || wait S; emit T || wait T; emit O end module";
    says(
        &why(Sl, text, ";", "O"),
        &["the input A is absent", "`emit T` lies behind `wait S`, which still waits after"],
    );
}

#[test]
fn preemptions_exits_and_jumps() {
    let text = "module M: input I; output O, P; weak abort sustain O when 2 I; trap T in halt || exit T end; emit P end module";
    says(&why(Esterel, text, "; I;", ""), &["the weak preemption on `I` sees an occurrence", "needs 1 more"]);
    let phrases = ["its count has run out", "the preemption kills a thread", "the exit of T kills", "paused at `halt`"];
    says(&why(Esterel, text, "; I; I;", ""), &phrases);
    let text = "module M: output O; trap T in exit T; emit O; catch T; gotopause L end; emit O; L: pause end module";
    says(&why(Catch, text, ";", ""), &["`exit T` jumps", "control comes in at `catch T`", "`gotopause L` pauses"]);
}

const CELLS: &str = "module Cell: input I; signal Full in await I; sustain Full end end module
    module M: input A, B; run Cell [signal A / I] || run Cell [signal B / I] end module";

#[test]
fn copies_of_a_module_are_told_apart() {
    let phrases = ["Cell@2.Full is present", "m:1 in Cell@2", "`await I` fires, since the input B is present"];
    says(&why(Esterel, CELLS, "; B;", "Cell@2.Full"), &phrases);
    says(&why(Esterel, CELLS, ";", "Full"), &["`Full` fits 2 objects", "`Cell@1.Full`"]);
    says(&why(Esterel, CELLS, ";", "Fulll"), &["no signal or variable `Fulll`", "did you mean `Full`?"]);
}

#[test]
fn the_view_shows_running_tasks() {
    let text =
        "module M: task T(integer)(); return R; var x := 4: integer in exec T(x)() return R; halt end end module";
    let program = program("m", Esterel, text);
    let mut history = History::new(program.kernel.clone(), Rc::new(Scrambler::new(&program.kernel.host, 0)));
    instants(&program, "; R return(7);").into_iter().for_each(|instant| _ = history.react(instant).unwrap());
    let [task] = history.state(1).unwrap().tasks().try_into().unwrap();
    assert_eq!((&*program.kernel.signals[task.returns].name, task.references), ("R", vec![Some(Value::Integer(4))]));
    assert!(history.latest().tasks().is_empty());
    says(&why(Esterel, text, "; R return(7);", "x"), &["x is 7", "sees its task return", "its task sets x to 7"]);
}

#[test]
fn the_command_calls_host_code_once() {
    let folder = Folder::empty();
    folder.write("m.strl", "module M: function next(): integer; output O: integer; sustain O(next()) end module");
    folder.write("m.h", "static int calls; static int next(void) { return ++calls; }");
    folder.write("m.esi", "; ! why O; ;");
    let run =
        |options: &str| folder.launch(SYNCHRO, &format!("run m.strl -i m.esi --explain {options}")).output().unwrap();
    let phrases = ["0: -> O(1)", "m.strl:1  `sustain O(next())` emits O(1)", "1: -> O(2)", "emits O(2)"];
    says(&String::from_utf8(run("").stdout).unwrap(), &phrases);
    for options in ["--backend jit", "--format vcd"] {
        let refusal = run(options);
        assert_eq!(refusal.status.code(), Some(2));
        says(&String::from_utf8(refusal.stderr).unwrap(), &["`--explain` needs"]);
    }
}

#[test]
fn a_lustre_node_is_told_by_its_equations() {
    let text = "node count(step: int) returns (total: int); let total = (0 fby total) + step; tel
        node m(c: bool; x: int) returns (y: int; n: int when c);
        let y = 5 fby (y + x); n = count(1 when c); --%PROPERTY y < 6;\ntel";
    let first = why(Lustre, text, "x(2);", "");
    says(&first, &["`y = 5 fby (y + x)` gives y = 5, since this is its first instant\n", "n is absent"]);
    says(&first, &["the clock of `total = (0 fby total) + step` is off, since c = false"]);
    let later = why(Lustre, text, "x(2) c(true); ;", "");
    says(&later, &["gives y = 7, since the previous `y + x` = 7"]);
    says(&later, &["gives 2, since the previous n = 1", "the node emits n(2)"]);
    says(&later, &["the property `y < 6` fails, since y = 7"]);
    assert!(["started", "pre_", "thread"].iter().all(|word| !(first.clone() + &later).contains(word)));
}

#[test]
fn a_long_list_of_emissions_keeps_the_one_that_was_cut_off() {
    let text =
        format!("module M: input I; output O; {} present I then emit O end end module", "emit O; pause; ".repeat(9));
    says(&why(Esterel, &text, &";".repeat(10), "O"), &["is cut off by step", "is out of reach", "and 2 more"]);
}
