//! The logical semantics extends Esterel's, and its verdict is that of trying every guess in every state.

use std::rc::Rc;

use synchro_backends::interp::Interpreter;
use synchro_frontends::Dialect::{Catch, Esterel};
use synchro_ir::Class;
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::Port;
use synchro_ir::kernel::{self, Declaration, Object, Origin, SignalExpr, SignalId, StmtKind, Test};
use synchro_model::Budget;
use synchro_passes::logical;

use crate::harness::{Checked, Failure, Outcome, check, ensure};
use crate::run::{Reaction, agree, extends, react};
use crate::search::{instants, named, shortest_dead_end, subsets};
use crate::toolchain::Unfolded;
use crate::tree::{Case, Instant};

/// This solves the equations of constructive programs too, which the command line spares itself.
#[test]
fn logical_extends_esterel() {
    check(&[(Esterel, false), (Catch, false)], 80, 40, |case| {
        let program = Unfolded::new(&case.program)?;
        let (graph, expected) = (&program.graph, program.interpret(&case.trace));
        let is_constructive = program.is_accepted()?;
        let step = match is_constructive {
            true => logical::decide(graph, Budget::default(), &mut |_| {}),
            false => logical::checked_step(graph, Budget::default()),
        };
        let mut step = step.map_err(|why| Failure::new("logical accepts what Esterel does", why.diagnostic.message))?;
        synchro_passes::optimise(&mut step, synchro_passes::Bytes::Dear);
        extends("logical reacts as Esterel", &expected, &program.run_jit(&step, &case.trace)?)?;
        Ok(is_constructive.into())
    });
}

/// Makes tests of presence read `tested`, and all other uses of a signal go to `other`.
fn rename(kernel: &mut kernel::Program, tested: &dyn Fn(SignalId) -> SignalId, other: &dyn Fn(SignalId) -> SignalId) {
    for stmt in kernel.stmts.values_mut() {
        let mut pending: Vec<&mut SignalExpr> = Vec::new();
        match &mut stmt.kind {
            StmtKind::Emit { signal, .. } => *signal = other(*signal),
            StmtKind::If { test: Test::Signals(trigger), .. } | StmtKind::Suspend { trigger, .. } => {
                pending.push(&mut trigger.expr);
            }
            StmtKind::Await(cases) | StmtKind::Abort { cases, .. } => {
                pending.extend(cases.iter_mut().map(|case| &mut case.trigger.expr));
            }
            _ => {}
        }
        while let Some(expr) = pending.pop() {
            match expr {
                SignalExpr::Constant(_) => {}
                SignalExpr::Present(signal) => *signal = tested(*signal),
                SignalExpr::Previous(signal) | SignalExpr::PreviouslyAbsent(signal) => *signal = other(*signal),
                SignalExpr::Not(operand) => pending.push(operand),
                SignalExpr::And(operands) | SignalExpr::Or(operands) => pending.extend(operands),
            }
        }
    }
}

fn outputs(kernel: &kernel::Program) -> Vec<SignalId> {
    let signal = |object: &Object| if let Object::Signal(signal) = *object { Some(signal) } else { None };
    kernel.outputs.values().filter_map(signal).collect()
}

/// Puts outputs in the place of the local signals, so that a reaction shows every status.
fn without_locals(kernel: &kernel::Program) -> kernel::Program {
    let (mut flat, outputs) = (kernel.clone(), outputs(kernel));
    let output = |signal: SignalId| {
        let is_global = kernel.globals.iter().any(|global| global.object == Object::Signal(signal));
        let is_local = !is_global && kernel.signals[signal].origin == Origin::Declared;
        if is_local { outputs[signal.index() % outputs.len()] } else { signal }
    };
    rename(&mut flat, &output, &output);
    flat
}

/// A program whose tests of each output `O` read a new input `O?` instead, and so is never stuck.
struct Guesser {
    kernel: Rc<kernel::Program>,
    guesses: Vec<Instant>,
}

