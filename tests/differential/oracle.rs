//! The interpreter itself, on small programs whose reactions follow from the papers. Compiled code must agree.

use std::rc::Rc;

use synchro_backends::interp::Interpreter;
use synchro_frontends::Dialect::{self, Catch, Esterel, Scest, Scl};
use synchro_ir::Sources;
use synchro_ir::interface::Interface;
use synchro_ir::step::{Fault, FaultKind};
use synchro_runtime::{Flags, Machine, Status, Value};

use crate::run::{Reaction, agree, react};
use crate::toolchain::Unfolded;
use crate::tree::Instant;

struct Subject {
    sources: Sources,
    interface: Interface,
    machine: Interpreter,
}

fn module(dialect: Dialect, text: &str) -> String {
    if dialect == Scl { format!("module M {text}") } else { format!("module M: {text} end module") }
}

/// A trace of pure inputs, in which `;` separates instants.
fn instants(trace: &str) -> Vec<Instant> {
    trace.split(';').map(|instant| instant.split_whitespace().map(|name| (name.to_owned(), None)).collect()).collect()
}

impl Subject {
    fn new(dialect: Dialect, text: &str) -> Self {
        let mut sources = Sources::default();
        sources.add("m", module(dialect, text));
        let kernel = synchro_frontends::lower(&sources, dialect, None).expect("a valid program");
        Self { sources, interface: kernel.interface.clone(), machine: Interpreter::new(Rc::new(kernel), None) }
    }

    /// The outputs for a trace of pure inputs. In both, `;` separates instants.
    fn run(&mut self, trace: &str) -> String {
        let reaction = |instant| match react(&mut self.machine, &self.interface, instant) {
            Reaction::Outputs(outputs, _) => outputs.replace("=Integer", ""),
            failure => format!("{failure:?}"),
        };
        instants(trace).iter().map(reaction).collect::<Vec<_>>().join(";")
    }

    /// The error of the first instant, and the text that it points at.
    fn fault(&mut self) -> (FaultKind, &str) {
        let (given, mut reported) = (Flags::new(self.interface.inputs.len()), Flags::new(self.interface.outputs.len()));
        let Fault { kind, span } = self.machine.react(&given, &mut reported).expect_err("the instant fails");
        (kind, self.sources.text(span))
    }
}

fn reacts(dialect: Dialect, text: &str, trace: &str, expected: &str) {
    assert_eq!(Subject::new(dialect, text).run(trace), expected, "{text}");
    let (program, trace) = (Unfolded::parse(dialect, module(dialect, text)).unwrap(), instants(trace));
    for step in program.steps(program.causality().unwrap()).unwrap() {
        agree(text, &program.interpret(&trace), &program.run_jit(&step, &trace).unwrap()).unwrap();
    }
}

#[test]
fn must_and_can() {
    let check = |body: &str, expected| reacts(Esterel, &format!("input I; output O, P; {body}"), "", expected);
    check("present O then emit O else emit O end", "Stuck");
    check("present O then present I then emit O end end; emit P", "P");
    check("present O then signal S in present S then emit O end end end; emit P", "P");
    check("present O then signal S in emit S; present S else emit O end end end", "Stuck");
    check("present O then [pause || nothing]; emit O end; emit P", "P");
    check("present O then if false then emit O end end", "Stuck");
    check("if false then present O else emit O end end; emit P", "P");
    check("present [O or P] then emit O end || emit P", "O P");
}

#[test]
fn incarnations_are_apart() {
    let text = "output O, P; loop signal S in present S then emit O else emit P end; pause; emit S end end";
    reacts(Esterel, text, ";;", "P;P;P");
    let text = "output O; trap T in signal S in emit S; exit T; catch T; present S else emit O end end end";
    reacts(Catch, text, "", "O");
}

#[test]
fn a_signal_is_present_before_its_value_is_known() {
    reacts(Esterel, "output S: integer, T: integer; emit S(?T) || present S then emit T(1) end", "", "S(1) T(1)");
}

#[test]
fn a_weak_abort_yields_only_to_an_exit() {
    reacts(Esterel, "input I; output O; weak abort pause when I do emit O end", ";I", ";O");
    reacts(Esterel, "input I; output O; trap T in weak abort pause; exit T when I do emit O end end", ";I", ";");
}

