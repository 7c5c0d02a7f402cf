//! The logical semantics of pure programs, from Berry, *The Foundations of Esterel*, section 5.3.
//!
//! A reaction is *coherent* if each incarnation of each signal is present exactly when it is given or emitted. A program
//! is *logically correct* if it has exactly one coherent reaction in every reachable state, for every input.
//!
//! Some statuses that are tested within a cycle get an *oracle*, an input that tests read in their place. That leaves
//! no cycle, and the coherent reactions are those in which every oracle equals the final status. These equations are
//! solved once for all states and inputs, and the solution becomes the first code of an ordinary step.

mod equations;
mod explain;
mod oracle;
mod prologue;

use synchro_ir::data::Type;
use synchro_ir::graph::Graph;
use synchro_ir::kernel::{ExprKind, Origin, Program, StmtKind};
use synchro_ir::step::Step;
use synchro_ir::{Class, Diagnostic, Span};
use synchro_model::diagrams::with_stack;
use synchro_model::{Budget, Circuit, Data, Outcome, Progress};

use self::equations::{Equations, Solution, Unsolved};
use self::oracle::Guessing;
use crate::causality::{Refusal, describe};

/// Refuses a program that has data. Counts that are made of literals are allowed.
pub fn require_pure(program: &Program) -> Result<(), Diagnostic> {
    let Some((what, span)) = first_data(program) else { return Ok(()) };
    Err(Diagnostic::error(Class::Inexpressible, format!("the logical semantics cannot express {what}"))
        .label(span, "")
        .note("it is defined for pure programs, which have only signals without values"))
}

fn first_data(program: &Program) -> Option<(&'static str, Span)> {
    let signals = program.signals.values().filter(|signal| signal.ty.is_some());
    let variables = program.variables.values().filter(|variable| variable.origin == Origin::Declared);
    let mut found: Vec<_> = signals.map(|signal| ("a valued signal", signal.span)).collect();
    found.extend(variables.map(|variable| ("a variable or a sensor", variable.span)));
    for stmt in program.preorder().into_iter().map(|stmt| &program.stmts[stmt]) {
        if matches!(stmt.kind, StmtKind::Call { .. } | StmtKind::Embedded(_) | StmtKind::Exec { .. }) {
            found.push(("host code", stmt.span));
        }
        for expr in stmt.kind.exprs() {
            expr.walk(&mut |expr| match (&expr.kind, expr.ty) {
                (ExprKind::Constant(_) | ExprKind::Call(..) | ExprKind::Embedded(_), _) => {
                    found.push(("host code", expr.span));
                }
                (_, Type::Boolean | Type::Integer) => {}
                _ => found.push(("a test on data", expr.span)),
            });
        }
    }
    found.into_iter().min_by_key(|&(_, span)| span)
}

/// The unoptimised step of a pure program's constructive graph, if the program is logically correct.
pub fn decide(graph: &Graph, budget: Budget, progress: &mut dyn FnMut(Progress)) -> Result<Step, Refusal> {
    solve(graph, budget, |guessing, equations, solution| {
        let (checked, incoherent) = guessing.checked_step(solution);
        // Counts are integers.
        let mut circuit = Circuit::empty(Data::Integers).within(budget);
        let ports = circuit.add_alone(&checked);
        let target = circuit.raises(&ports, |fault| incoherent.contains(&fault));
        match circuit.search(target, budget.with_unlimited_checking(), progress) {
            Outcome::Proved => Ok(Ok(guessing.step(solution))),
            Outcome::Reached(trace) if circuit.is_exact(target) => {
                let witness = trace.inputs(&circuit, &ports, &checked.frame.interface);
                let mut error = explain::explain(guessing, equations, solution, &witness)?;
                describe(&mut error, "that happens", &graph.frame.interface, &witness);
                Ok(Err(Refusal { diagnostic: Box::new(error), witness: Some(witness) }))
            }
            Outcome::Reached(_) => Err(Unsolved::Data),
            Outcome::Unknown { .. } => Err(Unsolved::Budget),
        }
    })?
}

/// A step like that of [`decide`] for any such graph. It fails in an instant without exactly one coherent reaction.
pub fn checked_step(graph: &Graph, budget: Budget) -> Result<Step, Refusal> {
    solve(graph, budget, |guessing, _, solution| Ok(guessing.checked_step(solution).0))
}

fn solve<T>(
    graph: &Graph,
    budget: Budget,
    then: impl FnOnce(&Guessing, &mut Equations, &Solution) -> Result<T, Unsolved>,
) -> Result<T, Refusal> {
    let guessing = Guessing::new(graph);
    let result = Equations::new(&guessing, budget).and_then(|mut equations| {
        with_stack(equations.variable_count(), || {
            let solution = equations.solve()?;
            then(&guessing, &mut equations, &solution)
        })
    });
    result.map_err(|why| {
        let mut error = Diagnostic::error(Class::Limit, "logical correctness could not be decided");
        if let Some(oracle) = guessing.oracles.first() {
            error = error.label(oracle.test, "this is part of a cycle");
        }
        Refusal::from(match why {
            Unsolved::Budget => error.note("the search budget ran out").help("raise `--budget`"),
            Unsolved::Size => error.note("the equations of the cycles are too large to solve"),
            Unsolved::Data => error.note("it depends on a computation that the search does not follow"),
        })
    })
}
