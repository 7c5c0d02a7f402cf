//! Compiled code handles strings, floats and host code as the interpreter does, and makes the same calls.

use std::cell::RefCell;
use std::rc::Rc;

use synchro_backends::c::CMachine;
use synchro_backends::interp::Interpreter;
use synchro_frontends::Dialect::{Catch, Esterel, Scest};
use synchro_runtime::Machine;
use synchro_runtime::Value::{self, Boolean, Double, Float, Integer, Opaque, String as Text};
use synchro_runtime::host::{Closures, HostCode, HostFiles, Library};

use crate::generate::Family;
use crate::harness::{Checked, Flavour, check_family, check_few};
use crate::run::{Reaction, agree, goes_far, run_with};
use crate::toolchain::{Unfolded, built, jit};
use crate::tree::{Case, Instant};

pub const FLAVOURS: [Flavour; 3] = [(Esterel, true), (Catch, true), (Scest, true)];

fn mix(one: i32, other: i32) -> i32 {
    one.wrapping_mul(31).wrapping_add(other)
}

fn join(one: &str, other: &str) -> Value {
    Text(if one.len() + other.len() <= 80 { [one, other].concat() } else { "full".into() })
}

fn pair(left: i32, right: i32) -> Value {
    Opaque([left, right].map(i32::to_ne_bytes).concat().into())
}

fn halves(pair: &[u8]) -> [i32; 2] {
    [0, 1].map(|index| i32::from_ne_bytes(pair.as_chunks().0[index]))
}

fn function(name: &str, arguments: &[Value]) -> Value {
    match (name, arguments) {
        ("mix", &[Integer(one), Integer(other)]) => Integer(mix(one, other)),
        ("larger", &[Integer(one), Integer(other)]) => Integer(one.max(other)),
        ("seven", []) => Integer(7),
        ("choose", [Boolean(which), one, other]) => if *which { one } else { other }.clone(),
        ("is_odd", [Integer(number)]) => Boolean(number & 1 == 1),
        ("narrow", &[Double(number)]) => Float(number as f32),
        ("weigh", &[_, Float(scale), _, _, _, Double(offset), _, _, _]) => {
            let integers = arguments.iter().filter_map(|value| if let Integer(n) = *value { Some(n) } else { None });
            Double(f64::from(integers.fold(0, mix)) * f64::from(scale) + offset)
        }
        ("length", [Text(text)]) => Integer(text.len() as i32),
        ("join", [Text(one), Text(other)]) => join(one, other),
        ("couple", &[Integer(left), Integer(right)]) => pair(left, right),
        ("second", [Opaque(pair)]) => Integer(halves(pair)[1]),
        _ => panic!("`{name}` does not take {arguments:?}"),
    }
}

fn procedure(name: &str, references: &mut [Value], arguments: &[Value]) {
    match (name, &mut *references, arguments) {
        ("note", [], [Integer(_)]) => {}
        ("stir", [Integer(number)], &[Integer(other)]) => *number = mix(*number, other),
        ("swap", [_, _], []) => references.reverse(),
        ("toggle", [Boolean(flag)], []) => *flag = !*flag,
        ("add", [Double(sum)], &[Float(number)]) => *sum += f64::from(number),
        ("append", [Text(text)], [Text(more)]) => references[0] = join(text, more),
        ("flip", [Opaque(pair)], []) => pair.rotate_left(size_of::<i32>()),
        _ => panic!("`{name}` does not take {references:?} and {arguments:?}"),
    }
}

/// The calls of the current instant.
pub type Calls = Rc<RefCell<Vec<String>>>;