#[test]
fn an_inputoutput_outlives_the_program() {
    reacts(Esterel, "inputoutput S; nothing", ";S;", ";S;");
}

#[test]
fn a_gotopause_restarts_counts() {
    let text = "input I, J; output O; loop abort L: pause; halt when 2 I; emit O; gotopause L end";
    reacts(Catch, text, ";I;I;I;I", ";;O;;O");
}

#[test]
fn init_update_read() {
    let check = |body: &str, expected| reacts(Scest, &format!("output O, P; {body}"), "", expected);
    check("present O else emit O end", "O");
    check("emit O || present O then emit P end || unemit O", "O P");
    check("emit O; unemit O || emit O; unemit O", "Stuck");
    check("present O then emit P end || present P then emit O end", "Stuck");
    check("signal S in present O then nothing end; emit S || present S then nothing end; emit P end", "P");
    // The test of `S` lies after the only emission of `S` that can happen, unless that leads to a pause.
    let before = |rest| format!("signal S in present O then emit S{rest} end; present S then emit P end end");
    check(&format!("{} || present P then emit O end", before("")), "Stuck");
    check(&format!("{} || present P then emit O end", before("; pause")), "");
    reacts(Scl, "output int x; fork x += 2 par x = 1 par x -= 7 par x = 1 join", "", "x(-4)");
    reacts(Scl, "output int x; fork x = 1 + 1 par x = 2 join", "", "x(2)");
    reacts(Scl, "output int x; fork x += 2 par x *= 2 join", "", "Stuck");
    reacts(Scest, "output S: combine integer with +; emit S(1) || present S then set S(5) end", "", "S(6)");
    reacts(Scest, "output S: combine integer with +; emit S(1); unemit S; emit S(2); emit S(3)", "", "S(6)");
}

#[test]
fn an_unemit_leaves_the_value_so_far() {
    let check = |body, expected| {
        reacts(Scest, &format!("output S: combine integer with +, V: integer; {body}"), "", expected);
    };
    check("emit S(1); unemit S; emit V(?S)", "V(1)");
    check("set S(4); unemit S; emit S(2)", "S(6)");
    check("emit S(1); unemit S; set S(4)", "S(4)");
    check("emit S(1); [unemit S || emit S(2)]", "S(3)");
}

#[test]
fn a_signal_that_ends_absent_keeps_its_previous_value() {
    let body = "emit S(1); pause; emit S(2); unemit S; pause; emit V(?S); emit W(pre(?S)); emit S(5)";
    let outputs = "output V: integer, W: integer";
    reacts(Scest, &format!("{outputs}, S: combine integer with +; {body}"), ";;", "S(1);;V(1) W(1) S(5)");
    reacts(Scest, &format!("{outputs}; signal S: integer in {body} end"), ";;", ";;V(1) W(1)");
    reacts(Scest, &format!("{outputs}, S := 7: integer; set S(2); unemit S; pause; emit V(?S)"), ";", ";V(7)");
}

#[test]
fn jumps_cross_a_counted_suspension() {
    let check =
        |dialect, body, trace, expected| reacts(dialect, &format!("input I; output O; {body}"), trace, expected);
    let beat = "pause; emit O end when 3 I";
    check(Scest, "suspend pause; pause; goto L; halt when 2 I; L: emit O".into(), ";I;I;", ";;;O");
    check(Scest, format!("goto L; suspend loop L: {beat}"), "I;I;I;I;;I", ";O;O;;O;");
    check(Catch, format!("gotopause L; suspend loop L: {beat}"), "I;I;I;I;;I", ";O;O;;O;");
    check(Catch, format!("trap T in exit T; suspend loop catch T; {beat} end"), "I;I;I;I;;I", ";O;O;;O;");
    // A jump that stays inside leaves the count alone.
    check(Scest, "suspend L: pause; emit O; goto L when 2 I".into(), ";I;I;", ";O;;O");
    check(Catch, "[gotopause L || suspend emit O when 2 I]; L: pause; emit O".into(), ";", "O;O");
}

