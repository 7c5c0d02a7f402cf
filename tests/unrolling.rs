//! Random programs with loops that go round within an instant. The interpreter runs each as it is written, and the
//! JIT as it is unrolled. `SYNCHRO_CASES` makes a longer run.

use std::rc::Rc;
use std::sync::Arc;

use fastrand::Rng;
use synchro_backends::interp::Interpreter;
use synchro_backends::jit::Jit;
use synchro_frontends::Dialect;
use synchro_ir::interface::Interface;
use synchro_ir::{Class, Sources};
use synchro_model::Budget;
use synchro_pipeline::{Causality, Program, Tuning};
use synchro_runtime::host::Closures;
use synchro_runtime::{Flags, Machine, Status, Value};

struct Writer {
    dice: Rng,
    labels: usize,
    /// The labels that a `goto` here may name.
    targets: Vec<usize>,
    is_in_loop: bool,
}

impl Writer {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.dice.usize(..choices.len())]
    }

    fn number(&mut self, depth: u32) -> String {
        match self.dice.u8(..if depth == 0 { 2 } else { 6 }) {
            0 => self.dice.i32(-2..5).to_string(),
            1 => self.pick(&["i", "j", "k", "n"]).into(),
            2 => format!("{}({}, {})", self.pick(&["min", "max"]), self.number(depth - 1), self.number(depth - 1)),
            3 => format!(
                "({} {} {})",
                self.number(depth - 1),
                self.pick(&["%", "/", "&", "<<", ">>", ">>>"]),
                self.dice.i32(1..4)
            ),
            _ => format!(
                "({} {} {})",
                self.number(depth - 1),
                self.pick(&["+", "-", "*", "&", "|"]),
                self.number(depth - 1)
            ),
        }
    }

    fn condition(&mut self, depth: u32) -> String {
        match self.dice.u8(..if depth == 0 { 3 } else { 5 }) {
            0 => "a".into(),
            1 | 2 => {
                format!("{} {} {}", self.number(1), self.pick(&["<", "<=", ">", ">=", "==", "!="]), self.number(0))
            }
            3 => format!("!({})", self.condition(depth - 1)),
            _ => format!("({} {} {})", self.condition(depth - 1), self.pick(&["&&", "||"]), self.condition(depth - 1)),
        }
    }

    fn block(&mut self, depth: u32) -> String {
        (0..self.dice.u8(1..4)).map(|_| self.statement(depth) + "; ").collect()
    }

    fn loop_body(&mut self, depth: u32) -> String {
        let was_in_loop = std::mem::replace(&mut self.is_in_loop, true);
        (self.block(depth), self.is_in_loop = was_in_loop).0
    }

    fn statement(&mut self, depth: u32) -> String {
        let (counter, bound) = (self.pick(&["i", "j", "k"]), self.dice.u8(..4));
        match self.dice.u8(..if depth == 0 { 6 } else { 16 }) {
            0 => "pause".into(),
            1 => format!("{counter} = {}", self.number(2)),
            2 if self.is_in_loop => format!("if ({}) {}", self.condition(1), self.pick(&["break", "continue"])),
            3 if let Some(target) = self.dice.choice(self.targets.clone()) => {
                format!("if ({}) goto l{target}", self.condition(1))
            }
            2..=5 => format!("s = 3 * s + {}", self.number(1)),
            6 => format!("if {} then {} else {} end", self.condition(1), self.block(depth - 1), self.block(depth - 1)),
            7 => format!("for ({counter} = 0; {counter} < {bound}; {counter}++) {{ {} }}", self.loop_body(depth - 1)),
            8 => {
                let (start, body) = (self.number(1), self.loop_body(depth - 1));
                format!("for (int {counter} = min({start}, 3); {counter} > 0; {counter}--) {{ {body} }}")
            }
            9 => format!("while ({}) {{ pause; {} }}", self.condition(1), self.loop_body(depth - 1)),
            10 => {
                let (label, test, body) = (self.label(), self.condition(0), self.block(depth - 1));
                format!("{counter} = 0; l{label}: {body} {counter}++; if ({counter} < {bound} && {test}) goto l{label}")
            }
            11 | 12 => {
                // A label that the statements before it may go to, and perhaps those after it.
                let (label, is_backward) = (self.label(), self.dice.u8(..4) == 0);
                self.targets.push(label);
                let before = self.block(depth - 1);
                let after = if is_backward { format!("pause; {}", self.block(depth - 1)) } else { String::new() };
                self.targets.pop();
                match self.dice.u8(..3) {
                    0 => {
                        format!("{before} for ({counter} = 0; {counter} < 2; {counter}++) {{ s++; l{label}: {after} }}")
                    }
                    _ => format!("{before} l{label}: {after} s++"),
                }
            }
            13 => {
                let body = self.loop_body(depth - 1);
                format!("{{ int c; while (true) {{ c++; if (c > {bound}) {{ c = 0; pause }} {body} }} }}")
            }
            14 => {
                let (label, test, body) = (self.label(), self.condition(0), self.block(depth - 1));
                format!("{{ bool b; l{label}: {body} if (b) pause; b = !b; if ({test}) goto l{label} }}")
            }
            _ => {
                let around = (std::mem::take(&mut self.targets), std::mem::take(&mut self.is_in_loop));
                let thread = self.block(depth - 1);
                (self.targets, self.is_in_loop) = around;
                format!(
                    "fork {thread} par {} join",
                    self.pick(&["t++", "pause; t++", "pause; j += 1", "for (int i = 0; i < 2; i++) t += i"])
                )
            }
        }
    }

    fn label(&mut self) -> usize {
        self.labels += 1;
        self.labels
    }
}

