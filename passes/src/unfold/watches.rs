//! Further outputs that tell how some objects end the instant, so that a property or an automaton can speak of them.
//!
//! It assumes a numbered graph without dependencies. It adds no access, so the reactions and their causality stay as
//! they are. Each incarnation of a signal keeps its own status up to the end of the instant, and the signal counts as
//! present if one of them does. Its value is then that of the last such incarnation.
//!
//! In `loop signal S in emit S; unemit S; pause; emit S end end`, `S` is absent in the first instant. In each later one
//! the old incarnation ends present and the new one absent, so `S` is present.

use rustc_hash::FxHashMap;
use synchro_ir::data::Type;
use synchro_ir::entity::EntityRef;
use synchro_ir::graph::{AccessKind, CellId, Graph, NodeId, NodeKind};
use synchro_ir::interface::{Port, PortKind};
use synchro_ir::kernel::{Aspect, Object, SignalId, Watch};
use synchro_ir::step::{Allocate, Expr, Op, SlotId, Storage};

use super::{Incarnation, Unfolder};
use crate::algebra::{all, any, not, when};
use crate::graph::order::renumber;

impl Unfolder<'_> {
    /// Adds an output for each watch, and returns the new entry of the graph.
    pub(super) fn watch(&mut self, watches: &[Watch], entry: NodeId) -> NodeId {
        if watches.is_empty() {
            return entry;
        }
        renumber(&mut self.graph, entry);
        let writers = writers(&self.graph);
        let mut incarnations: FxHashMap<SignalId, Vec<Incarnation>> = FxHashMap::default();
        self.incarnations.iter().for_each(|(&(signal, _), &each)| incarnations.entry(signal).or_default().push(each));
        // Of two incarnations that are written in one instant, the earlier has the first write in the graph.
        for list in incarnations.values_mut() {
            list.sort_by_key(|each| (writers.get(&each.status).map(|nodes| nodes[0]), each.status));
        }
        let (mut ops, terminated) = (Vec::new(), self.graph.frame.slot("terminated", Type::Boolean, Storage::State));
        for watch in watches {
            let own = match watch.object {
                Object::Signal(signal) => incarnations.get(&signal).map_or(&[][..], Vec::as_slice),
                Object::Variable(_) => &[],
            };
            self.report(watch, own, terminated, &writers, &mut ops);
        }
        for id in self.graph.nodes.keys() {
            if let NodeKind::Return { alive } = self.graph.nodes[id].kind {
                let end = self.graph.nodes.push(self.graph.nodes[id].clone());
                let node = &mut self.graph.nodes[id];
                let ops = ops.iter().cloned().chain([Op::Store(terminated, (!alive).into())]).collect();
                (node.kind, node.next) = (NodeKind::Action(ops), [end][..].into());
            }
        }
        NodeId::new(0)
    }

    /// Adds the port of one watch, and to `ops` what the end of the instant does for it.
    fn report(
        &mut self,
        watch: &Watch,
        incarnations: &[Incarnation],
        terminated: SlotId,
        writers: &Writers,
        ops: &mut Vec<Op>,
    ) {
        let Watch { ref name, object, aspect } = *watch;
        // Like an output variable, a variable is reported up to termination. An input can still be given after that.
        let is_input = self.program.inputs.values().any(|&input| input == object);
        let reported = if is_input { true.into() } else { not(terminated.into()) };
        let shared = self.layout.value(object);
        let status = match object {
            Object::Signal(_) => any(incarnations.iter().map(|each| self.graph.cells[each.status].slot.into())),
            Object::Variable(_) => all(shared.map(Expr::from).into_iter().chain([reported.clone()])),
        };
        let (kind, present, value) = match (aspect, object) {
            (Aspect::Status, _) => (PortKind::Signal, status, None),
            (Aspect::StatusAsValue, _) => {
                let slot = self.graph.frame.slot(name, Type::Boolean, Storage::State);
                ops.push(Op::Store(slot, status));
                (PortKind::Variable, true.into(), Some(slot))
            }
            (Aspect::Value, Object::Variable(_)) => (PortKind::Variable, reported, shared),
            (Aspect::Value, Object::Signal(_)) => {
                let is_local = self.program.globals.iter().all(|global| global.object != object);
                let last = |slot| if is_local { self.last_value(slot, incarnations, writers, ops) } else { slot };
                let value = shared.map(last);
                (PortKind::Signal, status, value)
            }
        };
        let (frame, span) = (&mut self.graph.frame, self.program.describe(object).span);
        let ty = value.map(|slot| frame.slots[slot].ty);
        let output = frame.interface.outputs.push(Port { name: name.clone(), kind, ty, combine: None, span });
        frame.output_values.push(value);
        ops.push(Op::Store(frame.slot(name, Type::Boolean, Storage::Output(output)), present));
    }

    /// A slot for the value of the last incarnation that is present, or else for what `shared` holds. A new incarnation
    /// overwrites `shared`, so each one keeps a copy of what it writes there.
    fn last_value(&mut self, shared: SlotId, all: &[Incarnation], writers: &Writers, ops: &mut Vec<Op>) -> SlotId {
        let Graph { frame, nodes, cells, .. } = &mut self.graph;
        let (name, ty) = (frame.slots[shared].name.clone(), frame.slots[shared].ty);
        let last = frame.slot(format!("{name}_last"), ty, Storage::State);
        ops.push(Op::Store(last, shared.into()));
        let storage = if matches!(ty, Type::String | Type::Host(_)) { Storage::State } else { Storage::Temporary };
        for incarnation in all {
            let Some(writes) = incarnation.value.and_then(|cell| writers.get(&cell)) else { continue };
            let copy = frame.slot(format!("{name}_copy"), ty, storage);
            for &write in writes {
                if let NodeKind::Action(ops) = &mut nodes[write].kind {
                    ops.push(Op::Store(copy, shared.into()));
                }
            }
            when(ops, cells[incarnation.status].slot.into(), vec![Op::Store(last, copy.into())]);
        }
        last
    }
}

/// The nodes that write each cell, in ascending order.
type Writers = FxHashMap<CellId, Vec<NodeId>>;

fn writers(graph: &Graph) -> Writers {
    let mut writers = Writers::default();
    for (id, node) in &graph.nodes {
        for access in node.accesses.iter().filter(|access| access.kind != AccessKind::Read) {
            writers.entry(access.cell).or_default().push(id);
        }
    }
    writers
}
