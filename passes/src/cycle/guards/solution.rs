//! From the equations of a cycle to its solver, and to the nodes that replay the solver's decisions.

use synchro_ir::graph::{NodeId, NodeKind};
use synchro_ir::kernel::Discipline;
use synchro_ir::step::{Allocate, Expr, Fault, FaultKind, Op, SlotId};

use super::{Guards, Rails};
use crate::algebra::{all, not, when};
use crate::cycle::rails::Rail;

/// Whether a solver may find an instant stuck.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stuck {
    /// It may, and then fails the reaction.
    Checked,
    /// It is known not to.
    Impossible,
}

/// How far a node of a cycle has got when its solver ends.
#[derive(Clone, Copy)]
pub struct Probe {
    /// The node, as numbered before solving.
    pub node: NodeId,
    /// Control is known to reach it.
    pub reached: SlotId,
    /// It has not happened, and still may.
    pub open: SlotId,
    /// Whether it is in the cycle's cut. The solver is stuck exactly if one of those nodes is left open.
    pub is_cut: bool,
}

/// A solver, and what the nodes of its cycle become.
pub struct Solution {
    pub ops: Vec<Op>,
    pub replay: Vec<(NodeId, NodeKind)>,
}

impl Guards<'_> {
    /// Turns the equations into code.
    pub fn solve(mut self, stuck: Stuck, probes: &mut Vec<Probe>) -> Solution {
        let delayed = self.graph.discipline == Discipline::DelayedAbsence;
        let checked = stuck == Stuck::Checked && !delayed && self.network.is_cyclic();
        let mut wanted = Vec::new();
        for &id in &self.cycle.nodes {
            let Rails { guard, done, ref edges } = self.nodes[&id];
            match self.graph.nodes[id].kind {
                NodeKind::Action(_) | NodeKind::Branch(_) if delayed => wanted.push(done),
                NodeKind::Test(_) if !delayed => wanted.push(edges[0].yes),
                _ => {}
            }
            if checked {
                wanted.extend([guard.yes, guard.no, done]);
            }
        }
        let (mut ops, values) = std::mem::take(&mut self.network).compile(&wanted, &mut self.graph.frame);
        let value = |rail: Rail| values[rail].clone().expect("the rail was wanted");
        let (mut replay, mut checks) = (Vec::new(), Vec::new());
        for &id in &self.cycle.nodes {
            let Rails { guard, done, ref edges } = self.nodes[&id];
            let emission = self.is_emission(id) && self.graph.nodes[id].accesses.len() == 1;
            let mut decide = |name: &str, value: Expr| {
                let slot = self.graph.frame.flag(name);
                ops.push(Op::Store(slot, value));
                slot
            };
            // What only an absence leads to is left for the replay.
            replay.extend(match &self.graph.nodes[id].kind {
                NodeKind::Action(body) if delayed && !emission => {
                    let late = not(decide("done", value(done)).into());
                    Some((id, NodeKind::Action(vec![Op::When(late, body.clone())])))
                }
                NodeKind::Branch(condition) if delayed => {
                    let early = decide("done", value(done)).into();
                    Some((
                        id,
                        NodeKind::Branch(Expr::Select(Box::new([early, self.outcomes[&id].into(), condition.clone()]))),
                    ))
                }
                NodeKind::Action(_) => Some((id, NodeKind::Action(Vec::new()))),
                NodeKind::Branch(_) => Some((id, NodeKind::Branch(self.outcomes[&id].into()))),
                NodeKind::Test(_) if !delayed => {
                    Some((id, NodeKind::Branch(decide("outcome", value(edges[0].yes)).into())))
                }
                _ => None,
            });
            if checked {
                let open = all([not(value(done)), not(value(guard.no))]);
                let probe = Probe {
                    node: id,
                    reached: decide("reached", value(guard.yes)),
                    open: decide("open", open),
                    is_cut: self.cycle.cut.binary_search(&id).is_ok(),
                };
                probes.push(probe);
                self.check(probe, &mut checks);
            }
        }
        ops.extend(checks);
        Solution { ops, replay }
    }

    /// Fails the reaction if control waits at a node for ever.
    fn check(&mut self, probe: Probe, ops: &mut Vec<Op>) {
        let node = &self.graph.nodes[probe.node];
        let waits = node.waits.iter().filter(|wait| self.cycle.members.contains(&wait.on));
        let mut names: Vec<_> =
            waits.filter_map(|wait| Some(self.graph.cells[wait.reason.cell()?].name.clone())).collect();
        names.sort();
        names.dedup();
        if !names.is_empty() {
            let fault = self.graph.frame.faults.push(Fault { kind: FaultKind::Stuck(names), span: node.span });
            when(ops, all([probe.reached.into(), probe.open.into()]), vec![Op::Fail(fault)]);
        }
    }
}
