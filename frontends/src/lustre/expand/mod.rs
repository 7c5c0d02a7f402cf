//! Stage 3 for Lustre: from a node to a loop that computes its equations in order, and then pauses.
//!
//! It assumes a program that has been resolved without error. Its own errors are cycles, and a `run` that gives a port
//! a signal of another type.
//!
//! | File | Does |
//! |---|---|
//! | `inline` | Copies all calls into one `system` of equations |
//! | `initialisation` | Finds where an undefined first value can go |
//! | `memories` | Spares the state that no such value needs |
//! | `order` | Sorts the equations |
//! | `threads` | In a node that a module runs, keeps each output from waiting for inputs that it does not need |
//! | `statements` | Writes the kernel |

mod initialisation;
mod inline;
mod memories;
mod order;
mod statements;
mod system;
mod threads;

use synchro_ir::data::{BinaryOp, Literal, Type};
use synchro_ir::interface::{PortKind, Promise};
use synchro_ir::kernel::{
    Declaration, Discipline, Expr, ExprKind, Object, Origin, Program, SignalExpr, StmtId, VariableId,
};
use synchro_ir::{Class, Diagnostic};

use self::initialisation::{Findings, Phase};
pub use self::inline::Context;
use self::inline::{Inliner, not};
use self::system::{Action, Bounded, ClockId, System, read};
use super::node::{Flow, Node, Role};
use crate::expand::{Builder, Source, Wire, binary, literal};
use crate::parse::Name;
use crate::report::Report;
use crate::resolve::{DefId, Direction};

type Expanded<T> = Result<T, Vec<Diagnostic>>;

/// The program whose main module is a node. Its ports are variables, but an output on a slower clock is a signal.
pub fn program(context: Context, main: DefId, warnings: &mut Report) -> Expanded<Program> {
    let (node, name) = (&context.library.nodes[&main], context.names.definitions[main].as_name());
    let mut builder = Builder::new(name, Discipline::InitUpdateRead);
    builder.program.specification.is_dataflow = true;
    let (mut inliner, mut signals) = (Inliner::new(context, &mut builder), Vec::new());
    let mut declare = |(place, port): (usize, &Flow)| {
        let ty = context.ty(inliner.builder, port.ty.ty);
        let direction = if port.role == Role::Input { Direction::Input } else { Direction::Output };
        let (variable, object, kind) = if port.role == Role::Output && node.sampling(port.clock).is_some() {
            let signal = inliner.builder.signal(port.name, Some(ty), None, Origin::Declared);
            signals.push((place, signal, port.name.span));
            (inliner.flow(port.name, ty, Origin::Derived), Object::Signal(signal), PortKind::Signal)
        } else {
            let variable = inliner.builder.variable(port.name, ty, Origin::Declared);
            (variable, Object::Variable(variable), PortKind::Variable)
        };
        inliner.builder.port(Declaration { object, initial: None }, kind, direction);
        variable
    };
    let ports: Vec<VariableId> = node.ports().enumerate().map(&mut declare).collect();
    let clocks = outermost(&mut inliner, node, &ports, Promise::InputInRange);
    for (place, signal, span) in signals {
        inliner.system.add(Action::Send(signal, read(inliner.builder, ports[place], span)), clocks[place], span);
    }
    let system = finish(inliner, warnings)?;
    // What is global starts at zero without any code, so the first instant is like every other.
    builder.program.globals.extend(statements::state(&system));
    let body = statements::steps(&mut builder, system, false, name.span);
    builder.finish(body)
}

/// The statement of a `run` of a node. Its memories are local, so it starts afresh each time that control enters it.
pub fn run(
    context: Context,
    builder: &mut Builder,
    (node, name): (DefId, Name),
    wires: &[Wire],
    warnings: &mut Report,
) -> Expanded<StmtId> {
    let node = &context.library.nodes[&node];
    let mut inliner = Inliner::new(context, builder);
    let mut declare = |port: &Flow| {
        let ty = context.ty(inliner.builder, port.ty.ty);
        inliner.flow(port.name, ty, Origin::Derived)
    };
    let ports: Vec<VariableId> = node.ports().map(&mut declare).collect();
    let clocks = outermost(&mut inliner, node, &ports, Promise::InRange);
    for (((port, &flow), wire), clock) in node.ports().zip(&ports).zip(wires).zip(clocks) {
        match connect(inliner.builder, port.role, flow, wire) {
            Ok(action) => {
                inliner.system.add(action, if port.role == Role::Input { ClockId::base() } else { clock }, wire.span)
            }
            Err(difference) => {
                let message = format!("what is given for `{}` of node `{}` {difference}", port.name.text, name.text);
                let error = Diagnostic::error(Class::Type, message).label(wire.span, "");
                inliner.report.add(error.label(port.name.span, "declared here"));
            }
        }
    }
    let system = finish(inliner, warnings)?;
    let state = statements::state(&system);
    let steps = statements::steps(builder, system, true, name.span);
    Ok(builder.scope(state, steps, name.span))
}

