//! Shares out the equations of a node that a module runs, so that no output waits for an input that it does not need.
//!
//! The module may compute one input from an output in the same instant. With `y = pre a; z = b`, it may read `y` to
//! find `b`, and one sequence that read both inputs first would be stuck.
//!
//! It assumes sorted equations. Each gets the inputs that *all* the outputs which need it depend on, and those with the
//! same inputs make a thread. So a thread only reads from threads with fewer inputs, and an output waits for its own
//! inputs alone. Most nodes have one thread.

use std::collections::{BTreeMap, BTreeSet};

use synchro_ir::interface::Promise;

use super::order::Dependency;
use super::system::{Action, System};

/// The equations that receive some inputs.
type Inputs = BTreeSet<usize>;

/// The thread of each equation, or none for one that no output needs, and that comes after all threads.
pub fn assign(system: &System, dependencies: &[Vec<Dependency>]) -> Vec<Option<usize>> {
    let mut needed: Vec<Inputs> = Vec::new();
    for (index, equation) in system.equations.iter().enumerate() {
        let own = matches!(equation.action, Action::Receive(..) | Action::Detect(..)).then_some(index);
        let inherited = dependencies[index].iter().flat_map(|read| &needed[read.equation]).copied();
        needed.push(inherited.chain(own).collect());
    }
    let is_output = |&index: &usize| matches!(system.equations[index].action, Action::Send(..));
    let of_outputs: BTreeSet<&Inputs> = (0..needed.len()).filter(is_output).map(|index| &needed[index]).collect();

    let mut granted: Vec<Option<Inputs>> = vec![None; needed.len()];
    for (index, equation) in system.equations.iter().enumerate().rev() {
        match equation.action {
            Action::Send(..) => granted[index] = Some(needed[index].clone()),
            // An assertion goes before the outputs if it can, since it may be what keeps them from failing.
            Action::Require(_, Promise::Assertion) => {
                let covering = of_outputs.iter().filter(|inputs| inputs.is_superset(&needed[index]));
                granted[index] = covering.min_by_key(|inputs| inputs.len()).map(|&inputs| inputs.clone());
            }
            _ => {}
        }
        let Some(own) = granted[index].clone() else { continue };
        for read in &dependencies[index] {
            granted[read.equation].get_or_insert_with(|| own.clone()).retain(|input| own.contains(input));
        }
    }
    let mut threads = BTreeMap::new();
    let mut number = |inputs: Inputs| {
        let next = threads.len();
        *threads.entry(inputs).or_insert(next)
    };
    granted.into_iter().map(|inputs| inputs.map(&mut number)).collect()
}
