//! Going back in a run, which calls no host code.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use synchro_backends::interp::{History, Interpreter};
use synchro_frontends::Dialect;
use synchro_ir::Sources;
use synchro_ir::step::FaultKind;
use synchro_pipeline::Program;
use synchro_runtime::Value;
use synchro_runtime::host::Closures;
use synchro_runtime::trace::{Instant, Reader};

pub fn program(name: &str, dialect: Dialect, text: &str) -> Program {
    let mut sources = Sources::default();
    sources.add(name, text);
    Program::new(Arc::new(sources), dialect, None, None).unwrap()
}

pub fn instants(program: &Program, trace: &str) -> Vec<Instant> {
    let reader = Reader::new(trace.as_bytes(), &program.kernel.interface);
    reader.read_all_for(None).unwrap().into_iter().flatten().collect()
}

/// A program whose host gives another answer at each call, and the number of calls.
fn impure() -> (Program, History, Rc<Cell<i32>>) {
    let text = "module M: function next(): integer; procedure bump(integer)(); input D: integer; output O: integer;
        var x := 0: integer, y: integer in loop x := next(); call bump(y)(); emit O(x / ?D); pause end end end module";
    let (program, calls) = (program("m.strl", Dialect::Esterel, text), Rc::new(Cell::new(0)));
    let [next, bump] =
        [(); 2].map(|()| calls.clone()).map(|calls| move || Value::Integer(calls.replace(calls.get() + 1)));
    let closures = Closures::new().function("next", move |_| next()).procedure("bump", move |y, _| y[0] = bump());
    let history = History::new(program.kernel.clone(), Rc::new(closures.bind(&program.kernel).unwrap()));
    (program, history, calls)
}

fn values(state: &Interpreter) -> Vec<String> {
    state.locals().into_iter().map(|local| local.value.unwrap().to_string()).collect()
}

#[test]
fn any_instant_of_a_long_run_is_seen_again_without_a_host_call() {
    let (program, mut history, calls) = impure();
    let (instant, length) = (instants(&program, "D(1);").remove(0), 9_000);
    (0..length).for_each(|_| _ = history.react(instant.clone()).unwrap());
    let output = program.kernel.outputs.values().next().unwrap();
    for number in [8_999, 0, 4_321, 4_320, 4_319, 17, 8_191, 8_192, 4_322] {
        let x = 2 * number;
        assert_eq!(values(history.state(number + 1).unwrap()), [x.to_string(), (x + 1).to_string()]);
        assert_eq!(history.story(number).unwrap().conclusions[output][0].value, Some(Value::Integer(x as i32)));
    }
    assert!(history.story(length).is_none() && history.state(length + 1).is_none());
    assert_eq!(calls.get() as usize, 2 * length);
}

#[test]
fn a_run_branches_and_survives_a_failure() {
    let (program, mut history, calls) = impure();
    let [one, zero] = instants(&program, "D(1); D(0);").try_into().unwrap();
    (0..40).for_each(|_| _ = history.react(one.clone()).unwrap());
    history.truncate(20);
    assert_eq!(values(history.latest()), ["38", "39"]);

    assert_eq!(history.react(zero).unwrap_err().kind, FaultKind::DivisionByZero);
    assert_eq!((history.reactions().len(), history.last()), (20, Some(20)));
    assert_eq!(values(history.latest()), ["38", "39"]);
    assert!(history.story(20).unwrap().fault.is_some());

    (0..20).for_each(|_| _ = history.react(one.clone()).unwrap());
    assert_eq!(values(history.state(21).unwrap()), ["82", "83"]);
    assert_eq!(values(history.state(33).unwrap()), ["106", "107"]);
    assert!(history.story(20).unwrap().fault.is_none());
    assert_eq!(calls.get(), 2 * 61);
}
