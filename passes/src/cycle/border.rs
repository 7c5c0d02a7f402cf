//! Tells a solver where control has come into its cycle.

use rustc_hash::FxHashMap;
use synchro_ir::graph::{Graph, Incoming, Node, NodeId, NodeKind, Source};
use synchro_ir::step::{Allocate, Expr, Op, SlotId};

use super::component::Cycle;

/// The places at which control can arrive from outside a cycle: its nodes, and completions that lead to its joins.
pub struct Border {
    /// The flag of each place. One that starts a sibling of the solver needs none: control always arrives there.
    flags: FxHashMap<NodeId, Option<SlotId>>,
    /// A flag for all the places together, unless one is sure.
    any: Option<SlotId>,
}

fn raised(flag: Option<SlotId>) -> Expr {
    flag.map_or(true.into(), Expr::from)
}

impl Border {
    /// The border of a cycle whose solver will be a thread of `fork`.
    pub fn new(graph: &mut Graph, cycle: &Cycle, incoming: &Incoming, fork: NodeId) -> Self {
        let mut flags = FxHashMap::default();
        for &node in &cycle.nodes {
            for &(from, _) in incoming[node].iter().filter(|&&(from, _)| !cycle.holds(from)) {
                let place = if matches!(graph.nodes[node].kind, NodeKind::Join(_)) { from } else { node };
                flags.entry(place).or_insert_with(|| (from != fork).then(|| graph.frame.flag("arrived")));
            }
        }
        let any = flags.values().all(Option::is_some).then(|| graph.frame.flag("armed"));
        Self { flags, any }
    }

    /// Whether control has arrived at a node, if that is a place of the border.
    pub fn arrival(&self, node: NodeId) -> Option<Expr> {
        self.flags.get(&node).copied().map(raised)
    }

    /// Whether it has arrived anywhere.
    pub fn is_crossed(&self) -> Expr {
        raised(self.any)
    }

    /// Puts an action that raises the flags on each way into the cycle, and returns those actions.
    pub fn announce(&self, graph: &mut Graph, cycle: &Cycle, incoming: &Incoming) -> Vec<Source> {
        let announce = |(&place, &flag): (&NodeId, &Option<SlotId>)| {
            let raises = std::iter::once(flag?).chain(self.any).map(|flag| Op::Store(flag, true.into())).collect();
            let arrival = graph.nodes.push(Node::new(NodeKind::Action(raises), &[place], graph.nodes[place].span));
            for &(from, index) in incoming[place].iter().filter(|&&(from, _)| !cycle.holds(from)) {
                graph.nodes[from].next[index] = arrival;
            }
            Some(Source::Node(arrival))
        };
        self.flags.iter().filter_map(announce).collect()
    }
}
