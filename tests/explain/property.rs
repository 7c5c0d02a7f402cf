//! Each explanation agrees with its reaction, and its reasons suffice.

use std::collections::HashMap;
use std::mem::replace;
use std::rc::Rc;
use std::sync::Arc;

use synchro_analysis::explanation::Explainer;
use synchro_backends::interp::{Event, Interpreter, Microstep, Role, Story};
use synchro_frontends::Dialect::{Catch, Esterel, Scest, Scl, Sl};
use synchro_ir::kernel::{self, Object, StmtId};
use synchro_ir::step::Step;
use synchro_runtime::host::HostCode;
use synchro_runtime::{Machine, Status, Value};

use crate::checker::Checker;
use crate::generate::Family;
use crate::harness::{Checked, Flavour, Outcome, check, check_family, ensure};
use crate::host::Scrambler;
use crate::run::{Reaction, agree, react};
use crate::toolchain::{Causality, Semantics, Unfolded, jit};
use crate::tree::{Case, Instant};

const FLAVOURS: [Flavour; 8] = [
    (Sl, false),
    (Esterel, false),
    (Esterel, true),
    (Catch, false),
    (Catch, true),
    (Scest, false),
    (Scest, true),
    (Scl, true),
];

/// How many instants of each trace are explained.
const INSTANTS: usize = 8;

/// Where the steps leave the threads paused.
fn pauses(story: &Story) -> Vec<StmtId> {
    let mut pauses = Vec::new();
    for step in story.steps.values() {
        match &step.event {
            Event::Pause(more) => pauses.extend(more),
            Event::Kill(killed) => {
                // A strong preemption kills threads that have not paused again.
                let is_strong = matches!(story.steps[step.control.unwrap()].event,
                    Event::Test(it) | Event::Count(it) if it.role == Role::StrongAbort);
                for stmt in killed.iter().filter(|_| !is_strong) {
                    pauses
                        .remove(pauses.iter().position(|pause| pause == stmt).expect("a thread is killed where it is"));
                }
            }
            _ => {}
        }
    }
    pauses.sort_unstable();
    pauses.dedup();
    pauses
}

/// The reaction that comes of doing what the steps say, one after the other.
fn performed(kernel: &kernel::Program, story: &Story) -> Reaction {
    if story.fault.is_some() {
        return Reaction::Error;
    }
    let (mut statuses, mut values) = (HashMap::new(), HashMap::new());
    for step in story.steps.values() {
        match step.event {
            Event::Given(Object::Signal(signal)) | Event::Emit(signal) | Event::Set(signal) => {
                _ = statuses.insert(signal, true)
            }
            Event::Unemit(signal) => _ = statuses.insert(signal, false),
            _ => {}
        }
        for (object, value) in &step.values {
            match step.event {
                Event::PreviousValue(_) => {}
                Event::Kept(_) => _ = values.entry(*object).or_insert(value.clone()),
                _ => _ = values.insert(*object, value.clone()),
            }
        }
    }
    let is_reported = |object| match object {
        Object::Signal(signal) => statuses.get(&signal) == Some(&true),
        Object::Variable(_) => !story.threads.is_empty(),
    };
    reaction(kernel, story, |object| is_reported(object).then(|| values.get(&object).cloned()))
}

/// The reaction that the conclusions give.
fn concluded(kernel: &kernel::Program, story: &Story) -> Reaction {
    if story.fault.is_some() {
        return Reaction::Error;
    }
    reaction(kernel, story, |object| {
        let conclusion = &story.conclusions[&object][0];
        conclusion.present.unwrap_or(!story.threads.is_empty()).then(|| conclusion.value.clone())
    })
}

fn reaction(kernel: &kernel::Program, story: &Story, report: impl Fn(Object) -> Option<Option<Value>>) -> Reaction {
    let outputs = kernel.outputs.iter().filter_map(|(output, &object)| Some((output, report(object)?)));
    Reaction::of(&kernel.interface, outputs, if pauses(story).is_empty() { Status::Terminated } else { Status::Alive })
}

/// A reaction without the values of host types, which stories leave out.
fn without_host_values(reaction: Reaction) -> Reaction {
    let Reaction::Outputs(text, status) = reaction else { return reaction };
    let words = text.split(' ').map(|word| word.split("=String(\"Opaque").next().unwrap());
    Reaction::Outputs(words.collect::<Vec<_>>().join(" "), status)
}

