//! Values that the language leaves open, such as that of a `pre` in the first instant.
//!
//! A program runs with zero for them, but a proof must hold for any. So each gets one more input, which its variable
//! starts with. The searches choose that like any other input, and a machine replays their choice. A counterexample
//! then gives up the values that it can do without, and tells the rest apart from its trace.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use synchro_ir::data::{BinaryOp, Literal, Type};
use synchro_ir::interface::{InputId, Port, PortKind};
use synchro_ir::kernel::{self, Declaration, Expr, ExprKind, Object, Origin, StmtKind, Unknown, Variable};
use synchro_pipeline::Program;
use synchro_runtime::Value;
use synchro_runtime::trace::Instant;

use super::bench::Bench;
use super::part::{Role, Source};
use super::system::System;
use super::verdict::{Counterexample, FirstValue};

/// How many instants are tried as the only one in which a first value is given. Each try is a replay.
const MOST_TRIED: usize = 64;

/// Lets the searches choose all undefined first values. It comes last, when the bench has all its programs.
pub fn free_first_values(bench: &mut Bench, programs: &mut [Program]) {
    note_flows(bench, programs);
    for (part, program) in programs.iter_mut().enumerate() {
        let watches_variable = program.watches.iter().any(|watch| matches!(watch.object, Object::Variable(_)));
        let mut unknowns = program.kernel.specification.unknowns.clone();
        unknowns.retain(|unknown| watches_variable || !unknown.stays_local);
        if unknowns.is_empty() {
            continue;
        }
        let (kernel, mut initials) = (Rc::make_mut(&mut program.kernel), FxHashMap::default());
        let declared = kernel.globals.len();
        for unknown in &unknowns {
            let (input, initial) = add_input(kernel, unknown);
            initials.insert(Object::Variable(unknown.variable), initial);
            bench.sources[part].push(Source::Free);
            bench.flows.insert((part, input));
            bench.unknowns.entry(part).or_default().push((input, unknown.span));
        }
        // The new inputs are declared before what starts with them.
        kernel.globals.rotate_left(declared);
        let locals = kernel.stmts.values_mut().flat_map(|stmt| match &mut stmt.kind {
            StmtKind::Scope { declarations, .. } => &mut declarations[..],
            _ => &mut [],
        });
        for declaration in kernel.globals.iter_mut().chain(locals) {
            declaration.initial = initials.remove(&declaration.object).or(declaration.initial.take());
        }
    }
}

/// Notes the free inputs of dataflow programs, unless another program may see whether an input is given.
/// The circuit needs no latch for an input that is always given.
fn note_flows(bench: &mut Bench, programs: &[Program]) {
    let reads_only_values = |part: usize| {
        programs[part].kernel.specification.is_dataflow
            || matches!(bench.roles[part], Role::Claim(_) | Role::Assumption { .. })
    };
    let (mut free, mut is_seen) = (Vec::new(), false);
    for (part, sources) in bench.sources.iter().enumerate() {
        for (input, &source) in sources {
            match source {
                Source::Free if programs[part].kernel.specification.is_dataflow => free.push((part, input)),
                Source::Input(..) => is_seen |= !reads_only_values(part),
                _ => {}
            }
        }
    }
    if !is_seen {
        bench.flows.extend(free);
    }
}

/// The input that stands for an unknown, and the expression that gives its variable that value.
fn add_input(kernel: &mut kernel::Program, unknown: &Unknown) -> (InputId, Expr) {
    let (ty, span) = (kernel.variables[unknown.variable].ty, unknown.span);
    let name = format!("first_{}_{}", kernel.variables[unknown.variable].name, kernel.inputs.len());
    let variable = kernel.variables.push(Variable { name: name.clone(), ty, origin: Origin::Derived, span });
    kernel.globals.push(Declaration { object: Object::Variable(variable), initial: None });
    kernel.interface.inputs.push(Port { name, kind: PortKind::Variable, ty: Some(ty), combine: None, span });
    let (input, given) =
        (kernel.inputs.push(Object::Variable(variable)), Expr { kind: ExprKind::Variable(variable), ty, span });
    let Some(choices) = unknown.choices else { return (input, given) };

    // A number that is none of an enumeration's stands for its first value.
    let number = |number| Expr { kind: ExprKind::Literal(Literal::Integer(number)), ty, span };
    let test = |op, left, right| Expr { kind: ExprKind::Binary(op, Box::new([left, right])), ty: Type::Boolean, span };
    let above = test(BinaryOp::Less, number(0), given.clone());
    let is_one = test(BinaryOp::And, above, test(BinaryOp::Less, given.clone(), number(choices)));
    (input, Expr { kind: ExprKind::Select(Box::new([is_one, given, number(0)])), ty, span })
}

/// Takes back the inputs of an instant that pass a test.
fn withhold(instant: &mut Instant, is_withheld: impl Fn(InputId) -> bool) {
    let kept: Vec<InputId> = instant.given.iter().filter(|&input| !is_withheld(input)).collect();
    instant.given.clear();
    kept.into_iter().for_each(|input| instant.given.insert(input));
    instant.values.retain(|&(input, _)| !is_withheld(input));
}

/// Takes back as many first values from the `choices` of a bad run as leave one that `is_bad`.
pub(super) fn spare(system: &System, choices: &mut Vec<Vec<Instant>>, mut is_bad: impl FnMut(&[Vec<Instant>]) -> bool) {
    if system.parts.iter().all(|part| part.unknowns.is_empty()) {
        return;
    }
    let instants = choices.len();
    let mut can_spare = |is_withheld: &dyn Fn(usize, usize, InputId) -> bool| {
        let mut fewer = choices.clone();
        for (instant, parts) in fewer.iter_mut().enumerate() {
            parts
                .iter_mut()
                .enumerate()
                .for_each(|(part, own)| withhold(own, |input| is_withheld(instant, part, input)));
        }
        is_bad(&fewer).then(|| *choices = fewer).is_some()
    };
    if can_spare(&|_, part, input| system.parts[part].is_unknown(input)) {
        return;
    }
    for (index, part) in system.parts.iter().enumerate() {
        for &(unknown, _) in &part.unknowns {
            // It is given in no instant, or else in one.
            let mut candidates = [None].into_iter().chain((0..instants.min(MOST_TRIED)).map(Some));
            candidates.any(|kept| {
                can_spare(&|instant, part, input| (part, input) == (index, unknown) && Some(instant) != kept)
            });
        }
    }
}

/// Moves the first values that some `choices` give from the inputs of their counterexample to its own list.
pub(super) fn tell(system: &System, choices: &[Vec<Instant>], mut run: Counterexample) -> Counterexample {
    for (index, part) in system.parts.iter().enumerate() {
        for &(input, span) in &part.unknowns {
            let ty = part.interface().inputs[input].ty;
            let mut last = ty.and_then(Literal::zero).as_ref().map(Value::from);
            for (instant, choices) in choices.iter().enumerate() {
                if let Some(value) = choices[index].value(input).filter(|&value| Some(value) != last.as_ref()) {
                    run.first_values.push(FirstValue { program: part.index, span, instant, value: value.clone() });
                    last = Some(value.clone());
                }
            }
        }
    }
    let program = &system.parts[system.program];
    run.inputs.iter_mut().for_each(|instant| withhold(instant, |input| program.is_unknown(input)));
    run
}
