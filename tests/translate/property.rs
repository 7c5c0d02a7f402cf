//! Each translation of a random program is accepted, reacts as its source does in the interpreter, and is proved to.

use std::rc::Rc;
use std::sync::Arc;

use synchro_analysis::translation::{Target, translate};
use synchro_analysis::verification::{
    self, Budget, Calls, Compiled, Ignored, Request, Subject, Verdict, add_rival, connect, join_values,
};
use synchro_frontends::Dialect::{self, Catch, Esterel, Scest, Scl, Sl};
use synchro_ir::interface::{Interface, PortKind};
use synchro_ir::step::FaultKind;
use synchro_ir::{Class, Sources};
use synchro_pipeline::{Causality, Program, Tuning};
use synchro_runtime::Machine;

use crate::generate::Family;
use crate::harness::{Checked, Failure, Flavour, Outcome, check_family, ensure};
use crate::host::Scrambler;
use crate::run::{Reaction, extends, run};
use crate::tree::{Case, Instant, Role};

const PURE: [Flavour; 5] = [(Sl, false), (Esterel, false), (Catch, false), (Scest, false), (Scl, false)];
const DATA: [Flavour; 4] = [(Esterel, true), (Catch, true), (Scest, true), (Scl, true)];

fn load(dialect: Dialect, text: &str) -> Checked<Program> {
    let mut sources = Sources::default();
    sources.add("main", text);
    Program::new(Arc::new(sources), dialect, None, None).map_err(|error| Failure::new("it loads", error.headline()))
}

fn interpret(program: &Program, trace: &[Instant]) -> Vec<Reaction> {
    let host = Rc::new(Scrambler::new(&program.kernel.host, 0));
    run(&mut program.interpreter(host), &program.kernel.interface, trace)
}

/// An instant as SCL takes it: with the status of every signal, and its value apart.
fn with_variables(interface: &Interface, instant: &Instant) -> Instant {
    let signals = || interface.inputs.values().filter(|port| matches!(port.kind, PortKind::Signal | PortKind::Return));
    let status = |name: &String| (name.clone(), Some(instant.iter().any(|(given, _)| given == name).to_string()));
    let value = |(name, value): &(String, Option<String>)| {
        let suffix = if signals().any(|port| port.name == *name) { "_val" } else { "" };
        Some((format!("{name}{suffix}"), Some(value.clone()?)))
    };
    signals().map(|port| status(&port.name)).chain(instant.iter().filter_map(value)).collect()
}

/// A reaction of SCL in the terms of its source.
fn with_signals(interface: &Interface, reaction: Reaction) -> Reaction {
    let Reaction::Outputs(mut text, status) = reaction else { return reaction };
    text = format!(" {text} ");
    for port in interface.outputs.values().filter(|port| port.kind == PortKind::Signal) {
        let Some(start) = text.find(&format!(" {}=", port.name)) else { continue };
        let is_present = text[start..].starts_with(&format!(" {}=Boolean(true)", port.name));
        let end_of = |text: &str, start: usize| start + text[start..].find(") ").unwrap() + 1;
        let kept = if is_present && port.ty.is_none() { format!(" {}", port.name) } else { String::new() };
        text.replace_range(start..end_of(&text, start), &kept);
        if let Some(start) = text.find(&format!(" {}_val=", port.name)) {
            let value = text[start..end_of(&text, start)].replacen("_val", "", 1);
            text.replace_range(start..end_of(&text, start), if is_present { &value } else { "" });
        }
    }
    Reaction::Outputs(text.trim().into(), status)
}

/// What `equiv` does, with host code that is made up. There is no verdict if the ports cannot be matched.
fn prove(source: Program, mut translation: Program) -> Option<Verdict> {
    join_values(&mut translation, &source.kernel.interface);
    let mut programs = vec![source];
    let request = Request { has_environment: false, connections: &[], assumptions: &[], claims: &[] };
    let mut bench = connect(&mut programs, request).ok()?;
    add_rival(&mut bench, &mut programs, translation, Ignored { outputs: &[], calls: false }).ok()?;
    let step = |program: &Program| {
        let checked = program.check(Causality::Static, Budget::seconds(0.5), &mut |_| {}).ok()?;
        Some(checked.step(Tuning { optimise: false, ..Tuning::default() }))
    };
    let (steps, calls) = ([step(&programs[0])?, step(&programs[1])?], [Calls::default(), Calls::default()]);
    let machines = [0, 1].map(|side| {
        let (step, calls) = (&steps[side], &calls[side]);
        move || -> Result<Box<dyn Machine>, String> {
            let host = calls.record(step, Rc::new(Scrambler::new(&step.frame.host, 0)));
            Ok(Box::new(crate::toolchain::jit(step, host).unwrap()))
        }
    });
    let subjects = [0, 1].map(|side| Subject { step: &steps[side], machine: &machines[side] });
    let compiled = Compiled { subjects: &subjects, calls: &calls, has_one_host: true };
    verification::answer(&bench, &bench.questions[0], compiled, Budget::seconds(0.1), &mut |_| {}).ok()
}