/// What `host.h` defines, as closures that record their calls.
pub fn closures(program: &Unfolded, calls: &Calls) -> Checked<Rc<dyn HostCode>> {
    let print = |pair: &[u8]| halves(pair).map(|half| half.to_string()).join(",");
    let mut closures = Closures::new()
        .opaque_type("pair", size_of::<[i32; 2]>(), print, |_, _| unreachable!("no input is a pair"))
        .constant("LIMIT", Integer(5))
        .constant("SCALE", Double(2.5))
        .constant("NAME", Text("name".into()))
        .constant("ORIGIN", pair(1, 2));
    for declared in program.kernel.host.functions.values() {
        let (name, calls) = (declared.name.clone(), calls.clone());
        closures = closures.function(&declared.name, move |arguments| {
            // Values are combined in any order.
            if name != "larger" {
                calls.borrow_mut().push(format!("{name}{arguments:?}"));
            }
            function(&name, arguments)
        });
    }
    for declared in program.kernel.host.procedures.values() {
        let (name, calls) = (declared.name.clone(), calls.clone());
        closures = closures.procedure(&declared.name, move |references, arguments| {
            calls.borrow_mut().push(format!("{name}{references:?}{arguments:?}"));
            procedure(&name, references, arguments);
        });
    }
    Ok(Rc::new(built(closures.bind(&program.kernel))?))
}

/// The reactions, each with its calls among the outputs. Threads may make theirs in any order.
fn run_recording(program: &Unfolded, machine: &mut dyn Machine, calls: &Calls, trace: &[Instant]) -> Vec<Reaction> {
    calls.take();
    run_with(machine, &program.kernel.interface, trace, |outputs| {
        calls.borrow_mut().sort();
        calls.take().iter().for_each(|call| *outputs += &format!(" {call}"));
    })
}

fn calls_alike(Case { program, trace }: &Case) -> Checked {
    let (program, calls) = (Unfolded::new(program)?, Calls::default());
    let host = closures(&program, &calls)?;
    let mut interpreter = Interpreter::new(program.kernel.clone(), Some(host.clone()));
    let expected = run_recording(&program, &mut interpreter, &calls, trace);
    for (step, claim) in program.steps(program.causality()?)?.iter().zip(["plain", "optimised"]) {
        let found = run_recording(&program, &mut jit(step, host.clone())?, &calls, trace);
        agree(&format!("{claim} code reacts and calls as the interpreter"), &expected, &found)?;
    }
    Ok(goes_far(&expected, trace).into())
}

#[test]
fn the_jit_calls_closures_as_the_interpreter_does() {
    check_family(Family::Hosted, &FLAVOURS, 75, 25, calls_alike);
}

#[test]
fn an_idle_program_skips_no_work() {
    check_family(Family::Idle, &[(Esterel, true)], 24, 25, |case| {
        calls_alike(case)?;
        let program = Unfolded::new(&case.program)?;
        let [_, step] = program.steps(program.causality()?)?;
        Ok(step.frame.slots.values().any(|slot| slot.name == "at_rest").into())
    });
}

#[test]
fn host_code_in_c_works_as_closures_do() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("main.h"), include_str!("host.h")).unwrap();
    let files = HostFiles { include_folders: vec![folder.path().into()], ..HostFiles::default() };
    check_few(Family::Hosted, &FLAVOURS, 6, |Case { program, trace }| {
        let program = Unfolded::new(program)?;
        let (kernel, sources) = (&program.kernel, &program.sources);
        let run = |machine: &mut dyn Machine| crate::run::run(machine, &kernel.interface, trace);
        let expected = run(&mut Interpreter::new(kernel.clone(), Some(closures(&program, &Calls::default())?)));
        let library = Rc::new(built(Library::build(kernel, sources, &files))?);
        let [_, step] = program.steps(program.causality()?)?;
        let machines: [(_, &mut dyn Machine); 3] = [
            ("the interpreter", &mut Interpreter::new(kernel.clone(), Some(library.clone()))),
            ("the JIT", &mut jit(&step, library)?),
            ("generated C", &mut built(CMachine::new(&step, sources, &files))?),
        ];
        for (name, machine) in machines {
            agree(&format!("{name} reacts with host code in C as with closures"), &expected, &run(machine))?;
        }
        Ok(goes_far(&expected, trace).into())
    });
}
