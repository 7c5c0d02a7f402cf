//! The interpreter itself, on small programs whose reactions follow from the papers.

use std::cell::RefCell;
use std::rc::Rc;

use synchro_backends::interp::Interpreter;
use synchro_frontends::Dialect::{self, Catch, Esterel, Scest, Scl, Sl};
use synchro_ir::Sources;
use synchro_ir::host::{ConstantId, FunctionId, HostTypeId, ProcedureId, SnippetId};
use synchro_ir::interface::Interface;
use synchro_ir::step::{Fault, FaultKind};
use synchro_runtime::host::HostCode;
use synchro_runtime::{Flags, Machine, Status, Value};

use crate::run::{Reaction, react};

struct Subject {
    sources: Sources,
    interface: Interface,
    machine: Interpreter,
}

impl Subject {
    fn hosted(dialect: Dialect, text: &str, host: Option<Rc<dyn HostCode>>) -> Self {
        let mut sources = Sources::default();
        let (header, footer) = if dialect == Scl { ("module M", "") } else { ("module M:", "end module") };
        sources.add("m", format!("{header} {text} {footer}"));
        let kernel = synchro_frontends::lower(&sources, dialect, None).expect("a valid program");
        Self { sources, interface: kernel.interface.clone(), machine: Interpreter::new(Rc::new(kernel), host) }
    }

    fn new(dialect: Dialect, text: &str) -> Self {
        Self::hosted(dialect, text, None)
    }

    /// The outputs for a trace of pure inputs. In both, `;` separates instants.
    fn run(&mut self, trace: &str) -> String {
        let reaction = |instant: &str| {
            let instant = instant.split_whitespace().map(|name| (name.to_owned(), None)).collect();
            match react(&mut self.machine, &self.interface, &instant) {
                Reaction::Outputs(outputs, _) => outputs.replace("=Integer", ""),
                failure => format!("{failure:?}"),
            }
        };
        trace.split(';').map(reaction).collect::<Vec<_>>().join(";")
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
    reacts(Scest, "output S: combine integer with +; emit S(1); unemit S; emit S(2); emit S(3)", "", "S(5)");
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

/// Records which pieces of embedded C run.
#[derive(Default)]
struct Recorder(RefCell<Vec<u32>>);

impl HostCode for Recorder {
    fn snippet(&self, snippet: SnippetId) -> i32 {
        self.0.borrow_mut().push(snippet.as_u32());
        0
    }
    fn constant(&self, _: ConstantId) -> Value {
        unreachable!()
    }
    fn function(&self, _: FunctionId, _: &[Value]) -> Value {
        unreachable!()
    }
    fn procedure(&self, _: ProcedureId, _: &mut [Value], _: &[Value]) {
        unreachable!()
    }
    fn zero(&self, _: HostTypeId) -> Value {
        unreachable!()
    }
    fn assign(&self, _: HostTypeId, _: &mut Value, _: &Value) {
        unreachable!()
    }
    fn equal(&self, _: HostTypeId, _: &Value, _: &Value) -> bool {
        unreachable!()
    }
    fn not_equal(&self, _: HostTypeId, _: &Value, _: &Value) -> bool {
        unreachable!()
    }
    fn print(&self, _: HostTypeId, _: &Value) -> String {
        unreachable!()
    }
    fn parse(&self, _: HostTypeId, _: &str) -> Value {
        unreachable!()
    }
}

#[test]
fn embedded_c_runs_in_causal_order_then_from_the_left() {
    let recorder = Rc::new(Recorder::default());
    let text = "output S, T; wait T; -[ a(); ]- || wait S; -[ b(); ]- || emit S; -[ c(); ]-; emit T; -[ d(); ]-";
    assert_eq!(Subject::hosted(Sl, text, Some(recorder.clone())).run(""), "S T");
    assert_eq!(*recorder.0.borrow(), [1, 2, 0, 3]);
}

#[test]
fn the_view_shows_what_is_live() {
    let text = "input I; signal S in var x := 3: integer in emit S; await 2 I end || pause end; signal T in halt end";
    let mut subject = Subject::new(Esterel, text);
    let mut view = |trace| {
        subject.run(trace);
        let paused: Vec<_> = subject.machine.paused().into_iter().map(|span| subject.sources.text(span)).collect();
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