impl Guesser {
    fn new(flat: &kernel::Program) -> Self {
        let (mut kernel, outputs) = (flat.clone(), outputs(flat));
        for (&output, port) in outputs.iter().zip(flat.interface.outputs.values()) {
            let object = Object::Signal(kernel.signals.push(flat.signals[output].clone()));
            kernel.interface.inputs.push(Port { name: format!("{}?", port.name), ..port.clone() });
            kernel.inputs.push(object);
            kernel.globals.push(Declaration { object, initial: None });
        }
        let place = |signal| outputs.iter().position(|&output| output == signal);
        let guess = |signal| place(signal).map_or(signal, |place| SignalId::new(flat.signals.len() + place));
        rename(&mut kernel, &guess, &|signal| signal);
        let guesses = subsets(kernel.interface.inputs.values().skip(flat.inputs.len()));
        Self { kernel: Rc::new(kernel), guesses }
    }

    /// The reactions that emit exactly what they guess, each with the state that it leads to.
    fn coherent(&self, machine: &Interpreter, instant: &Instant) -> Vec<(Reaction, Interpreter)> {
        let attempt = |guess: &Instant| {
            let mut next = machine.clone();
            let reaction = react(&mut next, &self.kernel.interface, &[&instant[..], guess].concat());
            let guessed: Vec<_> = guess.iter().map(|(name, _)| name.trim_end_matches('?')).collect();
            matches!(&reaction, Reaction::Outputs(emitted, _) if *emitted == guessed.join(" "))
                .then_some((reaction, next))
        };
        self.guesses.iter().filter_map(attempt).collect()
    }

    /// The length of a shortest trace whose last instant has not exactly one coherent reaction.
    fn shortest_incorrect(&self, instants: &[Instant]) -> Option<usize> {
        let next = |machine: &Interpreter, instant: &Instant| {
            <[_; 1]>::try_from(self.coherent(machine, instant)).ok().map(|[(_, next)]| next)
        };
        shortest_dead_end(&self.kernel, instants, next).map(|trace| trace.len())
    }

    /// The reactions to a trace for as long as each is unique, and how many coherent ones the last instant has.
    fn run(&self, trace: &[Instant]) -> (Vec<Reaction>, usize) {
        let (mut machine, mut reactions) = (Interpreter::new(self.kernel.clone(), None), Vec::new());
        for instant in trace {
            match <[_; 1]>::try_from(self.coherent(&machine, instant)) {
                Ok([(reaction, next)]) => {
                    reactions.push(reaction);
                    machine = next;
                }
                Err(all) => return (reactions, all.len()),
            }
        }
        (reactions, 1)
    }
}

fn verdict_is_exact(case: &Case) -> Checked {
    let program = Unfolded::new(&case.program)?;
    let flat = program.with_kernel(without_locals(&program.kernel))?;
    let (graph, interface, guesser) = (&flat.graph, &flat.kernel.interface, Guesser::new(&flat.kernel));
    if flat.is_accepted()? {
        return Ok(Outcome::Vacuous);
    }
    let shortest = guesser.shortest_incorrect(&instants(&case.program, interface));
    match logical::decide(graph, Budget::default(), &mut |_| {}) {
        Ok(step) => {
            ensure(shortest.is_none(), "an accepted program is logically correct", || format!("{shortest:?}"))?;
            let found = program.run_jit(&step, &case.trace)?;
            agree("the reaction is the coherent one", &guesser.run(&case.trace).0, &found)?;
        }
        Err(refusal) => {
            let witness =
                named(interface, &synchro_pipeline::instants(interface, &refusal.witness.unwrap_or_default()));
            let (error, (_, count)) = (refusal.diagnostic, guesser.run(&witness));
            let evidence = || format!("{}: witness {witness:?} has {count}, shortest {shortest:?}", error.message);
            ensure(error.class == Class::Causality, "logical correctness is decided", evidence)?;
            ensure(shortest == Some(witness.len()) && count != 1, "a witness is shortest, and replays", evidence)?;
            ensure(error.message.contains("several") == (count > 1), "a refusal tells none from several", evidence)?;
        }
    }
    Ok(Outcome::Exercised)
}

#[test]
fn the_logical_verdict_is_exact() {
    check(&[(Esterel, false), (Catch, false)], 100, 10, verdict_is_exact);
}
