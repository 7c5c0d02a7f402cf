//! Sorts the equations so that each flow is defined before it is read, or tells the cycle that prevents it.
//!
//! It assumes that all calls are copied in, so `y = f(y)` is no cycle if `f` reads its input only through `pre`. The
//! rule is Lustre's, and looks at the text alone: a cycle is refused even if no instant can follow it all the way round.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::digraph::Digraph;
use synchro_ir::interface::Promise;
use synchro_ir::kernel::{InstanceId, Program, VariableId};
use synchro_ir::text::list;
use synchro_ir::{Class, Diagnostic, Span};

use super::system::{Action, System, reads};

/// How many steps of a cycle an error shows. More would bury it.
const MOST_SHOWN: usize = 12;

/// A read that must come after the equation with this index.
#[derive(Clone, Copy)]
pub struct Dependency {
    pub equation: usize,
    pub flow: VariableId,
    span: Span,
}

/// What each equation depends on.
pub fn dependencies(system: &System) -> Vec<Vec<Dependency>> {
    let mut definitions = FxHashMap::default();
    for (index, equation) in system.equations.iter().enumerate() {
        definitions.extend(equation.action.defined().iter().map(|&flow| (flow, index)));
    }
    let of = |equation| {
        let mut found = Vec::new();
        let mut note =
            |flow, span| found.extend(definitions.get(&flow).map(|&equation| Dependency { equation, flow, span }));
        system.exprs(equation).for_each(|expr| reads(expr, &mut note));
        found
    };
    system.equations.iter().map(of).collect()
}

/// Puts the equations in order. What is assumed is checked as early as can be, since it may rule out another error.
pub fn sort(system: &mut System, program: &Program) -> Result<(), Vec<Diagnostic>> {
    let dependencies = dependencies(system);
    let edges = dependencies.iter().enumerate().flat_map(|(from, all)| all.iter().map(move |it| (from, it.equation)));
    let graph = Digraph::new(dependencies.len(), &edges.collect::<Vec<_>>());
    let mut roots: Vec<usize> = (0..dependencies.len()).collect();
    roots.sort_by_key(|&index| match system.equations[index].action {
        Action::Require(_, Promise::InputInRange(_)) => 0,
        Action::Require(_, Promise::Assertion) => 1,
        Action::Require(_, Promise::InRange(_)) => 2,
        _ => 3,
    });
    let components = graph.components_from(roots);
    let cycles = components.iter().filter(|component| graph.is_cyclic(component));
    let errors: Vec<_> =
        cycles.map(|members| explain(&shortest_cycle(members, &dependencies), system, program)).collect();
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut unsorted: Vec<_> = system.equations.drain(..).map(Some).collect();
    system.equations.extend(components.into_order().into_iter().filter_map(|index| unsorted[index].take()));
    Ok(())
}

/// The fewest reads that lead from the first equation of a cyclic component back to it.
fn shortest_cycle(component: &[usize], dependencies: &[Vec<Dependency>]) -> Vec<Dependency> {
    let members: FxHashSet<usize> = component.iter().copied().collect();
    let start = component.iter().copied().min().expect("a component has a member");
    let (mut reached_by, mut queue) = (FxHashMap::default(), VecDeque::from([start]));
    while let Some(reader) = queue.pop_front() {
        for &read in dependencies[reader].iter().filter(|read| members.contains(&read.equation)) {
            reached_by.entry(read.equation).or_insert_with(|| {
                queue.push_back(read.equation);
                (reader, read)
            });
        }
    }
    let earlier = |&(reader, _): &(usize, Dependency)| (reader != start).then(|| reached_by[&reader]);
    let mut cycle: Vec<_> = std::iter::successors(Some(reached_by[&start]), earlier).map(|(_, read)| read).collect();
    cycle.reverse();
    cycle
}

fn explain(cycle: &[Dependency], system: &System, program: &Program) -> Diagnostic {
    let name = |read: &Dependency| &program.variables[read.flow].name;
    let mut names: Vec<_> = cycle.iter().map(name).collect();
    names.sort();
    names.dedup();
    let mut error =
        Diagnostic::error(Class::Causality, format!("the program has a static cycle through {}", list(&names)));
    for (index, read) in cycle.iter().enumerate().take(MOST_SHOWN) {
        let (step, next) = (index + 1, (index + 1) % cycle.len() + 1);
        error = error.label(
            read.span,
            format!("{step}. this read of `{}` waits for its equation, and so for {next}", name(read)),
        );
    }
    // The ports of a copy are flows of its caller, so the reads alone would not show which calls are to blame.
    let around = |&copy: &InstanceId| program.instances[copy].caller;
    let copies = cycle.iter().flat_map(|read| std::iter::successors(system.equations[read.equation].instance, around));
    let calls = copies.map(|copy| &program.instances[copy]).filter(|copy| copy.caller.is_some());
    for call in calls.map(|copy| copy.span).collect::<BTreeSet<_>>().into_iter().take(MOST_SHOWN) {
        error = error.label(call, "the cycle is in this call");
    }
    if cycle.len() > MOST_SHOWN {
        error = error.note(format!("the cycle has {} steps in all", cycle.len()));
    }
    error
        .note("a flow is computed after all that its equation reads, but for what is under a `pre`")
        .help("read one of these flows through `pre` or `fby`")
}
