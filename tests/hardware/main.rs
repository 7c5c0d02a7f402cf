//! Hardware: netlists against the reference interpreter, and the text and refusals of `compile --emit`.
//!
//! `.ci/hardware.py` runs the programs of this folder in Icarus Verilog and Yosys as well, and `tests/verification`
//! has the netlists of random programs.

mod evaluate;

use std::process::Command;
use std::rc::Rc;

use synchro_backends::hardware::synthesis::{Integers, netlist};
use synchro_backends::interp::Interpreter;
use synchro_frontends::{Dialect, lower};
use synchro_ir::Sources;
use synchro_ir::data::Type;
use synchro_ir::kernel::Program;
use synchro_ir::netlist::{Netlist, Width};
use synchro_passes::{Checks, schedule, unfold};
use synchro_runtime::trace::{Instant, Reaction};
use synchro_runtime::{Machine, Value};

use evaluate::Evaluator;

fn synthesise(text: &str, integers: Integers) -> (Program, Netlist) {
    let mut sources = Sources::default();
    sources.add("test", text);
    let program = lower(&sources, Dialect::Esterel, None).unwrap();
    let step = schedule(unfold(&program).unwrap(), Checks { causality: false, emissions: true });
    (program, netlist(&step, integers).unwrap())
}

/// Runs both on seeded inputs, and tells how many instants failed.
fn compare_with_interpreter(text: &str, integers: Integers) -> usize {
    let (program, netlist) = synthesise(text, integers);
    let interface = &netlist.interface;
    let (mut interpreter, mut circuit) = (Interpreter::new(Rc::new(program), None), Evaluator::new(&netlist));
    let mut generator = fastrand::Rng::with_seed(1);
    let mut random = move || generator.usize(..1 << 31);
    let mut failures = 0;
    for number in 0..400 {
        let mut instant = Instant::new(interface);
        for (input, port) in &interface.inputs {
            let value = port.ty.map(|ty| match ty {
                Type::Boolean => Value::Boolean(random() % 2 == 0),
                _ => Value::Integer([0, 1, -1, 2, 3, -7, 100_003, i32::MAX, i32::MIN][random() % 9]),
            });
            if random() % 2 == 0 {
                instant.give(input, value);
            }
        }
        let (mut expected, mut got) = (Reaction::new(interface), Reaction::new(interface));
        let verdict = expected.record(&mut interpreter, interface, &instant);
        assert_eq!(got.record(&mut circuit, interface, &instant), verdict, "instant {number}");
        if verdict.is_ok() {
            assert_eq!((got.reported, got.values), (expected.reported, expected.values), "instant {number}");
        }
        if verdict.is_err() || number % 50 == 49 {
            failures += usize::from(verdict.is_err());
            interpreter.reset();
            circuit.reset();
        }
    }
    failures
}

#[test]
fn netlists_react_as_the_interpreter_does() {
    for text in [include_str!("names.strl"), include_str!("arithmetic.strl"), include_str!("cycle.strl")] {
        for integers in [Integers::Words, Integers::Bits] {
            assert_eq!(compare_with_interpreter(text, integers), 0);
        }
    }
}

#[test]
fn run_time_errors_raise_their_nets() {
    for body in ["every X do emit V(1 / ?X) end", "every A do emit V(1) end || every X do emit V(2) end"] {
        let text = format!("module M: input A, X : integer; output V : integer; {body} end module");
        assert!(compare_with_interpreter(&text, Integers::Words) > 0);
    }
}