/// A case counts if its translation is proved equal.
fn reacts_the_same(target: Target, Case { program, trace }: &Case) -> Checked {
    // The generator's host has a function whose name SCL reserves.
    let source = load(program.dialect, &program.to_string().replace("join(", "concatenate("))?;
    let budget = Budget::seconds(0.5);
    if source.check(Causality::Static, budget, &mut |_| {}).is_err() {
        return Ok(Outcome::Vacuous);
    }
    let text = match translate(&source, target, budget, &mut |_| {}) {
        Ok(translation) => translation.text,
        Err(error) => {
            let message = error.headline();
            let is_lack =
                if target == Target::Scl { message.contains("`exec`") } else { !message.ends_with("this program") };
            let evidence = || format!("{message}: {:?}", error.diagnostics()[0].inner().notes);
            ensure(error.class() == Class::Inexpressible && is_lack, "it is translated", evidence)?;
            return Ok(Outcome::Vacuous);
        }
    };
    let (translation, interface) = (load(target.dialect(), &text)?, &source.kernel.interface);
    let mut expected = interpret(&source, trace);
    // SCL reports nothing after the end, not even an `inputoutput` signal that is given.
    let ends = |it: &Reaction| matches!(it, Reaction::Outputs(_, synchro_runtime::Status::Terminated));
    expected.truncate(expected.iter().position(ends).map_or(usize::MAX, |last| last + 1));
    let found = match target {
        Target::Esterel => interpret(&translation, trace),
        Target::Scl => {
            let trace: Vec<_> = trace.iter().map(|instant| with_variables(interface, instant)).collect();
            interpret(&translation, &trace).into_iter().map(|reaction| with_signals(interface, reaction)).collect()
        }
    };
    extends("it reacts as its source", &expected, &found).inspect_err(|_| println!("{text}"))?;
    match prove(source, translation) {
        Some(Verdict::Refuted(run)) => {
            // In SCL a second emission replaces the first.
            let last = run.reactions.first().and_then(|reactions| reactions.last()?.as_ref().err());
            let is_twice = last.or(run.fault.as_ref()).is_some_and(|it| matches!(it.kind, FaultKind::EmittedTwice(_)));
            ensure(is_twice && target == Target::Scl, "no run tells the two apart", || format!("{text}\n{run:?}"))?;
            Ok(Outcome::Vacuous)
        }
        verdict => Ok(matches!(verdict, Some(Verdict::Proved(_))).into()),
    }
}

/// No proof matches a valued `inputoutput` signal with variables, so the case is tried again with an output in its place.
fn to_scl(case: &Case) -> Checked {
    let (outcome, mut case) = (reacts_the_same(Target::Scl, case)?, case.clone());
    let Some((role, port)) = case.program.ports.iter_mut().find(|(role, _)| matches!(role, Role::InputOutput)) else {
        return Ok(outcome);
    };
    *role = Role::Output;
    case.trace.iter_mut().for_each(|instant| instant.retain(|(name, _)| *name != port.name));
    reacts_the_same(Target::Scl, &case)
}

#[test]
fn pure_programs_as_scl() {
    check_family(Family::Mixed, &PURE, 50, 30, to_scl);
}

#[test]
fn programs_with_data_as_scl() {
    check_family(Family::Mixed, &DATA, 8, 10, to_scl);
}

#[test]
fn jumps_as_scl() {
    check_family(Family::Jumps, &[(Catch, false), (Scest, false), (Catch, false), (Catch, true)], 16, 10, to_scl);
}

#[test]
fn retractions_as_scl() {
    check_family(Family::Retractions, &[(Scest, true)], 4, 10, to_scl);
}

#[test]
fn host_calls_as_scl() {
    check_family(Family::Hosted, &[(Esterel, true), (Scest, true)], 4, 5, to_scl);
}

#[test]
fn programs_as_esterel() {
    let flavours = [(Sl, false), (Esterel, false), (Scest, false), (Esterel, true)];
    check_family(Family::Mixed, &flavours, 24, 5, |case| reacts_the_same(Target::Esterel, case));
}