/// What a reaction says of one output.
fn entry<'a>(reaction: &'a Reaction, name: &str) -> Option<Option<&'a str>> {
    let Reaction::Outputs(text, _) = reaction else { return None };
    Some(text.split(' ').find(|word| word.split('=').next() == Some(name)))
}

/// The same instant, but with the inputs of `other` wherever the reasons for an object do not mention an input.
fn varied(kernel: &kernel::Program, story: &Story, object: Object, [own, other]: [&Instant; 2]) -> Instant {
    let mentioned = |step| match story.steps[step].event {
        Event::Given(object) | Event::Kept(object) => Some(object),
        Event::Absent(signal, _) => Some(Object::Signal(signal)),
        _ => None,
    };
    // What the program emits into an input is combined with what is given.
    let fixed: Vec<_> =
        story.reasons(object).into_iter().filter_map(mentioned).chain(kernel.outputs.values().copied()).collect();
    let is_fixed = |name: &String| {
        kernel
            .inputs
            .iter()
            .any(|(input, object)| kernel.interface.inputs[input].name == *name && fixed.contains(object))
    };
    let kept = own.iter().filter(|(name, _)| is_fixed(name));
    kept.chain(other.iter().filter(|(name, _)| !is_fixed(name))).cloned().collect()
}

type Tamper = fn(&mut Microstep) -> bool;

/// One program, on the interpreter and on the JIT.
struct Trial<'a> {
    program: &'a Unfolded,
    step: Step,
    /// Plants a fault in a step, and tells whether it did. It is tried on each story until it has.
    tamper: Tamper,
}

impl<'a> Trial<'a> {
    fn new(program: &'a Unfolded) -> Checked<Self> {
        let [step, _] = program.steps(Causality::Dynamic)?;
        Ok(Self { program, step, tamper: |_| false })
    }

    fn run(&self, trace: &[Instant], allows: impl Fn(&Instant) -> bool) -> Checked {
        let (kernel, interface) = (&self.program.kernel, &self.program.kernel.interface);
        let host = || Rc::new(Scrambler::new(&kernel.host, 0)) as Rc<dyn HostCode>;
        let mut teller = Interpreter::new(kernel.clone(), Some(host())).with_stories();
        let mut compiled = jit(&self.step, host())?;
        let text =
            synchro_pipeline::Program::read(Arc::clone(&self.program.sources), kernel::Program::clone(kernel), None);
        let (text, mut steps) = (text.expect("the program was accepted"), 0);
        let explainer = Explainer::new(&text);
        for (number, instant) in trace.iter().enumerate().take(INSTANTS) {
            let (before, state) = (teller.clone(), compiled.save());
            react(&mut teller, interface, instant);
            let mut story = teller.take_story().expect("each instant has a story");
            _ = story.steps.values_mut().any(self.tamper);
            Checker::check(kernel, &story)?;
            ensure(begins_from(&story, &before, number), "a story starts from the state", || {
                format!("instant {number}")
            })?;
            let told = || format!("instant {number}:\n{}", explainer.text(&explainer.instant(&story)));
            let expected = performed(kernel, &story);
            // Embedded C answers by what it has run before, so no other instant may be tried on the way.
            for (output, &object) in kernel.outputs.iter().filter(|_| kernel.host.snippets.is_empty()) {
                let other = &trace[(number + 1 + output.as_u32() as usize) % trace.len()];
                let (varied, name) =
                    (varied(kernel, &story, object, [instant, other]), &interface.outputs[output].name);
                if allows(&varied) {
                    let found = without_host_values(react(&mut compiled, interface, &varied));
                    assert!(compiled.restore(&state));
                    let is_same =
                        entry(&expected, name).zip(entry(&found, name)).is_none_or(|(own, other)| own == other);
                    ensure(is_same, "the reasons for an output suffice", || {
                        format!("{name} on {varied:?}, {}", told())
                    })?;
                }
            }
            let found = [without_host_values(react(&mut compiled, interface, instant))];
            agree("the steps give the reaction of the JIT", &found, &[expected])?;
            agree("the conclusions give the reaction of the JIT", &found, &[concluded(kernel, &story)])?;
            let whys = story.conclusions.keys().map(|&object| explainer.why(&story, object));
            for explanation in whys.chain([explainer.instant(&story)]) {
                let cites_earlier =
                    explanation.lines.iter().zip(1..).all(|(line, own)| line.from.iter().all(|&it| it < own));
                ensure(cites_earlier, "a line cites earlier ones", told)?;
            }
            steps += story.ran().count();
            if story.fault.is_some() {
                break;
            }
            let mut paused: Vec<_> = teller.paused().into_iter().map(|site| site.stmt).collect();
            paused.sort_unstable();
            ensure(pauses(&story) == paused, "the steps give the pauses", told)?;
        }
        Ok((steps > INSTANTS).into())
    }
}

