//! Asks a question of fewer [latches]. Two versions of one program often collapse into a single circuit this way.

use crate::aig::Node;
use crate::budget::Account;
use crate::cone::Cone;
use crate::latches;

/// The same question on as few latches as a quarter of the account can justify, with its origins in `cone`. It also
/// returns the latches of `cone` that it takes to equal another, or to be false.
pub(super) fn merge_latches(cone: &Cone, account: &mut Account) -> (Cone, Vec<(usize, Option<usize>)>) {
    let (merged, work) = latches::merge(&cone.aig, account.left() / 4);
    account.charge(work);
    let Some(merged) = merged else {
        return (Cone::knowing(&cone.aig, cone.target, cone.assumed, cone.known), Vec::new());
    };
    let [target, assumed, known] = [cone.target, cone.assumed, cone.known].map(|wire| merged.image(wire));
    let mut smaller = Cone::knowing(&merged.aig, target, assumed, known);
    for origin in &mut smaller.origins {
        *origin = cone.inputs[cone.inputs.partition_point(|&input| merged.image(input) < *origin)];
    }
    let leaders = cone.aig.latches.iter().map(|latch| match merged.aig.nodes[merged.image(latch.current).node()] {
        Node::Latch(leader) => Some(leader as usize),
        _ => None,
    });
    (smaller, leaders.enumerate().filter(|&(latch, leader)| leader != Some(latch)).collect())
}
