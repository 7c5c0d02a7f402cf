//! The automaton of a random program reacts as its step does, and is minimal.

use std::cell::RefCell;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::rc::Rc;

use synchro_analysis::automaton::Automaton;
use synchro_frontends::Dialect::{Catch, Esterel, Scest, Scl, Sl};
use synchro_ir::data::Type;
use synchro_ir::step::Step;
use synchro_model::Budget;
use synchro_passes::Checks;
use synchro_runtime::Value;
use synchro_runtime::host::Closures;

use crate::generate::Family;
use crate::harness::{Checked, Failure, Flavour, Outcome, check, check_family, ensure};
use crate::run::{Reaction, agree, goes_far, run_with};
use crate::toolchain::{Unfolded, built, jit};
use crate::tree::{Case, Instant};

const PURE: [Flavour; 4] = [(Sl, false), (Esterel, false), (Catch, false), (Scest, false)];
const DATA: [Flavour; 4] = [(Esterel, true), (Catch, true), (Scest, true), (Scl, true)];

/// The step that the pipeline makes an automaton of. A program that is refused gets one that can be stuck.
fn scheduled(program: &Unfolded) -> Checked<Step> {
    let (mut graph, is_accepted) = (program.graph.clone(), program.is_accepted()?);
    if is_accepted {
        synchro_passes::minimise(&mut graph);
    }
    Ok(synchro_passes::schedule(graph, Checks { causality: !is_accepted, emissions: true }))
}

/// The automaton of an unoptimised step, unless it is too large for a quick test.
fn automaton(plain: &Step) -> Checked<Option<Step>> {
    let Ok(step) = synchro_passes::automaton(plain, 300, Budget::seconds(0.03)) else { return Ok(None) };
    step.verify().map_err(|complaint| Failure::new("the automaton verifies", complaint))?;
    Ok(Some(step))
}

/// A value that depends on every call so far, and on their order.
fn draw(ty: Type, calls: &[String]) -> Value {
    let number = (BuildHasherDefault::<DefaultHasher>::new().hash_one(calls) % 6) as i32;
    match ty {
        Type::Boolean => Value::Boolean(number < 3),
        Type::Integer => Value::Integer(number),
        Type::Float => Value::Float(number as f32),
        Type::Double => Value::Double(number.into()),
        Type::String => Value::String(number.to_string()),
        Type::Host(_) => Value::Opaque(number.to_ne_bytes().into()),
    }
}

/// The reactions of a step, each with its host calls in their order.
fn react(program: &Unfolded, step: &Step, trace: &[Instant]) -> Checked<Vec<Reaction>> {
    let (host, calls) = (&program.kernel.host, Rc::new(RefCell::new(Vec::new())));
    let mut closures = Closures::new().opaque_type("pair", 4, |bytes| format!("{bytes:?}"), |_, _| unreachable!());
    for constant in host.constants.values() {
        closures = closures.constant(&constant.name, draw(constant.ty, &[]));
    }
    for function in host.functions.values() {
        let (name, result, calls) = (function.name.clone(), function.result, calls.clone());
        closures = closures.function(&function.name, move |arguments| {
            calls.borrow_mut().push(format!("{name}{arguments:?}"));
            draw(result, &calls.borrow())
        });
    }
    for procedure in host.procedures.values() {
        let (name, types, calls) = (procedure.name.clone(), procedure.references.clone(), calls.clone());
        closures = closures.procedure(&procedure.name, move |references, arguments| {
            calls.borrow_mut().push(format!("{name}{references:?}{arguments:?}"));
            references.iter_mut().zip(&types).for_each(|(reference, &ty)| *reference = draw(ty, &calls.borrow()));
        });
    }
    let mut machine = jit(step, Rc::new(built(closures.bind(&program.kernel))?))?;
    Ok(run_with(&mut machine, &program.kernel.interface, trace, |outputs| *outputs += &calls.take().join(" ")))
}

fn reacts_alike(Case { program, trace }: &Case) -> Checked {
    let program = Unfolded::new(program)?;
    let plain = scheduled(&program)?;
    let Some(mut step) = automaton(&plain)? else { return Ok(Outcome::Vacuous) };
    let expected = react(&program, &plain, trace)?;
    agree("the automaton reacts and calls as the step", &expected, &react(&program, &step, trace)?)?;
    synchro_passes::optimise(&mut step, synchro_passes::Bytes::Dear);
    agree("the optimised automaton reacts and calls as the step", &expected, &react(&program, &step, trace)?)?;
    Ok(goes_far(&expected, trace).into())
}

#[test]
fn an_automaton_reacts_as_its_step() {
    check(&[PURE, DATA].concat(), 48, 30, reacts_alike);
}

#[test]
fn an_automaton_calls_the_host_as_its_step() {
    check_family(Family::Hosted, &DATA[..3], 12, 20, reacts_alike);
}

#[test]
fn the_automata_of_cycles_jumps_and_retractions() {
    check_family(Family::Network, &[(Sl, false), (Esterel, false)], 2, 10, reacts_alike);
    check_family(Family::Jumps, &[(Catch, false), (Scest, false)], 12, 20, reacts_alike);
    check_family(Family::Retractions, &[(Scest, true)], 8, 10, reacts_alike);
}

/// `synchro automaton` finds its machine from the circuit, and shares only the refinement with the pass.
#[test]
fn a_program_without_data_has_the_states_of_its_mealy_machine() {
    check(&PURE, 40, 10, |Case { program, .. }| {
        let program = Unfolded::new(program)?;
        if !program.kernel.variables.is_empty() || !program.is_accepted()? {
            return Ok(Outcome::Vacuous);
        }
        let plain = synchro_passes::schedule(program.graph.clone(), Checks { causality: false, emissions: true });
        let (Some(step), Ok(mealy)) = (automaton(&plain)?, Automaton::new(&plain, None, 2_000, Budget::seconds(0.1)))
        else {
            return Ok(Outcome::Vacuous);
        };
        let states = step.frame.slots.values().last().and_then(|register| register.bound).expect("a register") + 1;
        let evidence = || format!("{states} states, not {}:\n{step}", mealy.states.len());
        ensure(states as usize == mealy.states.len(), "the automaton is minimal", evidence).map(|()| Outcome::Exercised)
    });
}
