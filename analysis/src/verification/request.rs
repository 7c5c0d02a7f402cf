//! From what the user asks to a bench: the programs are wired, and each formula gets its monitor.

use std::collections::BTreeMap;
use std::rc::Rc;

use synchro_ir::Span;
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::{InputId, OutputId, Promise};
use synchro_ir::kernel::{Aspect, Object, Stmt, StmtKind, Watch};
use synchro_pipeline::Program;

use super::bench::{Bench, Question, Topic};
use super::formula::Formula;
use super::monitor::{Monitor, monitor};
use super::objects::Objects;
use super::part::{Role, Source};
use super::system::Property;
use super::wiring::{Checked, Wiring};
use crate::names::Catalogue;

/// Something that the user wants proved.
pub enum Claim {
    /// None of these names is ever present, or true.
    Absent(Vec<String>),
    /// The formula holds in every instant.
    Always(Formula),
    /// It holds in none.
    Never(Formula),
    /// The program never stops with a run-time error.
    NoErrors,
    /// All that the texts of the programs claim: each property, and that no flow leaves its subrange.
    Stated,
}

/// What the user asks about some programs.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// Whether the first program is an environment. The verified program comes next, and then the observers.
    pub has_environment: bool,
    /// Inputs of the environment or of observers, each with the name of what it reads in place of its namesake.
    pub connections: &'a [(String, String)],
    /// What holds in every instant of the runs that count.
    pub assumptions: &'a [Formula],
    /// Each becomes one question, but for [`Claim::Stated`].
    pub claims: &'a [Claim],
}

/// Connects the programs, gives them the watches that this needs, and adds the monitors of the formulas to them.
pub fn connect(programs: &mut Vec<Program>, request: Request) -> Checked<Bench> {
    let catalogues: Vec<Catalogue> = programs.iter().map(Catalogue::new).collect();
    let program = usize::from(request.has_environment);
    let role = |part: usize| [Role::Environment, Role::Program, Role::Observer][(part + 1 - program).min(2)].clone();
    let own_outputs = programs[program].kernel.outputs.len() + programs[program].watches.len();
    let bench = Bench { program, roles: (0..programs.len()).map(role).collect(), own_outputs, ..Bench::default() };
    let parts = programs.iter().map(|it| Objects { watches: it.watches.clone(), ..Objects::new(&it.kernel) }).collect();
    let connections = request.connections;
    let mut wiring = Wiring { connections, catalogues: &catalogues, parts, bench, initials: Vec::new() };
    wiring.connect()?;
    let mut monitors = Vec::new();
    for formula in request.assumptions.iter().flat_map(Formula::conjuncts) {
        let monitor = monitor(&mut wiring, &formula, true)?;
        let role = Role::Assumption { text: formula.text().into(), is_on_inputs: monitor.is_on_inputs };
        monitors.push(seat(&mut wiring.bench, role, monitor));
    }
    for claim in request.claims {
        let questions = ask(&mut wiring, claim, &mut monitors)?;
        wiring.bench.questions.extend(questions);
    }

    let Wiring { parts, bench, initials, .. } = wiring;
    let watches: Vec<Vec<Watch>> = parts.into_iter().map(|part| part.watches).collect();
    programs.iter_mut().zip(watches).for_each(|(program, watches)| program.watches = watches);
    for (part, object, initial) in initials {
        let globals = &mut Rc::make_mut(&mut programs[part].kernel).globals;
        globals.iter_mut().filter(|global| global.object == object).for_each(|it| it.initial.clone_from(&initial));
    }
    programs.extend(monitors);
    Ok(bench)
}

fn ask(wiring: &mut Wiring, claim: &Claim, monitors: &mut Vec<Program>) -> Checked<Vec<Question>> {
    let (formula, expected, topic) = match claim {
        Claim::NoErrors => return Ok(vec![plain(Topic::NoErrors, Property::Fails(|_| true))]),
        Claim::Stated => return Ok(stated(wiring)),
        Claim::Absent(names) => {
            let found = names.iter().map(|name| wiring.forbid(name)).collect::<Checked<Vec<_>>>()?;
            let (events, outputs) = found.into_iter().flatten().unzip();
            return Ok(vec![plain(Topic::Absent(names.clone(), events), Property::Never(outputs))]);
        }
        Claim::Always(formula) => (formula, true, Topic::Always(formula.text().into())),
        Claim::Never(formula) => (formula, false, Topic::Never(formula.text().into())),
    };
    let monitor = monitor(wiring, formula, expected)?;
    let (bench, premises) = (&mut wiring.bench, monitor.premises.clone());
    let (own, broken) = (Some(bench.roles.len()), (bench.common(), OutputId::new(0)));
    monitors.push(seat(bench, Role::Claim(formula.text().into()), monitor));
    Ok(vec![Question { topic, own, property: Property::Never(vec![broken]), premises }])
}

/// A question that needs no monitor.
fn plain(topic: Topic, property: Property) -> Question {
    Question { topic, own: None, property, premises: Vec::new() }
}

/// One question for each property in a text, which covers all the copies of its node.
fn stated(wiring: &mut Wiring) -> Vec<Question> {
    let mut questions = Vec::new();
    for (part, objects) in wiring.parts.iter_mut().enumerate() {
        let mut copies: BTreeMap<Span, (&str, Vec<_>)> = BTreeMap::new();
        for property in &objects.kernel.specification.properties {
            let output = objects.watch(&property.name, Object::Signal(property.violation), Aspect::Status);
            copies.entry(property.span).or_insert((&property.name, Vec::new())).1.push((part, output));
        }
        let question = |(name, outputs): (&str, _)| plain(Topic::Stated(name.into()), Property::Never(outputs));
        questions.extend(copies.into_values().map(question));
    }
    // A flow that leaves its subrange ends the run, and so could hide a counterexample.
    let is_range = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Require { promise: Promise::InRange(_), .. });
    if wiring.parts[wiring.bench.program].kernel.stmts.values().any(is_range) {
        questions.push(plain(Topic::NoErrors, Property::Fails(|_| true)));
    }
    questions
}

/// Makes a monitor the next part of a bench.
fn seat(bench: &mut Bench, role: Role, Monitor { program, probes, .. }: Monitor) -> Program {
    for (input, probe) in probes.iter().enumerate() {
        if probe.ty.is_some() && matches!(probe.source, Source::Output(..)) {
            bench.lasting.insert((bench.roles.len(), InputId::new(input)));
        }
    }
    bench.sources.push(probes.iter().map(|probe| probe.source).collect());
    bench.roles.push(role);
    program
}