#[test]
fn redundant_registers_are_removed() {
    let registers = |body: &str| {
        let text = format!("module M: input A, R, X : integer; output O, P; {body} end module");
        compare_with_interpreter(&text, Integers::Words);
        let netlist = synthesise(&text, Integers::Words).1;
        let count = |width| netlist.registers.iter().filter(|it| netlist.nets[it.current].width == width).count();
        (count(Width::Bit), count(Width::Word))
    };
    let toggle = |signal| format!("loop await A; await A; emit {signal} end");
    let alone = registers(&toggle("O"));
    assert_eq!(registers(&format!("{} || {}", toggle("O"), toggle("P"))), alone, "equal");
    assert_eq!(registers(&format!("{} || loop await X; await A end", toggle("O"))), alone, "unread");
    assert_eq!(registers("loop [await A || await X]; emit O each R").0, 3, "paused while a branch is");
    assert_eq!(registers("every X do if ?X > 0 then emit O end end").1, 0, "read only when it is given");
    let counters =
        |step| format!("var a := 0, b := 0 : integer in every A do a := a + 1; b := b + {step}; TEST end end");
    let test = "if a > 2 then emit O end; if b > 3 then emit P end";
    assert_eq!(registers(&counters(1).replace("TEST", test)).1, 1, "equal words");
    assert_eq!(registers(&counters(2).replace("TEST", test)).1, 2, "different words");
    assert_eq!(registers(&counters(0).replace("TEST", test).replace("b + 0", "2 * b")).1, 1, "a constant word");
}

/// The exit status of `compile --emit`, and what it prints.
fn emit(language: &str, text: &str) -> (Option<i32>, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("100%.strl"), text).unwrap();
    let arguments = ["compile", "100%.strl", "--emit", language, "-o", "-"];
    let output = Command::new(env!("CARGO_BIN_EXE_synchro")).current_dir(&folder).args(arguments).output().unwrap();
    let printed = if output.status.success() { output.stdout } else { output.stderr };
    (output.status.code(), String::from_utf8(printed).unwrap())
}

#[test]
fn every_name_stays_usable() {
    let (status, verilog) = emit("verilog", include_str!("names.strl"));
    assert_eq!(status, Some(0), "{verilog}");
    let header = &verilog[verilog.find("module").unwrap()..verilog.find(");").unwrap()];
    let words = header
        .split([' ', ',', '\n'])
        .filter(|word| !["", "input", "output", "wire", "signed", "[31:0]"].contains(word));
    let ports = r"module \always ( clk rst clk_in \wire X X_value_2 X_value both both_out rst_out \reg reg_value n1";
    assert_eq!(words.collect::<Vec<_>>().join(" "), ports);
}

#[test]
fn a_simulation_tells_where_a_reaction_fails() {
    let (_, verilog) = emit("verilog", "module M: input X : integer; output V : integer;\nemit V(1 / ?X) end module");
    assert!(verilog.contains(r#"$display("error[runtime]: division by zero, at 100%%.strl:2:"#), "{verilog}");
}

#[test]
fn blif_has_a_synchronous_reset() {
    let (_, blif) = emit("blif", "module M: input A; output O; present A then emit O end end module");
    let expected = "\
# Generated by Synchro. One cycle of clk is one instant, and rst is synchronous.
.model M
.inputs clk rst A
.outputs O
.names state0_reg n1
0 1
.names A n1 n2
11 1
.names n3
1
.names n2 O
1 1
.names rst n3 state0_reg_next
01 1
.latch state0_reg_next state0_reg re clk 0
.end
";
    assert_eq!(blif, expected);
}

#[test]
fn what_hardware_cannot_hold_is_refused_where_it_stands() {
    for (language, declarations, body, class, culprit) in [
        ("verilog", "output F : float;", "emit F(1.0f)", "type", "`float`"),
        ("verilog", "output O;", "if \"a\" = \"b\" then emit O end", "type", "`string`"),
        ("verilog", "function f() : boolean; output O;", "if f() then emit O end", "host", "function `f`"),
        ("verilog", "constant N : integer; input A;", "await N A", "host", "constant `N`"),
        ("verilog", "procedure p()();", "call p()()", "host", "procedure `p`"),
        ("verilog", "task t()(); return R;", "exec t()() return R", "host", "task `t`"),
        ("blif", "output V : integer;", "emit V(1)", "type", "value of `V`"),
    ] {
        let (status, error) = emit(language, &format!("module M: {declarations}\n{body}\nend module"));
        assert_eq!(status, Some(1), "{error}");
        assert!([&format!("error[{class}]"), culprit, "100%.strl:"].iter().all(|part| error.contains(part)), "{error}");
    }
    assert_eq!(emit("blif", "module M: function f() : float; output O; emit O end module").0, Some(0));
}