#[test]
fn jumps_cross_handlers_that_never_run_together() {
    let check = |dialect, body, trace, expected| {
        reacts(dialect, &format!("input I, J; output O, P, Q; {body}"), trace, expected);
    };
    let choice = "await case I do exit T case J do exit U end";
    let back =
        format!("trap T, U in L: {choice} || nothing handle T do emit O; goto M handle U do emit P end; M: emit Q");
    check(Scest, back.clone(), ";I", ";O Q");
    check(Scest, back, ";J", ";P Q");
    check(Scest, format!("trap T, U in L: {choice} handle T do emit O; goto L handle U do emit P end"), ";I;J", ";O;P");
    check(Scest, format!("goto L; trap T, U in {choice} handle T do L: emit O handle not T do emit P end"), "", "O");
    let across = format!("trap T, U in {choice} handle T do gotopause L handle U do L: pause; emit P end; emit Q");
    check(Catch, across, ";I;", ";;P Q");
}

#[test]
fn a_restart_forgets_the_exits_that_it_overrules() {
    let body = "[exit T || exit U(1)]; catch T; present I then exit U(2) end";
    let text = format!("input I; output V: integer; trap T, U: integer in {body} handle U do emit V(??U) end");
    reacts(Catch, &text, "", "");
    reacts(Catch, &text, "I", "V(2)");
}

#[test]
fn jumps_cross_the_handlers_of_tasks() {
    let cases = "case W()() return R do goto L case W()() return S do K: emit O end exec";
    let text = format!("return R, S; task W()(); output O, P; exec {cases}; halt; L: emit P; goto K");
    reacts(Scest, &text, ";R", ";O P");
}

#[test]
fn a_scope_that_a_jump_enters_has_no_previous_absence() {
    let scope = "signal S in L: loop present [pre(not S)] then emit O end; pause end end";
    reacts(Scest, &format!("output O; goto L; {scope}"), ";", ";O");
    let scope = "signal S in L: pause; present [pre(not S)] then emit O end end";
    reacts(Catch, &format!("output O; gotopause L; {scope}"), ";", ";O");
}

#[test]
fn errors_have_their_place() {
    let stuck = FaultKind::Stuck(vec!["O".into(), "P".into()]);
    let mut mutual = Subject::new(Esterel, "output O, P; present O else emit P end || present P else emit O end");
    assert_eq!(mutual.fault(), (stuck, "O"));
    let mut division = Subject::new(Esterel, "output V: integer; var x: integer in emit V(1 + 2 / x) end");
    assert_eq!(division.fault(), (FaultKind::DivisionByZero, "2 / x"));
    for (dialect, operator) in [(Esterel, ";"), (Scest, "||")] {
        let mut twice = Subject::new(dialect, &format!("output V: integer; emit V(1) {operator} emit V(2)"));
        assert_eq!(twice.fault().0, FaultKind::EmittedTwice("V".into()));
    }
    reacts(Scest, "output V: integer; emit V(1); emit V(2)", "", "V(2)");
}

#[test]
fn the_view_shows_what_is_live() {
    let text = "input I; signal S in var x := 3: integer in emit S; await 2 I end || pause end; signal T in halt end";
    let mut subject = Subject::new(Esterel, text);
    let mut view = |trace| {
        subject.run(trace);
        let paused: Vec<_> = subject.machine.paused().into_iter().map(|site| subject.sources.text(site.span)).collect();
        let locals = subject.machine.locals().into_iter().map(|local| (local.name, local.present, local.value));
        (paused.join(", "), locals.collect::<Vec<_>>())
    };
    let first = vec![("S".into(), Some(true), None), ("x".into(), None, Some(Value::Integer(3)))];
    assert_eq!(view(""), ("await 2 I, pause".into(), first));
    assert_eq!(view("I;I"), ("halt".into(), vec![("T".into(), Some(false), None)]));
}

#[test]
fn states_tell_counts_apart_and_can_be_restored() {
    let mut subject = Subject::new(Esterel, "input I; output O; loop await 2 I; emit O end");
    subject.run("");
    let (waiting, saved) = (subject.machine.state(), subject.machine.save());
    subject.run("I");
    assert_ne!(subject.machine.state(), waiting);
    assert_eq!(subject.run("I"), "O");
    assert_eq!(subject.machine.state(), waiting);
    subject.run("I");
    assert!(subject.machine.restore(&saved));
    assert_eq!(subject.run("I;I"), ";O");
    let mut other = Subject::new(Esterel, "nothing");
    assert!(!other.machine.restore(&saved));
    assert_eq!(other.machine.react(&Flags::new(0), &mut Flags::new(0)), Ok(Status::Terminated));
}