/// The outputs of each instant, on the inputs that a seed gives.
fn reactions(machine: &mut dyn Machine, interface: &Interface, seed: u64) -> Vec<(Status, Vec<Value>)> {
    let mut dice = Rng::with_seed(seed);
    let react = |_| {
        let (mut given, mut reported) = (Flags::new(2), Flags::new(interface.outputs.len()));
        for (input, value) in
            interface.inputs.keys().zip([Value::Boolean(dice.bool()), Value::Integer(dice.i32(-2..6))])
        {
            given.insert(input);
            machine.set(input, &value);
        }
        let status = machine.react(&given, &mut reported).expect("an accepted program reacts");
        (status, reported.iter().map(|output| machine.get(output)).collect())
    };
    (0..8).map(react).collect()
}

#[test]
fn an_unrolled_program_reacts_as_it_is_written() {
    let cases = std::env::var("SYNCHRO_CASES").map_or(150, |cases| cases.parse().unwrap());
    let mut compared = 0;
    for seed in 0..cases {
        let body = Writer { dice: Rng::with_seed(seed), labels: 0, targets: Vec::new(), is_in_loop: false }.block(2);
        let text =
            format!("module M input bool a; input int n; output int s, t, i, j, k; while (true) {{ {body} pause }}");
        let mut sources = Sources::default();
        sources.add("random.scl", &text);
        let sources = Arc::new(sources);
        let kernel = synchro_frontends::lower(&sources, Dialect::Scl, None)
            .unwrap_or_else(|errors| panic!("{text}: {errors:?}"));
        if let Err(errors) = synchro_passes::unroll(&kernel) {
            assert!(errors.iter().all(|error| error.class == Class::Loop), "{text}");
            continue;
        }
        let program = Program::read(sources, kernel, None).unwrap_or_else(|error| panic!("{text}: {error}"));
        let Some(written) = program.rolled.clone() else { continue };
        let Ok(checked) = program.check(Causality::Static, Budget::default(), &mut |_| {}) else { continue };
        let interface = &program.kernel.interface;
        let mut jit =
            Jit::new(&checked.step(Tuning::default()), Rc::new(Closures::new().bind(&written).unwrap())).unwrap();
        let mut interpreter = Interpreter::new(Rc::new(written), None);
        assert_eq!(reactions(&mut jit, interface, seed), reactions(&mut interpreter, interface, seed), "{text}");
        compared += 1;
    }
    assert!(compared * 4 > cases, "only {compared} programs were unrolled");
}