/// How a port of a node and a signal of a module exchange values, or why they cannot. A pure signal is a `bool`.
fn connect(builder: &Builder, role: Role, flow: VariableId, &Wire { source, span }: &Wire) -> Result<Action, String> {
    let (program, own) = (&builder.program, read(builder, flow, span));
    let given = match source {
        Source::Tick => None,
        Source::Signal(signal) => program.signals[signal].ty,
        Source::Sensor(sensor) => Some(program.variables[sensor].ty),
    };
    if given.unwrap_or(Type::Boolean) != own.ty {
        let given = given.map_or("pure".into(), |ty| format!("of type `{}`", program.host.type_name(ty)));
        return Err(format!("is {given}, not of type `{}`", program.host.type_name(own.ty)));
    }
    Ok(match (role, source) {
        (Role::Input, Source::Tick) => Action::Detect(flow, SignalExpr::Constant(true)),
        (Role::Input, Source::Signal(signal)) if given.is_none() => Action::Detect(flow, SignalExpr::Present(signal)),
        (Role::Input, Source::Signal(signal)) => Action::Receive(flow, Expr { kind: ExprKind::Value(signal), ..own }),
        (Role::Input, Source::Sensor(sensor)) => Action::Receive(flow, read(builder, sensor, span)),
        (_, Source::Signal(signal)) => Action::Send(signal, own),
        _ => return Err("cannot be emitted".into()),
    })
}

/// Copies the node that no other calls, and returns the clock of each port. Nothing vouches for its inputs, so they
/// must keep a `promise` to be within their subranges and enumerations.
fn outermost<'a, 's>(
    inliner: &mut Inliner<'a, 's>,
    node: &'a Node<'s>,
    ports: &[VariableId],
    promise: fn(String) -> Promise,
) -> Vec<ClockId> {
    let clocks = inliner.node(node, ClockId::base(), ports);
    let system = &mut inliner.system;
    for ((port, &variable), &clock) in node.ports().zip(ports).zip(&clocks) {
        let Name { text, span } = port.name;
        if port.role == Role::Output {
            system.outputs.push(variable);
        } else if let Some(bounds) = port.ty.bounds.or(inliner.context.choices(port.ty.ty).map(|all| [0, all - 1])) {
            system.bounded.retain(|other| other.span != span);
            system.bounded.push(Bounded { variable, clock, bounds, promise: promise(text.into()), span });
        }
    }
    clocks
}

/// The passes between the copying and the writing of statements.
fn finish(Inliner { builder, mut system, report, .. }: Inliner, warnings: &mut Report) -> Expanded<System> {
    let (errors, _) = report.finish();
    if !errors.is_empty() {
        return Err(errors);
    }
    let findings = initialisation::analyse(&system, &builder.program, warnings);
    check_bounds(builder, &mut system, &findings, warnings);
    memories::simplify(&mut system, &findings.unknowns);
    builder.program.specification.unknowns.extend(findings.unknowns);
    order::sort(&mut system, &builder.program).map_err(|cycles| {
        let mut report = Report::default();
        cycles.into_iter().for_each(|cycle| report.add(cycle));
        report.finish().0
    })?;
    Ok(system)
}

/// Requires that each flow is within its subrange, except where it may be undefined.
fn check_bounds(builder: &mut Builder, system: &mut System, findings: &Findings, warnings: &mut Report) {
    for Bounded { variable, clock, bounds, promise, span } in std::mem::take(&mut system.bounded) {
        let [least, greatest] = bounds.map(|bound| literal(Literal::Integer(bound), span));
        let above = binary(BinaryOp::LessOrEqual, least, read(builder, variable, span), span);
        let below = binary(BinaryOp::LessOrEqual, read(builder, variable, span), greatest, span);
        let mut condition = binary(BinaryOp::And, above, below, span);
        if findings.undefined.contains(&(variable, Phase::Later)) {
            let warning = Diagnostic::warning(Class::Uninitialised, "the subrange of this flow is not checked")
                .label(span, "")
                .note("in any instant, it may depend on a `pre` or a `current` that has no value");
            warnings.add(warning.help("give each `pre` a first value with `->`, and write `merge` for `current`"));
            continue;
        } else if findings.undefined.contains(&(variable, Phase::First)) {
            condition = binary(BinaryOp::Or, not(system.started(builder, clock, span)), condition, span);
        }
        system.add(Action::Require(condition, promise), clock, span);
    }
}
