//! A search of every state of a pure program by the interpreter, to hold the model checker's verdicts against.

use std::collections::{HashSet, VecDeque};
use std::rc::Rc;

use synchro_backends::interp::Interpreter;
use synchro_ir::interface::{Interface, Port};
use synchro_ir::kernel;
use synchro_runtime::trace;

use crate::tree::{Instant, Program};

/// Every choice among some pure inputs.
pub fn subsets<'a>(ports: impl Iterator<Item = &'a Port>) -> Vec<Instant> {
    ports.fold(vec![Vec::new()], |without, port| {
        let with = without.iter().map(|others: &Instant| [&others[..], &[(port.name.clone(), None)]].concat());
        with.chain(without.iter().cloned()).collect()
    })
}

/// Every instant that the relations allow.
pub fn instants(program: &Program, interface: &Interface) -> Vec<Instant> {
    subsets(interface.inputs.values()).into_iter().filter(|instant| program.allows(instant)).collect()
}

/// A shortest trace for whose last instant `next` gives no state.
pub fn shortest_dead_end(
    kernel: &Rc<kernel::Program>,
    instants: &[Instant],
    next: impl Fn(&Interpreter, &Instant) -> Option<Interpreter>,
) -> Option<Vec<Instant>> {
    let mut seen = HashSet::new();
    let mut queue = VecDeque::from([(Interpreter::new(kernel.clone(), None), Vec::new())]);
    while let Some((machine, trace)) = queue.pop_front() {
        for instant in instants {
            let longer = || [&trace[..], std::slice::from_ref(instant)].concat();
            let Some(next) = next(&machine, instant) else { return Some(longer()) };
            if seen.insert(next.state()) {
                queue.push_back((next, longer()));
            }
        }
    }
    None
}

/// The model checker's witness as a trace.
pub fn named(interface: &Interface, witness: &[trace::Instant]) -> Vec<Instant> {
    let instant = |instant: &trace::Instant| {
        let given = interface.inputs.iter().filter(|&(input, _)| instant.given.contains(input));
        given.map(|(_, port)| (port.name.clone(), None)).collect()
    };
    witness.iter().map(instant).collect()
}
