//! Asks a question of fewer [latches]. Two versions of one program often collapse into a single circuit this way.

use crate::cone::Cone;
use crate::latches;
use crate::search::Account;

/// The same question on as few latches as a quarter of the account can justify. Its origins are inputs of `cone`.
pub(super) fn merge_latches(cone: &Cone, account: &mut Account) -> Cone {
    let (merged, work) = latches::merge(&cone.aig, account.left() / 4);
    account.charge(work);
    let Some(merged) = merged else { return Cone::new(&cone.aig, cone.target, cone.assumed) };
    let mut smaller = Cone::new(&merged.aig, merged.image(cone.target), merged.image(cone.assumed));
    for origin in &mut smaller.origins {
        *origin = cone.inputs[cone.inputs.partition_point(|&input| merged.image(input) < *origin)];
    }
    smaller
}