/// Whether threads resume where they had paused, and variables begin with the values that they had.
fn begins_from(story: &Story, before: &Interpreter, number: usize) -> bool {
    story.steps.values().all(|step| match step.event {
        Event::Resume => {
            before.paused().iter().any(|site| (Some(site.stmt), site.instance) == (step.stmt, step.instance))
        }
        Event::Kept(object @ Object::Variable(_)) if number > 0 => {
            before.ending(object).value.as_ref() == step.value(object)
        }
        Event::Start => number == 0,
        _ => true,
    })
}

fn explains(Case { program, trace }: &Case) -> Checked {
    Trial::new(&Unfolded::new(program)?)?.run(trace, |instant| program.allows(instant))
}

#[test]
fn explanations_agree_with_reactions_in_every_dialect() {
    check(&FLAVOURS, 64, 40, explains);
}

#[test]
fn explanations_agree_in_every_family() {
    check_family(Family::Network, &[(Sl, false), (Esterel, false), (Scest, false)], 3, 40, explains);
    check_family(Family::Jumps, &[(Catch, true), (Scest, true)], 12, 40, explains);
    check_family(Family::Retractions, &[(Scest, true)], 16, 40, explains);
    check_family(Family::Embedded, &[(Sl, false)], 8, 25, explains);
    check_family(Family::Hosted, &[(Esterel, true), (Scest, true)], 12, 25, explains);
}

#[test]
fn explanations_agree_under_another_semantics() {
    for (semantics, dialect) in [(Semantics::Sl, Esterel), (Semantics::Scest, Esterel), (Semantics::Esterel, Sl)] {
        check(&[(dialect, false)], 16, 10, |Case { program, trace }| {
            match Unfolded::new(program)?.under(semantics)? {
                Some(reading) => Trial::new(&reading)?.run(trace, |instant| program.allows(instant)),
                None => Ok(Outcome::Vacuous),
            }
        });
    }
}

/// A trace of pure inputs, such as `A B; ; A`.
fn trace(text: &str) -> Vec<Instant> {
    text.split(';').map(|instant| instant.split_whitespace().map(|name| (name.into(), None)).collect()).collect()
}

#[test]
fn a_planted_fault_is_found() {
    let text = "module M: input A, B; output O, V: integer;
        var x := 1: integer in loop signal S in
          present S else emit O end || present A then emit S end || present B then x := x + 1 end; emit V(x)
        end; pause end end end module";
    let program = Unfolded::parse(Esterel, text.into()).unwrap();
    let (mut trial, trace) = (Trial::new(&program).unwrap(), trace("; A B; B; A; ; B; A B"));
    trial.run(&trace, |_| true).unwrap();
    let faults: [(_, Tamper); 6] = [
        ("a step follows from what it reads", |step| match &mut step.event {
            Event::Test(decision) => !replace(&mut decision.holds, true),
            _ => false,
        }),
        ("a step follows from what it reads", |step| {
            matches!(step.event, Event::Supply(_))
                && replace(&mut step.values[0].1, Value::Integer(9)) != Value::Integer(9)
        }),
        ("an absence accounts for every emission", |step| match &mut step.event {
            Event::Absent(_, misses) => misses.pop().is_some(),
            _ => false,
        }),
        ("the control of a step leads to it", |step| step.event == Event::Perform && step.control.take().is_some()),
        ("the reasons for an output suffice", |step| {
            let skips_a_write = matches!(step.event, Event::Supply(_)) && step.grounds.len() > 1;
            skips_a_write.then(|| step.grounds.remove(0)).is_some()
        }),
        ("the steps give the reaction of the JIT", |step| {
            matches!(step.event, Event::Pause(_)) && replace(&mut step.event, Event::Loop) != Event::Loop
        }),
    ];
    for (claim, tamper) in faults {
        trial.tamper = tamper;
        let failure = format!("{:?}", trial.run(&trace, |_| true).err());
        assert!(failure.contains(claim), "{claim}: {failure}");
    }
}
