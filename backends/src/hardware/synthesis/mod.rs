//! From a step to a netlist.
//!
//! It assumes an unoptimised step on Booleans and integers, with no host code. The step is split into control, which
//! the [`model`](synchro_model) turns into gates, and a datapath of words. That unrolls the iteration of a constructive
//! cycle, so the result has none. Registers that are constant, equal to another, the disjunction of a few others or never
//! read are then removed.

mod datapath;
mod export;
mod split;

use synchro_ir::netlist::Netlist;
use synchro_ir::step::Step;
use synchro_ir::{Class, Diagnostic};
use synchro_model::latches::{self, Merged};
use synchro_model::{Budget, Circuit, Data, Node, Wire, redundant};

pub use self::split::Integers;

/// The work that merging latches may take, in the unit of the model's budgets. Past it, all are kept.
const MERGING_WORK: u64 = 5_000_000_000;
/// The same for finding those that are a disjunction of others, in seconds.
const DEFINING_SECONDS: f64 = 1.0;

/// The circuit that reacts as the step does, up to its first run-time error.
pub fn netlist(step: &Step, integers: Integers) -> Result<Netlist, Diagnostic> {
    let too_large = || {
        Diagnostic::error(Class::Limit, format!("the circuit of `{}` is too large", step.frame.interface.name))
            .note("each constructive cycle is unrolled, so its gates can grow with the square of its length")
    };
    let split = split::split(step, integers).ok_or_else(too_large)?;
    let mut circuit = Circuit::empty(Data::Integers);
    let ports = circuit.add(&split.control, |_| None);
    if circuit.truncated {
        return Err(too_large());
    }
    if circuit.aig.nodes.contains(&Node::Guess) {
        return Err(Diagnostic::error(Class::Host, "hardware holds only Booleans and integers, and no host code"));
    }
    let merged = latches::merge(&circuit.aig, MERGING_WORK).0.unwrap_or_else(|| Merged::nothing(&circuit.aig));
    let read = ports.outputs.values().flat_map(Wire::bits).chain([circuit.failed()]);
    let merged = redundant::remove(merged, read, Budget::seconds(DEFINING_SECONDS));
    let probe = |slot| merged.image(ports.slots[slot].expect("a probe is a Boolean"));
    let datapath = split.datapath.resolve(&merged.aig, probe);
    Ok(export::export(step, &split, &ports, &merged, &datapath))
}
